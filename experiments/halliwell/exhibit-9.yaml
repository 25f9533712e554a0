# Charlie already owns the cash flow and sells two thirds of it, at exhibit 6's price.
title: "Halliwell (2003), exhibit 9: a secondary market"

risks:
  X: {side: payoff, supply: 0}  # purchases and sales must cancel

agents:
  Abel:
    utility: {type: exponential, risk_aversion: 5e-6}
    wealth: 100_000
    states:
      probability: [50%, 50%]
      X: [0, 100_000]
  Baker:
    utility: {type: exponential, risk_aversion: 5e-6}
    wealth: 100_000
    states:
      probability: [50%, 50%]
      X: [0, 100_000]
  Charlie:
    utility: {type: exponential, risk_aversion: 5e-6}
    wealth: 100_000
    holds: {X: 1}  # owned before trading, on top of wealth
    states:
      probability: [50%, 50%]
      X: [0, 100_000]

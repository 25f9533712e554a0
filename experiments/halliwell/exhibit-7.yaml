# Exhibit 6, but Abel is half as averse to risk. He takes twice the share, and the price rises.
title: "Halliwell (2003), exhibit 7: one bolder agent"

risks:
  X: {side: payoff, supply: 1}  # the shares must add up to the whole

agents:
  Abel:
    utility: {type: exponential, risk_aversion: 2.5e-6}  # half that of the others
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
    states:
      probability: [50%, 50%]
      X: [0, 100_000]

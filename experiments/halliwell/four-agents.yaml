# Exhibit 6 with a fourth like agent. Two like agents bear risk as exhibit 7's Abel does alone,
# so the price is that of exhibit 7.
title: "Halliwell (2003), exhibit 6 with a fourth agent"

risks:
  X: {side: payoff, supply: 1}  # the shares must add up to the whole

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
    states:
      probability: [50%, 50%]
      X: [0, 100_000]
  Fourth:
    utility: {type: exponential, risk_aversion: 5e-6}
    wealth: 100_000
    states:
      probability: [50%, 50%]
      X: [0, 100_000]

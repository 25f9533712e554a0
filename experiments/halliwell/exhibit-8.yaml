# Agents need not agree on the outcomes or on their chances. The optimist takes most.
title: "Halliwell (2003), exhibit 8: views that differ"

risks:
  X: {side: payoff, supply: 1}  # the shares must add up to the whole

agents:
  Abel:
    utility: {type: exponential, risk_aversion: 5e-6}
    wealth: 100_000
    states:
      probability: [50%, 50%]
      X: [0, 80_000]  # he expects a smaller prize
  Baker:
    utility: {type: exponential, risk_aversion: 5e-6}
    wealth: 100_000
    states:
      probability: [60%, 40%]  # he thinks the prize less likely
      X: [0, 100_000]
  Charlie:
    utility: {type: exponential, risk_aversion: 5e-6}
    wealth: 100_000
    states:
      probability: [50%, 50%]
      X: [0, 100_000]

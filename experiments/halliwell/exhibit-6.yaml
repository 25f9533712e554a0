# Three like agents bid for a coin toss. Each takes a third, at less than its mean.
title: "Halliwell (2003), exhibit 6: three like agents"

risks:
  X: {side: payoff, supply: 1}  # the shares must add up to the whole

agents:
  Abel:
    utility: {type: exponential, risk_aversion: 5e-6}  # per unit of currency
    wealth: 100_000
    states:
      probability: [50%, 50%]
      X: [0, 100_000]  # what the whole pays in each state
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

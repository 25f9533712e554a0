format: 1
kind: sharing
rule: competitive
agents:
  Abel:
    utility: {type: exponential, risk_aversion: 0.02}
    states: {probability: [50%, 30%, 20%], wealth: [90, 60, 20]}
  Baker:
    utility: {type: exponential, risk_aversion: 0.01}
    states: {probability: [60%, 30%, 10%], wealth: [40, 70, 50]}
analyses: [core, shapley, frontier]
frontier_steps: 2

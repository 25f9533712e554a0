format: 1
kind: cycle
outcomes: {loss: [0, 50, 100], probability: [80%, 15%, 5%]}
agents:
  A: {utility: {type: exponential, relative_risk_aversion: 5}, wealth: 300, confidence: 50}
  B: {utility: log, wealth: 500, belief: [75%, 18%, 7%], limits: [0, null]}
dividends: {target: 1.1}
shock: {year: 2}
years: 4
paths: 20
seed: 1

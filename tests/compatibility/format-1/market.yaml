format: 1
title: A market
risks:
  hurricane: {side: loss, supply: 1}
  bond: {side: payoff, supply: 0}
agents:
  North:
    utility: {type: exponential, risk_aversion: 5e-9}
    wealth: 1bn
    limits: {hurricane: [0, 60%]}
    holds: {bond: 1}
    states: {probability: [90%, 6%, 4%], hurricane: [0, 50m, 100m], bond: [10m, 10m, 4m]}
  South:
    utility: {type: power, relative_risk_aversion: 4}
    states: {file: states.csv, columns: {hurricane: Gross loss}}
principles: [{type: wang, shift: 0.1}]

format: 1
risks: {hurricane: {supply: 0}}
agents:
  Cedent:
    utility: {type: hara, risk_tolerance: 20, slope: 0.25}
    wealth: 200
    holds: {hurricane: 1}
    states: &view {probability: [94%, 4%, 2%], hurricane: [0, 50, 100]}
  Reinsurer: {utility: {type: exponential, risk_aversion: 0.005}, states: *view}
  Retro: {utility: {type: quadratic, satiation: 500}, wealth: 300, states: *view}
links:
  - {from: Cedent, to: Reinsurer, cost: 0.1}
  - {from: Reinsurer, to: Retro, cost: 0.2, capacity: 25%}

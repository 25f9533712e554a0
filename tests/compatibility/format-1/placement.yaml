format: 1
losses: {file: losses.csv, years: 12}
risks:
  first:
    layer: {attachment: 10, limit: 15, reinstatements: 1, reinstatement_rate: 100%}
  second: {layer: {attachment: 25, limit: 25}, supply: 80%}
agents:
  North:
    utility: {type: exponential, relative_risk_aversion: 4}
    wealth: 600
    limits: [0, 55%]
    book: {scale: 0.5, where: {Peril: Wind}}
  South: {utility: log, wealth: 300, limits: [0, 70%], losses: {scale: 1.1}}

# Each year that returns more than 7% on the market's capital draws in one more reinsurer.
kind: sweep
title: New capital softens the market

base:
  config: cycle.yaml
  set:
    entry:
      hurdle: 7%
      agent:
        utility: {type: exponential, relative_risk_aversion: 4}
        wealth: 200m
        limits: [0, null]
vary:
  entry.lag: [0, 1, 3]
  entry.most: [0, 8]

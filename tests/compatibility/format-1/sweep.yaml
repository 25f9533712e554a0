format: 1
kind: sweep
base: market.yaml
vary:
  agents.South.limits: [[null, null], [0, 10%]]

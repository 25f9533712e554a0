format: 1
kind: attribution
before: market.yaml
after:
  config: market.yaml
  set: {agents.South.utility.relative_risk_aversion: 6, risks.hurricane.supply: 120%}

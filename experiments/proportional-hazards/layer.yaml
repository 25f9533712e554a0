kind: valuation
title: "Pricing for Risk (1998), table 4.2: a layer on each of a year's catastrophes"
distribution:
  frequency: {family: poisson, mu: 0.5}
  severity: {family: pareto, b: 1.26, scale: 10}
layer: {attachment: 30, limit: 30}
principles:
  - {type: proportional_hazard, rho: 1}
  - {type: proportional_hazard, rho: 1.6}
  - {type: proportional_hazard, rho: 2}
  - {type: proportional_hazard, rho: 5}

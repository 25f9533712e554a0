# A lognormal claim has no exponential moments, so one of these prices is infinite.
kind: valuation
title: "Pricing for Risk (1998), table 5.1: a motor policy"
distribution:
  frequency: {family: poisson, mu: 0.185}
  severity: {family: lognorm, s: 1.55, scale: 403.428793}  # the scale is exp(6)
allow_infinite: true
principles:
  - {type: proportional_hazard, rho: 1.1}
  - {type: proportional_hazard, rho: 1.5}
  - {type: wang, shift: 0.2}
  - {type: standard_deviation, loading: 0.05}
  - {type: esscher, risk_aversion: 1e-6}
calibrations:
  - {type: price, principle: proportional_hazard, price: 354.44}  # a loss ratio of 70%

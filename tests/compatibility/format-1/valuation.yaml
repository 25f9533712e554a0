format: 1
kind: valuation
side: loss
distribution: {family: lognorm, s: 1, scale: 10}
layer: {attachment: 10, limit: 40}
principles:
  - {type: standard_deviation, loading: 0.3}
  - {type: proportional_hazard, rho: 1.4}
  - {type: zero_utility, utility: {type: exponential, risk_aversion: 0.05}}
calibrations:
  - {type: price, principle: wang, price: 9}

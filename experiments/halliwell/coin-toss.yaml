# Each outcome is discounted at the risk-free price. Only then is the risk priced.
kind: valuation
title: "Halliwell (2003), section 2: a coin toss, paid in a year"
side: payoff
distribution:
  cash_flows: {times: [1], amounts: [[120], [80]]}
  curve: {times: [1], prices: [98.71]}
principles:
  - expected_value
  - {type: zero_utility, utility: {type: exponential, risk_aversion: 0.01}}

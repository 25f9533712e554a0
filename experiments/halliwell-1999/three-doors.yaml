kind: valuation
title: "After Halliwell (1999), section 5: three doors, whose prizes come at different times"
description: The figures are made up.
side: payoff
distribution:
  cash_flows:
    payments: [[[0, 100]], [[1, 200]], [[2, 300]]]
  curve: {rate: 6%}
principles:
  - expected_value
  - {type: zero_utility, utility: {type: exponential, risk_aversion: 0.01}}
  - {type: zero_utility, utility: log, wealth: 500, name: "zero utility, log, wealth 500"}

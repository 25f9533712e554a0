kind: valuation
title: "Halliwell (2003), exhibits 1 and 2: ten outcomes and their present values"
description: The paper plots its points without listing them, so these figures are made up.
side: payoff
distribution:
  cash_flows:
    payments:  # equally likely states, each with one [time, amount]
      - [[0.5, 95]]
      - [[1, 60]]
      - [[2, 130]]
      - [[3, 85]]
      - [[4, 110]]
      - [[5, 45]]
      - [[6, 150]]
      - [[7, 100]]
      - [[8.5, 70]]
      - [[10, 140]]
  curve: {times: [0.5, 1, 2, 5, 10], par_yields: [3%, 3.3%, 3.8%, 4.5%, 5%]}
principles:
  - expected_value
  - {type: zero_utility, utility: {type: exponential, risk_aversion: 0.01}}

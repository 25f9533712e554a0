# The paper's price is 1,666.67. With side: payoff it is 1,333.33, as in its section 10.
kind: valuation
title: "Schnapp (2001), section 7: a loss of 1,000 or 2,000"
distribution: {values: [1000, 2000]}
principles:
  - expected_value
  - {type: two_ray, loss_weight: 2}

kind: valuation
title: "Pricing for Risk (1998), section 5.4: what a lottery ticket's price implies"
distribution:  # the prizes are the bank's loss
  values: [0, 10, 62, 1500, 100k, 2m]
  probability: [13_724_690, 245_330, 13_537, 252, 6, 1]  # numbers of tickets
  normalize: true
calibrations:
  - {type: price, principle: proportional_hazard, price: 1}
  - {type: price, principle: wang, price: 1}

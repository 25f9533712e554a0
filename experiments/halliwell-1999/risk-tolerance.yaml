kind: valuation
title: "Halliwell (1999), section 7: risk aversion from offsetting gains and losses"
description: The first judgement is the paper's, whose alpha is minus this figure. The rest are made up.
calibrations:
  - {type: offsets, gain: 500m, loss: 300m}
  - {type: offsets, gain: [100m, 500m, 1bn], loss: [90m, 300m, 400m]}

kind: valuation
title: "After Longley-Cook (1983), section VI: risk aversion from an earnings history"
description: The paper withholds its company's earnings, so these are made up.
calibrations:
  - type: earnings
    earnings: [104, 71, 168, 122, 215, 149, 231]
    surplus: [700, 760, 820, 930, 1010, 1160, 1260]
    risk_free: 4.4%

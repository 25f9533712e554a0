# Over the line's surplus of 1,250, the value of 132.25 is the REROSHE of table 1: 10.6%.
kind: valuation
title: "Longley-Cook (1983), table 1: the sure equivalent of line A's earnings"
side: payoff
distribution: {family: norm, loc: 150, scale: 22.36068}  # a variance of 500
principles:
  - {type: zero_utility, utility: {type: exponential, risk_aversion: 0.071}}

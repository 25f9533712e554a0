kind: valuation
title: "Halliwell (2003), exhibits 3 and 4: a Tyson Foods bond"
description: >-
  Three entries were illegible and are reconstructed: the chance of default by half a year, and the
  prices at 3.5 and 4 years, which were chosen so that the printed total holds.
side: payoff
distribution:
  bond:
    face: 750m
    coupon: 27_187_500
    times: &times [0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]
    default_probability: [0.155%, 0.31%, 0.48%, 0.75%, 0.98%, 1.28%, 1.68%, 2.21%, 2.48%, 2.79%]
    recovery: {family: beta, a: 1.14542339236, b: 1.42163934265}  # mean 44.62%, sd 26.32%
  curve:
    times: *times
    prices: [98-27, 97-22, 96-02, 94-14, 92-16, 90-12, 88-06, 86-01.5, 84-07, 82-13]  # in 32nds
principles:
  - expected_value
  - {type: zero_utility, utility: {type: exponential, risk_aversion: 5e-9}}
calibrations:  # what would make a buyer of the whole issue indifferent at its price
  - {type: price, principle: zero_utility, price: 747_187_500}

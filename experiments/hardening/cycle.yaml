# The market that the other simulations in this folder vary. Its figures are illustrative.
kind: cycle
title: Five reinsurers over thirty years, with a catastrophe in year 5

outcomes:  # the whole market's loss in a year; the mean is 49m
  loss:        [0,   100m, 300m, 600m, 1bn]
  probability: [80%, 12%,  5%,   2%,   1%]

agents:  # frequency is how often each believes that losses come, as a multiple of the truth
  Optimist:
    utility: &appetite {type: exponential, relative_risk_aversion: 4}
    wealth: 400m
    belief: {frequency: 0.8}
    limits: [0, null]
  Large:  {utility: *appetite, wealth: 900m, limits: [0, null]}
  Medium: {utility: *appetite, wealth: 500m, limits: [0, null]}
  Small:  {utility: *appetite, wealth: 200m, limits: [0, null]}
  Pessimist:
    utility: *appetite
    wealth: 500m
    belief: {frequency: 2}
    limits: [0, null]

dividends: {target: 1, payout: 100%}  # all wealth above the starting level is paid out
shock: {year: 5}                      # the greatest loss, on every path

years: 30
paths: 2000
seed: 1

# With shared beliefs, who suffers a loss stops mattering: each takes a fixed quota of the total.
kind: sharing
title: Abel, Baker and Charlie pool their risks
description: >
  Each has 100,000. Abel may lose 50,000 and so, independently and less often, may Baker. Charlie
  is safe, and half as averse to risk. So Charlie takes half of the pool, and is paid for it.

agents:
  Abel:
    utility: {type: exponential, risk_aversion: 2e-5}
    states:
      probability: &chances [72%, 18%, 8%, 2%]  # no loss, Abel's, Baker's, both
      wealth: [100k, 50k, 100k, 50k]
  Baker:
    utility: {type: exponential, risk_aversion: 2e-5}
    states:
      probability: *chances
      wealth: [100k, 100k, 50k, 50k]
  Charlie:
    utility: {type: exponential, risk_aversion: 1e-5}
    wealth: 100k
    states:
      probability: *chances

analyses: [core, shapley, baselines]

proposal:  # Abel and Baker split their losses, and leave Charlie out
  Abel: [97k, 72k, 72k, 47k]
  Baker: [103k, 78k, 78k, 53k]
  Charlie: [100k, 100k, 100k, 100k]

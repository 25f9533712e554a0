# The pool of sharing/pooling, but the three disagree about the chances.
kind: sharing
title: Different beliefs bring side bets
description: >
  Baker thinks Abel's loss likelier than Abel does, and Charlie thinks both losses less likely. The
  quotas do not change, but each now bets on the states that it believes in more than the others do.

agents:
  Abel:
    utility: {type: exponential, risk_aversion: 2e-5}
    states:
      probability: [72%, 18%, 8%, 2%]  # no loss, Abel's, Baker's, both
      wealth: [100k, 50k, 100k, 50k]
  Baker:
    utility: {type: exponential, risk_aversion: 2e-5}
    states:
      probability: [63%, 27%, 7%, 3%]
      wealth: [100k, 100k, 50k, 50k]
  Charlie:
    utility: {type: exponential, risk_aversion: 1e-5}
    wealth: 100k
    states:
      probability: [80.75%, 14.25%, 4.25%, 0.75%]

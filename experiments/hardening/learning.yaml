# Replenishing all lost capital at once turns off one cause; a confidence of null, the other.
kind: sweep
title: Learning against capital

base:
  config: cycle.yaml
  set:
    agents.*.memory: 0.9
vary:
  replenish: [100%, 0]
  agents.*.confidence: [null, 100, 20]  # the weight of the prior, in years

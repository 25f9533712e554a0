# A quota share is optimal only if risk tolerances move in step. Here they do not.
kind: sharing
title: A quota share, layers and the full optimum
description: >
  The cedent's tolerance for risk shrinks with its capital, and the reinsurer's is constant, so the
  optimum cedes a growing part of larger losses. One quota cannot do that; layers come close.

agents:
  Cedent:
    utility: log
    states:
      probability: &chances [40%, 25%, 15%, 10%, 5%, 3%, 1.5%, 0.5%]
      wealth: [100m, 90m, 80m, 65m, 50m, 35m, 15m, 4m]
  Reinsurer:
    utility: {type: exponential, risk_aversion: 4e-7}
    wealth: 200m
    states:
      probability: *chances

contracts:  # "loss: Cedent" is the fall of its wealth from 100m
  Quota share:
    whole: {loss: Cedent}
  Two layers:
    lower: {loss: Cedent, layer: {limit: 50m}}
    upper: {loss: Cedent, layer: {attachment: 50m}}
  Three layers:
    working: {loss: Cedent, layer: {limit: 35m}}
    middle: {loss: Cedent, layer: {attachment: 35m, limit: 30m}}
    top: {loss: Cedent, layer: {attachment: 65m}}

# The same four carriers as in sharing/chain and sharing/complete-graph. Each placement costs 200,000.
title: A broker's star
description: >
  All risk goes through a broker, who keeps none. It reaches every reinsurer in one placement, so
  they take equal lines, and the whole gain hangs on the cedent's one link.

risks:
  hurricane: {side: loss}

agents:
  Cedent:
    utility: {type: exponential, risk_aversion: 2e-8}
    wealth: 1bn
    holds: {hurricane: 1}
    states: &view
      probability: [94%, 4%, 2%]
      hurricane: [0, 50m, 100m]
  Alpha Re: &reinsurer
    utility: {type: exponential, risk_aversion: 1e-8}
    wealth: 1bn
    states: *view
  Beta Re: *reinsurer
  Gamma Re: *reinsurer
  Broker:
    <<: *reinsurer
    limits: [0, 0]  # it passes on all that it receives

links:
  - {from: Cedent, to: Broker, cost: 100k}
  - {from: Broker, to: Alpha Re, cost: 100k}
  - {from: Broker, to: Beta Re, cost: 100k}
  - {from: Broker, to: Gamma Re, cost: 100k}

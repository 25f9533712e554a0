# The same four carriers as in sharing/star and sharing/complete-graph. Each placement costs 200,000.
title: A retrocession chain
description: >
  Each carrier can pass risk only to the next. Every step costs again, so the local premium falls
  down the chain, each keeps less than the one before, and the total gain is the least of the three.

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

links:
  - {from: Cedent, to: Alpha Re, cost: 200k}
  - {from: Alpha Re, to: Beta Re, cost: 200k}
  - {from: Beta Re, to: Gamma Re, cost: 200k}

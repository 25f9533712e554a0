# The same four carriers as in sharing/star and sharing/chain. Each placement costs 200,000.
title: A complete graph
description: >
  Anyone can pass risk to anyone. Only the three direct links are used, and they do what the broker's
  star does, but no link is worth much: without it the risk goes round by another reinsurer.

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
  - {from: Cedent, to: Beta Re, cost: 200k}
  - {from: Cedent, to: Gamma Re, cost: 200k}
  - {from: Alpha Re, to: Cedent, cost: 200k}
  - {from: Alpha Re, to: Beta Re, cost: 200k}
  - {from: Alpha Re, to: Gamma Re, cost: 200k}
  - {from: Beta Re, to: Cedent, cost: 200k}
  - {from: Beta Re, to: Alpha Re, cost: 200k}
  - {from: Beta Re, to: Gamma Re, cost: 200k}
  - {from: Gamma Re, to: Cedent, cost: 200k}
  - {from: Gamma Re, to: Alpha Re, cost: 200k}
  - {from: Gamma Re, to: Beta Re, cost: 200k}

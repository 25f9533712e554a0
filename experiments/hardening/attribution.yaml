# Exhibit 10's market after a bad year: C joins, A's view darkens, and more cover is wanted.
kind: attribution
title: Why the premium rose

before: halliwell/exhibit-10
after:
  config: halliwell/exhibit-11
  set:
    agents.Reinsurer A.states.probability: [92%, 5%, 3%]
    agents.Reinsurer B.utility.risk_aversion: 8e-9
    risks.hurricane.supply: 120%

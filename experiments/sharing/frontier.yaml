# Two agents and two states: the case of the Edgeworth box.
kind: sharing
title: The Pareto frontier and the core
description: >
  Abel does well in the first state and Baker in the second. Any point of the frontier is optimal,
  but they would agree only to those on which nobody loses; competition picks one of them.

agents:
  Abel:
    utility: log
    states:
      probability: [60%, 40%]
      wealth: [90, 20]
  Baker:
    utility: {type: power, relative_risk_aversion: 3}
    states:
      probability: [60%, 40%]
      wealth: [30, 60]

analyses: [frontier, core]

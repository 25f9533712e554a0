# Nobody learns here, so the whole jump in price comes from lost capital.
kind: sweep
title: Capital lost after a catastrophe

base: cycle.yaml
vary:
  agents.*.utility.relative_risk_aversion: [2, 4, 6]
  shock.outcome: [2, 3, 4]  # a loss of 300m, 600m or 1bn, against capital of 2.5bn

# Exhibit 10 in reverse: from B's line and the premium, back to its risk aversion of 5e-9.
kind: valuation
title: "Halliwell (2003), exhibit 10: risk aversion from a signed line"
distribution:
  probability: [23.5%, 1%, 0.5%, 47%, 2%, 1%, 23.5%, 1%, 0.5%]
  values: [0, 25m, 50m, 0, 50m, 100m, 0, 100m, 100m]
calibrations:
  - type: signed_line
    share: 31.71%
    price: 5_106_791
    wealth: [1.1bn, 1.1bn, 1.1bn, 1bn, 1bn, 1bn, 900m, 900m, 900m]

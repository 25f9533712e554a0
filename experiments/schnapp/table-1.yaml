# Every outcome has the same present value to the cent, so there is next to no risk to charge for.
kind: valuation
title: "Schnapp (2001), table 1: payments over four years"
distribution:
  probability: [40%, 30%, 20%, 10%]
  cash_flows:
    times: [1, 2, 3, 4]
    amounts: [[40, 30, 20, 10], [46.5, 20, 20, 13.5], [53, 10, 20, 17], [59.5, 0, 20, 20.5]]
  curve: {rate: 5%}
principles:
  - {type: two_ray, loss_weight: 2}

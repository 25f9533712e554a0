# A pessimist joins exhibit 10. It goes short, the others must write more, and the premium rises.
title: "Halliwell (2003), exhibit 11: a short seller hardens the market"

risks:
  hurricane: {side: loss, supply: 1}  # placed in full; the price is the premium for the whole

agents:
  Reinsurer A:
    utility: {type: exponential, risk_aversion: 5e-9}
    wealth: 1bn
    states:
      probability: [94%, 4%, 2%]
      hurricane: [0, 50m, 100m]
  Reinsurer B:  # its wealth is uncertain, and tends to be low when the loss is high
    utility: {type: exponential, risk_aversion: 5e-9}
    states:
      probability: [23.5%, 1%,    0.5%,  47%, 2%,  1%,   23.5%, 1%,   0.5%]
      wealth:      [1.1bn, 1.1bn, 1.1bn, 1bn, 1bn, 1bn,  900m,  900m, 900m]
      hurricane:   [0,     25m,   50m,   0,   50m, 100m, 0,     100m, 100m]
  Reinsurer C:  # it expects twice the loss that the others do
    utility: {type: exponential, risk_aversion: 5e-9}
    wealth: 1bn
    states:
      probability: [87%, 10%, 3%]
      hurricane: [0, 50m, 100m]

# At a price q the best share is ln((100 - q) / q) / 10. Change the supply to move along that curve.
title: "Halliwell (2003), exhibit 5: one agent's best share"

risks:
  X: {side: payoff, supply: 0.1}

agents:
  Buyer:
    utility: {type: exponential, risk_aversion: 0.1}
    states:
      X: [0, 100]

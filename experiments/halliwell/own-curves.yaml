title: "After Halliwell (2003), section 3: agents who discount on their own curves"
description: The figures are made up. The two agree on the claims, but not on what time is worth.

risks:
  run-off: {side: loss}

agents:
  Short Re:
    utility: {type: exponential, risk_aversion: 2e-8}
    curve: {rate: 3%}
    states: &claims
      probability: [60%, 30%, 10%]
      run-off:
        times: [1, 2, 3]
        amounts: [[10m, 5m, 0], [10m, 10m, 10m], [15m, 25m, 30m]]  # a row for each state
  Long Re:
    utility: {type: exponential, risk_aversion: 2e-8}
    curve: {times: [1, 2, 3], prices: [96-16, 92-08, 87-24]}
    states: *claims

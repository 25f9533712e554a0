title: A four-layer catastrophe tower with eight reinsurers
description: >
  Invented losses and reinsurers. Those with a book of the same perils need more for each layer,
  so they sign less than their capital alone would suggest.

losses: {file: storms.csv, years: 2000}

risks:
  first:
    layer: {attachment: 25m, limit: 25m, reinstatements: 2, reinstatement_rate: [50%, 100%]}
  second:
    layer: {attachment: 50m, limit: 40m, reinstatements: 1, reinstatement_rate: 100%}
  third:
    layer: {attachment: 90m, limit: 50m, reinstatements: 1, reinstatement_rate: 100%}
  fourth:
    layer: {attachment: 140m, limit: 110m, reinstatements: 0}
    supply: 90%                    # the cedent keeps a tenth

agents:
  Alder Re:                        # large, and already full of the same storms
    utility: {type: exponential, relative_risk_aversion: 5}
    wealth: 4bn
    limits: [0, 30%]
    book: {scale: 0.6}
  Birch Re:                        # writes only wind elsewhere
    utility: {type: exponential, relative_risk_aversion: 5}
    wealth: 2bn
    limits: [0, 20%]
    book: {scale: 0.7, where: {Peril: Wind}}
  Cedar Re:                        # writes only earthquake elsewhere
    utility: {type: exponential, relative_risk_aversion: 5}
    wealth: 1.5bn
    limits: [0, 25%]
    book: {scale: 0.5, where: {Peril: Quake}}
  Elm Re:                          # thinks that the model is 10% light
    utility: {type: exponential, relative_risk_aversion: 4}
    wealth: 700m
    limits: [0, 20%]
    losses: {scale: 1.1}
  Hazel Re:                        # its model has no flood
    utility: {type: exponential, relative_risk_aversion: 6}
    wealth: 600m
    limits: [0, 15%]
    losses: {where: {Peril: [Wind, Quake]}}
    book: {scale: 0.1}
  Larch Re:
    utility: {type: power, relative_risk_aversion: 5}
    wealth: 900m
    limits: [0, 20%]
    book: {scale: 0.2}
  Maple Syndicate:                 # small, with nothing that accumulates
    utility: {type: exponential, relative_risk_aversion: 6}
    wealth: 250m
    limits: [0, 12.5%]
  Rowan Fund:                      # only the remote layers
    utility: {type: exponential, relative_risk_aversion: 5}
    wealth: 500m
    limits: {first: [0, 0], second: [0, 0], third: [0, 20%], fourth: [0, 35%]}

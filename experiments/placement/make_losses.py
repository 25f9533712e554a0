"""Write storms.csv, the invented loss table of the placement examples.

Each peril's events arrive as a Poisson process, with lognormal losses. Events under 2m are left
out, as a model's loss threshold would leave them.
"""

import sys
from pathlib import Path

import numpy as np

YEARS, SEED = 2_000, 2003
PERILS = {  # events a year, median loss, and the sd of its logarithm
    "Wind": (0.55, 9e6, 1.25),
    "Quake": (0.08, 20e6, 1.4),
    "Flood": (0.35, 5e6, 0.9),
}
THRESHOLD, EXPOSURE = 2e6, 900e6


def table() -> str:
    generator = np.random.default_rng(SEED)
    events = []
    for peril, (rate, median, spread) in PERILS.items():
        years = generator.integers(1, YEARS + 1, generator.poisson(rate * YEARS))
        losses = np.minimum(median * generator.lognormal(0, spread, len(years)), EXPOSURE)
        events += [
            (year, peril, round(loss, -3))
            for year, loss in zip(years.tolist(), losses.tolist(), strict=True)
            if loss >= THRESHOLD
        ]
    events.sort(key=lambda event: event[0])
    rows = (f"{year},{n},{peril},{loss:.0f}" for n, (year, peril, loss) in enumerate(events, 1))
    return "\n".join(["Year,EventId,Peril,Loss", *rows]) + "\n"


if __name__ == "__main__":
    target = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("storms.csv")
    target.write_text(table(), encoding="utf-8", newline="\n")

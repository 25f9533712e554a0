"""Demand over a grid of prices: to find every equilibrium, and to tabulate demand curves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from agents.arrays import Floats
from agents.cohort import Cohort
from agents.demand import demand, marginal_prices
from agents.flat import FlatPreference
from agents.utility import Exponential, Hara
from equilibrium.solvers import bracket
from markets.panel import Panel

MOST_PRICES = 256
FEWEST_PRICES = 24
_BUDGET = 6_000_000  # numbers read in one sweep of the grid
_CHUNK = 200_000


@dataclass(frozen=True)
class Scan:
    """Where excess demand changes sign: (lower price, upper price, whether it falls)."""

    brackets: list[tuple[float, float, bool]]
    prices: int
    widest_gap: float


def has_wealth_effects(cohort: Cohort) -> bool:
    """Whether what the agents pay changes how they weigh the states."""
    unmoved = type(cohort.utility) is Exponential or isinstance(cohort.utility, FlatPreference)
    return cohort.premium_factor is not None or not unmoved


def demand_surely_falls(cohort: Cohort) -> bool:
    """With one risk it does without wealth effects, or with certain wealth and falling aversion."""
    if not has_wealth_effects(cohort):
        return True
    falling = isinstance(cohort.utility, Hara) and bool(np.all(cohort.utility.slope > 0))
    return falling and cohort.premium_factor is None and not np.ptp(cohort.wealth, axis=1).any()


def scan(panel: Panel, known: float) -> Scan | None:
    """Search one market for sign changes, or return None if it is too large."""
    count = min(MOST_PRICES, _BUDGET // sum(cohort.merged.size for cohort in panel.cohorts))
    if count < FEWEST_PRICES:
        return None
    low, high = bracket.price_range(panel)
    if low == high:
        return Scan([(low, high, True)], 1, 0.0)
    # Evenly over the range, ever closer to its ends, and closely around the known price.
    centre = logit(np.clip((known - low) / (high - low), 1e-12, 1 - 1e-12))
    even, local = 3 * count // 8, 2 * (3 * count // 16)
    fractions = [
        (np.arange(even) + 0.5) / even,
        expit(np.linspace(-20, 20, count - even - local)),
        expit(centre + np.linspace(-3, 3, local)),
    ]
    grid = np.unique(low + (high - low) * np.concatenate(fractions))
    grid = grid[(low < grid) & (grid < high)]
    signs = np.sign(bracket.excess(demands(panel, grid), panel.supply[0, 0]))
    points = np.concatenate([[low], grid[signs != 0], [high]])
    signs = np.concatenate([[1.0], signs[signs != 0], [-1.0]])
    changes = np.flatnonzero(signs[:-1] != signs[1:])
    return Scan(
        [(float(points[i]), float(points[i + 1]), bool(signs[i] > 0)) for i in changes],
        len(grid),
        float(np.diff(grid, prepend=low, append=high).max()),
    )


def demands(panel: Panel, prices: Floats) -> Floats:
    """Each agent's demand at each price, (prices, N)."""

    def columns(cohort: Cohort) -> Iterator[Floats]:
        for part in np.array_split(
            prices, min(len(prices), 1 + len(prices) * cohort.size // _CHUNK)
        ):
            copies = cohort.take(np.repeat(np.arange(len(cohort)), len(part)))
            yield demand(copies, np.tile(part, len(cohort))).reshape(len(cohort), len(part))

    return np.asarray(panel.merged.gather(lambda cohort: np.hstack(list(columns(cohort))))[0].T)


def prices_around(panel: Panel, prices: Floats, shares: Floats, count: int = 41) -> Floats:
    """A grid that takes in `prices`, and over which a typical demand moves by a large share."""
    reach = np.abs(shares).max() or 1.0
    ends = []
    for side in (1.0, -1.0):
        moved = panel.positions(panel.supply, shares[None, :, None] + side * reach)
        marginal = [marginal_prices(cohort.merged, held[:, 0], side) for cohort, held, _ in moved]
        ends.append(np.median(np.concatenate(marginal)))
    margin = 0.1 * np.ptp(prices) or 0.05 * abs(prices[0]) or 1.0
    low, high = min(ends[0], prices.min() - margin), max(ends[1], prices.max() + margin)
    least, most = bracket.price_range(panel)
    if least < prices.min() and prices.max() < most:  # stay where demand is finite
        low = max(low, least + 0.1 * (prices.min() - least))
        high = min(high, most - 0.1 * (most - prices.max()))
    return np.linspace(low, high, count)


def one_risk_of(panel: Panel, risk: int, prices: Floats, shares: Floats) -> Panel:
    """The market in one risk, with the trades in the others taken into wealth."""
    if panel.shape[2] == 1:
        return panel
    others = shares.copy()
    others[..., risk] = 0.0
    cohorts = [
        replace(c.merged.with_risks([risk]), wealth=c.merged.wealth + c.merged.change(held, faced))
        for c, held, faced in panel.positions(prices, others)
    ]
    return Panel(cohorts, panel.seats, panel.supply[:, [risk]])

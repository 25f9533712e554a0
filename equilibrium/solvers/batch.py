"""Clear many one-risk markets at once, as a simulation needs."""

from dataclasses import dataclass

import numpy as np

from agents.arrays import Floats, Mask
from equilibrium.solvers import bracket, certificate
from equilibrium.solvers.clearing import snap_to_limits
from equilibrium.solvers.existence import capacity_slack
from markets.panel import Panel


@dataclass(frozen=True)
class Batch:
    """Prices (M, 1) and shares (M, N, 1) in payoff form. Both are NaN where `cleared` is false."""

    prices: Floats
    shares: Floats
    cleared: Mask  # (M,)
    clearing_gap: Floats  # (M,)
    optimality_gap: Floats  # (M,)


def clear_batch(panel: Panel, start: tuple[Floats, Floats] | None = None) -> Batch:
    """Clear and certify each market. `start` holds prices and shares to search from, NaN if none.

    A market's figures depend on its own data and start alone, never on its neighbours.
    """
    markets, agents, _ = panel.shape
    prices, shares = np.full((markets, 1), np.nan), np.full((markets, agents, 1), np.nan)
    above, below = capacity_slack(panel)
    cleared = ((above >= 0) & (below >= 0) & (panel.lower < panel.upper).any(axis=1))[:, 0]
    for index in np.flatnonzero(cleared):
        market = panel.market(int(index))
        crossing = bracket.clear(market)
        prices[index] = crossing.price
        shares[index] = snap_to_limits(market, crossing.shares[None, :, None])[0]
        if interval := bracket.price_interval(market, shares[index, :, 0]):
            prices[index] = next(end for end in interval[::-1] if np.isfinite(end))
    clearing_gap, optimality_gap = certificate.gaps(panel, prices, shares)
    cleared &= np.maximum(clearing_gap, optimality_gap) <= certificate.TOLERANCE
    prices[~cleared], shares[~cleared] = np.nan, np.nan
    return Batch(prices, shares, cleared, clearing_gap, optimality_gap)

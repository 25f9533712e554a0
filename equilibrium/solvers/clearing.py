"""Clear a market: pick a method, run it, and certify the answer."""

from typing import Any

import numpy as np

from agents import inputs
from agents.arrays import Floats, as_floats
from agents.errors import ConvergenceError, InputError, amount
from equilibrium.solvers import bracket, certificate, existence
from equilibrium.solvers.certificate import Certificate
from equilibrium.solvers.market_result import MarketResult
from markets.market import Market, flip_losses, panel_of
from markets.panel import Panel


def solve(market: Market, method: str = "auto") -> MarketResult:
    """Find the prices at which the agents' optimal shares add up to the supply."""
    if len(market.risks) > 1:
        raise InputError("Only one risk can be cleared at a time.")
    panel = panel_of(market)
    existence.check_capacity(market)
    existence.check_common_price(market)
    crossing = bracket.clear(panel)
    price, shares = crossing.price, snap_to_limits(panel, crossing.shares[None, :, None])
    intervals, warnings = [], []
    if interval := bracket.price_interval(panel, shares[0, :, 0]):
        ends = interval if market.supply[0] < 0 else interval[::-1]
        price = next(end for end in ends if np.isfinite(end))
        low, high = sorted(flip_losses(market, np.array(interval)))
        intervals.append((market.risks[0], float(low), float(high)))
        warnings.append(f"Every price from {amount(low)} to {amount(high)} clears.")
    prices = np.array([[price]])
    evidence = certificate.certify(panel, prices, shares)
    if not evidence.passed:
        existence.check_domains(market, prices, shares)
        raise ConvergenceError(f"The answer failed its certificate: {evidence}.", evidence)
    return MarketResult(
        market=market,
        price_array=flip_losses(market, prices[0]),
        share_array=shares[0],
        certificate=evidence,
        method="bracket",
        stable=True,
        intervals=tuple(intervals),
        warnings=tuple(warnings),
    )


def certify(market: Market, prices: Any, shares: Any) -> Certificate:
    """Check any prices (by risk) and shares (agents by risks) against a market."""
    quoted = flip_losses(market, inputs.read_amounts(prices, market.risks, "prices", None))
    held = as_floats(shares, "shares").reshape(1, len(market.names), len(market.risks))
    return certificate.certify(panel_of(market), quoted[None], held)


def snap_to_limits(panel: Panel, shares: Floats) -> Floats:
    """Put a share that is within rounding error of a limit exactly on it."""
    noise = existence.ROUNDING * np.abs(shares).max(axis=1, keepdims=True)
    shares = np.where(shares <= panel.lower + noise, panel.lower, shares)
    return np.where(shares >= panel.upper - noise, panel.upper, shares) + 0.0

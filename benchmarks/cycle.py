"""The simulator against one nested `brentq` for each market."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

import equilibrium as eq
from agents.arrays import Floats
from benchmarks.measure import Row, best_times, require_agreement

AGENTS, OUTCOMES, PATHS, YEARS = 20, 12, 2_000, 25
RELATIVE_RISK_AVERSION = 4.0
PEER_PATHS = 2  # the peer is timed on every year of these


def rows() -> Iterator[Row]:
    yield _row("with shorts", None)
    yield _row("shorts barred", 0.0)


def _row(label: str, least: float | None) -> Row:
    cycle = _cycle(least)

    def ours() -> eq.hardening.CycleResult:
        return eq.hardening.simulate(cycle, years=YEARS, paths=PATHS, seed=1)

    records = ours().records

    def theirs() -> list[list[float]]:
        return [_peer_path(cycle, fallen, least) for fallen in records["outcome"][:PEER_PATHS]]

    require_agreement("nested brentq", records["price"][:PEER_PATHS], theirs(), 1e-7)
    own, peer = best_times(ours, theirs, repeats=3)
    own, peer = own / (PATHS * YEARS), peer / (PEER_PATHS * YEARS)
    return Row(
        f"Cycle: {AGENTS} agents, {OUTCOMES} outcomes, {PATHS:,} paths x {YEARS} years, {label}",
        "times faster per market than nested brentq",
        peer / own,
        at_least=500,
        detail=f"{own * 1e6:.1f} microseconds a market, against {peer * 1e3:.1f} ms",
    )


def _cycle(least: float | None) -> eq.hardening.Cycle:
    """Agents differ enough in their views that some would go short."""
    random = np.random.default_rng(0)
    tail = 0.7 ** np.arange(OUTCOMES - 1)
    outcomes = eq.hardening.Outcomes(
        loss=np.linspace(0, 1.1e9, OUTCOMES), probability=[0.8, *(0.2 * tail / tail.sum())]
    )
    agents = [
        eq.hardening.Participant(
            f"Agent {number}",
            utility=eq.Exponential(relative_risk_aversion=RELATIVE_RISK_AVERSION),
            wealth=random.uniform(2e8, 6e8),
            limits=(least, None),
            belief=outcomes.with_frequency(random.uniform(0.7, 1.8)),
            confidence=random.uniform(20, 200),
        )
        for number in range(AGENTS)
    ]
    return eq.hardening.Cycle(outcomes=outcomes, agents=agents)


def _peer_path(cycle: eq.hardening.Cycle, fallen: Floats, least: float | None) -> list[float]:
    loss, prices = cycle.outcomes.loss, []
    wealth = np.array([agent.wealth for agent in cycle.agents])
    counts = np.array([agent.confidence * agent.belief for agent in cycle.agents])
    for outcome in fallen:
        price, shares = _nested_brentq(loss, counts, RELATIVE_RISK_AVERSION / wealth, least)
        wealth = wealth + shares * (price - loss[outcome])
        counts[:, outcome] += 1
        prices.append(price)
    return prices


def _nested_brentq(
    loss: Floats, counts: Floats, aversions: Floats, least: float | None
) -> tuple[float, Floats]:
    """A root for each agent's share, inside a root for the price."""

    def wanted(weights: Floats, aversion: float, price: float) -> float:
        def margin(share: float) -> float:
            tilted = weights * np.exp(aversion * share * loss)
            return float(price - tilted @ loss / tilted.sum())

        if least is not None and margin(least) <= 0:
            return least
        reach = 200 / (aversion * loss[-1])
        return float(brentq(margin, -reach if least is None else least, reach, xtol=1e-12))

    def shares(price: float) -> Floats:
        return np.array([wanted(w, a, price) for w, a in zip(counts, aversions, strict=True)])

    price = brentq(lambda p: shares(p).sum() - 1, 1e-3 * loss[-1], 0.9 * loss[-1], rtol=1e-12)
    return price, shares(price)

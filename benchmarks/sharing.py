"""A complete market of 50 agents and 100,000 states, in passes over the data."""

from collections.abc import Callable, Iterator

import numpy as np

import equilibrium as eq
from benchmarks.measure import Row, best_times, require_agreement

AGENTS, STATES = 50, 100_000


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    probability = rng.uniform(0.5, 1.5, (AGENTS, STATES))
    probability /= probability.sum(axis=1, keepdims=True)
    common, own = rng.normal(size=STATES), rng.normal(size=(AGENTS, STATES))
    wealth = rng.uniform(2e8, 2e9, (AGENTS, 1)) * np.exp(0.2 * common + 0.2 * own)
    relative = rng.uniform(0.5, 6, AGENTS)
    absolute = relative / wealth.mean(axis=1)

    def one_pass() -> None:
        for p, w, a in zip(probability, wealth, absolute, strict=True):
            weights = p * np.exp(-a * w)
            weights.sum()
            common @ weights

    def sharing(utilities: list[eq.Utility]) -> Callable[[], eq.sharing.SharingResult]:
        return lambda: eq.sharing.share(
            eq.Agent(str(i), utility=utility, probability=probability[i], wealth=wealth[i])
            for i, utility in enumerate(utilities)
        )

    power = sharing([eq.Power(g) for g in relative])
    closed_form = sharing([eq.Exponential(a) for a in absolute])

    # At the state prices, a power agent's demand has a closed form of its own.
    result = power()
    shape = (probability / result.price_array) ** (1 / relative[:, None])
    demand = shape * ((wealth @ result.price_array) / (shape @ result.price_array))[:, None]
    require_agreement("The demand at the state prices", result.allocation_array, demand, 1e-9)

    unit, *times = best_times(one_pass, power, closed_form)
    for name, seconds in zip(("power", "exponential"), times, strict=True):
        work = f"Sharing: {AGENTS} {name} agents x {STATES:,} states"
        detail = f"{seconds:.2f} s; every agent has its own beliefs"
        yield Row(work, "passes", seconds / unit, at_most=60, detail=detail)

"""Other ways to share, to set beside the optimum: Shapley's split and simple rules."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from agents.agent import Agent
from agents.arrays import Floats
from equilibrium.solvers.sharing import existence, exponential
from equilibrium.solvers.sharing.pool import Pool
from equilibrium.solvers.sharing.welfare import Outcome


def shapley(agents: Iterable[Agent]) -> Outcome:
    """The optimum that gives each exponential agent its Shapley value of the gain.

    Every coalition is valued, so there may be at most 16 agents.
    """
    pool = Pool.of(agents)
    existence.check_optimum(pool)
    gains = exponential.shapley_gains(pool)
    allocation = pool.wealth + exponential.optimum(pool, None, None)[0]
    allocation += (gains - pool.gains(allocation))[:, None]
    return Outcome(pool, allocation, gains)


def baselines(agents: Iterable[Agent], *, pricing_probability: Any = None) -> dict[str, Outcome]:
    """Three rules that ignore utilities, by name.

    `equal_shares` gives each the same part of total wealth. `equal_quotas` adds the side payments
    that leave expected wealth unchanged. `conditional_mean` gives each the mean of its own wealth,
    given the total (Denuit and Dhaene 2012). If beliefs differ, the last two need
    `pricing_probability`, and are left out without it.
    """
    pool = Pool.of(agents)
    equal = np.tile(pool.total / len(pool), (len(pool), 1))
    allocations = {"equal_shares": equal}
    if pool.shared_beliefs or pricing_probability is not None:
        pricing = pool.read_pricing(pricing_probability, "A baseline")
        allocations["equal_quotas"] = equal + ((pool.wealth - equal) @ pricing)[:, None]
        allocations["conditional_mean"] = _conditional_mean(pool, pricing)
    return {name: Outcome(pool, own, pool.gains(own)) for name, own in allocations.items()}


def _conditional_mean(pool: Pool, pricing: Floats) -> Floats:
    order = np.argsort(pool.total)
    # Totals such as 0.1 + 0.2 and 0.3 are the same total.
    rounding = len(pool) * np.spacing(np.abs(pool.wealth).sum(axis=0))[order]
    apart = np.diff(pool.total[order]) > rounding[1:] + rounding[:-1]
    group = np.empty(order.size, dtype=np.intp)
    group[order] = np.concatenate([[0], apart.cumsum()])
    chance = np.bincount(group, pricing)[group]
    weight = np.divide(pricing, chance, out=np.zeros(order.size), where=chance > 0)
    means = np.array([np.bincount(group, weight * own)[group] for own in pool.wealth])
    return np.where(chance > 0, np.maximum(means, pool.floors[:, None]), pool.wealth)

"""A network of 200 agents and 1,000 links, against cvxpy on the same problem."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

import equilibrium as eq
from benchmarks.measure import Row, best_times, require_agreement

AGENTS, LINKS, STATES = 200, 1_000, 50


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    probability = rng.dirichlet(np.full(STATES, 5.0), AGENTS)
    loss = rng.beta(0.5, 3, STATES) * rng.uniform(0.8, 1.2, (AGENTS, 1))
    wealth = rng.normal(10, 0.2, (AGENTS, STATES))
    aversion, holds = rng.uniform(1, 5, AGENTS), (rng.random(AGENTS) < 0.2) * 1.0
    senders = rng.integers(AGENTS, size=LINKS)
    receivers = (senders + rng.integers(1, AGENTS, size=LINKS)) % AGENTS
    cost = rng.uniform(0.001, 0.02, LINKS)
    capacity = np.where(rng.random(LINKS) < 0.5, rng.uniform(0.02, 0.3, LINKS), np.inf)

    def ours() -> eq.sharing.NetworkResult:
        market = eq.Market.from_arrays(
            utility=eq.Exponential(aversion),
            probability=probability,
            wealth=wealth - holds[:, None] * loss,
            loss=loss,
            supply=0,
        )
        terms = zip(senders, receivers, cost.tolist(), capacity.tolist(), strict=True)
        links = [eq.sharing.Link(i, j, cost=c, capacity=most) for i, j, c, most in terms]
        return eq.sharing.solve_network(market, links, link_worth=False)

    def theirs() -> np.ndarray:
        """The flows maximise the sum of certainty equivalents less costs."""
        net = np.zeros((AGENTS, LINKS))
        net[receivers, range(LINKS)], net[senders, range(LINKS)] = 1, -1
        flows, shares = cp.Variable(LINKS, nonneg=True), cp.Variable(AGENTS)
        start = np.log(probability) - aversion[:, None] * (wealth - 10 - holds[:, None] * loss)
        risk = [
            cp.log_sum_exp(start[i] + aversion[i] * loss[i] * shares[i]) / aversion[i]
            for i in range(AGENTS)
        ]
        capped = np.isfinite(capacity)
        problem = cp.Problem(
            cp.Minimize(cp.sum(cp.hstack(risk)) + cost @ flows),
            [shares == net @ flows, flows[capped] <= capacity[capped]],
        )
        problem.solve(solver=cp.CLARABEL)
        if problem.status != cp.OPTIMAL:
            raise SystemExit(f"cvxpy ended with the status {problem.status}.")
        return shares.value

    require_agreement("cvxpy", ours().share_array[:, 0], theirs(), 1e-3)
    mine, peer = best_times(ours, theirs, repeats=3)
    yield Row(
        f"Network: {AGENTS} agents x {STATES} states, {LINKS:,} links",
        "times faster than cvxpy",
        peer / mine,
        at_least=10,
        detail=f"{mine:.3f} s against {peer:.2f} s, with one log-sum-exp per agent",
    )

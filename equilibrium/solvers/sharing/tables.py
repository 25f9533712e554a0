"""A shared pool as tidy tables."""

import numpy as np
import pandas as pd

from equilibrium.solvers.sharing.result import SharingResult


def tables(result: SharingResult) -> dict[str, pd.DataFrame]:
    pool, split = result.pool, result.split
    agents = {
        "agent": pool.names,
        "weight": np.exp(result.log_weight_array),
        "certainty_equivalent_before": pool.certainty_before,
        "gain": result.gain_array,
    }
    states = np.arange(1, pool.total.size + 1)
    allocation = {
        "agent": np.repeat(pool.names, states.size),
        "state": np.tile(states, len(pool)),
        "probability": pool.probability.ravel(),
        "wealth": pool.wealth.ravel(),
        "final_wealth": result.allocation_array.ravel(),
    }
    if split:
        agents |= {"quota": split.quota, "side_payment": split.side_payment}
        allocation["side_bet"] = split.side_bet.ravel()
    prices = {"state": states, "total_wealth": pool.total, "state_price": result.price_array}
    found = {
        "agents": pd.DataFrame(agents),
        "states": pd.DataFrame(prices),
        "allocation": pd.DataFrame(allocation),
    }
    if frontier := result.frontier:
        found["frontier"] = pd.DataFrame(
            {
                "point": np.repeat(np.arange(len(frontier)), len(pool)),
                "agent": np.tile(pool.names, len(frontier)),
                "certainty_equivalent": frontier.certainty_array.ravel(),
                "gain": frontier.gain_array.ravel(),
                "nobody_loses": np.repeat(frontier.nobody_loses, len(pool)),
            }
        )
    if others := result.alternatives():
        rows = [(rule, *row) for rule, other in others.items() for row in other.gains.items()]
        found["alternatives"] = pd.DataFrame(rows, columns=["rule", "agent", "gain"])
    verdicts = {result.rule: result.core, "proposal": result.proposal}
    if tested := [
        (
            name,
            v.improvement is None,
            v.content()["in_core"],
            ", ".join(v.blocking.members if v.blocking else ()),
        )
        for name, v in verdicts.items()
        if v
    ]:
        columns = ["rule", "pareto_optimal", "in_core", "blocking_coalition"]
        found["verdicts"] = pd.DataFrame(tested, columns=columns)
    if result.contracts:
        menus = [{"contracts": name} | vars(gain) for name, gain in result.contracts.items()]
        found["contracts"] = pd.DataFrame(menus)
    return found

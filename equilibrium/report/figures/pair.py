"""The Pareto optima between two agents of a pool, while any others keep what they were given."""

from collections.abc import Sequence

import numpy as np

from agents.arrays import Floats
from equilibrium.solvers.sharing.planner import Planner
from equilibrium.solvers.sharing.pool import Pool
from equilibrium.solvers.sharing.result import SharingResult
from equilibrium.solvers.sharing.search import certainty_targets, search
from equilibrium.solvers.sharing.welfare import resolution


class Pair:
    """`pool` holds the two with their final wealth. Gains are measured from before any sharing."""

    def __init__(self, result: SharingResult, seats: Sequence[int]) -> None:
        order = list(seats)
        whole = result.pool
        self.before = whole.certainty_before[order]
        self.pool = Pool(
            tuple(whole.names[seat] for seat in order),
            tuple(whole.utilities[seat] for seat in order),
            whole.probability[order],
            result.allocation_array[order],
        )
        self._least = self.pool.floors + resolution(self.pool)
        self.rounding = 100 * float(resolution(self.pool).max())  # no smaller gain is a gain
        with np.errstate(all="ignore"):
            self._planner = Planner(self.pool)
            standing = result.log_weight_array[order] + self._planner.log_marginals
            self._start = self._planner.optimum(np.nan_to_num(standing, neginf=0.0))

    def optima(self, seat: int, gains: Floats) -> Floats:
        """The optima that give one of the two each of `gains`: points by 2 by states.

        A gain that cannot be given is left out.
        """
        free, found, start = np.eye(2)[1 - seat], [], self._start
        levels = self.before[seat] + gains
        for level in levels[levels >= self.pool.floors[seat]]:
            targets = np.where(free, self.pool.certainty_before, max(level, self._least[seat]))
            with np.errstate(all="ignore"):
                goal = certainty_targets(self._planner, targets)
                trial, met = search(self._planner, goal, start, free)
                if met:
                    start = trial.optimum
                    found.append(self._planner.allocation(start))
        return np.reshape(found, (-1, *self.pool.wealth.shape))

    def gains(self, allocations: Floats) -> Floats:
        """Points by 2."""
        levels = [self.pool.certainty_equivalents(allocation) for allocation in allocations]
        return np.asarray(np.reshape(levels, (-1, 2)) - self.before)

    def most_for_first(self) -> float:
        """The first agent's gain where the second gains nothing; NaN if there is no such point."""
        return float(np.r_[self.gains(self.optima(1, np.zeros(1)))[:, 0], np.nan][0])

    def core(self, points: int) -> Floats:
        """Optima from where the first gains nothing to where the second does; none may exist."""
        most = self.most_for_first()
        return self.optima(0, np.linspace(0, most, points if most > self.rounding else 0))

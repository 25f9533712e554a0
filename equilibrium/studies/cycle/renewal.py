"""One year's market on many paths at once, stacked for the solver.

Arrays run over `M` paths, `N` members and `S` outcomes. Beliefs are (S, M, N), so that agents lie
side by side in memory and sums over outcomes vectorise.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from agents.agent import Agent
from agents.arrays import Floats, Indices, Mask
from agents.cohort import Cohort
from agents.errors import ConvergenceError, NoAnswer
from agents.preference import Preference
from equilibrium.solvers.batch import clear_batch
from equilibrium.solvers.clearing import solve
from equilibrium.solvers.existence import ROUNDING
from equilibrium.studies.cycle.model import Cycle
from markets.market import Market
from markets.panel import Panel, as_slice


@dataclass(frozen=True)
class Terms:
    """What was agreed in a year. Where nothing was, the price is NaN and every share is 0."""

    price: Floats  # (M,)
    shares: Floats  # (M, writers)
    placed: Floats  # (M,)
    unplaced: Floats  # (M,), offered but not taken; above 0 where the market did not clear
    gaps: Floats  # (M, 2), the certificate's


@dataclass(frozen=True)
class _Family:
    """The members, on every path, whose utilities stack."""

    members: Indices | slice
    seats: Indices
    utility: Preference
    payoffs: Floats
    premium_factor: Floats | None


class Renewal:
    """Clears the market of each year in turn, starting from the answer of the year before."""

    def __init__(self, cycle: Cycle, paths: range) -> None:
        self._cycle, self._paths, self._members = cycle, paths, cycle.members()
        self._start: tuple[Floats, Floats] | None = None
        groups: defaultdict[Hashable, list[int]] = defaultdict(list)
        for index, member in enumerate(self._members):
            groups[member.utility.stack_key()].append(index)
        self._families = [self._family(np.array(group)) for group in groups.values()]

    def clear(self, year: int, beliefs: Floats, wealth: Floats, limits: Floats) -> Terms:
        """`wealth` (M, writers) and `limits` (2, M, writers) leave out the cedent."""
        capacity = limits[1].sum(axis=1)
        has_room = (capacity > 0) & (limits[0] < limits[1]).any(axis=1)
        by_outcome = np.broadcast_to(wealth, (len(beliefs), *wealth.shape))
        if self._cycle.cedent:
            by_outcome, limits = self._with_cedent(by_outcome, limits)
            supply = np.zeros(len(wealth))
        else:  # short of capacity, the writers take all that they may
            supply = np.where(capacity < 1 - ROUNDING, capacity, 1.0)

        panel = self._panel(beliefs, by_outcome, limits, supply)
        batch = clear_batch(panel, self._start)
        self._start = batch.prices, batch.shares
        price, shares = 0.0 - batch.prices[:, 0], batch.shares[:, :, 0].copy(order="C")
        gaps = np.column_stack([batch.clearing_gap, batch.optimality_gap])
        traded: Mask = batch.cleared & has_room
        for row in np.flatnonzero(has_room & ~batch.cleared):
            market = self._market(beliefs[:, row], by_outcome[:, row], limits[:, row], supply[row])
            if answer := self._second_opinion(market, self._paths[row], year):
                traded[row], (price[row], shares[row], gaps[row]) = True, answer

        price[~traded], shares[~traded], gaps[~traded] = np.nan, 0.0, 0.0
        if self._cycle.cedent:
            return Terms(price, shares[:, :-1], 0.0 - shares[:, -1], (~traded).astype(float), gaps)
        return Terms(price, shares, supply * traded, 1 - supply * traded, gaps)

    def _family(self, members: Indices) -> _Family:
        paths, outcomes = len(self._paths), self._cycle.outcomes
        utilities = [self._members[index].utility for index in members]

        def for_each(values: Floats) -> Floats:
            return np.repeat(values[:, None], paths * len(members), axis=1).T[:, None]

        return _Family(
            as_slice(members),
            (np.arange(paths)[:, None] * len(self._members) + members).ravel(),
            utilities[0].stack(utilities).take(np.tile(np.arange(len(members)), paths)),
            for_each(0.0 - outcomes.loss),
            None if (outcomes.premium_factor == 1).all() else for_each(outcomes.premium_factor),
        )

    def _with_cedent(self, wealth: Floats, limits: Floats) -> tuple[Floats, Floats]:
        """The cedent bears the loss, and may sell up to all of it."""
        assert self._cycle.cedent

        def extend(array: Floats, last: Floats) -> Floats:
            column = np.broadcast_to(last[:, None, None], (*array.shape[:2], 1))
            return np.concatenate([array, column], axis=2)

        exposed = self._cycle.cedent.wealth - self._cycle.outcomes.loss
        return extend(wealth, exposed), extend(limits, np.array([-1.0, 0.0]))

    def _panel(self, beliefs: Floats, wealth: Floats, limits: Floats, supply: Floats) -> Panel:
        cohorts = []
        for family in self._families:
            chances, own, ends = (
                np.ascontiguousarray(array[:, :, family.members]).reshape(len(array), -1).T
                for array in (beliefs, wealth, limits)
            )
            utility = family.utility.for_wealth(chances, own)
            lower, upper = ends[:, :1], ends[:, 1:]
            cohort = Cohort(
                utility, chances, own, family.payoffs, lower, upper, family.premium_factor
            )
            cohorts.append(cohort.without_impossible_states())
        return Panel(cohorts, [family.seats for family in self._families], supply[:, None])

    def _market(self, beliefs: Floats, wealth: Floats, limits: Floats, supply: float) -> Market:
        outcomes = self._cycle.outcomes
        agents = (
            Agent(
                member.name,
                utility=member.utility,
                probability=beliefs[:, index],
                wealth=wealth[:, index],
                loss=outcomes.loss,
                premium_factor=outcomes.premium_factor,
                limits=limits[:, index],
            )
            for index, member in enumerate(self._members)
        )
        return Market(list(agents), supply)

    @staticmethod
    def _second_opinion(
        market: Market, path: int, year: int
    ) -> tuple[float, Floats, tuple[float, float]] | None:
        """Tell a market with no equilibrium, which is recorded, from a failure of the solver."""
        try:
            result = solve(market)
        except NoAnswer:
            return None
        except ConvergenceError as error:
            raise ConvergenceError(f"Path {path:,}, year {year:,}: {error}", error.last) from None
        gaps = result.certificate.clearing_gap, result.certificate.optimality_gap
        return result.price, result.share_array[:, 0], gaps

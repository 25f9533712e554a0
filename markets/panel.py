"""One market, or many of one size, as arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.arrays import Floats, Indices
from agents.cohort import Cohort
from agents.flat import FlatPreference


@dataclass(frozen=True, eq=False)
class Panel:
    """`M` separate markets, each with `N` agents and `K` risks, all in payoff form.

    Agent `i` of market `m` sits in seat `m * N + i`, and `seats` gives those of each cohort.
    Prices have the shape (M, K) and shares (M, N, K).
    """

    cohorts: Sequence[Cohort]
    seats: Sequence[Indices]
    supply: Floats  # (M, K)

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        markets, risks = self.supply.shape
        return markets, sum(map(len, self.cohorts)) // markets, risks

    @cached_property
    def lower(self) -> Floats:
        return self.gather(lambda cohort: cohort.lower)

    @cached_property
    def upper(self) -> Floats:
        return self.gather(lambda cohort: cohort.upper)

    @property
    def smooth(self) -> bool:
        return not any(isinstance(cohort.utility, FlatPreference) for cohort in self.cohorts)

    def gather(self, function: Callable[[Cohort], Floats]) -> Floats:
        """Arrange each cohort's rows by market and agent."""
        return self.arrange([function(cohort) for cohort in self.cohorts])

    def arrange(self, parts: Sequence[Floats]) -> Floats:
        """Arrange one array for each cohort by market and agent."""
        markets, agents, _ = self.shape
        result = np.empty((markets * agents, *parts[0].shape[1:]))
        for seats, part in zip(self.seats, parts, strict=True):
            result[as_slice(seats)] = part
        return result.reshape(markets, agents, *result.shape[1:])

    def positions(self, prices: Floats, shares: Floats) -> list[tuple[Cohort, Floats, Floats]]:
        """Each cohort with its agents' shares and the prices that they face, both (n, K)."""
        _, agents, risks = self.shape
        flat = shares.reshape(-1, risks)
        return [
            (cohort, flat[as_slice(seats)], faced(prices, seats, agents))
            for cohort, seats in zip(self.cohorts, self.seats, strict=True)
        ]

    def market(self, index: int) -> "Panel":
        """One of the markets, alone."""
        agents = self.shape[1]
        cohorts, seats = [], []
        for cohort, own in zip(self.cohorts, self.seats, strict=True):
            if (rows := np.flatnonzero(own // agents == index)).size:
                cohorts.append(cohort.take(rows))
                seats.append(own[rows] % agents)
        return Panel(cohorts, seats, self.supply[index : index + 1])


def faced(prices: Floats, seats: Indices, agents: int) -> Floats:
    """The prices (M, K) that each seat faces."""
    if len(prices) == 1:
        return np.broadcast_to(prices, (len(seats), prices.shape[1]))
    return prices[seats // agents]


def as_slice(seats: Indices) -> Indices | slice:
    """Seats are ascending; a run of them indexes faster as a slice."""
    first, last = int(seats[0]), int(seats[-1])
    return slice(first, last + 1) if last - first + 1 == len(seats) else seats

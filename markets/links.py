"""Links: who may pass risk to whom, at what cost and up to what amount."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np

from agents import inputs
from agents.agent import Agent
from agents.arrays import Floats, Indices, as_number, read_only
from agents.errors import InputError, amount, suggest
from markets.market import Market

Terms = float | Mapping[str, float | None] | None


@dataclass(frozen=True)
class Link:
    """A one-way channel. The sender bears `cost` on each unit of risk that it passes.

    `cost` and `capacity` apply to each risk, or are mappings by risk. A capacity of None, or one
    left out of a mapping, is unlimited.
    """

    sender: Any
    receiver: Any
    _: KW_ONLY
    cost: Terms = 0.0
    capacity: Terms = None

    def __post_init__(self) -> None:
        ends = _name(self.sender), _name(self.receiver)
        vars(self).update(zip(("sender", "receiver"), ends, strict=True))
        if self.sender == self.receiver:
            raise InputError(f"{self} leads nowhere. Name two different agents.", "to")
        vars(self).update(cost=self._terms("cost"), capacity=self._terms("capacity"))

    def __str__(self) -> str:
        return f"The link from {self.sender!r} to {self.receiver!r}"

    def __reduce__(self) -> tuple[Any, ...]:
        terms = {"cost": self.cost, "capacity": self.capacity}
        plain = {k: dict(v) if isinstance(v, Mapping) else v for k, v in terms.items()}
        return partial(Link, **plain), (self.sender, self.receiver)

    def _terms(self, field: str) -> Terms:
        given = getattr(self, field)
        if not hasattr(given, "items"):
            return self._term(given, field)
        return MappingProxyType({str(risk): self._term(v, field) for risk, v in given.items()})

    def _term(self, value: Any, field: str) -> float | None:
        if value is None or (field == "capacity" and isinstance(value, Real) and value == np.inf):
            return 0.0 if field == "cost" else None
        try:
            number = (
                value if isinstance(value, float) and abs(value) < 1e99 else as_number(value, field)
            )
        except InputError as error:
            raise InputError(f"{self}: {error}", field) from None
        if number < 0:
            raise InputError(
                f"{self}: {field} is {amount(number)}, but cannot be negative. Give 0 or more"
                f"{'' if field == 'cost' else ', and another link for the way back'}.",
                field,
            )
        return float(number)


@dataclass(frozen=True, eq=False)
class Wiring:
    """`L` links among a market's agents, as arrays."""

    senders: Indices  # (L,)
    receivers: Indices  # (L,)
    cost: Floats  # (L, K)
    capacity: Floats  # (L, K)

    @classmethod
    def of(cls, market: Market, links: Iterable[Link]) -> "Wiring":
        seats = {str(name): seat for seat, name in enumerate(market.names)}
        ends, terms, risks = [], [], market.risks
        for link in links:
            check_link(link, seats, risks)
            ends.append((seats[link.sender], seats[link.receiver]))
            terms += _by_risk(link.cost, risks, 0.0) + _by_risk(link.capacity, risks, None)
        table = np.array(terms, dtype=float).reshape(len(ends), 2, len(risks))
        table[np.isnan(table)] = np.inf
        senders, receivers = read_only(np.array(ends, dtype=np.intp).reshape(-1, 2)).T
        return cls(senders, receivers, *read_only(table).swapaxes(0, 1))

    def __len__(self) -> int:
        return len(self.senders)

    def without(self, link: int) -> "Wiring":
        return Wiring(*(np.delete(part, link, axis=0) for part in vars(self).values()))

    def margins(self, prices: Floats) -> Floats:
        """What a sender makes on one more unit at local `prices` (N, K), in payoff form."""
        return np.asarray(prices[self.receivers] - prices[self.senders] - self.cost)

    def net(self, flows: Floats, agents: int) -> Floats:
        """What each agent receives less what it sends, (N, K)."""
        return total_at(self.receivers, flows, agents) - total_at(self.senders, flows, agents)


def check_link(link: Link, agents: Collection[str], risks: Sequence[str]) -> None:
    for field, name in (("from", link.sender), ("to", link.receiver)):
        if name not in agents:
            raise InputError(
                f"{link} names the unknown agent {name!r}. {suggest(name, agents)}", field
            )
    for field, terms in (("cost", link.cost), ("capacity", link.capacity)):
        if isinstance(terms, MappingProxyType):
            inputs.by_risk(terms, risks, field, None)


def check_nodes(links: Any, agents: Collection[str]) -> None:
    """Every node of a graph must be an agent, even one that no edge touches."""
    for node in links if hasattr(links, "is_directed") else ():
        if (name := _name(node)) not in agents:
            raise InputError(
                f"The graph has the unknown agent {name!r}. {suggest(name, agents)}", "links"
            )


def total_at(seats: Indices, amounts: Floats, agents: int) -> Floats:
    """Sum `amounts` (L, K) by agent."""
    totals = [np.bincount(seats, own, agents) for own in amounts.T]
    return np.array(totals, dtype=float).T


def read_links(links: Any) -> tuple[Link, ...]:
    """Links from a sequence of them, or from a networkx graph. An undirected edge gives two."""
    if hasattr(links, "is_directed"):
        found = []
        for first, second, data in links.edges(data=True):
            terms = {"cost": data.get("cost"), "capacity": data.get("capacity")}
            found.append(Link(first, second, **terms))
            _check_spelling(found[-1], data)
            if not links.is_directed():
                found.append(Link(second, first, **terms))
        return tuple(found)
    given = tuple(links) if isinstance(links, Iterable) else (None,)
    if not all(isinstance(link, Link) for link in given):
        raise InputError("links must be a list of Link objects, or a networkx graph.", "links")
    return given


def _name(end: Any) -> str:
    return end.name if isinstance(end, Agent) else str(end)


def _check_spelling(link: Link, attributes: Collection[Any]) -> None:
    """An edge may carry anything, but a near miss for one of its terms would be lost."""
    for field in ("cost", "capacity"):
        for key in map(str, () if field in attributes else attributes):
            if key.strip().lower() in (field, "costs" if field == "cost" else "capacities"):
                raise InputError(f"{link} has the attribute {key!r}. Name it {field!r}.", field)


def _by_risk(terms: Terms, risks: Sequence[str], default: float | None) -> list[Any]:
    if isinstance(terms, MappingProxyType):
        return [terms.get(risk, default) for risk in risks]
    return [terms] * len(risks)

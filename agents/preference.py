"""What the solvers need to know of an agent's taste for risk.

Arrays hold states on the last axis. A leading axis, if any, runs over stacked agents, and a
built-in preference may then hold one parameter value for each agent.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from agents.arrays import Floats, Indices, as_finite, read_only
from agents.errors import InputError, amount

Parameter = float | Floats


class Preference(ABC):
    """A way to rank random wealth: a smooth `Utility`, or a `FlatPreference`."""

    # Attributes that may differ among agents stacked in one array.
    _stacked: ClassVar[tuple[str, ...]] = ()

    @property
    def floor(self) -> Parameter:
        """Wealth must stay above this."""
        return -math.inf

    @property
    def ceiling(self) -> Parameter:
        """Wealth must stay below this."""
        return math.inf

    @abstractmethod
    def certainty_equivalent(self, probability: Floats, wealth: Floats) -> Floats:
        """The certain wealth that is as good as `wealth`."""

    def certainty_gain(self, probability: Floats, wealth: Floats, change: Floats) -> Floats:
        """The rise in certainty equivalent when `change` is added to `wealth`."""
        after = self.certainty_equivalent(probability, wealth + change)
        return after - self.certainty_equivalent(probability, wealth)

    def for_wealth(self, probability: Floats, wealth: Floats) -> Self:
        """This preference, with anything that is relative to wealth made absolute."""
        return self

    def stack_key(self) -> Hashable:
        """Preferences with equal keys can be stacked."""
        own_class = "_stacked" in vars(type(self))  # a user's subclass may hold more state
        return type(self) if own_class else id(self)

    def stack(self, members: Sequence[Self]) -> Self:
        """One preference for all of `members`, which share this one's key."""
        return self._with({n: np.hstack([getattr(m, n) for m in members]) for n in self._stacked})

    def take(self, rows: int | slice | Indices) -> Self:
        """The preference of some of the stacked agents."""
        return self._with({name: value[rows] for name, value in self.per_agent().items()})

    def per_agent(self) -> dict[str, Floats]:
        """The parameters that hold one value for each stacked agent."""
        return {n: v for n in self._stacked if np.ndim(v := getattr(self, n))}

    def _with(self, parameters: dict[str, Any]) -> Self:
        if not parameters:
            return self
        other = copy.copy(self)
        vars(other).update(parameters)
        return other


def column(parameter: Parameter) -> Parameter:
    """Shape a parameter to broadcast over states."""
    return parameter[:, None] if isinstance(parameter, np.ndarray) else parameter


def as_parameter(value: Any, field: str) -> Parameter:
    array = as_finite(value, field)
    if array.ndim > 1 or array.size == 0:
        raise InputError(f"{field} must be a number, or one number for each agent.", field)
    return read_only(array.copy()) if array.ndim else float(array)


def as_aversion(value: Any, field: str) -> Parameter:
    parameter = as_parameter(value, field)
    if (least := np.min(parameter)) <= 0:
        raise InputError(
            f"{field} is {amount(least)}, but must be positive: a risk-seeking agent has no "
            "optimal share. For a risk-neutral agent use the linear utility.",
            field,
        )
    return parameter


def mean(probability: Floats, values: Floats) -> Floats:
    return np.asarray((probability * values).sum(axis=-1))

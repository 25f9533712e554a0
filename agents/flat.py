"""Preferences under which doubling a position doubles its worth, so that demand is flat.

Such an agent takes all it may on one side of a price and nothing on the other.
"""

from abc import abstractmethod
from typing import Any

import numpy as np

from agents.arrays import Floats
from agents.errors import InputError, amount
from agents.preference import Parameter, Preference, as_parameter, column, mean


class FlatPreference(Preference):
    """A concave, piecewise linear preference."""

    @abstractmethod
    def weights(self, probability: Floats, wealth: Floats, change: Floats, step: Floats) -> Floats:
        """State prices, up to scale, for a small `step` from `wealth + change`.

        At a kink they depend on the direction of the step.
        """


class Linear(FlatPreference):
    """Risk neutrality: only expected wealth counts."""

    _stacked = ()

    def __repr__(self) -> str:
        return "Linear()"

    def weights(self, probability: Floats, wealth: Floats, change: Floats, step: Floats) -> Floats:
        return np.broadcast_to(probability, change.shape)

    def certainty_equivalent(self, probability: Floats, wealth: Floats) -> Floats:
        return mean(probability, wealth)

    def certainty_gain(self, probability: Floats, wealth: Floats, change: Floats) -> Floats:
        return mean(probability, change)


class TwoRay(FlatPreference):
    """A loss counts `loss_weight` times as much as an equal gain (Schnapp 2001).

    Gains and losses are measured in each state from wealth before trading, which is therefore
    valued at its mean.
    """

    _stacked = ("_loss_weight",)

    def __init__(self, loss_weight: Any) -> None:
        self._loss_weight = _at_least_one(loss_weight, "loss_weight")

    def __repr__(self) -> str:
        return f"TwoRay({self._loss_weight})"

    @property
    def loss_weight(self) -> Parameter:
        return self._loss_weight

    def weights(self, probability: Floats, wealth: Floats, change: Floats, step: Floats) -> Floats:
        losing = np.where(change == 0, step, change) < 0
        return probability * np.where(losing, column(self._loss_weight), 1.0)

    def certainty_equivalent(self, probability: Floats, wealth: Floats) -> Floats:
        return mean(probability, wealth)

    def certainty_gain(self, probability: Floats, wealth: Floats, change: Floats) -> Floats:
        utility = mean(self.weights(probability, wealth, change, change), change)
        return np.where(utility < 0, utility / self._loss_weight, utility)


class ProportionalHazard(FlatPreference):
    """Final wealth `W` is worth `-H(-W)`, with `H` the proportional hazards price (Wang 1995).

    The chance of doing worse than any level is raised to the power `1 / rho`.
    """

    _stacked = ("_rho",)

    def __init__(self, rho: Any) -> None:
        self._rho = _at_least_one(rho, "rho")

    def __repr__(self) -> str:
        return f"ProportionalHazard({self._rho})"

    @property
    def rho(self) -> Parameter:
        return self._rho

    def weights(self, probability: Floats, wealth: Floats, change: Floats, step: Floats) -> Floats:
        final = wealth - wealth.min(axis=-1, keepdims=True) + change
        worst_first = np.lexsort((step, final))
        ranked = np.take_along_axis(np.broadcast_to(probability, final.shape), worst_first, -1)
        distorted = np.diff(ranked.cumsum(axis=-1) ** (1 / column(self._rho)), prepend=0.0)
        result = np.empty_like(distorted)
        np.put_along_axis(result, worst_first, distorted, -1)
        return result

    def certainty_equivalent(self, probability: Floats, wealth: Floats) -> Floats:
        nothing = np.zeros_like(wealth)
        return mean(self.weights(probability, wealth, nothing, nothing), wealth)

    def certainty_gain(self, probability: Floats, wealth: Floats, change: Floats) -> Floats:
        centred = wealth - mean(probability, wealth)[..., None]
        return super().certainty_gain(probability, centred, change)


def _at_least_one(value: Any, field: str) -> Parameter:
    parameter = as_parameter(value, field)
    if (least := np.min(parameter)) < 1:
        raise InputError(
            f"{field} is {amount(least)}, which is risk-seeking. Give 1 (risk-neutral) or more.",
            field,
        )
    return parameter

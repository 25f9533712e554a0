"""One of several distributions, picked at random."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from agents.arrays import Floats, as_probabilities, log_sum_exp
from agents.valuation.checks import vector
from agents.valuation.discrete import Discrete
from agents.valuation.distribution import Distribution
from agents.valuation.laws import as_distribution


class Mixture(Distribution):
    """Each of `components` with its `probability`."""

    def __init__(self, components: Iterable[Any], probability: Any) -> None:
        laws = [as_distribution(component) for component in components]
        chances = as_probabilities(vector(probability, "probability", len(laws)))
        self._laws = [law for law, chance in zip(laws, chances, strict=True) if chance > 0]
        self._chances = chances[chances > 0]
        self.low = min(law.low for law in self._laws)
        self.high = max(law.high for law in self._laws)

    def _mixed(self, logs: list[Floats]) -> Floats:
        return log_sum_exp(np.stack(logs, axis=-1) + np.log(self._chances))

    def _log_survival(self, x: Floats) -> Floats:
        return self._mixed([law.log_survival(x) for law in self._laws])

    def _log_cdf(self, x: Floats) -> Floats:
        return self._mixed([law.log_cdf(x) for law in self._laws])

    @cached_property
    def _centre(self) -> float:
        return Discrete([law._centre for law in self._laws], self._chances)._centre

    @cached_property
    def _spread(self) -> float:
        return max(law._spread for law in self._laws)

    @cached_property
    def _knots(self) -> Floats:
        points = [np.r_[law._knots, law.low, law.high] for law in self._laws]
        return np.unique(np.concatenate(points))

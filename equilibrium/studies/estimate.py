"""Monte Carlo estimates, with errors by the delete-a-group jackknife.

Paths are dealt into groups by their index. A statistic is computed from all paths, and again
without each group in turn; the spread of those replicates gives its error, even for a ratio or a
half-life. Runs with one seed put the same draws in the same groups, so subtracting replicates
gives the error of a paired difference, and no path has to be kept.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from agents.arrays import Floats, read_only
from agents.errors import InputError

GROUPS = 100
CONFIDENCE = 0.95
_ROUNDING = 1e-12  # relative; a spread or a difference this small is not one


@dataclass(frozen=True, eq=False)
class Estimate:
    """A figure with its standard error and 95% interval, each NaN where it is undefined.

    Subtract two estimates for their paired difference.
    """

    value: float
    replicates: Floats

    def __post_init__(self) -> None:
        read_only(self.replicates)

    def __repr__(self) -> str:
        return f"Estimate({self.value:.6g}, error={self.error:.2g})"

    def __sub__(self, other: "Estimate") -> "Estimate":
        if len(self.replicates) != len(other.replicates):
            raise InputError("These estimates cannot be paired. Give both runs the same paths.")
        ours, theirs = (np.append(e.value, e.replicates) for e in (self, other))
        difference = np.where(np.abs(ours - theirs) < _ROUNDING * np.abs(ours), 0.0, ours - theirs)
        return Estimate(float(difference[0]), difference[1:])

    @property
    def error(self) -> float:
        return float(standard_error(self.replicates))

    @property
    def margin(self) -> float:
        """Half the width of the interval."""
        return margin_factor(len(self.replicates)) * self.error

    @property
    def low(self) -> float:
        return self.value - self.margin

    @property
    def high(self) -> float:
        return self.value + self.margin

    def to_dict(self) -> dict[str, float]:
        return {"value": self.value, "error": self.error, "low": self.low, "high": self.high}


def with_replicates(sums: Floats) -> Floats:
    """From sums by group: the total, followed by the total without each group."""
    total = sums.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - sums]) if len(sums) > 1 else total


def standard_error(replicates: Floats) -> Floats:
    """The jackknife's error, with replicates on the first axis."""
    if len(replicates) < 2:
        return np.full(replicates.shape[1:], np.nan)
    error = math.sqrt(len(replicates) - 1) * replicates.std(axis=0)
    return np.where(error < _ROUNDING * np.abs(replicates[0]), 0.0, error)


def margin_factor(groups: int) -> float:
    return float(stdtrit(groups - 1, (1 + CONFIDENCE) / 2)) if groups > 1 else math.nan

"""Smooth, concave utilities of wealth.

Solvers work with `log u'`, shifted so that nothing overflows. The built-in families all have
risk tolerance `-u'/u''` linear in wealth (HARA).
"""

import math
from abc import abstractmethod
from collections.abc import Hashable
from typing import Any, Self

import numpy as np
from scipy.optimize import brentq

from agents.arrays import Floats, log_sum_exp
from agents.errors import InputError, amount
from agents.preference import Parameter, Preference, as_aversion, as_parameter, column, mean


class Utility(Preference):
    """An increasing, strictly concave utility. Subclass it to supply your own.

    Define `value` and `marginal`, both elementwise on arrays, and set `floor` if wealth must stay
    above some level. Override `log_marginal` if `marginal` can overflow, and
    `absolute_risk_aversion` to replace a finite difference.
    """

    @abstractmethod
    def value(self, wealth: Floats) -> Floats:
        """`u(wealth)`."""

    @abstractmethod
    def marginal(self, wealth: Floats) -> Floats:
        """`u'(wealth)`."""

    def log_marginal(self, wealth: Floats) -> Floats:
        """`log u'(wealth)`: `inf` at or below the floor, `-inf` at or above the ceiling."""
        ruined, sated = wealth <= self.floor, wealth >= self.ceiling
        result = np.where(ruined, np.inf, -np.inf)
        inside = ~(ruined | sated)
        with np.errstate(all="ignore"):
            result[inside] = np.log(self.marginal(wealth[inside]))
        return result

    def absolute_risk_aversion(self, wealth: Floats) -> Floats:
        """`-u''/u'`, which is minus the slope of `log u'`."""
        room = np.minimum(wealth - self.floor, self.ceiling - wealth)
        size = np.maximum(np.abs(wealth), np.abs(wealth).mean(axis=-1, keepdims=True))
        step = 1e-5 * np.minimum(np.where(size > 0, size, 1.0), room)
        above, below = wealth + step, wealth - step
        with np.errstate(all="ignore"):
            return (self.log_marginal(below) - self.log_marginal(above)) / (above - below)

    def log_weights(self, wealth: Floats, change: Floats | float) -> Floats:
        """`log u'(wealth + change)`, up to a constant that may depend on `wealth`."""
        return self.log_marginal(wealth + change)

    def certainty_equivalent(self, probability: Floats, wealth: Floats) -> Floats:
        probability, wealth = np.broadcast_arrays(probability, wealth)
        result = np.empty(wealth.shape[:-1])
        for row in np.ndindex(result.shape):
            possible = probability[row] > 0
            result[row] = self._invert(probability[row][possible], wealth[row][possible])
        return result

    def _invert(self, probability: Floats, wealth: Floats) -> float:
        target = probability @ self.value(wealth)

        def excess(certain: float) -> float:
            return float(self.value(np.array([certain]))[0] - target)

        low, high = float(wealth.min()), float(wealth.max())
        if excess(low) >= 0 or excess(high) <= 0:  # wealth is certain, to rounding
            return float(probability @ wealth)
        return float(brentq(excess, low, high, xtol=1e-16 * (high - low), maxiter=500))


class Exponential(Utility):
    """`u(w) = -exp(-a w)`. Certain wealth has no effect on the agent's choices.

    Give `risk_aversion`, which is `a`, or `relative_risk_aversion`, which is divided by the agent's
    expected wealth before trading (Halliwell 1999).
    """

    _stacked = ("_absolute", "_relative")

    def __init__(self, risk_aversion: Any = None, *, relative_risk_aversion: Any = None) -> None:
        if (risk_aversion is None) == (relative_risk_aversion is None):
            raise InputError(
                "An exponential utility takes exactly one of risk_aversion and "
                "relative_risk_aversion.",
                "utility",
            )
        # Zero marks the parameter that was not given.
        self._absolute: Parameter = 0.0
        self._relative: Parameter = 0.0
        if risk_aversion is None:
            self._relative = as_aversion(relative_risk_aversion, "relative_risk_aversion")
        else:
            self._absolute = as_aversion(risk_aversion, "risk_aversion")

    def __repr__(self) -> str:
        if np.all(self._relative):
            return f"Exponential(relative_risk_aversion={self._relative})"
        return f"Exponential({self._absolute})"

    @property
    def risk_aversion(self) -> Parameter:
        if isinstance(self._absolute, float) and self._absolute == 0:
            raise InputError(
                "relative_risk_aversion needs an expected wealth to divide by. "
                "Give a wealth, or use risk_aversion.",
                "relative_risk_aversion",
            )
        return self._absolute

    @property
    def relative_risk_aversion(self) -> Parameter:
        """As given, or zero if the risk aversion is absolute."""
        return self._relative

    def for_wealth(self, probability: Floats, wealth: Floats) -> Self:
        if not np.any(self._relative):
            return self
        expected = np.where(self._relative, mean(probability, wealth), 1.0)
        if expected.min() <= 0:
            raise InputError(
                f"relative_risk_aversion is divided by expected wealth, which is "
                f"{amount(expected.min())}. Give a positive wealth, or use risk_aversion.",
                "wealth",
            )
        absolute = np.where(self._relative, self._relative / expected, self._absolute)
        return self._with({"_absolute": absolute if absolute.ndim else float(absolute)})

    def value(self, wealth: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return -np.exp(self.log_marginal(wealth))

    def marginal(self, wealth: Floats) -> Floats:
        """`exp(-a w)`. Halliwell (2003) leaves out the constant factor `a`, and so does this."""
        return -self.value(wealth)

    def log_marginal(self, wealth: Floats) -> Floats:
        return -column(self.risk_aversion) * wealth

    def absolute_risk_aversion(self, wealth: Floats) -> Floats:
        return np.broadcast_to(column(self.risk_aversion), np.shape(wealth))

    def log_weights(self, wealth: Floats, change: Floats | float) -> Floats:
        # Taking out the level first keeps a small change from vanishing beside great wealth.
        exponent: Floats = wealth.min(axis=-1, keepdims=True) - wealth
        exponent -= change
        exponent *= column(self.risk_aversion)
        return exponent

    def certainty_equivalent(self, probability: Floats, wealth: Floats) -> Floats:
        possible = probability > 0
        worst = np.where(possible, wealth, np.inf).min(axis=-1, keepdims=True)
        exponent = self.log_marginal(np.where(possible, wealth - worst, 0.0))
        return np.asarray(worst[..., 0] - _log_mean_exp(probability, exponent) / self.risk_aversion)

    def certainty_gain(self, probability: Floats, wealth: Floats, change: Floats) -> Floats:
        centred = wealth - mean(probability, wealth)[..., None]
        return super().certainty_gain(probability, centred, change)


class Hara(Utility):
    """Risk tolerance `-u'/u''` equal to `risk_tolerance + slope * w`.

    Wealth must keep the tolerance positive, so a positive slope sets a floor on wealth and a
    negative slope a ceiling. Slope 0 is `Exponential`.
    """

    # u'(w) = |w - edge| ** -exponent
    _stacked = ("_edge", "_exponent")

    def __init__(self, risk_tolerance: Any, slope: Any) -> None:
        tolerance = as_parameter(risk_tolerance, "risk_tolerance")
        slope = as_parameter(slope, "slope")
        if not (np.all(slope > 0) or np.all(slope < 0)):
            raise InputError(
                "slope must not be 0, and must have one sign for stacked agents. For slope 0 "
                "use the exponential utility, with risk_aversion 1 / risk_tolerance.",
                "slope",
            )
        self._edge: Parameter = 0.0 - tolerance / slope
        self._exponent: Parameter = 1 / slope
        self._side = 1.0 if np.all(slope > 0) else -1.0

    def __repr__(self) -> str:
        return f"Hara({self.risk_tolerance}, {self.slope})"

    @property
    def risk_tolerance(self) -> Parameter:
        return 0.0 - self._edge / self._exponent

    @property
    def slope(self) -> Parameter:
        return 1 / self._exponent

    @property
    def floor(self) -> Parameter:
        return self._edge if self._side > 0 else -math.inf

    @property
    def ceiling(self) -> Parameter:
        return self._edge if self._side < 0 else math.inf

    def stack_key(self) -> Hashable:
        built_in = type(self) in (Hara, Power, Log, Quadratic)
        return (Hara, self._side) if built_in else id(self)

    def _room(self, wealth: Floats) -> Floats:
        return np.maximum(self._side * (wealth - column(self._edge)), 0.0)

    def value(self, wealth: Floats) -> Floats:
        room, power = self._room(wealth), 1 - column(self._exponent)
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(power == 0, np.log(room), self._side * np.divide(room**power, power))

    def marginal(self, wealth: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.log_marginal(wealth))

    def log_marginal(self, wealth: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return -column(self._exponent) * np.log(self._room(wealth))

    def absolute_risk_aversion(self, wealth: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.abs(column(self._exponent)) / self._room(wealth)

    def certainty_equivalent(self, probability: Floats, wealth: Floats) -> Floats:
        room = self._room(wealth)
        unit = np.where(probability > 0, room, 0.0).max(axis=-1)
        unit = np.where(unit > 0, unit, 1.0)
        with np.errstate(divide="ignore"):
            log_ratio = self._log_power_mean(probability, np.log(room / unit[..., None]))
        return np.asarray(self._edge + self._side * unit * np.exp(log_ratio))

    def certainty_gain(self, probability: Floats, wealth: Floats, change: Floats) -> Floats:
        room = self._room(wealth)
        if room.min() <= 0:
            return super().certainty_gain(probability, wealth, change)
        # Proportional changes keep their digits however rich the agent is.
        with np.errstate(divide="ignore"):
            log_tilted = np.log(probability) + (1 - column(self._exponent)) * np.log(room)
            growth = np.log1p(np.maximum(self._side * change / room, -1.0))
        tilted = np.exp(log_tilted - log_sum_exp(log_tilted)[..., None])
        before = self.certainty_equivalent(probability, wealth) - self._edge
        return np.asarray(before * np.expm1(self._log_power_mean(tilted, growth)))

    def _log_power_mean(self, probability: Floats, logs: Floats) -> Floats:
        logs = np.where(probability > 0, logs, 0.0)
        power = 1 - self._exponent
        safe = np.where(power == 0, 1.0, power)
        general = _log_mean_exp(probability, safe[..., None] * logs) / safe
        return np.where(power == 0, mean(probability, logs), general)


class Power(Hara):
    """Constant relative risk aversion: `u'(w) = w ** -relative_risk_aversion`, for `w > 0`."""

    def __init__(self, relative_risk_aversion: Any) -> None:
        self._exponent = as_aversion(relative_risk_aversion, "relative_risk_aversion")
        self._edge, self._side = 0.0, 1.0

    def __repr__(self) -> str:
        return f"Power({self._exponent})"

    @property
    def relative_risk_aversion(self) -> Parameter:
        return self._exponent


class Log(Power):
    """`u(w) = log w`."""

    def __init__(self) -> None:
        super().__init__(1.0)

    def __repr__(self) -> str:
        return "Log()"


class Quadratic(Hara):
    """`u(w) = -(satiation - w)**2 / 2`, for wealth below `satiation`."""

    def __init__(self, satiation: Any) -> None:
        super().__init__(as_parameter(satiation, "satiation"), -1.0)

    def __repr__(self) -> str:
        return f"Quadratic({self._edge})"

    @property
    def satiation(self) -> Parameter:
        return self._edge


def _log_mean_exp(probability: Floats, exponent: Floats) -> Floats:
    """`log E exp(exponent)`, accurate also when the exponents are all near zero."""
    small = np.abs(exponent).max(axis=-1) < 0.5
    near = np.log1p(mean(probability, np.expm1(np.clip(exponent, -0.5, 0.5))))
    if small.all():
        return near
    with np.errstate(divide="ignore"):
        return np.where(small, near, log_sum_exp(np.log(probability) + exponent))

"""Many roots of falling functions at once, by Newton's method inside growing brackets.

scipy's elementwise root finder takes no slope and no warm start, and these searches are nested.
"""

from collections.abc import Callable

import numpy as np

from agents.arrays import Floats, Indices
from agents.errors import ConvergenceError

_MOST_STEPS = 400
_TRUSTED_STEPS = 8  # after these, every other step bisects


def falling_roots(
    function: Callable[[Floats, Indices], tuple[Floats, Floats]], start: Floats, tolerance: float
) -> Floats:
    """`function(x, which)` gives values and Newton steps; a step may be NaN or infinite."""
    roots, which, x = start.copy(), np.arange(start.size), start
    low, high = np.full(x.size, -np.inf), np.full(x.size, np.inf)
    for count in range(_MOST_STEPS):
        value, step = function(x, which)
        low, high = np.where(value > 0, x, low), np.where(value > 0, high, x)
        close = tolerance + 1e-15 * np.abs(x)
        settled = (np.abs(step) <= close) & (step != 0)
        done = settled | (value == 0) | (high - low <= 1e-15 * (1e-3 + np.abs(x)))
        roots[which] = np.where(settled, x + step, x)
        if done.all():
            return roots
        reach = 4.0 ** min(count + 2, 20)
        newton = x + np.clip(step, -reach, reach)
        bracketed = np.isfinite(high - low)
        trusted = (low < newton) & (newton < high) & (count < _TRUSTED_STEPS or count % 2 == 1)
        outward = x + np.where(value > 0, 1, -1) * 2.0 ** min(count, 40)
        x = np.where(trusted, newton, np.where(bracketed, (low + high) / 2, outward))
        x, low, high, which = x[~done], low[~done], high[~done], which[~done]
    raise ConvergenceError(
        "The search for a state's price failed. If a utility is your own, check that its marginal "
        "is positive, finite and falling wherever wealth can go.",
        roots,
    )

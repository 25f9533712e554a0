"""The Edgeworth box: every way for two agents to share the wealth of two states."""

import numpy as np
from matplotlib.axes import Axes

from agents.arrays import Floats
from agents.errors import InputError
from equilibrium.report.figures.frame import finish
from equilibrium.report.figures.frontier import START, rule_name
from equilibrium.report.figures.pair import Pair
from equilibrium.report.figures.style import BLUE, DOT, GREEN, GREY, GUIDE, ORANGE, padded, prepare
from equilibrium.report.figures.subjects import wrong_subject
from equilibrium.report.figures.text import INK, counted, distinct
from equilibrium.report.figures.units import label_axis, told_apart
from equilibrium.solvers.sharing.pool import Pool
from equilibrium.solvers.sharing.result import SharingResult

_POINTS = 161
_LEAST_PART = 0.15  # of the box; a trade smaller than this is shown close up


def edgeworth_box(result: SharingResult, *, ax: Axes | None = None) -> Axes:
    """The first agent's wealth in each of two states; the second agent has the rest.

    It shows their indifference curves through the start, the contract curve and the core.
    """
    if not isinstance(result, SharingResult):
        raise wrong_subject("edgeworth_box", "a shared pool", result)
    pool = result.pool
    if not fits_a_box(result):
        raise InputError(
            "edgeworth_box needs two agents and two states that both hold possible, but this pool "
            f"has {counted(len(pool), 'agent')} and {counted(pool.total.size, 'state')}. "
            "Try pareto_frontier or sharing_rules."
        )
    pair, start, chosen = Pair(result, [0, 1]), pool.wealth[0], result.allocation_array[0]
    core = pair.core(21)[:, 0]
    view, whole = _view(pool, np.array([start, chosen, *core]), pair.rounding)
    xs = np.union1d(np.linspace(view[0, 0], view[0, 1], _POINTS), start[0])
    lower, upper = (_indifference(pool, seat, xs, view[1]) for seat in (0, 1))
    diagonal = np.linspace(view[:, 0], view[:, 1], 41)
    diagonal[[0, -1]] += 0.01 * (diagonal[[1, -2]] - diagonal[[0, -1]])  # a corner may be ruin
    levels = [pool.certainty_equivalents(np.array([y, pool.total - y]))[0] for y in diagonal]
    gains = np.array(levels) - pair.before[0]
    contract = np.array([*pair.optima(0, gains[np.isfinite(gains)])[:, 0], *core, chosen])

    ax = prepare(ax)
    first, second = distinct(pool.names, 1.5)
    ax.fill_between(xs, lower, upper, where=list(upper >= lower), color=GREY, alpha=0.25, lw=0)
    legend = ax.plot(xs, lower, color=BLUE, lw=2, label=f"{first} is indifferent")
    legend += ax.plot(xs, upper, color=ORANGE, lw=2, label=f"{second} is indifferent")
    contract = contract[np.argsort(contract.sum(axis=1))]
    legend += ax.plot(*contract.T, color=INK, lw=1.2, label="Contract curve")
    if len(core):
        legend += ax.plot(*core.T, color=INK, lw=4.5, solid_capstyle="butt", label="Core")
    if result.rule == "competitive" and result.price_array[1] > 0:
        budget = start[1] - result.price_array[0] / result.price_array[1] * (view[0] - start[0])
        legend += ax.plot(view[0], budget, label="Budget line", **GUIDE)
    legend += ax.plot(*start, clip_on=False, **START | {"markersize": 8 if len(core) else 14})
    marked = DOT | {"markersize": 10, "clip_on": False}
    legend += ax.plot(*chosen, color=GREEN, label=rule_name(result), **marked)

    ax.grid(False)
    ax.spines[:].set(visible=True, color=GREY)
    ax.set(xlim=view[0], ylim=view[1])
    label_axis(ax.xaxis, f"Wealth of {first} in state 1", "money")
    label_axis(ax.yaxis, f"Wealth of {first} in state 2", "money")
    totals = " and ".join(told_apart(pool.total.tolist()))
    notes = [
        f"{second} has the rest of {totals}.",
        "Both gain in the shaded lens." if len(core) else "No trade could help both.",
        "This is a close view of part of the box." * (not whole),
    ]
    return finish(ax, "The Edgeworth box", notes, legend, 3.8)


def fits_a_box(result: SharingResult) -> bool:
    return result.pool.wealth.shape == (2, 2) and bool(result.pool.probability.all())


def _view(pool: Pool, marks: Floats, rounding: float) -> tuple[Floats, bool]:
    """The limits in each state, 2 by 2, and whether they take in the whole box."""
    low, high = np.minimum(marks.min(axis=0), 0), np.maximum(marks.max(axis=0), pool.total)
    span = np.ptp(marks, axis=0)
    room = 0.1 * (high - low)  # where wealth can be negative, a trade can pass the walls
    box = np.column_stack([low - room * (low < 0), high + room * (high > pool.total)])
    close = np.array([padded(own, margin=0.7) for own in marks.T])
    if (high <= low).any():
        return close, False
    if (span < _LEAST_PART * (high - low)).any() and span.max() > rounding:
        return np.clip(close, box[:, :1], box[:, 1:]), False
    return box, True


def _indifference(pool: Pool, seat: int, xs: Floats, limits: Floats) -> Floats:
    """For each wealth of the first agent in state 1, that in state 2 at which `seat` is unmoved.

    Where there is none within `limits`, the curve stays just outside them.
    """
    utility, target = pool.utilities[seat], pool.certainty_before[seat]
    low, high = (np.full(len(xs), end) for end in padded(limits, margin=0.5))
    for _ in range(44):
        middle = (low + high) / 2
        wealth = np.column_stack([xs, middle])
        wealth = pool.total - wealth if seat else wealth
        solvent = (wealth > pool.floors[seat]).all(axis=1)
        wealth = np.minimum(wealth[solvent], pool.ceilings[seat])
        better = np.zeros(len(xs), dtype=bool)
        with np.errstate(all="ignore"):
            better[solvent] = utility.certainty_equivalent(pool.probability[seat], wealth) > target
        too_high = better != bool(seat)
        low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)
    return np.asarray((low + high) / 2)

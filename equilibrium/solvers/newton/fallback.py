"""Reach an equilibrium in easy stages, when Newton's method does not from afar.

Each stage is the market with friction against leaving the last stage's prices and shares: the
proximal point method. The friction eases after a stage that converges and tightens after one
that does not. The last steps are taken without it, so it cannot bias the answer.
"""

from collections.abc import Iterator

from equilibrium.solvers.newton.search import Friction, Search
from markets.panel import Panel

_MOST_STAGES = 150
_FREE_BELOW = 1e-3  # the drag at which it is worth trying without any


def patient_searches(panel: Panel) -> Iterator[Search]:
    """Searches of one market from ever nearer. The caller stops at the first that is certified."""
    last, drag, inertia = Search(panel, fast=False), 0.1, 10.0
    for _ in range(_MOST_STAGES):
        friction = Friction(last.prices, last.shares, drag, inertia)
        stage = last.copy().run(25, friction, last_move=1e-2)
        if not stage.converged.all():
            # Prices must slow more than shares, or an agent near ruin cannot get out of the way.
            drag, inertia = 2 * drag, 10 * inertia
            continue
        last, drag, inertia = stage, max(drag / 3, 1e-14), max(inertia / 4, 1e-12)
        if drag < _FREE_BELOW:
            yield last.copy().run(15)

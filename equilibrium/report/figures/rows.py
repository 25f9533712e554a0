"""Plots with a named row for each thing, and its figure at the right, where nothing can hide it."""

from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes

from equilibrium.report.figures.frame import plot_height
from equilibrium.report.figures.style import FAINT, size_of
from equilibrium.report.figures.text import INK, SMALL, distinct, lettering, width_of

MOST_ROWS = 50
LEAST_ROW = 0.2  # inches


def most_rows(ax: Axes) -> int:
    """How many rows there is room to name."""
    return max(4, min(MOST_ROWS, round(plot_height(ax, MOST_ROWS * LEAST_ROW) / LEAST_ROW)))


def height_for(rows: int, each: float = 0.4) -> float:
    """Inches for the plot: `each` to a row, but less where there are many."""
    return max(1.0, min(each * rows, max(10 * each, LEAST_ROW * rows)))


def name_rows(ax: Axes, names: Iterable[object], figures: Sequence[str]) -> float:
    """Name rows 0, 1, 2, ... from the top. Return the inches that `figures` take."""
    labels = distinct(names, 0.33 * size_of(ax)[0], SMALL)
    ax.set_yticks(range(len(labels)), labels, **lettering("".join(labels), SMALL, INK))
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.grid(len(labels) > 8, axis="y")  # to lead the eye across
    ax.grid(True, axis="x", color=FAINT, linewidth=1)
    return write_beside(ax, range(len(labels)), figures)


def write_beside(ax: Axes, heights: Iterable[float], texts: Sequence[str]) -> float:
    """Write each text right of the plot at its height. Return the inches that they take."""
    for height, text in zip(heights, texts, strict=True):
        ax.annotate(
            text,
            (1, height),
            (8, 0),
            xycoords=ax.get_yaxis_transform(),
            textcoords="offset points",
            va="center",
            **lettering(text, SMALL),
        )
    return max(width_of(text, SMALL) for text in texts) + 8 / 72

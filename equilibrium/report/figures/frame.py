"""What surrounds a plot: a title and notes above it, and a legend below, clear of the data."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from equilibrium.report.figures.style import BORDER, PLOT_HEIGHT, may_grow, size_of
from equilibrium.report.figures.text import (
    MUTED,
    SMALL,
    TITLE,
    distinct,
    lettering,
    width_of,
    wrapped,
)

_USUAL_MARGIN = 0.75  # inches left of a plot, for its ticks and label
_USUAL_FRAME = 1.1  # inches that a layout takes from a plot's height, for the title and legend
_LINE = 1.25  # the height of a line of text, in units of its size
_KEY = 0.6  # inches that an entry of a legend takes beside its text


def finish(
    ax: Axes,
    title: str,
    notes: Iterable[str] = (),
    legend: Sequence[Artist] = (),
    height: float = PLOT_HEIGHT,
    beside: float = 0.0,
) -> Axes:
    """Frame the plot, and make it `height` inches tall if the figure is ours to size.

    Names in `title` and `notes` must have been `shortened`. Empty notes are skipped. The legend
    shows the artists' labels. `beside` is the inches taken by anything right of the plot.
    """
    left = (ax.bbox.x0 - (ax.yaxis.get_tightbbox() or ax.bbox).x0) / ax.figure.dpi
    room = size_of(ax)[0] - max(0.0, left - _USUAL_MARGIN)
    above = _head(ax, title, " ".join(filter(None, notes)), room)
    for axis, length in ((ax.xaxis, room - beside), (ax.yaxis, plot_height(ax, height) + 0.3)):
        axis.label.set_text(wrapped(axis.label.get_text(), length))
    below = (ax.bbox.y0 - (ax.xaxis.get_tightbbox() or ax.bbox).y0) / ax.figure.dpi
    if legend:
        below += _legend(ax, legend, room, below)
    if may_grow(ax):
        assert isinstance(ax.figure, Figure)
        ax.figure.set_figheight(above + height + below + 2 * BORDER)
    return ax


def plot_height(ax: Axes, wanted: float) -> float:
    """The inches that the plot will have, if it asks for `wanted`."""
    height = size_of(ax)[1]
    return wanted if may_grow(ax) else max(height - _USUAL_FRAME, 0.45 * height)


def _head(ax: Axes, title: str, note: str, room: float) -> float:
    """Write the title and the note, and return their height in inches."""
    points = 9.0
    if note:
        note = wrapped(note, room, SMALL)
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        ax.annotate(
            note, (0, 1), (0, points), va="bottom", **place, **lettering(note, SMALL, MUTED)
        )
        points += _LINE * SMALL * len(note.split("\n")) + 6
    title = wrapped(title, room, TITLE)
    ax.set_title(title, loc="left", y=1, pad=points, **lettering(title, TITLE))
    return (points + _LINE * TITLE * len(title.split("\n"))) / 72


def _legend(ax: Axes, artists: Sequence[Artist], room: float, below: float) -> float:
    """Set out the legend in as few rows as fit, and return its height in inches."""
    labels = distinct((artist.get_label() for artist in artists), room - _KEY, SMALL)
    widths = [width_of(label, SMALL) + _KEY for label in labels]
    for rows in range(1, len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        short, longer = divmod(len(labels), columns)  # matplotlib fills the first columns first
        starts = [c * short + min(c, longer) for c in range(columns + 1)]
        if sum(max(widths[starts[c] : starts[c + 1]]) for c in range(columns)) <= room:
            break
    lowered = ScaledTranslation(0, -below - 0.08, ax.figure.dpi_scale_trans)
    box = ax.legend(
        artists,
        ["label"] * len(labels),  # given the real ones, it might drop those that start with "_"
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=ax.transAxes + lowered,
        ncols=columns,
        fontsize=SMALL,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        handlelength=1.8,
        handletextpad=0.6,
        columnspacing=1.5,
        labelspacing=0.4,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **lettering(label, SMALL))
    return 0.08 + rows * (_LINE + 0.2) * SMALL / 72

"""`equilibrium replay`."""

import textwrap
from collections import Counter
from typing import Annotated, Any

import typer

from equilibrium.cli.output import AsJson, print_json


def replay(
    paper: Annotated[str | None, typer.Argument(help="One paper; by default, all.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show published figures beside computed ones. Exits 1 on an unexplained difference."""
    from equilibrium.replay.compare import replay as compare
    from equilibrium.report.document import Column, Table
    from equilibrium.report.terminal import print_table, say

    result = compare(paper)
    figures = result.figures
    if as_json:
        print_json(result.to_dict())
    else:
        for citation in dict.fromkeys(figure.paper for figure in figures):
            own = [figure for figure in figures if figure.paper == citation]
            rows = []
            for figure in own:
                printed, computed = _lines(figure.printed), _lines(figure.computed)
                for i in range(max(len(printed), len(computed))):
                    name, status = (figure.id, figure.status) if i == 0 else ("", "")
                    rows.append(
                        (name, "".join(printed[i : i + 1]), "".join(computed[i : i + 1]), status)
                    )
            titles = ("Figure", "Printed", "Computed", "Status")
            cells = zip(titles, zip(*rows, strict=True), strict=True)
            print_table(Table(citation, [Column(title, "text", column) for title, column in cells]))
            for figure in own:
                if figure.note:
                    say(f"\n{figure.id}: {figure.note}")
            say("")
        counts = Counter(figure.status for figure in figures)
        say(f"{len(figures)} figures: {', '.join(f'{n} {s}' for s, n in counts.items())}.", "bold")
    if any(figure.status == "mismatch" for figure in figures):
        raise typer.Exit(1)


def _lines(value: Any) -> list[str]:
    return textwrap.wrap(_write(value), 32, break_long_words=False, break_on_hyphens=False)


def _write(value: Any) -> str:
    if isinstance(value, dict):
        return "  ".join(f"{key}: {_write(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return "  ".join(map(_write, value))
    if isinstance(value, float | int) and not isinstance(value, bool):
        return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 1000 else f"{value:.6g}"
    return str(value)

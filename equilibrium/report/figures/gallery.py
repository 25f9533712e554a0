"""The figures that suit a result, for a report."""

from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from equilibrium.report.figures.demand import demand_curves
from equilibrium.report.figures.shares import shares
from equilibrium.report.figures.style import new_axes
from equilibrium.report.figures.utility import expected_utility
from equilibrium.solvers.market_result import MarketResult
from equilibrium.solvers.result import Result


class Plate(NamedTuple):
    """`name` is safe as a file name. `caption` is plain text, and may quote users' names."""

    name: str
    caption: str
    figure: Figure


def figures_for(result: Result) -> Iterator[Plate]:
    if isinstance(result, MarketResult):
        for name, caption, draw in (
            ("demand-curves", "Total demand meets the supply.", demand_curves),
            ("shares", "Each agent's share.", shares),
            ("expected-utility", "Expected utility against share.", expected_utility),
        ):
            figure = draw(result, risk=result.market.risks[0], ax=new_axes()).figure
            assert isinstance(figure, Figure)
            yield Plate(name, caption, figure)

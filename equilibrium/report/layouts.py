"""Which layout each type of result takes."""

from pkgutil import resolve_name

from equilibrium.report.document import Document
from equilibrium.solvers.result import Result

# Named, not imported, so that a run loads only the layout that it needs.
LAYOUTS = {
    "MarketResult": "equilibrium.report.market:describe",
    "PlacementResult": "equilibrium.report.placement:describe",
    "NetworkResult": "equilibrium.report.network:describe",
    "SharingResult": "equilibrium.report.sharing:describe",
    "ValuationResult": "equilibrium.report.valuation:describe",
    "SweepResult": "equilibrium.report.sweep:describe",
    "AttributionResult": "equilibrium.report.attribution:describe",
    "CycleResult": "equilibrium.report.cycle:describe",
}


def describe(result: Result) -> Document:
    name = next(cls.__name__ for cls in type(result).__mro__ if cls.__name__ in LAYOUTS)
    document: Document = resolve_name(LAYOUTS[name])(result)
    return document

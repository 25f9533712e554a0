"""Figures. Each function draws a result on `ax`, or on a new figure, and returns the Axes."""

from equilibrium.report.figures.demand import demand_curves
from equilibrium.report.figures.shares import shares
from equilibrium.report.figures.utility import expected_utility

__all__ = ["demand_curves", "expected_utility", "shares"]

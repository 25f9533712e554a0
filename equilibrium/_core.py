"""The public names for clearing a market, gathered for `__init__.pyi`."""

from agents.agent import Agent
from agents.errors import ConvergenceError, EquilibriumError, InputError, NoAnswer, NoEquilibrium
from agents.flat import Linear, ProportionalHazard, TwoRay
from agents.utility import Exponential, Hara, Log, Power, Quadratic, Utility
from equilibrium.solvers.certificate import Certificate
from equilibrium.solvers.clearing import certify, solve
from equilibrium.solvers.market_result import MarketResult
from markets.market import Market

__all__ = [
    "Agent",
    "Certificate",
    "ConvergenceError",
    "EquilibriumError",
    "Exponential",
    "Hara",
    "InputError",
    "Linear",
    "Log",
    "Market",
    "MarketResult",
    "NoAnswer",
    "NoEquilibrium",
    "Power",
    "ProportionalHazard",
    "Quadratic",
    "TwoRay",
    "Utility",
    "certify",
    "solve",
]

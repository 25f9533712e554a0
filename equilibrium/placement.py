"""Price layers on loss tables, and find who signs what line."""

from equilibrium.studies.bootstrap import Bootstrap
from equilibrium.studies.placement import place
from equilibrium.studies.slip import PlacementResult
from markets.layers import Layer
from markets.losses import LossTable
from markets.placement import Participant
from markets.tables.losses import read_losses

__all__ = [
    "Bootstrap",
    "Layer",
    "LossTable",
    "Participant",
    "PlacementResult",
    "place",
    "read_losses",
]

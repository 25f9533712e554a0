"""A cycle's `outcomes`: listed, or taken from the years of a loss table and a layer."""

from pydantic import Field

from equilibrium.config.experiment import Context
from equilibrium.config.fields import Number, Section
from equilibrium.config.source import Source
from equilibrium.studies.cycle.rules import Outcomes


class ListedOutcomes(Section):
    loss: list[Number]
    probability: list[Number] | None = Field(None, description="Left out: equally likely.")
    normalize: bool = Field(False, description="Rescale the probabilities to sum to 1.")

    def build(self, source: Source, context: Context) -> Outcomes:
        return Outcomes(**dict(self))


OutcomesSection = ListedOutcomes

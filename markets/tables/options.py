"""What a user says about a loss table that the file cannot."""

from dataclasses import dataclass

from markets.tables.table import Table


@dataclass(frozen=True)
class Options:
    years: int | None
    samples: int | None
    seed: int
    rates: float | Table | None
    secondary_uncertainty: bool | None

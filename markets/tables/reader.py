"""Read a table of numbers from a CSV file."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from agents.arrays import Floats
from agents.errors import InputError, suggest


@dataclass(frozen=True)
class Table:
    label: str
    headers: tuple[str, ...]
    rows: dict[int, list[str]]  # by line

    def find(self, name: str) -> str | None:
        """The header that spells `name`, ignoring case and spacing."""
        return next((h for h in self.headers if _fold(h) == _fold(name)), None)

    def numbers(self, name: str) -> Floats:
        header = self.find(name)
        if header is None:
            raise InputError(f"{self.label} has no column {name!r}. {suggest(name, self.headers)}")
        index, values = self.headers.index(header), []
        for line, row in self.rows.items():
            try:
                values.append(float(row[index]) if len(row) == len(self.headers) else math.nan)
            except ValueError:
                values.append(math.nan)
            if not math.isfinite(values[-1]):
                raise InputError(f"{self.label}, row {line}: {header!r} is not a finite number.")
        return np.array(values)


def read_table(path: Path, sheet: str | None = None) -> Table:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = {line: row for line, row in enumerate(csv.reader(file), 1) if row}
    if not rows:
        raise InputError(f"{path.name} is empty.")
    return Table(path.name, tuple(rows.pop(min(rows))), rows)


def _fold(header: str) -> str:
    return "".join(header.casefold().split())

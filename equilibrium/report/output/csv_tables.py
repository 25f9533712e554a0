"""Tidy tables as CSV, with every digit, and safe to open in a spreadsheet."""

import csv
from pathlib import Path
from typing import Any

import pandas as pd

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")
_BLOCK = 50_000  # rows held as Python objects at one time


def write(table: pd.DataFrame, path: Path) -> None:
    # Without the byte order mark, Excel reads the file in the local code page.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, table.columns))
        for start in range(0, len(table), _BLOCK):
            block = table.iloc[start : start + _BLOCK]
            writer.writerows(zip(*(_cells(column) for _, column in block.items()), strict=True))


def _cells(column: "pd.Series[Any]") -> list[Any]:
    values = column.astype(object).where(column.notna(), None).tolist()
    return values if column.dtype.kind in "biuf" else list(map(_inert, values))


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run gets an apostrophe in front."""
    if isinstance(value, str) and value.lstrip(" ").startswith(_STARTS_A_FORMULA):
        return f"'{value}"
    return value

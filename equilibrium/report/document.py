"""A result laid out for reading, apart from where it will be shown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

Unit = Literal["text", "money", "percent", "number", "multiple", "integer"]


@dataclass(frozen=True)
class Column:
    title: str
    unit: Unit
    values: Sequence[Any]  # numbers, text or None for a blank; a percent is held as a fraction

    def cells(self) -> list[str]:
        """The values as text. Amounts in one column share their decimal places."""
        sizes = [abs(v) for v in self.values if _is_number(v) and math.isfinite(v)]
        return [write(value, self.unit, max(sizes, default=0.0)) for value in self.values]


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    note: str = ""
    total: bool = False  # the last row sums up the others


@dataclass(frozen=True)
class Document:
    """`answer` is the result in a sentence, and `evidence` says why it can be trusted."""

    answer: str
    tables: Sequence[Table]
    evidence: str = ""


def write(value: Any, unit: Unit, largest: float | None = None) -> str:
    """One value as text. `largest` is the greatest size in its column."""
    if not _is_number(value):
        return "" if value is None else str(value)
    if not math.isfinite(value):
        return "" if math.isnan(value) else "infinite" if value > 0 else "-infinite"
    size = abs(value) if largest is None else largest
    if unit == "percent":
        # A remote chance must not read as none.
        text = f"{100 * value:.2g}%" if 1e-13 < abs(value) < 5e-5 else f"{100 * value:,.2f}%"
    elif unit == "multiple":
        text = f"{value:,.2f}x"
    elif unit == "integer":
        text = f"{value:,.0f}"
    elif unit == "text":
        text = f"{value:.10g}"
    elif size == 0 or 1e-4 <= size < 1e16:
        digits = 5 if unit == "money" else 4
        decimals = max(0, digits - 1 - math.floor(math.log10(size))) if size else 0
        text = f"{value:,.{decimals}f}"
    else:
        text = f"{value:.4e}" if abs(value) > 1e-12 * size else "0"
    return text if text.strip("-0.,%x") else text.lstrip("-")


def _is_number(value: Any) -> bool:
    return value is not None and not isinstance(value, str | bool) and hasattr(value, "__float__")

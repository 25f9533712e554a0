"""Every error that the library raises on purpose, and helpers to word them."""

import difflib
from collections.abc import Iterable


class EquilibriumError(Exception):
    """The root of the library's errors. `exit_status` is what the command returns for it."""

    exit_status = 1


class InputError(EquilibriumError, ValueError):
    """The input is wrong. The message names the cause and the mend.

    `field` is the argument at fault, where there is one; a config reader turns it into a line.
    """

    exit_status = 2

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class NoAnswer(EquilibriumError):
    """The input is valid, but what was asked for does not exist."""

    exit_status = 3


class NoEquilibrium(NoAnswer):
    """No price clears the market."""


class ConvergenceError(EquilibriumError):
    """A solver gave up. `last` holds its last attempt, for diagnosis only."""

    exit_status = 4

    def __init__(self, message: str, last: object = None) -> None:
        super().__init__(message)
        self.last = last


def amount(value: float) -> str:
    """Write a number for a message: grouped thousands, and no rounding noise."""
    return f"{value + 0.0:,.0f}" if 1e10 <= abs(value) < 1e16 else f"{value + 0.0:,.10g}"


def suggest(word: object, choices: Iterable[object], most: int = 20) -> str:
    """A sentence that offers the choice nearest to `word`, or else lists the choices."""
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    nearest = difflib.get_close_matches(str(word).casefold()[:200], by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    names = [repr(name) for name in by_folded.values()]
    return f"Choose from {', '.join(names[:most])}{', ...' if len(names) > most else '.'}"

"""Text on a figure. What a user wrote is drawn as written, and made to fit."""

from collections import Counter
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

from matplotlib import font_manager
from matplotlib.textpath import text_to_path

from equilibrium.report.terminal import printable

FONT = "DejaVu Sans"  # it comes with matplotlib, so a figure is laid out alike everywhere
INK, MUTED = "#22272e", "#59636e"
TITLE, NORMAL, SMALL = 13.0, 11.0, 10.0  # points
ELLIPSIS = "\N{HORIZONTAL ELLIPSIS}"
_LONGEST = 200  # characters; no more of a name could ever fit
_HINTING = 1.04  # letters fitted to pixels come out a little wider than their outlines


def lettering(text: str = "", size: float = NORMAL, color: str = INK) -> dict[str, Any]:
    """The properties with which to draw `text`, which `legible` has passed: never as TeX."""
    return {
        "fontfamily": _families(text),
        "fontsize": size,
        "color": color,
        "parse_math": False,
        "usetex": False,
    }


def legible(text: object) -> str:
    """`text` with control characters, and those that no installed font has, spelt out."""
    return "".join(c if _family_with(c) else ascii(c)[1:-1] for c in printable(str(text)))


@lru_cache(maxsize=4096)
def width_of(text: str, size: float = NORMAL) -> float:
    """In inches."""
    font = font_manager.FontProperties(family=_families(text), size=size)
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line, font, False)[0] for line in text.split("\n")) * _HINTING / 72


def shortened(name: object, inches: float = 2.0, size: float = NORMAL) -> str:
    """`name`, legible, and without its middle if it is too wide. Names often differ at the end."""
    text = legible(name)
    kept = min(len(text), _LONGEST)
    short = text if kept == len(text) else _without_middle(text, kept)
    while kept > 2 and (width := width_of(short, size)) > inches:
        kept = max(2, min(kept - 1, int(kept * inches / width)))
        short = _without_middle(text, kept)
    return short


def distinct(names: Iterable[object], inches: float = 2.0, size: float = NORMAL) -> list[str]:
    """Each name shortened. Those that then read alike are numbered by their place."""
    names = list(names)
    short = [shortened(name, inches, size) for name in names]
    counts = Counter(short)
    return [
        text if counts[text] == 1 else f"{shortened(name, inches - 0.45, size)} ({place})"
        for place, (name, text) in enumerate(zip(names, short, strict=True), 1)
    ]


def wrapped(text: str, inches: float, size: float = NORMAL) -> str:
    lines: list[str] = []
    for word in text.split(" "):
        if lines and width_of(f"{lines[-1]} {word}", size) <= inches:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, inches, size))
    return "\n".join(lines)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _without_middle(text: str, kept: int) -> str:
    tail = max(1, 2 * kept // 5)
    return text[: kept - tail].rstrip() + ELLIPSIS + text[-tail:].lstrip()


def _families(text: str) -> list[str]:
    return list(dict.fromkeys([FONT, *filter(None, map(_family_with, text.replace("\n", "")))]))


@cache
def _family_with(character: str) -> str | None:
    if character.isascii() or ord(character) in _characters_of(FONT):
        return FONT
    regular = {
        font.name
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400)
        # These come with matplotlib, and draw symbols or boxes in place of letters.
        and not font.name.startswith(("Last Resort", "cm", "STIX"))
    }
    sans_first = sorted(regular, key=lambda name: ("Sans" not in name, name))
    return next((name for name in sans_first if ord(character) in _characters_of(name)), None)


@cache
def _characters_of(family: str) -> frozenset[int]:
    try:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or only bitmaps
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())

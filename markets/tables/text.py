"""Delimited text, with the few facts that are needed before it is split."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from markets.tables.encoding import has_bare_returns

HEAD_BYTES = 1_000_000
_BLOCK = 1 << 18


@dataclass(frozen=True)
class Text:
    """UTF-8 with Unix or Windows line ends. From a path, pandas can parse on several cores."""

    source: bytes | Path
    head: bytes
    lines: int
    has_point: bool
    has_quote: bool

    @classmethod
    def of(cls, data: bytes, path: Path | None = None) -> "Text":
        """`path` is a file that holds exactly `data`."""
        blocks = (data[i : i + _BLOCK] for i in range(0, len(data), _BLOCK))
        return cls(path or data, data[:HEAD_BYTES], *_survey(blocks))

    @classmethod
    def of_plain_file(cls, path: Path) -> "Text | None":
        """A large ASCII file, without holding it in memory. None for any other."""
        if path.stat().st_size <= HEAD_BYTES:
            return None
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
            file.seek(0)
            # Blocks end with a line, so that no pair of return and line feed is parted.
            blocks = iter(lambda: file.read(_BLOCK) + file.readline(), b"")
            try:
                return cls(path, head, *_survey(map(_plain, blocks)))
            except UnicodeError:
                return None

    def whole(self) -> bytes:
        return self.source if isinstance(self.source, bytes) else self.source.read_bytes()


def _plain(block: bytes) -> bytes:
    if not block.isascii() or b"\0" in block or b"\x1a" in block or has_bare_returns(block):
        raise UnicodeError
    return block


def _survey(blocks: Iterable[bytes]) -> tuple[int, bool, bool]:
    lines, point, quote = 0, False, False
    for block in blocks:
        lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == 10))  # beats bytes.count
        point, quote = point or b"." in block, quote or b'"' in block
    return lines, point, quote

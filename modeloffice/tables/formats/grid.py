"""Some rows of a file, held as one run of bytes with the place of each cell in it.

Making a `str` of every cell would take most of the time of reading a large file.
"""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Integers

END = "\0"
"""Never in a cell: decoding removes it."""
_BATCH = 1000
_QUOTE, _NEW_LINE = b'"\n'
_IS_SPACE = np.array([n < 128 and chr(n).isspace() for n in range(256)])
_WIDE_SPACES = [x for x in map(chr, range(128, 0x3001)) if x.isspace()]


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def decoded(data: bytes) -> str:
    return data.decode("utf-8", "surrogatepass")


@attrs.frozen(eq=False, slots=False)
class Grid:
    """Its cells have no space round them. A blank row has one, which is empty."""

    data: bytes
    starts: Integers
    """Of every cell in `data`, row after row."""
    sizes: Integers
    widths: Integers
    """How many cells each row has."""

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]]) -> "Grid":
        lines, widths = [], []
        for row in rows:
            lines.append(END.join(map(str.strip, row)))
            widths.append(len(row) or 1)
        data = encoded(END.join([*lines, ""]))
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        starts = _starts(ends)
        return cls(data, starts, ends - starts, np.array(widths, dtype=np.int64))

    @classmethod
    def cut(cls, lines: str, separator: str) -> "Grid | None":
        """Whole lines of a CSV, cut at their separators. None if there is more to it than that."""
        if not lines.isascii() and any(space in lines for space in _WIDE_SPACES):
            return None
        data = encoded(lines if lines.endswith("\n") else lines + "\n")
        letters = np.frombuffer(data, np.uint8)
        is_end = (letters == ord(separator)) | (letters == _NEW_LINE)
        ends = np.flatnonzero(is_end)
        if has_quotes := '"' in lines:
            quotes = np.flatnonzero(letters == _QUOTE)
            # Each pair must be round a whole cell. The last byte stands for one before the first.
            if len(quotes) % 2 or not (is_end[quotes[::2] - 1] & is_end[quotes[1::2] + 1]).all():
                return None
            ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
        starts = _starts(ends)
        row_ends = np.flatnonzero(letters.take(ends) == _NEW_LINE)
        if len(data) >= (limit := csv.field_size_limit()) and (ends - starts).max() >= limit:
            return None
        if has_quotes:
            quoted = letters[starts] == _QUOTE
            starts, ends = starts + quoted, ends - quoted
        if np.count_nonzero(letters <= ord(" ")) > len(row_ends):
            _strip(letters, starts, ends)
        return cls(data, starts, ends - starts, np.diff(row_ends, prepend=-1))

    def __len__(self) -> int:
        return len(self.widths)

    @cached_property
    def firsts(self) -> Integers:
        """Which of the cells is the first of each row."""
        return np.cumsum(self.widths) - self.widths

    def rows(self, which: Integers) -> Iterator[list[str]]:
        for first, width in zip(
            self.firsts[which].tolist(), self.widths[which].tolist(), strict=True
        ):
            starts, sizes = (x[first : first + width].tolist() for x in (self.starts, self.sizes))
            yield [decoded(self.data[x : x + n]) for x, n in zip(starts, sizes, strict=True)]

    def rows_with(self, words: Iterable[str]) -> Integers:
        """Those that have any of some words in them, whatever the case of the letters A to Z."""
        data, found = self.data.lower(), list[int]()
        for word in (encoded(word).lower() for word in words):
            if all(letter in data for letter in word):  # Far quicker to find than a word.
                found += (match.start() for match in re.finditer(re.escape(word), data))
        cells = np.searchsorted(self.starts, found, "right") - 1
        return np.searchsorted(self.firsts, cells, "right") - 1

    def filled(self, most: int) -> tuple[Integers, Integers]:
        """How many cells of each row are not empty: among its first few, and beyond them."""
        empty, within = np.flatnonzero(self.sizes == 0), np.minimum(self.widths, most)
        if not empty.size:
            return within, self.widths - within
        first, middle, last = (
            np.searchsorted(empty, self.firsts + n) for n in (0, within, self.widths)
        )
        return within - (middle - first), self.widths - within - (last - middle)

    def columns(self, positions: Sequence[int], rows: Integers) -> tuple[Integers, Integers]:
        """The starts and sizes of some cells, `[column, row]`. A short row's last are empty."""
        across, width = np.array(positions, dtype=np.int64)[:, None], self.widths[0]
        if len(rows) == len(self) and (self.widths == width).all() and (across < width).all():
            starts, sizes = (x.reshape(-1, width).T for x in (self.starts, self.sizes))
            return starts[across[:, 0]], sizes[across[:, 0]]
        cells = across + self.firsts[rows]
        starts, sizes = (x.take(cells, mode="clip") for x in (self.starts, self.sizes))
        return starts, sizes * (across < self.widths[rows])


def in_grids(rows: Iterator[Sequence[str]]) -> Iterator[Grid]:
    while grid := Grid.of(islice(rows, _BATCH)):
        yield grid


def _starts(ends: Integers) -> Integers:
    starts = np.zeros_like(ends)
    np.add(ends[:-1], 1, out=starts[1:])
    return starts


def _strip(letters: Any, starts: Integers, ends: Integers) -> None:
    """Move the ends of cells in, past any space."""
    has_space = _IS_SPACE.take(letters.take(starts)) | _IS_SPACE.take(letters.take(ends - 1))
    if (cells := np.flatnonzero(has_space & (starts < ends))).size:
        solid = np.concatenate([[-1], np.flatnonzero(~_IS_SPACE.take(letters)), [len(letters)]])
        starts[cells] = np.minimum(solid[np.searchsorted(solid, starts[cells])], ends[cells])
        ends[cells] = np.maximum(solid[np.searchsorted(solid, ends[cells]) - 1] + 1, starts[cells])

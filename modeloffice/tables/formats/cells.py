"""One column of text, as places in a file's bytes, and the quick ways to compare and read them."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property, partial, reduce
from itertools import chain, pairwise
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Flags, Floats
from modeloffice.memo import Memo
from modeloffice.tables.formats.grid import END, Grid, decoded

_WORD = 8
PADDING = bytes(_WORD)
"""What must follow the last cell, so that any cell can be read a whole word at a time."""
_MASKS = np.array([256**n - 1 for n in range(_WORD + 1)], dtype=np.uint64)
_LONGEST_CODE = 4 * _WORD
_MIX = np.uint64(0x9E3779B97F4A7C15)
_BATCH_BYTES, _BATCH_ROWS = 2**16, 2**15  # Few enough to stay in the cache.
_GLIMPSE = 1024
_EXACT_DIGITS = 15
_TENS = np.array([float(10**n) for n in range(_EXACT_DIGITS)])
_PLAIN = b"0123456789.eE+-\0"
_GROUPED = re.compile(rb"(?:-?(?:[1-9]\d{0,2}(?:,\d{3}){1,5}|\d{1,18})(?:\.\d{1,18})?\0)*")


@attrs.frozen(eq=False, slots=False, repr=False)
class Cells:
    _data: bytes | bytearray
    """In UTF-8, and shared with the other columns."""
    _starts: Any
    _sizes: Any
    once: Memo = attrs.field(factory=Memo, init=False)
    """Several checks may ask the same of a column. They must not change the answer."""

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Cells":
        """Without the space round each."""
        grid = Grid.of([list(cells)])
        return cls(grid.data + PADDING, narrowed(grid.starts), narrowed(grid.sizes))

    def __len__(self) -> int:
        return len(self._sizes)

    def __getitem__(self, rows: Any) -> "Cells":
        return Cells(self._data, self._starts[rows], self._sizes[rows])

    @property
    def empty(self) -> Flags:
        rows: Flags = self._sizes == 0
        return rows

    def emptied(self, rows: Flags) -> "Cells":
        return Cells(self._data, self._starts, self._sizes * ~rows)

    @cached_property
    def codes(self) -> Any:
        """Equal cells have equal codes, which count from 0 in the order that they come."""
        if self._longest > _LONGEST_CODE:
            seen: dict[str, int] = {}
            return narrowed(np.array([seen.setdefault(x, len(seen)) for x in self._each()]))
        factorise = partial(pd.factorize, size_hint=_GLIMPSE)
        first, *others = self._words()
        codes, _ = factorise(first)
        for word in others:
            more, distinct = factorise(word)
            codes, _ = factorise(codes * len(distinct) + more)
        return narrowed(codes)

    @cached_property
    def distinct(self) -> "Cells":
        """The cell of each code."""
        return self[~repeats_in(self.codes)]

    def may_repeat(self) -> bool:
        """False shows that all differ, as identifiers do, in far less time than `codes` takes."""
        if self._longest > _LONGEST_CODE:
            return True
        hashes = np.sort(reduce(lambda x, word: x * _MIX + word, self._words()))
        return bool((hashes[1:] == hashes[:-1]).any())

    def text(self) -> Any:
        """An object array of `str`."""
        if len(self) > _GLIMPSE and 2 * len(self[:_GLIMPSE].distinct) < _GLIMPSE:
            return self.distinct.text().take(self.codes)
        return np.fromiter(self._each(), dtype=object, count=len(self))

    def plain_numbers(self, grouped: bool = False) -> Floats | None:
        """The usual column, in which each cell is empty (NaN) or as a program would write it.

        With `grouped`, it is a column such as `1,234.50`.
        """
        values = np.empty(len(self))
        for first in range(0, len(self), _BATCH_ROWS):
            rows = slice(first, first + _BATCH_ROWS)
            found = None if grouped else self[rows]._short_decimals()
            if found is None and (found := self[rows]._floats(grouped)) is None:
                return None
            values[rows] = found
        values[self.empty] = np.nan
        return values

    def _short_decimals(self) -> Floats | None:
        """Only digits and a point. With few enough digits, the one division rounds correctly."""
        if self._longest > _EXACT_DIGITS:
            return None
        along = np.arange(self._longest, dtype=np.uint8)[:, None]
        data = np.frombuffer(self._data, np.uint8)
        letters = data.take(self._starts.astype(np.int64) + along, mode="clip")
        letters *= along < self._sizes  # [place, cell], with zeros past a cell's end.
        digits = letters - np.uint8(ord("0"))
        is_digit, is_point = digits < 10, letters == ord(".")
        count, points = (x.sum(axis=0, dtype=np.uint8) for x in (is_digit, is_point))
        if ((count + points != self._sizes) | (points > 1) | (points > count)).any():
            return None
        whole = np.zeros(len(self), np.min_scalar_type(10**self._longest))
        for digit, shift in zip(digits * is_digit, is_digit * np.uint8(9) + 1, strict=True):
            whole *= shift
            whole += digit
        if not points.any():
            return whole.astype(float)
        places = (count - (along * is_point).sum(axis=0, dtype=np.uint8)) * points
        values: Floats = whole / _TENS.take(places)
        return values

    def _floats(self, grouped: bool) -> Floats | None:
        filled, parts = ~self.empty, [np.empty(0)]
        for run in self[filled]._runs():
            fits = _GROUPED.fullmatch(run) if grouped else not run.translate(None, _PLAIN)
            if not fits:
                return None
            line = run[:-1].replace(b",", b"").replace(b"\0", b",").decode()
            try:
                parts.append(np.loadtxt([line], delimiter=",", ndmin=1))
            except ValueError:
                return None
        values = np.zeros(len(self))
        values[filled] = np.concatenate(parts)
        return None if np.isinf(values).any() else values

    @cached_property
    def _longest(self) -> int:
        return int(self._sizes.max(initial=0))

    def _words(self) -> list[Any]:
        """Each eight bytes of the cells as one number, with zeros past a cell's end."""
        words = np.ndarray(len(self._data) - _WORD + 1, "<u8", self._data, strides=(1,))
        starts, sizes, found = self._starts.astype(np.int64), self._sizes, []
        for offset in range(0, self._longest or 1, _WORD):
            if offset:
                passed = np.minimum(sizes, _WORD)
                starts, sizes = starts + passed, sizes - passed
            found.append(words[starts] & _MASKS.take(sizes, mode="clip"))
        return found

    def _each(self) -> Iterator[str]:
        return chain.from_iterable(decoded(run[:-1]).split(END) for run in self._runs())

    def _runs(self) -> Iterator[bytes]:
        """Runs of cells, with a zero after each cell."""
        letters, sizes = np.frombuffer(self._data, np.uint8), self._sizes.astype(np.int64) + 1
        ends = np.cumsum(sizes)
        cuts = np.searchsorted(ends, np.arange(0, sizes.sum(), _BATCH_BYTES), "right")
        for first, last in pairwise([*np.unique(cuts), len(self)]):
            size = sizes[first:last]
            end = ends[first:last] - (ends[first] - size[0])
            moves = self._starts[first:last].astype(np.int64) - (end - size)
            run = letters.take(np.repeat(moves, size) + np.arange(end[-1]))
            run[end - 1] = 0
            yield run.tobytes()


def narrowed(counts: Any) -> Any:
    """Numbers of 0 or more, in the fewest bytes that hold them."""
    return counts.astype(np.min_scalar_type(counts.max(initial=0)))


def repeats_in(codes: Any) -> Flags:
    """The rows whose code has come before, where codes count up in the order that they come."""
    highest = np.maximum.accumulate(codes)
    repeats = np.zeros(len(codes), dtype=bool)
    repeats[1:] = highest[1:] == highest[:-1]
    return repeats

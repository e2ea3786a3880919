"""A column as it stands in a file, to look at before or without giving it a meaning."""

import datetime
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.tables.dates import DateStyle, parse_dates
from modeloffice.tables.formats.cells import Cells, repeats_in
from modeloffice.tables.formats.workbooks import cell_text
from modeloffice.tables.numbers import NOT_A_NUMBER, NumberStyle, Parsed, parse_numbers, readings
from modeloffice.tables.words import words_of

_NOTHING = frozenset(("", "-", "–", "n", "no", "none", "nil", "na", "n/a", "null", "false"))
_GLIMPSE = 250


@attrs.frozen(eq=False, slots=False)
class RawColumn:
    position: int
    header: str
    ignored: bool
    """Whether the study lists it under `ignore`."""
    _stored: Cells | Floats | Integers
    _style: NumberStyle

    @property
    def words(self) -> frozenset[str]:
        return frozenset(words_of(self.header))

    @cached_property
    def cells(self) -> Any:
        """An object array of `str`."""
        return as_text(self._stored)

    @cached_property
    def _factorised(self) -> tuple[Any, Any]:
        """Each row's code, and the text of each code."""
        if isinstance(column := self._stored, Cells):
            return column.codes, column.once("text", column.distinct.text)
        return pd.factorize(self.cells)

    @property
    def empty(self) -> Flags:
        column = self._stored
        return column.empty if isinstance(column, Cells) else np.isnan(column)

    @property
    def repeats(self) -> Flags:
        """The rows whose cell is that of an earlier row."""
        column = self._stored
        if isinstance(column, Cells) and not column.may_repeat():
            return np.zeros(len(column), dtype=bool)
        return repeats_in(self._factorised[0])

    @property
    def distinct(self) -> list[str]:
        """Each different cell but the empty one, in the order that they come."""
        return [cell for cell in self._factorised[1] if cell]

    def codes(self, most: int = 30) -> set[str]:
        """Its different cells as `as_word` gives them, or none if there are too many for codes."""
        if len(set(as_text(self._stored[:_GLIMPSE]))) > most or len(self.distinct) > most:
            return set()
        return set(map(as_word, self.distinct))

    def each(self, meaning: Callable[[str], Any], dtype: Any = object) -> Any:
        """What every cell means. Each different one is looked at once."""
        codes, distinct = self._factorised
        return np.array([meaning(cell) for cell in distinct], dtype=dtype).take(codes)

    def where(self, test: Callable[[str], Any]) -> Flags:
        rows: Flags = self.each(lambda cell: bool(test(cell)), bool)
        return rows

    def parsed(self) -> Parsed:
        """As numbers."""
        column = self._stored
        if isinstance(column, Cells):
            parsed = column.once("numbers", lambda: self._numbers_in(column))
            return attrs.evolve(parsed, values=parsed.values.copy())
        infinite = np.isinf(column)
        values = np.where(infinite, np.nan, column)
        return Parsed(values, {NOT_A_NUMBER: infinite})

    def _numbers_in(self, column: Cells) -> Parsed:
        if self._style.mark(Counter()) == ".":
            plain = column.plain_numbers()
            if plain is None and self._style.shows_a_point:
                plain = column.plain_numbers(grouped=True)
            if plain is not None:
                return Parsed(plain)
        codes, distinct = self._factorised
        return parse_numbers(distinct, self._style).take(codes)

    def dates(self, latest: datetime.date, style: DateStyle) -> Parsed:
        codes, distinct = self._factorised
        parse = partial(parse_dates, distinct, latest, style)
        column = self._stored
        parsed = column.once((latest, style), parse) if isinstance(column, Cells) else parse()
        return parsed.take(codes)

    @cached_property
    def numbers(self) -> Floats:
        """As written, whatever the header's units. NaN where a cell is not a number."""
        values: Floats = self.parsed().values
        return values

    @cached_property
    def filled(self) -> Flags:
        """The rows that hold more than nothing, 0 or "no"."""
        rows: Flags = (self.numbers != 0) & ~self.where(lambda cell: cell.lower() in _NOTHING)
        return rows

    @property
    def is_numeric(self) -> bool:
        """Whether it has numbers, and little else."""
        return bool(np.isfinite(self.numbers[self.filled]).sum() > 0.9 * self.filled.sum())

    def stated_total(self, totals: Sequence[str], ours: float) -> float | None:
        """Its cell in the file's total row. Of two ways to read that, the nearer to `ours`."""
        stated = readings(totals[self.position]).values() if totals else ()
        return min(stated, key=lambda total: abs(total - ours), default=None)

    def disagreement(self, totals: Sequence[str], values: Floats) -> str:
        """Words for a total that is not that of the rows, as when some have been lost."""
        with np.errstate(over="ignore", invalid="ignore"):
            ours = float(np.nansum(values))
        stated = self.stated_total(totals, ours)
        if stated is None or abs(ours - stated) <= 0.5 + 1e-6 * abs(stated):
            return ""
        return f"the totals row has {totals[self.position]}, but the rows add up to {ours:,.2f}"


def as_text(column: Cells | Floats | Integers) -> Any:
    if isinstance(column, Cells):
        return column.text()
    codes, distinct = pd.factorize(column)  # NaN has the code -1.
    return np.array([*map(cell_text, distinct.tolist()), ""], dtype=object)[codes]


def as_word(cell: str) -> str:
    """A code without its case, spacing or hyphens: "Paid-up" is `paidup`, and "04" is `4`."""
    word = "".join(cell.lower().replace("_", " ").split()).removesuffix(".0")
    if word.isdecimal():
        return word.lstrip("0") or "0"
    return word.replace("-", "") if word[:1].isalpha() else word

"""A table that has been read: its columns as numbers, dates or words, and the faults in them."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import InputError
from modeloffice.notes import Caution
from modeloffice.tables.dates import EXCEL_PIVOT, DateStyle
from modeloffice.tables.formats.cells import Cells
from modeloffice.tables.formats.workbooks import NO_SAVED_VALUE, UNCALCULATED
from modeloffice.tables.headers import Header, Vocabulary, no_column
from modeloffice.tables.numbers import NOT_A_NUMBER, NumberStyle, Parsed
from modeloffice.tables.raw_column import RawColumn, as_text, as_word
from modeloffice.tables.tallies import Fact, Tallies

_MOST_LISTED = 20
_POWERS = {"thousands": 3, "millions": 6, "per thousand": -3, "percent": -2, "pence": -2}


@attrs.frozen(eq=False, repr=False)
class Table:
    """Columns of cells. Faults gather as they are read, until `check` lists them together.

    A `default` stands for an absent column or an empty cell. Without one, an empty cell is a fault.
    A faulty cell reads as NaN, 0 or NaT, and only its first fault is listed.
    """

    source: str
    row_numbers: Integers
    """As a spreadsheet would show them."""
    _header: Header
    _columns: Mapping[int, Cells | Floats | Integers]
    """By position."""
    _style: NumberStyle
    notes: list[str] = attrs.field(factory=list)
    """What was skipped or assumed in reading, to be passed on to the results."""
    totals: Sequence[str] = ()
    """The file's own total row, if it has one."""
    _misshapen: Mapping[int, str] = attrs.field(factory=dict)
    date_style: DateStyle = attrs.field(factory=DateStyle)
    tallies: Tallies = attrs.field(factory=Tallies)
    _faults: list[tuple[Integers, str, str]] = attrs.field(factory=list)
    _read: set[str] = attrs.field(factory=set)
    amounts_read: set[int] = attrs.field(factory=set)
    """The positions of the columns that were read as money or as a count."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def headers(self) -> Mapping[str, str]:
        """Each column's header as written, by its name: the known name, or else its normal form."""
        return self._header.written

    @property
    def header_row(self) -> tuple[str, ...]:
        """Every header as written, repeats included."""
        return self._header.row

    @property
    def unread(self) -> list[str]:
        """The headers of the columns that nothing has asked for."""
        return [column.header for column in self.unread_columns()]

    def unread_columns(self) -> list[RawColumn]:
        read = {self._header.positions.get(name) for name in self._read}
        return [self.raw(n) for n in self._columns if n not in read]

    def raw_columns(self) -> list[RawColumn]:
        return [self.raw(n) for n in self._columns]

    def raw(self, column: int | str) -> RawColumn:
        """A column by its position or name, to look at without raising a fault."""
        n = self._header.positions[column] if isinstance(column, str) else column
        ignored = n in self._header.ignored
        return RawColumn(n, self.header_row[n], ignored, self._columns[n], self._style)

    def glance(self, name: str) -> RawColumn:
        """As `raw`, for a column that then counts as read."""
        self._read.add(name)
        return self.raw(name)

    def under(self, vocabulary: Vocabulary, date_order: str | None = None) -> "Table":
        """The same cells, with the meanings that a vocabulary gives their headers."""
        header = vocabulary.understand(self.header_row, self.source, self._header.units)
        self.notes.extend(note for note in header.notes if note not in self.notes)
        style = attrs.evolve(self.date_style, order=date_order, can_choose=True)
        return attrs.evolve(self, header=header, date_style=style, faults=[], read=set(), totals=())

    def split(self, groups: Sequence[Flags]) -> list["Table"]:
        """A table for each group of rows. They share their notes, and what has been read."""
        if len(groups) == 1 and groups[0].all():
            return [self]
        return [self._part(np.flatnonzero(rows)) for rows in groups]

    def _part(self, rows: Integers) -> "Table":
        columns = {n: column[rows] for n, column in self._columns.items()}
        return attrs.evolve(self, row_numbers=self.row_numbers[rows], columns=columns, faults=[])

    def is_guessed(self, name: str) -> bool:
        """Whether its header was recognised only word by word."""
        return name in self._header.by_words

    def on_trial(self) -> "Table":
        """The same cells, to read without leaving any fault, note or tally behind."""
        nothing: dict[str, Any] = {"faults": [], "read": set(), "amounts_read": set(), "notes": []}
        return attrs.evolve(self, tallies=Tallies(), misshapen={}, **nothing)

    def without(self, name: str) -> "Table":
        """The table with a column taken for one that we do not know."""
        written = {key: header for key, header in self.headers.items() if key != name}
        self._read.discard(name)
        positions = {key: self._header.positions[key] for key in written}
        header = attrs.evolve(self._header, written=written, positions=positions)
        return attrs.evolve(self, header=header)

    def has(self, name: str) -> bool:
        return name in self.headers

    def unit(self, name: str) -> str | None:
        """What the header says that the column counts in, such as "months" or "thousands"."""
        return self._header.periods.get(name) or self._header.scales.get(name)

    def note(self, name: str, fact: str, caution: bool = False) -> None:
        line = f'{self.source}, column "{self.headers[name]}": {fact}.'
        if line not in self.notes:
            self.notes.append(Caution(line) if caution else line)

    def tally(
        self, name: str, rows: Flags, fact: str, caution: bool = False, amounts: Any = 0.0
    ) -> None:
        """Count the rows that a `Fact` is true of. `name` need not be a column that is there."""
        self.tallies.add(Fact(fact, self.headers.get(name, ""), caution), rows, amounts)

    def tally_of(
        self, column: RawColumn, rows: Flags, fact: str, caution: bool = False, amounts: Any = 0.0
    ) -> None:
        self.tallies.add(Fact(fact, column.header, caution), rows, amounts)

    def emptied(self, name: str, words: Collection[str]) -> "Table":
        """The table with these words taken for empty cells. Its faults and notes are shared."""
        if not isinstance(self._column(name), Cells):  # Stored numbers hold no words.
            return self
        return self.emptied_in(name, self.raw(name).where(lambda cell: cell.lower() in words))

    def emptied_in(self, name: str, rows: Flags) -> "Table":
        """Likewise for the cells of some rows."""
        if not rows.any():
            return self
        column = self._column(name)
        cells = (column if isinstance(column, Cells) else Cells.of(as_text(column))).emptied(rows)
        return attrs.evolve(self, columns={**self._columns, self._header.positions[name]: cells})

    def text(self, name: str, default: str | None = None) -> Any:
        """An object array of `str`."""
        if self._is_absent(name, default):
            return np.full(len(self), default, dtype=object)
        return self._filled(name, Parsed(self._text(name)), default)

    def numbers(self, name: str, default: float | None = None) -> Floats:
        """In units, where the header says "£000", "£m", "%" or "per 1000"."""
        if self._is_absent(name, default):
            return np.full(len(self), default, dtype=float)
        parsed = self.raw(name).parsed()
        if self.totals and (fault := self.raw(name).disagreement(self.totals, parsed.values)):
            self.note(name, fault, caution=True)
        parsed = attrs.evolve(parsed, values=self._in_units(name, parsed.values))
        values: Floats = self._filled(name, parsed, default)
        return values

    def whole_numbers(self, name: str, default: int | None = None) -> Integers:
        values = np.nan_to_num(self.numbers(name, default))
        faulty = (values != np.round(values)) | (np.abs(values) > 1e15)
        self.refuse(faulty, name, "is not a whole number.")
        return np.where(faulty, 0, values).astype(np.int64)

    def rates(self, name: str, default: float | None = None) -> Floats:
        """Decimals, such as yields. One of 100% or more is taken for a percentage, and refused."""
        values = self.numbers(name, default)
        self.refuse(np.abs(values) >= 1, name, "is not a rate. For 6%, enter 0.06.")
        return values

    def dates(
        self, name: str, *, optional: bool = False, latest: datetime.date = EXCEL_PIVOT
    ) -> Any:
        """`datetime64[D]`, with NaT for the empty cells of an optional column.

        A date with a two-digit year falls in the hundred years up to `latest`.
        """
        default = np.datetime64("NaT", "D") if optional else None
        if self._is_absent(name, default):
            return np.full(len(self), default)
        return self._filled(name, self.raw(name).dates(latest, self.date_style), default)

    def choices(
        self, name: str, meanings: Mapping[str, Any], default: Any = None, remedy: str = ""
    ) -> Any:
        """What each cell means, whatever its case or spacing."""
        if self._is_absent(name, default):
            return np.full(len(self), default)
        known = {as_word(word): meaning for word, meaning in meanings.items()}
        column = self.raw(name)
        stand_in = next(iter(known.values())) if default is None else default
        values = column.each(lambda cell: known.get(as_word(cell), stand_in), None)
        unknown = column.where(lambda cell: cell and as_word(cell) not in known)
        problem = f"is not known. {remedy or 'Enter one of: ' + ', '.join(meanings) + '.'}"
        return self._filled(name, Parsed(values, {problem: unknown}), default)

    def refuse(self, faulty: Flags, name: str, problem: str) -> None:
        """Record a fault on each flagged row. `problem` follows the cell's own text."""
        if (rows := np.flatnonzero(faulty)).size:
            self._faults.append((rows, name, problem))

    def check(self) -> None:
        """Raise one error that lists the faults so far, up to a screenful."""
        found = [(n, -1, f"{self.source}, row {n} {x}") for n, x in self._misshapen.items()]
        count = len(found)
        listed: dict[str, Flags] = {}
        for order, (rows, name, problem) in enumerate(self._faults):
            seen = listed.setdefault(name, np.zeros(len(self), dtype=bool))
            fresh = rows[~seen[rows]]
            seen[rows] = True
            count += len(fresh)
            cells = self._text(name) if self.has(name) else np.full(len(self), "")
            for row in fresh[:_MOST_LISTED]:
                number = self.row_numbers[row]
                found.append((number, order, self._fault(number, name, cells[row], problem)))
        lines = [line for *_, line in sorted(found)[:_MOST_LISTED]]
        if count > _MOST_LISTED:
            lines.append(f"…and {count - _MOST_LISTED:,} more.")
        if lines:
            raise InputError("\n".join(lines))

    def _fault(self, number: int, name: str, cell: str, problem: str) -> str:
        place = f'{self.source}, row {number}, column "{self.headers.get(name, name)}"'
        if cell == UNCALCULATED:
            return f"{place}: {NO_SAVED_VALUE}"
        shown = " ".join(cell.split())
        shown = f"{shown[:60]}…" if len(shown) > 60 else shown
        return f'{place}: "{shown}" {problem}' if cell else f"{place}: {problem}"

    def _is_absent(self, name: str, default: Any) -> bool:
        if name in self._header.repeated:
            header = self.headers[name]
            raise InputError(f'{self.source} has more than one column "{header}". Remove one.')
        if not self.has(name) and default is None:
            raise no_column(self.source, name, self.header_row)
        self._read.add(name)
        return not self.has(name)

    def _column(self, name: str) -> Cells | Floats | Integers:
        return self._columns[self._header.positions[name]]

    def _text(self, name: str) -> Any:
        return as_text(self._column(name))

    def _filled(self, name: str, parsed: Parsed, default: Any) -> Any:
        empty = self.raw(name).empty
        for problem, faulty in parsed.faults.items():
            self.refuse(faulty, name, problem)
        if parsed.assumed:
            self.note(name, parsed.assumed)
        if default is None:
            self.refuse(empty, name, "is empty. Fill it in.")
            return parsed.values
        return np.where(empty, default, parsed.values)

    def _in_units(self, name: str, values: Floats) -> Floats:
        if (unit := self._header.scales[name]) is None:
            return values
        bare = np.isfinite(values) & (values != 0)
        if unit == "percent":
            bare &= self.raw(name).where(lambda cell: "%" not in cell)
            # A spreadsheet stores 6% as 0.06, so small numbers under "(%)" could be either.
            if bare.any() and np.median(np.abs(values[bare])) < 1:
                raise InputError(
                    f'{self.source}, column "{self.headers[name]}": the header says per cent, but '
                    f"values such as {values[bare][0]:g} could be decimals. If they are, take the "
                    "% out of the header. If not, divide them by 100 as well."
                )
        if bare.any():
            self.note(name, f"values were read as {'per cent' if unit == 'percent' else unit}")
        scale = 10.0 ** abs(_POWERS[unit])
        with np.errstate(over="ignore"):
            scaled = values * scale if _POWERS[unit] > 0 else values / scale
        self.refuse(np.isinf(scaled), name, NOT_A_NUMBER)
        return np.where(bare, np.where(np.isinf(scaled), np.nan, scaled), values)

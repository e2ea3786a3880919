"""The cells below a header, gathered by column, with the rows that are not data set aside."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Flags, Integers
from modeloffice.tables.formats.cells import PADDING, Cells, narrowed
from modeloffice.tables.formats.grid import Grid
from modeloffice.tables.formats.rows import Row

_TOTAL = re.compile(r"((grand |sub[- ]?)?totals?|sum):?")
_LABELLED_TOTAL = re.compile(r"(grand |sub[- ]?)?totals?\b.*|.* (sub[- ]?)?totals?:?")


@attrs.define
class Body:
    source: str
    header: Row
    positions: Sequence[int]
    """Those of the columns that have a header."""
    needed: Sequence[int]
    """The positions of the known columns that a row of data would not leave empty."""
    widths: set[int] | None
    """The numbers of cells that a row may have, or None if any will do."""
    columns: dict[int, Cells] = attrs.field(factory=dict)
    notes: list[str] = attrs.field(factory=list)
    totals: dict[int, Row] = attrs.field(factory=dict)
    """By row number."""
    misshapen: dict[int, str] = attrs.field(factory=dict)
    """The fault of each row with too many or too few cells, by its number."""
    _numbers: list[Integers] = attrs.field(factory=list)
    _skipped: dict[str, list[int]] = attrs.field(factory=dict)
    _remarks: list[tuple[int, str]] = attrs.field(factory=list)

    @property
    def row_numbers(self) -> Integers:
        return np.concatenate([np.empty(0, np.int64), *self._numbers])

    @property
    def grand_total(self) -> Row:
        """The row that adds up the whole table, or an empty one if there is no telling."""
        if not self.totals:
            return ()
        last = max(self.totals)
        labels = [_label(row) for row in self.totals.values()]
        stands_apart = labels[-1].startswith("grand") or last - 1 in self.totals
        only_plain = _TOTAL.fullmatch(labels[-1]) and labels.count(labels[-1]) == 1
        return self.totals[last] if len(labels) == 1 or stands_apart or only_plain else ()

    def gather(self, grids: Iterable[Grid], first_number: int) -> None:
        """`grids` have every row of the file, and `first_number` is the first below the header."""
        data, passed = bytearray(), 0
        nothing = np.empty((len(self.positions), 0), np.uint8)
        starts: list[Any] = [nothing]
        sizes: list[Any] = [nothing]
        for grid in grids:
            numbers = np.arange(passed, passed + len(grid)) + 1
            passed += len(grid)
            kept = numbers >= first_number
            doubtful = np.flatnonzero(kept & self._may_not_be_data(grid))
            kept[doubtful] = list(map(self._sift, numbers[doubtful].tolist(), grid.rows(doubtful)))
            if kept.any():
                start, size = grid.columns(self.positions, np.flatnonzero(kept))
                starts.append(narrowed(start + len(data)))
                sizes.append(narrowed(size))
                data += grid.data
                self._numbers.append(numbers[kept])
        data += PADDING
        columns = zip(self.positions, np.hstack(starts), np.hstack(sizes), strict=True)
        self.columns = {position: Cells(data, start, size) for position, start, size in columns}
        self._account_for_the_rest()

    def _may_not_be_data(self, grid: Grid) -> Flags:
        """A quick test of many rows, which spares nearly all of them from `_sift`."""
        within, beyond = grid.filled(len(self.header))
        rows: Flags = (within < (2 if len(self.positions) > 1 else 1)) | (beyond > 0)
        if self.widths is not None and (grid.widths != len(self.header)).any():
            rows |= ~np.isin(grid.widths, list(self.widths))
        rows[grid.rows_with(("total", "sum", max(self.header, key=len)))] = True
        return rows

    def _sift(self, number: int, row: list[str]) -> bool:
        """Whether a row is data. Anything else is set aside."""
        width = len(self.header)
        filled = [cell for cell in row if cell]
        cells = (row + [""] * width)[:width]
        if not filled:
            return False
        if cells == self.header:
            self._skipped.setdefault("repeats the header", []).append(number)
        elif self._is_total(cells):
            self._skipped.setdefault("holds totals", []).append(number)
            self.totals[number] = cells
        elif len(filled) == 1 < len(self.positions) and _is_remark(filled[0]):
            self._remarks.append((number, filled[0]))
        elif self.widths is None or (len(row) in self.widths and not any(row[width:])):
            return True
        else:
            remedy = 'Put quotes round any value with a separator in it, such as "10,000".'
            self.misshapen[number] = f"has {len(row)} cells for {width} headers. " + (
                remedy if len(row) > width else "Add those that are missing, even if empty."
            )
        return False

    def _is_total(self, cells: Row) -> bool:
        label = _label(cells)
        first = next((cell.lower() for cell in cells if cell), "")
        if label == first and _TOTAL.fullmatch(label):
            return True
        # A policy may be called "Total Care", but then it has its ages and amounts.
        gaps = sum(not cells[n] for n in self.needed)
        return gaps > 0 and bool((_LABELLED_TOTAL if gaps > 1 else _TOTAL).fullmatch(label))

    def _account_for_the_rest(self) -> None:
        last = self._numbers[-1][-1] if self._numbers else 0
        for number, remark in self._remarks:
            if number > last or remark.startswith("# "):
                self._skipped.setdefault("is a remark", []).append(number)
            else:  # It may be a heading such as "Females", which changes the rows below it.
                self.misshapen[number] = (
                    f'has only "{remark[:60]}", among the rows of data. Remove or complete it.'
                )
        for reason, numbers in self._skipped.items():
            others = f", as were {len(numbers) - 1:,} more like it" if len(numbers) > 1 else ""
            self.notes.append(
                f"{self.source}: row {numbers[0]} {reason}, and was left out{others}."
            )


def always_filled(known: Sequence[int], sample: Sequence[Row]) -> list[int]:
    """Those of some columns that every row of data has. An extract leaves many others empty."""
    data = [row for row in sample if 2 * len(row) > max(known, default=0) and any(row[1:])]
    plain = [row for row in data if not _LABELLED_TOTAL.fullmatch(_label(row))] or data
    return [n for n in known if sum(any(row[n : n + 1]) for row in plain) >= 0.9 * len(plain)]


def _label(cells: Row) -> str:
    return next((cell.lower() for cell in cells if cell[:1].isalpha()), "")


def _is_remark(cell: str) -> bool:
    """Prose such as "Source: admin system", and not a lone identifier or a row of other data."""
    is_prose = " " in cell or not any(map(str.isdecimal, cell))
    return is_prose and len(re.findall(r"[,;\t|]\s?\d", cell)) < 2 and not cell[0].isdecimal()

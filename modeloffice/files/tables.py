"""The one reader of tables: policies, members, mortality, scenarios and history."""

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import InputError, suggest
from modeloffice.files.text import read_text

_MOST_LISTED = 20


@attrs.frozen
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    """Other headers that mean the same."""
    required: bool = False


def normal_form(header: str) -> str:
    """A header without its case, spacing or units: "Sum Assured (£)" is `sum_assured`."""
    return re.sub(r"[\W_]+", "_", re.sub(r"\(.*?\)", "", header).lower()).strip("_")


@attrs.frozen(eq=False)
class Table:
    """Columns of cells. Faults gather as they are read, until `check` lists them together.

    A `default` stands for an absent column or an empty cell. Without one, an empty cell is a fault.
    """

    source: str
    headers: Mapping[str, str]
    """Each column's header as written, by its name: the known name, or else its normal form."""
    row_numbers: Integers
    """As a spreadsheet would show them."""
    _cells: Mapping[str, Sequence[str]]
    notes: list[str] = attrs.field(factory=list)
    """What was skipped or assumed in reading, to be passed on to the results."""
    _faults: list[tuple[int, str]] = attrs.field(factory=list, init=False)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, name: str) -> bool:
        return name in self.headers

    def text(self, name: str, default: str | None = None) -> Any:
        return np.array(self._parsed(name, default, "", str, ""), dtype=object)

    def numbers(self, name: str, default: float | None = None) -> Floats:
        problem = "is not a number. Enter an amount such as 10000."
        return np.array(self._parsed(name, default, np.nan, _finite, problem), dtype=float)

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

    def dates(self, name: str, *, optional: bool = False) -> Any:
        """`datetime64[D]`, with NaT for the empty cells of an optional column."""
        missing = np.datetime64("NaT", "D")
        problem = "is not a date. Enter one such as 1995-12-31."
        cells = self._parsed(name, missing if optional else None, missing, np.datetime64, problem)
        return np.array(cells, dtype="datetime64[D]")

    def choices(self, name: str, meanings: Mapping[str, Any], default: Any = None) -> Any:
        """What each cell means, whatever its case."""
        known = {word.lower(): meaning for word, meaning in meanings.items()}
        problem = f"is not known. Enter one of: {', '.join(meanings)}."
        stand_in = next(iter(meanings.values()))
        return np.array(self._parsed(name, default, stand_in, lambda x: known[x.lower()], problem))

    def refuse(self, faulty: Flags, name: str, problem: str) -> None:
        """Record a fault on each flagged row. `problem` follows the cell's own text."""
        for row in np.flatnonzero(faulty):
            self._fault(int(row), name, problem)

    def check(self) -> None:
        """Raise one error that lists the faults so far, up to a screenful."""
        lines = [fault for _, fault in sorted(self._faults)[:_MOST_LISTED]]
        if len(self._faults) > _MOST_LISTED:
            lines.append(f"…and {len(self._faults) - _MOST_LISTED:,} more.")
        if lines:
            raise InputError("\n".join(lines))

    def _fault(self, row: int, name: str, problem: str) -> None:
        cell = self._cells[name][row] if self.has(name) else ""
        place = (
            f'{self.source}, row {self.row_numbers[row]}, column "{self.headers.get(name, name)}"'
        )
        self._faults.append(
            (row, f'{place}: "{cell}" {problem}' if cell else f"{place}: {problem}")
        )

    def _parsed(
        self, name: str, default: Any, stand_in: Any, parse: Callable[[str], Any], problem: str
    ) -> list[Any]:
        if not self.has(name):
            if default is None:
                raise _no_column(self.source, name, list(self.headers.values()))
            return [default] * len(self)
        values = []
        for row, cell in enumerate(self._cells[name]):
            try:
                if not cell and default is None:
                    raise ValueError
                values.append(parse(cell) if cell else default)
            except (ValueError, KeyError):
                self._fault(row, name, problem if cell else "is empty. Fill it in.")
                values.append(stand_in)
        return values


def _finite(cell: str) -> float:
    value = float(cell)
    if not np.isfinite(value):
        raise ValueError
    return value


def _no_column(source: str, name: str, headers: Sequence[str]) -> InputError:
    return InputError(
        f'{source} has no column "{name}". Its columns are: {", ".join(headers)}. '
        "Rename one, or map it under `columns` in the study."
    )


def read_table(
    path: Path,
    columns: Sequence[Column],
    column_map: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a table. `column_map` gives, for a column's name, the header that the file uses."""
    reader = csv.reader(io.StringIO(read_text(path), newline=""))
    rows = [(reader.line_num, row) for row in reader if any(cell.strip() for cell in row)]
    if len(rows) < 2:
        raise InputError(f"{path.name} has no rows below a header.")
    (_, header), *body = rows
    known = {
        normal_form(x): column.name for column in columns for x in (column.name, *column.aliases)
    }
    for name, written in (column_map or {}).items():
        if normal_form(written) not in map(normal_form, header):
            raise InputError(f'{path.name} has no column "{written}". {suggest(written, header)}')
        known[normal_form(written)] = name
    names = [known.get(normal_form(cell), normal_form(cell)) for cell in header]
    if len(set(names)) < len(names):
        raise InputError(f"{path.name} has two columns that mean the same. Remove one.")
    for column in columns:
        if column.required and column.name not in names:
            raise _no_column(path.name, column.name, header)
    for number, row in body:
        if len(row) != len(header):
            raise InputError(
                f"{path.name}, row {number}: {len(row)} cells for {len(header)} headers."
            )
    cells = {name: [row[n].strip() for _, row in body] for n, name in enumerate(names)}
    numbers = np.array([number for number, _ in body])
    return Table(path.name, dict(zip(names, header, strict=True)), numbers, cells)

"""The one reader of tables: policies, members, mortality, scenarios and history."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from modeloffice.arrays import Integers
from modeloffice.errors import InputError
from modeloffice.limits import MAX_ROWS, MAX_TABLE_CELLS
from modeloffice.notes import Caution
from modeloffice.tables.dates import DateStyle
from modeloffice.tables.formats import prophet
from modeloffice.tables.formats.body import Body, always_filled
from modeloffice.tables.formats.cells import Cells
from modeloffice.tables.formats.grid import in_grids
from modeloffice.tables.formats.rows import Row, Rows, read_rows, too_many_rows
from modeloffice.tables.formats.text import read_bytes
from modeloffice.tables.formats.workbooks import cell_text
from modeloffice.tables.headers import (
    Column,
    Survey,
    Vocabulary,
    is_units_row,
    normal_form,
    states_a_multiple,
)
from modeloffice.tables.numbers import NumberStyle, marks_shown, readings
from modeloffice.tables.table import Table

__all__ = ["Column", "Table", "TableSource", "normal_form", "read_table", "table_from_rows"]

TableSource: TypeAlias = str | PathLike[str] | pd.DataFrame
_STORED_NUMBERS = NumberStyle(Counter(), fixed=True)


def read_table(
    path: TableSource,
    columns: Sequence[Column],
    column_map: Mapping[str, str] | None = None,
    sheet: str | None = None,
    *,
    headerless: Sequence[str] = (),
) -> Table:
    """Read a text file, a workbook, a Parquet file or a DataFrame.

    `column_map` gives, for a column's name, the header that the file uses. `headerless` names the
    columns of a file with no header that we know, whose data start at the first row of numbers.
    """
    return find_table(path, Vocabulary(columns, column_map), sheet, headerless)


def find_table(
    path: TableSource,
    vocabulary: Vocabulary | Survey,
    sheet: str | None = None,
    headerless: Sequence[str] = (),
) -> Table:
    """The table in a file whose headers a vocabulary knows best."""
    if isinstance(path, pd.DataFrame):
        return _from_frame(path, "DataFrame", vocabulary)
    content, source = read_bytes(Path(path)), Path(path).name
    if content.startswith(b"PAR1"):
        return _from_frame(_parquet(content, source), source, vocabulary)
    rows = read_rows(content, source, sheet, vocabulary.score)
    del content
    return table_from_rows(rows, vocabulary, headerless)


def table_from_rows(
    rows: Rows, vocabulary: Vocabulary | Survey, headerless: Sequence[str] = ()
) -> Table:
    head, source, notes = rows.head, rows.source, list(rows.notes)
    at, written = _find_header(rows, vocabulary, headerless)
    is_prophet = prophet.is_header(written)
    if (above := sum(map(any, head[: at + (written is headerless)]))) and not is_prophet:
        lines = f"{above} lines above the table were" if above > 1 else "a line above the table was"
        notes.append(f"{source}: {lines} left out.")
        for title in filter(states_a_multiple, (" ".join(x).strip() for x in head[:at])):
            notes.append(
                Caution(
                    f'{source} says "{title[:80]}" above its table, but units are read only from '
                    'a column\'s own header. Put them there, as in "Value (£000)".'
                )
            )
    units: Row = ()
    if not is_prophet and head[at + 1 :] and is_units_row(head[at + 1]):
        at, units = at + 1, head[at + 1]
        notes.append(f"{source}: row {at + 1} was read as the columns' units.")
    header = vocabulary.understand(written, source, units)
    positions = [n for n, cell in enumerate(written) if cell]
    known = [n for n in positions if n not in header.ignored and vocabulary.knows(written[n])]
    sample = [row for row in head[at + 1 :] if any(row)]
    widths = _widths(len(written), known, sample) if rows.separator else None
    body = Body(source, list(written), positions, always_filled(known, sample), widths)
    grids = in_grids(prophet.data_rows(rows, at, notes)) if is_prophet else rows.grids()
    body.gather(grids, at + 2)
    table = Table(
        source,
        body.row_numbers,
        header,
        body.columns,
        _number_style(rows.separator, sample),
        [*notes, *header.notes, *body.notes, *_hidden_rows(rows, body.row_numbers)],
        body.grand_total,
        body.misshapen,
        DateStyle(from_1904=rows.from_1904),
    )
    if not len(table):
        table.check()
        raise InputError(f"{source} has no rows below its header.")
    return table


def _hidden_rows(rows: Rows, numbers: Integers) -> list[str]:
    hidden = numbers[np.isin(numbers, list(rows.hidden()))]
    if not hidden.size:
        return []
    return [
        Caution(
            f"{rows.source}: {hidden.size:,} of {numbers.size:,} rows are hidden or filtered out, "
            f"from row {hidden[0]}, and were counted. Delete any that should not be."
        )
    ]


def _find_header(
    rows: Rows, vocabulary: Vocabulary | Survey, headerless: Sequence[str]
) -> tuple[int, Row]:
    """The position of the last row before the data, and the headers."""
    head = rows.head
    if (marked := prophet.header_position(head)) is not None:
        return marked, head[marked]
    scores = [vocabulary.score(row) for row in head]
    if headerless and max(scores, default=0) < len(headerless):
        for at, row in enumerate(head):
            size = sum(map(bool, row))
            if scores[at] and size >= len(headerless):
                break
            if size and (
                row[0].isdecimal() or (row[0][:1].isdecimal() and size == len(headerless))
            ):
                return at - 1, headerless
    sizes = [sum(map(bool, row)) for row in head]
    if not any(sizes):
        raise InputError(f"{rows.source} has no table in its first {len(head)} rows.")
    # A title may hold a known word, but it is not as wide as the table.
    ranks = [(x if 2 * n >= max(sizes) or x > 1 else 0) for x, n in zip(scores, sizes, strict=True)]
    if not any(ranks):
        ranks = [2 * size > max(sizes) for size in sizes]
    at = ranks.index(max(ranks))
    return at, head[at]


def _widths(headers: int, known: Sequence[int], sample: Sequence[Row]) -> set[int]:
    """A row may leave off columns that we ignore, or end in a separator if most rows do."""
    usual = Counter(map(len, sample)).most_common(1)
    return {*range(max(known, default=headers - 1) + 1, headers + 1)} | {
        width for width, count in usual if width > headers and 2 * count > len(sample)
    }


def _number_style(separator: str | None, sample: Sequence[Row]) -> NumberStyle:
    if separator is None:
        return _STORED_NUMBERS
    cells = (cell for row in sample for cell in row[:100] if "." in cell or "," in cell)
    return NumberStyle(marks_shown(map(readings, cells)), None if separator == ";" else ".")


def _parquet(content: bytes, source: str) -> pd.DataFrame:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f'{source} is a Parquet file. To read it: pip install "modeloffice[parquet]".'
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        rows, width = file.metadata.num_rows, file.metadata.num_columns
        if rows > MAX_ROWS:
            raise too_many_rows(source)
        if rows * width > MAX_TABLE_CELLS:
            raise InputError(f"{source} has more than the limit of {MAX_TABLE_CELLS:,} cells.")
        frame: pd.DataFrame = file.read(use_threads=False).to_pandas(ignore_metadata=True)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError):
        raise InputError(f"{source} is damaged, or is not Parquet. Export it again.") from None
    return frame


def _from_frame(frame: pd.DataFrame, source: str, vocabulary: Vocabulary | Survey) -> Table:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = vocabulary.understand([str(name).strip() for name in frame.columns], source)
    if frame.empty:
        raise InputError(f"{source} has no rows.")
    columns = {n: _stored(frame.iloc[:, n]) for n, x in enumerate(header.row) if x}
    numbers = np.arange(1, len(frame) + 1)
    return Table(source, numbers, header, columns, _STORED_NUMBERS, header.notes)


def _stored(column: "pd.Series[Any]") -> Any:
    if column.dtype.kind in "iu" and not column.hasnans:
        return column.to_numpy()
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    cells = column.astype(object).where(column.notna(), "")
    return Cells.of(map(cell_text, cells))

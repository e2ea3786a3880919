"""A file as rows of text: a CSV under each separator that it might have, or a workbook's sheets."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain, islice

import attrs

from modeloffice.errors import InputError, suggest
from modeloffice.limits import MAX_ROWS
from modeloffice.tables.formats.grid import Grid, in_grids
from modeloffice.tables.formats.text import decode
from modeloffice.tables.formats.workbooks import Workbook, is_workbook

HEAD_ROWS = 200
"""How far down a header is looked for."""

Row = Sequence[str]
_SEPARATORS = "\t;,|"
_SAMPLE = 256 * 1024
_BLOCK = 2**18  # Letters: few enough to stay in the cache.


@attrs.frozen(eq=False, slots=False)
class Rows:
    """Every row from the first, blank ones too, so that they number as in a spreadsheet."""

    source: str
    read: Callable[[], Iterator[Row]]
    separator: str | None = None
    """None for a sheet."""
    notes: Sequence[str] = ()
    _sample: Callable[[], Iterator[Row]] | None = None
    from_1904: bool = False
    """Whether a date's serial number counts from 1904, as in some workbooks."""
    hidden: Callable[[], frozenset[int]] = frozenset
    """The numbers, from 1, of the rows that are hidden or filtered out."""
    _grids: Callable[[], Iterator[Grid]] | None = None

    def grids(self) -> Iterator[Grid]:
        """The rows that `read` gives, many at a time."""
        return self._grids() if self._grids else in_grids(self.read())

    @cached_property
    def head(self) -> list[Row]:
        rows = islice((self._sample or self.read)(), HEAD_ROWS)
        return [[cell.strip() for cell in row] for row in rows]

    @property
    def regularity(self) -> int:
        """How many of the first rows split into the commonest number of cells."""
        return max(Counter(len(row) for row in self.head if len(row) > 1).values(), default=0)


def read_rows(content: bytes, source: str, sheet: str | None, score: Callable[[Row], int]) -> Rows:
    """The sheet, or the way of splitting the text, with the row that `score` likes best."""

    def best(rows: Rows) -> int:
        return max(map(score, rows.head), default=0)

    if not is_workbook(content):
        rows = max(_splits(content, source), key=lambda rows: (best(rows), rows.regularity))
        unused = f'{source} is not a workbook, so sheet = "{sheet}" was not used.'
        return rows if sheet is None else attrs.evolve(rows, notes=[*rows.notes, unused])
    book = Workbook(content, source)
    names = book.visible if sheet is None else [_named(sheet, book)]
    sheets = {name: _sheet_rows(book, name) for name in names}
    scores = {name: best(rows) for name, rows in sheets.items() if any(map(any, rows.head))}
    if not scores:
        raise InputError(f"{source if sheet is None else book.place(names[0])} is empty.")
    chosen = max(scores, key=lambda name: scores[name])
    close = max(scores[chosen] - 2, min(scores[chosen], 3), 1)  # Optional columns may differ.
    rivals = [name for name in scores if scores[name] >= close]
    if len(rivals) > 1:
        raise InputError(
            f"{source} has more than one sheet that could be meant: {', '.join(rivals)}. "
            f'Choose one in the study, with sheet = "{chosen}".'
        )
    if len(scores) > 1:
        note = f'{source} has several sheets. Only "{chosen}" was read.'
        return attrs.evolve(sheets[chosen], notes=[note])
    return sheets[chosen]


def too_many_rows(source: str) -> InputError:
    return InputError(f"{source} has more than the limit of {MAX_ROWS:,} rows. Group or split it.")


def _sheet_rows(book: Workbook, name: str) -> Rows:
    read, hidden = partial(book.rows, name), partial(book.hidden_rows, name)
    return Rows(book.place(name), read, from_1904=book.from_1904, hidden=hidden)


def _named(sheet: str, book: Workbook) -> str:
    for name in book.names:
        if name.strip().lower() == sheet.strip().lower():
            return name
    raise InputError(f'{book.source} has no sheet "{sheet}". {suggest(sheet, book.names)}')


def _splits(content: bytes, source: str) -> list[Rows]:
    text, notes = decode(content, source)
    if len(text) > MAX_ROWS and text.count("\n") > MAX_ROWS:
        raise too_many_rows(source)
    start = text[:_SAMPLE].lstrip()
    if not start:
        raise InputError(f"{source} is empty.")
    if re.match(r"<(!doctype|html|table|\?xml)|\{\s*\"|\[\s*\{|%pdf", start[:20].lower()):
        raise InputError(f"{source} is not a table of text. Save it as CSV or xlsx.")
    if '"' in text and '" ' in text:  # One letter is far quicker to find than two.
        text = re.sub(r'(?<=[^,;\t|\n ]") +(?=[,;\t|\n])', "", text)

    def split(separator: str) -> Rows:
        sample = partial(_records, text[:_SAMPLE], separator, source, strict=False)
        read = partial(_records, text, separator, source)
        grids = partial(_grids, text, separator, source)
        return Rows(source, read, separator, notes, sample, grids=grids)

    splits = [split(separator) for separator in _SEPARATORS if separator in start]
    if " " in start and not any(2 * x.regularity >= sum(map(any, x.head)) for x in splits):
        lined_up = "\n".join(map(str.strip, text.split("\n")))
        splits.append(Rows(source, partial(_records, lined_up, " ", source, False), " ", notes))
    return splits or [split(",")]


def _blocks(text: str) -> Iterator[str]:
    """Runs of whole lines."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


def _grids(text: str, separator: str, source: str) -> Iterator[Grid]:
    passed = 0
    for block in _blocks(text):
        try:
            grid = Grid.cut(block, separator) or Grid.of(_records(block, separator, source))
        except InputError:  # A fault, or a cell of several lines that runs into the next block.
            yield from in_grids(islice(_records(text, separator, source), passed, None))
            return
        passed += len(grid)
        yield grid


def _records(text: str, separator: str, source: str, strict: bool = True) -> Iterator[Row]:
    lines = chain.from_iterable(map(io.StringIO, _blocks(text)))  # One takes 4 bytes a letter.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    finished = 0
    try:
        for row in reader:
            finished = reader.line_num
            yield row
    except csv.Error:
        if strict or separator == " ":
            raise InputError(
                f"{source}, line {finished + 1}: a quotation mark is not closed, or a cell is "
                "far too long. Correct the line, or save the file again from a spreadsheet."
            ) from None

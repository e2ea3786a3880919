"""Finding the scale of improvement that a definition names, and reading one from a user's file."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers
from modeloffice.errors import InputError
from modeloffice.limits import MAX_AGE
from modeloffice.lives.improvement import GREATEST_RATE, ImprovementScale
from modeloffice.lives.reading.reader import opened
from modeloffice.lives.sources.layouts import Document
from modeloffice.lives.sources.scales import (
    GREATEST_TYPICAL,
    named_scale,
    scale_in,
    sex_in,
    tested_scale,
    typical_size,
)
from modeloffice.notes import Caution
from modeloffice.tables.formats.rows import Row, Rows
from modeloffice.tables.headers import Column, Vocabulary
from modeloffice.tables.numbers import readings
from modeloffice.tables.reader import Table, TableSource, table_from_rows

_AGE = Column("age", ("ages", "x", "age_x", "attained_age"))
_YEAR = Column("year", ("years", "calendar_year"))
_RATE = Column(
    "rate",
    ("improvement", "improvements", "improvement_rate", "rate_of_improvement", "mi", "value"),
    like=("mortality_improvement",),
    padding=frozenset(("mortality", "annual", "yearly", "rate")),
)
_LIST = Vocabulary([_AGE, _YEAR, _RATE], None)
_LABEL = re.compile(r"(?:≤|<=|'|age)? ?(\d{1,4})(?:[.,]0+)? ?\+?", re.IGNORECASE | re.ASCII)
"""An age or a year. The SOA's workbooks start at "≤ 20" and end at "2036+"."""
_RANGES = {"age": range(MAX_AGE + 1), "year": range(1800, 2301)}
_PER_CENT = re.compile(r"(?<![\d ]) *(%|\bper ?cent)", re.IGNORECASE)
"""As a unit, and not as in "CMI_2022_M [1.5%]"."""
_NOT_YEARLY = re.compile(r"cumulative|reduction[ _]factor", re.IGNORECASE)
_LAYOUTS = (
    "Put ages down the first column, under a row of calendar years such as 2025, 2026. "
    'Or give three columns, headed "age", "year" and "rate".'
)
_REPEATED = "is repeated. Give each scale a file or sheet of its own."
_OLD_ENOUGH, _YOUNG_ENOUGH = 100, 25
_SETTLED = 0.0005


@attrs.frozen(kw_only=True)
class ScaleSource:
    """A scale of improvement written as a table of settings."""

    file: Path
    sheet: str | None = None


def load_scale(source: Any) -> ImprovementScale:
    """A scale from its usual name, its number at mort.soa.org, its file or its settings."""
    if isinstance(source, ScaleSource):
        return read_improvement_scale(source.file, sheet=source.sheet)
    if isinstance(source, PathLike):
        return read_improvement_scale(source)
    return source if isinstance(source, ImprovementScale) else named_scale(source)


def read_improvement_scale(path: TableSource, *, sheet: str | None = None) -> ImprovementScale:
    """Yearly rates of improvement: a grid of ages and years, a list of them, or the SOA's file."""
    source, rows = opened(path, sheet, _score)
    if isinstance(rows, Document):
        return scale_in(rows, source)
    at, across = _find_header(rows)
    table, heading = _table(rows, at, across)
    title = " ".join(cell for row in rows.head[:at] for cell in row if cell)
    if said := _NOT_YEARLY.search(f"{table.source} {title} {heading}"):
        raise InputError(
            f'{table.source} says "{said[0]}", and a scale holds the improvement in each year '
            "alone. Give that, 1 − RF(Y) / RF(Y − 1), under a title that says so."
        )
    ages, years, rates = _gridded(table, across) if across else _listed(table)
    if _PER_CENT.search(f"{title}|{heading}") and not _falls_from_one(years, rates):
        rates = _from_per_cent(table, rates)
    cells = dict(zip(zip(ages.tolist(), years.tolist(), strict=True), rates.tolist(), strict=True))
    sex = sex_in(f"{table.source} {title} {heading}")
    scale = tested_scale(table.source, cells, sex, "improvement" in heading.lower())
    notes = [*table.notes, *scale.notes, *_extensions(scale, int(years.max()))]
    if unused := table.unread:
        notes.append(f"{table.source}: these columns were not used: {', '.join(unused)}.")
    return attrs.evolve(scale, notes=tuple(notes))


def _labels(row: Row, noun: str) -> dict[int, int]:
    """The ages or the years in a row, by position."""
    found = ((n, _LABEL.fullmatch(cell)) for n, cell in enumerate(row))
    return {n: int(x[1]) for n, x in found if x and int(x[1]) in _RANGES[noun]}


def _count(row: Row, noun: str) -> int:
    """How many different ages or years a row has, if they are most of it and so could head it."""
    labels = _labels(row, noun)
    count = len(set(labels.values()))
    return count if count > 1 and 2 * len(labels) >= sum(map(bool, row)) else 0


def _score(row: Row) -> int:
    """Much the same for every layout, so that the user chooses between two sheets of rates."""
    if _count(row, "year") or _LIST.score(row) == 3:
        return 9
    return 8 * (_count(row, "age") > 2)


def _find_header(rows: Rows) -> tuple[int, str | None]:
    """Its position, and whether "year" or "age" runs across it. Neither does in a list."""
    head = rows.head
    for at, row in enumerate(head):
        if _LIST.score(row) == 3:
            return at, None
    found = [(_count(row, "year"), -at, "year") for at, row in enumerate(head)]
    for at, row in enumerate(head):
        below = next(filter(any, head[at + 1 :]), ())
        if (count := _count(row, "age")) and len(_labels(below, "year")) == 1:
            found.append((count * (not _labels(row, "year")), -at, "age"))
    count, at, across = max(found, default=(0, 0, ""))
    if not count:
        raise InputError(f"{rows.source} has no grid of ages and years. {_LAYOUTS}")
    return -at, across


def _table(rows: Rows, at: int, across: str | None) -> tuple[Table, str]:
    """What is under the header, and the words in the header that describe the rates."""
    header = list(rows.head[at])
    heading, vocabulary, side = " ".join(header), _LIST, None
    if across:
        column = _AGE if across == "year" else _YEAR
        labels, vocabulary = _labels(header, across), Vocabulary([column], None)
        heading = " ".join(cell for n, cell in enumerate(header) if n not in labels)
        before = range(min(labels))
        side = next((n for n in before if vocabulary.knows(header[n])), len(before) - 1)
        _check_header(rows, at, across, labels, side)
        header = [str(labels.get(n, cell)) for n, cell in enumerate(header)]
        header[side] = column.name

    def read() -> Iterator[Row]:
        yield from [[]] * at  # So that rows keep their numbers.
        yield header
        for row in islice(rows.read(), at + 1, None):
            if side is not None and side < len(row) and (x := _LABEL.fullmatch(row[side].strip())):
                row = [*row[:side], x[1], *row[side + 1 :]]
            yield row

    below = Rows(rows.source, read, rows.separator, rows.notes)
    return table_from_rows(below, vocabulary), heading


def _check_header(rows: Rows, at: int, across: str, labels: dict[int, int], side: int) -> None:
    """Refuse a header under which a column of rates would be lost or taken for another."""
    header, place = rows.head[at], f"{rows.source}, row {at + 1}"
    if side < 0:
        raise InputError(f"{place} starts with {header[0]}, and has no corner cell. {_LAYOUTS}")
    for label, count in Counter(labels.values()).items():
        if count > 1:
            raise InputError(f"{place}: {across} {label} {_REPEATED}")
    first = next(filter(any, rows.head[at + 1 :]), ())
    for n in range(side + 1, len(first)):
        if n not in labels and readings(first[n]):
            written = "".join(header[n : n + 1])[:60]
            raise InputError(
                f'{place}, column {n + 1}: "{written}" is above numbers, and is not '
                f"{'an age' if across == 'age' else 'a year'}. Correct it, or remove the column."
            )


def _gridded(table: Table, across: str) -> tuple[Integers, Integers, Floats]:
    down = "age" if across == "year" else "year"
    sides = _whole(table, down)
    _refuse_repeats(table, sides, down)
    tops = list(_labels(table.header_row, across).values())
    rates = np.column_stack([table.numbers(str(top)) for top in tops])
    table.check()
    each_side, each_top = np.repeat(sides, len(tops)), np.tile(tops, len(sides))
    ages, years = (each_side, each_top) if down == "age" else (each_top, each_side)
    return ages, years, rates.ravel()


def _listed(table: Table) -> tuple[Integers, Integers, Floats]:
    ages, years, rates = _whole(table, "age"), _whole(table, "year"), table.numbers("rate")
    _refuse_repeats(table, years * 1000 + ages, "age")
    table.check()
    return ages, years, rates


def _whole(table: Table, noun: str) -> Integers:
    values, allowed = table.whole_numbers(noun), _RANGES[noun]
    outside = (values < allowed[0]) | (values > allowed[-1])
    table.refuse(outside, noun, f"is not from {allowed[0]} to {allowed[-1]}. Enter the {noun}.")
    return values


def _refuse_repeats(table: Table, keys: Integers, noun: str) -> None:
    repeated = np.ones(len(keys), dtype=bool)
    repeated[np.unique(keys, return_index=True)[1]] = False
    table.refuse(repeated, noun, _REPEATED)


def _falls_from_one(years: Integers, rates: Floats) -> bool:
    """As reduction factors do. A % in their title may be about something else."""
    first, last = rates[years == years.min()], rates[years == years.max()]
    return bool((np.abs(first - 1) < 0.1).all() and last.mean() < first.mean())


def _from_per_cent(table: Table, rates: Floats) -> Floats:
    """Rates under a title that says per cent. A spreadsheet stores its 1.5% as 0.015."""
    columns = [name for name in table.headers if name == "rate" or name.isdecimal()]
    has_own_units = any(table.unit(x) or "%" in "".join(table.raw(x).distinct) for x in columns)
    if has_own_units or not rates.any():
        return rates
    if typical_size(rates) > GREATEST_TYPICAL:
        table.notes.append(f"{table.source}: rates were read as per cent, as its title says.")
        return rates / 100
    if np.abs(rates).max() <= GREATEST_RATE:
        table.notes.append(
            Caution(
                f"{table.source} says per cent, but its rates are so small that they were read as "
                f"decimals: {typical_size(rates):.3g} as {typical_size(rates):.2%}."
            )
        )
    return rates


def _extensions(scale: ImprovementScale, last_year: int) -> Iterator[str]:
    """Where the grid stops short, so that rates that it does not give could matter."""
    name, rates = scale.name, scale.rates
    youngest, oldest = scale.first_age, scale.first_age + len(rates) - 1
    yield f"{name} has ages {youngest} to {oldest}, and years {scale.first_year} to {last_year}."
    if youngest > _YOUNG_ENOUGH:
        yield Caution(f"{name} starts at age {youngest}. Younger lives take that age's rates.")
    if oldest < _OLD_ENOUGH:
        yield Caution(f"{name} stops at age {oldest}. Older lives take that age's rates.")
    if np.abs(np.diff(rates[:, -2:])).max(initial=0) > _SETTLED:
        yield Caution(
            f"{name} stops in {last_year}, when its rates are still changing. "
            "That year's continue for ever."
        )

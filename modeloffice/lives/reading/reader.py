"""Finding the mortality table that a definition names, and reading one from a user's file."""

import re
from collections.abc import Callable
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers, ratio
from modeloffice.errors import InputError, SettingError
from modeloffice.limits import MAX_AGE, MAX_MORTALITY_BYTES
from modeloffice.lives.reading import rows as mortality_rows
from modeloffice.lives.reading import soa_csv
from modeloffice.lives.reading.headers import (
    SelectBy,
    is_bare_number,
    is_open_ended,
    meaning,
    rate_headers,
    says_death,
    says_otherwise,
    what_ages_are,
)
from modeloffice.lives.reading.rows import Sheet
from modeloffice.lives.sources.layouts import Document, by_age, from_attained_age
from modeloffice.lives.sources.makeham import Makeham
from modeloffice.lives.sources.plausibility import tested, unlike_mortality
from modeloffice.lives.sources.soa import parse_xtbml, soa_table
from modeloffice.lives.table import MortalityTable
from modeloffice.notes import Caution
from modeloffice.tables.formats.rows import Row, Rows, read_rows
from modeloffice.tables.formats.text import decode, read_bytes
from modeloffice.tables.numbers import readings
from modeloffice.tables.reader import Table, TableSource, read_table

_NO_RATE = ("-", "–", "—", ".")
_CENTRAL_RATES = re.compile(r"death rates \((period|cohort)|\bc?mx_1x\d", re.IGNORECASE)
"""How the Human Mortality Database titles or names a file of them."""
_FEW_LIVES_FROM = 90
_FEW_LEFT_AT = 100


@attrs.frozen(kw_only=True)
class MortalitySource:
    """A mortality table written as a table of settings: part of a file, or a law."""

    alternatives: ClassVar = (("file", "makeham"),)

    file: Path | None = None
    sheet: str | None = None
    column: str | None = None
    select_by: SelectBy | None = None
    makeham: Makeham | None = None
    block: str | int | None = None
    year: int | str | None = None

    def table(self) -> MortalityTable:
        if self.makeham and not self.file:
            return self.makeham.table()
        if self.makeham or not self.file:
            raise SettingError("file", "give either a file, or makeham = { A = …, B = …, c = … }.")
        return read_mortality(
            self.file,
            sheet=self.sheet,
            column=self.column,
            select_by=self.select_by,
            block=self.block,
            year=self.year,
        )


def load_mortality_table(source: Any) -> MortalityTable:
    """A table from its usual name, its number at mort.soa.org, its file or its settings."""
    if isinstance(source, MortalitySource):
        return source.table()
    if isinstance(source, PathLike):
        return read_mortality(source)
    return source if isinstance(source, MortalityTable) else soa_table(source)


def read_mortality(
    path: TableSource,
    *,
    sheet: str | None = None,
    column: str | None = None,
    select_by: SelectBy | None = None,
    block: str | int | None = None,
    year: int | str | None = None,
) -> MortalityTable:
    """A table from XTbML, the SOA's CSV export, the CMI's layout, or ages and rates.

    `block` chooses one of several tables in a sheet, `year` one of several years, and `column` one
    of several columns of rates. `select_by` says what the ages beside select rates are, where the
    headers do not.
    """
    if select_by not in (None, "attained age", "entry age"):
        raise SettingError("select_by", 'enter "attained age" or "entry age".')
    name, content = opened(path, sheet, mortality_rows.score)
    if isinstance(content, Document):
        table = content.table(name)
        given = {"column": column, "select_by": select_by, "block": block, "year": year}
        unused = [
            f"{table.source} is in the SOA's format, so {key} was not used."
            for key, value in given.items()
            if value is not None
        ]
        return attrs.evolve(table, notes=(*table.notes, *unused))
    found = Sheet.of(content)
    column = found.choose_block(None if block is None else str(block), column or None)
    year_across = found.choose_year(None if year is None else str(year))
    return _from_sheet(found, column or year_across, select_by)


def opened(
    path: TableSource, sheet: str | None, score: Callable[[Row], int]
) -> tuple[str, Document | Rows]:
    """A file's name, and what it holds in one of the SOA's formats, or else its rows."""
    if not isinstance(path, str | PathLike):
        return "DataFrame", _stored_rows(path)
    content, name = read_bytes(Path(path), MAX_MORTALITY_BYTES), Path(path).name
    if content.startswith(b"PAR1"):
        return name, _stored_rows(path)
    if content[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
        return name, parse_xtbml(decode(content, name)[0], name)
    rows = read_rows(content, name, sheet, lambda row: 3 * soa_csv.score(row) or score(row))
    if any(map(soa_csv.score, rows.head)):
        return name, soa_csv.parse_soa_csv(rows.read(), rows.source)
    return name, rows


def _stored_rows(path: TableSource) -> Rows:
    """Those of a DataFrame or a Parquet file."""
    table = read_table(path, [])
    cells = zip(*(table.text(name, "") for name in table.headers), strict=True)
    rows: list[Row] = [table.header_row, *cells]
    return Rows(table.source, lambda: iter(rows), notes=table.notes)


def _from_sheet(sheet: Sheet, column: str | None, select_by: SelectBy | None) -> MortalityTable:
    headers = [sheet.header_for(column)] if column else _rate_headers(sheet)
    period = len(headers) - 1
    kind = "qx" if period else _kind(sheet, headers[0], is_chosen=bool(column))
    if kind == "mx":
        _end_where_lives_run_out(sheet, headers[0])
    names = {f"rates_{n}": header for n, header in enumerate(headers)}
    table = sheet.table(names)
    ages = _ages(table)
    if kind == "qx":
        # Columns side by side start and stop at different ages, with a dash or nothing beyond.
        ragged = bool(period or column or sheet.block or is_open_ended(headers[0]))
        rates = np.column_stack([_rates(table, name, ragged) for name in names])
    else:
        rates = (_from_survivors(table, ages) if kind == "lx" else _from_central(table))[:, None]
    table.check()
    if kind == "qx" and not period and (empty := ages[np.isnan(rates[:, 0])]).size:
        table.note("rates_0", f"age {empty[0]} has no rate, and ages with none were left out")
    if period and is_bare_number(headers[-1]):
        table.note(f"rates_{period}", "these were taken for the ultimate rates")
    rates = by_age(ages, rates)
    select, ultimate = rates[:, :period] if period else np.empty((0, 0)), rates[:, period]
    if period:
        if (select_by or what_ages_are(sheet.age_header, headers, sheet.source)) == "attained age":
            select = from_attained_age(select)
        else:  # The ultimate rate beside entry age x is for age x + period.
            ultimate = np.concatenate([np.full(period, np.nan), ultimate[:-period]])
    chosen = ", ".join(filter(None, (sheet.block, column, sheet.year)))
    name = f"{table.source} ({chosen})" if chosen else table.source
    notes = [*table.notes, *_left_out(sheet, headers, column), *_early_end(sheet, name)]
    read = MortalityTable(
        name=name, source=table.source, ultimate=ultimate, select=select, notes=tuple(notes)
    )
    checked = tested(read)
    is_vouched_for = column or kind != "qx" or (sheet.has_headers and says_death(headers[-1]))
    if not is_vouched_for and (doubt := unlike_mortality(read)):
        raise InputError(f'{name}: {doubt} If they are rates of death, head the column "qx".')
    return checked


def _rate_headers(sheet: Sheet) -> list[str]:
    headers = sheet.headers
    if not sheet.has_headers and len(headers) > 1:
        # As in a life table's qx, lx and dx, only the first may hold probabilities.
        rates = [header for n, header in headers.items() if _holds_probabilities(sheet.values(n))]
        if rates == list(headers.values())[:1]:
            return rates
    return rate_headers(list(headers.values()), sheet.source)


def _holds_probabilities(cells: list[str]) -> bool:
    return 2 * sum(any(0 < x < 1 for x in readings(cell).values()) for cell in cells) > len(cells)


def _kind(sheet: Sheet, header: str, is_chosen: bool) -> str:
    """Whether a lone column holds qx, lx or mx."""
    for label, chosen in ((header, is_chosen), (sheet.block, True)):
        if says_otherwise(label, chosen):
            raise InputError(
                f'{sheet.source}, column "{label}": by its header, this does not hold rates of '
                'death. Give a column "qx" that does, or "lx" for the numbers alive.'
            )
    for kind in map(meaning, (header, sheet.block)):
        if kind in ("lx", "mx"):
            return kind
    is_central = _CENTRAL_RATES.search(f"{sheet.source} {sheet.title}") and not says_death(header)
    return "mx" if is_central else "qx"


def _left_out(sheet: Sheet, headers: list[str], column: str | None) -> list[str]:
    """A note of the columns that might have been meant instead."""
    others = [x for x in sheet.headers.values() if x not in headers and meaning(x) is None]
    if column or not others:
        return []
    return [f"{sheet.source}: these columns were not used: {', '.join(others)}."]


def _early_end(sheet: Sheet, name: str) -> list[str]:
    if sheet.open_age is None or sheet.open_age >= _FEW_LEFT_AT:
        return []
    return [
        Caution(
            f"{name} has one rate for ages {sheet.open_age} and over, so no one is taken to live "
            f"to {sheet.open_age + 2}. That undervalues annuities and pensions."
        )
    ]


def _end_where_lives_run_out(sheet: Sheet, header: str) -> None:
    """Crude central rates at the highest ages are missing, nil, or too high for a probability."""
    column = next(n for n, written in sheet.headers.items() if written == header)
    ages = [int(age) for age in sheet.values(sheet.age) if age.isdecimal() and len(age) < 4]
    in_order = all(younger < older for younger, older in pairwise(ages))
    for number, row in enumerate(sheet.cells[sheet.start :], sheet.start):
        if max(column, sheet.age) < len(row) and (age := re.match(r"\d{1,3}", row[sheet.age])):
            rate = min(readings(row[column]).values(), default=None)
            unusable = row[column] == "." or rate == 0 or (rate is not None and 2 <= rate < 50)
            if unusable and int(age[0]) >= _FEW_LIVES_FROM and in_order:
                sheet.notes.append(
                    f'{sheet.source}: the rate at age {age[0]} is "{row[column]}", as so few were '
                    "alive, and the table was ended before it."
                )
                sheet.end_before(number)
                return


def _ages(table: Table) -> Integers:
    ages = table.whole_numbers("age")
    table.refuse((ages < 0) | (ages > MAX_AGE), "age", f"is not an age from 0 to {MAX_AGE}.")
    repeated = np.ones(len(ages), dtype=bool)
    repeated[np.unique(ages, return_index=True)[1]] = False
    table.refuse(repeated, "age", "is repeated. A file holds one table, with a row for each age.")
    return ages


def _rates(table: Table, name: str, may_be_empty: bool) -> Floats:
    rates = table.emptied(name, _NO_RATE).numbers(name, np.nan if may_be_empty else None)
    remedy = 'Enter 0 to 1, or put "per 1000" or "%" in the header.'
    table.refuse((rates < 0) | (rates > 1), name, f"is not a probability. {remedy}")
    return rates


def _from_survivors(table: Table, ages: Integers) -> Floats:
    alive = table.numbers("rates_0")
    table.refuse(alive < 0, "rates_0", "is negative. Enter the number alive.")
    table.check()
    a_year_on = np.append(by_age(ages, alive), np.nan)[ages + 1]
    table.refuse(a_year_on > alive, "rates_0", "is fewer than are alive a year later. Correct it.")
    return 1 - ratio(np.minimum(a_year_on, alive), alive)


def _from_central(table: Table) -> Floats:
    central = table.numbers("rates_0")
    remedy = 'Enter deaths for each year lived, or put "per 1000" in the header.'
    table.refuse((central < 0) | (central > 2), "rates_0", f"is not a central rate. {remedy}")
    table.check()
    table.note("rates_0", "these are central rates, m, so q was taken as m / (1 + m/2)")
    return central / (1 + central / 2)

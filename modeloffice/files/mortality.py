"""Finding the mortality table that a definition names, and reading one from a user's file."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers, ratio
from modeloffice.errors import InputError, SettingError
from modeloffice.files import soa_csv
from modeloffice.files.headers import Vocabulary, normal_form
from modeloffice.files.rows import read_rows
from modeloffice.files.tables import Column, Table, TableSource, read_table
from modeloffice.files.text import decode, read_bytes
from modeloffice.limits import MAX_AGE, MAX_MORTALITY_BYTES
from modeloffice.lives.layouts import by_age, from_attained_age
from modeloffice.lives.makeham import Makeham
from modeloffice.lives.soa import soa_table
from modeloffice.lives.table import MortalityTable
from modeloffice.lives.xtbml import parse_xtbml

SelectBy = Literal["attained age", "entry age"]

_ENTRY_AGES = ("entry_age", "age_at_entry", "issue_age", "select_age", "age_at_selection")
_AGE = Column("age", ("x", "age_x", "attained_age", "exact_age", *_ENTRY_AGES), required=True)
_RATE = Vocabulary(
    [
        Column("qx", ("q", "rate", "mortality", "mortality_rate", "death_rate", "1000qx")),
        Column("lx", ("l", "survivors")),
        Column("other", ("px", "p", "dx", "d", "ex", "e", "mx", "m", "mu", "mux", "μx", "μ")),
    ],
    None,
)
_DURATION = re.compile(r"(?:durations?|dur|d|years?)?(\d\d?)(?:\+|andover|ormore)?")
_SELECT_RATE = re.compile(r"q_?\[x(?:-\d\d?)?\](?:\+(\d\d?))?")
_ULTIMATE = re.compile(r"ult(imate)?\.?|q_?[({]?x(\+\d\d?)?[)}]?")


@attrs.frozen(kw_only=True)
class MortalitySource:
    """A mortality table written as a table of settings: part of a file, or a law."""

    alternatives: ClassVar = (("file", "makeham"),)

    file: Path | None = None
    sheet: str | None = None
    column: str | None = None
    select_by: SelectBy | None = None
    makeham: Makeham | None = None

    def table(self) -> MortalityTable:
        if self.makeham and not self.file:
            return self.makeham.table()
        if self.makeham or not self.file:
            raise SettingError("file", "give either a file, or makeham = { A = …, B = …, c = … }.")
        options = {"sheet": self.sheet, "column": self.column, "select_by": self.select_by}
        return read_mortality(self.file, **options)  # type: ignore[arg-type]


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
) -> MortalityTable:
    """A table from XTbML, the SOA's CSV export, the CMI's layout, or ages and rates.

    `column` chooses one of several columns of rates. `select_by` says what the ages beside select
    rates are, where the headers do not.
    """
    if select_by not in (None, "attained age", "entry age"):
        raise SettingError("select_by", 'enter "attained age" or "entry age".')
    if isinstance(path, str | PathLike) and (published := _from_the_soa(Path(path), sheet)):
        return published
    first = read_table(path, [_AGE], sheet=sheet, headerless=() if column else ("age", "qx"))
    headers = [column] if column else _rate_headers(first)
    names = {f"rates_{n}": header for n, header in enumerate(headers)}
    columns = [_AGE, *map(Column, names)]
    headerless = first.header_row == ("age", "qx") and not column
    table = first if headerless else read_table(path, columns, names, sheet)
    ages = _ages(table)
    if len(headers) == 1 and _RATE.name_of(headers[0]) == "lx":
        rates = _from_survivors(table, ages)[:, None]
    else:
        wanted = ["qx"] if headerless else names
        rates = np.column_stack([_rates(table, x, may_be_empty=len(names) > 1) for x in wanted])
    table.check()
    if headers[1:] and headers[-1].isdecimal():
        table.note(f"rates_{len(headers) - 1}", "these were taken for the ultimate rates")
    rates, period = by_age(ages, rates), len(headers) - 1
    select, ultimate = rates[:, :period] if period else np.empty((0, 0)), rates[:, period]
    if period and (select_by or _select_by(table, headers)) == "attained age":
        select = from_attained_age(select)
    elif period:  # The ultimate rate beside entry age x is for age x + period.
        ultimate = np.concatenate([np.full(period, np.nan), ultimate[:-period]])
    name = f"{table.source} ({column})" if column else table.source
    return MortalityTable(
        name=name, source=table.source, ultimate=ultimate, select=select, notes=tuple(table.notes)
    )


def _from_the_soa(path: Path, sheet: str | None) -> MortalityTable | None:
    content = read_bytes(path, MAX_MORTALITY_BYTES)
    if content.startswith(b"PAR1"):
        return None
    if content[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
        return parse_xtbml(decode(content, path.name)[0], path.name).table(path.name)
    rows = read_rows(content, path.name, sheet, soa_csv.score)
    if not any(map(soa_csv.score, rows.head)):
        return None
    return soa_csv.parse_soa_csv(rows.read(), rows.source).table(path.name)


def _duration(header: str) -> float | None:
    """The years since entry that a column is for. Ultimate rates come after them all."""
    text = "".join(re.sub(r" \(.*\)$", "", header).lower().split())
    if match := _DURATION.fullmatch(text.replace("_", "")) or _SELECT_RATE.fullmatch(text):
        return int(match[1] or 0)
    return np.inf if _ULTIMATE.fullmatch(text) else None


def _rate_headers(table: Table) -> list[str]:
    """The columns of rates, from the first year since entry to the ultimate."""
    others = [header for header in table.header_row if header and header != table.headers["age"]]
    timed = sorted((x, header) for header in others if (x := _duration(header)) is not None)
    if len(timed) > 1:
        durations = [x for x, _ in timed]
        steps = np.diff(durations[:-1] if durations[-1] == np.inf else durations)
        last = timed[-1][1]
        if durations[0] in (0, 1) and (steps == 1).all():
            if not (last.isdecimal() or durations[-1] == np.inf or re.search(r"\+$|and|or ", last)):
                raise InputError(
                    f'{table.source} has select rates up to "{last}", but no ultimate rates. '
                    'Add a column "Ultimate", or a "+" to the last header if it goes on for life.'
                )
            return [header for _, header in timed]
    else:
        for meaning in ("qx", "lx", None):
            found = [header for header in others if _RATE.name_of(header) == meaning]
            if len(found) == 1 and _duration(found[0]) in (None, np.inf):
                return found
            if found:
                break
    raise InputError(
        f"{table.source} has no single column of rates, nor one for each duration in turn. Its "
        f'columns are: {", ".join(filter(None, table.header_row[:40]))}. Head the rates "qx", '
        'or choose them in the study: table = { file = "…", column = "Your header" }.'
    )


def _select_by(table: Table, headers: Sequence[str]) -> SelectBy:
    age, written = table.headers["age"].lower(), "".join("".join(headers).lower().split())
    if normal_form(age) in _ENTRY_AGES or "[x]+" in written or "qx+" in written:
        return "entry age"
    if "attained" in age or "[x-" in written or ("duration0" in written and "[" not in age):
        return "attained age"
    raise InputError(
        f"{table.source} has select rates, but does not say whether its ages are attained ages or "
        'ages at entry. Head the column "Attained age" or "Entry age", or say in the study: '
        'table = { file = "…", select_by = "attained age" }.'
    )


def _ages(table: Table) -> Integers:
    ages = table.whole_numbers("age")
    table.refuse((ages < 0) | (ages > MAX_AGE), "age", f"is not an age from 0 to {MAX_AGE}.")
    repeated = np.ones(len(ages), dtype=bool)
    repeated[np.unique(ages, return_index=True)[1]] = False
    table.refuse(repeated, "age", "is repeated. A file holds one table, with a row for each age.")
    return ages


def _rates(table: Table, name: str, may_be_empty: bool) -> Floats:
    # Select columns start and stop at different ages, and print a dash or nothing beyond them.
    rates = table.emptied(name, ("-", "–", "—")).numbers(name, np.nan if may_be_empty else None)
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

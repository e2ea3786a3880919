"""What files of policies and of members share: sexes, ages, durations and identifiers."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import InputError, SettingError, suggest
from modeloffice.files.dates import years_between
from modeloffice.files.headers import no_column
from modeloffice.files.tables import Column, Table
from modeloffice.limits import MAX_AMOUNT

SEX = Column("sex", ("gender", "sex_code", "m_f"))
BIRTH_DATE = Column("birth_date", ("date_of_birth", "dob", "birthdate", "born"))
COUNT = Column(
    "count",
    ("policy_count", "init_pols_if", "policies", "number_of_policies", "no_of_policies", "lives"),
)

_IS_FEMALE = {"m": False, "f": True, "male": False, "female": True}
_MOST_YEARS = 1000
_MOST_NAMED = 12


def check_column_map(column_map: Mapping[str, str] | None, columns: Sequence[Column]) -> None:
    """Refuse a map to a column that this kind of file does not have."""
    names = [column.name for column in columns]
    for name, header in (column_map or {}).items():
        if name not in names:
            swapped = f'Ours comes first: {header} = "{name}".' if header in names else ""
            problem = f'"{name}" is not one of our columns. {swapped or suggest(name, names)}'
            raise SettingError("columns", problem)


def is_female(table: Table, sex_codes: Mapping[str, str] | None = None) -> Flags:
    """From the `SEX` column: M, F, Male, Female or a study's codes. Without it, all are men."""
    meanings = dict(_IS_FEMALE)
    for code, sex in (sex_codes or {}).items():
        if str(sex).lower() not in _IS_FEMALE:
            raise SettingError(f"sex_codes.{code}", f'"{sex}" is not a sex. Enter "M" or "F".')
        meanings[str(code).lower()] = _IS_FEMALE[sex.lower()]
    if not table.has(SEX.name):
        return np.zeros(len(table), dtype=bool)
    remedy = 'Enter M or F, or say what the codes mean: sex_codes = { 0 = "M", 1 = "F" }.'
    female: Flags = table.choices(SEX.name, meanings, remedy=remedy)
    return female


def identifiers(table: Table, name: str) -> Any:
    """A column of identifiers, or 1, 2, 3… without one. Repeats are kept, and noted."""
    if not table.has(name):
        return np.arange(1, len(table) + 1)
    ids = table.text(name)
    repeats = pd.Index(ids, dtype=object).duplicated()
    if repeats.any():
        rows = f"{repeats.sum():,} of {len(table):,} rows repeat an earlier identifier"
        table.note(name, f'{rows}, such as "{ids[repeats][0]}". Every row was counted')
    return ids


def unused_columns(table: Table) -> list[str]:
    """A note of the columns that were not read, as one may be a misspelling of ours."""
    unread = [header for header in table.unread if not header.startswith("!")]
    more = f" and {len(unread) - _MOST_NAMED} more" if len(unread) > _MOST_NAMED else ""
    listed = ", ".join(unread[:_MOST_NAMED]) + more
    return [f"{table.source}: these columns were not used: {listed}."] if unread else []


def amounts(table: Table, name: str, default: float | None = None) -> Floats:
    """Money or a count, which cannot be negative."""
    values = table.numbers(name, default)
    table.refuse(values < 0, name, "is negative. Enter 0 or more.")
    table.refuse(values > MAX_AMOUNT, name, f"is past the limit of {MAX_AMOUNT:g}.")
    return np.clip(values, 0, MAX_AMOUNT)


def yearly_amounts(table: Table, name: str, default: float | None = None) -> Floats:
    """Money a year, from a column whose header may say that it is monthly, weekly or quarterly."""
    values = amounts(table, name, default)
    times = {"months": 12, "weeks": 52, "quarters": 4}.get(table.unit(name) or "", 1)
    if times > 1:
        table.note(name, f"amounts were multiplied by {times}, to make them yearly")
    return values * times


def years(table: Table, name: str, default: float | None = None) -> Floats:
    """A length of time in years, from a column whose header may say that it is in months."""
    per_year = {"months": 12, "quarters": 4, "weeks": 365.25 / 7, "days": 365.25}
    values = table.numbers(name, default if default is None else np.nan)
    values = values / per_year.get(table.unit(name) or "", 1)
    return values if default is None else np.where(np.isnan(values), default, values)


def dates(
    table: Table,
    name: str,
    valuation_date: datetime.date | None,
    *,
    optional: bool = False,
    ahead: int = 20,
) -> Any:
    """A column of dates. A two-digit year is at most `ahead` years off, and a birth is past."""
    if valuation_date is None:
        raise InputError(
            f'{table.source} has dates in column "{table.headers.get(name, name)}", so the study '
            "needs the date of time 0. Add a line such as valuation_date = 2025-12-31 at its top."
        )
    horizon = datetime.date(min(valuation_date.year + ahead, 9999), 12, 31)
    latest = valuation_date if name == BIRTH_DATE.name else horizon
    return table.dates(name, optional=optional, latest=latest)


def years_since(
    table: Table,
    name: str,
    date_name: str,
    valuation_date: datetime.date | None,
    default: float | None = None,
) -> tuple[Floats, str]:
    """An age or a duration in exact years: column `name`, or else the time since `date_name`.

    Also gives the column that was used, for `nearest_years` and for faults.
    """
    if not table.has(name) and table.has(date_name):
        start = dates(table, date_name, valuation_date, optional=default is not None)
        since = years_between(start, valuation_date)
        return since if default is None else np.where(np.isnan(since), default, since), date_name
    if not table.has(name) and default is None:
        raise no_column(table.source, name, list(table.headers.values()), f' or "{date_name}"')
    return years(table, name, default), name


def nearest_years(table: Table, exact: Floats, name: str, what: str) -> Integers:
    """Round to the nearest anniversary, a half upwards, and say so. `what` is such as "ages"."""
    table.refuse(np.abs(exact) > _MOST_YEARS, name, f"is out of range for {what}.")
    exact = np.where(np.abs(exact) <= _MOST_YEARS, exact, 0)
    whole = np.floor(exact + 0.5)
    if rounded := np.count_nonzero(np.abs(whole - exact) > 1e-9):
        rows = f"{rounded:,} of {len(table):,} {what}"
        table.note(name, f"{rows} had part years, and were rounded to the nearest anniversary")
    return whole.astype(np.int64)

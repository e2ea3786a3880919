"""What files of policies and of members share: sexes, ages, durations and identifiers."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import InputError, SettingError
from modeloffice.limits import MAX_AMOUNT
from modeloffice.products.reading.codes import IS_FEMALE
from modeloffice.tables.dates import years_between
from modeloffice.tables.headers import no_column
from modeloffice.tables.reader import Column, Table
from modeloffice.tables.words import CODE, FIRST_LIFE

POLICY_ID = Column(
    "policy_id",
    ("point_id", "policy_number", "policy_no", "pol_number", "pol_no", "policy_ref", "policy"),
    padding=frozenset(("id",)),
    like=("contract_number", "contract_id", "plan_number"),
)

SEX = Column("sex", ("gender", "sex_code", "m_f"), padding=CODE | FIRST_LIFE | {"member"})
BIRTH_DATE = Column(
    "birth_date", ("date_of_birth", "dob", "birthdate", "born"), padding=FIRST_LIFE | {"member"}
)
COUNT = Column(
    "count",
    ("policy_count", "init_pols_if", "policies", "number_of_policies", "no_of_policies", "lives"),
    padding=frozenset(("if", "force")),
)

SEX_REMEDY = 'Enter M or F, or say what the codes mean: sex_codes = { 0 = "M", 1 = "F" }.'
_MOST_YEARS = 1000


def sexes(sex_codes: Mapping[str, str] | None) -> dict[str, bool]:
    """Whether each code is a woman's: M, F, Male, Female or one of a study's own."""
    meanings = dict(IS_FEMALE)
    for code, sex in (sex_codes or {}).items():
        if str(sex).lower() not in IS_FEMALE:
            raise SettingError(f"sex_codes.{code}", f'"{sex}" is not a sex. Enter "M" or "F".')
        meanings[str(code).lower()] = IS_FEMALE[sex.lower()]
    return meanings


def is_female(table: Table, sex_codes: Mapping[str, str] | None = None) -> Flags:
    """From the `SEX` column. Without it, all are men."""
    meanings = sexes(sex_codes)
    if not table.has(SEX.name):
        fact = "there is no column for sex, so all $rows rows were valued as men"
        table.tally(SEX.name, np.ones(len(table), dtype=bool), fact, caution=True)
        return np.zeros(len(table), dtype=bool)
    female: Flags = table.choices(SEX.name, meanings, remedy=SEX_REMEDY)
    return female


def identifiers(table: Table, name: str) -> Any:
    """A column of identifiers, or 1, 2, 3… without one. Repeats are kept, and noted."""
    if not table.has(name):
        return np.arange(1, len(table) + 1)
    ids = table.text(name)
    repeats = table.raw(name).repeats
    if repeats.any():
        fact = f'$rows of $of rows repeat an earlier identifier, such as "{ids[repeats][0]}"'
        table.tally(name, repeats, f"{fact}. Every row was counted", caution=True)
    return ids


def amounts(table: Table, name: str, default: float | None = None) -> Floats:
    """Money or a count, which cannot be negative."""
    values = table.numbers(name, default)
    if table.has(name):
        table.amounts_read.add(table.raw(name).position)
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
    if (unit := table.unit(name)) in per_year:
        values = values / per_year[unit]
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
    latest = valuation_date if name.endswith(BIRTH_DATE.name) else horizon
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
        raise no_column(table.source, name, table.header_row, f' or "{date_name}"')
    return years(table, name, default), name


def nearest_years(table: Table, exact: Floats, name: str, what: str) -> Integers:
    """Round to the nearest anniversary, a half upwards, and say so. `what` is such as "ages"."""
    if not np.abs(exact).max(initial=0) <= _MOST_YEARS:  # Or some are NaN.
        table.refuse(np.abs(exact) > _MOST_YEARS, name, f"is out of range for {what}.")
        exact = np.where(np.abs(exact) <= _MOST_YEARS, exact, 0)
    whole = np.floor(exact + 0.5)
    fact = f"$rows of $of {what} had part years, and were rounded to the nearest anniversary"
    table.tally(name, np.abs(whole - exact) > 1e-9, fact)
    return whole.astype(np.int64)

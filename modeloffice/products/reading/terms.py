"""A policy's term in whole years and its duration, from numbers or from dates."""

import datetime
from typing import Any

import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.limits import MAX_AGE, MAX_YEARS
from modeloffice.products.policies import FOR_LIFE
from modeloffice.products.reading import people
from modeloffice.tables.dates import months_between, years_between
from modeloffice.tables.extracts.file_options import FileOptions
from modeloffice.tables.headers import no_column
from modeloffice.tables.raw_column import as_word
from modeloffice.tables.reader import Column, Table
from modeloffice.tables.words import POLICY, TIME

TERM = Column(
    "term", ("policy_term", "pol_term_y", "pol_term"), False, ("pol_term_m",), TIME | POLICY
)
DURATION = Column(
    "duration",
    ("duration_in_force", "durationif_y", "years_in_force", "policy_duration"),
    in_months=("duration_months", "duration_mth", "duration_m", "durationif_m", "months_in_force"),
    padding=TIME | POLICY | {"if", "elapsed"},
)
ENTRY_DATE = Column(
    "entry_date",
    (
        *("date_of_entry", "issue_date", "date_of_issue", "start_date", "inception_date"),
        *("commencement_date", "date_of_commencement"),
    ),
    padding=POLICY | {"risk", "cover", "annuity", "original"},
)
MATURITY_DATE = Column(
    "maturity_date", ("date_of_maturity", "expiry_date", "end_date"), padding=POLICY | {"cover"}
)
COLUMNS = (TERM, MATURITY_DATE, DURATION, ENTRY_DATE)

FOR_LIFE_WORDS = ("life", "wholelife", "wholeoflife", "wol", "wl", "999", "9999", "99999")
_NEVER = np.datetime64("2200-01-01")
"""Systems write a maturity date such as 31/12/9999 for a policy that has none."""
_OLDEST = 122


def terms_and_durations(
    table: Table, options: FileOptions, open_term: int | None, entry_age: Integers | int = 0
) -> dict[str, Any]:
    """As the fields of `Policies`. `open_term` is that of a row that gives none, if allowed."""
    date, is_monthly = options.valuation_date, options.timing == "monthly"
    exact, used = people.years_since(table, "duration", "entry_date", date)
    problem = f"is out of range. A duration is {-MAX_YEARS} to {MAX_AGE} years."
    table.refuse((exact < -MAX_YEARS - 0.5) | (exact >= MAX_AGE + 0.5), used, problem)
    months = _months(table, exact, used, date, is_monthly)
    exact_term, term_column = _exact_terms(table, exact, date, open_term, entry_age)
    has_term = ~np.isinf(exact_term)
    if open_term not in (None, FOR_LIFE):
        fact = f"$rows rows have no term, so end {open_term} years from entry, as the product does"
        table.tally(term_column, ~has_term, fact, caution=True)
        exact_term, has_term = np.where(has_term, exact_term, open_term), np.ones_like(has_term)
    whole = np.where(has_term, np.nan_to_num(exact_term, nan=1), 1)
    term = people.nearest_years(table, whole, term_column, "terms")
    faulty = (term < 1) | (term > MAX_AGE)
    table.refuse(faulty, term_column, f"is out of range. A term is 1 to {MAX_AGE} years.")
    ended = "is past the policy's term, so it has ended. Remove the row, or correct it."
    if used == "entry_date":
        ended = "is more than a term ago, so the policy has ended. Remove the row, or correct it."
    elif not table.unit(used):
        ended += ' For a duration in months, put "(months)" in the header.'
    if not is_monthly:
        table.refuse(~faulty & (exact > exact_term + 1e-9), used, ended)
        duration = _whole_years(table, exact, used)
    else:
        duration, over = None, ~faulty & (months > np.rint(12 * exact_term))
        table.refuse(over, used, ended.replace("more than a term ago", "a term ago or more"))
        term = np.maximum(term, -(-months // 12) * ~over)
        fact = "$rows of $of terms are not whole years, so those policies end up to a year off"
        table.tally(term_column, has_term & (np.abs(term - whole) > 1 / 24), fact, caution=True)
    return {
        "term": np.where(has_term, term, FOR_LIFE),
        "duration": duration,
        "duration_months": months,
    }


def _whole_years(table: Table, exact: Floats, used: str) -> Integers:
    duration = people.nearest_years(table, exact, used, "durations")
    # Rounded to 0, it would be sold again: its first premium and costs are past.
    recent = (duration == 0) & ((exact >= 0) if used == "entry_date" else (exact > 0))
    table.tally(used, recent, "$rows of $of rows are under six months old, and count as a year old")
    whole: Integers = duration + recent
    return whole


def _months(
    table: Table, exact: Floats, used: str, date: datetime.date | None, is_monthly: bool
) -> Integers:
    """The monthly anniversaries on or before the valuation date, the day of entry included."""
    if used == "entry_date":
        months = np.floor(months_between(people.dates(table, used, date), date)) + 1
    else:
        months = np.maximum(np.floor(12 * exact + 0.5), np.where(exact > 0, 1, -np.inf))
        if is_monthly:
            fact = "$rows of $of durations were rounded to the nearest month"
            table.tally(used, np.abs(months - 12 * exact) > 1e-6, fact)
            if table.unit(used) != "months" and (months % 12 == 0).all():
                fact = "all $rows durations are whole years, so every anniversary is at time 0"
                table.tally(used, months == months, f"{fact}. Give duration_months or entry_date")
    return np.where(np.abs(months) < 1e6, months, 0).astype(np.int64)


def has_no_end(table: Table, entry_age: Integers | int = 0) -> Flags:
    """The rows whose term is a word or a number that stands for life."""
    if not table.has("term"):
        return np.zeros(len(table), dtype=bool)
    column = table.raw("term")
    words = column.where(lambda cell: as_word(cell) in FOR_LIFE_WORDS)
    past_any_age = (column.numbers == 99) & (entry_age + 99 >= _OLDEST) & (not table.unit("term"))
    rows: Flags = words | past_any_age
    return rows


def _exact_terms(
    table: Table,
    duration: Floats,
    valuation_date: datetime.date | None,
    open_term: int | None,
    entry_age: Integers | int,
) -> tuple[Floats, str]:
    """Infinite where there is no end, and NaN where faulty."""
    may_be_open = open_term is not None
    if not table.has("term"):
        if table.has("maturity_date"):
            ends = people.dates(
                table, "maturity_date", valuation_date, optional=may_be_open, ahead=80
            )
            return _terms_to(table, ends, duration, valuation_date), "maturity_date"
        if not may_be_open:
            headers = table.header_row
            raise no_column(table.source, "term", headers, ' or "maturity_date"')
        return np.full(len(table), np.inf), "term"

    column = table.raw("term")
    no_end = has_no_end(table, entry_age) | ((column.numbers == 0) & (open_term == FOR_LIFE))
    if open_term in (None, FOR_LIFE):
        as_number = no_end & np.isfinite(column.numbers)
        example = column.cells[as_number][0] if as_number.any() else ""
        fact = f'$rows of $of rows have a term such as "{example}", which was read as whole of life'
        table.tally("term", as_number, fact)
    terms = people.years(table.emptied_in("term", no_end), "term", np.inf)
    by_date = _terms_by_date(table, duration, valuation_date)
    empty = column.empty & np.isnan(by_date)
    table.refuse(empty & (not may_be_open), "term", "is empty. Fill it in.")
    with np.errstate(invalid="ignore"):
        apart = np.isfinite(terms) & (np.abs(by_date - terms) > 1)
    fact = "on $rows of $of rows this is more than a year from the end of the term, which was used"
    table.tally("maturity_date", apart, fact, caution=True)
    return np.where(column.empty & ~empty, by_date, terms), "term"


def _terms_by_date(table: Table, duration: Floats, valuation_date: datetime.date | None) -> Floats:
    """Beside a column of terms, maturity dates fill its gaps and check it. NaN where unknown."""
    if not (table.has("maturity_date") and valuation_date):
        return np.full(len(table), np.nan)
    latest = datetime.date(min(valuation_date.year + 80, 9999), 12, 31)
    ends = table.glance("maturity_date").dates(latest, table.date_style).values
    return np.where(np.isnat(ends), np.nan, _terms_to(table, ends, duration, valuation_date))


def _terms_to(
    table: Table, ends: Any, duration: Floats, valuation_date: datetime.date | None
) -> Floats:
    if table.has("duration"):
        terms = duration + years_between(valuation_date, ends)
    else:
        terms = years_between(people.dates(table, "entry_date", valuation_date), ends)
    never = ends >= _NEVER
    table.tally(
        "maturity_date", never, "$rows of $of rows have a date so far off that it is no end"
    )
    return np.where(np.isnat(ends) | never, np.inf, terms)

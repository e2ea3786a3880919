"""Reading a policy file."""

import datetime
from collections.abc import Mapping

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers
from modeloffice.files import people
from modeloffice.files.dates import years_between
from modeloffice.files.headers import no_column
from modeloffice.files.tables import Column, Table, TableSource, read_table
from modeloffice.limits import MAX_AGE, MAX_YEARS
from modeloffice.products.policies import FOR_LIFE, Policies
from modeloffice.products.product import LifeProduct

POLICY_ID = Column(
    "policy_id",
    ("point_id", "policy_number", "policy_no", "pol_number", "pol_no", "policy_ref", "policy"),
)
ENTRY_AGE = Column("entry_age", ("age_at_entry", "issue_age", "age_at_issue"))
TERM = Column("term", ("policy_term", "pol_term_y", "pol_term"), in_months=("pol_term_m",))
DURATION = Column(
    "duration",
    ("duration_in_force", "durationif_y", "years_in_force", "policy_duration"),
    in_months=("duration_mth", "duration_m", "durationif_m", "months_in_force"),
)
ENTRY_DATE = Column(
    "entry_date",
    (
        *("date_of_entry", "issue_date", "date_of_issue", "start_date", "inception_date"),
        *("commencement_date", "date_of_commencement"),
    ),
)
MATURITY_DATE = Column("maturity_date", ("date_of_maturity", "expiry_date", "end_date"))
PREMIUM = Column(
    "premium",
    ("annual_prem", "annual_premium", "annualised_premium", "office_premium"),
    in_months=("monthly_premium", "monthly_prem"),
)
_SINGLE_PREMIUM = Column("premium", ("single_premium", "single_prem", "purchase_price"))
FREQUENCY = Column(
    "frequency",
    ("premium_frequency", "prem_freq", "payment_frequency", "freq", "premium_mode"),
)
_BENEFITS = {
    "sum_assured": Column("sum_assured", ("sum_insured", "sum_ass", "sa", "face_amount")),
    "annuity": Column(
        "annuity",
        ("annual_annuity", "annuity_amount", "ann_annuity"),
        in_months=("monthly_annuity",),
    ),
}
_PAYMENTS_A_YEAR = {
    word: times
    for times, words in {
        1: ("annual", "annually", "yearly", "a", "y"),
        2: ("half-yearly", "half yearly", "semi-annual", "h"),
        4: ("quarterly", "q"),
        12: ("monthly", "m"),
    }.items()
    for word in (str(times), *words)
}
_YEARLY_WORDS = ("annual", "yearly", "per year", "per annum", "p.a", "(pa)", " pa", "_pa", "ann_")
_FOR_LIFE_WORDS = ("life", "whole life", "whole of life", "wol", "wl")


def read_policies(
    path: TableSource,
    product: LifeProduct,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    sex_codes: Mapping[str, str] | None = None,
    valuation_date: datetime.date | None = None,
) -> Policies:
    """The policies in force under a product, from a file or a DataFrame.

    `columns` gives the file's own header for any of ours, and `sex_codes` the meaning of its
    codes. `valuation_date` is time 0, for a file that has dates in place of ages and durations.
    """
    benefit = product.benefit_column
    is_annuity = benefit == "annuity"  # Its premium is single, so a frequency is the annuity's.
    wanted = [
        *(POLICY_ID, ENTRY_AGE, people.BIRTH_DATE, TERM, MATURITY_DATE, DURATION, ENTRY_DATE),
        attrs.evolve(_BENEFITS.get(benefit, Column(benefit)), required=True),
        *(_SINGLE_PREMIUM if is_annuity else PREMIUM, FREQUENCY, people.SEX, people.COUNT),
    ]
    people.check_column_map(columns, wanted)
    table = read_table(path, wanted, columns, sheet)
    term, duration = terms_and_durations(table, valuation_date, product.term == "life")
    entry_age = _entry_ages(table, valuation_date)
    benefits = yearly_payments(table, benefit) if is_annuity else people.amounts(table, benefit)
    premiums = (people.amounts if is_annuity else yearly_payments)(table, "premium", np.nan)
    count = people.amounts(table, "count") if table.has("count") else 1.0
    female = people.is_female(table, sex_codes)
    ids = people.identifiers(table, "policy_id")
    table.check()
    if table.has("premium") and (empty := np.isnan(premiums).sum()):
        table.note("premium", f"{empty:,} of {len(table):,} rows have none, and were priced")
    if not is_annuity and (free := (premiums == 0).sum()):
        table.note("premium", f"{free:,} of {len(table):,} rows have 0, and pay nothing more")
    return Policies(
        ids=ids,
        source=table.source,
        notes=(*table.notes, *people.unused_columns(table)),
        entry_age=entry_age,
        term=term,
        duration=duration,
        benefit=benefits,
        premium=premiums,
        count=count,
        female=female,
    )


def terms_and_durations(
    table: Table, valuation_date: datetime.date | None, for_life: bool = False
) -> tuple[Integers, Integers]:
    """In whole years, from numbers or from dates. Terms may be left out if `for_life`."""
    exact, used = people.years_since(table, "duration", "entry_date", valuation_date)
    duration = people.nearest_years(table, exact, used, "durations")
    problem = f"is out of range. A duration is {-MAX_YEARS} to {MAX_AGE} years."
    table.refuse((duration < -MAX_YEARS) | (duration > MAX_AGE), used, problem)
    if recent := np.count_nonzero((duration == 0) & (exact > 0)):
        rows = f"{recent:,} of {len(table):,} rows are under six months old"
        table.note(used, f"{rows}, so are taken as written at time 0, with their costs to come")
    exact_term, term_column = _exact_terms(table, exact, valuation_date, for_life)
    has_term = np.isfinite(exact_term)
    term = people.nearest_years(table, np.where(has_term, exact_term, 1), term_column, "terms")
    faulty = (term < 1) | (term > MAX_AGE)
    table.refuse(faulty, term_column, f"is out of range. A term is 1 to {MAX_AGE} years.")
    ended = "is past the policy's term, so it has ended. Remove the row, or correct it."
    if used == "entry_date":
        ended = "is more than a term ago, so the policy has ended. Remove the row, or correct it."
    elif not table.unit(used):
        ended += ' For a duration in months, put "(months)" in the header.'
    table.refuse(~faulty & (exact > exact_term + 1e-9), used, ended)
    return np.where(has_term, term, FOR_LIFE), duration


def _entry_ages(table: Table, valuation_date: datetime.date | None) -> Integers:
    exact, used = people.years_since(table, "entry_age", "birth_date", valuation_date)
    if used == "birth_date" and table.has("duration"):
        exact = exact - people.years(table, "duration")
    elif used == "birth_date":
        exact = years_between(
            *(people.dates(table, name, valuation_date) for name in ("birth_date", "entry_date"))
        )
    problem = "gives an entry age that is out of range" if used == "birth_date" else "is not an age"
    table.refuse((exact < 0) | (exact > MAX_AGE), used, f"{problem}. It must be 0 to {MAX_AGE}.")
    return people.nearest_years(table, exact, used, "entry ages")


def _exact_terms(
    table: Table, duration: Floats, valuation_date: datetime.date | None, for_life: bool
) -> tuple[Floats, str]:
    """Infinite for life, and NaN where faulty."""
    if table.has("term") and for_life:
        return people.years(table.emptied("term", _FOR_LIFE_WORDS), "term", np.inf), "term"
    if table.has("term"):
        return people.years(table, "term"), "term"
    if table.has("maturity_date"):
        ends = people.dates(table, "maturity_date", valuation_date, optional=for_life, ahead=80)
        if table.has("duration"):
            terms = duration + years_between(valuation_date, ends)
        else:
            terms = years_between(people.dates(table, "entry_date", valuation_date), ends)
        return np.where(np.isnat(ends), np.inf, terms), "maturity_date"
    if not for_life:
        raise no_column(table.source, "term", list(table.headers.values()), ' or "maturity_date"')
    return np.full(len(table), np.inf), "term"


def yearly_payments(table: Table, name: str, default: float | None = None) -> Floats:
    """An amount a year. With a frequency column it is one payment, unless its header says not."""
    amounts = people.yearly_amounts(table, name, default)
    header = table.headers.get(name, "").lower()
    says_its_period = table.unit(name) in ("months", "quarters", "weeks") or any(
        word in header for word in _YEARLY_WORDS
    )
    if says_its_period or not (table.has(name) and table.has("frequency")):
        return amounts
    remedy = "Enter 1, 2, 4 or 12 payments a year, or annual, half-yearly, quarterly or monthly."
    times = table.choices("frequency", _PAYMENTS_A_YEAR, 0, remedy)
    table.refuse((times == 0) & ~np.isnan(amounts), "frequency", f"is empty. {remedy}")
    if often := (times > 1).sum():
        rows = f"{often:,} of {len(table):,} rows are paid more than once a year"
        table.note(name, f"{rows}, and were multiplied by their frequency")
    yearly: Floats = amounts * times
    return yearly

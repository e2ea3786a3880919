"""The terms that a row may have of its own, each read from a few columns."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import attrs
import numpy as np

from modeloffice.errors import InputError
from modeloffice.limits import MAX_AGE
from modeloffice.products.reading import codes, increases, lives, payments, people, terms
from modeloffice.products.reading.increases import rates_in
from modeloffice.tables.dates import months_between
from modeloffice.tables.extracts.file_options import FileOptions
from modeloffice.tables.reader import Column, Table
from modeloffice.tables.words import CODE, POLICY, TIME

_GUARANTEE = Column(
    "guarantee_years",
    ("guarantee_period", "guarantee_term", "years_certain", "period_certain"),
    in_months=("guarantee_months",),
    padding=TIME | {"period", "term", "annuity"},
    like=("guarantee",),
)
_SPOUSE_SHARE = Column(
    "spouse_share",
    tuple(
        f"{whose}_{what}"
        for whose in ("spouse", "dependant", "widow", "survivor", "reversion", "reversionary")
        for what in ("share", "pct", "percent", "proportion")
    ),
    padding=frozenset(("pension", "annuity", "benefit")),
    like=("reversion",),
)
_VESTING = Column("vesting_date", ("date_of_vesting",), padding=frozenset(("annuity",)))
_DEFERMENT = Column("deferred_years", in_months=("deferred_months",))
_PAID = Column("paid", ("payment_timing", "advance_arrears", "in_advance"))
_PREMIUM_TERM = Column(
    "premium_term",
    ("premium_paying_term", "premium_payment_term", "prem_term", "ppt"),
    padding=TIME | POLICY,
)
_PAYS_ON = Column("pays_on", ("joint_life_basis", "joint_life_type", "life_basis"), padding=CODE)
_FEE = Column(
    "annual_fee",
    (
        "amc",
        "fmc",
        "ter",
        "ocf",
        "management_charge",
        "annual_management_charge",
        "fee_rate",
        "fee_pct",
    ),
    padding=frozenset(("percent", "annual", "pa", "bp", "bps", "rate", "fund")),
    like=("fee_percent", "fee_bp", "fee_bps"),
)
_ONE_LIFE = -1.0
_HIGHEST_FEE, _HIGH_FEE = 0.1, 0.03


@attrs.frozen
class RowTerm:
    field: str
    """The one of `Policies` that a product must take for these columns to be read."""
    feature: str
    """What page one calls it, where it is not read."""
    columns: tuple[Column, ...]
    read: Callable[[Table, FileOptions], dict[str, Any]]


def _guarantees(table: Table, options: FileOptions) -> dict[str, Any]:
    years = people.years(table.emptied(_GUARANTEE.name, ("none", "nil")), _GUARANTEE.name, np.nan)
    problem = 'is out of range. Enter 0 to 40 years, or put "(months)" in the header.'
    table.refuse((years < 0) | (years > 40), _GUARANTEE.name, problem)
    states_a_unit = table.unit(_GUARANTEE.name) or "years" in table.raw(_GUARANTEE.name).words
    if not (states_a_unit or (years % 6 > 0).any()):
        fact = (
            "$rows of $of guarantees were read as 12 years or more, but look like months. Put "
            '"(months)" or "(years)" in the header'
        )
        table.tally(_GUARANTEE.name, years >= 12, fact, caution=True)
    return {"guarantee_years": years}


def _spouses(table: Table, options: FileOptions) -> dict[str, Any]:
    name = _SPOUSE_SHARE.name
    rows = lives.second_lives(table, options, "spouse")
    if table.has(name):
        share = rows[name] = rates_in(table, name, least_per_cent=1 + 1e-9)
        faulty = (np.isnan(share) & table.raw(name).filled) | (share < 0) | (share > 1)
        table.refuse(faulty, name, "is not a share of the annuity. Enter one such as 0.5 or 50%.")
    fact = "$rows rows have a spouse's sex but no spouse_share, so take the product's, if any"
    unsaid = _has_only_a_sex(rows) & np.isnan(rows.get(name, np.nan))
    table.tally("spouse_sex", unsaid, fact, caution=True)
    return rows


def _has_only_a_sex(second: dict[str, Any]) -> Any:
    return np.isnan(second["second_entry_age"]) & np.isfinite(second.get("second_female", np.nan))


def _vesting(table: Table, options: FileOptions) -> dict[str, Any]:
    if not table.has(_VESTING.name):
        years = people.years(table, _DEFERMENT.name, np.nan)
        problem = f"is out of range. Enter 0 to {MAX_AGE} years from entry."
        table.refuse((years < 0) | (years > MAX_AGE), _DEFERMENT.name, problem)
        fact = "$rows of $of annuities were taken to vest this long after entry, not after time 0"
        table.tally(_DEFERMENT.name, years > 0, fact)
        return {"deferred_years": years}
    date = options.valuation_date
    vests = people.dates(table, _VESTING.name, date, optional=True, ahead=80)
    if table.has("duration"):  # Time 0 is the first monthly anniversary after the valuation date.
        months = np.rint(12 * people.years(table, "duration")) + np.ceil(
            months_between(date, vests)
        )
        months -= options.timing == "monthly"
    else:
        months = np.rint(months_between(people.dates(table, "entry_date", date), vests))
    table.refuse(months < -1, _VESTING.name, "is before the policy's entry. Correct one of them.")
    table.refuse(months > 12 * MAX_AGE, _VESTING.name, "is too far off. Correct it.")
    return {"deferred_years": np.maximum(months, 0) / 12}


def _timing(table: Table, options: FileOptions) -> dict[str, Any]:
    is_a_flag = table.raw(_PAID.name).words == {"advance"}
    meanings = codes.IN_ADVANCE | (codes.YES_OR_NO if is_a_flag else {})
    return {"in_advance": table.choices(_PAID.name, meanings, np.nan, "Enter advance or arrears.")}


def _premium_terms(table: Table, options: FileOptions) -> dict[str, Any]:
    name = _PREMIUM_TERM.name
    exact = people.years(table.emptied(name, terms.FOR_LIFE_WORDS), name, np.nan)
    pays = (
        payments.yearly_payments(table.on_trial(), "premium", np.nan) != 0
    ) & ~payments.is_single(table)
    problem = "leaves no premium due, but the row has one. Leave it empty for the whole term."
    table.refuse((exact < 0.5) & pays, name, problem)
    table.refuse(exact > MAX_AGE, name, f"is out of range. It is 1 to {MAX_AGE} years.")
    years = people.nearest_years(table, np.nan_to_num(exact), name, "premium terms")
    return {name: np.where((years > 0) & pays, years, np.nan)}


def _joint_lives(table: Table, options: FileOptions) -> dict[str, Any]:
    rows = lives.second_lives(table, options, "second")
    fact = (
        "$rows rows have a second life's sex but no age, so are on one life unless the product has "
        "two. Give second_entry_age or second_birth_date"
    )
    table.tally("second_sex", _has_only_a_sex(rows), fact, caution=True)
    if table.has(_PAYS_ON.name):
        meanings = codes.ON_LAST_DEATH | dict.fromkeys(("single", "sl", "singlelife"), _ONE_LIFE)
        last = table.choices(
            _PAYS_ON.name, meanings, np.nan, "Enter first-death, last-death or single."
        )
        has_second = ~np.isnan(rows["second_entry_age"])
        problem = "needs a second life. Give its second_entry_age or second_birth_date."
        table.refuse((last >= 0) & ~has_second, _PAYS_ON.name, problem)
        table.refuse(
            (last == _ONE_LIFE) & has_second, _PAYS_ON.name, "has a second life's age. Remove one."
        )
        rows["last_death"] = np.where(last >= 0, last, np.nan)
    return rows


def _fees(table: Table, options: FileOptions) -> dict[str, Any]:
    name = _FEE.name
    fee = rates_in(table, name, _HIGHEST_FEE if table.unit(name) == "percent" else 2 * _HIGHEST_FEE)
    faulty = (np.isnan(fee) & table.raw(name).filled) | (fee < 0) | (fee > _HIGHEST_FEE)
    table.refuse(faulty, name, "is not a yearly share of the fund. Enter one such as 0.01 or 1%.")
    table.tally(
        name, np.isnan(fee), "$rows of $of rows have none, and take the product's fee", True
    )
    fact = f"$rows of $of rows have a fee of more than {_HIGH_FEE:.0%} of the fund a year"
    table.tally(name, fee > _HIGH_FEE, fact, caution=True)
    return {name: fee}


RATED_LIVES = RowTerm("mortality_rating", "rated lives", (lives.RATING, lives.EXTRA), lives.ratings)
FEES = RowTerm("annual_fee", "charges", (_FEE,), _fees)
OF_LIFE_POLICIES = (
    RATED_LIVES,
    RowTerm("premium_term", "limited premium terms", (_PREMIUM_TERM,), _premium_terms),
    RowTerm(
        "last_death", "second lives", (_PAYS_ON, *lives.second_life_columns("second")), _joint_lives
    ),
    RowTerm(
        "spouse_share",
        "spouses' pensions",
        (_SPOUSE_SHARE, *lives.second_life_columns("spouse")),
        _spouses,
    ),
    RowTerm("guarantee_years", "guarantee periods", (_GUARANTEE,), _guarantees),
    RowTerm("increases", "increases", increases.COLUMNS, increases.read_increases),
    RowTerm("deferred_years", "deferred annuities", (_VESTING, _DEFERMENT), _vesting),
    RowTerm("in_advance", "payment in advance", (_PAID,), _timing),
)


def read_row_terms(
    table: Table, options: FileOptions, wanted: Iterable[RowTerm]
) -> tuple[Table, dict[str, Any], list[str]]:
    """The fields of `Policies` that the table has columns for, and the features among them.

    With yearly timing, a column that the study does not name and that cannot be read is taken for
    one that we do not know, as it was before there were such terms. So the table comes back too.
    """
    rows: dict[str, Any] = {}
    features = []
    for term in wanted:
        names = [column.name for column in term.columns if table.has(column.name)]
        is_named = any(table.headers[name] in options.columns.values() for name in names)
        if names and (is_named or options.timing != "yearly" or _can_read(table, options, term)):
            rows |= term.read(table, options)
            features.append(term.feature)
        else:
            table = reduce(Table.without, names, table)
    return table, rows, features


def _can_read(table: Table, options: FileOptions, term: RowTerm) -> bool:
    trial = table.on_trial()
    try:
        term.read(trial, options)
        trial.check()
    except InputError:
        return False
    return True

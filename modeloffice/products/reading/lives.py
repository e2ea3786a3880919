"""The lives that a policy depends on: their ages, sexes, smoking and ratings."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from modeloffice.arrays import Flags, Floats
from modeloffice.limits import MAX_AGE
from modeloffice.products.policies import MOST_RATING
from modeloffice.products.reading import codes, people
from modeloffice.tables.dates import years_between
from modeloffice.tables.extracts.file_options import FileOptions
from modeloffice.tables.raw_column import RawColumn, as_word
from modeloffice.tables.reader import Column, Table
from modeloffice.tables.words import CODE, FIRST_LIFE, TIME

ENTRY_AGE = Column(
    "entry_age", ("age_at_entry", "issue_age", "age_at_issue"), padding=FIRST_LIFE | TIME
)
SMOKER = Column("smoker", padding=CODE | FIRST_LIFE | {"status"})
RATING = Column(
    "mortality_rating", ("mortality_multiple", "mortality_factor"), padding=FIRST_LIFE | {"percent"}
)
EXTRA = Column("extra_mortality", ("mortality_loading",), padding=FIRST_LIFE | {"percent"})
FIRST_LIFE_COLUMNS = (ENTRY_AGE, people.BIRTH_DATE, people.SEX, SMOKER)
_DETAILS = {
    "entry_age": ("entry_age", "age_at_entry", "issue_age"),
    "birth_date": ("birth_date", "dob", "date_of_birth"),
    "sex": ("sex", "gender"),
    "smoker": ("smoker",),
}
_WHOSE = {"spouse": ("spouse", "dependant", "partner", "widow"), "second": ("second", "joint", "2")}
_STANDARD = ("std", "standard", "ordinary", "or", "normal", "nil", "none")
_LEAST_RATING = 0.2


def second_life_columns(whose: str) -> tuple[Column, ...]:
    """Named for a "spouse", or for a "second" life assured. An annuity knows both."""
    words = _WHOSE["second"] + _WHOSE["spouse"] * (whose == "spouse")
    return tuple(
        Column(
            f"{whose}_{name}",
            tuple(f"{word}_{header}" for word in words for header in headers),
            padding=CODE | {"life", "l", "la", "assured", "annuitant"},
        )
        for name, headers in _DETAILS.items()
    )


def entry_ages(
    table: Table, date: datetime.date | None, whose: str = "", optional: bool = False
) -> Floats:
    """Nearest birthday. `whose` starts the columns' names. An optional one is NaN where empty."""
    age, born = f"{whose}entry_age", f"{whose}birth_date"
    exact, used = people.years_since(table, age, born, date, np.nan if optional else None)
    if used == born and table.has("duration"):
        exact = exact - people.years(table, "duration")
    elif used == born:
        birth = people.dates(table, born, date, optional=optional)
        exact = years_between(birth, people.dates(table, "entry_date", date))
    elif optional:  # Systems fill the age of a life that there is not with 0.
        exact = np.where(exact == 0, np.nan, exact)
    problem = "gives an entry age that is out of range" if used == born else "is not an age"
    table.refuse((exact < 0) | (exact > MAX_AGE), used, f"{problem}. It must be 0 to {MAX_AGE}.")
    ages = people.nearest_years(table, np.nan_to_num(exact), used, "entry ages")
    return np.where(np.isnan(exact) & optional, np.nan, ages)


def first_lives(
    table: Table, options: FileOptions, by_smoking: bool, smoking_costs: bool
) -> dict[str, Any]:
    """As the fields of `Policies`. `smoking_costs` is whether ignoring it understates reserves."""
    return {
        "entry_age": entry_ages(table, options.valuation_date).astype(np.int64),
        "female": people.is_female(table, options.sex_codes),
        "smoker": _smokers(table, by_smoking, smoking_costs),
    }


def _smokers(table: Table, by_smoking: bool, smoking_costs: bool) -> Flags | bool:
    if by_smoking:
        given = ~table.raw("smoker").empty if table.has("smoker") else False
        fact = "$rows of $of rows do not say who smokes, and were valued as non-smokers"
        table.tally("smoker", ~np.broadcast_to(given, len(table)), fact, caution=True)
        smoker: Flags = table.choices("smoker", codes.IS_SMOKER, False, "Enter S or N.")
        return smoker
    if table.has("smoker"):
        smokes = table.glance("smoker").where(lambda x: codes.IS_SMOKER.get(as_word(x)))
        fact = "$rows of $of rows are smokers, valued as the rest as there is no smoker_table"
        table.tally("smoker", smokes, fact, caution=smoking_costs and not smokes.all())
    return False


def second_lives(table: Table, options: FileOptions, whose: str) -> dict[str, Any]:
    for name in (f"{whose}_{detail}" for detail in _DETAILS):
        table = table.emptied(name, codes.NOT_APPLICABLE) if table.has(name) else table
    rows = {
        "second_entry_age": entry_ages(table, options.valuation_date, f"{whose}_", optional=True)
    }
    if table.has(f"{whose}_sex"):
        sexes = {word: float(x) for word, x in people.sexes(options.sex_codes).items()}
        rows["second_female"] = table.choices(f"{whose}_sex", sexes, np.nan, people.SEX_REMEDY)
    if table.has(f"{whose}_smoker"):
        rows["second_smoker"] = table.choices(
            f"{whose}_smoker", codes.IS_SMOKER, False, "Enter S or N."
        )
    return rows


def check_count(table: Table, options: FileOptions, own: Mapping[str, Any]) -> None:
    """`LIVES` may count the lives on one policy, not the policies. `own` are the rows' terms."""
    if not (table.has("count") and "lives" in (column := table.raw("count")).words):
        return
    two = (column.numbers == 2) & may_count_lives(column)
    joint = np.isfinite(own.get("second_entry_age", np.nan)) | (own.get("spouse_share", 0) > 0)
    remedy = (
        f'If it is the lives on one policy, add to the line ignore = ["{column.header}"]. If it '
        'is the number of policies, head it "count"'
    )
    table.refuse(two & joint, "count", f"would count a policy on two lives twice. {remedy}.")
    doubtful = (two | (joint & (column.numbers > 1))) & ("count" not in options.columns)
    fact = f"$rows of $of rows were each valued as this many policies. {remedy}"
    table.tally("count", doubtful, fact, caution=True)


def may_count_lives(column: RawColumn) -> bool:
    return "lives" in column.words and column.codes() in ({"2"}, {"1", "2"})


def ratings(table: Table, options: FileOptions) -> dict[str, Any]:
    """A rating of 1.5 or 150% is an extra of 0.5 or 50%."""
    name = RATING.name if table.has(RATING.name) else EXTRA.name
    column = table.raw(name)
    given = table.emptied(name, (*_STANDARD, *codes.NOT_APPLICABLE)).numbers(name, np.nan)
    given = np.where(column.where(lambda x: x.lower() in _STANDARD), name == RATING.name, given)
    rating = given + (name == EXTRA.name)
    remedy = (
        f"Enter a multiple of the table's rates from {_LEAST_RATING} to {MOST_RATING}, such as "
        "1.5 or 150%."
    )
    if column.words & {"years", "age"} or table.unit(name) not in (None, "percent"):
        problem = (
            "is an addition to the age or to the rate of death, going by its header, and those "
            "are not modelled. Give the multiple of the table's rates, headed mortality_rating."
        )
        table.refuse(np.isfinite(column.numbers) & column.filled, name, problem)
    if name == EXTRA.name:
        remedy = "Enter a share of the table's rates to add, such as 0.5 or 50%."
    elif not np.nan_to_num(given).any():
        return {}
    else:
        extra = f'If it is what to add, set columns = {{ {EXTRA.name} = "{table.headers[name]}" }}.'
        table.refuse(rating == 0, name, f"would have no one die. {remedy} {extra}")
    if table.unit(name) == "percent":
        remedy += " Under this header, 1.5 is 1.5%."
        slight = (name == EXTRA.name) & (given > 0) & (given < _LEAST_RATING / 4)
        fact = (
            "$rows of $of rows add under 5% to the table's rates. For half as much again, enter 50"
        )
        table.tally(name, slight, fact, caution=True)
    faulty = (rating < _LEAST_RATING) | (rating > MOST_RATING)
    table.refuse(faulty, name, f"is out of range. {remedy}")
    fact = "$rows of $of rows are rated, and were valued at that multiple of the table's rates"
    table.tally(
        name,
        np.nan_to_num(rating, nan=1) != 1,
        fact.replace("that multiple of", "that much over") if name == EXTRA.name else fact,
    )
    return {"mortality_rating": rating}

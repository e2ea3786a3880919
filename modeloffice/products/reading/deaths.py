"""Deaths that a file shows and that the valuation does not allow for."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from modeloffice.arrays import Flags
from modeloffice.products.reading import codes, people
from modeloffice.products.reading.look_alikes import CERTAIN, LIKENESSES
from modeloffice.products.reading.unmodelled import OTHER_LIFE, SPOUSES, shows_a_feature
from modeloffice.tables.extracts.file_options import FileOptions
from modeloffice.tables.raw_column import RawColumn, as_word
from modeloffice.tables.table import Table

_DEATH = frozenset(("death", "dth", "died", "dead", "deceased"))
_NO_DATE = re.compile(r"9999|1899|1900|0001|^[0\W]+$")
"""What systems write for a date that has not come."""


def deaths_in(column: RawColumn) -> Flags | None:
    """The rows on which it says that someone has died. None if it is about something else."""
    words, of_other = column.words, bool(column.words & OTHER_LIFE)
    if not of_other and LIKENESSES["status"].of(column) == CERTAIN:
        return None
    if words & {"alive", "living"}:
        return column.where(lambda x: codes.YES_OR_NO.get(as_word(x)) == 0 or _is_dead(x))
    if of_other and "status" in words and not words & {"smoker", "marital"}:
        dead = column.where(_is_dead)
        return dead if dead.any() else None
    rest = words - OTHER_LIFE - {"date", "flag", "indicator", "life", "1", "annuitant", "member"}
    if "dod" in words or (rest and rest <= _DEATH):
        rows: Flags = column.filled & ~column.where(_NO_DATE.search)
        return rows
    return None


def _is_dead(cell: str) -> bool:
    return as_word(cell) in _DEATH or as_word(cell) == "d"


def name_the_dead(
    table: Table, spare: Iterable[RawColumn], is_annuity: bool, own: Mapping[str, Any]
) -> list[RawColumn]:
    """Warn of lives that are valued as alive, and give the columns that are not about deaths."""
    rest = []
    for column in spare:
        if (dead := deaths_in(column)) is None:
            rest.append(column)
            continue
        who, remedy = "a life", "Give them a status of dead, or remove them"
        if column.words & OTHER_LIFE and is_annuity:
            who, remedy = "a spouse", "Set their spouse_share to 0"
            dead = dead & (own.get("spouse_share", np.nan) != 0)
        elif column.words & OTHER_LIFE:
            who, remedy = "a second life", "Enter any that go on as policies on the survivor alone"
        fact = f"$rows rows have {who} who has died, but who was valued as alive. {remedy}"
        table.tally_of(column, dead, fact, caution=True)
    return rest


def name_what_outlives(table: Table, options: FileOptions, ended: Flags, by_product: bool) -> None:
    """An annuity may go on after its annuitant. `by_product` is whether the product's does."""
    if not ended.any():
        return
    otherwise = codes.STATUSES.keys() - codes.ON_DEATH
    dead = ended & table.raw("status").where(lambda cell: as_word(cell) not in otherwise)
    goes_on, trial = np.full(len(table), by_product), table.on_trial()
    if table.has("spouse_share"):
        goes_on |= trial.glance("spouse_share").filled
    if table.has("guarantee_years"):
        years = people.years(trial, "guarantee_years", 0.0)
        past, _ = people.years_since(trial, "duration", "entry_date", options.valuation_date, 0.0)
        may_be_deferred = table.has("vesting_date") or table.has("deferred_years")
        goes_on |= (years > 0) & ((years > past) | may_be_deferred)
    signs = ["guarantee periods"] + [SPOUSES] * (not table.has("spouse_share"))
    for column in trial.unread_columns():
        if (feature := shows_a_feature(column, "annuity")) and feature.name in signs:
            goes_on |= column.filled
    fact = (
        "$rows annuities were left out as ended, but have a spouse's pension or a guarantee that "
        "may still be payable, and has no reserve. Enter what is still paid as rows in force: a "
        "spouse's pension on the spouse's own life, and a guarantee with a term as long"
    )
    table.tally("status", dead & goes_on, fact, caution=True)

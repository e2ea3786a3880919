"""What a policy pays or is paid, and whether it still does: frequencies and statuses."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import SettingError, suggest
from modeloffice.products.reading import codes, people
from modeloffice.tables.raw_column import as_word
from modeloffice.tables.reader import Column, Table
from modeloffice.tables.words import CODE, PAYMENT, POLICY, says_yearly

PREMIUM = Column(
    "premium",
    ("annual_prem", "annual_premium", "annualised_premium", "office_premium"),
    in_months=("monthly_premium", "monthly_prem"),
    padding=PAYMENT | POLICY | {"regular", "modal", "instalment"},
)

FREQUENCY = Column(
    "frequency",
    ("premium_frequency", "prem_freq", "payment_frequency", "freq", "premium_mode"),
    padding=CODE | POLICY | {"pay", "payment", "billing"},
    like=("pay_mode", "payment_mode"),
)
STATUS = Column("status", ("policy_status",), padding=CODE | POLICY | {"current", "premium"})
_STATUSES = (codes.IN_FORCE, codes.PAID_UP, codes.ENDED)
_MOST_NAMED = 8
_REMEDY = (
    "Enter 1, 2, 4 or 12 payments a year, or annual, half-yearly, quarterly, monthly or single."
)


def statuses(table: Table, status_codes: Mapping[str, str]) -> Any:
    """Each row's status, or None where its code is not known."""
    meanings = dict(codes.STATUSES)
    for code, status in status_codes.items():
        if status not in _STATUSES:
            problem = f'"{status}" is not a status. {suggest(status, _STATUSES)}'
            raise SettingError(f"status_codes.{code}", problem)
        meanings[as_word(str(code))] = status
    if not table.has("status"):
        return np.broadcast_to(np.array(codes.IN_FORCE, dtype=object), len(table))
    return table.glance("status").each(lambda cell: meanings.get(as_word(cell)))


def in_force(table: Table, status_codes: Mapping[str, str]) -> Flags:
    status = statuses(table, status_codes)
    if not table.has("status"):
        return np.ones(len(table), dtype=bool)
    ended, unknown, cells = status == codes.ENDED, np.equal(status, None), table.raw("status").cells  # type: ignore[call-overload]
    for code in dict.fromkeys(cells[ended]):
        table.tally("status", cells == code, f'$rows rows are "{code}", and were left out')
    if strange := [f'"{code}"' for code in dict.fromkeys(cells[unknown])]:
        listed = ", ".join(strange[:_MOST_NAMED]) + "…" * (len(strange) > _MOST_NAMED)
        fact = (
            f"$rows rows have a status that is not known ({listed}), and were valued as in force. "
            f'Say what each means, as in status_codes = {{ {strange[0]} = "ended" }}; the others '
            'are "in-force" and "paid-up"'
        )
        table.tally("status", unknown, fact, caution=True)
    kept: Flags = ~ended
    return kept


def without_a_method(table: Table) -> Table:
    """`PAY_MODE` may hold frequencies, or methods such as direct debit."""
    if table.has("frequency") and table.is_guessed("frequency"):
        values = table.raw("frequency").codes()
        if not values & codes.PAYMENTS_A_YEAR.keys():
            return table.without("frequency")
    return table


def states_its_period(table: Table, name: str) -> bool:
    by_header = table.unit(name) in ("years", "months", "quarters", "weeks")
    return by_header or says_yearly(table.headers.get(name, ""))


def payments_a_year(table: Table, frequency: str = "frequency") -> Integers:
    """As each row's frequency says, or 0 where nothing does."""
    if not table.has(frequency):
        return np.zeros(len(table), dtype=np.int64)
    column = table.glance(frequency)
    times: Integers = column.each(lambda x: codes.PAYMENTS_A_YEAR.get(as_word(x), 0), np.int64)
    return times


def is_single(table: Table) -> Flags:
    single: Flags = payments_a_year(table) == codes.SINGLE
    return single


def yearly_payments(
    table: Table, name: str, default: float | None = None, frequency: str = "frequency"
) -> Floats:
    """An amount a year. With a frequency column it is one payment, unless its header says not."""
    amounts = people.yearly_amounts(table, name, default)
    if states_its_period(table, name) or not (table.has(name) and table.has(frequency)):
        return amounts
    times = table.choices(frequency, codes.PAYMENTS_A_YEAR, 0, _REMEDY)
    table.refuse((times == 0) & (amounts > 0), frequency, f"is empty. {_REMEDY}")
    fact = (
        "$rows of $of rows are paid more than once a year, and were multiplied by their frequency"
    )
    table.tally(name, times > 1, fact)
    yearly: Floats = amounts * np.maximum(times, 1)
    return yearly


def frequencies(
    table: Table, name: str, frequency: str, pays: Flags, usual: int, is_monthly: bool
) -> Floats | None:
    """Each row's payments a year, of the amount in column `name`. NaN takes the `usual` number."""
    times = payments_a_year(table, frequency)
    if not table.has(frequency):
        times = times + {"months": 12, "weeks": 52, "quarters": 4}.get(table.unit(name) or "", 0)
    if is_monthly:
        if table.has(frequency):
            table.refuse(
                pays & (times == 0) & (table.raw(frequency).cells != ""),
                frequency,
                f"is not known. {_REMEDY}",
            )
        table.tally(
            frequency, times == 52, "$rows of $of rows are weekly, and were taken as monthly"
        )
        fact = (
            f"$rows of $of rows do not say how often the {name} is paid, and take the "
            f"product's frequency of {usual}"
        )
        if (
            usual > 1
            and table.has(name)
            and not (table.has(frequency) or states_its_period(table, name))
        ):
            fact += f'. "{table.headers[name]}" was read as the amount for a whole year'
        table.tally(frequency, pays & (times == 0), fact, caution=True)
    return np.where(times > 0, np.minimum(times, 12), np.nan) if times.any() else None

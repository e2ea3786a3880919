"""What a policy pays or is paid, and whether it still does: frequencies and statuses."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import SettingError, suggest
from modeloffice.products.reading import codes, people
from modeloffice.tables.headers import normal_form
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
_WORDS = "annual, half-yearly, quarterly, monthly or single"
_MONTHS_APART = {"1": 12, "3": 4, "6": 2, "12": 1}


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


def without_false_friends(table: Table) -> Table:
    """`PAY_MODE` may hold methods such as direct debit, and `PREMIUM_YRS` is no amount."""
    if re.search(r"(?i)(years|yrs)\W*$", table.headers.get("premium", "")):
        table = table.without("premium")
    if table.has("frequency") and table.is_guessed("frequency"):
        values = table.raw("frequency").codes()
        if not values & _frequency_codes(table, "frequency")[0].keys():
            return table.without("frequency")
    return table


def _frequency_codes(table: Table, name: str) -> tuple[Mapping[str, int], str]:
    """Their payments a year, and the remedy for others. `FREQ (months)` is the time between."""
    unit, header = table.unit(name), table.headers[name]
    is_a_legend = re.search(r"(?i)\d\s*[=:-]|=|12|ly\b|\(m\)", header)  # As in "(12 = monthly)".
    if is_a_legend or unit not in ("months", "quarters", "weeks", "days"):
        return codes.PAYMENTS_A_YEAR, f"Enter 1, 2, 4 or 12 payments a year, or {_WORDS}."
    words = {word: times for word, times in codes.PAYMENTS_A_YEAR.items() if not word.isdecimal()}
    if unit != "months":
        return words, f"Under a header in {unit}, enter {_WORDS}."
    if table.raw(name).codes() & _MONTHS_APART.keys():
        table.note(name, "numbers were read as the months between payments, so 12 is yearly")
    return words | _MONTHS_APART, f"Enter 1, 3, 6 or 12 months between payments, or {_WORDS}."


def states_its_period(table: Table, name: str) -> bool:
    by_header = table.unit(name) in ("years", "months", "quarters", "weeks")
    return by_header or says_yearly(table.headers.get(name, ""))


def payments_a_year(table: Table, frequency: str = "frequency") -> Integers:
    """As each row's frequency says, or 0 where nothing does."""
    if not table.has(frequency):
        return np.zeros(len(table), dtype=np.int64)
    column, (meanings, _) = table.glance(frequency), _frequency_codes(table, frequency)
    times: Integers = column.each(lambda x: meanings.get(as_word(x), 0), np.int64)
    return times


def is_single(table: Table) -> Flags:
    single: Flags = payments_a_year(table) == codes.SINGLE
    return single


def may_be_regular(table: Table) -> Flags:
    """The rows of annuities whose premium is not plainly the single one."""
    column = table.raw("premium")
    times = np.zeros(len(table), dtype=np.int64)
    for each in table.raw_columns():
        if "premium" in each.words and each.words & {"frequency", "mode"}:
            times = each.each(lambda x: codes.PAYMENTS_A_YEAR.get(as_word(x), 0), np.int64)
    unsure = normal_form(column.header) != "premium" and "premium" in column.words
    unsure |= states_its_period(table, "premium")
    is_named_single = bool(column.words & {"single", "purchase"})
    rows: Flags = column.filled & np.where(times == 0, unsure, times > 0) & (not is_named_single)
    return rows


def yearly_payments(
    table: Table, name: str, default: float | None = None, frequency: str = "frequency"
) -> Floats:
    """An amount a year. With a frequency column it is one payment, unless its header says not."""
    amounts = people.yearly_amounts(table, name, default)
    if states_its_period(table, name) or not (table.has(name) and table.has(frequency)):
        return amounts
    meanings, remedy = _frequency_codes(table, frequency)
    times = table.choices(frequency, meanings, 0, remedy)
    table.refuse((times == 0) & (amounts > 0), frequency, f"is empty. {remedy}")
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
                pays & (times == 0) & ~table.raw(frequency).empty,
                frequency,
                f"is not known. {_frequency_codes(table, frequency)[1]}",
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

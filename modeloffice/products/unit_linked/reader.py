"""Reading a file of unit-linked policies."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats
from modeloffice.errors import InputError
from modeloffice.products.life.reader import SUM_ASSURED
from modeloffice.products.reading import codes, deaths, lives, payments, people, terms
from modeloffice.products.reading.look_alikes import look_for
from modeloffice.products.reading.row_terms import FEES, RATED_LIVES, RowTerm, read_row_terms
from modeloffice.products.reading.unmodelled import name_other_money, name_the_unmodelled
from modeloffice.products.timing import steps_of
from modeloffice.products.unit_linked.pep import PEP
from modeloffice.products.unit_linked.policies import PEPPolicies
from modeloffice.tables.extracts.extract import read_rows
from modeloffice.tables.extracts.file_options import FileOptions
from modeloffice.tables.reader import Column, Table, TableSource
from modeloffice.tables.words import AMOUNT

FUND_VALUE = Column(
    "fund_value",
    ("fund", "unit_fund", "unit_reserve", "value_of_units", "bid_value", "account_value"),
    required=True,
    padding=AMOUNT | {"total"},
    like=("unit_fund_value",),
)
GUARANTEE = Column(
    "guarantee", ("maturity_guarantee", "guaranteed_amount", "guaranteed_maturity_value")
)
DEATH_BENEFIT = attrs.evolve(SUM_ASSURED, like=("death_benefit", "gmdb", "life_cover"))
_PENNY, _ROUNDING = 0.01, 1e-4
_LEAST_SHARE = 0.05
"""Of the fund. A column of guarantees or death benefits that are all below it is not in money."""
_MOST_MULTIPLE, _MOST_PER_CENT = 10, 200
_REGULAR_PREMIUM = ("regular_premium", "annual_prem", "annual_premium", "annualised_premium")


def read_pep_policies(
    path: TableSource,
    product: PEP,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    valuation_date: datetime.date | None = None,
    where: Mapping[str, Any] | None = None,
    ignore: Sequence[str] = (),
    status_codes: Mapping[str, str] | None = None,
    date_order: str | None = None,
    sex_codes: Mapping[str, str] | None = None,
    timing: str = "yearly",
) -> PEPPolicies:
    """The PEPs or bonds in force under a product. The options are those of `read_policies`."""
    steps_of(timing)
    options = FileOptions.among(locals())
    rows: PEPPolicies = read_rows(path, PEPReader.of(product, options))
    return rows


@attrs.frozen
class PEPReader:
    options: FileOptions
    has_regular_premium: bool
    term: int
    frequency: int
    death_multiple: float | None
    """None for a product with no mortality."""
    by_smoking: bool

    @classmethod
    def of(cls, product: PEP, options: FileOptions) -> "PEPReader":
        bases, term = product.mortality_bases, product.standard_policy()["term"]
        on_lives = product.death_multiple if bases else None, any(x.by_smoking for x in bases)
        return cls(options, product.regular_premium > 0, term, product.frequency, *on_lives)

    @property
    def _own_terms(self) -> list[RowTerm]:
        return [FEES, RATED_LIVES] if self.death_multiple else [FEES]

    @property
    def columns(self) -> list[Column]:
        premium = attrs.evolve(
            payments.PREMIUM, aliases=_REGULAR_PREMIUM, required=self.has_regular_premium
        )
        return [
            *(people.POLICY_ID, *terms.COLUMNS, payments.FREQUENCY, payments.STATUS),
            *(FUND_VALUE, premium, GUARANTEE, people.COUNT),
            *((*lives.FIRST_LIFE_COLUMNS, DEATH_BENEFIT) if self.death_multiple else ()),
            *(column for term in self._own_terms for column in term.columns),
        ]

    def in_force(self, table: Table) -> Flags:
        return payments.in_force(table, self.options.status_codes)

    def read(self, table: Table) -> Callable[..., PEPPolicies]:
        table = payments.without_false_friends(table)
        if table.is_guessed("premium") and self._may_be_single(table):
            table = table.without("premium")
        options, is_monthly = self.options, self.options.timing == "monthly"
        life = (
            lives.first_lives(table, options, self.by_smoking, False) if self.death_multiple else {}
        )
        when = terms.terms_and_durations(table, options, self.term, life.get("entry_age", 0))
        stopped = payments.statuses(table, self.options.status_codes) == codes.PAID_UP
        premium = payments.yearly_payments(table, "premium", 0.0)
        rows: dict[str, Any] = {
            "fund_value": people.amounts(table, "fund_value"),
            "premium": np.where(stopped | payments.is_single(table), 0.0, premium),
            "guarantee": people.amounts(table, "guarantee", np.nan),
            "count": people.amounts(table, "count") if table.has("count") else np.ones(1),
        }
        pays = rows["premium"] > 0
        rows["frequency"] = payments.frequencies(
            table, "premium", "frequency", pays, self.frequency, is_monthly
        )
        if self.death_multiple and table.has("sum_assured"):
            rows["sum_assured"] = _least_on_death(table, rows["fund_value"], self.death_multiple)
        ids = people.identifiers(table, "policy_id")
        table, own, features = read_row_terms(table, options, self._own_terms)
        lives.check_count(table, options, own)
        remedy = "Enter the amount guaranteed at maturity, or 0 for none."
        _refuse_shares(table, "guarantee", rows["guarantee"], rows["fund_value"], remedy)
        table.check()
        if rows["premium"].any() and self._may_be_single(table):
            raise InputError(
                f'{table.source}, column "{table.headers["premium"]}": the product has no regular '
                'premium, so this may be the single premium. Rename the column "regular_premium" '
                'if it is paid every year, or "single_premium" to leave it out.'
            )
        fact = "$rows of $of rows have a duration of 0, so this is their single premium, at time 0"
        table.tally("fund_value", when["duration_months" if is_monthly else "duration"] == 0, fact)
        self._account_for_the_rest(table, rows["fund_value"], rows["count"], pays.any(), features)
        return partial(PEPPolicies, ids=ids, **life, **when, **rows, **own)

    def _may_be_single(self, table: Table) -> bool:
        """Under a single premium product, a bare premium may be what was paid at the outset."""
        says_regular = "regular" in table.raw("premium").words
        says_regular |= payments.states_its_period(table, "premium") or table.has("frequency")
        return not (says_regular or self.has_regular_premium or "premium" in self.options.columns)

    def _account_for_the_rest(
        self, table: Table, fund: Floats, count: Floats, pays: Any, features: list[str]
    ) -> None:
        """Nothing in the unused columns that could move money may pass in silence."""
        spare = [x for x in table.unread_columns() if not {"single", "premium"} <= x.words]
        spare = deaths.name_the_dead(table, spare, False, {})
        wanted = [column.name for column in self.columns]
        spare = name_the_unmodelled(table, spare, "fund_value", fund, count, features, wanted)
        moves_money = ["status", "count", "premium", "guarantee"]
        moves_money += ["frequency"] * bool(
            pays and not payments.states_its_period(table, "premium")
        )
        moves_money += ["sex"] * bool(self.death_multiple) + ["smoker"] * self.by_smoking
        moves_money += ["term"] * (not table.has("maturity_date"))
        name_other_money(table, look_for(table, moves_money, spare))


def _refuse_shares(table: Table, name: str, amounts: Floats, fund: Floats, remedy: str) -> None:
    small = (amounts > 0) & (amounts <= _LEAST_SHARE * fund)
    has_money = (~small & (amounts > _MOST_PER_CENT)).any()
    problem = "is so small beside the fund that it looks like a percentage, a multiple or a flag."
    faulty = small & ((amounts <= _MOST_MULTIPLE) | (not has_money))
    table.refuse(faulty, name, f"{problem} {remedy}")


def _least_on_death(table: Table, fund: Floats, multiple: float) -> Floats:
    """An extract often shows today's death benefit, which moves with the units and is no floor."""
    assured = people.amounts(table, "sum_assured", 0.0)
    remedy = (
        "Enter the least amount paid on death. For a multiple of the units, set the product's "
        "death_benefit, such as 1.01, and remove the column."
    )
    _refuse_shares(table, "sum_assured", assured, fund, remedy)
    moves = np.abs(assured - multiple * fund) <= _PENNY + _ROUNDING * fund
    fact = (
        f"on $rows of $of rows this is {multiple:.4g} times the units, and was taken to move "
        "with them"
    )
    table.tally("sum_assured", moves & (assured > 0), fact)
    fact = "on $rows of $of rows this was taken as a fixed least amount on death"
    other = multiple_of_units(assured, fund)
    if other and not moves.all():
        fact += (
            f", though it is {other:g} times the units. If it moves with them, set death_benefit"
        )
    table.tally("sum_assured", ~moves & (assured > 0), fact, caution=bool(other))
    return np.where(moves, 0.0, assured)


def multiple_of_units(assured: Floats, fund: Floats) -> float | None:
    """The one that most rows' death benefits are, if there is one."""
    given = (assured > 0) & (fund > 0)
    if given.sum() < 2:
        return None
    usual = round(float(np.median(assured[given] / fund[given])), 3)
    agree = np.abs(assured - usual * fund)[given] <= _PENNY + _ROUNDING * fund[given]
    return usual if usual >= 1 and agree.mean() > 0.5 else None

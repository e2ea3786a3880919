"""Reading a file of life policies."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.kinds import kind_of
from modeloffice.library import class_named
from modeloffice.products.life.product import LifeProduct
from modeloffice.products.policies import FOR_LIFE, Policies
from modeloffice.products.reading import codes, deaths, lives, payments, people, terms
from modeloffice.products.reading.look_alikes import look_for
from modeloffice.products.reading.payments import PREMIUM
from modeloffice.products.reading.people import POLICY_ID
from modeloffice.products.reading.row_terms import OF_LIFE_POLICIES, RowTerm, read_row_terms
from modeloffice.products.reading.unmodelled import name_other_money, name_the_unmodelled
from modeloffice.products.timing import steps_of
from modeloffice.tables.extracts.extract import read_rows
from modeloffice.tables.extracts.file_options import FileOptions
from modeloffice.tables.reader import Column, Table, TableSource
from modeloffice.tables.words import AMOUNT, CODE, PAYMENT, POLICY

SUM_ASSURED = Column(
    "sum_assured",
    ("sum_insured", "sum_ass", "sa", "face_amount"),
    padding=AMOUNT | POLICY | {"basic"},
    like=("cover_amount",),
)
ANNUITY = Column(
    "annuity",
    ("annual_annuity", "annuity_amount", "ann_annuity"),
    in_months=("monthly_annuity",),
    padding=PAYMENT | {"payment", "instalment"},
)
ANNUITY_FREQUENCY = Column("annuity_frequency", padding=CODE | {"payment"}, like=("annuity_mode",))
_SINGLE_PREMIUM = Column(
    "premium", ("single_premium", "single_prem", "purchase_price"), padding=AMOUNT
)
_BENEFITS = {column.name: column for column in (SUM_ASSURED, ANNUITY)}


def read_policies(
    path: TableSource,
    product: LifeProduct,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    sex_codes: Mapping[str, str] | None = None,
    valuation_date: datetime.date | None = None,
    where: Mapping[str, Any] | None = None,
    ignore: Sequence[str] = (),
    status_codes: Mapping[str, str] | None = None,
    date_order: str | None = None,
    timing: str = "yearly",
) -> Policies:
    """The policies in force under a product, from a file or a DataFrame.

    The options are the settings of the same names in a study's `[[business]]`. `valuation_date` is
    time 0, for a file that has dates in place of ages and durations. `timing` is that of the line.
    """
    steps_of(timing)
    options = FileOptions.among(locals())
    reader = class_named(kind_of(product).reader or "")
    policies: Policies = read_rows(path, reader.of(product, options))
    return policies


@attrs.frozen
class PolicyReader:
    """It holds only what reading needs of a product, so that variations can share the rows."""

    rows: ClassVar[type[Policies]] = Policies

    options: FileOptions
    benefit: str
    for_life: bool
    by_smoking: bool
    row_terms: tuple[str, ...]
    frequency: int
    outlives: bool
    """Whether the product itself has a guarantee or a spouse's pension."""

    @classmethod
    def of(cls, product: LifeProduct, options: FileOptions) -> "PolicyReader":
        by_smoking = any(basis.by_smoking for basis in product.mortality_bases)
        benefit, for_life = product.benefit_column, product.term == "life"
        outlives = any(getattr(product, x, 0) for x in ("guarantee_years", "spouse_share"))
        own = product.row_terms
        return cls(options, benefit, for_life, by_smoking, own, product.frequency, outlives)

    @property
    def _own_terms(self) -> list[RowTerm]:
        return [term for term in OF_LIFE_POLICIES if term.field in self.row_terms]

    @property
    def _is_monthly(self) -> bool:
        return self.options.timing == "monthly"

    @property
    def is_annuity(self) -> bool:
        """Its premium is single, so a frequency is the annuity's."""
        return self.benefit == "annuity"

    @property
    def columns(self) -> list[Column]:
        return [
            *(POLICY_ID, *lives.FIRST_LIFE_COLUMNS, *terms.COLUMNS),
            attrs.evolve(_BENEFITS.get(self.benefit, Column(self.benefit)), required=True),
            *((_SINGLE_PREMIUM, ANNUITY_FREQUENCY) if self.is_annuity else (PREMIUM,)),
            *(payments.FREQUENCY, people.COUNT, payments.STATUS),
            *(column for term in self._own_terms for column in term.columns),
        ]

    def in_force(self, table: Table) -> Flags:
        kept = payments.in_force(table, self.options.status_codes)
        if self.is_annuity:
            deaths.name_what_outlives(table, self.options, ~kept, self.outlives)
        return kept

    def read(self, table: Table) -> Callable[..., Policies]:
        table, options = payments.without_false_friends(table), self.options
        rows = lives.first_lives(table, options, self.by_smoking, smoking_costs=not self.is_annuity)
        open_term = FOR_LIFE if self.for_life else None
        rows |= terms.terms_and_durations(table, options, open_term, rows["entry_age"])
        count = people.amounts(table, "count") if table.has("count") else 1.0
        rows |= self._amounts(
            table, rows["duration_months" if self._is_monthly else "duration"], count
        )
        ids = people.identifiers(table, "policy_id")
        table, own, features = read_row_terms(table, options, self._own_terms)
        lives.check_count(table, options, own)
        table.check()
        self._account_for_the_rest(table, rows["benefit"], count, features, own)
        return partial(self.rows, ids=ids, count=np.atleast_1d(count), **rows, **own)

    def _amounts(self, table: Table, duration: Integers, count: Floats | float) -> dict[str, Any]:
        if self.is_annuity:
            frequency = "annuity_frequency" if table.has("annuity_frequency") else "frequency"
            benefit = payments.yearly_payments(table, "annuity", frequency=frequency)
            premium, single = people.amounts(table, "premium", np.nan), np.True_
            rows: dict[str, Any] = {"benefit": benefit, "premium": premium}
            rows |= self._frequencies(table, "annuity", frequency, benefit > 0)
            if table.has("premium") and "single_premium" not in self.options.columns:
                fact = (
                    "regular premiums on an annuity are not modelled, so on $rows rows this was "
                    "taken as the single premium. If it is, set columns = { single_premium = "
                    '"$header" }'
                )
                table.tally("premium", payments.may_be_regular(table), fact, caution=True)
            times = payments.payments_a_year(table, frequency)
            fact = (
                "$rows annuities are paid more than once a year, but valued as paid yearly from "
                "time 0. That adds about $amount to the reserve"
            ) + '. Set timing = "monthly"' * (not self._is_monthly)
            is_spread = self._is_monthly and "frequency" in self.row_terms
            early = benefit * count * (1 - 1 / np.maximum(times, 1)) / 2
            table.tally(frequency, (times > 1) & (not is_spread), fact, caution=True, amounts=early)
        else:
            stopped = payments.statuses(table, self.options.status_codes) == codes.PAID_UP
            premium = payments.yearly_payments(table, "premium", np.nan)
            single = payments.is_single(table)  # type: ignore[assignment]
            premium = np.where(stopped & ~single, 0.0, premium)
            rows = {"benefit": people.amounts(table, self.benefit), "premium": premium}
            rows["paid_up"] = single | (premium == 0)
            rows |= self._frequencies(table, "premium", "frequency", ~rows["paid_up"])
            table.tally("premium", premium == 0, "$rows of $of rows have 0, or are paid up")
            table.tally("frequency", single, "$rows of $of rows have a single premium")  # type: ignore[arg-type]
        to_come = ~single | (duration <= 0)
        fact = "$rows of $of rows have no premium, so theirs were priced on the product's basis"
        table.tally("premium", np.isnan(premium) & to_come, fact, caution=True)
        return rows

    def _frequencies(self, table: Table, name: str, frequency: str, pays: Any) -> dict[str, Any]:
        if "frequency" not in self.row_terms:
            return {}
        return {
            "frequency": payments.frequencies(
                table, name, frequency, pays, self.frequency, self._is_monthly
            )
        }

    def _account_for_the_rest(
        self,
        table: Table,
        benefit: Floats,
        count: Floats | float,
        features: list[str],
        own: Mapping[str, Any],
    ) -> None:
        """Nothing in the unused columns that could move money may pass in silence."""
        spare = deaths.name_the_dead(table, table.unread_columns(), self.is_annuity, own)
        paid = self.benefit if self.is_annuity else "premium"
        multiplies = table.has(paid) and not payments.states_its_period(table, paid)
        frequency_matters = (multiplies or self._is_monthly) and not table.has("annuity_frequency")
        moves_money = {
            "sex": True,
            "status": True,
            "count": True,
            "smoker": self.by_smoking,
            "frequency": frequency_matters,
            "premium": not self.is_annuity,
            "term": not table.has("maturity_date"),
        }
        wanted = [column.name for column in self.columns]
        spare = name_the_unmodelled(table, spare, self.benefit, benefit, count, features, wanted)
        spare = look_for(table, (name for name in moves_money if moves_money[name]), spare)
        name_other_money(table, spare)

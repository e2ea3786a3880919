"""A line of unit-linked plans. The office has their charges and costs; the fund stands outside."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import Any

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Floats
from modeloffice.bases.liabilities import Valuation
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.bases.policy_line import PolicyLine
from modeloffice.bases.solvency.lines import StressedLine
from modeloffice.bases.solvency.stressing import Stressing
from modeloffice.bases.unit_linked.basis import Prudent, UnitLinkedBasis
from modeloffice.bases.unit_linked.book import PEPBook
from modeloffice.bases.unit_linked.stressed_book import BookInProgress, StressedPEPBook
from modeloffice.bases.unit_linked.values import add_values
from modeloffice.errors import InputError, SettingError
from modeloffice.investment.strategies.strategy import check_mix
from modeloffice.memo import Memo
from modeloffice.products.unit_linked.cohorts import Cohort
from modeloffice.products.unit_linked.flows import project
from modeloffice.products.unit_linked.pep import PEP
from modeloffice.products.unit_linked.policies import PEPPolicies
from modeloffice.products.unit_linked.summing import CohortPolicies, Sharing, guarantees_of
from modeloffice.scenarios.paths import Scenarios


@attrs.frozen(eq=False, slots=False)
class PEPLine(PolicyLine[PEP], StressedLine):
    products, rows = PEP, PEPPolicies

    basis: UnitLinkedBasis = checks.part(UnitLinkedBasis, kw_only=True)
    _summed: dict[int, list[tuple[Cohort, Prudent]]] = attrs.field(
        factory=dict, init=False, repr=False
    )

    @classmethod
    def from_study(cls, product: PEP, in_force: Any, **settings: Any) -> "PEPLine":
        if not isinstance(settings.get("basis"), UnitLinkedBasis | None):
            raise InputError('basis: this one is not for a PEP. Use "unit-linked".')
        return cls(product, in_force, **settings)

    def __attrs_post_init__(self) -> None:
        check_mix("product.fund", self.product.fund)
        super().__attrs_post_init__()
        if (refund := self.reinsurance.commission).initial != refund.renewal:
            problem = "on unit-linked business it is one share of all the charges. Give one rate."
            raise SettingError("reinsurance.commission", problem)
        if isinstance(self.in_force, PEPPolicies):
            self.product.check_rows(self.in_force, self.steps)
        standard, policies = self.product.standard_policy(), self._opening[0]
        has_guarantee = self.product.maturity_guarantee or standard.get("sum_assured")
        if policies:
            has_guarantee = (self._guarantees + policies.sum_assured).any() or has_guarantee
        if has_guarantee:
            self.basis.fund_volatility(self.product)

    @property
    def sharing(self) -> Sharing:
        return Sharing(self.product, self.steps, self.reinsurance, self.basis.model_points)

    @cached_property
    def _opening(self) -> tuple[PEPPolicies | None, dict[str, Any]]:
        """The policies at time 0, and any more fields of their plans."""
        if self.in_force == "stationary":
            return self.sharing.past_policies(self.past_volume, self.past_inflation)
        return self.in_force if isinstance(self.in_force, PEPPolicies) else None, {}

    @cached_property
    def _guarantees(self) -> Floats:
        policies = self._opening[0]
        return guarantees_of(self.product, policies, self.steps) if policies else np.zeros(0)

    @property
    def _counts(self) -> Amount:
        """In force at time 0."""
        policies, kind = self._opening
        return policies.count * kind.get("stayed", 1.0) if policies else 0.0

    def opening_cohorts(self) -> Iterator[CohortPolicies]:
        """The business in force at time 0, with any rows of a policy file that start later."""
        policies, kind = self._opening
        return self.sharing.in_force(policies, **kind) if policies else iter(())

    def new_cohorts(self, valuation: Valuation) -> Iterator[CohortPolicies]:
        volumes = self.new_volumes(valuation.new_business_years)
        return self.sharing.new(volumes) if len(volumes) else iter(())

    @property
    def opening_fund(self) -> float:
        """The value of the units in force at time 0."""
        if not (policies := self._opening[0]):
            return 0.0
        return float(policies.fund_value * self._counts @ (policies.elapsed(self.steps) > 0))

    def book(self, valuation: Valuation) -> PEPBook:
        years = valuation.years

        def summed(cohorts: Iterable[CohortPolicies]) -> list[tuple[Cohort, Prudent]]:
            return [(x.summed(years), self.basis.prudent(x, years)) for x in _begun(cohorts, years)]

        if years not in self._summed:
            self._summed[years] = summed(self.opening_cohorts())
        both = self._summed[years] + summed(self.new_cohorts(valuation))
        cohorts, prudent = tuple(x for x, _ in both), tuple(x for _, x in both)
        notes = (
            *self.notes(valuation),
            *self._notes_on_groups(cohorts, "guarantees and sterling reserves"),
        )
        bases = (self.basis, valuation.realistic)
        return PEPBook(self.product, cohorts, prudent, *bases, self.data_summary, notes, self.name)

    def _notes_on_groups(self, cohorts: Iterable[Cohort], what: str) -> Iterator[str]:
        if isinstance(self.in_force, PEPPolicies) and any(x.is_approximate for x in cohorts):
            yield (
                f"{self.in_force.source}: {what} use up to {self.basis.model_points} groups of "
                "like policies for each year of issue and term, which understates them slightly. "
                "Raise basis.model_points to see how much."
            )

    def key_of(self, stressing: Stressing) -> tuple[Any, ...]:
        return stressing, *(stressing.shift.prices.get(asset, 1.0) for asset in self.product.fund)

    def stressed_books(self, stressings: Sequence[Stressing]) -> Iterator[StressedPEPBook]:
        books = [BookInProgress(x, self.product, self.basis) for x in stressings]
        valuation = stressings[0].valuation
        policies = chain(self.opening_cohorts(), self.new_cohorts(valuation))
        for cohort in _begun(policies, valuation.years):
            shared = Memo()
            for each in books:
                each.add(cohort, shared)
        for each in books:
            book = each.finished(self.name, self.data_summary, self.notes(valuation))
            guaranteed = (cohort for cohort in book.cohorts if cohort.guarantees)
            notes = self._notes_on_groups(guaranteed, "guarantees after time 0")
            yield attrs.evolve(book, notes=(*book.notes, *notes))

    def owed_for_last_step(self, valuation: Valuation, scenarios: Scenarios) -> Floats:
        owed, years = np.zeros(scenarios.rpi.shape), valuation.years
        policies = _begun(chain(self.opening_cohorts(), self.new_cohorts(valuation)), years)
        for paths in project([each.summed(years) for each in policies], scenarios):
            owed[paths.dates] -= paths.charges_due(paths.cohort.actual) * paths.is_in_force
        return owed

    def opening_values(self, opening: Opening) -> LineValues:
        policies = self._opening[0]
        if isinstance(self.in_force, PEPPolicies):
            values = LineValues.of(self.in_force.ids, self.in_force.elapsed(self.steps) > 0)
        else:
            values = LineValues.of_past_years(policies.size if policies else 0)
        for cohort in self.opening_cohorts():
            add_values(values, cohort, opening, partial(self.basis.fund_volatility, self.product))
        return values

    @cached_property
    def data_summary(self) -> dict[str, float]:
        labels = ("Policies", "Fund value", "Premiums", "Guarantees")
        if not (policies := self._opening[0]):
            return dict.fromkeys(labels, 0.0)
        columns = (np.ones(1), policies.fund_value, policies.premium, self._guarantees)
        totals = {x: float(np.sum(y * self._counts)) for x, y in zip(labels, columns, strict=True)}
        if cover := float(policies.sum_assured @ self._counts):
            totals["Sum assured"] = cover
        return {"Rows read": policies.size} | totals if policies is self.in_force else totals

    def notes(self, valuation: Valuation | None = None) -> tuple[str, ...]:
        bases = self.product.mortality_bases
        return (
            *(note for basis in bases for note in basis.notes),
            *self._notes_on_rows(valuation),
            *(note for basis in bases[:1] for note in self._notes_on_lives(basis)),
        )


def _begun(cohorts: Iterable[CohortPolicies], years: int) -> Iterator[CohortPolicies]:
    return (x for x in cohorts if x.plan.issue_year <= years and x.amounts.any())

"""A line of unit-linked plans. The office has their charges and costs; the fund stands outside."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import groupby
from typing import Any

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Floats
from modeloffice.bases.liabilities import CashFlows, Liabilities, Valuation, written_at_a_loss
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.bases.policy_line import PolicyLine
from modeloffice.bases.realistic import RealisticBasis
from modeloffice.bases.statutory.basis import StatutoryReserve
from modeloffice.bases.unit_linked.basis import Prudent, UnitLinkedBasis, WithRates
from modeloffice.bases.unit_linked.outlook import OnCurves, Rate
from modeloffice.bases.unit_linked.values import add_values
from modeloffice.errors import InputError, SettingError
from modeloffice.investment.strategies.strategy import check_mix
from modeloffice.products.timing import by_year
from modeloffice.products.unit_linked.cohorts import FUND, PREMIUM, Cohort
from modeloffice.products.unit_linked.flows import CohortPaths, kinds_of, project
from modeloffice.products.unit_linked.pep import PEP
from modeloffice.products.unit_linked.policies import PEPPolicies
from modeloffice.products.unit_linked.summing import CohortPolicies, Sharing, guarantees_of
from modeloffice.scenarios.curves.evolving import FlatCurves
from modeloffice.scenarios.paths import Scenarios


@attrs.frozen(eq=False)
class PEPBook:
    product: PEP
    cohorts: tuple[Cohort, ...]
    prudent: tuple[Prudent, ...]
    basis: UnitLinkedBasis
    realistic: RealisticBasis
    data_summary: Mapping[str, float]
    notes: tuple[str, ...]
    name: str

    def liabilities(self, scenarios: Scenarios) -> Liabilities:
        shape = scenarios.rpi.shape
        flows = CashFlows.of(kinds_of(self.product), shape)
        realistic, reserve, margin = np.zeros((3, *shape))
        notes: tuple[str, ...] = ()
        # The statutory reserve has one rate, whatever the realistic basis discounts on.
        market_rate = np.zeros(shape)
        if any(cohort.guarantees for cohort in self.cohorts):
            market_rate = self.realistic.discount_rate("fixed", scenarios)
        prudent = iter(self.prudent)
        for pool in self._pools(scenarios):
            self._add_realistic(realistic, pool, 0)
            for paths, *rates in pool:
                dates, plan = paths.dates, paths.plan
                _add_cash_flows(flows, paths)
                reserve[dates] += self.basis.statutory_reserve(
                    paths, market_rate[dates], next(prudent)
                )
                margin[dates] += self.basis.required_margin(paths)
                if plan.grows_with_prices and plan.issue_year == 0:
                    loss, total = self.basis.loss_at_issue(paths, *rates), paths.cohort.total
                    premiums, remedy = (
                        total[FUND] + total[PREMIUM] * plan.term,
                        "Its charges do not cover its costs.",
                    )
                    notes = written_at_a_loss(self.name, loss, premiums, remedy)
        weighted = partial(self._term_weighted_reserve, scenarios)
        statutory = StatutoryReserve(reserve, margin)
        return Liabilities(flows.totals, realistic, statutory, weighted, notes, late=flows.late)

    def cash_flow_at_dates(self, scenarios: Scenarios) -> Floats:
        """As its liabilities give it, without the work of reserving."""
        flows = CashFlows.of(kinds_of(self.product), scenarios.rpi.shape)
        for paths in project(self.cohorts, scenarios):
            _add_cash_flows(flows, paths)
        return flows.at_dates()

    def _term_weighted_reserve(self, scenarios: Scenarios, power: int) -> Floats:
        total = np.zeros(scenarios.rpi.shape)
        for pool in self._pools(scenarios):
            self._add_realistic(total, pool, power)
        return total

    def _add_realistic(self, total: Floats, pool: Sequence[WithRates], power: int) -> None:
        basis = self.basis  # A user's own may override the reserve of a single cohort.
        reserve = (
            basis.pooled_reserve(pool, power)
            if pool[1:]
            else basis.realistic_reserve(*pool[0], power)
        )
        total[pool[0][0].dates.start :][: len(reserve)] += reserve

    def _pools(self, scenarios: Scenarios) -> Iterator[list[WithRates]]:
        return (
            list(pool) for _, pool in groupby(self._with_rates(scenarios), lambda x: x[0].plan.pool)
        )

    def _with_rates(self, scenarios: Scenarios) -> Iterator[WithRates]:
        """A yield is asked of the scenarios only if something is discounted at it."""
        needed = {
            "fixed": any(cohort.guarantees or cohort.total[PREMIUM] for cohort in self.cohorts),
            "prices": self.product.expenses.renewal > 0,
        }
        nothing = FlatCurves(np.zeros(scenarios.rpi.shape))
        nominal, real = (
            OnCurves(self.realistic.discounting(link, scenarios) if used else nothing)
            for link, used in needed.items()
        )

        def at(rate: OnCurves, dates: slice) -> Rate:
            if isinstance(rate.curves, FlatCurves):  # Multiplying out is several times quicker.
                return rate.curves.rates[dates]
            return attrs.evolve(rate, dates=dates)

        for paths in project(self.cohorts, scenarios):
            yield paths, at(nominal, paths.dates), at(real, paths.dates)


def _add_cash_flows(flows: CashFlows, paths: CohortPaths) -> None:
    for kind, amounts in paths.cash_flows():
        flows.add(kind, by_year(amounts, paths.plan.steps).swapaxes(0, 1), paths.dates)


@attrs.frozen(eq=False, slots=False)
class PEPLine(PolicyLine[PEP]):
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
            begun = (x for x in cohorts if x.plan.issue_year <= years and x.amounts.any())
            return [(each.summed(years), self.basis.prudent(each, years)) for each in begun]

        if years not in self._summed:
            self._summed[years] = summed(self.opening_cohorts())
        both = self._summed[years] + summed(self.new_cohorts(valuation))
        cohorts, prudent = tuple(x for x, _ in both), tuple(x for _, x in both)
        notes = self.notes(valuation)
        if isinstance(self.in_force, PEPPolicies) and any(x.is_approximate for x in cohorts):
            notes += (
                f"{self.in_force.source}: guarantees and sterling reserves use up to "
                f"{self.basis.model_points} groups of like policies for each year of issue and "
                "term, which understates them slightly. Raise basis.model_points to see how much.",
            )
        bases = (self.basis, valuation.realistic)
        return PEPBook(self.product, cohorts, prudent, *bases, self.data_summary, notes, self.name)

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

"""A unit-linked line on the bases of the 1990s, with all the work done that no scenario affects."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby

import attrs
import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.liabilities import CashFlows, Liabilities, written_at_a_loss
from modeloffice.bases.realistic import RealisticBasis
from modeloffice.bases.statutory.requirement import StatutoryReserve
from modeloffice.bases.unit_linked.basis import Prudent, UnitLinkedBasis, WithRates
from modeloffice.bases.unit_linked.outlook import OnCurves, Rate
from modeloffice.products.timing import by_year
from modeloffice.products.unit_linked.cohorts import FUND, PREMIUM, Cohort
from modeloffice.products.unit_linked.flows import CohortPaths, kinds_of, project
from modeloffice.products.unit_linked.pep import PEP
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
                add_cash_flows(flows, paths)
                reserve[dates] += self.basis.statutory_reserve(
                    paths, market_rate[dates], next(prudent)
                )
                margin[dates] += self.basis.required_margin(paths)
                if plan.grows_with_prices and plan.issue_year == 0:
                    notes = sold_at_a_loss(self.name, self.basis, paths, *rates)
        weighted = partial(self._term_weighted_reserve, scenarios)
        statutory = StatutoryReserve(reserve, margin)
        return Liabilities(flows.totals, realistic, statutory, weighted, notes, late=flows.late)

    def cash_flow_at_dates(self, scenarios: Scenarios) -> Floats:
        """As its liabilities give it, without the work of reserving."""
        flows = CashFlows.of(kinds_of(self.product), scenarios.rpi.shape)
        for paths in project(self.cohorts, scenarios):
            add_cash_flows(flows, paths)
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


def add_cash_flows(flows: CashFlows, paths: CohortPaths) -> None:
    for kind, *parts in paths.cash_flows_in_parts():
        shares, path = (by_year(part, paths.plan.steps) for part in parts)
        flows.add_product(kind, shares, path, paths.dates)


def sold_at_a_loss(
    line: str, basis: UnitLinkedBasis, paths: CohortPaths, rate: Rate, real_rate: Rate
) -> tuple[str, ...]:
    """A warning about the business that is written at time 0."""
    plan, total = paths.plan, paths.cohort.total
    premiums, remedy = (
        total[FUND] + total[PREMIUM] * plan.term,
        "Its charges do not cover its costs.",
    )
    return written_at_a_loss(line, basis.loss_at_issue(paths, rate, real_rate), premiums, remedy)

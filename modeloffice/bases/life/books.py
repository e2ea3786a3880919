"""A life line with all the work done that no scenario affects, for each regime."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import attrs

from modeloffice.arrays import Floats
from modeloffice.bases.liabilities import CashFlows, Liabilities, Valuation, written_at_a_loss
from modeloffice.bases.life.portfolios import Part
from modeloffice.bases.life.stresses import batches_of
from modeloffice.bases.opening import Opening
from modeloffice.bases.realistic import RealisticBasis, expected_outgo, outgo_ahead
from modeloffice.bases.solvency.assets import AssetRisks
from modeloffice.bases.solvency.batches import Patterns, add_batch
from modeloffice.bases.solvency.discounting import RateShocks
from modeloffice.bases.solvency.exposures import Amounts, LineOnBlock
from modeloffice.bases.solvency.stressing import Stressing
from modeloffice.bases.solvency.tables import BEST_ESTIMATE, Outgo, Tables
from modeloffice.bases.statutory.basis import StatutoryTables
from modeloffice.bases.whole_years import YearlyOutgo, in_whole_years
from modeloffice.investment.assets.classes import OutgoAhead
from modeloffice.products.assumptions import PremiumBasis
from modeloffice.products.life.flows import KINDS
from modeloffice.products.life.legs import expected
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.schedule import Link, Schedule, Totals
from modeloffice.scenarios.paths import Scenarios


@attrs.frozen(eq=False)
class Sales:
    """The business written at time 0, as each flow's kind, link and expected outgo by step."""

    line: str
    basis: PremiumBasis
    outgo: list[tuple[str, Link, Floats]]

    @classmethod
    def of(cls, line: str, portfolio: Portfolio) -> "Sales":
        outgo = [
            (
                flow.kind,
                link,
                flow.sign * expected(flow, leg.assumed) @ portfolio.totals[flow.per][0],
            )
            for leg in portfolio.legs
            for flow in leg.flows
            for link, _ in portfolio.anniversaries(flow)
        ]
        return cls(line, portfolio.contracts.product.premium_basis, outgo)

    def warnings(self, opening: Opening, steps: int) -> tuple[str, ...]:
        loss = premiums = 0.0
        for kind, link, outgo in self.outgo:
            value = float(outgo @ opening.values(link, steps, len(outgo)))
            loss, premiums = loss + value, premiums - value * (kind == "premiums")
        margin = self.basis.margin
        aim = (
            f"to earn {self.basis.interest:.1%}"
            if margin is None
            else f"for a margin of {margin:.1%}"
        )
        return written_at_a_loss(
            self.line, loss, premiums, f"It is priced {aim}: see product.premium_basis."
        )


@attrs.frozen(eq=False)
class Payments:
    """What a line actually pays and receives. No basis affects it."""

    line: str
    steps: int
    _flows: Totals[str] = attrs.field(factory=Totals, init=False)
    _sales: list[Sales] = attrs.field(factory=list, init=False)

    def add(self, portfolio: Portfolio) -> None:
        for kind, schedule in portfolio.cash_flows():
            self._flows.add(kind, schedule)
        if portfolio.grows_with_prices:
            self._sales.append(Sales.of(self.line, portfolio))

    def on(self, prices: Floats) -> CashFlows:
        flows = CashFlows.of(KINDS, prices.shape)
        for kind, schedule in self._flows.items():
            income = schedule if kind == "premiums" else Schedule(-schedule.values, schedule.link)
            flows.add(kind, income.amounts(prices, as_paid=True))
        return flows

    def warnings(self, opening: Opening) -> tuple[str, ...]:
        return tuple(x for sales in self._sales for x in sales.warnings(opening, self.steps))

    def ahead(self, outgo: Sequence[YearlyOutgo], scenarios: Scenarios) -> tuple[OutgoAhead, ...]:
        """For bonds to match, from the outgo that is expected at each date."""
        return partial(outgo_ahead, outgo, scenarios), partial(self._late, scenarios.price_index)

    def _late(self, prices: Floats, link: str) -> dict[int, Floats]:
        """The part of each year's own outgo that counts as falling at its end."""
        flows = CashFlows.of(["outgo"], prices.shape)
        for kind, schedule in self._flows.items():
            if self.steps > 1 and schedule.link.name == link:
                flows.add("outgo", (-1 if kind == "premiums" else 1) * schedule.amounts(prices))
        return {1: flows.late["outgo"]} if flows.late else {}


@attrs.frozen(eq=False)
class LifeBook:
    """On the bases of the 1990s."""

    payments: Payments
    realistic: RealisticBasis
    expected_outgo: list[Schedule]
    statutory: StatutoryTables
    data_summary: Mapping[str, float]
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, portfolios: Iterable[Portfolio], payments: Payments, valuation: Valuation, *about: Any
    ) -> "LifeBook":
        outgo: Totals[None] = Totals()
        statutory = StatutoryTables(valuation.net_premium)
        for portfolio in portfolios:
            payments.add(portfolio)
            for schedule in expected_outgo(portfolio):
                outgo.add(None, schedule)
            statutory.add(portfolio)
        statutory.finish()
        return cls(payments, valuation.realistic, outgo.schedules(), statutory, *about)

    def liabilities(self, scenarios: Scenarios) -> Liabilities:
        payments, opening = self.payments, self.realistic.opening(scenarios)
        flows = payments.on(scenarios.price_index)
        outgo = in_whole_years(self.expected_outgo, payments.steps, opening)
        value = partial(self.realistic.value, outgo, scenarios)
        notes, ahead = payments.warnings(opening), payments.ahead(outgo, scenarios)
        statutory = self.statutory.on(scenarios)
        return Liabilities(flows.totals, value(0), statutory, value, notes, ahead, flows.late)


@attrs.frozen(eq=False)
class StressedLifeBook:
    """On a solvency basis."""

    payments: Payments
    outgo: list[Outgo]
    patterns: Amounts
    is_reinsured: bool
    data_summary: Mapping[str, float]
    notes: tuple[str, ...]

    @classmethod
    def of_each(
        cls,
        parts: Iterable[Part],
        payments: Payments,
        stressings: Sequence[Stressing],
        data_summary: Mapping[str, float],
        notes: tuple[str, ...],
    ) -> Iterator["StressedLifeBook"]:
        """In one pass through the policies."""
        tables = {stressing: Tables(stressing.years + 1) for stressing in stressings}
        patterns, is_reinsured = {x: Patterns(x.years + 1) for x in stressings}, False
        for part in parts:
            payments.add(part.portfolio)
            is_reinsured = bool(part.portfolio.contracts.reinsurance.share)
            for batch in batches_of(part, tables):
                add_batch(batch, patterns[batch.cells.stressing])
        for stressing in stressings:
            yield cls(
                payments,
                tables[stressing].finished(),
                _non_linked(patterns[stressing].finished(), is_reinsured),
                is_reinsured,
                data_summary,
                notes + payments.warnings(stressing.opening),
            )

    def on(self, scenarios: Scenarios, shocks: RateShocks, funds: AssetRisks) -> LineOnBlock:
        best = [table for outgo in self.outgo for table in outgo.best_estimate()]
        return LineOnBlock(
            [(outgo, None) for outgo in self.outgo],
            partial(_non_linked, is_reinsured=self.is_reinsured),
            partial(self.payments.on, scenarios.price_index),
            outgo_ahead=self.payments.ahead(best, scenarios),
        )


def _non_linked(values: Mapping[str, Floats], is_reinsured: bool) -> Amounts:
    amounts = Amounts(values)
    amounts["non_linked"] = amounts[BEST_ESTIMATE]
    if not is_reinsured:
        amounts["gross"] = amounts[BEST_ESTIMATE]
    return amounts

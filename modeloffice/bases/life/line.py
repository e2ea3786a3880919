"""A line of non-profit business: one product, its policies in force and its new business."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.liabilities import CashFlows, Liabilities, Valuation, written_at_a_loss
from modeloffice.bases.life.portfolios import Part, Summing
from modeloffice.bases.life.values import add_values
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.bases.policy_line import PolicyLine
from modeloffice.bases.realistic import RealisticBasis, expected_outgo, outgo_ahead
from modeloffice.bases.statutory.basis import StatutoryTables
from modeloffice.bases.whole_years import in_whole_years
from modeloffice.errors import InputError
from modeloffice.notes import Caution
from modeloffice.products.assumptions import PremiumBasis
from modeloffice.products.life.flows import KINDS
from modeloffice.products.life.legs import expected
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.life.product import LifeProduct
from modeloffice.products.policies import Policies
from modeloffice.products.schedule import Link, Schedule, Totals
from modeloffice.scenarios.curves.market import Market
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
class LifeBook:
    """A line's policies, summed into a few schedules."""

    steps: int
    cash_flows: list[tuple[str, Schedule]]
    realistic: RealisticBasis
    expected_outgo: list[Schedule]
    statutory: StatutoryTables
    data_summary: Mapping[str, float]
    notes: tuple[str, ...]
    sales: list[Sales]

    def liabilities(self, scenarios: Scenarios) -> Liabilities:
        prices, opening = scenarios.price_index, self.realistic.opening(scenarios)
        flows = CashFlows.of(KINDS, prices.shape)
        for kind, schedule in self.cash_flows:
            income = schedule if kind == "premiums" else Schedule(-schedule.values, schedule.link)
            flows.add(kind, income.amounts(prices, as_paid=True))
        outgo = in_whole_years(self.expected_outgo, self.steps, opening)
        value = partial(self.realistic.value, outgo, scenarios)
        notes = tuple(x for sales in self.sales for x in sales.warnings(opening, self.steps))
        ahead = (partial(outgo_ahead, outgo, scenarios), partial(self._late_outgo, prices))
        statutory = self.statutory.on(scenarios)
        return Liabilities(flows.totals, value(0), statutory, value, notes, ahead, flows.late)

    def _late_outgo(self, prices: Floats, link: str) -> dict[int, Floats]:
        """The part of each year's own flows that counts as falling at its end."""
        flows = CashFlows.of(["outgo"], prices.shape)
        for kind, schedule in self.cash_flows:
            if self.steps > 1 and schedule.link.name == link:
                flows.add("outgo", (-1 if kind == "premiums" else 1) * schedule.amounts(prices))
        return {1: flows.late["outgo"]} if flows.late else {}


@attrs.frozen(eq=False, slots=False)
class Line(PolicyLine[LifeProduct]):
    products = LifeProduct

    market: Market | None = attrs.field(default=None, kw_only=True)
    """The opening curves, for a product that is priced on them."""
    _books: dict[Valuation, LifeBook] = attrs.field(factory=dict, init=False, repr=False)

    @classmethod
    def from_study(cls, product: LifeProduct, in_force: Any, **settings: Any) -> "Line":
        if "basis" in settings:
            raise InputError("basis is for a PEP or a scheme. Set office.statutory in its place.")
        return cls(product, in_force, **settings)

    def book(self, valuation: Valuation) -> LifeBook:
        if valuation not in self._books:
            self._books[valuation] = self._summarise(valuation)
        return self._books[valuation]

    def _summing(self, years: int, stripped: bool = True) -> Summing:
        terms = (self.steps, self.past_inflation, self.reinsurance, self.market)
        return Summing(self.product, *terms, years, stripped)

    def opening_parts(self, years: int, stripped: bool = True) -> Iterator[Part]:
        """The business in force at time 0, with any rows of a policy file that start later."""
        if isinstance(self.in_force, Policies):
            yield from self._summing(years, stripped).in_force(self.in_force)
        elif self.in_force == "stationary":
            portfolio = attrs.evolve(self._stationary.portfolio, years=years)
            yield attrs.evolve(self._stationary, portfolio=portfolio)

    @cached_property
    def _stationary(self) -> Part:
        return self._summing(0).stationary(self.past_volume)

    def portfolios(self, valuation: Valuation) -> Iterator[Portfolio]:
        """Those, and then the business written from time 0. Each is made as it is asked for."""
        yield from (part.portfolio for part in self.opening_parts(valuation.years))
        if len(volumes := self.new_volumes(valuation.new_business_years)):
            yield self._summing(valuation.years).new(volumes).portfolio

    def _summarise(self, valuation: Valuation) -> LifeBook:
        cash_flows: Totals[str] = Totals()
        outgo: Totals[None] = Totals()
        statutory, sales = StatutoryTables(valuation.statutory), []
        for portfolio in self.portfolios(valuation):
            for kind, schedule in portfolio.cash_flows():
                cash_flows.add(kind, schedule)
            for schedule in expected_outgo(portfolio):
                outgo.add(None, schedule)
            statutory.add(portfolio)
            sales += [Sales.of(self.name, portfolio)] if portfolio.grows_with_prices else []
        statutory.finish()
        return LifeBook(
            self.steps,
            cash_flows.items(),
            valuation.realistic,
            outgo.schedules(),
            statutory,
            self.data_summary,
            self.notes(valuation),
            sales,
        )

    def opening_values(self, opening: Opening) -> LineValues:
        if isinstance(policies := self.in_force, Policies):
            values = LineValues.of(policies.ids, policies.elapsed(self.steps) > 0)
        else:
            values = LineValues.of_past_years(
                len(self._stationary.cell) * (policies == "stationary")
            )
        for part in self.opening_parts(0, stripped=False):
            add_values(values, part, opening)
        return values

    @cached_property
    def data_summary(self) -> dict[str, float]:
        label = self.product.benefit_column.replace("_", " ").capitalize()
        if isinstance(self.in_force, Policies):
            return _totals_of(self.in_force, label)
        if self.in_force == "none":
            return {"Policies": 0.0, label: 0.0, "Premiums": 0.0}
        part, policies = self._stationary, self._summing(0).past_policies()
        portfolio, terms = part.portfolio, self.product.terms_of(policies, self.steps)
        alive = [portfolio.surviving(leg.assumed).ravel()[part.cell] for leg in portfolio.legs]
        in_force = alive[0] + alive[1] - alive[2] if terms.last_death[0] else alive[0]
        growth = self.product.growth_so_far(
            terms, policies.elapsed(self.steps), self.past_inflation
        )
        return {
            "Policies": float(self.past_volume * in_force.sum()),
            label: float(part.amounts["benefit"] * growth @ in_force),
            "Premiums": float(part.amounts["premium"] @ in_force),
        }

    def notes(self, valuation: Valuation | None = None) -> tuple[str, ...]:
        product = self.product
        doubts = product.doubts(self.in_force) if isinstance(self.in_force, Policies) else ()
        return (
            *product.notes,
            *self._notes_on_rows(valuation),
            *self._notes_on_lives(product.mortality),
            *(x for rows, fact in doubts for x in self._note(rows, fact, Caution)),
        )


def _totals_of(policies: Policies, benefit: str) -> dict[str, float]:
    """Only what was given: a premium that was priced here is no part of the data."""
    premiums = np.nan_to_num(policies.premium) * policies.count
    totals = {
        "Rows read": policies.size,
        "Policies": float(policies.count.sum()),
        benefit: float(policies.benefit @ policies.count),
        "Premiums": float(premiums[~policies.paid_up].sum()),
    }
    single = float(premiums[policies.paid_up].sum())
    return totals | {"Single premiums": single} if single else totals

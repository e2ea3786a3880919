"""A line of non-profit business: one product, its policies in force and its new business."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats
from modeloffice.bases.liabilities import Valuation
from modeloffice.bases.life.books import LifeBook, Payments, StressedLifeBook
from modeloffice.bases.life.portfolios import Part, Summing
from modeloffice.bases.life.values import add_values
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.bases.policy_line import PolicyLine
from modeloffice.bases.solvency.lines import StressedLine
from modeloffice.bases.solvency.stressing import Stressing
from modeloffice.errors import InputError
from modeloffice.notes import Caution
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.life.product import LifeProduct
from modeloffice.products.policies import Policies
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.paths import Scenarios


@attrs.frozen(eq=False, slots=False)
class Line(PolicyLine[LifeProduct], StressedLine):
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
            about = self.data_summary, self.notes(valuation)
            payments = Payments(self.name, self.steps)
            self._books[valuation] = LifeBook.of(
                self.portfolios(valuation), payments, valuation, *about
            )
        return self._books[valuation]

    def stressed_books(self, stressings: Sequence[Stressing]) -> Iterator[StressedLifeBook]:
        valuation, payments = stressings[0].valuation, Payments(self.name, self.steps)
        notes = (*self.notes(valuation), *self._notes_on_single_premiums())
        parts = self._parts(valuation, stripped=False)
        return StressedLifeBook.of_each(parts, payments, stressings, self.data_summary, notes)

    def as_felt(self, stressing: Stressing) -> Stressing:
        """A line with no lapses needs no other book for a change to them."""
        shift = stressing.shift
        if shift.rates.lapses == 1 or any(self.product.lapses):
            return stressing
        rates = attrs.evolve(shift.rates, lapses=1.0)
        return attrs.evolve(stressing, shift=attrs.evolve(shift, rates=rates))

    def _notes_on_single_premiums(self) -> Iterator[str]:
        if isinstance(policies := self.in_force, Policies):
            elapsed = policies.elapsed(self.steps)
            is_single = self.product.terms_of(policies, self.steps).paid_up
            yield from self._note(
                is_single & np.isnan(policies.premium) & (elapsed > 0) & (elapsed <= self.steps),
                "were written in the last year and show no single premium, which "
                "operational risk would count",
                Caution,
            )

    def _priced(self, policies: Policies) -> Flags:
        """A single premium that has been paid has no effect."""
        is_single = self.product.terms_of(policies, self.steps).paid_up
        return np.isnan(policies.premium) & ~(is_single & (policies.elapsed(self.steps) > 0))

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

    def _parts(self, valuation: Valuation, stripped: bool = True) -> Iterator[Part]:
        """Those, and then the business written from time 0. Each is made as it is asked for."""
        yield from self.opening_parts(valuation.years, stripped)
        yield from self.new_parts(valuation.years, valuation.new_business_years)

    def new_parts(self, years: int, new_business_years: int) -> Iterator[Part]:
        if len(volumes := self.new_volumes(new_business_years)):
            yield self._summing(years).new(volumes)

    def stationary_policies(self) -> Policies:
        """A row for each past year of issue, with the numbers that are left at time 0."""
        part, policies = self._stationary, self._summing(0).past_policies()
        portfolio, terms = part.portfolio, self.product.terms_of(policies, self.steps)
        alive = [portfolio.surviving(leg.assumed).ravel()[part.cell] for leg in portfolio.legs]
        in_force = alive[0] + alive[1] - alive[2] if terms.last_death[0] else alive[0]
        growth = self.product.growth_so_far(
            terms, policies.elapsed(self.steps), self.past_inflation
        )
        written = attrs.evolve(
            policies,
            ids=LineValues.of_past_years(policies.size).ids,
            count=self.past_volume * in_force,
            benefit=part.amounts["benefit"] * growth / self.past_volume,
            premium=part.amounts["premium"] / self.past_volume,
        )
        return written.take(np.flatnonzero(in_force > 1e-15))

    def portfolios(self, valuation: Valuation) -> Iterator[Portfolio]:
        return (part.portfolio for part in self._parts(valuation))

    def owed_for_last_step(self, valuation: Valuation, scenarios: Scenarios) -> Floats:
        owed = np.zeros(scenarios.rpi.shape)
        for portfolio in (part.portfolio for part in self._parts(valuation, stripped=False)):
            for leg in portfolio.legs:
                for flow in (portfolio.as_paid(flow) for flow in leg.flows if flow.on_exit):
                    owed += portfolio.due(leg, flow).amounts(scenarios.price_index)
        return owed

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
        policies = self.stationary_policies()
        return {
            "Policies": float(policies.count.sum()),
            label: float(policies.benefit @ policies.count),
            "Premiums": float(policies.premium @ policies.count),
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

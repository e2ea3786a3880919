"""A unit-linked cohort on some scenarios: its units, and what the office receives and pays."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any, Self, cast

import attrs
import numpy as np

from modeloffice.arrays import Amount, Flags, Floats, read_only
from modeloffice.products.timing import fractions, index_by_step
from modeloffice.products.unit_linked.cohorts import (
    COUNT,
    FUND,
    PREMIUM,
    Cohort,
    Guarantee,
    Numbers,
    Plan,
)
from modeloffice.products.unit_linked.pep import PEP
from modeloffice.scenarios.paths import Scenarios

PEP_KINDS = ("fees", "initial_charges", "expenses", "commission", "guarantees")
"""A bond has `death_claims` too: what it pays beyond the units, short of any guarantee."""


def kinds_of(product: PEP) -> tuple[str, ...]:
    return PEP_KINDS + ("death_claims",) * (product.death_multiple != 1)


@attrs.frozen(kw_only=True)
class Margins:
    """How a risk-neutral projection departs from the product's own terms. Rates are yearly."""

    extra_lapses: float = 0.0
    premium_growth: float = 0.0
    lapses_at_return: float | None = None
    """The return that dynamic lapses follow, in place of the fund's."""


@attrs.frozen(eq=False)
class Economy:
    """Indices `[step, scenario]`, to the end of the year after the last date."""

    units: Floats
    """Of the fund's total return, before the fee."""
    prices: Floats
    returns: Floats | None
    """The fund's, `[time, scenario]`, if lapses are to follow them."""
    _after_fee: dict[float, Floats] = attrs.field(factory=dict, init=False)

    def after_fee(self, fee: float, steps: int) -> Floats:
        """The index of the units, which cohorts with one fee share."""
        if fee not in self._after_fee:
            self._after_fee.clear()
            kept = (1 - fee) ** (np.arange(len(self.units))[:, None] / steps)
            self._after_fee[fee] = read_only(self.units * kept)
        return self._after_fee[fee]

    @classmethod
    def of(cls, product: PEP, scenarios: Scenarios, steps: int) -> "Economy":
        def by_step(index: Floats) -> Floats:
            if steps == 1:
                return index
            return index_by_step(index, fractions(steps)).swapaxes(0, 1).reshape(-1, index.shape[1])

        returns = product.fund_returns(scenarios)
        growth = np.vstack([np.ones_like(returns[:1]), 1 + returns[1:]])
        return cls(by_step(growth.cumprod(axis=0)), by_step(scenarios.price_index), returns)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class UnitPaths:
    """Arrays are `[row, scenario]`, over a plan's rows up to the end of the scenarios."""

    plan: Plan
    dates: slice
    prices: Floats
    scale: Amount
    """What the cohort's amounts are multiplied by, in each scenario."""
    paid: Floats
    """What its premiums are multiplied by: the same, unless there are margins."""
    staying: Floats
    """What dynamic lapses and margins multiply the numbers in force by, after each row's exits."""
    per_fund: Floats
    """What 1 of opening fund is worth, after each row's fee."""
    per_premium: Amount
    """The same for a regular premium of 1 a year, before that row's is paid."""

    @classmethod
    def of(
        cls, plan: Plan, economy: Economy, has_premium: bool, margins: Margins, **more: Any
    ) -> Self:
        steps, first = plan.steps, plan.first_date * plan.steps
        span = slice(first, min(first + len(plan.rows), len(economy.prices)))
        time = np.arange(span.start, span.stop)[:, None] / steps
        scale: Amount = economy.prices[first] if plan.grows_with_prices else 1.0
        paid = scale * (1.0 + margins.premium_growth) ** time
        allocated, at_issue = 1 - plan.product.initial_charge, plan.first_row
        grown = economy.after_fee(plan.fee, steps)[span]
        bought = allocated * paid[at_issue] if plan.is_new else 1.0
        per_premium: Amount = 0.0
        if has_premium:
            units = allocated * plan.premiums_due[: len(time), None] * paid / grown
            per_premium = np.zeros(grown.shape)
            np.cumsum(units[:-1], axis=0, out=per_premium[1:])
            per_premium *= grown
        return cls(
            plan=plan,
            dates=slice(plan.first_date, span.stop // steps),
            prices=economy.prices[span],
            scale=scale,
            paid=paid,
            staying=(1.0 - margins.extra_lapses) ** np.floor(time)
            * _dynamic(plan, economy, span, margins),
            per_fund=grown * (bought / grown[at_issue]),
            per_premium=per_premium,
            **more,
        )

    @cached_property
    def stayed(self) -> Floats:
        """As `staying`, before each row's exits."""
        return np.vstack([self.staying[:1], self.staying[:-1]])

    def on_rows(self, values: Amount) -> Floats:
        """From `[…, row]` to `[row, …]`, with a last axis to meet the scenarios."""
        return np.atleast_2d(values).T[: len(self.prices)]

    def at_dates(self, values: Amount) -> Amount:
        return values[:: self.plan.steps] if np.ndim(values) else values

    def premiums(self, unit: int) -> Floats:
        """For 1 of single premium, or of regular premium a year, on a policy that continues."""
        plan = self.plan
        due = plan.premiums_due if unit == PREMIUM else plan.is_new & (plan.rows == plan.first_row)
        return self.on_rows(due) * self.paid * self.staying

    def flows(
        self, numbers: Sequence[Numbers], expense_factors: tuple[float, float]
    ) -> Iterator[tuple[str, int, Floats]]:
        """The office's income but for guarantees, by kind and by the unit that weights it."""
        for kind, unit, shares, path in self.flows_in_parts(numbers, expense_factors):
            yield kind, unit, shares * path

    def flows_in_parts(
        self, numbers: Sequence[Numbers], expense_factors: tuple[float, float]
    ) -> Iterator[tuple[str, int, Floats, Floats]]:
        """The same as two factors. Unless lapses follow the fund, no scenario affects the first."""
        plan = self.plan
        expenses = self.on_rows(plan.expenses(*expense_factors) * numbers[COUNT].continuing)
        yield "expenses", COUNT, -expenses * self.staying, self.prices
        for unit, units in ((FUND, self.per_fund), (PREMIUM, self.per_premium)):
            if not np.ndim(units):
                continue
            for kind, share in plan.on_units(numbers[unit]).items():
                yield kind, unit, self.on_rows(share) * self.stayed, units
            if unit == PREMIUM or plan.is_new:
                for kind, share in plan.on_premiums(numbers[unit]).items():
                    yield kind, unit, self.on_rows(share), self.premiums(unit)


def _dynamic(plan: Plan, economy: Economy, span: slice, margins: Margins) -> Amount:
    product, steps = plan.product, plan.steps
    if economy.returns is None or not product.dynamic_lapses.sensitivity:
        return 1.0
    step = np.arange(span.start, span.stop)
    duration = (step - steps * plan.issue_year - plan.start)[:, None]
    seen: Amount = margins.lapses_at_return
    if seen is None:
        seen = economy.returns[np.minimum(-(-step // steps), len(economy.returns) - 1)]
    staying = partial(
        product.share_staying, (duration - 1) // steps, product.experience.lapse_factor
    )
    can_lapse = (duration > 0) & (duration < steps * plan.term) & (step[:, None] > span.start)
    return np.cumprod(np.where(can_lapse, (staying(seen) / staying()) ** (1 / steps), 1.0), axis=0)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class CohortPaths(UnitPaths):
    cohort: Cohort

    @property
    def is_in_force(self) -> Flags:
        """A column, by date."""
        return np.arange(self.dates.start, self.dates.stop)[:, None] > self.plan.issue_year

    def fund(self, weights: Floats, rows: Any = slice(None)) -> Floats:
        """The units of policies whose totals are `[unit, row]`, at some rows."""
        fund, premium = (self.on_rows(weights[unit])[rows] for unit in (FUND, PREMIUM))
        units: Floats = fund * self.per_fund[rows]
        return units + premium * self.per_premium[rows] if np.ndim(self.per_premium) else units

    def fund_at_dates(self, weights: Floats) -> Floats:
        return self.fund(weights, slice(None, None, self.plan.steps))

    def unit_reserve(self, numbers: Numbers) -> Floats:
        """At each date, the units of those in force, including the ones about to be paid out."""
        held = numbers.held.copy()
        if self.plan.stayed is None:
            held[:, 0] = (numbers.continuing + numbers.maturing)[:, 0]
        units: Floats = self.fund_at_dates(held) * self.at_dates(self.stayed) * self.is_in_force
        return units

    def charges_due(self, numbers: Numbers) -> Floats:
        """At each date, the fee for the step just ended, less what its deaths cost."""
        shares = sum(self.plan.on_units(numbers).values())
        due: Floats = self.fund_at_dates(cast(Floats, shares)) * self.at_dates(self.stayed)
        return due

    def guarantee_cost(self, guarantee: Guarantee, every: int = 1) -> Floats:
        """At each row, or at every so many."""
        cost, multiple = np.zeros(self.prices[::every].shape), self.multiple(guarantee)
        due = np.flatnonzero(guarantee.actual[:, COUNT, : len(self.prices) : every].any(axis=0))
        for group in guarantee.actual:
            least = self.on_rows(group[COUNT])[due * every] * self.scale
            cost[due] += np.maximum(least - multiple * self.fund(group, due * every), 0)
        staying = self.stayed if guarantee.on_death else self.staying
        return cost * (self.plan.claims_kept * staying[::every])

    def multiple(self, guarantee: Guarantee) -> float:
        """Of the units, that is paid whatever the guarantee."""
        return self.plan.product.death_multiple if guarantee.on_death else 1.0

    def cash_flows(self) -> Iterator[tuple[str, Floats]]:
        """The office's own, by row. Income is positive, and a kind may come more than once."""
        return ((kind, shares * path) for kind, shares, path in self.cash_flows_in_parts())

    def cash_flows_in_parts(self) -> Iterator[tuple[str, Floats, Floats]]:
        numbers = [self.cohort.actual.at(unit) for unit in (COUNT, FUND, PREMIUM)]
        factors = self.plan.product.experience.expense_factors
        for kind, _, shares, path in self.flows_in_parts(numbers, factors):
            yield kind, shares, path
        for guarantee in self.cohort.guarantees:
            cost = self.guarantee_cost(guarantee)
            yield "guarantees", np.full((len(cost), 1), -1.0), cost


def project(
    cohorts: Sequence[Cohort], scenarios: Scenarios, margins: Margins | None = None
) -> Iterator[CohortPaths]:
    """Each of one line's cohorts, which are all issued by the scenarios' last year."""
    economy = None
    for cohort in cohorts:
        plan, has_premium = cohort.plan, bool(cohort.total[PREMIUM])
        economy = economy or Economy.of(plan.product, scenarios, plan.steps)
        yield CohortPaths.of(plan, economy, has_premium, margins or Margins(), cohort=cohort)

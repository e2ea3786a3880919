"""What a unit-linked cohort in force at a date is expected to cost the office after it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import starmap
from typing import TypeAlias

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, horner
from modeloffice.bases.opening import Opening
from modeloffice.bases.options.black_scholes import exchange_value
from modeloffice.bases.unit_linked.instalments import Discount, Instalments, over
from modeloffice.bases.whole_years import shares
from modeloffice.products.schedule import Link
from modeloffice.products.unit_linked.cohorts import COUNT, FUND, PREMIUM, Ahead, Guarantee, Plan
from modeloffice.products.unit_linked.flows import CohortPaths
from modeloffice.scenarios.curves.evolving import Curves

Rate: TypeAlias = Amount | Callable[[Amount], Floats]
"""One for each date and scenario; or on a curve, what gives the discount factor of any term."""


@attrs.frozen(eq=False)
class OnCurves:
    """A `Rate` for some dates. Cohorts share its factors at whole terms."""

    curves: Curves
    dates: slice = attrs.field(factory=lambda: slice(None))
    _whole: dict[int, Floats] = attrs.field(factory=dict)

    def __call__(self, term: Amount) -> Floats:
        if not isinstance(term, int):
            return self.curves.discount(term, self.dates)
        if term not in self._whole:
            self._whole[term] = self.curves.discount(term)
        return self._whole[term][self.dates]


def as_discount(rate: Rate) -> Discount:
    return rate if callable(rate) else 1 / (1 + rate)


def net_outgo(paths: CohortPaths, rate: Rate, real_rate: Rate, power: int) -> Floats:
    """Expenses, commission and claims less charges, weighted by their terms to the `power`.

    Units grow at the rate that discounts them, so charges on those now held need no rate.
    """
    plan, assumed = paths.plan, paths.cohort.assumed
    dates = np.arange(paths.dates.stop - paths.dates.start)[:, None]
    years = np.maximum(plan.rows / plan.steps - dates, 0)
    to_come, weights = plan.rows >= plan.steps * dates, years**power
    kept = (1 - plan.fee) ** years
    charges = sum(plan.on_units(assumed).values()) * kept * weights * (years > 0)
    expenses = plan.expenses() * assumed.continuing[COUNT] * weights * to_come
    outgo = _valued(expenses, real_rate, plan.steps) * paths.at_dates(paths.prices)
    outgo = outgo - charges[FUND].sum(axis=1, keepdims=True) * paths.at_dates(paths.per_fund)
    if np.ndim(paths.per_premium):
        later = charges[PREMIUM, :, ::-1].cumsum(axis=1)[:, ::-1] - charges[PREMIUM]
        costs = -sum(plan.on_premiums(assumed.at(PREMIUM)).values()) * weights
        costs -= (1 - plan.product.initial_charge) * later / kept
        outgo += _valued(costs * plan.premiums_due * to_come, rate, plan.steps) * paths.scale
        outgo -= charges[PREMIUM].sum(axis=1, keepdims=True) * paths.at_dates(paths.per_premium)
    total: Floats = outgo * paths.at_dates(paths.staying)
    return total


def _valued(by_row: Floats, rate: Rate, steps: int) -> Amount:
    """From `[date, row]` to the value at each date."""
    if not by_row.any():
        return 0.0
    dates, rows = by_row.shape
    date = np.arange(dates)
    ahead = np.hstack([by_row, np.zeros((dates, dates * steps))])[
        date, steps * date + np.arange(rows)[:, None]
    ]
    if steps > 1:
        ahead = shares(Link(), steps, rows, _opening(rate))[0] @ ahead
    ahead = ahead[: np.flatnonzero(ahead.any(axis=1)).max(initial=0) + 1, :, None]
    if not callable(rate):
        discount = 1 / (1 + rate) * np.ones((dates, 1))
        return horner(ahead, discount)
    return sum(amounts * rate(term) for term, amounts in enumerate(ahead))


def _opening(rate: Rate) -> Opening:
    if isinstance(rate, OnCurves):
        return Opening.on(lambda _: rate.curves)
    force = np.log(np.ravel(over(as_discount(rate), 1))[0])
    return Opening(lambda _, terms: force * terms)


@attrs.frozen(eq=False, slots=False)
class Puts:
    """Guarantees that fall due after some terms, as put options on each group's fund."""

    plan: Plan
    years: Floats
    """A column."""
    discount: Discount
    volatility: float
    multiple: float
    """Of the units, that is paid whatever the guarantee."""
    first: Amount = 0.0
    """The years until issue."""

    @cached_property
    def _discounted(self) -> Amount:
        return over(self.discount, self.years)

    @cached_property
    def _instalments(self) -> Instalments:
        return Instalments.of(
            self.years, self.discount, 1 - self.plan.fee, self.plan.due, self.first
        )

    def value(self, least: Floats, fund: Floats, premium: Amount) -> Floats:
        """Of policies with these totals. Net of reinsurance."""
        plan, strike = self.plan, least * self._discounted
        fund = fund * (self.multiple * (1 - plan.fee) ** self.years)
        if np.any(premium):
            buying = premium * (self.multiple * (1 - plan.product.initial_charge))
            put = self._instalments.put(
                np.where(strike > 0, strike, 1.0), fund, buying, self.volatility
            )
            value = put * (strike > 0)
        else:
            value = exchange_value(
                strike, fund, self.volatility**2 * np.maximum(self.years - self.first, 0)
            )
        kept: Floats = plan.claims_kept * value
        return kept


def guarantee_values(
    paths: CohortPaths, ahead: Sequence[Ahead], discount: Discount, volatility: float
) -> Iterator[tuple[Floats, Floats]]:
    """For each run of each of a cohort's guarantees, its terms and its value at each date."""
    for guarantee, expected in zip(paths.cohort.guarantees, ahead, strict=True):
        for years, _, by_group in puts_by_group(paths, guarantee, expected, discount, volatility):
            yield years, sum(by_group) * paths.at_dates(paths.staying)


def puts_by_group(
    paths: CohortPaths,
    guarantee: Guarantee,
    expected: Ahead,
    discount: Discount,
    volatility: float,
    fund_change: Amount = 1.0,
) -> Iterator[tuple[Floats, Floats, Iterator[Amount]]]:
    """For each run, its terms, the amounts guaranteed `[group, date, 1]`, and their values."""
    dates = paths.dates.stop - paths.dates.start
    per_fund, per_premium = (
        paths.at_dates(x) * fund_change for x in (paths.per_fund, paths.per_premium)
    )
    first = ~paths.is_in_force * paths.plan.first_row / paths.plan.steps

    def value(puts: Puts, least: Floats, fund: Floats, premium: Floats) -> Amount:
        if not least.any():
            return 0.0
        units = fund * per_fund + premium * per_premium
        return puts.value(least * paths.scale, units, premium * paths.scale)

    for run, years in enumerate(expected.years[:, :dates, None]):
        puts = Puts(paths.plan, years, discount, volatility, paths.multiple(guarantee), first)
        amounts = expected.amounts[:, :, run, :dates, None]
        yield years, amounts[:, COUNT], starmap(partial(value, puts), amounts)

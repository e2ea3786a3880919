"""Where a portfolio's statutory surplus comes from, in each year of one scenario.

Each source is worked from its own cause. A year that goes as the net premium method assumes turns
the opening reserve, with interest, into that year's outgo and the closing reserve. The year is then
run with actual deaths, and then with lapses too.

None is a balancing item, so their sum checks the reserves that the projection holds.
"""

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from modeloffice.arrays import Floats, ratio
from modeloffice.bases.statutory.basis import StatutoryBasis
from modeloffice.bases.statutory.net_premium import NetPremiumMethod
from modeloffice.lives.decrements import Decrements
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.legs import Leg
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.timing import fractions

Source = tuple[str, Floats]
"""A name, and an amount for each year from the first. A name may come more than once."""


def surplus_sources(
    portfolio: Portfolio, basis: StatutoryBasis, reliable_yields: Floats, prices: Floats
) -> Iterator[Source]:
    """`reliable_yields` is at the start of each year, and `prices` is `[time, 1]`."""
    for leg in portfolio.legs:
        yield from _actual_cash_flows(portfolio, leg, prices)
    for method in NetPremiumMethod.all_of(portfolio.contracts, portfolio.calendar):
        flow = method.example
        rates, link = np.minimum(reliable_yields, basis.caps[flow.link]), portfolio.link_of(flow)
        reserves = method.reserves(rates)
        for number, reserve in enumerate(reserves):
            yield from _LegYear(portfolio, method, number, rates, prices).sources(reserve)
        for state in portfolio.contracts.states:
            short = np.maximum(-state.of(reserves), 0)
            floor = portfolio.total_in(state, short, flow.per, link).amounts(prices)[..., 0]
            yield "floor_at_zero", np.diagonal(floor) - np.diagonal(floor, offset=1)


def _actual_cash_flows(portfolio: Portfolio, leg: Leg, prices: Floats) -> Iterator[Source]:
    def income(flow: Flow, first_year: int) -> Floats:
        """`[step, year]`."""
        paid = (x.amounts(prices, as_paid=True) for x in portfolio.paid(leg, flow, first_year))
        outgo: Floats = flow.sign * np.sum(list(paid), axis=0)[:, :-1, 0]
        return -outgo

    for flow in leg.flows:
        on_old, on_all = (income(portfolio.as_paid(flow), first_year) for first_year in (1, 0))
        yield "new_business", (on_all - on_old).sum(axis=0)
        yield "loadings_less_expenses", on_old[0]
        yield "lapses" if flow.on == "lapse" else "loadings_less_expenses", on_old[1:].sum(axis=0)
        if not flow.in_advance:  # What was due at the start of the year was reserved for.
            due = flow.sign * portfolio.due(leg, flow).amounts(prices)[:, 0]
            yield "loadings_less_expenses", due[:-1]
            if flow.on == "lapse":
                yield "lapses", -due[1:]


@attrs.frozen(eq=False, slots=False)
class _LegYear:
    """One leg's claims or expenses, valued in each year at the rate at its start.

    Arrays are `[year of the projection, year from issue, column]`, for one policy issued.
    """

    portfolio: Portfolio
    method: NetPremiumMethod
    number: int
    rates: Floats
    prices: Floats

    @property
    def leg(self) -> Leg:
        return self.portfolio.legs[self.number]

    def sources(self, reserve: Floats) -> Iterator[Source]:
        leg, method, link = self.leg, self.method, self.portfolio.link_of(self.method.example)
        steps, alive = method.calendar.steps, leg.actual.in_force[:-1]
        as_assumed = method.lives[self.number]
        with_deaths = Decrements.from_rates(ratio(leg.actual.deaths[1:], alive, 0.0))
        is_new = np.arange(reserve.shape[1])[:, None] == 0
        first_step, later_steps = np.eye(steps)[:1], 1 - np.eye(steps)[:1]
        owed = method.in_arrears(method.outgo[self.number], leg.actual)
        valued = owed * self._restarted(leg.actual) - self._net_outgo(leg.actual, first_step)
        opening = self.portfolio.in_force(leg.actual) * reserve + valued
        assumed, dying, actual = (
            (self._net_outgo(each, later_steps), self._closing(each, reserve))
            for each in (as_assumed, with_deaths, leg.actual)
        )
        index = link.in_parts(self.prices)[1]
        growth = 1.0 if index is None else index[1:, 0] / index[:-1, 0]
        to_year_end = later_steps * (1 + self.rates[:, None]) ** (1 - fractions(steps))
        with_interest = self._at_start(self._net_outgo(as_assumed, to_year_end))
        yield "interest_required", ((1 + self.rates) * growth - 1) * self._at_start(opening)
        yield "interest_required", self._at_start(assumed[0]) - growth * with_interest
        yield "new_business", self._at_start((actual[0] - opening) * is_new)
        yield "loadings_less_expenses", self._at_start((actual[0] - valued) * ~is_new)
        for name, before, after in (("mortality", assumed, dying), ("lapses", dying, actual)):
            yield name, self._at_start(before[0] - after[0]) + self._at_end(before[1] - after[1])

    @cached_property
    def _net_premium(self) -> Floats:
        return self.method.net_premium(self.rates)[:, None]

    def _restarted(self, decrements: Decrements) -> Floats:
        """What brings their number in force at each date to the actual one."""
        theirs = self.method.calendar.at_dates(decrements.in_force, 1.0)
        return ratio(self.portfolio.in_force(self.leg.actual), theirs, 0.0)

    def _net_outgo(self, decrements: Decrements, weights: Floats) -> Floats:
        """Less net premiums, over the steps of the year, each with a weight `[rate, step]`."""
        outgo, premiums = (
            (weights @ self.method.by_step(flows[self.number], decrements)).swapaxes(0, 1)
            for flows in (self.method.outgo, self.method.premiums)
        )
        net: Floats = (outgo - self._net_premium * premiums) * self._restarted(decrements)
        return net

    def _closing(self, decrements: Decrements, reserve: Floats) -> Floats:
        """What is owed and reserved at each date, after a year on these decrements."""
        owed = self.method.in_arrears(self.method.outgo[self.number], decrements)
        needed = owed + self.method.calendar.at_dates(decrements.in_force, 1.0) * reserve
        restarted = self._restarted(decrements)
        closing: Floats = needed * np.vstack([np.zeros_like(restarted[:1]), restarted[:-1]])
        return closing

    def _at_start(self, values: Floats) -> Floats:
        return np.diagonal(self._by_date(values))

    def _at_end(self, values: Floats) -> Floats:
        return np.diagonal(self._by_date(values), offset=1)

    def _by_date(self, values: Floats) -> Floats:
        flow, portfolio = self.method.example, self.portfolio
        schedule = portfolio.total(self.leg, values, flow.per, portfolio.link_of(flow), 0)
        return schedule.amounts(self.prices)[..., 0]

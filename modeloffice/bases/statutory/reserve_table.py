"""Policies' net premium reserves, summed and fitted as polynomials in the valuation rate."""

from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.bases.statutory.kinks import Kinks, summed_kinks
from modeloffice.bases.statutory.net_premium import NetPremiumMethod
from modeloffice.bases.statutory.rate_curves import Panel, coefficients_through, panel_rates
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.legs import State
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.schedule import Link, Schedule, Totals

_NEGLIGIBLE = 1e-13
ByState: TypeAlias = list[tuple[State, Floats]]


@attrs.frozen(eq=False, slots=False)
class _Fit:
    """Of one panel of rates."""

    smooth: Totals[None] = attrs.field(factory=Totals)
    crossing: list[tuple[Floats, Integers, Integers]] = attrs.field(factory=list)
    """The polynomials that meet the floor, with the year and the price year of each."""

    def add(self, portfolio: Portfolio, flow: Flow, reserves: ByState) -> None:
        link = portfolio.link_of(flow)
        for state, reserve in reserves:
            never_negative = reserve.min(axis=0) > -_NEGLIGIBLE
            crosses_zero = ~never_negative & (reserve.max(axis=0) > _NEGLIGIBLE)
            never_negative[0] = crosses_zero[0] = False
            if never_negative.any():
                smooth = portfolio.total_in(state, reserve, flow.per, link, never_negative)
                self.smooth.add(None, Schedule(coefficients_through(smooth.values), link))
            if crosses_zero.any():
                self._add_crossing(portfolio, state, reserve, crosses_zero, flow.per, link)

    def _add_crossing(
        self,
        portfolio: Portfolio,
        state: State,
        reserve: Floats,
        crosses: Flags,
        per: str,
        link: Link,
    ) -> None:
        since_issue, column = np.nonzero(crosses)
        in_force = np.zeros((len(portfolio.issue_years), len(column)))
        for number, times in state.in_force.items():
            leg = portfolio.legs[number]
            surviving = portfolio.in_force(leg.actual)[since_issue, column]
            in_force += times * portfolio.issued(leg, per, link)[:, column] * surviving
        year = portfolio.issue_years[:, None] + since_issue
        held = (in_force > 0) & (year >= 0) & (year <= portfolio.years)
        cohort, kink = np.nonzero(held)
        price_year = (
            portfolio.issue_years[cohort] * link.by_issue if link.name == "fixed" else year[held]
        )
        polynomials = coefficients_through(
            reserve[:, since_issue[kink], column[kink]] * in_force[held]
        )
        self.crossing.append((polynomials, year[held], price_year))

    @cached_property
    def kinks(self) -> tuple[Kinks, ...]:
        """Nothing can be added once these are asked for."""
        if not self.crossing:
            return ()
        polynomials, years, price_years = zip(*self.crossing, strict=True)
        self.crossing.clear()
        powers = max(map(len, polynomials))
        joined = np.hstack([np.pad(x, ((0, powers - len(x)), (0, 0))) for x in polynomials])
        return tuple(summed_kinks(joined, np.hstack(years), np.hstack(price_years)))


@attrs.frozen(eq=False)
class ReserveTable:
    """The sum over policies in force of an amount that is floored at zero for each."""

    cap: float
    over_cover: bool
    """Whether the amount is the reserve less the death benefit, and not the reserve."""
    _parts: list[tuple[Portfolio, int]] = attrs.field(factory=list, init=False)
    """Each with the position of its method, to fit other panels if any rate needs them."""
    _fits: dict[int, _Fit] = attrs.field(factory=lambda: {0: _Fit()}, init=False)

    def add(
        self, portfolio: Portfolio, position: int, method: NetPremiumMethod, reserves: ByState
    ) -> None:
        """`reserves` are at the top panel's rates. It is always needed, so no worker fits it."""
        self._parts.append((portfolio.light(), position))
        self._add(self._fits[0], portfolio, method, reserves)

    def _add(
        self, fit: _Fit, portfolio: Portfolio, method: NetPremiumMethod, reserves: ByState
    ) -> None:
        if self.over_cover:
            reserves = [(state, each - state.of(method.cover)) for state, each in reserves]
        fit.add(portfolio, method.example, reserves)

    def fit(self, index: int) -> tuple[list[Schedule], tuple[Kinks, ...]]:
        """It is made once, and shared by all scenarios."""
        if index not in self._fits:
            fit = _Fit()
            for light, position in self._parts:
                portfolio = light.light()
                method = NetPremiumMethod.all_of(portfolio.contracts, portfolio.calendar)[position]
                self._add(fit, portfolio, method, reserves_in_panel(method, self.cap, index))
            _ = fit.kinks
            self._fits[index] = fit
        return self._fits[index].smooth.schedules(), self._fits[index].kinks

    def panel(self, price_index: Floats, index: int) -> Panel:
        """One panel of rates on some scenarios."""
        smooth, kinks = self.fit(index)
        parts = [schedule.amounts(price_index) for schedule in smooth]
        first, *others = parts or [np.zeros((1, len(price_index), 1))]
        panels = (Panel(each, (), price_index) for each in others)
        return Panel.total([Panel(first, kinks, price_index), *panels])


def reserves_in_panel(method: NetPremiumMethod, cap: float, index: int) -> ByState:
    return method.by_state(panel_rates(cap, index, int(method.contracts.term.max())))

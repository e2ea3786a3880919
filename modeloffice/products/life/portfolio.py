"""Policies summed by year of issue and contract, before they meet any scenario."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, Integers, ratio, read_only
from modeloffice.lives.decrements import Decrements
from modeloffice.products.life.contracts import Contracts
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.legs import Leg, State, chance_of, expected
from modeloffice.products.schedule import Link, Schedule
from modeloffice.products.timing import Calendar


@attrs.frozen(eq=False, slots=False)
class Portfolio:
    """A cohort is the policies issued in one of the office's years. Columns are the calendar's."""

    contracts: Contracts
    calendar: Calendar
    years: int
    """The horizon."""
    issue_years: Integers
    """Of each cohort; negative in the past. They are distinct, and in order."""
    totals: Mapping[str, Floats]
    """`[cohort, column]`, in force at time 0, or at issue if that is later, in the money of the
    issue date: for each `policy`, of `benefit`, of `premium` and of `stripped` premium."""
    past_inflation: float
    grows_with_prices: bool = False
    """Whether each cohort is scaled by the scenario's price index at its issue."""
    as_written: bool = False
    """Whether the totals are those first written, which ran as assumed until time 0. The last
    step's deaths and surrenders are then still to be paid."""

    @property
    def legs(self) -> list[Leg]:
        return self.contracts.legs

    def light(self) -> "Portfolio":
        """The same, without the arrays that it can make again."""
        return attrs.evolve(self, contracts=attrs.evolve(self.contracts))

    def link_of(self, flow: Flow) -> Link:
        by_issue = self.grows_with_prices and (flow.link == "fixed" or flow.limits is not None)
        return Link(flow.link, flow.limits, by_issue, past_inflation=self.past_inflation)

    def anniversaries(self, flow: Flow) -> list[tuple[Link, slice]]:
        """The columns in which a flow's amounts move together."""
        link = self.link_of(flow)
        if not flow.rises or self.calendar.steps == 1:
            return [(link, slice(None))]
        return [(attrs.evolve(link, anniversary=n), columns) for n, columns in self.calendar.runs]

    def level(self, link: Link) -> Amount:
        """Its index at issue, `[cohort, column]`, with time 0 as 1; 1 for those still to come."""
        if link.name == "fixed":
            return 1.0
        start = self.calendar.start / self.calendar.steps if self.calendar.steps > 1 else 0.0
        return (1.0 + link.rise(self.past_inflation)) ** np.minimum(
            self.issue_years[:, None] + start, 0
        )

    def surviving(self, decrements: Decrements) -> Floats:
        """The share of those issued that is in force at time 0, `[cohort, column]`."""
        in_force = self.in_force(decrements)
        ended = np.vstack([in_force, np.zeros_like(in_force[:1])])
        return ended[np.clip(-self.issue_years, 0, len(in_force))]

    def in_force(self, decrements: Decrements) -> Floats:
        """The same at each date from the year of issue, `[year, column]`."""
        return self._kept(id(decrements), lambda: self.calendar.at_dates(decrements.in_force, 1.0))

    def scale(self, leg: Leg, decrements: Decrements) -> Floats:
        """From the totals to those at issue that some decrements would wear down to them."""
        alive = self.surviving(leg.assumed) if self.as_written else 1.0
        if self.as_written and decrements is leg.assumed:
            return np.ones_like(alive)
        return ratio(alive, self.surviving(decrements), otherwise=0.0)

    def issued(self, leg: Leg, per: str, link: Link) -> Floats:
        """The totals at issue on actual decrements. Linked ones are at the prices of time 0."""
        return self._kept(
            (leg.lives, per, link.name, link.limits),
            lambda: self.totals[per] * self.scale(leg, leg.actual) / self.level(link),
        )

    def _kept(self, key: Hashable, make: Callable[[], Floats]) -> Floats:
        if key not in self._made:
            self._made[key] = read_only(make())
        return self._made[key]

    @cached_property
    def _made(self) -> dict[Hashable, Floats]:
        return {}

    def total(
        self,
        leg: Leg,
        values: Floats,
        per: str,
        link: Link,
        first_year: int = 1,
        columns: slice = slice(None),
    ) -> Schedule:
        """Sum a quantity `[…, year, column]`, given for one policy issued, at each date.

        The default leaves out the cohort issued in the year from that date, which is not yet in
        force.
        """
        by_cohort = values[..., columns] @ self.issued(leg, per, link)[:, columns].T
        dates = self.years + 1
        year = np.arange(dates)[:, None] - self.issue_years
        held = (year >= first_year) & (year < by_cohort.shape[-2])
        at_dates = np.where(
            held, by_cohort[..., year * held, np.arange(len(self.issue_years))], 0.0
        )
        if not link.by_issue:
            return Schedule(at_dates.sum(axis=-1, keepdims=True), link)
        totals, begun = np.zeros((*at_dates.shape[:-1], dates)), self.issue_years < dates
        totals[..., self.issue_years[begun]] = at_dates[..., begun]
        return Schedule(totals, link)

    def total_in(
        self, state: State, values: Floats, per: str, link: Link, counted: Amount = 1.0
    ) -> Schedule:
        """The same of a quantity that is given for each policy in force in a state.

        It is multiplied by `counted`, which is `[year, column]`.
        """
        legs = ((self.legs[number], times) for number, times in state.in_force.items())
        parts = [
            self.total(
                leg, values * (times * counted * self.in_force(leg.actual)), per, link
            ).values
            for leg, times in legs
        ]
        return Schedule(sum(parts[1:], parts[0]), link)

    def total_ahead(
        self, leg: Leg, values: Floats, per: str, link: Link, columns: slice = slice(None)
    ) -> Schedule:
        """What those actually in force at each date are expected to bring at each step ahead.

        `values` are `[year, step, column]`, as assumed of one policy issued. The result is
        `[step ahead, time, row]`.
        """
        steps, dates = self.calendar.steps, self.years + 1
        years, placed = len(values), values.reshape(len(values) * steps, -1)[:, columns].T
        issued = self.issued(leg, per, link)[:, columns]
        if leg.actual is leg.assumed:
            by_cohort = issued @ placed
        else:
            weights = ratio(self.in_force(leg.actual), self.in_force(leg.assumed), 0.0)[:, columns]
        by_date = np.zeros((dates if link.by_issue else 1, dates, (dates + years) * steps))
        for cohort, issue in enumerate(self.issue_years.tolist()):
            first, stop = max(issue + 1, 0), min(issue + years, dates)
            if first >= stop:
                continue
            if leg.actual is leg.assumed:
                later = by_cohort[cohort]
            else:
                later = (issued[cohort] * weights[first - issue : stop - issue]) @ placed
            held = by_date[issue if link.by_issue else 0, first:stop]
            held[:, first * steps : (issue + years) * steps] += later[
                ..., (first - issue) * steps :
            ]
        ahead = steps * np.arange(dates) + np.arange((years - 1) * steps)[:, None]
        return Schedule(np.moveaxis(by_date[:, np.arange(dates), ahead], 0, -1), link)

    def due(
        self, leg: Leg, flow: Flow, per: str | None = None, columns: slice = slice(None)
    ) -> Schedule:
        """What falls due at each date on the policies that actually die, lapse or stay."""
        per, link = per or flow.per, self.link_of(flow)
        schedule = self.total(leg, self._at_dates(flow, leg.actual), per, link, 1, columns)
        if flow.on_exit:
            schedule.values[0, 0] = self.outstanding(leg, flow, per)
        return schedule

    def _at_dates(self, flow: Flow, decrements: Decrements) -> Floats:
        at_dates = self.calendar.at_dates
        return at_dates(flow.amounts) * at_dates(chance_of(flow, decrements))

    def outstanding(self, leg: Leg, flow: Flow, per: str) -> float:
        """On the exits of the step before time 0, which went as assumed."""
        if not self.as_written:
            return 0.0
        written = self.totals[per] / self.level(self.link_of(flow))
        return float(np.sum(written * self._at_dates(flow, leg.assumed)[-self.issue_years]))

    def paid(self, leg: Leg, flow: Flow, first_year: int = 0) -> Iterator[Schedule]:
        """The same at each step of the year from each date, `[step, time, row]`."""
        values = self.calendar.by_step(expected(flow, leg.actual)).swapaxes(0, 1)
        for link, columns in self.anniversaries(flow):
            schedule = self.total(leg, values, flow.per, link, first_year, columns)
            if flow.on_exit:
                schedule.values[0, 0, 0] = self.outstanding(leg, flow, flow.per)
            yield schedule

    def cash_flows(self) -> Iterator[tuple[str, Schedule]]:
        """Each flow's kind, and what is actually paid at each step on old and new business."""
        for leg in self.legs:
            for flow in leg.flows:
                yield from ((flow.kind, each) for each in self.paid(leg, self.as_paid(flow)))

    def as_paid(self, flow: Flow) -> Flow:
        """A flow with expenses at their actual level, not the one assumed."""
        initial, renewal = self.contracts.product.experience.expense_factors
        if flow.kind != "expenses" or initial == renewal == 1:
            return flow
        return flow.times(np.where(self.contracts.durations == 0, initial, renewal))

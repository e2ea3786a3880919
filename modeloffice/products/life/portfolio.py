"""Policies summed by year of issue and contract, before they meet any scenario."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import cast

import attrs
import numpy as np

from modeloffice.arrays import Amount, Flags, Floats, Integers, ratio, read_only
from modeloffice.lives.decrements import Decrements
from modeloffice.products.life.contracts import Contracts
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.legs import Leg, State, expected
from modeloffice.products.schedule import Link, Schedule
from modeloffice.products.timing import Calendar, fractions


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
        issue = self.issue_years[:, None] + fractions(self.calendar.steps)
        by_start = (1.0 + link.rise(self.past_inflation)) ** np.minimum(issue, 0)
        return by_start.take(self.calendar.start, axis=1) if self.calendar.steps > 1 else by_start

    def surviving(self, decrements: Decrements) -> Floats:
        """The share of those issued that is in force at time 0, `[cohort, column]`."""

        def surviving() -> Floats:
            in_force = self.in_force(decrements)
            alive = in_force.take(-self.issue_years, axis=0, mode="clip")
            alive[-self.issue_years >= len(in_force)] = 0
            return alive

        return self._kept(("surviving", decrements), surviving)

    def in_force(self, decrements: Decrements) -> Floats:
        """The same at each date from the year of issue, `[year, column]`."""
        return self._kept(decrements, lambda: self.calendar.at_dates(decrements.in_force, 1.0))

    def scale(self, leg: Leg, decrements: Decrements) -> Floats:
        """From the totals to those at issue that some decrements would wear down to them."""

        def scale() -> Floats:
            alive = self.surviving(leg.assumed) if self.as_written else 1.0
            if self.as_written and decrements is leg.assumed:
                return np.ones_like(alive)
            return ratio(alive, self.surviving(decrements), otherwise=0.0)

        return self._kept(("scale", decrements), scale)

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
        self, leg: Leg, values: Floats, per: str, link: Link, first_year: int = 1
    ) -> Schedule:
        """Sum a quantity `[…, year, column]`, given for one policy issued, at each date.

        The default leaves out the cohort issued in the year from that date, which is not yet in
        force.
        """
        return self._by_date(values @ self.issued(leg, per, link).T, link, first_year)

    def _by_date(self, by_cohort: Floats, link: Link, first_year: int) -> Schedule:
        """From `[…, year, cohort]`."""
        dates, (cell, is_held) = self.years + 1, self._cells[first_year]
        cells = by_cohort.reshape(*by_cohort.shape[:-2], -1).take(cell, axis=-1, mode="clip")
        at_dates = np.where(is_held, cells, 0.0)
        if not link.by_issue:
            return Schedule(at_dates.sum(axis=-1, keepdims=True), link)
        totals, begun = np.zeros((*at_dates.shape[:-1], dates)), self.issue_years < dates
        totals[..., self.issue_years[begun]] = at_dates[..., begun]
        return Schedule(totals, link)

    @cached_property
    def _cells(self) -> list[tuple[Integers, Flags]]:
        """`[time, cohort]`: the place in `[year, cohort]`, and if it counts, from year 0 and 1."""
        year = np.arange(self.years + 1)[:, None] - self.issue_years
        cell = year * len(self.issue_years) + np.arange(len(self.issue_years))
        return [(cell, (year >= first) & (year <= self.contracts.term.max())) for first in (0, 1)]

    def total_in(
        self, state: State, values: Floats, per: str, link: Link, counted: Amount = 1.0
    ) -> Schedule:
        """The same of a quantity that is given for each policy in force in a state.

        It is multiplied by `counted`, which is `[year, column]`.
        """
        by_cohort = np.zeros((*values.shape[:-1], len(self.issue_years)))
        years = np.arange(values.shape[-2])
        firsts, stops = np.searchsorted(self.issue_years, [-years, self.years + 1 - years]).tolist()
        for number, times in state.in_force.items():
            leg = self.legs[number]
            held, issued = times * counted * self.in_force(leg.actual), self.issued(leg, per, link)
            # A year at a time stays in the cache, and needs only the cohorts that reach it in time.
            for year, (first, stop) in enumerate(zip(firsts, stops, strict=True)):
                if year and first < stop:
                    amounts = values[..., year, :] * held[year]
                    by_cohort[..., year, first:stop] += amounts @ issued[first:stop].T
        return self._by_date(by_cohort, link, 1)

    def outgo_ahead(self, leg: Leg, flows: Sequence[Flow], per: str) -> Iterator[Schedule]:
        """The net outgo of some like flows on those in force at each date, `[step, time, row]`.

        What is due at the date is as it falls, and each step ahead is as assumed.
        """
        steps, dates = self.calendar.steps, self.years + 1
        actual = cast(Floats, sum(x.sign * self._by_cohort(leg, x, per) for x in flows))
        years = actual.shape[-1] // steps
        if leg.actual is not leg.assumed:
            assumed = cast(Floats, sum(x.sign * expected(x, leg.assumed) for x in flows))
            placed = self.calendar.by_step(assumed).reshape(years * steps, -1).T
            weights = ratio(self.in_force(leg.actual), self.in_force(leg.assumed), 0.0)
        for (link, columns), by_cohort in zip(self.anniversaries(flows[0]), actual, strict=True):
            issued = self.issued(leg, per, link)[:, columns]
            by_date = np.zeros((dates if link.by_issue else 1, dates, (dates + years) * steps))
            for cohort, issue in enumerate(self.issue_years.tolist()):
                first, stop = max(issue + 1, 0), min(issue + years, dates)
                if first >= stop:
                    continue
                if leg.actual is leg.assumed:
                    later = by_cohort[cohort]
                else:
                    in_force = issued[cohort] * weights[first - issue : stop - issue, columns]
                    later = in_force @ placed[columns]
                held = by_date[issue if link.by_issue else 0, first:stop]
                held[:, first * steps : (issue + years) * steps] += later[
                    ..., (first - issue) * steps :
                ]
            ahead = steps * np.arange(dates) + np.arange((years - 1) * steps)[:, None]
            outgo = np.moveaxis(by_date[:, np.arange(dates), ahead], 0, -1)
            outgo[0] = self._by_date(by_cohort[:, ::steps].T, link, 1).values
            yield Schedule(outgo, link)

    def _by_cohort(self, leg: Leg, flow: Flow, per: str) -> Floats:
        """What actually falls due, `[anniversary, cohort, step from the year of issue]`."""

        def by_cohort() -> Floats:
            values, issued = expected(flow, leg.actual), self.issued(leg, per, self.link_of(flow))
            totals = self.calendar.summed(values, issued, by_run=flow.rises is not None)
            if flow.on_exit:
                now = -self.issue_years * self.calendar.steps
                past = np.flatnonzero((now > 0) & (now < totals.shape[-1]))
                totals[:, past, now[past]] = self._outstanding(leg, flow, per, past)
            return totals

        return self._kept((flow, leg, per), by_cohort)

    def _outstanding(self, leg: Leg, flow: Flow, per: str, cohorts: Integers) -> Amount:
        """On the exits of the step before time 0, which went as assumed."""
        if not self.as_written:
            return 0.0
        written = self.totals[per] / self.level(self.link_of(flow))
        owed = self.calendar.at_dates(expected(flow, leg.assumed))[-self.issue_years[cohorts]]
        return np.sum(written[cohorts] * owed, axis=1)

    def due(self, leg: Leg, flow: Flow) -> Schedule:
        """What falls due at each date on the policies that actually die, lapse or stay."""
        at_dates = self._by_cohort(leg, flow, flow.per)[..., :: self.calendar.steps].sum(axis=0)
        return self._by_date(at_dates.T, self.link_of(flow), 1)

    def paid(self, leg: Leg, flow: Flow, first_year: int = 0) -> Iterator[Schedule]:
        """The same at each step of the year from each date, `[step, time, row]`."""
        totals = self._by_cohort(leg, flow, flow.per)
        for (link, _), each in zip(self.anniversaries(flow), totals, strict=True):
            by_step = each.reshape(len(each), -1, self.calendar.steps).T
            yield self._by_date(by_step, link, first_year)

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

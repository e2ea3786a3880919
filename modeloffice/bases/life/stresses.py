"""Life policies under the standard formula's stresses, a batch at a time."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, TypeAlias

import attrs
import numpy as np

from modeloffice.arrays import Amount, Flags, Floats, Integers
from modeloffice.bases.life.portfolios import Part
from modeloffice.bases.solvency.batches import COSTS, Batch, Cells, Stream, in_batches, surviving
from modeloffice.bases.solvency.stressing import RATE_TRIALS, RateChange, Stressing
from modeloffice.bases.solvency.tables import Tables
from modeloffice.lives.decrements import Decrements
from modeloffice.memo import Memo
from modeloffice.products.life.contracts import Contracts
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.legs import Leg, chance_on
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.schedule import Link
from modeloffice.products.timing import by_year

_UNITS = {"policy": COSTS, "benefit": "benefit", "premium": "premium"}
Alike: TypeAlias = tuple[Flow, Mapping[str, Floats]]
"""One of the flows that share a unit and a link, and all their outgo by event."""


def batches_of(part: Part, tables: Mapping[Stressing, Tables]) -> Iterator["LifeBatch"]:
    """Under each of some stressings, which have one horizon and the same rates."""
    portfolio, years = part.portfolio, next(iter(tables)).years
    calendar, contracts = portfolio.calendar, portfolio.contracts
    cohort, column = np.divmod(part.cell, len(calendar.contract))
    issue_year, cohorts = portfolio.issue_years[cohort], len(portfolio.issue_years)
    years_left = issue_year + contracts.term[calendar.contract[column]] + 1
    counted = np.flatnonzero((years_left > 0) & (issue_year < years))
    key, shared = column * cohorts + cohort, _Shared(contracts)
    for positions in in_batches(years_left[counted], key[counted], calendar.steps):
        rows = counted[positions]
        keys, cell = np.unique(key[rows], return_inverse=True)
        amounts: dict[Any, Floats] = {unit: part.amounts[per][rows] for per, unit in _UNITS.items()}
        made = Memo()
        for stressing, own in tables.items():
            cells = Cells(
                stressing=stressing,
                steps=calendar.steps,
                first_year=0,
                years=int(years_left[rows].max()),
                cell=cell,
                amounts={**amounts, COSTS: amounts[COSTS] * stressing.shift.expenses},
                issue_year=portfolio.issue_years[keys % cohorts],
                rate_trials=len(RATE_TRIALS) if years else 1,
            )
            yield LifeBatch(cells, own, portfolio, shared, keys % cohorts, keys // cohorts, made)


@attrs.frozen(eq=False, slots=False)
class _Shared:
    """What a portfolio's batches have in common, `[duration, contract]`."""

    contracts: Contracts
    _rates: dict[Any, Amount] = attrs.field(factory=dict, init=False)

    @cached_property
    def outgo(self) -> list[list[Alike]]:
        """For each leg."""
        return [_alike(leg.flows) for leg in self.contracts.legs]

    @cached_property
    def only_pays_the_living(self) -> bool:
        """Once it is in force, as an annuity does. Then no death or lapse can be a loss."""
        flows = (flow for leg in self.contracts.legs for flow in leg.flows)
        return not any(x.on_exit or (x.per == "premium" and x.amounts[1:].any()) for x in flows)

    @cached_property
    def gross(self) -> Contracts:
        return self.contracts.gross

    @cached_property
    def gross_outgo(self) -> list[list[Alike]]:
        return [_alike(leg.flows) for leg in self.gross.legs]

    def death_rates(self, leg: Leg, change: RateChange) -> Floats:
        if (key := (leg.lives, change)) not in self._rates:
            self._rates[key] = self.contracts.death_rates(
                leg.lives, lambda _, x: change.death_rates(x)
            )
        return self._rates[key]  # type: ignore[no-any-return]

    def lapse_rates(self, change: RateChange) -> Floats:
        if change not in self._rates:
            self._rates[change] = self.contracts.lapse_rates(
                self.contracts.product.lapses, change.lapse_rates
            )
        return self._rates[change]  # type: ignore[no-any-return]


def _alike(flows: Sequence[Flow]) -> list[Alike]:
    found: dict[Any, tuple[Flow, dict[str, Floats]]] = {}
    for flow in flows:
        by_event = found.setdefault((flow.per, flow.link, flow.rises), (flow, {}))[1]
        by_event[flow.on] = by_event.get(flow.on, 0.0) + flow.sign * flow.amounts
    return list(found.values())


@attrs.frozen(eq=False, slots=False)
class LifeBatch(Batch):
    """Arrays are `[step of the year, year, cell]`, with the step at each end of a year."""

    cells: Cells
    tables: Tables
    portfolio: Portfolio
    shared: _Shared
    cohort: Integers
    """Of each cell, as is the column."""
    column: Integers
    _kept: Memo
    """What no market affects. Batches of the same policies and rates share it."""

    def feels(self, change: RateChange) -> bool:
        if self.shared.only_pays_the_living and (change.deaths > 1 or change.extra_deaths):
            return False
        return change.changes_deaths or any(self.portfolio.contracts.product.lapses)

    def outgo(self, change: RateChange) -> list[Stream]:
        return self._ahead(self.shared.outgo, change)

    def outgo_for_a_year(self, change: RateChange, base: Sequence[Any]) -> list[Stream]:
        return [
            x
            for first, then in zip(self.outgo(change), base, strict=True)
            for x in first.for_a_year(then)
        ]

    def due(self) -> list[Stream]:
        return self._due(self.shared.outgo)

    def on_surrender(self) -> list[Stream] | None:
        return self._on_exit("lapse", self._duration[0])

    def on_death(self) -> list[Stream] | None:
        return self._on_exit("death", self._duration[0] + 1)

    def sizes(self) -> dict[str, Sequence[Stream]]:
        sizes: dict[str, Sequence[Stream]] = {"premiums": list(self._premiums())}
        if self.portfolio.contracts.reinsurance.share:
            gross = self.shared.gross_outgo
            sizes["gross"] = [*self._ahead(gross, self._assumed), *self._due(gross)]
        return sizes

    @property
    def _assumed(self) -> RateChange:
        return self.cells.stressing.shift.rates

    @cached_property
    def _contract(self) -> Integers:
        return self.portfolio.calendar.contract[self.column]

    @cached_property
    def _end(self) -> Integers:
        """The duration at which each cell's term ends."""
        return self.cells.steps * self.portfolio.contracts.term[self._contract]

    @property
    def _duration(self) -> Integers:
        def duration() -> Integers:
            cells, steps = self.cells, self.cells.steps
            since_issue = np.arange(cells.years)[:, None] - cells.issue_year
            at_dates = steps * since_issue - self.portfolio.calendar.start[self.column]
            by_step: Integers = at_dates + np.arange(steps + 1)[:, None, None]
            return by_step

        return self._kept("duration", duration)

    def _position(self, duration: Integers) -> Integers:
        """In a `[duration, contract]` array that is taken flat."""
        position: Integers = (
            duration.clip(0, self._end) * len(self.portfolio.contracts.term) + self._contract
        )
        return position

    @property
    def _positions(self) -> Integers:
        return self._kept("positions", lambda: self._position(self._duration))

    @property
    def _is_within(self) -> Flags:
        """Whether the step that starts there is within the term. The last starts the next year."""
        starts = self._duration[:-1]
        return self._kept("within", lambda: (starts >= 0) & (starts < self._end))

    def _in_advance(self, values: Floats) -> Floats:
        """For the step that starts there."""
        placed: Floats = values.take(self._positions[:-1], mode="clip")
        placed *= self._is_within
        return placed

    def _in_arrears(self, values: Floats) -> Floats:
        """For the step that ends there, from the first that does."""
        placed: Floats = values.take(self._positions[1:], mode="clip")
        placed *= self._is_within
        return placed

    def _decrements(self, number: int, change: RateChange) -> Decrements:
        """Of 1 in force on a leg at each date."""
        on_deaths, on_lapses = self.cells.stressing.deaths_and_lapses(change)
        leg, shared = self.portfolio.legs[number], self.shared
        deaths = self._kept(
            (number, on_deaths), lambda: self._in_advance(shared.death_rates(leg, on_deaths))
        )
        if not any(self.portfolio.contracts.product.lapses):
            return Decrements.from_rates(deaths)
        return Decrements.from_rates(
            deaths, self._kept(on_lapses, lambda: self._in_advance(shared.lapse_rates(on_lapses)))
        )

    def _ahead(self, outgo: Sequence[Sequence[Alike]], change: RateChange) -> list[Stream]:
        streams = []
        for number, alike in enumerate(outgo):
            make = partial(self._expected, number, alike, change)
            expected, staying = self._kept((id(alike), change), make)
            streams += [
                self._stream(flow, by_step, self._held(number, flow), staying)
                for (flow, _), by_step in zip(alike, expected, strict=True)
            ]
        return streams

    def _expected(
        self, number: int, alike: Sequence[Alike], change: RateChange
    ) -> tuple[list[Floats], Floats]:
        """A leg's outgo by step for 1 in force at each date, and the share left a year later."""
        left, expected = self._decrements(number, change), []
        for _, by_event in alike:
            expected.append(by_step := np.empty(left.in_force.shape))
            by_step[0] = by_step[-1] = 0
            for before, (event, amounts) in enumerate(by_event.items()):
                place, steps = (
                    (self._in_advance, slice(-1))
                    if event == "start"
                    else (self._in_arrears, slice(1, None))
                )
                placed = self._kept(id(amounts), partial(place, amounts))
                if before:
                    by_step[steps] += placed * chance_on(event, left)[steps]
                else:
                    np.multiply(placed, chance_on(event, left)[steps], out=by_step[steps])
        return expected, left.in_force[-1].copy()

    def _stream(
        self, flow: Flow, by_step: Floats, held: Floats, staying: Floats | None = None
    ) -> Stream:
        runs = self._kept(("runs", flow.link, flow.rises), partial(self._runs, flow))
        return Stream(self.cells, self.tables, _UNITS[flow.per], runs, by_step, held, staying)

    def _runs(self, flow: Flow) -> list[tuple[Link, slice]]:
        count = len(self.portfolio.calendar.start)
        return [
            (link, slice(*np.searchsorted(self.column, columns.indices(count)[:2])))
            for link, columns in self.portfolio.anniversaries(flow)
        ]

    def _issued(self, leg: Leg, flow: Flow, decrements: Decrements) -> Floats:
        """What turns each cell's amounts into those at issue, `[cell]`."""
        portfolio = self.portfolio
        scale = self._kept(id(decrements), partial(portfolio.scale, leg, decrements))
        issued: Floats = (scale / portfolio.level(portfolio.link_of(flow)))[
            self.cohort, self.column
        ]
        return issued

    def _held(self, number: int, flow: Flow) -> Floats:
        def held() -> Floats:
            leg = self.portfolio.legs[number]
            actual = self._issued(leg, flow, leg.actual) * leg.actual.in_force.take(
                self._positions[0]
            )
            assumed = actual
            if leg.actual is not leg.assumed or self._assumed != RateChange():
                staying = self._decrements(number, self._assumed).in_force[-1]
                assumed = actual[0] * surviving(staying)[:-1]
            return np.where(self.cells.is_in_force, [assumed, actual], 0.0)

        return self._kept((number, flow.link, flow.limits), held)

    def _due(self, outgo: Sequence[Sequence[Alike]]) -> list[Stream]:
        owed = self._kept(("due", id(outgo)), lambda: list(self._owed(outgo)))
        return [self._stream(*each) for each in owed]

    def _owed(self, outgo: Sequence[Sequence[Alike]]) -> Iterator[tuple[Flow, Floats, Floats]]:
        position, is_owed = (
            self._positions[0],
            self.cells.is_in_force & (self._duration[0] <= self._end),
        )
        for leg, alike in zip(self.portfolio.legs, outgo, strict=True):
            for flow, by_event in alike:
                for event in (event for event in by_event if event != "start"):
                    held = np.array(
                        [
                            self._issued(leg, flow, x) * chance_on(event, x).take(position)
                            for x in (leg.assumed, leg.actual)
                        ]
                    )
                    if event != "survival":  # Those before time 0 have left a file, and been paid.
                        held[:, 0] = held[0, 0] * self.portfolio.as_written
                    yield flow, by_event[event].take(position)[None] * is_owed, held

    def _on_exit(self, event: str, duration: Integers) -> list[Stream] | None:
        if self.shared.only_pays_the_living:
            return None
        position, covered = self._position(duration), self._is_within[:1]
        return [
            self._stream(flow, by_event[event].take(position) * covered, self._held(number, flow))
            for number, alike in enumerate(self.shared.outgo)
            for flow, by_event in alike
            if event in by_event
        ]

    def _premiums(self) -> Iterator[Stream]:
        """Gross, for the policy year. A single premium counts until its first anniversary."""
        steps, duration = self.cells.steps, self._duration[0]
        for number, leg in enumerate(self.shared.gross.legs):
            for flow in (flow for flow in leg.flows if flow.kind == "premiums"):
                if flow.amounts[1:].any():
                    yearly = by_year(flow.amounts, steps).sum(axis=1)
                    amounts = yearly[duration.clip(0, self._end) // steps, self._contract]
                else:
                    amounts = flow.amounts[0, self._contract] * (duration <= steps)
                yield self._stream(flow, amounts[None], self._held(number, flow))

"""Stressing policies a batch at a time, on the opening forward curve.

That, and a few trials around it, settle which policies each stress harms at each date. Their
outgo then goes into tables that can meet any scenario, and their values into the pattern that the
risk margin follows.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property, partial, reduce
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Flags, Floats, Integers, running
from modeloffice.bases.solvency.stressing import (
    ALL_YEARS,
    LONGEST_RUN_OFF,
    RATE_TRIALS,
    RateChange,
    Stressing,
)
from modeloffice.bases.solvency.tables import BEST_ESTIMATE, Label, Tables
from modeloffice.products.schedule import Link

_ENTRIES_IN_A_BATCH = 400_000
"""Policies × steps of their run-off, so that a batch's arrays stay near the cache."""
COSTS = "costs"
"""The unit that expenses are for each of."""


def in_batches(years_left: Integers, cell: Integers, steps: int) -> Iterator[Integers]:
    """The rows of each, in the order of their cells. Those that end together go together."""
    order, first = np.lexsort((cell, -years_left)), 0
    while first < len(order):
        size = max(_ENTRIES_IN_A_BATCH // (max(steps, 4) * years_left[order[first]]), 1)
        rows, first = order[first : first + size], first + size
        yield rows[np.argsort(cell[rows], kind="stable")]


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Cells:
    """Some policies. Those of one cell differ only in their amounts.

    Arrays by year start at `first_year`, and a year's date is its start.
    """

    stressing: Stressing
    steps: int
    first_year: int
    years: int
    cell: Integers
    """Of each policy, in order."""
    amounts: Mapping[Hashable, Floats]
    """Of each policy, by unit."""
    issue_year: Integers
    """Of each cell."""
    rate_trials: int = 1
    """How many of `RATE_TRIALS` they are valued at."""

    @property
    def span(self) -> slice:
        return slice(self.first_year, self.first_year + self.years)

    @property
    def dates(self) -> int:
        """How many are within the projection."""
        return min(self.years, self.stressing.years + 1 - self.first_year)

    @cached_property
    def is_in_force(self) -> Flags:
        """`[date, cell]`."""
        return np.arange(self.span.start, self.span.stop)[:, None] > self.issue_year

    @cached_property
    def _starts(self) -> Integers:
        return np.flatnonzero(np.diff(self.cell, prepend=-1))

    def by_cell(self, values: Floats) -> Floats:
        """From `[…, policy]`."""
        is_each = len(self._starts) == len(self.cell)
        return values if is_each else np.add.reduceat(values, self._starts, axis=-1)

    @cached_property
    def first_dates(self) -> tuple[Integers, Floats]:
        """Those at which any policy is first in force, and `[policy, date]`: 1 at its own."""
        firsts, first = np.unique(np.maximum(self.issue_year + 1, 0), return_inverse=True)
        return firsts, (first[self.cell, None] == np.arange(len(firsts))).astype(float)

    def by_policy(self, values: Floats) -> Floats:
        """From `[…, cell]`."""
        return values if len(self._starts) == len(self.cell) else values.take(self.cell, axis=-1)


@attrs.frozen(eq=False, slots=False)
class Chosen:
    """The policies that go into one table."""

    cells: Cells
    label: Label
    flags: Flags
    """`[date, policy]`."""
    _totals: dict[Hashable, Floats] = attrs.field(factory=dict, init=False)

    @cached_property
    def dates(self) -> slice:
        """From the first at which there are any, to the last."""
        with_any = np.flatnonzero(self.flags.any(axis=1))
        return slice(with_any[0], with_any[-1] + 1)

    def total(self, unit: Hashable) -> Floats:
        """`[date, cell]`."""
        if unit not in self._totals:
            self._totals[unit] = self.cells.by_cell(self.flags * self.cells.amounts[unit])
        return self._totals[unit]


class Cost(ABC):
    """A part of what the policies in force at each date are expected to cost."""

    @abstractmethod
    def values(self) -> Floats:
        """In each date's money, `[trial, date, policy]`.

        The trials are of interest rates, or of a unit fund's level. The forward curve's comes
        first, then the lowest, and then the highest. One may serve for all.
        """

    @abstractmethod
    def add(self, chosen: Chosen, times: float) -> None:
        """Put a multiple of it where it can meet scenarios."""


@attrs.frozen(eq=False, slots=False)
class Stream(Cost):
    """Cash flows for each 1 of a unit, to be discounted."""

    cells: Cells
    tables: Tables
    unit: Hashable
    runs: Sequence[tuple[Link, slice]]
    """The cells whose amounts move together."""
    by_step: Floats
    """`[step, year, cell]`: what 1 in force at a date is expected to bring, up to the next."""
    held: Floats
    """`[date, cell]` twice: the numbers in force as assumed from time 0, and then in fact."""
    staying: Floats | None = None
    """`[year, cell]`: the share in force a year later. Without it, no later year counts."""
    skip: int = 0
    """1 starts at the next date."""
    _corners: Floats = attrs.field()
    """`by_step` as `[year, corner, cell]`."""

    @_corners.default
    def _shared_among_corners(self) -> Floats:
        cells, parts = self.cells, []
        for link, run in self.runs:
            shares = cells.stressing.corners(link, cells.steps)[0]
            weights = shares[:, : len(self.by_step), cells.span].transpose(2, 0, 1).copy()
            parts.append(weights @ self.by_step[..., run].swapaxes(0, 1))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    def for_a_year(self, then: "Stream") -> list["Stream"]:
        """These rates for twelve months from each date, and the other's afterwards."""
        first = attrs.evolve(self, staying=None)
        if self.staying is None:
            return [first]
        return [first, attrs.evolve(then, held=self.held * self.staying, skip=1)]

    def grown(self, factor: float, yearly: float) -> "Stream":
        """Multiplied by a factor, and growing at a further rate from each date."""
        growth = (1 + yearly) ** (np.arange(len(self.by_step)) / self.cells.steps)
        staying = None if self.staying is None else self.staying * (1 + yearly)
        by_step = self.by_step * (factor * growth)[:, None, None]
        return Stream(self.cells, self.tables, self.unit, self.runs, by_step, self.held, staying)

    @cached_property
    def _surviving(self) -> Floats:
        assert self.staying is not None
        return surviving(self.staying)

    @cached_property
    def _values(self) -> Floats:
        cells, link = self.cells, self.runs[0][0]
        corners = cells.stressing.corners(link, cells.steps)[1][:, cells.span].T[:, None]
        forces = RATE_TRIALS[: cells.rate_trials, None]
        trial = np.exp(-forces * np.arange(cells.years)[:, None, None])
        worth = trial * corners * np.exp(-forces * (np.arange(corners.shape[-1]) % 2))
        each = self.held[0] * self._at_issue
        if self.staying is None:
            values = worth @ self._corners
        else:
            values = np.empty((cells.years + 1, len(forces), each.shape[1]))
            values[-1] = 0
            np.matmul(worth, self._weighted_corners, out=values[:-1])
            running(np.add, values[::-1], values[::-1])
            values = values[self.skip :][: cells.years]
            each = each / self._surviving[self.skip :][: cells.years]
        values *= 1 / (trial * cells.stressing.discount[cells.span, None, None])
        values = cells.by_policy(values)
        values *= (cells.by_policy(each) * cells.amounts[self.unit])[:, None]
        return values.swapaxes(0, 1)

    def values(self) -> Floats:
        return self._values

    @property
    def _at_issue(self) -> Amount:
        link, index = self.runs[0][0], self.cells.stressing.opening.index
        if not link.by_issue:
            return 1.0
        issue = self.cells.issue_year.astype(float)
        return index(Link("prices"), issue) / index(link, issue)

    def add(self, chosen: Chosen, times: float) -> None:
        cells, link = self.cells, self._link
        weights = chosen.total(self.unit) * self._actually_held
        used = np.flatnonzero(weights.any(axis=0))
        rows: list[tuple[int, Any]] = [
            (0, used if 2 * len(used) < weights.shape[1] else slice(None))
        ]
        if link.by_issue:
            rows = [(int(cells.issue_year[n]), [n]) for n in used]
        first = cells.first_year + chosen.dates.start
        for row, run in rows if len(used) else ():
            by_term = times * self._by_term(weights[chosen.dates, run], run, chosen.dates)
            for lagged, amounts in enumerate(by_term):
                self.tables.add(chosen.label, link, bool(lagged), row, first, amounts)

    @cached_property
    def _link(self) -> Link:
        return attrs.evolve(self.runs[0][0], anniversary=None)

    @cached_property
    def _actually_held(self) -> Floats:
        """At each date, as a multiple of what the weighted corners are for."""
        held: Floats = self.held[1, : self.cells.dates]
        return held if self.staying is None else held / self._surviving[self.skip :][: len(held)]

    @cached_property
    def _weighted_corners(self) -> Floats:
        return self._corners * self._surviving[:-1, None]

    def _by_term(self, weights: Floats, run: Any, dates: slice) -> Floats:
        """`[lagged, date, term]`."""
        count, corners = len(weights), self._corners.shape[1]
        if self.staying is None:
            ahead = np.einsum("dc,dkc->dk", weights, self._corners[dates, :, run])[:, None]
        else:
            later = self._weighted_corners[dates.start :, :, run]
            years = len(later)
            # Read with one more year to a row, each date's row starts at its own year.
            flat = np.zeros(count * (count + years + 1) * corners)
            by_year = flat[: -count * corners].reshape(count, -1)
            by_year[:, : years * corners] = weights @ later.reshape(years * corners, -1).T
            ahead = flat.reshape(count, -1, corners)[:, :years]
            ahead[:, : self.skip] = 0
        by_term = np.zeros((corners // 2, count, ahead.shape[1] + 1))
        by_term[..., :-1] = ahead[..., ::2].transpose(2, 0, 1)
        by_term[..., 1:] += ahead[..., 1::2].transpose(2, 0, 1)
        return by_term

    def add_bends(self) -> None:
        """Make the interest shocks exact at time 0."""
        cells, stressing = self.cells, self.cells.stressing
        if cells.steps == 1 or cells.first_year or self.staying is None:
            return
        weights = self._surviving[:-1] * self.held[1, 0] * cells.by_cell(cells.amounts[self.unit])
        for link, run in self.runs:
            flows = np.einsum("jyc,yc->jy", self.by_step[..., run], weights[:, run])
            bends = stressing.bends(link, cells.steps)[:, : len(flows), cells.span]
            for shock, bend in zip(stressing.shocks.moves, bends, strict=True):
                self.tables.add_opening(Label(shock), float(np.vdot(bend, flows)))


def surviving(staying: Floats) -> Floats:
    """From the first date to each, and to a year after the last.

    It stops short of nil, as it is divided by for those known to have got that far.
    """
    left = np.ones((len(staying) + 1, *staying.shape[1:]))
    running(np.multiply, np.maximum(staying, 1e-12), left[1:])
    return np.maximum(left, 1e-200)


def from_each_date(by_year: Floats, left: Floats) -> Floats:
    """The total from each date on, for 1 then in force. `left` is from `surviving`."""
    total = np.empty((len(left), *by_year.shape[1:]))
    total[-1] = 0
    np.multiply(by_year, left[:-1], out=total[:-1])
    running(np.add, total[::-1], total[::-1])
    total /= left
    return total


class Batch(ABC):
    """What a kind of business says of some of its policies. All is net of reinsurance."""

    cells: Cells

    @abstractmethod
    def feels(self, change: RateChange) -> bool:
        """Whether a stress could harm it."""

    @abstractmethod
    def outgo(self, change: RateChange) -> Sequence[Cost]:
        """The best estimate, without what is due at the date for the past."""

    @abstractmethod
    def outgo_for_a_year(self, change: RateChange, base: Sequence[Cost]) -> Sequence[Cost]:
        """The same when a change lasts only twelve months."""

    @abstractmethod
    def due(self) -> Sequence[Cost]:
        """The rest of the best estimate."""

    @abstractmethod
    def on_surrender(self) -> Sequence[Cost] | None:
        """What it would cost if all left at the date. None where that could only be a gain."""

    @abstractmethod
    def on_death(self) -> Sequence[Cost] | None:
        """The same if all died."""

    @abstractmethod
    def sizes(self) -> Mapping[str, Sequence[Cost]]:
        """What else the formula measures it by."""


@attrs.frozen(eq=False)
class Patterns:
    """Each measure on the forward curve, as it is added up."""

    dates: int
    _sums: dict[str, Floats] = attrs.field(factory=dict, init=False)
    """`[trial, first date in force, date]`."""

    def add(self, name: str, cells: Cells, values: Floats, times: float) -> None:
        if name not in self._sums:
            self._sums[name] = np.zeros((len(RATE_TRIALS), self.dates, ALL_YEARS))
        firsts, is_first = cells.first_dates
        totals = values[: cells.rate_trials] @ is_first
        self._sums[name][:, firsts, cells.span] += times * totals.swapaxes(1, 2)

    def finished(self) -> dict[str, Floats]:
        """`[trial, date, years on]`, for the business in force at that date."""
        date = np.arange(self.dates)[:, None]
        later = date + np.arange(LONGEST_RUN_OFF)
        return {name: sums.cumsum(axis=1)[:, date, later] for name, sums in self._sums.items()}


class _Total:
    """Some costs, and their values added up."""

    def __init__(self, cells: Cells, costs: Sequence[Cost]) -> None:
        self.costs = costs
        nothing = np.zeros((1, cells.years, len(cells.cell)))
        self.values = reduce(np.add, (cost.values() for cost in costs)) if costs else nothing


def add_batch(batch: Batch, patterns: Patterns) -> None:
    cells, stressing = batch.cells, batch.cells.stressing
    life, outgo, due = stressing.life, batch.outgo(stressing.shift.rates), batch.due()
    base = _Total(cells, outgo)

    def add(
        name: str,
        costs: Sequence[Cost],
        other: _Total | None = None,
        sign: int = -1,
        times: float = 1,
        only_rises: bool = False,
    ) -> None:
        own = _Total(cells, costs)
        values = (
            own.values
            if other is None
            else (np.add if sign > 0 else np.subtract)(own.values, other.values)
        )
        patterns.add(name, cells, np.maximum(values, 0.0) if only_rises else values, times)
        values = values[:, : cells.dates]
        every = {None: np.ones(values.shape[1:], dtype=bool)}
        for band, flags in (_bands(values, not cells.first_year) if only_rises else every).items():
            chosen = Chosen(cells, Label(name, band), flags)
            for cost in costs:
                cost.add(chosen, times)
            for cost in other.costs if other else ():
                cost.add(chosen, sign * times)

    add(BEST_ESTIMATE, due, base, sign=1)
    for stream in (cost for cost in outgo if isinstance(cost, Stream)):
        stream.add_bends()
    for name, costs in batch.sizes().items():
        add(name, costs)
    expenses = [x for x in (*outgo, *due) if isinstance(x, Stream) and x.unit == COSTS]
    add(
        "expense",
        [x.grown(1 + life.expense, life.expense_inflation) for x in expenses],
        _Total(cells, expenses),
    )

    harm = partial(add, other=base, only_rises=True)
    for name, change in stressing.changes.items():
        if batch.feels(change):
            harm(
                name,
                batch.outgo_for_a_year(change, outgo)
                if change.extra_deaths
                else batch.outgo(change),
            )
    if (surrenders := batch.on_surrender()) is not None:
        harm("lapse_mass", surrenders, times=life.mass_lapse)
    if (cover := batch.on_death()) is not None:
        harm("at_risk", cover)


def _bands(rises: Floats, starts_today: bool) -> dict[Any, Flags]:
    """Policies share one if they are harmed in as many trials, and at the same end of those."""
    trials, band = len(rises), (rises > 0).sum(axis=0, dtype=np.int8)
    counts = np.asarray(rises.any(axis=0))
    if trials > 1:
        band[(rises[1] > rises[2]) & (band < trials)] *= -1
    if starts_today:  # Then the first trial is no guess.
        band[0], counts[0] = trials, rises[0, 0] > 0
    each = {number: counts & (band == number) for number in range(-trials, trials + 1)}
    return {number: flags for number, flags in each.items() if flags.any()}

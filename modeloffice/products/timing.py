"""The step of a projection, and where a policy's steps fall in the office's years."""

from collections.abc import Iterator
from functools import cached_property
from itertools import cycle, pairwise

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Floats, Integers
from modeloffice.errors import SettingError, suggest

STEPS = {"yearly": 1, "monthly": 12}
"""In a year, by a study's `timing`."""
known_timing = checks.one_of(*STEPS)


def steps_of(timing: str) -> int:
    if timing not in STEPS:
        raise SettingError("timing", f'"{timing}" is not known. {suggest(timing, STEPS)}')
    return STEPS[timing]


def fractions(steps: int) -> Floats:
    """How far through a year each of its steps starts."""
    return np.arange(steps) / steps


def by_year(values: Floats, steps: int) -> Floats:
    """From `[step, …]` to `[year, step of that year, …]`, filled out with zeros."""
    if spare := -len(values) % steps:
        values = np.concatenate([values, np.zeros((spare, *values.shape[1:]))])
    return values.reshape(-1, steps, *values.shape[1:])


def trimmed(values: Floats) -> Floats:
    """`[duration, contract]`, as far as the last duration with any. Many flows end at once."""
    if values[-2:].any():
        return values
    return values[: np.flatnonzero((values != 0).any(axis=1)).max(initial=-1) + 1]


def instalments(duration: Integers, frequency: Amount, steps: int) -> Floats:
    """The share of a yearly amount that falls due at each duration, which is in steps."""
    times = np.minimum(frequency, steps)
    one_year: Floats = (np.arange(steps)[:, None] % (steps // times) == 0) / times
    return one_year[np.ravel(duration) % steps]


def nearest_issue_year(elapsed: Integers, steps: int) -> Integers:
    """The office's date that is nearest to entry. Policy years improve with the years from it."""
    return (steps // 2 - elapsed) // steps


def index_by_step(index: Floats, positions: Floats, rise_before: float = 0.0) -> Floats:
    """An index `[time, scenario]` at some parts of a year from each date, as a first axis.

    It moves geometrically between dates. Its last rise continues.
    """
    growth = index[1:] / index[:-1] if len(index) > 1 else index[:0]
    ahead = np.vstack([growth, growth[-1:] if len(growth) else np.ones_like(index)])
    behind = np.vstack([np.full_like(index[:1], 1 + rise_before), growth])
    forces = {False: np.log(ahead), True: np.log(behind) if positions.min() < 0 else ahead}
    distinct = {x: index * np.exp(x * forces[bool(x < 0)]) for x in np.unique(positions)}
    return np.stack([distinct[position] for position in positions])


@attrs.frozen(eq=False, slots=False)
class Calendar:
    """Contracts placed in the office's years: a column for each contract and step of issue.

    Year 0 of a column is the office's year in which it is issued. So it is in force at the
    dates that start its years from 1, and all its flows fall in as many years as it has dates.
    """

    steps: int
    contract: Integers
    start: Integers
    """The step of the office's year at which each column is issued, in order."""

    @classmethod
    def of_anniversaries(cls, contracts: int, steps: int) -> "Calendar":
        return cls(steps, np.arange(contracts), np.zeros(contracts, dtype=np.int64))

    @cached_property
    def runs(self) -> list[tuple[int, slice]]:
        """Each step of issue, with its columns."""
        edges = np.searchsorted(self.start, np.arange(self.steps + 1)).tolist()
        return [(n, slice(a, z)) for n, (a, z) in enumerate(pairwise(edges)) if z > a]

    def by_start(self, values: Floats) -> Iterator[tuple[slice, slice, Floats]]:
        """From `[duration, contract]` to `[duration, column]`, for each run.

        Before each are its steps, from the start of the year of issue, and its columns.
        """
        for start, columns in self.runs:
            own = self.contract[columns]  # They are in order, and most often all of them.
            by_column = values if len(own) == values.shape[1] else values.take(own, axis=1)
            yield slice(start, start + len(values)), columns, by_column

    def by_step(self, values: Floats) -> Floats:
        """From `[duration, contract]` to `[year, step, column]`, with zeros outside the term."""
        if self.steps == 1:
            return values[:, None]
        placed = np.zeros((len(values) + self.steps - 1, len(self.contract)))
        for steps, columns, own in self.by_start(values):
            placed[steps, columns] = own
        return by_year(placed, self.steps)

    def summed(self, values: Floats, weights: Floats, by_run: bool) -> Floats:
        """The same, summed with weights `[row, column]` to `[run, row, step]`, or to one run."""
        totals = np.zeros(
            (len(self.runs) if by_run else 1, len(weights), len(values) + self.steps - 1)
        )
        for total, (steps, columns, own) in zip(cycle(totals), self.by_start(trimmed(values))):
            total[:, steps] += weights[:, columns] @ own.T
        return totals

    def at_dates(self, values: Floats, before: float = 0.0) -> Floats:
        """From `[duration, contract]` to `[year, column]`. `before` holds until issue."""
        if self.steps == 1:
            return values
        duration = np.arange(0, len(values), self.steps)[:, None] - self.start
        placed: Floats = values.take(np.maximum(duration, 0) * values.shape[1] + self.contract)
        placed[0, self.start > 0] = before
        return placed

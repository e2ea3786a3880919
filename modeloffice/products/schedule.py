"""Amounts by date, summed over policies, that meet a scenario only through its prices."""

from collections.abc import Hashable
from typing import Generic, TypeVar

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, Integers
from modeloffice.products.increases import Increase
from modeloffice.products.timing import index_by_step

Label = TypeVar("Label", bound=Hashable)


@attrs.frozen
class Link:
    """What amounts grow with."""

    name: str = "fixed"
    """Or "prices"."""
    limits: Increase | None = None
    """On each year's rise. They are applied to the office's years, as a scheme's are."""
    by_issue: bool = False
    """Whether each cohort is also scaled by the prices at its issue, and so has its own row."""
    anniversary: int | None = None
    """For amounts that move only once a year, the step of the office's year at which they do."""
    past_inflation: float = 0.0
    """Amounts that last moved before time 0 need it."""

    def rise(self, inflation: Amount) -> Amount:
        """In a year with this rate of inflation."""
        if self.name == "fixed":
            return inflation * 0
        return self.limits.given(inflation) if self.limits else inflation

    def index(self, prices: Floats) -> Floats:
        """`[time, scenario]`, from 1, for a link to prices."""
        if not self.limits:
            return prices
        rises = self.rise(prices[1:] / prices[:-1] - 1)
        return np.vstack([np.ones_like(prices[:1]), np.cumprod(1 + rises, axis=0)])

    def in_parts(self, prices: Floats) -> tuple[Floats | None, Floats | None]:
        """What multiplies each row by issue, and then each date, if anything does."""
        if self.name == "fixed":
            return prices if self.by_issue else None, None
        index = self.index(prices)
        return prices / index if self.by_issue else None, index

    def last_move(self, step: Integers, steps: int) -> Integers:
        """The step whose prices an amount follows, when it is paid at this one."""
        return step if self.anniversary is None else step - (step - self.anniversary) % steps


@attrs.frozen(eq=False)
class Schedule:
    values: Floats
    """`[…, time, row]`. There is one row, unless the link is by issue."""
    link: Link

    def amounts(self, prices: Floats, as_paid: bool = False) -> Floats:
        """`[…, time, scenario]`, at each date's prices. The last axis may have length 1.

        `as_paid` takes values `[step of the year, time, row]`, each at its own step's prices.
        """
        link, (per_index, index) = self.link, self.link.in_parts(prices)
        amounts = self.values if per_index is None else self.values @ per_index
        if index is not None and as_paid and (steps := len(amounts)) > 1:
            positions = link.last_move(np.arange(steps), steps) / steps
            index = index_by_step(index, positions, link.rise(link.past_inflation))
        return amounts if index is None else amounts * index


@attrs.frozen
class Totals(Generic[Label]):
    """One schedule for each label and link. A short first axis is filled out with zeros."""

    _sums: dict[tuple[Label, Link], Floats] = attrs.field(factory=dict)

    def add(self, label: Label, schedule: Schedule) -> None:
        key, values = (label, schedule.link), schedule.values
        if key in self._sums:
            short, values = sorted((self._sums[key], values), key=len)
            values = values.copy()
            values[: len(short)] += short
        self._sums[key] = values

    def items(self) -> list[tuple[Label, Schedule]]:
        return [(label, Schedule(values, link)) for (label, link), values in self._sums.items()]

    def schedules(self) -> list[Schedule]:
        return [schedule for _, schedule in self.items()]

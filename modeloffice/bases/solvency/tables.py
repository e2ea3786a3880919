"""A line's expected outgo by date and term, under each stress, and its value on scenarios."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, Integers
from modeloffice.bases.solvency.discounting import BASE, Discounts, RateShocks
from modeloffice.bases.whole_years import YearlyOutgo
from modeloffice.products.schedule import Link, Schedule
from modeloffice.scenarios.paths import Scenarios

BEST_ESTIMATE = "best_estimate"


class Label(NamedTuple):
    """What a table is the value of."""

    name: str
    band: int | None = None
    """For policies that count only when their amount is positive: those that are alike in that.
    Each band's total is floored at nil."""


BEST = Label(BEST_ESTIMATE)


@attrs.frozen(eq=False)
class Outgo:
    """The tables of one link."""

    link: Link
    lagged: bool
    labels: tuple[Label, ...]
    values: Floats
    """`[date, label, row, term]`, with rows as in a `Schedule`."""
    terms: Integers
    """How many have anything at each date."""

    def values_on(self, today: Discounts, scale: Amount) -> Iterator[tuple[Label, Floats]]:
        """By scenario. The best estimate takes the interest shocks too."""
        date, link, terms = today.date, self.link, self.terms[today.date]
        per_index, index = link.in_parts(today.scenarios.price_index[: date + 1])
        scale = scale if index is None else scale * index[date]

        def valued(tables: Floats, shock: str) -> Floats:
            tables = tables[:, : max(date, 1), :terms]
            by_row = tables.reshape(-1, terms) @ today.of(shock, link, self.lagged)[:terms]
            if per_index is not None:
                by_row = by_row.reshape(*tables.shape[:2], -1)
                by_row = np.einsum("lrs,rs->ls", by_row, per_index[: tables.shape[1]])
            worth: Floats = by_row * scale
            return worth

        for number, (label, value) in enumerate(
            zip(self.labels, valued(self.values[date], BASE), strict=True)
        ):
            yield label, value
            for shock in today.shocks.moves if label == BEST else ():
                yield Label(shock), valued(self.values[date, [number]], shock)[0] - value

    def best_estimate(self) -> list[YearlyOutgo]:
        tables = (self.values[:, n] for n, label in enumerate(self.labels) if label == BEST)
        return [YearlyOutgo(Schedule(x.transpose(2, 0, 1), self.link), self.lagged) for x in tables]


@attrs.frozen(eq=False)
class Tables:
    """Outgo as it is added up."""

    dates: int
    _sums: dict[tuple[Link, bool], dict[tuple[Label, int], Floats]] = attrs.field(
        factory=dict, init=False
    )

    def add(
        self, label: Label, link: Link, lagged: bool, row: int, first: int, amounts: Floats
    ) -> None:
        """`amounts` are `[date from the first, term]`."""
        if not amounts.any():
            return
        if link.name == "fixed":
            link = Link(by_issue=link.by_issue)
        sums, count = self._sums.setdefault((link, lagged), {}), amounts.shape[1]
        total = sums.get((label, row))
        if total is None or total.shape[1] < count:
            sums[label, row] = np.zeros((self.dates, count))
            if total is not None:
                sums[label, row][:, : total.shape[1]] = total
        sums[label, row][first : first + len(amounts), :count] += amounts

    def add_opening(self, label: Label, amount: float) -> None:
        """A value at time 0, in money."""
        self.add(label, Link(), False, 0, 0, np.array([[amount]]))

    def finished(self) -> list[Outgo]:
        outgo = []
        for (link, lagged), sums in self._sums.items():
            labels, longest = (
                tuple(dict.fromkeys(x for x, _ in sums)),
                max(x.shape[1] for x in sums.values()),
            )
            values = np.zeros(
                (self.dates, len(labels), self.dates if link.by_issue else 1, longest)
            )
            for (label, row), total in sums.items():
                values[:, labels.index(label), row, : total.shape[1]] = total
            terms = (values.any(axis=(1, 2)) * np.arange(1, longest + 1)).max(axis=1)
            outgo.append(Outgo(link, lagged, labels, values[..., : terms.max()], terms))
        return outgo


Scaled: TypeAlias = tuple[Outgo, Floats | None]
"""With what multiplies it at each date of each scenario, if anything does."""


def values_of(
    lines: Sequence[tuple[Sequence[Scaled], Mapping[Label, Floats]]],
    scenarios: Scenarios,
    shocks: RateShocks,
) -> list[dict[str, Floats]]:
    """For each line's tables and its other values, the totals `[time, scenario]` by name.

    A shock's is the rise it brings. Bands are floored date by date, as there are many.
    """
    totals: list[dict[str, Floats]] = [
        defaultdict(partial(np.zeros, scenarios.rpi.shape)) for _ in lines
    ]
    for date in range(scenarios.years + 1):
        terms = max((outgo.terms[date] for tables, _ in lines for outgo, _ in tables), default=0)
        today = Discounts(scenarios, shocks, date, terms)
        for (tables, others), own in zip(lines, totals, strict=True):
            values = {label: each[date] for label, each in others.items()}
            for outgo, scale in (each for each in tables if each[0].terms[date]):
                for label, value in outgo.values_on(today, 1.0 if scale is None else scale[date]):
                    values[label] = values[label] + value if label in values else value
            for (name, band), value in values.items():
                own[name][date] += value if band is None else np.maximum(value, 0.0)
    return totals

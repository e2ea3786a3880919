"""A line's expected outgo by date and term, under each stress, and its value on scenarios."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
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

    def add_values(self, values: dict[Label, Floats], today: Discounts, scale: Amount) -> None:
        """Into `[time, scenario]` arrays. The best estimate takes the interest shocks too."""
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
            values[label][date] += value
            for shock in today.shocks.moves if label == BEST else ():
                values[Label(shock)][date] += valued(self.values[date, [number]], shock)[0] - value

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
    lines: Sequence[Sequence[Scaled]], scenarios: Scenarios, shocks: RateShocks
) -> list[dict[Label, Floats]]:
    """For each line, each label's value `[time, scenario]`. A shock's is the rise it brings."""
    values: list[dict[Label, Floats]] = [
        defaultdict(partial(np.zeros, scenarios.rpi.shape)) for _ in lines
    ]
    for date in range(scenarios.years + 1):
        terms = max((outgo.terms[date] for line in lines for outgo, _ in line), default=0)
        today = Discounts(scenarios, shocks, date, terms)
        for line, own in zip(lines, values, strict=True):
            for outgo, scale in line:
                if outgo.terms[date]:
                    outgo.add_values(own, today, 1.0 if scale is None else scale[date])
    return values


def totals_by_name(values: Mapping[Label, Floats]) -> dict[str, Floats]:
    """With the bands floored and added."""
    totals: dict[str, Floats] = {}
    for (name, band), value in values.items():
        totals[name] = totals.get(name, 0.0) + (value if band is None else np.maximum(value, 0.0))
    return totals

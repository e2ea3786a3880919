"""A portfolio of one row, as the columns of a sheet that has a row for each duration."""

from collections.abc import Iterable

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers, ratio
from modeloffice.lives.decrements import Decrements
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.legs import Leg
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.schedule import Link

_EVENTS = {"start": "at start", "survival": "on survival", "death": "on death", "lapse": "on lapse"}
_COUNTS = {"start": "In force", "survival": "In force", "death": "Deaths", "lapse": "Lapses"}


def summed(terms: Iterable[str]) -> str:
    """A formula. Flows that share a column come once."""
    return "+".join(dict.fromkeys(terms)) or "0"


@attrs.frozen(eq=False)
class OnePolicy:
    portfolio: Portfolio

    @property
    def steps(self) -> int:
        return self.portfolio.calendar.steps

    @property
    def duration(self) -> Integers:
        return self.portfolio.contracts.durations[:, 0]

    @property
    def step(self) -> Integers:
        """Of the projection, at each duration."""
        issue = (
            self.steps * self.portfolio.issue_years.item() + self.portfolio.calendar.start.item()
        )
        return self.duration + int(issue)

    @property
    def first(self) -> int:
        """The duration at time 0, or at issue."""
        return max(-int(self.step[0]), 0)

    @property
    def _prices(self) -> Link:
        return Link("prices", past_inflation=self.portfolio.past_inflation)

    def _total(self, per: str, link: Link) -> float:
        return float((self.portfolio.totals[per] / self.portfolio.level(link)).item())

    @property
    def count(self) -> float:
        return self._total("policy", self._prices)

    def issued(self, leg: Leg) -> float:
        return self.portfolio.issued(leg, "policy", self._prices).item()

    def unit(self, per: str, link: Link | None = None) -> float:
        """One policy's premium, benefit or count. A row with no policies has none."""
        return self._total(per, link or Link()) / self.count if self.count else 0.0

    def each(self, flow: Flow) -> Floats:
        """Its outgo on one policy, before decrements."""
        unit = self.unit(flow.per, self.portfolio.link_of(flow))
        amounts: Floats = flow.sign * flow.amounts[:, 0] * unit + 0.0
        return amounts

    def of(self, leg: Leg, name: str) -> str:
        """A column's name. Those of the policy's own leg are plain."""
        return name if leg is self.portfolio.legs[0] else f"{name} ({' and '.join(leg.lives)})"

    def label(self, leg: Leg, flow: Flow) -> str:
        parts = ("Linked" * (flow.link == "prices"), flow.kind, _EVENTS[flow.on])
        label = " ".join(filter(None, parts)).capitalize()
        return self.of(
            leg, label + ", from premiums" * (flow.kind == "surrenders" and flow.per == "premium")
        )

    def times(self, leg: Leg, flow: Flow, table: str, rows: str = "") -> str:
        """A flow's amount, times the number of policies in a table that it falls on."""
        count = self.of(leg, _COUNTS[flow.on])
        return f"{{Contract!{self.label(leg, flow)}{rows}}}*{{{table}!{count}{rows}}}"

    def decrements(self, decrements: Decrements, issued: float, first: int) -> dict[str, Floats]:
        """From a first duration. The rates are for the step that starts at each."""
        alive, deaths, lapses = (x[:, 0] for x in attrs.astuple(decrements, recurse=False))
        shown, later = np.where(self.duration >= first, 1.0, np.nan), self.duration > first
        return {
            "Death rate": shown * np.append(ratio(deaths[1:], alive[:-1], 0.0), 0.0),
            "Lapse rate": shown * np.append(ratio(lapses[1:], alive[:-1] - deaths[1:], 0.0), 0.0),
            "Deaths": shown * issued * deaths * later,
            "Lapses": shown * issued * lapses * later,
            "In force": shown * issued * alive,
        }

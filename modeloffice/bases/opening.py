"""The market at time 0, by the month, and what a line's policies are worth on it."""

from collections.abc import Callable
from functools import cache
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Flags, Floats
from modeloffice.limits import MAX_AGE, MAX_YEARS
from modeloffice.products.life.flows import KINDS
from modeloffice.products.schedule import Link
from modeloffice.scenarios.curves.evolving import Curves
from modeloffice.scenarios.curves.market import Market


@attrs.frozen(eq=False)
class Opening:
    """Linked amounts grow as the nominal and real curves imply."""

    log_discount: Callable[[str, Floats], Floats]
    """From "fixed" or "prices", and terms in years."""
    _by_step: dict[tuple[Link, int], tuple[Floats, Floats]] = attrs.field(factory=dict, init=False)

    @classmethod
    def of(cls, market: Market) -> "Opening":
        def log_discount(link: str, terms: Floats) -> Floats:
            logs: Floats = market.curve_of(link).log_discount(terms)
            return logs

        return cls(log_discount)

    @classmethod
    def on(cls, curves: Callable[[str], Curves]) -> "Opening":
        """At the first date of the first scenario."""
        first = cache(lambda link: curves(link).cut(lambda values: values[:1, :1]))
        return cls(lambda link, terms: first(link).log_discount(terms[:, None], 0)[:, 0])

    def discount(self, terms: Floats, link: str = "fixed") -> Floats:
        factors: Floats = np.exp(self.log_discount(link, terms))
        return factors

    def index(self, link: Link, terms: Floats) -> Floats:
        """With time 0 as 1. A term may be negative."""
        if link.name == "fixed":
            return np.ones(len(terms))
        ahead = np.maximum(terms, 0)
        if link.limits:
            years = np.arange(ahead.max() + 2)
            rises = link.rise(np.expm1(np.diff(self._implied(years))))
            logs = np.interp(ahead, years, np.r_[0, np.log1p(rises).cumsum()])
        else:
            logs = self._implied(ahead)
        index: Floats = np.exp(logs + np.log1p(link.rise(link.past_inflation)) * (terms - ahead))
        return index

    def _implied(self, terms: Floats) -> Floats:
        return self.log_discount("prices", terms) - self.log_discount("fixed", terms)

    def value(self, link: Link, terms: Floats, moved: Floats) -> Floats:
        """Of 1 at today's level, due at some terms, when it last moved at others."""
        if link.name == "fixed" or (not link.limits and np.array_equal(terms, moved)):
            return self.discount(terms, link.name)
        return self.discount(terms) * self.index(link, moved)

    def values(self, link: Link, steps: int, count: int) -> Floats:
        """The same at each of the first steps."""
        step = np.arange(count)
        return self.value(link, step / steps, link.last_move(step, steps) / steps)

    def by_step(self, link: Link, steps: int) -> tuple[Floats, Floats]:
        """What 1 at today's level has become at every step that a policy can see, and its value."""
        if (link, steps) not in self._by_step:
            step = np.arange((MAX_YEARS + 2 * MAX_AGE + 2) * steps)
            index = self.index(link, link.last_move(step, steps) / steps)
            self._by_step[link, steps] = index, index * self.discount(step / steps)
        return self._by_step[link, steps]


@attrs.frozen(eq=False)
class LineValues:
    """By kind of cash flow, each of which is positive."""

    ids: Any
    in_force: Flags
    """False for a policy that is still to be written."""
    present_values: dict[str, Floats]
    """For each policy."""
    cash_flows: dict[str, Floats]
    """At each step from time 0, on the business in force."""

    @classmethod
    def of(cls, ids: Any, in_force: Flags) -> "LineValues":
        """With nothing in it yet."""
        values = {kind: np.zeros(len(ids)) for kind in KINDS}
        return cls(ids, in_force, values, {kind: np.zeros(1) for kind in KINDS})

    @classmethod
    def of_past_years(cls, years: int) -> "LineValues":
        """For stationary business, with a row for each year of issue."""
        ids = np.array([f"written in year {-year}" for year in range(1, years + 1)], dtype=object)
        return cls.of(ids, np.ones(years, dtype=bool))

    def add_cash_flows(self, kind: str, amounts: Amount) -> None:
        short, long = sorted((self.cash_flows[kind], amounts), key=len)
        self.cash_flows[kind] = total = np.array(long, dtype=np.float64)
        total[: len(short)] += short

    @property
    def best_estimates(self) -> Floats:
        premiums, *outgo = (self.present_values[kind] for kind in KINDS)
        return sum(outgo, -premiums)

    def totals(self) -> dict[str, float]:
        """Of the policies in force."""
        values = {**self.present_values, "best_estimate": self.best_estimates}
        return {name: float(each[self.in_force].sum()) for name, each in values.items()}

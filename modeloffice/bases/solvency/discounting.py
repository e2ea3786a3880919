"""The curves of the best estimate and of its interest shocks, at each date."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import TypeAlias

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats
from modeloffice.bases.solvency.rules import InterestRules
from modeloffice.memo import Memo
from modeloffice.products.schedule import Link
from modeloffice.scenarios.curves.evolving import EVERY_DATE, Curves, Cut, Dates
from modeloffice.scenarios.paths import Scenarios

Move: TypeAlias = Callable[[Floats, Floats], Floats]
"""From whole terms and their annual spot rates, to other rates."""
BASE = "base"
_IN_CACHE = 16_384
"""The discount factors that are worked together, so that their steps stay in the cache."""


@attrs.frozen(eq=False)
class Moved(Curves):
    """Rates are moved at whole terms, and the change in the log discount factor is interpolated."""

    beneath: Curves
    move: Move

    def log_discount(self, term: Amount, dates: Dates = EVERY_DATE) -> Floats:
        before = np.floor(term)
        logs = self.beneath.log_discount(term, dates)
        for whole, weight in ((before, 1 + before - term), (before + 1, term - before)):
            if np.any(weight := weight * (whole > 0)):
                whole = np.maximum(whole, 1.0)
                own = self.beneath.log_discount(whole, dates)
                moved = -whole * np.log1p(self.move(whole, np.expm1(-own / whole)))
                logs = logs + weight * (moved - own)
        return logs

    def cut(self, cut: Cut) -> Curves:
        return Moved(self.beneath.cut(cut), self.move)


@attrs.frozen(eq=False)
class RateShocks:
    """What is done to the market's nominal rates. Expected inflation stays as it is."""

    moves: Mapping[str, Move]
    adjustment: float = 0.0
    """Added to every spot rate, after any move."""

    def spots(self, name: str, terms: Floats, spots: Floats) -> Floats:
        moved = spots if name == BASE else self.moves[name](terms, spots)
        return moved + self.adjustment if self.adjustment else moved

    def curves(self, name: str, market: Curves) -> Curves:
        if name == BASE and not self.adjustment:
            return market
        return Moved(market, partial(self.spots, name))


def interest_shocks(rules: InterestRules, adjustment: float = 0.0) -> RateShocks:
    return RateShocks({"interest_up": rules.raised, "interest_down": rules.lowered}, adjustment)


@attrs.frozen(eq=False, slots=False)
class Discounts:
    """At one date, `[whole term from 0, scenario]`. Every line shares them."""

    scenarios: Scenarios
    shocks: RateShocks
    date: int
    count: int
    """Of the terms."""
    only: Sequence[int] | None = None
    """Some terms, in place of all. They serve no link that has limits or lags."""
    _kept: Memo = attrs.field(factory=Memo, init=False)

    @cached_property
    def terms(self) -> Floats:
        return np.array(self.only or range(self.count), dtype=float)[:, None]

    @cached_property
    def _logs(self) -> Floats:
        return self.scenarios.curves().log_discount(self.terms, self.date)

    @cached_property
    def spots(self) -> Floats:
        spots: Floats = self._logs * (-1 / np.maximum(self.terms, 1))
        return np.expm1(spots, out=spots)

    def of(self, name: str, link: Link | None = None, lagged: bool = False) -> Floats:
        """The value of 1 at the date's level, under a shock or none."""
        if link is None or link.name == "fixed":
            return self._kept(name, partial(self._nominal, name))
        key = (name, link.limits, lagged and link.past_inflation, lagged)
        values: Floats = self._kept(key, lambda: self.of(name) * self.growth(link, lagged))
        return values

    def growth(self, link: Link, lagged: bool = False) -> Amount:
        """What 1 at the date's level is expected to become."""
        if link.name == "fixed":
            return 1.0
        key = (link.limits, lagged and link.past_inflation, lagged)
        return self._kept(key, partial(self._growth, link, lagged))

    def _nominal(self, name: str) -> Floats:
        if name == BASE and not self.shocks.adjustment:
            return np.exp(self._logs)
        factors = np.empty(self._logs.shape)
        together = max(_IN_CACHE // self._logs.shape[-1], 1)
        for rows in (slice(n, n + together) for n in range(0, len(factors), together)):
            terms, part = self.terms[rows], factors[rows]
            np.log1p(self.shocks.spots(name, terms, self.spots[rows]), out=part)
            part *= -terms
            np.exp(part, out=part)
        return factors

    @cached_property
    def _implied(self) -> Floats:
        real = self.scenarios.curves("prices").log_discount(self.terms, self.date)
        index: Floats = real - self._logs
        return np.exp(index, out=index)

    def _growth(self, link: Link, lagged: bool) -> Floats:
        index = link.index(self._implied)
        if not lagged:
            return index
        prices, date = self.scenarios.price_index, self.date
        inflation = prices[date] / prices[date - 1] - 1 if date else link.past_inflation
        last_year = np.broadcast_to(1 / (1 + link.rise(inflation)), index.shape[1])
        return np.vstack([last_year, index[:-1]])

"""A yield curve at every date of every scenario, held as the few series that make it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TypeAlias

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats
from modeloffice.scenarios.curves.curve import Curve

Dates: TypeAlias = int | slice
Cut: TypeAlias = Callable[[Floats], Floats]
"""Takes some of the times and scenarios of a `[time, scenario]` array."""

EVERY_DATE = slice(None)
USUAL_TERMS = (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50)


class Curves(ABC):
    """A term is a number of years, or an array that broadcasts against `[date, scenario]`."""

    @abstractmethod
    def log_discount(self, term: Amount, dates: Dates = EVERY_DATE) -> Floats:
        """The logarithm of the value, at some dates, of 1 due a term later."""

    @abstractmethod
    def cut(self, cut: Cut) -> "Curves": ...

    def discount(self, term: Amount, dates: Dates = EVERY_DATE) -> Floats:
        return np.exp(self.log_discount(term, dates))

    def spot(self, term: Amount, dates: Dates = EVERY_DATE) -> Floats:
        """Annually compounded, for a term above nil."""
        rates: Floats = np.expm1(-self.log_discount(term, dates) / term)
        return rates

    def spots(self) -> dict[float, Floats]:
        """At enough terms for a file to stand for the curves."""
        return {term: self.spot(term) for term in USUAL_TERMS}

    def plus(self, change: Amount) -> "Curves":
        """With a number, or a column of one for each date, added to every spot rate."""
        return _Shifted(self, np.asarray(change)) if np.any(change) else self


@attrs.frozen(eq=False)
class FlatCurves(Curves):
    rates: Floats

    def log_discount(self, term: Amount, dates: Dates = EVERY_DATE) -> Floats:
        logs: Floats = -np.log1p(self.rates[dates]) * term
        return logs

    def cut(self, cut: Cut) -> Curves:
        return FlatCurves(cut(self.rates))


def _by_term(rates: Mapping[float, Floats]) -> Mapping[float, Floats]:
    return dict(sorted(rates.items()))


@attrs.frozen(eq=False)
class SpotCurves(Curves):
    """Spot rates at a few terms, joined as a `Curve` joins its own."""

    rates: Mapping[float, Floats] = attrs.field(converter=_by_term)

    def log_discount(self, term: Amount, dates: Dates = EVERY_DATE) -> Floats:
        nodes = np.array([0.0, *self.rates])
        after = np.clip(np.searchsorted(nodes, term), 1, len(nodes) - 1)
        way = (term - nodes[after - 1]) / (nodes[after] - nodes[after - 1])
        logs: Floats = 0.0 * term * self.rates[nodes[1]][dates]
        for number, (node, rates) in enumerate(self.rates.items(), 1):
            weight = way * (after == number) + (1 - way) * (after == number + 1)
            if np.any(weight):
                logs -= node * weight * np.log1p(rates[dates])
        return logs

    def spots(self) -> dict[float, Floats]:
        return dict(sorted({**super().spots(), **self.rates}.items()))

    def cut(self, cut: Cut) -> Curves:
        return SpotCurves({term: cut(rates) for term, rates in self.rates.items()})


@attrs.frozen(eq=False)
class FactorCurves(Curves):
    """The logarithm of each discount factor is a known part, less some loadings times factors."""

    factors: tuple[Floats, ...]
    known: Callable[[Amount, Amount], Amount]
    """Of the date and the term."""
    loadings: Callable[[Amount], list[Amount]]
    """Of the term."""

    def log_discount(self, term: Amount, dates: Dates = EVERY_DATE) -> Floats:
        logs: Floats = self.known(np.arange(len(self.factors[0]))[:, None][dates], term)
        for loading, factor in zip(self.loadings(term), self.factors, strict=True):
            logs = logs - loading * factor[dates]
        return logs

    def cut(self, cut: Cut) -> Curves:
        return attrs.evolve(self, factors=tuple(map(cut, self.factors)))


@attrs.frozen(eq=False)
class _Shifted(Curves):
    beneath: Curves
    change: Floats

    def log_discount(self, term: Amount, dates: Dates = EVERY_DATE) -> Floats:
        change = self.change[dates] if self.change.ndim else self.change
        spots = self.beneath.spot(np.where(np.greater(term, 0), term, 1.0), dates)
        logs: Floats = -np.log1p(spots + change) * term
        return logs

    def cut(self, cut: Cut) -> Curves:
        beneath = self.beneath.cut(cut)
        return _Shifted(
            beneath, self.change[: len(beneath.spot(1))] if self.change.ndim else self.change
        )


def forward_curves(curve: Curve, years: int) -> Curves:
    """Those that today's curve implies for each later date, as one scenario."""

    def known(date: Amount, term: Amount) -> Amount:
        return curve.log_discount(date + term) - curve.log_discount(date)

    return FactorCurves((np.zeros((years + 1, 1)),), known, lambda _: [0.0])

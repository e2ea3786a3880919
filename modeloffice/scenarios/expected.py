"""Scenarios whose first years go just as expected, and which then spread out afresh."""

from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats
from modeloffice.scenarios.curves.bonds import Credit
from modeloffice.scenarios.curves.evolving import EVERY_DATE, Curves, Cut, Dates, forward_curves
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.diagnostics.drift import unstressed
from modeloffice.scenarios.forward import forward_scenarios
from modeloffice.scenarios.paths import DerivedSource, Scenarios, ScenarioSource, first_block
from modeloffice.scenarios.series import lagged


@attrs.frozen(eq=False)
class Expected:
    """One path, `[time, 1]`. Each series grows as the scenarios' does on average.

    With a `market`, rates, prices and cash follow its forward curves. Without, rates stand still.
    """

    path: Scenarios
    market: Market | None

    @classmethod
    def of(cls, source: ScenarioSource, years: int, market: Market | None) -> "Expected":
        sample = first_block(unstressed(source)).first_years(years)

        def usual(values: Floats) -> Floats:
            sampling = sample.sampling
            middle = (
                sampling.average(values) if sample.has_means else sampling.quantiles(values, 0.5)
            )
            return np.reshape(middle, (-1, 1))

        def index(levels: Floats) -> Floats:
            return usual(levels / lagged(levels)).cumprod(axis=0)

        rpi, returns = index(sample.rpi), {asset: usual(x) for asset, x in sample.returns.items()}
        if market:
            forward = forward_scenarios(market, years)
            rpi, returns = forward.rpi, returns | dict(forward.returns)
        earnings = None if sample.earnings is None else index(sample.earnings)
        credit = sample.credit and Credit(
            usual(sample.credit.spread), usual(sample.credit.default_loss)
        )
        return cls(Scenarios(rpi=rpi, returns=returns, earnings=earnings, credit=credit), market)

    def prices(self, time: float) -> float:
        logs = np.log(self.path.price_index[:, 0])
        return float(np.exp(np.interp(time, np.arange(len(logs)), logs)))

    def before(self, later: Scenarios, years: int) -> Scenarios:
        """`later` starts on the market that is expected after some years."""
        path, count = self.path, later.count

        def joined(first: Floats, then: Floats) -> Floats:
            return np.vstack([np.broadcast_to(first, (years + 1, count)), then[1:]])

        def index(first: Any, then: Any) -> Any:
            return (
                None if then is None else joined(first[: years + 1], then / then[0] * first[years])
            )

        def curves(link: str) -> Curves | None:
            if (then := later.nominal_curves if link == "fixed" else later.real_curves) is None:
                return None
            first = forward_curves(self.market.curve_of(link), years) if self.market else None
            return _Joined(first, then, years, (years + later.years + 1, count))

        credit = later.credit
        if credit and path.credit:
            losses = joined(path.credit.default_loss[: years + 1], credit.default_loss)
            credit = Credit(joined(credit.spread[0], credit.spread), losses)
        return attrs.evolve(
            later,
            rpi=index(path.rpi, later.rpi),
            earnings=index(path.earnings, later.earnings),
            returns={x: joined(path.returns[x][: years + 1], y) for x, y in later.returns.items()},
            yields={asset: joined(levels[0], levels) for asset, levels in later.yields.items()},
            nominal_curves=curves("fixed"),
            real_curves=curves("prices"),
            credit=credit,
            deflator=None,
        ).with_bonds(later.profiles)


@attrs.frozen(eq=False)
class AfterExpected(DerivedSource):
    expected: Expected
    years_before: int

    @property
    def years(self) -> int:
        return self.source.years + self.years_before

    def changed(self, scenarios: Scenarios) -> Scenarios:
        return self.expected.before(scenarios, self.years_before)


@attrs.frozen(eq=False)
class _Joined(Curves):
    first: Curves | None
    """Before the date of the join. None has the curves of that date."""
    then: Curves
    join: int
    shape: tuple[int, ...]

    def log_discount(self, term: Amount, dates: Dates = EVERY_DATE) -> Floats:
        chosen = range(self.shape[0])[dates]
        if isinstance(chosen, int):
            return self._at(term, chosen)
        terms = np.atleast_2d(term)
        terms = np.broadcast_to(terms, (*terms.shape[:-2], len(chosen), terms.shape[-1]))
        return np.stack([self._at(terms[..., n, :], x) for n, x in enumerate(chosen)], axis=-2)

    def _at(self, term: Amount, date: int) -> Floats:
        if date >= self.join or self.first is None:
            return self.then.log_discount(term, max(date - self.join, 0))
        return self.first.log_discount(term, date) + np.zeros(self.shape[1])

    def cut(self, cut: Cut) -> Curves:
        kept = cut(np.broadcast_to(np.arange(self.shape[1]), self.shape).astype(float))
        then = self.then.cut(lambda values: values[:, kept[0].astype(int)])
        return _Joined(self.first, then, self.join, kept.shape)

"""Measures of downside risk (Ong 1995, §2.2.6 and §2.3.3). A larger payout is better."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from modeloffice import checks
from modeloffice.arrays import Amount, Floats, read_only
from modeloffice.decisions.search.limits import within
from modeloffice.decisions.search.ranking import Ranking
from modeloffice.errors import InputError
from modeloffice.investment.outcomes import Outcomes
from modeloffice.scenarios.sampling import Estimate, Proportion, Sampling

_ROUNDING = 1e-9


@attrs.frozen(eq=False, repr=False)
class Distribution:
    """An amount in each scenario, such as the payout."""

    values: Floats = attrs.field(converter=read_only)
    sampling: Sampling = attrs.field()
    """By default, the scenarios are independent and equally likely."""

    @sampling.default
    def _equally_likely(self) -> Sampling:
        return Sampling.equal(max(self.values.size, 1))

    def __attrs_post_init__(self) -> None:
        if self.values.shape != self.sampling.weights.shape or not np.isfinite(self.values).all():
            raise InputError("A distribution takes one finite amount for each scenario.")

    def __repr__(self) -> str:
        return f"<Distribution over {self.values.size:,} scenarios>"

    def percentile(self, percent: float) -> Estimate:
        checks.check_number("percent", percent, 0, 100)
        return self.sampling.quantile(self.values, percent / 100)

    def value_at_risk(self, confidence: float = 0.95, reference: float | None = None) -> Estimate:
        """The shortfall from a reference, by default the mean, that is passed only rarely."""
        tail = _tail(confidence)
        edge = self.sampling.quantile(self.values, tail)
        # A scenario in the tail moves the quantile as far as its own standard error implies.
        beyond = self.sampling.centred(self.values <= edge.value)
        spread = self.sampling.standard_error(beyond)
        influence = -beyond * (edge.standard_error / spread if spread > 0 else 0.0)
        return self._shortfall(reference, edge.value, influence)

    def tail_value_at_risk(
        self, confidence: float = 0.95, reference: float | None = None
    ) -> Estimate:
        """The average shortfall from that reference, in the worst 1 − confidence of scenarios."""
        tail, order = _tail(confidence), np.argsort(self.values)
        reached = np.searchsorted(self.sampling.weights[order].cumsum(), tail)
        edge = self.values[order[min(int(reached), len(order) - 1)]]
        stretched = edge - np.maximum(edge - self.values, 0) / tail
        average = self.sampling.average(stretched)
        return self._shortfall(reference, average, self.sampling.centred(stretched))

    def _shortfall(self, reference: float | None, amount: float, influence: Floats) -> Estimate:
        if reference is None:
            reference = self.sampling.average(self.values)
            influence = influence - self.sampling.centred(self.values)
        return Estimate(reference - amount, self.sampling.standard_error(influence))

    def chance_below(self, target: float) -> Proportion:
        return self.sampling.probability(self.values < target)

    def lower_partial_moment(self, target: float, order: float) -> Estimate:
        """The mean of (target − amount) to a power, where that is positive."""
        checks.check_number("order", order, 0)
        shortfall = np.maximum(target - self.values, 0)
        return self.sampling.mean(np.where(shortfall > 0, shortfall**order, 0.0))

    def semi_variance(self, target: float | None = None) -> Estimate:
        """The mean squared shortfall from a target, by default the mean."""
        if target is not None:
            return self.lower_partial_moment(target, 2)
        deviation = self.sampling.centred(self.values)
        shortfall = np.maximum(-deviation, 0)
        # The mean is itself an estimate, and moves every shortfall.
        return self.sampling.mean(shortfall**2 + 2 * self.sampling.average(shortfall) * deviation)

    def dominates(self, other: "Distribution", order: int = 1) -> bool:
        """Stochastic dominance in these samples, with no allowance for sampling error.

        At order 1, all who prefer more would choose this. At order 2, all who also dislike risk.
        """
        checks.check_number("order", order, 1, 2)
        points = np.union1d(self.values, other.values)
        gap = other._chance_up_to(points) - self._chance_up_to(points)
        if order == 2:
            gap = np.cumsum(gap[:-1] * np.diff(points)) / (np.ptp(points) or 1.0)
        return bool((gap >= -_ROUNDING).all() and (gap > _ROUNDING).any())

    def _chance_up_to(self, points: ArrayLike) -> Floats:
        order = np.argsort(self.values)
        chances = np.append(0.0, self.sampling.weights[order].cumsum())
        found: Floats = chances[np.searchsorted(self.values[order], points, side="right")]
        return found


def _tail(confidence: float) -> float:
    checks.check_number("confidence", confidence, 0.5, below=1, is_rate=True)
    return 1 - confidence


@attrs.frozen(eq=False)
class SafetyFirst:
    """Three criteria that need no utility function. Each names a feasible row of a ranking."""

    target: float
    chance: float
    chance_below: Floats
    """For each row of the ranking, of a payout below the target."""
    floor: Floats
    """For each row, the payout that is missed with just that chance."""
    roy: int | None
    """The least chance of missing the target."""
    kataoka: int | None
    """The highest floor."""
    telser: int | None
    """The highest mean that misses the target with no more than that chance. None if none does."""

    @classmethod
    def of(cls, ranking: Ranking, target: float, chance: float = 0.05) -> "SafetyFirst":
        """Ties go to the mix that shareholders prefer."""
        checks.check_number("target", target)
        checks.check_number("chance", chance, above=0, below=1, is_rate=True)

        def measure(outcomes: Outcomes) -> Floats:
            payout, sampling = ranking.shareholders.payout(outcomes), outcomes.sampling
            return np.array([sampling.average(payout < target), sampling.quantiles(payout, chance)])

        below, floor = ranking.search.by_mix(measure)[:, ranking.order]
        feasible = ranking.frame["feasible"].to_numpy()

        def highest(merit: Amount, allowed: Amount) -> int | None:
            return int(np.where(allowed, merit, -np.inf).argmax()) if allowed.any() else None

        return cls(
            target,
            chance,
            below,
            floor,
            roy=highest(-below.round(12), feasible),
            kataoka=highest(floor, feasible),
            telser=highest(ranking.frame["mean"], feasible & within(below, chance)),
        )

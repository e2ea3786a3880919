"""Searching between grid points, and over a dynamic strategy's settings.

A wind-up or a ruin limit makes the objective jump, so gradients would mislead. Nelder and Mead's
method uses only which of two points is the better.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from scipy.optimize import minimize

from modeloffice.arrays import Floats
from modeloffice.decisions.search.mixes import MixSpace
from modeloffice.decisions.search.ranking import Ranking
from modeloffice.decisions.search.trials import Trials
from modeloffice.decisions.shareholders import Shareholders
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import FixedMixes, Strategy

_TRIALS_A_SETTING = 60
_PRECISION = 1e-3
_INFEASIBLE = 1e9

Decode = Callable[[Floats], tuple[Floats, float]]
"""From any point to the nearest allowed settings, and how far off they are."""


@attrs.define
class _Climb:
    """Keeps the best of all the settings that it tries."""

    project: Callable[[Floats], Outcomes]
    decode: Decode
    ranking: Ranking
    report: Callable[[int], None]
    losses: dict[bytes, float] = attrs.field(factory=dict)
    best: tuple[float, Floats, Floats, Outcomes] | None = None
    """The loss, the point, its settings and their outcomes."""

    def loss(self, point: Floats) -> float:
        settings, distance = self.decode(point)
        key = settings.tobytes()
        if key not in self.losses:
            outcomes = self.project(settings)
            loss = self.losses[key] = self._loss(self.ranking.shareholders, outcomes)
            if self.best is None or loss < self.best[0]:
                self.best = (loss, point.copy(), settings, outcomes)
            self.report(len(self.losses))
        # The distance draws the search back from beyond a bound, where all points would tie.
        return self.losses[key] + distance**2

    def _loss(self, shareholders: Shareholders, outcomes: Outcomes) -> float:
        assessment = shareholders.assess(outcomes)
        if excess := self.ranking.excess_of(outcomes):
            return _INFEASIBLE + excess
        scale = float(self.ranking.frame["mean"].abs().max()) or 1.0
        return -float(assessment.certainty_equivalent) / scale

    def climb_from(self, start: Floats, reach: float) -> None:
        self.loss(start)
        if not start.size:
            return
        # Each first step is taken inwards, as a step beyond a bound would teach nothing.
        simplex = [start]
        for step in reach * np.eye(len(start)):
            simplex.append(min(start + step, start - step, key=lambda x: self.decode(x)[1]))
        options: Any = {
            "initial_simplex": np.array(simplex),
            "xatol": _PRECISION,
            "fatol": math.inf,
            "maxfev": _TRIALS_A_SETTING * len(start),
            "adaptive": len(start) > 3,
        }
        minimize(self.loss, start, method="Nelder-Mead", options=options)


def _mix_at(space: MixSpace, point: Floats) -> tuple[Floats, float]:
    """A point holds every share but the last."""
    whole = np.append(point, 1 - point.sum())
    shares = space.nearest(whole)
    return space.rounded(shares), float(np.linalg.norm(whole - shares))


def _reporter(trials: Trials, doing: str, most: int) -> Callable[[int], None]:
    return lambda done: trials.workers.report(doing, min(done, most), most)


def refine_mix(
    trials: Trials, space: MixSpace, ranking: Ranking, step: float, starts: int = 3
) -> Ranking:
    """The ranking, with the best mix that can be found from its best few added."""

    def project(shares: Floats) -> Outcomes:
        return trials.outcomes(FixedMixes(space.assets, shares[None])).for_mixes(0)

    most = starts * _TRIALS_A_SETTING * len(space.assets)
    report = _reporter(trials, "Refining the best mixes", most)
    climb = _Climb(project, lambda point: _mix_at(space, point), ranking, report)
    for row in ranking.leaders[:starts]:
        climb.climb_from(ranking.search.mixes.shares[ranking.order[row], :-1], step / 2)
    assert climb.best
    search = ranking.search.including(*climb.best[2:])
    return search.rank(ranking.shareholders, ranking.max_ruin)


@attrs.frozen(eq=False)
class _Tuning:
    """A strategy's settings as one point: each mix's shares, and each number's logarithm."""

    strategy: Any
    space: MixSpace

    def point(self, mix: dict[str, float] | None = None) -> Floats:
        """The strategy's own settings, or those with one mix in place of all of its own."""
        parts = []
        for name, limits in self.strategy.tunable().items():
            value = getattr(self.strategy, name)
            if limits:
                parts.append(np.log([np.clip(value, *limits)]))
            else:
                shares = np.array([(mix or value).get(asset, 0.0) for asset in self.space.assets])
                parts.append(self.space.nearest(shares)[:-1])
        return np.concatenate(parts)

    def _split(self, values: Floats, mix_size: int) -> Sequence[tuple[str, Any, Floats]]:
        tunable = self.strategy.tunable()
        ends = np.cumsum([1 if limits else mix_size for limits in tunable.values()])
        return list(zip(tunable, tunable.values(), np.split(values, ends[:-1]), strict=True))

    def decode(self, point: Floats) -> tuple[Floats, float]:
        parts, distances = [], []
        for _, limits, part in self._split(point, len(self.space.assets) - 1):
            if limits:
                allowed = float(np.clip(part[0], *np.log(limits)))
                values, distance = np.array([float(f"{math.exp(allowed):.4g}")]), part[0] - allowed
            else:
                values, distance = _mix_at(self.space, part)
            parts.append(values)
            distances.append(distance)
        return np.concatenate(parts), math.hypot(*distances)

    def built(self, settings: Floats) -> Strategy:
        changes = {
            name: float(part[0]) if limits else self.space.named(part)
            for name, limits, part in self._split(settings, len(self.space.assets))
        }
        changed: Strategy = attrs.evolve(self.strategy, **changes)
        return changed


def tune_strategy(
    trials: Trials, space: MixSpace, ranking: Ranking, strategy: Strategy
) -> tuple[Strategy, Outcomes]:
    """The best settings found for a strategy, for the ranking's shareholders and ruin limit.

    The best fixed mix is among those tried, so a rule that can hold a fixed mix never does worse.
    """
    tuning = _Tuning(strategy, space)
    reaches = (0.3, 0.1)  # A fresh, smaller simplex frees a search that has collapsed on a bound.
    most = len(reaches) * _TRIALS_A_SETTING * len(tuning.point())
    climb = _Climb(
        lambda settings: trials.outcomes(tuning.built(settings)),
        tuning.decode,
        ranking,
        _reporter(trials, "Tuning the strategy", most),
    )
    climb.loss(tuning.point(ranking.best))
    climb.loss(tuning.point())
    assert climb.best
    for reach in reaches:
        climb.climb_from(climb.best[1], reach)
    return tuning.built(climb.best[2]), climb.best[3]

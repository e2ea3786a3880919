"""How far the best mix depends on the scenarios that happened to be drawn (Ong 1995, §4.5)."""

from collections.abc import Callable

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers
from modeloffice.decisions.search.limits import within
from modeloffice.decisions.search.mixes import MixSpace
from modeloffice.decisions.search.quadratic import Quadratic
from modeloffice.decisions.search.ranking import Ranking
from modeloffice.decisions.shareholders import Assessment, Shareholders
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import FixedMixes
from modeloffice.scenarios.sampling import Estimate

_GROUPS = 50
_SPAN = 0.2
"""The part of the fund that is moved about to learn the objective's shape."""
_MOVES = 4
_STILL = 1e-7


def _groups_of(outcomes: Outcomes, most: int) -> Integers:
    """Each scenario's group. An antithetic pair stays together."""
    draw = np.arange(len(outcomes.scenario_ids)) // (2 if outcomes.antithetic else 1)
    return draw % most


def _only(outcomes: Outcomes, kept: Integers) -> Outcomes:
    return attrs.evolve(outcomes, weights=outcomes.sampling.weights * kept)


def share_errors(
    project: Callable[[FixedMixes], Outcomes], space: MixSpace, ranking: Ranking
) -> dict[str, float]:
    """The jackknife standard error of each share in the best mix, leaving out groups in turn.

    The best point of a grid does not move smoothly with the sample, and the jackknife needs it to.
    So each replicate maximises a quadratic fitted to its certainty equivalents near the best mix,
    within a like fit of the ruin limit. An error is NaN where it cannot be had, and for a share
    that never leaves a bound.
    """
    unknown = space.named(np.full(len(space.assets), np.nan))
    groups = _groups_of(ranking.best_outcomes, _GROUPS)
    counted = np.unique(groups[ranking.best_outcomes.sampling.weights > 0])
    if len(space.assets) < 2 or len(counted) < 10 or not ranking.any_feasible:
        return unknown

    centre = np.array(list(ranking.best.values()))
    for _ in range(_MOVES):
        mixes = _around(space, centre)
        outcomes = project(mixes)
        reach = _near(space, centre, _SPAN / 2)
        peak = _peak(mixes, outcomes, ranking, reach, centre)
        moved, centre = np.abs(peak - centre).max(), peak
        if not moved > _SPAN / 4:
            break
    if np.isnan(centre).any():
        return unknown

    reach = _near(space, centre, _SPAN)
    peaks = np.array(
        [_peak(mixes, _only(outcomes, groups != out), ranking, reach, centre) for out in counted]
    )
    errors = np.sqrt((len(peaks) - 1) * peaks.var(axis=0))
    return space.named(np.where(errors > _STILL, errors, np.nan))


def _near(space: MixSpace, centre: Floats, distance: float) -> MixSpace:
    lower = np.maximum(space.lower, centre - distance)
    return MixSpace(space.assets, lower, np.minimum(space.upper, centre + distance))


def _around(space: MixSpace, centre: Floats) -> FixedMixes:
    """A small lattice of mixes: an equal slice is taken from each holding, and shared out again."""
    slices = np.linspace(0, _SPAN, 201)
    freed = np.minimum(centre, slices[:, None]).sum(axis=1)
    kept = centre - np.minimum(centre, np.interp(_SPAN, freed, slices))
    lattice = MixSpace.of(space.assets).grid(1 / 3 if len(centre) <= 8 else 1 / 2).shares
    return FixedMixes(space.assets, kept + (1 - kept.sum()) * lattice)


def _peak(
    mixes: FixedMixes, outcomes: Outcomes, ranking: Ranking, space: MixSpace, start: Floats
) -> Floats:
    expectation = ranking.shareholders.expectation(outcomes)
    if not np.isfinite(expectation.influence).all():
        return np.full(len(start), np.nan)
    loss = Quadratic.through(mixes.shares, -expectation.certainty_equivalent.value)
    limits = []
    if ranking.max_ruin is not None:
        ruin = outcomes.sampling.average(outcomes.ruined)
        if not within(ruin, ranking.max_ruin).all():
            # A small chance grows far from linearly. Its square root is fitted much better.
            limits = [Quadratic.through(mixes.shares, np.sqrt(ruin) - np.sqrt(ranking.max_ruin))]
    cover = ranking.search.limits
    for gap in cover.gaps(cover.figures(outcomes)):
        if (gap > 0).any() and np.isfinite(gap).all():
            limits.append(Quadratic.through(mixes.shares, gap))
    return loss.least(space, start, limits)


def held_out(ranking: Ranking) -> Assessment | None:
    """Each half of the scenarios, under the mix that is best on the other half.

    It stands in for fresh scenarios where there is no model to draw them from.
    """
    search = ranking.search
    half = _groups_of(search.outcomes, 2)
    if len(np.unique(half[search.outcomes.sampling.weights > 0])) < 2:
        return None
    first, second = (
        attrs.evolve(search, outcomes=_only(search.outcomes, half != judged))
        .rank(ranking.shareholders, ranking.max_ruin)
        .best_outcomes
        for judged in (0, 1)
    )
    crossed = {name: np.where(half, x, first.by_mix[name]) for name, x in second.by_mix.items()}
    return ranking.shareholders.assess(search.outcomes.with_arrays(crossed))


def gain(shareholders: Shareholders, outcomes: Outcomes, over: Outcomes) -> Estimate:
    """One certainty equivalent less another on the same scenarios, with its paired error."""
    new, old = shareholders.expectation(outcomes), shareholders.expectation(over)
    with np.errstate(invalid="ignore", over="ignore"):
        error = outcomes.sampling.standard_error(new.influence - old.influence)
    return Estimate(new.certainty_equivalent.value - old.certainty_equivalent.value, error)

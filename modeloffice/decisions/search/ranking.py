"""One pass over many mixes, and its ranking for any shareholders and any ruin limit."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, cast

import attrs
import numpy as np
import pandas as pd

from modeloffice import checks
from modeloffice.arrays import Amount, Flags, Floats, Integers
from modeloffice.decisions.search.limits import CoverLimits
from modeloffice.decisions.search.mixes import MixSpace
from modeloffice.decisions.shareholders import Assessment, Shareholders
from modeloffice.decisions.utility import ExponentialUtility
from modeloffice.investment.investor import Investor
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import FixedMixes
from modeloffice.scenarios.paths import ScenarioSource
from modeloffice.scenarios.sampling import Z_95
from modeloffice.workers import Workers

FIGURES = ("mean", "sd", "ruin_probability", "expected_utility", "certainty_equivalent")
_CELLS_AT_ONCE = 100_000


def search_mixes(
    investor: Investor,
    scenarios: ScenarioSource,
    step: float = 0.1,
    *,
    assets: tuple[str, ...] = (),
    min_share: Mapping[str, float] | None = None,
    max_share: Mapping[str, float] | None = None,
    workers: Workers | int | None = None,
) -> "MixSearch":
    """Project every fixed mix on a grid. By default it covers all that the scenarios have."""
    space = MixSpace.of(assets or scenarios.block(0, 1).assets, min_share, max_share)
    return MixSearch.of(investor, scenarios, space.grid(step), workers)


@attrs.frozen(eq=False, repr=False)
class MixSearch:
    """How every scenario ends under every mix. No utility has been applied."""

    mixes: FixedMixes
    outcomes: Outcomes
    limits: CoverLimits = attrs.field(factory=CoverLimits, kw_only=True)
    """What a feasible mix must meet, beside any limit on ruin."""

    @classmethod
    def of(
        cls,
        investor: Investor,
        scenarios: ScenarioSource,
        mixes: FixedMixes,
        workers: Workers | int | None = None,
    ) -> "MixSearch":
        return cls(mixes, investor.search(scenarios, mixes, workers))

    def __repr__(self) -> str:
        return "<MixSearch: {:,} mixes on {:,} scenarios>".format(*self.outcomes.payout.shape)

    def mix(self, row: int) -> dict[str, float]:
        return dict(zip(self.mixes.assets, map(float, self.mixes.shares[row]), strict=True))

    def including(self, shares: Floats, outcomes: Outcomes) -> "MixSearch":
        """With one more mix, unless it is here already."""
        if np.isclose(self.mixes.shares, shares, rtol=0, atol=1e-12).all(axis=1).any():
            return self
        more = {
            name: np.vstack([x, outcomes.by_mix[name]]) for name, x in self.outcomes.by_mix.items()
        }
        mixes = FixedMixes(self.mixes.assets, np.vstack([self.mixes.shares, shares]))
        return attrs.evolve(self, mixes=mixes, outcomes=self.outcomes.with_arrays(more))

    def _parts(self) -> Iterator[Outcomes]:
        mixes, scenarios = self.outcomes.payout.shape
        rows = max(_CELLS_AT_ONCE // scenarios, 1)
        return (self.outcomes.for_mixes(slice(at, at + rows)) for at in range(0, mixes, rows))

    def by_mix(self, measure: Callable[[Outcomes], Amount]) -> Floats:
        """A measure for each mix, on the last axis. It is taken a few mixes at a time."""
        return np.concatenate([measure(part) for part in self._parts()], axis=-1)

    def rank(self, shareholders: Shareholders, max_ruin: float | None = None) -> "Ranking":
        if max_ruin is not None:
            checks.check_number("max_ruin", max_ruin, 0, 1, is_rate=True)

        def figures(outcomes: Outcomes) -> Floats:
            assessment = shareholders.assess(outcomes)
            own = [getattr(assessment, name).value for name in FIGURES]
            return np.array([*own, *self.limits.figures(outcomes).values()])

        names = (*FIGURES, *self.limits.figures(self.outcomes.for_mixes(0)))
        by_name = dict(zip(names, self.by_mix(figures), strict=True))
        feasible = self.limits.excess(by_name, by_name["ruin_probability"], max_ruin) == 0
        # Where utility is minus infinity for several mixes, the safer comes first.
        merit = (-by_name["mean"], by_name["ruin_probability"], -by_name["certainty_equivalent"])
        order = np.lexsort((*merit, ~feasible))
        frame = pd.DataFrame(self.mixes.shares, columns=list(self.mixes.assets))
        frame = frame.assign(**by_name, feasible=feasible).iloc[order].reset_index(drop=True)
        return Ranking(self, shareholders, max_ruin, frame, order)


@attrs.frozen(eq=False, slots=False, repr=False)
class Ranking:
    search: MixSearch
    shareholders: Shareholders
    max_ruin: float | None
    frame: pd.DataFrame
    """Every mix: feasible ones first, and best first."""
    order: Integers
    """For each row of the frame, its row in the search."""

    def __repr__(self) -> str:
        return repr(self.frame.head(10))

    @property
    def any_feasible(self) -> bool:
        return bool(self.frame["feasible"].iloc[0])

    @property
    def ruinous(self) -> Flags:
        """The rows with a scenario whose log or power utility is minus infinity."""
        # An exponential utility is infinite only by overflow, and its ranking is still sound.
        exponential = isinstance(self.shareholders.utility_function(), ExponentialUtility)
        ruinous: Flags = np.isneginf(self.frame["expected_utility"].to_numpy()) & (not exponential)
        return ruinous

    @cached_property
    def leaders(self) -> Integers:
        """The frame's rows from the best, or from the nearest to feasible if none is."""
        if self.any_feasible:
            return np.flatnonzero(self.frame["feasible"])
        figures = {name: column.to_numpy() for name, column in self.frame.items()}
        return np.argsort(self.excess(cast(Any, figures)), kind="stable")

    @property
    def has_limits(self) -> bool:
        return self.max_ruin is not None or bool(self.search.limits)

    def excess(self, figures: Mapping[str, Amount]) -> Amount:
        """Of figures such as the frame's, over the limits. Nil is feasible."""
        return self.search.limits.excess(figures, figures["ruin_probability"], self.max_ruin)

    def excess_of(self, outcomes: Outcomes) -> float:
        """The same for one strategy."""
        ruin = {"ruin_probability": outcomes.ruin_probability.value}
        return float(self.excess(self.search.limits.figures(outcomes) | ruin))

    @property
    def best(self) -> dict[str, float]:
        """The best feasible mix. If none is feasible, the one that comes nearest."""
        return self.mix(int(self.leaders[0]))

    @property
    def best_outcomes(self) -> Outcomes:
        return self.outcomes(int(self.leaders[0]))

    @cached_property
    def assessment(self) -> Assessment:
        """Of the best mix."""
        return self.shareholders.assess(self.best_outcomes)

    def mix(self, row: int) -> dict[str, float]:
        return self.search.mix(self.order[row])

    def outcomes(self, row: int) -> Outcomes:
        return self.search.outcomes.for_mixes(self.order[row])

    @cached_property
    def shortfall_error(self) -> Floats:
        """The standard error of each row's certainty equivalent less the best's.

        All mixes meet the same scenarios, so this is far less than either's own error.
        """

        def paired(outcomes: Outcomes) -> Amount:
            with np.errstate(invalid="ignore", over="ignore"):
                gap = self.shareholders.expectation(outcomes).influence - self.assessment.influence
                return outcomes.sampling.standard_error(gap)

        return self.search.by_mix(paired)[self.order]

    @property
    def shortfall(self) -> Floats:
        """By how much each row's certainty equivalent is less than the best's."""
        values: Floats = self.frame["certainty_equivalent"].to_numpy()
        best: float = values[self.leaders[0]]
        return best - values

    @property
    def tied(self) -> Flags:
        """The feasible rows that these scenarios cannot tell from the best, at 95%."""
        close = (self.shortfall <= Z_95 * self.shortfall_error) | (self.shortfall == 0)
        tied: Flags = close & self.frame["feasible"].to_numpy()
        return tied

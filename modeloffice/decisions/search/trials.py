"""Trying one thing after another on the same scenarios, with the common work done once."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from operator import methodcaller
from typing import Any, TypeVar

import attrs
import pandas as pd

from modeloffice.investment.investor import Investor, Projector
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import Mix, Position, Strategy
from modeloffice.scenarios.paths import Scenarios, ScenarioSource, block_bounds, first_block
from modeloffice.workers import Workers

T = TypeVar("T")
_MOST_KEPT = 1_000_000
"""Scenario-years. Past this, each trial values the liabilities again, to spare memory."""

Trial = Callable[[Any], Outcomes]
"""What to do with the investor's projector on each block. It must be picklable."""


@attrs.frozen(eq=False, slots=False)
class Trials:
    investor: Investor
    source: ScenarioSource
    workers: Workers
    kept: Sequence[Projector] = ()
    """Of each block, where a run has made them already."""

    @staticmethod
    def keeps(source: ScenarioSource) -> bool:
        return source.count * source.years <= _MOST_KEPT

    @cached_property
    def _prepared(self) -> Investor:
        return self.investor.ready_for(self.source, self.workers)

    @cached_property
    def _projectors(self) -> list[Projector]:
        blocks = (self.source.block(*bounds) for bounds in block_bounds(self.source.count))
        return list(self.kept) or [self._prepared.projector(block) for block in blocks]

    def each(self, trial: Callable[[Any], T]) -> list[T]:
        """Its result on each block."""
        if self.keeps(self.source):
            return [trial(projector) for projector in self._projectors]
        task = partial(_run_block, self._prepared, self.source, trial)
        return list(self.workers.map(task, block_bounds(self.source.count), "Projecting"))

    def run(self, trial: Trial) -> Outcomes:
        return Outcomes.joined(self.each(trial))

    def outcomes(self, strategy: Strategy) -> Outcomes:
        return self.run(methodcaller("outcomes", strategy))

    @cached_property
    def _first_block(self) -> Scenarios:
        return first_block(self.source)

    def choices(self, strategy: Strategy) -> dict[int, Mix]:
        """What a strategy holds at each time, on the first block of scenarios."""
        watched = _Watched(strategy)
        self._prepared.projector(self._first_block).outcomes(watched)
        return watched.chosen

    def average_mixes(self, strategy: Strategy) -> pd.DataFrame:
        """The same, averaged over those scenarios."""
        rows = {
            year: {asset: self._first_block.sampling.average(share) for asset, share in mix.items()}
            for year, mix in self.choices(strategy).items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").fillna(0.0).rename_axis("year")


@attrs.frozen
class _Watched(Strategy):
    strategy: Strategy
    chosen: dict[int, Mix] = attrs.field(factory=dict)

    def choose(self, position: Position) -> Mix:
        self.chosen[position.year] = self.strategy.choose(position)
        return self.chosen[position.year]


def _run_block(
    investor: Investor, source: ScenarioSource, trial: Callable[[Any], T], bounds: tuple[int, int]
) -> T:
    return trial(investor.projector(source.block(*bounds)))

"""Anything that follows an investment strategy: an office, a pension fund or a plain fund."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Protocol

import attrs
import numpy as np

from modeloffice.errors import InputError
from modeloffice.limits import MAX_OUTCOMES
from modeloffice.office.outcomes import Outcomes
from modeloffice.office.strategy import FixedMixes, Strategy
from modeloffice.scenarios.paths import Scenarios, ScenarioSource, block_bounds
from modeloffice.workers import Workers, as_workers

_CELLS_IN_CACHE = 16_384


class Projector(Protocol):
    """An investor on one block of scenarios, with all the work done that no strategy affects."""

    def outcomes(self, strategy: Strategy) -> Outcomes: ...


class Investor(ABC):
    strategy: Strategy

    @abstractmethod
    def projector(self, scenarios: Scenarios) -> Projector:
        """Get ready to try strategies on a block of scenarios, up to their last year."""

    def outcomes(self, source: ScenarioSource, workers: Workers | int | None = None) -> Outcomes:
        """How each scenario ends under the investor's own strategy."""
        task = partial(_block_outcomes, self, source)
        blocks = as_workers(workers).map(task, block_bounds(source.count), "Projecting")
        return Outcomes.joined(list(blocks))

    def search(
        self, source: ScenarioSource, mixes: FixedMixes, workers: Workers | int | None = None
    ) -> Outcomes:
        """How each scenario ends under each of many fixed mixes."""
        if len(mixes.shares) * source.count > MAX_OUTCOMES:
            raise InputError(
                f"{len(mixes.shares):,} mixes on {source.count:,} scenarios is past the limit of "
                f"{MAX_OUTCOMES:,} outcomes. Use a larger step, or fewer scenarios."
            )
        task = partial(_block_search, self, source, mixes)
        blocks = as_workers(workers).map(task, block_bounds(source.count), "Searching mixes")
        return Outcomes.joined(list(blocks))


def _block_outcomes(
    investor: Investor, source: ScenarioSource, bounds: tuple[int, int]
) -> Outcomes:
    return investor.projector(source.block(*bounds)).outcomes(investor.strategy)


def _block_search(
    investor: Investor, source: ScenarioSource, mixes: FixedMixes, bounds: tuple[int, int]
) -> Outcomes:
    scenarios = source.block(*bounds)
    projector = investor.projector(scenarios)
    step = max(_CELLS_IN_CACHE // scenarios.count, 1)
    parts = [
        projector.outcomes(FixedMixes(mixes.assets, mixes.shares[first : first + step]))
        for first in range(0, len(mixes.shares), step)
    ]
    return attrs.evolve(
        parts[0],
        payout=np.vstack([part.payout for part in parts]),
        ruin_year=np.vstack([part.ruin_year for part in parts]),
    )

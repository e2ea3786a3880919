"""Anything that follows an investment strategy: an office, a pension fund or a plain fund."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from itertools import pairwise, product
from threading import get_ident
from typing import Any, Protocol, Self, cast

import attrs
import numpy as np

from modeloffice.errors import InputError
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import FixedMixes, Strategy
from modeloffice.limits import MAX_OUTCOMES
from modeloffice.scenarios.paths import DerivedSource, Scenarios, ScenarioSource, block_bounds
from modeloffice.workers import Workers, as_workers

_CELLS_IN_CACHE = 16_384
_SHORTER_THAN_A_ROW = 256
_MIXES_IN_A_TASK = 128
_MIXES_IN_A_COMPILED_TASK = 1024

Bounds = tuple[int, int]


class Holding(Protocol):
    """What a report says of a line's data."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the results should know."""

    @property
    def data_summary(self) -> Mapping[str, float]:
        """Totals at time 0 under plain labels, to reconcile with the office's own records."""


class Projector(Protocol):
    """An investor on one block of scenarios, with all the work done that no strategy affects."""

    @property
    def scenarios(self) -> Scenarios:
        """With the investor's own classes of bonds."""

    def outcomes(self, strategy: Strategy) -> Outcomes: ...


class Investor(ABC):
    strategy: Strategy
    dealing_cost: float
    bonds: BondClasses = BondClasses()

    @property
    def ruin_name(self) -> str:
        """What a report calls its ruin. Empty where that cannot happen."""
        return "ruin"

    def holdings(self, years: int) -> Mapping[str, Holding]:
        """Its lines of business, by name."""
        return {}

    @abstractmethod
    def projector(self, scenarios: Scenarios) -> Projector:
        """Get ready to try strategies on a block of scenarios, up to their last year."""

    def as_held(self, source: ScenarioSource) -> ScenarioSource:
        """The scenarios, with the returns and yields of the investor's own classes of bonds."""
        return _AsHeld(source, self) if self.bonds else source

    def starting_on(self, source: ScenarioSource) -> Self:
        """The same investor, knowing as much of these scenarios' time 0 as its books need."""
        return self

    def ready_for(self, source: ScenarioSource, workers: Workers | int | None = 1) -> Self:
        """That, and `prepared` for their years."""
        investor = self.starting_on(source)
        investor.share_out(source.years, as_workers(workers))
        return cast(Self, investor.prepared(source.years))

    def share_out(self, years: int, workers: Workers) -> None:
        """Have workers do the slow part of what `prepared` does."""
        return

    def prepared(self, years: int) -> "Investor":
        """The same investor, with the work that no scenario affects done before it is shared."""
        return self

    def compiled(self, mixes: int, source: ScenarioSource) -> "Investor | None":
        """A stand-in whose projectors run compiled code, if one would repay its start-up."""
        return None

    def outcomes(self, source: ScenarioSource, workers: Workers | int | None = None) -> Outcomes:
        """How each scenario ends under the investor's own strategy."""
        task = partial(_block_outcomes, self.ready_for(source, workers), source)
        blocks = as_workers(workers).map(task, block_bounds(source.count), "Projecting")
        return Outcomes.joined(list(blocks))

    def search(
        self, source: ScenarioSource, mixes: FixedMixes, workers: Workers | int | None = None
    ) -> Outcomes:
        """How each scenario ends under each of many fixed mixes."""
        count = len(mixes.shares)
        if not count:
            raise InputError("There are no mixes to search. Give at least one.")
        if count * source.count > MAX_OUTCOMES:
            raise InputError(
                f"{count:,} mixes on {source.count:,} scenarios is past the limit of "
                f"{MAX_OUTCOMES:,} outcomes. Use a larger step, or fewer scenarios."
            )
        investor = self.ready_for(source, workers)
        compiled = investor.compiled(count, source)
        search = _Search(compiled or investor, source, mixes, all_at_once=bool(compiled))
        parts = _even_parts(count, _MIXES_IN_A_COMPILED_TASK if compiled else _MIXES_IN_A_TASK)
        tasks = list(product(block_bounds(source.count), parts))
        found = as_workers(workers).map(search, tasks, "Searching mixes", threads=bool(compiled))

        arrays: dict[str, Any] = {}
        notes: dict[str, None] = {}
        blocks = {}
        for (block, rows), outcomes in zip(tasks, found, strict=True):
            for name, values in outcomes.by_mix.items():
                if name not in arrays:
                    arrays[name] = np.empty((count, source.count), values.dtype)
                arrays[name][slice(*rows), slice(*block)] = values
            blocks[block] = outcomes.for_mixes([])
            notes |= dict.fromkeys(() if block[0] else outcomes.notes)
        whole = Outcomes.joined(list(blocks.values())).with_arrays(arrays)
        return attrs.evolve(whole, notes=tuple(notes))


@attrs.frozen(eq=False)
class _AsHeld(DerivedSource):
    investor: Investor

    def changed(self, scenarios: Scenarios) -> Scenarios:
        investor = self.investor
        if investor.bonds.matching:  # Only then are the liabilities needed.
            return investor.projector(scenarios).scenarios
        return investor.bonds.on(scenarios)


def _block_outcomes(investor: Investor, source: ScenarioSource, bounds: Bounds) -> Outcomes:
    return investor.projector(source.block(*bounds)).outcomes(investor.strategy)


def _even_parts(count: int, most: int) -> list[Bounds]:
    parts = -(-count // most)
    return list(pairwise(count * part // parts for part in range(parts + 1)))


@attrs.frozen(eq=False)
class _Search:
    """Tries some of the mixes on one block of scenarios."""

    investor: Investor
    source: ScenarioSource
    mixes: FixedMixes
    all_at_once: bool
    _latest: dict[int, tuple[Bounds, Projector]] = attrs.field(factory=dict, init=False)
    """Each thread's last projector, which its next task will usually want too."""

    def __call__(self, task: tuple[Bounds, Bounds]) -> Outcomes:
        block, rows = task
        projector, shares = self._projector(block), self.mixes.shares[slice(*rows)]
        if self.all_at_once:
            return projector.outcomes(FixedMixes(self.mixes.assets, shares))
        return in_cache_sized_steps(
            projector, FixedMixes(self.mixes.assets, shares), block[1] - block[0]
        )

    def _projector(self, block: Bounds) -> Projector:
        thread = get_ident()
        if thread not in self._latest or self._latest[thread][0] != block:
            self._latest.pop(thread, None)
            self._latest[thread] = block, self.investor.projector(self.source.block(*block))
        return self._latest[thread][1]


def in_cache_sized_steps(projector: Projector, mixes: FixedMixes, scenarios: int) -> Outcomes:
    """A few mixes at a time, so that a year's arrays stay in the processor's cache."""
    steps = _even_parts(len(mixes.shares), max(_CELLS_IN_CACHE // scenarios, 1))
    # numpy copies short rows into a buffer to broadcast them, which here takes longer than the sum.
    usual = np.setbufsize(_SHORTER_THAN_A_ROW)
    try:
        parts = [projector.outcomes(FixedMixes(mixes.assets, mixes.shares[a:b])) for a, b in steps]
    finally:
        np.setbufsize(usual)
    return Outcomes.stacked(parts)

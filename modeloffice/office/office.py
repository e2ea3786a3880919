"""The Office: it holds lines of business, and coordinates their projection."""

import copy
from collections.abc import Iterable
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice import checks
from modeloffice.bases.liabilities import Book, BusinessLine, Liabilities, Valuation, by_name
from modeloffice.errors import SettingError
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.investment.investor import Investor
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import Strategy, as_strategy
from modeloffice.notes import Caution, ranked
from modeloffice.office.fast.choice import compiled_office
from modeloffice.office.projection import OfficeProjector
from modeloffice.office.results import OfficeResults, record
from modeloffice.office.rules import OfficeRules
from modeloffice.scenarios.paths import Scenarios, ScenarioSource, block_bounds
from modeloffice.workers import Workers, as_workers
from modeloffice.workers.job import one_blas_thread


def _as_lines(lines: Iterable[BusinessLine]) -> tuple[BusinessLine, ...]:
    found = tuple(lines) if isinstance(lines, Iterable) else (lines,)
    if not found or not all(hasattr(line, "book") for line in found):
        raise SettingError("lines", "give at least one line of business, such as [Line(product)].")
    return found


@attrs.frozen(eq=False)
class _Summed:
    """A line that is only its book, so that no policy travels to a worker."""

    name: str
    summed: Book

    def book(self, valuation: Valuation) -> Book:
        return self.summed


@attrs.frozen(eq=False, slots=False)
class Office(OfficeRules, Investor):
    """A proprietary life office. Its other arguments are those of `OfficeRules`."""

    lines: tuple[BusinessLine, ...] = attrs.field(converter=_as_lines)
    strategy: Strategy = attrs.field(converter=as_strategy, validator=checks.instance(Strategy))
    """A strategy, or a mix such as `{"cash": 0.3, "gilts": 0.7}`."""
    dealing_cost: float = attrs.field(default=0.0, validator=checks.charge, kw_only=True)
    """The share lost of each amount bought or sold after time 0."""
    bonds: BondClasses = checks.part(BondClasses, kw_only=True)

    def valuation(self, years: int) -> Valuation:
        return Valuation(years, 0 if self.closed else years + 1, self.realistic, self.statutory)

    def lines_by_name(self) -> dict[str, BusinessLine]:
        return by_name(self.lines)

    def books(self, years: int) -> dict[str, Book]:
        """Each line, summed and ready for any scenarios."""
        valuation = self.valuation(years)
        return {name: line.book(valuation) for name, line in self.lines_by_name().items()}

    def holdings(self, years: int) -> dict[str, Book]:
        return self.books(years)

    def liabilities(self, scenarios: Scenarios) -> Liabilities:
        books = self.books(scenarios.years).values()
        return Liabilities.total([book.liabilities(scenarios) for book in books])

    def projector(self, scenarios: Scenarios) -> OfficeProjector:
        return self._projector(self.liabilities(scenarios), scenarios)

    def _projector(self, liabilities: Liabilities, scenarios: Scenarios) -> OfficeProjector:
        held = self.bonds.on(scenarios, liabilities.outgo_ahead)
        return OfficeProjector(self, self.dealing_cost, liabilities, held)

    def prepared(self, years: int) -> "Office":
        office = copy.copy(self)
        with one_blas_thread.held():
            lines = tuple(_Summed(name, book) for name, book in self.books(years).items())
        object.__setattr__(office, "lines", lines)
        return office

    def compiled(self, mixes: int, source: ScenarioSource) -> Investor | None:
        return compiled_office(self, mixes, source)

    def run(self, scenarios: ScenarioSource, workers: Workers | int | None = None) -> OfficeResults:
        """Project the office to the scenarios' last year."""
        office = self.prepared(scenarios.years)
        books, bounds = office.books(scenarios.years), block_bounds(scenarios.count)
        task = partial(_run_block, office, scenarios)
        blocks = as_workers(workers).map(task, bounds, "Projecting")
        paths: dict[str, Any] = {}
        outcomes, openings = [], []
        for (start, stop), (block, outcome, opening) in zip(bounds, blocks, strict=True):
            for name, values in block.items():
                if name not in paths:
                    paths[name] = np.empty((len(values), scenarios.count), values.dtype)
                paths[name][:, start:stop] = values
            outcomes.append(outcome)
            openings.append(opening)
        whole = Outcomes.joined(outcomes)
        by_line = whole.sampling.average(np.concatenate(openings, axis=-1))
        columns = ["statutory_reserve", "realistic_reserve", "required_margin"]
        notes = [*whole.notes, *(note for book in books.values() for note in book.notes)]
        if (paths["assets"] < paths["statutory_reserve"] + paths["guarantee_fund"])[0].any():
            below = "On this asset mix the office opens below its guarantee fund."
            notes.append(Caution(f"{below} Ruin is first tested after one year."))
        return OfficeResults(
            **paths,
            outcomes=whole,
            opening_by_line=pd.DataFrame(by_line, pd.Index(list(books), name="line"), columns),
            data_summary={name: book.data_summary for name, book in books.items()},
            notes=ranked(notes),
        )


def _run_block(
    office: Office, source: ScenarioSource, bounds: tuple[int, int]
) -> tuple[dict[str, Any], Outcomes, Any]:
    scenarios = source.block(*bounds)
    by_line = [book.liabilities(scenarios) for book in office.books(source.years).values()]
    projector = office._projector(Liabilities.total(by_line), scenarios)
    mix = next(projector.years(office.strategy)).mix
    opening = []
    for line in by_line:
        reserve, margin = attrs.evolve(projector, liabilities=line).statutory_on(0, mix, {})
        opening.append([reserve, line.realistic_reserve[0], margin])
    return *record(projector, office.strategy), np.array(opening)

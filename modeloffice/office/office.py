"""The Office: it holds lines of business, and coordinates their projection."""

import copy
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import starmap
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd

from modeloffice import checks
from modeloffice.arrays import Floats
from modeloffice.bases.liabilities import Book, BusinessLine, Liabilities, Valuation, by_name
from modeloffice.errors import SettingError
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.investment.investor import Investor
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import Strategy, as_strategy
from modeloffice.notes import Caution, ranked
from modeloffice.office.fast.choice import compiled_office
from modeloffice.office.projection import OfficeProjector
from modeloffice.office.results import (
    OPENING_COLUMNS,
    RECORDED,
    OfficeResults,
    record,
    total_cash_flows,
)
from modeloffice.office.rules import OfficeRules
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.paths import Scenarios, ScenarioSource, block_bounds
from modeloffice.workers import Workers, as_workers
from modeloffice.workers.job import one_blas_thread


def _as_lines(lines: Iterable[BusinessLine]) -> tuple[BusinessLine, ...]:
    found = tuple(lines) if isinstance(lines, Iterable) else (lines,)
    if not found or not all(hasattr(line, "book") for line in found):
        raise SettingError("lines", "give at least one line of business, such as [Line(product)].")
    return found


@attrs.frozen(eq=False)
class SummedLine:
    """A line that is only its book, so that no policy travels to a worker."""

    name: str
    summed: Book

    def book(self, valuation: Valuation) -> Book:
        return self.summed

    stressed_book = book


@attrs.frozen(eq=False, slots=False)
class Office(OfficeRules, Investor):
    """A proprietary life office. Its other arguments are those of `OfficeRules`."""

    lines: tuple[BusinessLine, ...] = attrs.field(converter=_as_lines)
    strategy: Strategy = attrs.field(converter=as_strategy, validator=checks.instance(Strategy))
    """A strategy, or a mix such as `{"cash": 0.3, "gilts": 0.7}`."""
    dealing_cost: float = attrs.field(default=0.0, validator=checks.charge, kw_only=True)
    """The share lost of each amount bought or sold after time 0."""
    bonds: BondClasses = checks.part(BondClasses, kw_only=True)
    market: Market | None = attrs.field(default=None, kw_only=True)
    """The opening curves, where the statutory basis needs them. A run takes its scenarios'."""

    def starting_on(self, source: ScenarioSource) -> "Office":
        market = self.statutory.opening_market(source)
        return self if market == self.market else self._with(market=market)

    def _with(self, **fields: Any) -> "Office":
        """A user's subclass may have an __init__ of its own."""
        office = copy.copy(self)
        for name, value in fields.items():
            object.__setattr__(office, name, value)
        return office

    def valuation(self, years: int) -> Valuation:
        new_business_years = 0 if self.closed else years + 1
        return Valuation(years, new_business_years, self.realistic, self.statutory, self.market)

    def lines_by_name(self) -> dict[str, BusinessLine]:
        return by_name(self.lines)

    def books(self, years: int) -> dict[str, Book]:
        """Each line, summed and ready for any scenarios."""
        valuation, lines = self.valuation(years), self.lines_by_name()
        with one_blas_thread.held():
            return {name: self.statutory.book(line, valuation) for name, line in lines.items()}

    def holdings(self, years: int) -> dict[str, Book]:
        return self.books(years)

    def liabilities_by_line(self, scenarios: Scenarios) -> list[Liabilities]:
        office = self if self.market else self.starting_on(scenarios)
        return self.statutory.liabilities(list(office.books(scenarios.years).values()), scenarios)

    def liabilities(self, scenarios: Scenarios) -> Liabilities:
        return Liabilities.total(self.liabilities_by_line(scenarios))

    def projector(self, scenarios: Scenarios) -> OfficeProjector:
        return self.projector_of(self.liabilities(scenarios), scenarios)

    def projector_sharing(
        self, scenarios: Scenarios, known: dict[Any, Liabilities]
    ) -> OfficeProjector:
        """`known` holds, by `line_keys`, what other offices have valued on the same scenarios."""
        keys, valuation = self.line_keys(scenarios.years), self.valuation(scenarios.years)
        lines = {key: line for key, line in zip(keys, self.lines, strict=True) if key not in known}
        books = [self.statutory.book(line, valuation) for line in lines.values()]
        known.update(zip(lines, self.statutory.liabilities(books, scenarios), strict=True))
        return self.projector_of(Liabilities.total([known[key] for key in keys]), scenarios)

    def line_keys(self, years: int) -> list[tuple[int, Valuation]]:
        return [(id(line), self.valuation(years)) for line in self.lines]

    def projector_of(self, liabilities: Liabilities, scenarios: Scenarios) -> OfficeProjector:
        held = self.bonds.on(scenarios, liabilities.outgo_ahead)
        requirement = self.statutory.requirement(liabilities, held, self.bonds)
        return OfficeProjector(self, self.dealing_cost, liabilities, held, requirement)

    def share_out(self, years: int, workers: Workers) -> None:
        self.statutory.share_out(self.lines, self.valuation(years), workers)

    def prepared(self, years: int) -> "Office":
        return self._with(lines=tuple(starmap(SummedLine, self.books(years).items())))

    def compiled(self, mixes: int, source: ScenarioSource) -> Investor | None:
        return compiled_office(self, mixes, source)

    def run(self, scenarios: ScenarioSource, workers: Workers | int | None = None) -> OfficeResults:
        """Project the office to the scenarios' last year."""
        return self._run(scenarios, as_workers(workers), None)

    def run_and_keep(
        self, scenarios: ScenarioSource, workers: Workers
    ) -> tuple[OfficeResults, list[OfficeProjector]]:
        """The same on this machine, with each block ready for other trials."""
        kept: dict[tuple[int, int], OfficeProjector] = {}
        results = self._run(scenarios, attrs.evolve(workers, cluster=None), kept)
        return results, [kept[bounds] for bounds in sorted(kept)]

    def _run(
        self, scenarios: ScenarioSource, workers: Workers, kept: dict[Any, OfficeProjector] | None
    ) -> OfficeResults:
        office = self.ready_for(scenarios, workers)
        books, bounds = office.books(scenarios.years), block_bounds(scenarios.count)
        task = partial(_run_block, office, scenarios, kept)
        blocks = workers.map(task, bounds, "Projecting", threads=kept is not None)
        paths: dict[Any, Any] = {}
        outcomes, summaries = [], []
        for (start, stop), (block, outcome, summary) in zip(bounds, blocks, strict=True):
            for name, values in block.items():
                if name not in paths:
                    paths[name] = np.empty((len(values), scenarios.count), values.dtype)
                paths[name][:, start:stop] = values
            outcomes.append(outcome)
            summaries.append(summary)
        whole = Outcomes.joined(outcomes)
        by_line = whole.sampling.average(np.concatenate([x.by_line for x in summaries], axis=-1))
        charges = {
            name: float(
                whole.sampling.average(np.concatenate([x.charges[name] for x in summaries]))
            )
            for name in summaries[0].charges
        }
        weight = scenarios.count if whole.weights is None else whole.weights.sum()
        flows = {
            kind: np.sum([x.cash_flows[kind] for x in summaries], axis=0) / weight
            for kind in summaries[0].cash_flows
        }
        notes = [*whole.notes, *(note for book in books.values() for note in book.notes)]
        notes += self.statutory.notes()
        if (paths["assets"] < paths["statutory_reserve"] + paths["guarantee_fund"])[0].any():
            below = f"On this asset mix the office opens below its {self.statutory.minimum_name}."
            notes.append(Caution(f"{below} Ruin is first tested after one year."))
        return OfficeResults(
            **{name: paths.pop(name) for name in RECORDED},
            figures={name: x for name, x in paths.items() if isinstance(name, str)},
            by_line={
                line: own
                for line in books
                if (own := {x[1]: paths[x] for x in paths if x[:1] == (line,)})
            },
            opening_charges=charges,
            mean_cash_flows=flows,
            outcomes=whole,
            opening_by_line=pd.DataFrame(
                by_line, pd.Index(list(books), name="line"), OPENING_COLUMNS
            ),
            data_summary={name: book.data_summary for name, book in books.items()},
            notes=ranked(notes),
        )


class _Summary(NamedTuple):
    """What a run keeps of a block, beside its paths."""

    by_line: Floats
    charges: Mapping[str, Floats]
    cash_flows: Mapping[str, Floats]


def _run_block(
    office: Office,
    source: ScenarioSource,
    kept: dict[Any, OfficeProjector] | None,
    bounds: tuple[int, int],
) -> tuple[dict[Any, Any], Outcomes, _Summary]:
    scenarios = source.block(*bounds)
    by_line = office.liabilities_by_line(scenarios)
    projector = office.projector_of(Liabilities.total(by_line), scenarios)
    if kept is not None:
        kept[bounds] = projector
    first = next(projector.years(office.strategy))
    shares = zip(by_line, projector.requirement.by_line(by_line, first.mix), strict=True)
    opening = [[reserve, line.realistic_reserve[0], margin] for line, (reserve, margin) in shares]
    charges = {name: np.broadcast_to(x, scenarios.count) for name, x in first.sheet.charges.items()}
    paths, outcomes = record(projector, office.strategy)
    lines = zip(office.lines_by_name(), by_line, strict=True)
    own = {(line, name): x for line, each in lines for name, x in each.figures.items()}
    flows = total_cash_flows(projector, paths["wound_up"])
    return {**paths, **own}, outcomes, _Summary(np.array(opening), charges, flows)

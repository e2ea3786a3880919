"""Projecting many versions of a study, building once whatever they have in common."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from modeloffice.analyses.appraisal.run import appraise
from modeloffice.bases.liabilities import Liabilities, Valuation
from modeloffice.decisions.paired import Reading
from modeloffice.errors import InputError
from modeloffice.investment.investor import Investor
from modeloffice.investment.outcomes import Outcomes
from modeloffice.office.office import Office, SummedLine
from modeloffice.office.projection import OfficeProjector
from modeloffice.scenarios.paths import ScenarioSource, block_bounds
from modeloffice.studies.study import ECONOMY, Study
from modeloffice.workers import Workers

_MOST_IN_A_TASK = 32
_TRIAL_SCENARIOS = 16


@attrs.frozen(eq=False)
class _Task:
    source: ScenarioSource
    bounds: tuple[int, int]
    investors: Sequence[Investor]


def readings(
    studies: Sequence[Study], workers: Workers, doing: str
) -> Iterator[tuple[int, Reading | InputError]]:
    """Each study's position, with its figures or the reason that it has none.

    The first study comes first. The rest come in whatever order shares the most.
    """
    if not studies[0].settings.is_projected:
        yield from enumerate(_reading(study, ()) for study in studies)
        return
    batches = _batches(studies)
    tasks = [task for _, parts in batches for task in parts]
    results = workers.map(_project, tasks, doing)
    for positions, parts in batches:
        by_block = [next(results) for _ in parts]
        for position, blocks in zip(positions, zip(*by_block, strict=True), strict=True):
            yield position, _reading(studies[position], blocks)
    next(results, None)  # Lets the workers finish in good order.


@attrs.frozen(eq=False)
class Trial:
    """A study on its first few scenarios."""

    reading: Reading
    opening_assets: float | None = None
    """Of an office."""
    notes: tuple[str, ...] = ()
    """About its data."""


def trial(study: Study, workers: Workers) -> Trial:
    """It raises whatever would stop a run from starting."""
    if not study.settings.is_projected:
        return Trial(_figures(study, None))
    source, investor = study.scenarios(), study.investor()
    count = min(source.count, _TRIAL_SCENARIOS)
    block = study.built_once(ECONOMY, lambda: source.block(0, count), "trial")
    investor.starting_on(block).share_out(block.years, workers)
    projector = investor.projector(block)
    # The first few may all have a weight of nothing.
    outcomes = attrs.evolve(projector.outcomes(investor.strategy), weights=None)
    reading = _figures(study, outcomes)
    if not (isinstance(investor, Office) and isinstance(projector, OfficeProjector)):
        return Trial(reading)
    opening = next(projector.years(investor.strategy)).sheet.assets
    notes = tuple(note for book in investor.books(block.years).values() for note in book.notes)
    return Trial(reading, float(np.mean(opening)), notes)


def _batches(studies: Sequence[Study]) -> list[tuple[list[int], list[_Task]]]:
    """Studies on the same scenarios, with a task for each block of those scenarios."""
    sharing: dict[int, list[int]] = {}
    for position, study in enumerate(studies):
        sharing.setdefault(id(study.scenarios()), []).append(position)
    batches, books = [], _Books()
    for group in sharing.values():
        source = studies[group[0]].scenarios()
        for first in range(0, len(group), _MOST_IN_A_TASK):
            positions = group[first : first + _MOST_IN_A_TASK]
            investors = [books.prepared(studies[position]) for position in positions]
            tasks = [_Task(source, bounds, investors) for bounds in block_bounds(source.count)]
            batches.append((positions, tasks))
    return batches


def _reading(study: Study, blocks: Sequence[Outcomes | InputError]) -> Reading | InputError:
    outcomes = []
    for block in blocks:
        if isinstance(block, InputError):
            return block
        outcomes.append(block)
    try:
        return _figures(study, Outcomes.joined(outcomes) if outcomes else None)
    except InputError as error:
        return error


def _figures(study: Study, outcomes: Outcomes | None) -> Reading:
    settings, reading = study.settings, Reading({})
    if outcomes:
        reading = Reading.of(
            outcomes, settings.need("shareholders"), settings.given("solvency").breach_years
        )
    if not study.settings.given("appraisal"):
        return reading
    appraisal = appraise(study, deflators=False)
    return reading.with_exact({"appraised_value": appraisal.value()}, appraisal.notes)


def _project(task: _Task) -> list[Outcomes | InputError]:
    try:
        scenarios = task.source.block(*task.bounds)
    except InputError as error:
        return [error] * len(task.investors)
    known: dict[Any, Liabilities] = {}
    keys = [x.line_keys(scenarios.years) if isinstance(x, Office) else [] for x in task.investors]
    results: list[Outcomes | InputError] = []
    for number, investor in enumerate(task.investors):
        try:
            if isinstance(investor, Office):
                outcomes = investor.projector_sharing(scenarios, known).outcomes(investor.strategy)
            else:
                outcomes = investor.projector(scenarios).outcomes(investor.strategy)
            results.append(outcomes)
        except InputError as error:
            results.append(error)
        # A line's liabilities go with the last office that holds it.
        wanted = {key for later in keys[number + 1 :] for key in later}
        known = {key: each for key, each in known.items() if key in wanted}
    return results


@attrs.frozen
class _Books:
    """Sums each line once, however many offices hold it."""

    _summed: dict[tuple[int, Valuation], SummedLine] = attrs.field(factory=dict)

    def prepared(self, study: Study) -> Investor:
        investor, years = study.investor(), study.scenarios().years
        if not isinstance(investor, Office):
            return investor.prepared(years)
        valuation, lines = investor.valuation(years), []
        for line in investor.lines:  # The study keeps each line, so its id stays its own.
            if (id(line), valuation) not in self._summed:
                self._summed[id(line), valuation] = SummedLine(
                    line.name, investor.statutory.book(line, valuation)
                )
            lines.append(self._summed[id(line), valuation])
        return attrs.evolve(investor, lines=lines)

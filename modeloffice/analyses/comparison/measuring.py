"""The figures of an office at one point of the way between two studies."""

import math
from functools import partial
from itertools import islice
from typing import Any, cast

import attrs
import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.life.line import Line
from modeloffice.bases.policy_line import PolicyLine
from modeloffice.bases.statutory.basis import StatutoryBasis
from modeloffice.decisions.paired import Reading
from modeloffice.decisions.search.trials import Trials
from modeloffice.investment.outcomes import Outcomes
from modeloffice.office.office import Office
from modeloffice.office.restart import restarted
from modeloffice.scenarios.expected import AfterExpected
from modeloffice.scenarios.paths import ScenarioSource, block_bounds
from modeloffice.studies.study import Study
from modeloffice.workers import Workers

OPENING = ("assets", "own_funds", "scr")


@attrs.frozen(eq=False)
class Point:
    study: Study
    office: Office
    later: AfterExpected | None = None
    """Where it is measured after some years that go as expected, the scenarios that have them."""

    @classmethod
    def of(cls, study: Study) -> "Point":
        return cls(study, cast(Office, study.investor()))

    def reading(self, workers: Workers, doing: str, valued: "Valued") -> Reading:
        """With the `OPENING` figures and `cover`. On the 1990s basis, `scr` is the required
        margin."""
        source, settings = self.later or self.study.scenarios(), self.study.settings
        office, bounds = self.office.starting_on(source), block_bounds(source.count)
        prepared = office.ready_for(source, workers)
        if is_kept := Trials.keeps(source) and workers.cluster is None:
            task = partial(_on_block, office, source, valued.on(source))
        else:
            task = partial(_on_block, prepared, source, None)
        blocks = list(workers.map(task, bounds, doing, threads=is_kept))
        outcomes = Outcomes.joined([outcomes for outcomes, _ in blocks])
        averages = outcomes.sampling.average(np.hstack([opening for _, opening in blocks]))
        figures = dict(zip(OPENING, map(float, averages), strict=True))
        reading = Reading.of(outcomes, settings.need("shareholders"))
        if self.later:
            _settle(figures, office, self.later)
        figures["cover"] = figures["own_funds"] / figures["scr"] if figures["scr"] else math.nan
        books = prepared.books(source.years).values()
        return reading.with_exact(figures, tuple(note for book in books for note in book.notes))


@attrs.define
class Valued:
    """Lines' liabilities on each block of the latest scenarios, for steps that leave them alone."""

    _source: ScenarioSource | None = None
    _by_block: dict[Any, Any] = attrs.field(factory=dict)

    def on(self, source: ScenarioSource) -> dict[Any, Any]:
        if source is not self._source:
            self._source, self._by_block = source, {}
        return self._by_block


def _settle(figures: dict[str, float], office: Office, source: AfterExpected) -> None:
    """Pay the last step's claims, which a new file of policies would show as paid already."""
    year, basis = source.years_before, office.statutory
    scenario, valuation = source.block(0, 1).first_years(year), office.valuation(year)
    for line in office.lines:
        if isinstance(line, PolicyLine) and line.in_force != "stationary":
            owed = float(line.owed_for_last_step(valuation, scenario)[year, 0])
            figures["assets"] -= owed
            if isinstance(basis, StatutoryBasis) and isinstance(line, Line):
                figures["scr"] -= basis.margin_on_reserve * owed


def _on_block(
    office: Office, source: ScenarioSource, known: dict[Any, Any] | None, bounds: tuple[int, int]
) -> tuple[Outcomes, Floats]:
    projector = office.projector_sharing(
        source.block(*bounds), {} if known is None else known.setdefault(bounds, {})
    )
    if isinstance(source, AfterExpected):
        then = next(islice(projector.years(office.strategy), source.years_before, None))
        assets = max(float(np.mean(then.sheet.assets)), 0.0)
        projector = restarted(projector, source.years_before, assets, source.source.block(*bounds))
    sheet = next(projector.years(office.strategy)).sheet
    opening = np.broadcast_arrays(sheet.assets, sheet.own_funds, sheet.required_margin)
    return projector.outcomes(office.strategy), np.array(opening)

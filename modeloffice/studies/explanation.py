"""Tracing a study's numbers: one scenario, or one policy in it, year by year."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Floats
from modeloffice.errors import InputError
from modeloffice.office.office import Office
from modeloffice.office.outcomes import Outcomes
from modeloffice.office.policy_trace import PolicyTrace, line_of_one
from modeloffice.office.surplus import analyse_surplus
from modeloffice.office.trace import Trace
from modeloffice.reports.blocks import Page
from modeloffice.reports.explanation import policy_pages, scenario_pages
from modeloffice.reports.formats import as_text
from modeloffice.scenarios.paths import block_bounds
from modeloffice.studies.results import Results
from modeloffice.studies.study import Study
from modeloffice.workers import Workers


@attrs.frozen(eq=False, repr=False)
class Explanation(Results):
    """Each table is a DataFrame by year: `explanation["revenue_account"]`."""

    study: Study
    scenario: Any
    """Its label, as in outcomes.csv."""
    payout: float
    ruin_year: int | None
    frames: Mapping[str, pd.DataFrame]
    _pages: list[Page]
    _options: tuple[str, ...]
    _notes: tuple[str, ...]

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self.frames:
            raise InputError(f'There is no table "{table}". Choose from: {", ".join(self.frames)}.')
        return self.frames[table]

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    def headline(self) -> dict[str, Any]:
        return {"scenario": self.scenario, "payout": self.payout, "ruin_year": self.ruin_year}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: frame.reset_index() for name, frame in self.frames.items()}

    def pages(self) -> list[Page]:
        return self._pages

    def command(self) -> list[str]:
        return ["explain", "--scenario", str(self.scenario), *self._options]


def explain(
    study: Study,
    scenario: int | str = "median",
    policy: str | int | None = None,
    *,
    line: str | None = None,
    workers: Workers | int | None = None,
) -> Explanation:
    """One scenario, by its label or as "worst", "median" or "best"; or one policy in it."""
    office = study.investor()
    if not isinstance(office, Office):
        raise InputError("explain traces an office. Run this study for its results by year.")
    if line is not None and policy is None:
        raise InputError("--line says where to find a policy. Give --policy too, or leave it out.")
    alone = None if policy is None else line_of_one(office, str(policy), line)

    source, shareholders = study.scenarios(), study.settings.shareholders
    outcomes = office.outcomes(source, workers)
    payouts = shareholders.payout(outcomes) if shareholders else outcomes.payout
    position = _position(str(scenario), outcomes, payouts)
    start, stop = next(bounds for bounds in block_bounds(source.count) if position < bounds[1])
    trace = Trace(office, source.block(start, stop), position - start)
    label, payout = outcomes.scenario_ids.tolist()[position], float(outcomes.payout[position])

    if alone is None:
        frames = _scenario_frames(trace)
        lower = outcomes.sampling.average(payouts < payouts[position])
        rank = f"The chance of less is {lower:.1%}." if lower else "No scenario pays less."
        opening = (
            f"Scenario {label} pays shareholders {as_text(payout, 'money')}, rolled up to year "
            f"{source.years}. {rank}"
        )
        pages, options = scenario_pages(trace, frames, opening), []
    else:
        traced = PolicyTrace(trace, *alone)
        tables = {"policy": traced.values, "decrements": traced.decrements()}
        frames = {name: frame for name, frame in tables.items() if frame is not None}
        subject = "A standard policy written at time 0" if alone[1] else f"Policy {policy}"
        opening = f"{subject}, of the line {traced.line.name}, in scenario {label}."
        pages = policy_pages(traced, frames, opening)
        options = ["--policy", str(policy), "--line", traced.line.name]
    notes = [
        *outcomes.notes,
        *(n for book in office.books(source.years).values() for n in book.notes),
    ]
    return Explanation(
        study, label, payout, trace.ruin_year, frames, pages, tuple(options), tuple(notes)
    )


def _scenario_frames(trace: Trace) -> dict[str, pd.DataFrame]:
    surplus, margins = analyse_surplus(trace)
    return {
        "revenue_account": trace.revenue_account(),
        "balance_sheet": trace.balance_sheet(),
        "dividend_steps": trace.dividend_steps(),
        "surplus": surplus,
        "release_of_margins": margins,
        "economy": trace.economy(),
    }


def _position(wanted: str, outcomes: Outcomes, payouts: Floats) -> int:
    """Among equal payouts, the one ruined soonest is the worse."""
    labels, weights = outcomes.scenario_ids.astype(str), outcomes.sampling.weights
    if wanted in labels:
        return int(np.argmax(labels == wanted))
    order = np.lexsort((np.where(outcomes.ruined, outcomes.ruin_year, np.inf), payouts))
    order = order[weights[order] > 0]
    middle = np.searchsorted(np.cumsum(weights[order]), 0.5 - 1e-9)
    by_name = {"worst": order[0], "median": order[middle], "best": order[-1]}
    if wanted.lower() not in by_name:
        raise InputError(
            f'There is no scenario "{wanted}". Enter one of the {len(labels):,} labels, which run '
            f"from {labels[0]} to {labels[-1]}, or worst, median or best."
        )
    return int(by_name[wanted.lower()])

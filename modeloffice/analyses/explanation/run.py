"""Tracing a study's numbers: one scenario, or one policy in it, year by year."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

import attrs
import numpy as np
import pandas as pd

from modeloffice.analyses.explanation.office.pages import (
    by_year,
    policy_pages,
    policy_terms,
    scenario_pages,
)
from modeloffice.analyses.explanation.office.policy_months import months_table, with_its_guarantee
from modeloffice.analyses.explanation.office.policy_trace import PolicyTrace, line_of_one
from modeloffice.analyses.explanation.office.solvency import (
    solvency_frames,
    solvency_scenario_pages,
)
from modeloffice.analyses.explanation.office.surplus import analyse_surplus
from modeloffice.analyses.explanation.office.trace import Trace
from modeloffice.analyses.explanation.office.with_profits import (
    fund_frames,
    fund_pages,
    policy_frame,
    policy_pages_of,
)
from modeloffice.analyses.explanation.pension.pages import scheme_scenario_pages
from modeloffice.analyses.explanation.pension.trace import PensionTrace
from modeloffice.analyses.shared.results import Results
from modeloffice.arrays import Floats
from modeloffice.bases.opening import Opening
from modeloffice.bases.with_profits.line import WithProfitsLine
from modeloffice.errors import InputError
from modeloffice.investment.fund import Fund
from modeloffice.investment.outcomes import Outcomes
from modeloffice.office.office import Office
from modeloffice.pension_fund.fund import PensionFund
from modeloffice.reports.blocks import Block, Format, Page, Paragraph
from modeloffice.reports.formats import in_full
from modeloffice.scenarios.paths import Scenarios, block_bounds
from modeloffice.studies.study import Study
from modeloffice.workers import Workers


@attrs.frozen(eq=False, repr=False)
class Explanation(Results):
    """Each table is a DataFrame by year: `explanation["revenue_account"]`."""

    is_a_pack: ClassVar[bool] = False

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
    investor: Any = study.investor()
    tracer = next((_TRACERS[cls] for cls in type(investor).__mro__ if cls in _TRACERS), None)
    if tracer is None:
        raise InputError(f"explain cannot trace a {type(investor).__name__}.")
    if line is not None and policy is None:
        raise InputError("--line says where to find a policy. Give --policy too, or leave it out.")
    if policy is not None:
        if not isinstance(investor, Office):
            raise InputError("--policy traces a policy in an office. Leave it out for this study.")
        tracer = partial(_policy, str(policy), line_of_one(investor, str(policy), line), study)

    source, shareholders = study.scenarios(), study.settings.shareholders
    outcomes = investor.outcomes(source, workers)
    payouts = shareholders.payout(outcomes) if shareholders else outcomes.payout
    position = _position(str(scenario), outcomes, payouts)
    start, stop = next(bounds for bounds in block_bounds(source.count) if position < bounds[1])
    lower = outcomes.sampling.average(payouts < payouts[position])
    chosen = _Chosen(
        source.block(start, stop),
        position - start,
        outcomes.scenario_ids.tolist()[position],
        float(outcomes.payout[position]),
        int(outcomes.ruin_year[position]) if outcomes.ruined[position] else None,
        f"The chance of less is {lower:.1%}." if lower else "No scenario pays less.",
        study.settings.report.currency,
    )
    told = tracer(investor, chosen)
    return Explanation(
        study,
        chosen.label,
        chosen.payout,
        chosen.ruin_year,
        told.frames,
        told.pages,
        told.options,
        (*outcomes.notes, *told.notes),
    )


@attrs.frozen(eq=False)
class _Chosen:
    """The scenario to trace, and how it ends."""

    block: Scenarios
    position: int
    label: Any
    payout: float
    ruin_year: int | None
    rank: str
    currency: str

    def pays(self, whom: str, money: Format = "money") -> str:
        amount = in_full(self.payout, self.currency, money)
        return (
            f"Scenario {self.label} pays {whom} {amount}, rolled up to year "
            f"{self.block.years}. {self.rank}"
        )


@attrs.frozen(eq=False)
class _Told:
    frames: Mapping[str, pd.DataFrame]
    pages: list[Page]
    notes: tuple[str, ...] = ()
    options: tuple[str, ...] = ()


def _office(office: Office, chosen: _Chosen) -> _Told:
    trace = Trace(chosen.block, chosen.position, office)
    frames = _scenario_frames(trace)
    if basis := trace.solvency_basis:
        pages = solvency_scenario_pages(trace, basis, frames, chosen.pays("shareholders"))
    else:
        pages = scenario_pages(trace, frames, chosen.pays("shareholders"))
    funds = fund_frames(trace)
    return _Told(frames | funds, [*pages[:-1], *fund_pages(funds), pages[-1]], _notes(trace))


def _policy(policy: str, alone: Any, study: Study, office: Office, chosen: _Chosen) -> _Told:
    trace = Trace(chosen.block, chosen.position, office)
    subject = "A standard policy written at time 0" if alone[1] else f"Policy {policy}"
    opening = f"{subject}, of the line {alone[0].name}, in scenario {chosen.label}."
    options = ("--policy", policy, "--line", alone[0].name)
    if isinstance(alone[0], WithProfitsLine):
        frame = policy_frame(trace, *alone)
        return _Told({"policy": frame}, policy_pages_of(frame, opening), _notes(trace), options)
    traced = PolicyTrace(trace, *alone)
    tables = {"policy": traced.values, "decrements": traced.decrements()}
    frames = {name: frame for name, frame in tables.items() if frame is not None}
    opening += policy_terms(traced, chosen.currency)
    today = _today(study, traced) if study.settings.timing == "monthly" else None
    if not (today and (months := months_table(traced, today))):
        return _Told(frames, policy_pages(traced, frames, opening), _notes(trace), options)
    best = in_full(months.frame["Value so far"].iloc[-1], chosen.currency, "money2")
    opening += f' "By month" works up to its value on today\'s curves, {best}.'
    if (whole := with_its_guarantee(traced, today)) is not None:
        opening += (
            " That leaves out its guarantee. With the guarantee as an option, the value is "
            f"{in_full(whole, chosen.currency, 'money2')}."
        )
    summary, *pages = policy_pages(traced, frames, opening)
    by_month = months.frame.rename(columns=lambda name: name.lower().replace(" ", "_"))
    frames["by_month"] = by_month.set_index("month").astype(float)
    return _Told(frames, [summary, Page("By month", [months]), *pages], _notes(trace), options)


def _today(study: Study, policy: PolicyTrace) -> Opening:
    """As `value` has it."""
    market, basis = study.todays_market(), policy.trace.solvency_basis
    return (
        basis.stressing(attrs.evolve(policy.valuation, market=market)).opening
        if basis
        else Opening.of(market)
    )


def _notes(trace: Trace) -> tuple[str, ...]:
    books = trace.office.books(trace.block.years)
    return tuple(note for book in books.values() for note in book.notes)


def _scheme(fund: PensionFund, chosen: _Chosen) -> _Told:
    trace = PensionTrace(chosen.block, chosen.position, fund)
    frames = {
        "revenue_account": trace.revenue_account(),
        "balance_sheet": trace.balance_sheet(),
        "contribution_steps": trace.contribution_steps(),
        "membership": trace.membership(),
        "economy": trace.economy(),
    }
    opening, trigger = chosen.pays("the employer"), fund.mfr.trigger
    pages = scheme_scenario_pages(
        frames, opening, chosen.ruin_year, trigger, trace.missed_deadlines()
    )
    return _Told(frames, pages, fund.notes_over(chosen.block.years))


def _fund(fund: Fund, chosen: _Chosen) -> _Told:
    projector, years, column = fund.projector(chosen.block), chosen.block.years, chosen.position
    closing = np.array([value[column] for value in projector.values(fund.strategy)])
    opening, paid = np.append(0.0, closing[:-1]), fund.paid_in(years) * projector.index[:-1, column]
    columns = {"opening_value": opening, "paid_in": paid, "growth": closing - opening - paid}
    frame = pd.DataFrame(
        {**columns, "closing_value": closing}, pd.RangeIndex(1, years + 1, name="year")
    )
    money: Format = "money" if np.abs(closing).max() >= 1000 else "factor"
    note = "Growth is after dealing costs. A guarantee is met after the last closing value."
    blocks: list[Block] = [
        Paragraph(chosen.pays("the saver", money)),
        by_year("Year by year", frame, note, money),
    ]
    return _Told({"values": frame}, [Page("Summary", blocks)])


_TRACERS: dict[type, Callable[[Any, _Chosen], _Told]] = {
    Office: _office,
    PensionFund: _scheme,
    Fund: _fund,
}


def _scenario_frames(trace: Trace) -> dict[str, pd.DataFrame]:
    if trace.solvency_basis:
        own = solvency_frames(trace)
    else:
        own = dict(zip(("surplus", "release_of_margins"), analyse_surplus(trace), strict=True))
    return {
        "revenue_account": trace.revenue_account(),
        "balance_sheet": trace.balance_sheet(),
        "dividend_steps": trace.dividend_steps(),
        **own,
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

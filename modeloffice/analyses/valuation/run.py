"""Valuing a study's business at time 0, on the market's curves and with no scenarios."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.analyses.shared.instant_stresses import Today, stresses_of
from modeloffice.analyses.shared.results import Results
from modeloffice.analyses.shared.solvency import OpeningSolvency
from modeloffice.analyses.shared.with_profits import funds_among, totalled
from modeloffice.analyses.shared.wording import at_the_start
from modeloffice.analyses.study import Study
from modeloffice.analyses.valuation.pages import Headline, solvency_pages, valuation_pages
from modeloffice.analyses.valuation.with_profits import OpeningFund
from modeloffice.bases.liabilities import BusinessLine, Valuation, by_name
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.bases.policy_line import PolicyLine
from modeloffice.bases.realistic import RealisticBasis
from modeloffice.bases.statutory.basis import StatutoryBasis
from modeloffice.bases.with_profits.line import OPENING_FIGURES
from modeloffice.errors import InputError
from modeloffice.notes import Caution
from modeloffice.products.assumptions import Reinsurance
from modeloffice.products.life.flows import KINDS
from modeloffice.products.timing import STEPS
from modeloffice.reports.blocks import Page
from modeloffice.workers import Workers, as_workers
from modeloffice.workers.job import one_blas_thread

_BEST = "best_estimate"


@attrs.frozen(eq=False, repr=False, slots=False)
class OpeningValuation(Results):
    study: Study
    lines: Mapping[str, LineValues]
    reinsured: float
    """What reinsurance takes off the best estimate."""
    _data_summary: Mapping[str, Mapping[str, float]]
    _notes: tuple[str, ...]
    solvency: OpeningSolvency | None = None
    """On a solvency basis, the balance sheet and the SCR by risk."""
    stresses: pd.DataFrame | None = None
    """And its figures just after each instant stress."""
    funds: tuple[OpeningFund, ...] = attrs.field(default=(), kw_only=True)
    """Those that are with-profits."""

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    @cached_property
    def by_line(self) -> pd.DataFrame:
        """The present values of the business in force."""
        totals = {name: values.totals() for name, values in self.lines.items()}
        return pd.DataFrame.from_dict(totals, orient="index").rename_axis("line")

    @property
    def best_estimate(self) -> float:
        return float(self.by_line[_BEST].sum())

    @cached_property
    def policy_values(self) -> pd.DataFrame:
        """A row for each of the files' rows, and for each year of issue of stationary business."""
        lines = list(self.lines.values())
        line = np.repeat(np.arange(len(lines)), [len(values.ids) for values in lines])
        columns = {
            "line": pd.Categorical.from_codes(line, pd.Index(list(self.lines))),
            "policy_id": np.concatenate([values.ids.astype(object) for values in lines]),
            "in_force": np.concatenate([values.in_force for values in lines]),
            **{kind: np.concatenate([x.present_values[kind] for x in lines]) for kind in KINDS},
            _BEST: np.concatenate([values.best_estimates for values in lines]),
        }
        return pd.DataFrame(columns, copy=False)

    @cached_property
    def cash_flows(self) -> pd.DataFrame:
        """Expected and undiscounted, on the business in force. Month 0 is time 0."""
        apart = 12 // STEPS[self.study.settings.timing]
        frames = []
        for name, values in self.lines.items():
            flows = values.cash_flows
            months = 1 + max(np.flatnonzero(flows[kind]).max(initial=0) for kind in KINDS)
            each = {kind: np.zeros(months) for kind in KINDS}
            for kind, amounts in each.items():
                amounts[: len(flows[kind])] += flows[kind][:months]
            frames.append(pd.DataFrame({"line": name, "month": apart * np.arange(months), **each}))
        return pd.concat(frames, ignore_index=True)

    def command(self) -> list[str]:
        return ["value"]

    def data_summary(self) -> Mapping[str, Mapping[str, float]]:
        return self._data_summary

    def scenario_source(self) -> None:
        return None

    def headline(self) -> dict[str, Any]:
        solvency = self.solvency.headline() if self.solvency else {}
        if self.stresses is not None:
            solvency["stresses"] = self.stresses.iloc[1:].to_dict("records")
        if funds := {fund.name: fund.headline() for fund in self.funds}:
            solvency["with_profits"] = totalled(funds, OPENING_FIGURES)
        return {
            **solvency,
            _BEST: self.best_estimate,
            "present_values": self.by_line[list(KINDS)].sum().to_dict(),
            "reinsured": self.reinsured,
            "lines": self.by_line.to_dict("index"),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        stresses = {} if self.stresses is None else {"stresses": self.stresses}
        return {"policy_values": self.policy_values, "cash_flows": self.cash_flows, **stresses}

    def pages(self) -> list[Page]:
        first, *pages = self._office_pages()
        currency, many = self.study.settings.report.currency, len(self.funds) > 1
        own = [
            fund.page(currency, f" {number}" * many) for number, fund in enumerate(self.funds, 1)
        ]
        first = first.with_sentences([fund.in_words(currency) for fund in self.funds])
        return [first, *pages[:-1], *own, pages[-1]]

    def _office_pages(self) -> list[Page]:
        settings = self.study.settings
        units = sum(getattr(line, "opening_fund", 0.0) for line in self.study.lines())
        opening = Headline(self.by_line, units, self.reinsured, settings.valuation_date)
        summary, *pages = valuation_pages(opening, self.cash_flows, settings.report.currency)
        if self.solvency is None or self.stresses is None:
            return [summary, *pages]
        first = solvency_pages(
            self.solvency, self.stresses, at_the_start(opening.date), settings.report.currency
        )
        return [*first, attrs.evolve(summary, name="Best estimate"), *pages]

    def _study_notes(self) -> tuple[str, ...]:
        study, market = self.study, self.study.todays_market()
        economy = market.notes(study.settings.valuation_date)
        if basis := study.settings.solvency_basis:
            return (*study.notes_on(economy, study.asset_notes()), *basis.notes(market))
        return study.notes_on(economy)

    def _basis(self) -> list[str]:
        timing, basis = self.study.settings.timing, self.study.settings.solvency_basis
        return [
            *([basis.in_words] if basis else []),
            (
                f"Policies are projected {timing}, on the premiums payable and the products' "
                "own assumptions."
            ),
            self.study.todays_market().in_words,
        ]


def value(study: Study, workers: Workers | int | None = None) -> OpeningValuation:
    """The best estimate at time 0, with a value for every policy and the cash flows behind it.

    On a solvency basis, also the balance sheet, the SCR and the instant stresses.
    """
    if study.settings.scheme or study.settings.fund:
        raise InputError(
            "value is for a life office's business, and this study is of a pension scheme or a "
            "plain fund. Use `modeloffice run`."
        )
    lines, today = (
        by_name(study.lines()),
        Today.of(study) if study.settings.solvency_basis else None,
    )
    opening = today.opening if today else Opening.of(study.todays_market())
    values, summary, notes, reinsured, pool = {}, {}, [], 0.0, as_workers(workers)
    with one_blas_thread.held():
        for done, (name, line) in enumerate(lines.items()):
            pool.report("Valuing policies", done, len(lines))
            if not isinstance(line, PolicyLine):
                values[name], summary[name], own = _as_reserved(study, line, today)
                notes += own
                continue
            values[name], summary[name] = line.opening_values(opening), line.data_summary
            notes += [*line.notes(), *_line_notes(name, line, values[name])]
            if line.reinsurance.share:
                gross = attrs.evolve(line, reinsurance=Reinsurance()).opening_values(opening)
                reinsured += gross.totals()[_BEST] - values[name].totals()[_BEST]
    if not any(len(each.ids) for each in values.values()):
        raise InputError(
            "There is no business to value, as new business is left out. Set in_force to "
            '"stationary", '
            "or to a policy file."
        )
    solvency = stresses = None
    with one_blas_thread.held():
        held = {name: line for name, line in funds_among(lines).items() if line.in_force != "none"}
        funds = tuple(OpeningFund.of(name, line, opening, study) for name, line in held.items())
        notes += [note for fund in funds for note in fund.notes]
        if today:
            stresses = today.after_each(stresses_of(study), pool)  # First, as it shares the work.
            solvency = today.solvency
            notes = [*today.notes, *notes]
    return OpeningValuation(
        study, values, reinsured, summary, tuple(notes), solvency, stresses, funds=funds
    )


def _line_notes(name: str, line: PolicyLine[Any], values: LineValues) -> Iterator[str]:
    if future := int((~values.in_force).sum()):
        yield Caution(
            f"{name}: {future:,} of {len(values.ids):,} rows start at time 0 or later. Each has a "
            "value in policy_values.csv, but they are not in the totals."
        )
    if line.product.experience != type(line.product.experience)():
        yield Caution(f"{name}: its experience settings are for projections, and were not used.")


def _as_reserved(
    study: Study, line: BusinessLine, today: Today | None
) -> tuple[LineValues, Mapping[str, float], list[str]]:
    """A line with no policies of ours to value stands at its own realistic reserve."""
    rules = study.settings.office
    bases = (rules.realistic, rules.statutory) if rules else (RealisticBasis(), StatutoryBasis())
    valuation = today.office.valuation(0) if today else Valuation(study.settings.years, 0, *bases)
    book = valuation.statutory.book(line, valuation)
    scenario = today.scenarios if today else study.scenarios().block(0, 1)
    reserve = valuation.statutory.liabilities([book], scenario)[0].realistic_reserve[0, 0]
    values = LineValues.of(np.array(["the whole line"]), np.array([True]))
    values.present_values["claims"] += reserve
    how = "" if today else " at its own realistic reserve, on the first scenario"
    note = Caution(
        f"{line.name} is in the best estimate{how}, and is shown as claims. Its cash flows are not "
        "shown."
    )
    return values, book.data_summary, [*book.notes, note]

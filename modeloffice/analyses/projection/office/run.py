"""Running a study of a life office."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import attrs
import pandas as pd

from modeloffice.analyses.projection.office.pages import fan_chart, office_pages
from modeloffice.analyses.projection.office.solvency import (
    SolvencySummary,
    chances_by_year,
    floor_notes,
    solvency_headline,
)
from modeloffice.analyses.projection.office.summary import OfficeSummary, assets_range
from modeloffice.analyses.projection.office.with_profits import FundReport
from modeloffice.analyses.shared.instant_stresses import Today, stresses_of
from modeloffice.analyses.shared.results import Results
from modeloffice.analyses.shared.solvency import OpeningSolvency
from modeloffice.analyses.shared.with_profits import totalled
from modeloffice.analyses.shared.wording import assessment_headline, at_the_start, percent
from modeloffice.bases.with_profits.line import OPENING_FIGURES
from modeloffice.decisions.capital import Capital, least_capital
from modeloffice.decisions.dividend import AffordableDividend, most_affordable
from modeloffice.decisions.search.trials import Trials
from modeloffice.decisions.shareholders import Assessment, SureSum
from modeloffice.investment.strategies.strategy import anomaly_warning
from modeloffice.office.office import Office
from modeloffice.office.projection import OfficeProjector
from modeloffice.office.results import OfficeResults
from modeloffice.reports.blocks import Chart, Page
from modeloffice.reports.formats import money
from modeloffice.scenarios.paths import ScenarioSource
from modeloffice.scenarios.sampling import Estimate
from modeloffice.studies.study import Study
from modeloffice.workers import Workers

_ENOUGH_RUINS = 500
"""The search for capital uses no more scenarios than show this many at the limit."""


def run_office(study: Study, workers: Workers) -> "OfficeRun":
    shareholders = study.settings.need("shareholders")
    office, source = cast(Office, study.investor()), study.scenarios()
    kept: Sequence[OfficeProjector] = ()
    if Trials.keeps(source) and _for_trials(study) is source and workers.cluster is None:
        paths, kept = office.run_and_keep(source, workers)
    else:
        paths = office.run(source, workers)
    return OfficeRun(study, paths, shareholders.assess(paths.outcomes), workers, kept)


def _max_ruin(study: Study) -> float:
    return round(1 - study.settings.report.safety_level, 12)


def _for_trials(study: Study) -> ScenarioSource:
    source = study.scenarios()
    enough = 2 * math.ceil(_ENOUGH_RUINS / _max_ruin(study) / 2)  # Even, to keep antithetic pairs.
    # A file may be sorted, so that its first scenarios are no fair sample.
    is_cut = not study.settings.scenarios.file and source.count > enough
    return source.block(0, enough) if is_cut else source


@attrs.frozen(eq=False, repr=False, slots=False)
class OfficeRun(Results):
    study: Study
    paths: OfficeResults
    """Every scenario and year."""
    assessment: Assessment
    _workers: Workers = attrs.Factory(Workers)
    _kept: Sequence[OfficeProjector] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        strategy = self.study.investor().strategy
        anomaly = anomaly_warning(strategy, self.paths.outcomes.mean_reverting)
        solvency = (*self._solvency.notes(), *floor_notes(self.paths)) if self._solvency else ()
        return (*solvency, *self.paths.notes, *self.assessment.notes, *anomaly)

    @property
    def outcomes(self) -> pd.DataFrame:
        return self.paths.outcomes.to_frame()

    @cached_property
    def capital(self) -> Capital:
        """The least opening capital for the report's safety level. It takes several projections."""
        capital = least_capital(self._trials, _max_ruin(self.study))
        if (count := self._trials.source.count) == self.study.scenarios().count:
            return capital
        note = f"That is estimated from the first {count:,} scenarios."
        return attrs.evolve(capital, notes=(*capital.notes, note))

    @cached_property
    def affordable_dividend(self) -> AffordableDividend:
        """On the limits of `[solvency]`, and the same scenarios as `capital`."""
        settings = self.study.settings.given("solvency")
        return most_affordable(self._trials, settings.breach_years, settings.max_breach)

    @cached_property
    def stresses(self) -> pd.DataFrame:
        """On a solvency basis, the figures just after each instant stress, as `value` gives
        them."""
        return Today.of(self.study).after_each(stresses_of(self.study), self._workers)

    @cached_property
    def _trials(self) -> Trials:
        source, alone = _for_trials(self.study), Workers(1, self._workers.progress)
        return Trials(self.study.investor().ready_for(source), source, alone, self._kept)

    @cached_property
    def _funds(self) -> list[FundReport]:
        return FundReport.all_of(self.study, cast(Office, self.study.investor()), self.paths)

    @cached_property
    def _solvency(self) -> OpeningSolvency | None:
        paths = self.paths
        if not self.study.settings.solvency_basis:
            return None
        funds = {
            line: {name: float(paths.sampling.average(x[0])) for name, x in own.items()}
            for line, own in paths.by_line.items()
        }
        return OpeningSolvency(paths.opening, paths.opening_charges, paths.opening_by_line, funds)

    @cached_property
    def _sure_sum(self) -> SureSum:
        return SureSum.on(self.study.scenarios(), self.study.settings.need("shareholders").terms)

    def headline(self) -> dict[str, Any]:
        funds = {fund.name: fund.headline() for fund in self._funds}
        injected = self.paths.sampling.mean(self.paths.capital_injected)
        capital, today = self.capital, self._sure_sum.today(self.assessment.certainty_equivalent)
        solvency = self._solvency and solvency_headline(
            self.paths, self._solvency, self.affordable_dividend
        )
        return {
            **(solvency or {}),
            **({"with_profits": totalled(funds, OPENING_FIGURES[:4])} if funds else {}),
            **({"tax": self._tax().named("mean")} if "tax" in self.paths.figures else {}),
            **assessment_headline(self.assessment, self.study.settings.need("shareholders").terms),
            **today.named("certainty_equivalent_today"),
            "capital_injected": injected.named("mean"),
            "opening": self.paths.opening,
            "capital_needed": {
                "safety_level": self.study.settings.report.safety_level,
                "opening_assets": capital.assets,
                "opening_assets_interval": assets_range(capital),
                capital.setting: capital.value,
                "notes": capital.notes,
            },
        }

    def _tax(self) -> Estimate:
        """All that is paid, in the money of each date."""
        return self.paths.sampling.mean(self.paths.measure("tax").sum(axis=0))

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"outcomes": self.outcomes}
        if self._solvency:
            cover = self.paths.percentiles("cover").add_prefix("cover_")
            by_year = cover.join(chances_by_year(self.paths).add_prefix("chance_below_"))
            tables["solvency"] = by_year.reset_index()
            tables["revenue_account"] = self.paths.revenue_account().reset_index()
            tables["stresses"] = self.stresses
        if funds := {fund.name: fund.by_year() for fund in self._funds}:
            tables["with_profits"] = pd.concat(funds, names=["line"]).reset_index()
        return tables

    def pages(self) -> list[Page]:
        first, *pages = self._office_pages()
        currency, funds = self.study.settings.report.currency, self._funds
        more = [" ".join(fund.in_words(currency) for fund in funds)] if funds else []
        if rate := self.study.settings.need("office").tax.rate:
            paid = money(self._tax().value, currency)
            more.append(
                f"The projection is after tax at {percent(rate)} on the office's profits, "
                f"which comes to {paid} in all, on average."
            )
        for number, fund in enumerate(funds, 1):
            pages += fund.pages(currency, f" {number}" * (len(funds) > 1))
        return [first.with_sentences(more), *pages]

    def _office_pages(self) -> list[Page]:
        settings = self.study.settings
        shareholders = settings.need("shareholders")
        about: Any = (
            cast(Office, self.study.investor()),
            self.paths,
            shareholders,
            self.assessment,
            self.capital,
            settings.report.currency,
            self._sure_sum,
        )
        if self._solvency:
            when = at_the_start(settings.valuation_date)
            more = (self._solvency, self.affordable_dividend, when, self.stresses)
            return SolvencySummary(*about, *more).pages()  # type: ignore[call-arg]
        return [
            OfficeSummary(*about).page(),
            *office_pages(self.paths, self.assessment, shareholders.terms),
        ]

    def _chart(self, name: str | None) -> Chart:
        return fan_chart(self.paths, name) if name in self.paths.measures else super()._chart(name)

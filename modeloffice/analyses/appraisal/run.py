"""Appraising a study's business in force."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import pandas as pd

from modeloffice.analyses.appraisal.allowance import AppraisalBasis, RiskNeutral
from modeloffice.analyses.appraisal.line_value import (
    METHODS,
    DeflatorValues,
    LineAppraisal,
    deflator_values,
    implied_rate,
    total_profits,
)
from modeloffice.analyses.appraisal.pages import appraisal_pages
from modeloffice.analyses.appraisal.rates import Rates
from modeloffice.analyses.appraisal.run_off import ReservedRunOff, RunOff, UnitRunOff
from modeloffice.analyses.appraisal.settings import AppraisalSettings
from modeloffice.analyses.shared.results import Results
from modeloffice.bases.dividends.capital_band import CapitalBand
from modeloffice.bases.liabilities import Book
from modeloffice.bases.life.books import LifeBook
from modeloffice.bases.unit_linked.book import PEPBook
from modeloffice.errors import InputError, at
from modeloffice.limits import MAX_YEARS
from modeloffice.notes import Caution
from modeloffice.office.office import Office
from modeloffice.reports.blocks import Page
from modeloffice.studies.study import Study
from modeloffice.workers import Workers, as_workers

_BAND = ("lower", "upper", "transaction_cost", "cycle_cost", "goodwill")
_MOST_ERRORS = 4
"""How many standard errors from 1 a deflated holding may be before it draws a warning."""


@attrs.frozen(eq=False, repr=False)
class Appraisal(Results):
    study: Study
    lines: Mapping[str, LineAppraisal]
    deflated: DeflatorValues | None
    """Where the scenarios have deflators."""
    _data_summary: Mapping[str, Mapping[str, float]]
    _notes: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    def value(self, method: str = "risk_discount") -> float:
        """All the lines together, after the cost of guarantees and any tax."""
        return sum(line.value(method) for line in self.lines.values()) - self.tax

    @property
    def tax(self) -> float:
        """The office's, on the expected profits of all the lines, at the rate that they imply."""
        settings = self.study.settings
        own = settings.given("appraisal") or AppraisalSettings()
        if not (settings.office and settings.office.tax.rate and own.net_of_tax):
            return 0.0
        rate, value, losses = self.implied_rate, 0.0, settings.office.tax.losses
        rate = (
            next(iter(self.lines.values())).basis.best.risk_free_rate if math.isnan(rate) else rate
        )
        for year, profit in enumerate(total_profits(list(self.lines.values()))):
            tax, losses = settings.office.tax.on(profit, losses)
            value += tax / (1 + rate) ** year
        return float(value)

    @property
    def implied_rate(self) -> float:
        return implied_rate(list(self.lines.values()))

    @property
    def capital_band(self) -> CapitalBand | None:
        office = self.study.settings.office
        return office.dividends if office and isinstance(office.dividends, CapitalBand) else None

    def command(self) -> list[str]:
        return ["appraise"]

    def data_summary(self) -> Mapping[str, Mapping[str, float]]:
        return self._data_summary

    def headline(self) -> dict[str, Any]:
        figures = _figures(list(self.lines.values()))
        by_line = {
            name: {**_figures([line]), "bases": line.basis.figures()}
            for name, line in self.lines.items()
        }
        if self.deflated:
            estimates = [self.deflated.total, *self.deflated.by_line]
            for each, estimate in zip([figures, *by_line.values()], estimates, strict=True):
                each["deflator_value"] = estimate.value
                each["deflator_value_se"] = estimate.standard_error
        if tax := self.tax:
            figures |= {"tax": tax, "appraised_value": {name: self.value(name) for name in METHODS}}
        if band := self.capital_band:
            figures["capital_band"] = {name: getattr(band, name) for name in _BAND}
        return {**figures, "lines": by_line}

    def tables(self) -> dict[str, pd.DataFrame]:
        by_line = {
            name: {
                "projection": line.expected.table,
                "risk_neutral_projection": line.neutral.table,
                **{method: getattr(line, method) for method in METHODS},
            }
            for name, line in self.lines.items()
        }
        return {
            table: pd.concat(
                {name: frames[table] for name, frames in by_line.items()}, names=["line"]
            ).reset_index()
            for table in next(iter(by_line.values()))
        }

    def pages(self) -> list[Page]:
        currency = self.study.settings.report.currency
        return appraisal_pages(self.lines, self.deflated, self.capital_band, currency, self.tax)


def _figures(lines: list[LineAppraisal]) -> dict[str, Any]:
    return {
        "appraised_value": {name: sum(line.value(name) for line in lines) for name in METHODS},
        **{
            name: sum(line.opening(name) for line in lines)
            for name in ("value_of_earnings", "value_of_expenses")
        },
        "guarantee_cost": sum(line.guarantee_cost for line in lines),
        "value_before_risk": sum(line.value_before_risk for line in lines),
        "opening_reserve": sum(line.expected.opening_reserve for line in lines),
        "implied_rate": implied_rate(lines),
    }


def appraise(
    study: Study, workers: Workers | int | None = None, *, deflators: bool = True
) -> Appraisal:
    """The value of a study's business in force, run off to its end, by three methods.

    `deflators=False` leaves out the market value, which is the only part that takes any time.
    """
    _check_appraisable(study)
    settings = study.settings.given("appraisal") or AppraisalSettings()
    rates, office = Rates(study, settings), _closed_office(study)
    books = office.books(MAX_YEARS)
    run_offs, lines = _run_offs(office, books, rates), {}
    for name, run_off in zip(books, run_offs, strict=True):
        best = rates.best_estimate(name, run_off)
        with at(name):
            basis = AppraisalBasis.of(best, settings.allowance or RiskNeutral())
            lines[name] = LineAppraisal.of(run_off, basis)

    notes = [note for book in books.values() for note in book.notes]
    notes += [*rates.notes, *_basis_notes(settings, lines)]
    if regime := study.settings.solvency_basis:
        notes.append(
            Caution(
                "An appraisal releases the statutory reserves of the 1990s, and not "
                f"those of {regime.name}. "
                "For own funds, use `modeloffice value`."
            )
        )
    deflated = None
    if deflators and rates.scenarios.deflator is not None:
        try:
            deflated = _deflated(rates, office, list(lines.values()), as_workers(workers))
            notes += [*rates.scenarios.notes, *_deflator_notes(deflated)]
        except InputError as error:
            notes.append(f"There is no deflator value, as it needs the whole run-off. {error}")
    summary = {name: book.data_summary for name, book in books.items()}
    return Appraisal(study, lines, deflated, summary, tuple(notes))


def _check_appraisable(study: Study) -> None:
    if study.settings.scheme or study.settings.fund:
        raise InputError(
            "An appraisal values a life office's business, and this study is of a pension scheme "
            "or a plain fund, which has no shareholders. Use `modeloffice run`."
        )
    if all(line.in_force == "none" for line in study.settings.need("business")):
        raise InputError(
            "There is no business in force to appraise: an appraisal leaves out new business. "
            'Set in_force to "stationary", or to a policy file.'
        )


def _closed_office(study: Study) -> Office:
    """It supplies the books and their bases. Its assets play no part."""
    rules = study.settings.office
    bases: Any = {"realistic": rules.realistic} if rules else {}
    if rules and not study.settings.solvency_basis:
        bases["statutory"] = rules.statutory
    return Office(study.lines(), {"cash": 1.0}, closed=True, initial_assets=0, **bases)


def _run_offs(office: Office, books: Mapping[str, Book], rates: Rates) -> list[RunOff]:
    def run_off(book: Book) -> RunOff:
        if isinstance(book, PEPBook):
            return UnitRunOff(book)
        salaries = not isinstance(book, LifeBook) and rates.scenarios.earnings is not None
        growth = rates.earnings_growth() if salaries else rates.settings.earnings_growth or 0.0
        return ReservedRunOff(book, office.valuation(0).net_premium, rates.scenarios.assets, growth)

    return [run_off(book) for book in books.values()]


def _deflated(
    rates: Rates, office: Office, lines: list[LineAppraisal], workers: Workers
) -> DeflatorValues:
    years = max(line.expected.last_date for line in lines)
    run_offs = _run_offs(office, office.books(years), rates)
    reserves = [line.expected.opening_reserve for line in lines]
    return deflator_values(
        run_offs,
        reserves,
        rates.study.settings.scenarios.source(years, rates.study.market()),
        workers,
    )


def _basis_notes(settings: AppraisalSettings, lines: Mapping[str, LineAppraisal]) -> Iterator[str]:
    if not settings.allowance:
        yield (
            "[appraisal] gives no risk_discount, cost_of_capital or risk_neutral, so the "
            "library's margins for lapse and expense risk were used."
        )
    for name, line in lines.items():
        excess = line.basis.best.earned_return - line.basis.best.risk_free_rate
        if line.expected.opening_reserve and excess > 0:
            yield (
                f"{name}: all three methods take credit for earning {excess:.2%} a year over the "
                "risk-free rate on its reserves. A market value would not."
            )


def _deflator_notes(deflated: DeflatorValues) -> Iterator[str]:
    for asset, holding in deflated.unit_holdings.items():
        if abs(holding.value - 1) > _MOST_ERRORS * holding.standard_error + 1e-6:
            yield (
                f"The deflators value 1 invested in {asset} at {holding.value:.3f}, which is more "
                "than sampling error explains. Treat the deflator value with caution."
            )

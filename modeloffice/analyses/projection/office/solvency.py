"""The board pack of an office on a solvency basis, and its workings."""

from collections.abc import Iterator
from typing import Any, ClassVar

import attrs
import pandas as pd

from modeloffice.analyses.projection.office.account import account_table
from modeloffice.analyses.projection.office.pages import (
    dividend_blocks,
    fan_chart,
    payout_page,
    projection_page,
    ruin_page,
    with_years,
    yearly_table,
)
from modeloffice.analyses.projection.office.summary import OfficeSummary
from modeloffice.analyses.shared.solvency import OpeningSolvency, times
from modeloffice.analyses.shared.stress_pages import stresses_page, worst_stress
from modeloffice.analyses.shared.wording import chance, estimated, percent
from modeloffice.bases.dividends.cover import CoverTarget, FixedDividends
from modeloffice.decisions.dividend import AffordableDividend
from modeloffice.decisions.search.limits import within
from modeloffice.notes import Caution
from modeloffice.office.results import OfficeResults
from modeloffice.reports.blocks import Block, Chart, Figure, Figures, Format, Page, Paragraph, Table

LEVELS = {"scr": "the SCR", "mcr": "the MCR", "nothing": "nothing"}
_HOW_TO_READ = (
    "Before each year's dividend. Half of the scenarios are above the median. More scenarios touch "
    "100% at some time than in any one year."
)


@attrs.frozen(eq=False)
class SolvencySummary(OfficeSummary):
    opening: OpeningSolvency
    affordable: AffordableDividend
    when: str
    stresses: pd.DataFrame

    ruin_means: ClassVar[str] = "own funds fall below the minimum capital requirement (MCR)"

    def pages(self) -> list[Page]:
        results, terms = self.results, self.shareholders.terms
        shown = ["assets", "best_estimate", "risk_margin", "own_funds", "scr", "mcr"]
        if "restriction" in results.figures:
            shown = [shown[0], "ring_fenced_assets", *shown[1:3], "restriction", *shown[3:]]
        title = "Average own funds and capital requirements"
        averages, chart = projection_page(results, shown, shown[-3:], title).blocks
        early = [x for x in (1, 2, 3, 4, 5, 10, 20) if x < max(results.years, 2)]
        cover = self._cover_table()
        dividends, fan = dividend_blocks(results, terms) if results.years > 2 else (None, None)
        paid: list[Block] = [_some_years(dividends), fan] if dividends and fan else []
        workings = [
            Page("By year", [averages, cover, *filter(None, [dividends])], "Every year"),
            ruin_page(results),
            payout_page(results, self.assessment, terms, "best estimate"),
        ]
        return [
            self.page(),
            *self.opening.pages(),
            *([stresses_page(self.stresses)] if len(self.stresses) > 1 else []),
            Page("Projection", [Paragraph(self._setting()), account_table(results, early), chart]),
            self._solvency(cover),
            Page(
                "Dividends",
                [
                    Paragraph(self._dividend()),
                    Paragraph(f"{self._policy()} {self._payout()}"),
                    *paid,
                ],
            ),
            *(page.as_working() for page in workings),
        ]

    def page(self) -> Page:
        today = self.opening.in_words(self.when, self.currency)
        if len(self.stresses) > 1:
            today += f" {worst_stress(self.stresses)}"
        sentences = (today, f"{self._policy()} {self._later()} {self._ruin()}", self._dividend())
        note = "" if self.results.is_certain else _HOW_TO_READ
        chart = fan_chart(self.results, "cover", "Cover, year by year", note)
        return Page("Summary", [*map(Paragraph, sentences), self._figures(), chart])

    @property
    def _years(self) -> int:
        return self.affordable.years

    @property
    def _soon(self) -> str:
        return f"{self._years} years" if self._years > 1 else "one year"

    def _policy(self) -> str:
        policy = self.office.dividends
        pays = "dividends by the study's policy"
        if isinstance(policy, CoverTarget):
            pays = f"out own funds above {percent(policy.target)} of the SCR"
            pays += ", smoothed" * bool(policy.smoothing)
        elif isinstance(policy, FixedDividends):
            pays = f"a dividend of {self._money(policy.amount)} while cover allows"
        return f"Each year the projection pays {pays}."

    def _later(self) -> str:
        results, breach = self.results, self.results.chance_below("scr", self._years)
        low, middle, high = results.sampling.quantiles(
            results.measure("cover")[self._years], [0.05, 0.5, 0.95]
        )
        if results.is_certain:
            fate = "falls" if breach.value else "does not fall"
            return f"After {self._soon} cover is {times(middle)}, and by then it {fate} below 100%."
        return (
            f"After {self._soon} cover is typically {times(middle)}, and between {times(low)} and "
            f"{times(high)} in nine scenarios out of ten. The chance of falling below the SCR in "
            f"that time is {chance(float(breach))}."
        )

    def _dividend(self) -> str:
        found = self.affordable
        limit = (
            f"the chance of falling below the SCR within {self._soon} to "
            f"{percent(found.max_breach)}"
        )
        if not found.amount:
            if within(found.breach_probability.value, found.max_breach):
                return (
                    "No level dividend is affordable, as in most scenarios it could not be "
                    f"paid for {self._soon}."
                )
            return (
                "No dividend is affordable. Even with none, the chance of falling below "
                "the SCR within "
                f"{self._soon} is {chance(float(found.breach_probability))}, against a "
                f"limit of {percent(found.max_breach)}."
            )
        text = (
            f"A level dividend of up to {self._money(found.amount)} a year is affordable: it "
            f"keeps {limit} or less."
        )
        if cut := float(found.cut_probability):
            text += f" The chance that it would have to be cut in that time is {chance(cut)}."
        return text

    def _figures(self) -> Figures:
        results, found = self.results, self.affordable
        later = results.sampling.quantile(results.measure("cover")[self._years], 0.5)
        low, high = found.interval
        figures = [
            *self.opening.key_figures()[:3],
            estimated(f"Typical cover after {self._soon}", later, "percent0"),
            estimated(
                f"Chance of falling below the SCR within {self._soon}",
                results.chance_below("scr", self._years),
                "percent",
            ),
            estimated(
                f"Chance of ruin within {self._period}", self.assessment.ruin_probability, "percent"
            ),
            Figure(
                "Affordable dividend, a year",
                found.amount,
                "money",
                (low, high) if low < high else None,
            ),
        ]
        if results.is_certain:
            figures = [attrs.evolve(figure, interval=None) for figure in figures]
        return Figures("Key figures", figures)

    def _cover_table(self) -> Table:
        results = self.results
        note = (
            "Cover is before each year's dividend, and one scenario in twenty is below the 5th "
            "percentile. Each chance is of own funds having been below that level at the end of "
            "any year so far."
        )
        if results.wound_up.any():
            note += " An office that has been wound up stays at its last figure."
        chances = self._chances.reindex(range(results.years + 1)).astype(object)
        frame = results.percentiles("cover").join(chances.where(chances.notna(), None))
        table = yearly_table("Cover: own funds over the SCR", with_years(frame), "percent0", note)
        formats: dict[str, Format] = dict.fromkeys(chances.columns, "percent")
        return attrs.evolve(table, formats={**table.formats, **formats})

    @property
    def _chances(self) -> pd.DataFrame:
        return chances_by_year(self.results).rename(columns=lambda x: f"Below {LEVELS[x]}")

    def _solvency(self, cover: Table) -> Page:
        blocks: list[Block] = [Paragraph(self.capital_needed()), _some_years(cover)]
        if self._chances.any(axis=None):
            title, frame = "Chances of falling short, by each year", with_years(self._chances)
            blocks.append(Chart("line", title, frame, "Chance", "percent", "year"))
        return Page("Solvency", blocks)


def _some_years(table: Table) -> Table:
    """The first ten, and then every fifth. The workings have them all."""
    year = table.frame["Year"]
    return attrs.evolve(
        table, frame=table.frame[(year <= 10) | (year % 5 == 0) | (year == year.max())]
    )


def chances_by_year(results: OfficeResults) -> pd.DataFrame:
    chances = {level: results.sampling.average(results.fallen_below(level)[1:]) for level in LEVELS}
    return pd.DataFrame(chances, pd.RangeIndex(1, results.years + 1, name="year"))


def solvency_headline(
    results: OfficeResults, opening: OpeningSolvency, found: AffordableDividend
) -> dict[str, Any]:
    """For summary.json."""

    def chances(years: int) -> dict[str, Any]:
        each = (results.chance_below(level, years).named(level) for level in LEVELS)
        return {"years": years} | {name: x for named in each for name, x in named.items()}

    return {
        "solvency": opening.headline(),
        "chance_below": chances(results.years),
        "chance_below_soon": chances(found.years),
        "affordable_dividend": {
            **{
                name: getattr(found, name) for name in ("amount", "interval", "years", "max_breach")
            },
            **found.breach_probability.named("breach_probability"),
            **found.cut_probability.named("cut_probability"),
        },
    }


def floor_notes(results: OfficeResults) -> Iterator[str]:
    """Where a shrinking office comes to be held by the MCR's floor, and not by its risks."""
    usual = results.sampling.average(results.guarantee_fund > results.required_margin) > 0.5
    if usual.any() and not usual[0]:
        yield Caution(
            f"From year {usual.argmax()} the MCR's floor is usually above the SCR. It "
            "then sets the "
            "capital that is kept, and so lifts cover."
        )

"""Page one of an office's report: plain sentences and key figures for a director."""

import math
from typing import ClassVar

import attrs
import numpy as np

from modeloffice.analyses.projection.office.pages import fan_chart
from modeloffice.analyses.shared.wording import TERMS, chance, estimated, mix_text
from modeloffice.decisions.capital import Capital
from modeloffice.decisions.shareholders import Assessment, Shareholders, SureSum
from modeloffice.investment.strategies.strategy import FixedMix
from modeloffice.office.office import Office
from modeloffice.office.results import OfficeResults
from modeloffice.reports.blocks import Figure, Figures, Page, Paragraph
from modeloffice.reports.formats import money

_HOW_TO_READ = (
    "Half of the scenarios are above the median. The bands show each year on its own, so more "
    "scenarios touch the statutory minimum at some time than in any one year."
)


@attrs.frozen(eq=False)
class OfficeSummary:
    office: Office
    results: OfficeResults
    shareholders: Shareholders
    assessment: Assessment
    capital: Capital
    currency: str
    sure_sum: SureSum

    ruin_means: ClassVar[str] = "its assets fall below the statutory minimum"

    def page(self) -> Page:
        sentences = (self._setting(), self._ruin(), self._payout(), self.capital_needed())
        note = "" if self.results.is_certain else _HOW_TO_READ
        chart = fan_chart(self.results, "solvency_cover", "Solvency, year by year", note)
        return Page("Summary", [*map(Paragraph, sentences), self._figures(), chart])

    def _money(self, amount: float) -> str:
        return money(float(amount), self.currency)

    @property
    def _period(self) -> str:
        return f"{self.results.years} years" if self.results.years > 1 else "one year"

    @property
    def _safety(self) -> str:
        return f"{100 * (1 - self.capital.max_ruin):.6g}%"

    def _setting(self) -> str:
        results, strategy = self.results, self.office.strategy
        count = "one scenario" if results.is_certain else f"{len(results.payout):,} scenarios"
        holding = "changes its investments by a set rule"
        if isinstance(strategy, FixedMix):
            holding = f"invests them in {mix_text(strategy.mix)}"
        closed = "is closed to new business, " if self.office.closed else ""
        return (
            f"This report follows the office for {self._period} through {count} for the economy. "
            f"It {closed}starts with assets of {self._money(results.opening['assets'])} and "
            f"{holding}."
        )

    def _ruin(self) -> str:
        results, ruin = self.results, self.assessment.ruin_probability
        meaning = f"Ruin means that {self.ruin_means}."
        low, high = map(float, ruin.interval)
        if results.is_certain:
            fate = f"comes in year {results.ruin_year[0]:.0f}" if ruin.value else "does not happen"
            return f"{meaning} Here it {fate}. One scenario cannot show the chance of ruin."
        if not ruin.value:
            return (
                f"{meaning} It happens in none of these scenarios, so the chance of ruin within "
                f"{self._period} is likely to be under {chance(high)}."
            )
        odds = f", or about 1 in {1 / ruin.value:,.0f}" if ruin.value <= 0.22 else ""
        return (
            f"{meaning} The chance of ruin within {self._period} is {chance(float(ruin))}{odds} "
            f"(likely range {chance(low)} to {chance(high)}). {self._timing()}"
        )

    def _timing(self) -> str:
        results = self.results
        so_far = results.ruin_by_year()["ruined_by"]
        share = so_far / so_far.iloc[-1]
        first, middle = share.index[share > 0][0], share.index[share >= 0.5 - 1e-12][0]
        timing = f"Half of the cases come by year {middle}, and the earliest is in year {first}."
        if first == middle:
            part = "All" if share[first] >= 1 - 1e-12 else "At least half"
            timing = f"{part} of the cases come in year {first}."
        if self.office.ruin_rule.ends_trading:
            return f"{timing} The office is then wound up."
        if self.office.on_ruin == "inject":
            return f"{timing} Shareholders then make good the shortfall."
        return timing

    def _payout(self) -> str:
        results, assessment = self.results, self.assessment
        what = (
            f"by year {results.years}, {TERMS[self.shareholders.terms]}, counting reinvested "
            "dividends and what is left in the office"
        )
        if results.is_certain:
            return f"Shareholders get {self._money(assessment.mean.value)} {what}."
        payout = self.shareholders.payout(results.outcomes)
        low, middle, high = map(self._money, results.sampling.quantiles(payout, [0.05, 0.5, 0.95]))
        usual = f"{self._money(assessment.mean.value)} on average"
        if not results.outcomes.has_means:  # The sample's average would not settle down.
            usual = f"{middle} in a typical scenario"
        words = (
            f"Shareholders get {usual} {what}. In nine scenarios out of ten they get between "
            f"{low} and {high}."
        )
        sure = float(assessment.certainty_equivalent)
        if math.isfinite(sure) and math.isfinite(assessment.certainty_equivalent.standard_error):
            words += (
                f" Given their attitude to risk, that is worth a sure {self._money(sure)} paid in "
                f"year {results.years}"
            )
            if (rate := self.sure_sum.rate) is not None:
                today = self._money(self.sure_sum.today(assessment.certainty_equivalent).value)
                words += f", or {today} today when discounted at {rate:.1%} a year"
            words += "."
        return words

    def capital_needed(self) -> str:
        capital, held = self.capital, self.results.opening["assets"]
        if not capital.found:
            return " ".join(capital.notes)
        aim = (
            "To avoid ruin"
            if self.results.is_certain
            else f"To be {self._safety} sure of avoiding ruin"
        )
        extra = capital.assets - held
        against = f"{self._money(abs(extra))} {'more' if extra > 0 else 'less'} than it has"
        if np.isclose(capital.assets, held, rtol=1e-9):
            against = "just what it has"
        need = (
            f"{aim}, the office needs to start with assets of {self._money(capital.assets)}, "
            f"which is {against}."
        )
        return need if self.results.is_certain else " ".join([need, *capital.notes])

    def _figures(self) -> Figures:
        opening, assessment, capital = self.results.opening, self.assessment, self.capital
        reserve = opening["statutory_reserve"]
        sure = assessment.certainty_equivalent
        usual = ("Average payout to shareholders", assessment.mean)
        if not self.results.outcomes.has_means:
            payout = self.shareholders.payout(self.results.outcomes)
            usual = ("Typical payout to shareholders", self.results.sampling.quantile(payout, 0.5))
        figures = [
            estimated(
                f"Chance of ruin within {self._period}", assessment.ruin_probability, "percent"
            ),
            estimated(*usual, "money"),
            estimated(
                f"Its worth to them as a sure sum in year {self.results.years}", sure, "money"
            ),
            *(
                [
                    estimated(
                        "That sure sum, discounted to today", self.sure_sum.today(sure), "money"
                    )
                ]
                if self.sure_sum.rate is not None
                else []
            ),
            Figure("Assets at the start", opening["assets"], "money"),
            Figure("Statutory reserves, on the rules of the 1990s", reserve, "money"),
            Figure("Capital held above those reserves", opening["assets"] - reserve, "money"),
        ]
        if capital.found:
            low, high = (assets - reserve for assets in assets_range(capital))
            aim = "to avoid ruin" if self.results.is_certain else f"for {self._safety} safety"
            needed = Figure(f"Capital needed {aim}", capital.assets - reserve, "money")
            figures.append(
                attrs.evolve(needed, interval=(low, high)) if low < high < math.inf else needed
            )
        if self.results.is_certain:
            figures = [attrs.evolve(figure, interval=None) for figure in figures]
        return Figures("Key figures", figures)


def assets_range(capital: Capital) -> tuple[float, float]:
    """The 95% range of the opening assets that are needed."""
    low, high = capital.interval
    if capital.setting == "initial_assets":
        return low, high
    reserve = capital.assets / (1 + capital.value) if capital.value > -1 else math.nan
    return (1 + low) * reserve, (1 + high) * reserve

"""The pages of a with-profits fund's projection, with a comparison of strategies."""

from collections.abc import Iterator, Mapping
from typing import Any, cast

import attrs
import numpy as np
import pandas as pd

from modeloffice.analyses.projection.office.pages import with_years
from modeloffice.analyses.shared.with_profits import OWN_STRATEGY, FundResults, funds_among
from modeloffice.analyses.shared.wording import chance, estimated, percent
from modeloffice.arrays import Floats
from modeloffice.bases.with_profits.line import WithProfitsLine
from modeloffice.office.office import Office
from modeloffice.office.results import OfficeResults
from modeloffice.reports.blocks import Block, Chart, Figure, Figures, Format, Page, Paragraph, Table
from modeloffice.reports.formats import money
from modeloffice.scenarios.paths import first_block
from modeloffice.studies.study import Study
from modeloffice.workers.job import one_blas_thread

_OPENING = {
    "assets": "Assets of the fund",
    "asset_shares": "Asset shares",
    "cost_of_guarantees": "Cost of guarantees",
    "estate": "Estate",
    "minimum_liabilities": "Minimum liabilities",
}
_NEARLY_RUN_OFF = 0.1
"""The share of its liabilities below which a fund's ratios would swamp a chart."""
_BY_YEAR = {**_OPENING, "transfers": "Transfers to shareholders", "calls": "Calls on them"}


@attrs.frozen(eq=False)
class FundReport:
    name: str
    results: FundResults
    safety: float
    compared: Mapping[str, FundResults]
    """By strategy, the fund's own first, on the same scenarios. Empty if there are no others."""

    @classmethod
    def all_of(cls, study: Study, office: Office, paths: OfficeResults) -> list["FundReport"]:
        reports, safety = [], study.settings.report.safety_level
        for name, line in funds_among(office.lines_by_name()).items():
            results = FundResults(paths.by_line[name], paths.sampling, line.product.tax_rate)
            reports.append(cls(name, results, safety, dict(_compared(study, office, line))))
        return reports

    def headline(self) -> dict[str, Any]:
        figures: dict[str, Any] = {name: self.results.opening(name) for name in _OPENING}
        for name, estimate in self.results.measures(self.safety).items():
            figures |= estimate.named(name)
        return figures | (
            {"compare": self.comparison().to_dict("records")} if self.compared else {}
        )

    def comparison(self) -> pd.DataFrame:
        rows = [
            {"strategy": name, "cost_of_guarantees": x.opening("cost_of_guarantees")}
            | {key: float(value) for key, value in x.measures(self.safety).items()}
            for name, x in self.compared.items()
        ]
        return pd.DataFrame(rows)

    def by_year(self) -> pd.DataFrame:
        """Averages over the scenarios."""
        paths, average = self.results.paths, self.results.sampling.average
        columns = {name: average(paths[name]) for name in (*_BY_YEAR, "bonus_rate")}
        return pd.DataFrame(
            columns | {"chance_of_a_call": average(self.results.is_called)}
        ).rename_axis("year")

    def in_words(self, currency: str) -> str:
        results, years = self.results, len(self.results.paths["assets"]) - 1
        assets, estate = (results.opening(name) for name in ("assets", "estate"))
        left = (
            f"an estate of {money(estate, currency)}"
            if estate >= 0
            else f"a shortfall of {money(-estate, currency)}"
        )
        return (
            f"The with-profits fund ({self.name}) is ring-fenced, with assets of "
            f"{money(assets, currency)} and {left}. "
            f"It pays shareholders {money(results.yearly('transfers').value, currency)} a "
            "year on average, and the "
            f"chance of a call on them by year {years} is {chance(float(results.call))}."
        )

    def pages(self, currency: str, suffix: str) -> list[Page]:
        """`suffix` tells one fund's sheets from another's."""
        pages = [
            Page(
                f"With-profits{suffix}",
                list(self._fund(currency)),
                f"The with-profits fund: {self.name}",
            ),
            Page(
                f"Bonuses{suffix}",
                list(self._bonuses()),
                f"Bonuses and payouts: {self.name}",
                is_working=True,
            ),
            Page(
                f"Fund by year{suffix}",
                [self._years()],
                f"The fund, year by year: {self.name}",
                is_working=True,
            ),
        ]
        if self.compared:
            pages.insert(
                1,
                Page(
                    f"Fund strategies{suffix}",
                    list(self._strategies()),
                    "Bonus and investment strategies",
                ),
            )
        return pages

    @property
    def _labels(self) -> dict[str, tuple[str, Format]]:
        return {
            "failure_probability": ("Chance of failure", "percent"),
            "call_probability": ("Chance of a call on shareholders", "percent"),
            "capital_needed": (
                f"Capital to be {percent(self.safety)} sure of meeting calls",
                "money",
            ),
            "guarantees_bite_probability": ("Chance that guarantees bite", "percent"),
            "average_bonus_rate": ("Average regular bonus", "percent2"),
            "average_transfers": ("Average transfers, a year", "money"),
        }

    def _fund(self, currency: str) -> Iterator[Block]:
        results, measures = self.results, self.results.measures(self.safety)
        yield Paragraph(self.in_words(currency))
        yield Paragraph(
            "Minimum liabilities are the statutory reserve for the benefits that are "
            "already guaranteed. "
            "Failure is assets below them, without the office's support. A call comes sooner: when "
            "assets fall below the asset shares and the cost of guarantees."
        )
        yield Figures(
            "At the start",
            [Figure(label, results.opening(x), "money") for x, label in _OPENING.items()],
        )
        yield Figures(
            "Over the projection",
            [
                estimated(label, measures[x], style, least=0)
                for x, (label, style) in self._labels.items()
            ],
        )
        owed = results.sampling.average(results.paths["minimum_liabilities"])
        is_sizeable = owed >= _NEARLY_RUN_OFF * np.maximum.accumulate(owed)
        yield from self._fan(
            "Assets over minimum liabilities",
            np.where(is_sizeable[:, None], results.strength, np.nan),
            "percent0",
            ("Failure", 1.0),
            "It stops when the fund has nearly run off." * (not is_sizeable.all()),
        )

    def _fan(
        self,
        title: str,
        values: Floats,
        style: Format,
        level: tuple[str, float] | None = None,
        note: str = "",
    ) -> Iterator[Chart]:
        frame = with_years(pd.DataFrame(self.results.sampling.percentiles(values)).dropna())
        if len(frame) > 1:
            yield Chart("fan", title, frame, title, style, "year", level, note=note)

    def _bonuses(self) -> Iterator[Block]:
        paths = self.results.paths
        yield Paragraph(
            "A maturity is paid the greater of its guaranteed benefits and its smoothed "
            "asset share."
        )
        yield from self._fan("Regular bonus", paths["bonus_rate"], "percent")
        note = (
            "Of the policies that mature in each year. Above 100%, the estate pays the difference."
        )
        yield from self._fan(
            "Payouts over asset shares",
            paths["payout_ratio"],
            "percent0",
            ("Asset shares", 1.0),
            note,
        )
        biting = self.results.sampling.average(paths["share_on_guarantee"][1:] > 0)
        if biting.any():
            frame = pd.DataFrame({"Year": np.arange(1, len(biting) + 1), "Chance": biting})
            note = (
                "The chance that some of the year's maturities get their guarantee, and no "
                "final bonus."
            )
            yield Chart(
                "column", "When guarantees bite", frame, "Chance", "percent", "year", note=note
            )

    def _years(self) -> Table:
        labels = {**_BY_YEAR, "bonus_rate": "Regular bonus", "chance_of_a_call": "Chance of a call"}
        frame = with_years(self.by_year().rename(columns=labels))
        formats: dict[str, Format] = dict.fromkeys(_BY_YEAR.values(), "money")
        formats |= {"Year": "year", "Regular bonus": "percent2", "Chance of a call": "percent"}
        note = (
            "Before each date's flows. The assets include what the office has put in, and "
            "the estate does not."
        )
        return Table("Average over the scenarios", frame, formats, note)

    def _strategies(self) -> Iterator[Block]:
        labels = {"cost_of_guarantees": ("Cost of guarantees", "money"), **self._labels}
        frame = self.comparison().rename(
            columns={"strategy": "Strategy", **{x: y[0] for x, y in labels.items()}}
        )
        count = len(self.compared[OWN_STRATEGY].sampling.weights)
        note = (
            f"All meet the same {count:,} scenarios. How they compare is surer than any one chance."
        )
        yield Table("", frame, dict(cast(Any, labels).values()), note, bold_rows=[0])
        call = self._labels["call_probability"][0]
        yield Chart("bar", call, frame[["Strategy", call]], "Chance", "percent")


def _compared(
    study: Study, office: Office, line: WithProfitsLine
) -> Iterator[tuple[str, FundResults]]:
    """The fund does not depend on the office's assets, so only the fund is run again."""
    if others := study.settings.given("with_profits").compare:
        scenarios = first_block(study.scenarios())
        for name, each in {OWN_STRATEGY: line, **{x.name: x.of(line) for x in others}}.items():
            with one_blas_thread.held():
                figures = each.paths_on(office.valuation(scenarios.years), scenarios)
            yield name, FundResults(figures, scenarios.sampling, line.product.tax_rate)

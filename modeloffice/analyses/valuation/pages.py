"""The pages of an opening valuation."""

import datetime

import attrs
import pandas as pd

from modeloffice.analyses.shared.solvency import OpeningSolvency
from modeloffice.analyses.shared.stress_pages import stresses_page, worst_stress
from modeloffice.analyses.shared.wording import at_the_start
from modeloffice.notes import capitalised
from modeloffice.products.life.flows import KINDS
from modeloffice.reports.blocks import Block, Chart, Figures, Format, Page, Paragraph, Table
from modeloffice.reports.formats import money

_MONTHS_SHOWN = 24
_NEGLIGIBLE = 1e-4
"""Years whose flows are below this share of the greatest year's are left off the chart."""


@attrs.frozen(eq=False)
class Headline:
    by_line: pd.DataFrame
    units: float
    reinsured: float
    date: datetime.date | None

    def in_words(self, currency: str) -> str:
        totals = self.by_line.sum()
        best, premiums = totals["best_estimate"], totals["premiums"]
        text = (
            f"{at_the_start(self.date)} the best estimate of the business in force is "
            f"{money(best, currency)}. That is "
            f"claims and costs worth {money(best + premiums, currency)}, less premiums worth "
            f"{money(premiums, currency)}."
        )
        if self.reinsured:
            text += f" Before reinsurance it is {money(best + self.reinsured, currency)}."
        if self.units:
            text += (
                f" Units of {money(self.units, currency)} are left out, as their own assets match "
                "them. Their charges count as premiums, and their claims are only what "
                "the office adds."
            )
        return text


def valuation_pages(headline: Headline, cash_flows: pd.DataFrame, currency: str) -> list[Page]:
    by_line = headline.by_line
    if len(by_line) > 1:
        by_line = pd.concat([by_line, by_line.sum().to_frame("Total").T])
    note = "Best estimate is claims, surrenders, expenses and commission, less premiums."
    values = _table("Present values", by_line.rename_axis("line"), note, has_total=len(by_line) > 1)
    by_month = cash_flows.groupby("month")[list(KINDS)].sum()
    by_year = by_month.groupby(by_month.index // 12 + 1).sum().rename_axis("year")
    size = by_year.abs().sum(axis=1)
    shown = _with_net(by_year.loc[: size.index[size >= _NEGLIGIBLE * size.max()].max()])
    series = {
        "Premiums": shown["premiums"],
        "Claims and costs": shown["premiums"] + shown["net_outgo"],
    }
    chart = Chart(
        "line",
        "Expected cash flows",
        pd.DataFrame(series).rename_axis("Year").reset_index(),
        "Amount a year",
        "money",
        "year",
    )
    note = "Expected and undiscounted. Year 1 is months 0 to 11, and month 0 is time 0."
    tables: list[Block] = [_table("By year", _with_net(by_year), note)]
    if 1 in by_month.index:
        note = "cash_flows.csv has every month, for each line."
        tables.insert(0, _table("The first months", _with_net(by_month.iloc[:_MONTHS_SHOWN]), note))
    summary = Page("Summary", [Paragraph(headline.in_words(currency)), values, chart])
    return [summary, Page("Cash flows", tables, is_working=True)]


def solvency_pages(
    solvency: OpeningSolvency, stresses: pd.DataFrame, when: str, currency: str
) -> list[Page]:
    summary: list[Block] = [Paragraph(solvency.in_words(when, currency))]
    pages = solvency.pages()
    if len(stresses) > 1:
        summary.append(Paragraph(worst_stress(stresses)))
        pages.append(stresses_page(stresses))
    return [
        Page(
            "Summary", [*summary, Figures("Key figures", solvency.key_figures()), solvency.chart()]
        ),
        *pages,
    ]


def _with_net(flows: pd.DataFrame) -> pd.DataFrame:
    return flows.assign(net_outgo=flows.sum(axis=1) - 2 * flows["premiums"])


def _table(title: str, frame: pd.DataFrame, note: str, has_total: bool = False) -> Table:
    shown = frame.reset_index().rename(columns=lambda name: capitalised(name.replace("_", " ")))
    formats: dict[str, Format] = dict.fromkeys(shown.columns[1:], "money")
    return Table(title, shown, formats, note, bold_rows=[-1] * has_total)

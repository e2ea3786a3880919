"""The pages of an appraisal."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from modeloffice.analyses.appraisal.line_value import (
    METHODS,
    DeflatorValues,
    LineAppraisal,
    implied_rate,
    total_profits,
)
from modeloffice.analyses.appraisal.workings import label, method_pages, projection_pages
from modeloffice.analyses.shared.wording import estimated
from modeloffice.bases.dividends.capital_band import CapitalBand
from modeloffice.reports.blocks import Block, Chart, Figure, Figures, Format, Page, Paragraph, Table
from modeloffice.reports.formats import money

_METHOD_LABELS = ("By risk discount rates", "By the cost of capital", "On a risk-neutral basis")


def appraisal_pages(
    lines: Mapping[str, LineAppraisal],
    deflated: DeflatorValues | None,
    band: CapitalBand | None,
    currency: str,
    tax: float = 0.0,
) -> list[Page]:
    return [
        Page("Summary", list(_summary(list(lines.values()), deflated, currency, tax))),
        Page("Values", [_values(lines, deflated)], "What makes up the value"),
        Page("Bases", [_bases(lines)], "One allowance for risk, stated three ways"),
        *(page.as_working() for page in (*method_pages(lines), *projection_pages(lines))),
        *([_band_page(band)] if band else []),
    ]


def _summary(
    lines: list[LineAppraisal], deflated: DeflatorValues | None, currency: str, tax: float
) -> Iterator[Block]:
    values = [sum(line.value(method) for line in lines) for method in METHODS]
    plain, rate = sum(line.value_before_risk for line in lines), implied_rate(lines)
    guarantees = sum(line.guarantee_cost for line in lines)
    risk = plain - guarantees - values[0]
    values = [value - tax for value in values]
    text = (
        f"The business in force is worth {money(values[0], currency)} to shareholders. "
        f"Its expected profits are worth {money(plain, currency)} today, and the allowance for "
        f"risk {'takes off' if risk >= 0 else 'adds'} {money(abs(risk), currency)}."
    )
    if guarantees:
        text += f" Guarantees to policyholders cost {money(guarantees, currency)}."
    if tax:
        text += (
            f" Tax takes {money(tax, currency)}: the other sheets, and any market value, "
            "are before it."
        )
    if not math.isnan(rate):
        text += f" A buyer who paid that value could expect to earn {rate:.1%} a year."
    yield Paragraph(text)
    yield Paragraph(
        "The three methods state the same allowance for risk in different ways, so they agree. "
        "The value leaves out future new business"
        + (" and the office's free assets." if tax else ", the office's free assets and tax.")
    )
    figures = [Figure(*pair, "money") for pair in zip(_METHOD_LABELS, values, strict=True)]
    if deflated:
        yield Paragraph(
            "The market value prices the same cash flows in the study's economic scenarios. It "
            "allows for market risk, but not for errors in the assumed lapses and expenses."
        )
        figures.append(estimated("Market value, from deflators", deflated.total, "money"))
    figures.append(Figure("Single discount rate implied", rate, "percent2"))
    yield Figures("Value of the business in force", figures)
    profits = total_profits(lines)
    frame = pd.DataFrame({"Year": np.arange(1, len(profits) + 1), "Expected profit": profits})
    yield Chart("column", "Expected profit in each year", frame, "Profit", "money", "year")


def _values(lines: Mapping[str, LineAppraisal], deflated: DeflatorValues | None) -> Table:
    groups = [(name, [line]) for name, line in lines.items()]
    estimates = [*deflated.by_line, deflated.total] if deflated else []
    if len(lines) > 1:
        groups.append(("All lines", list(lines.values())))
    rows = []
    for number, (name, group) in enumerate(groups):
        row = {
            "Line": name,
            "Value of earnings": sum(line.opening("value_of_earnings") for line in group),
            "Value of expenses": sum(line.opening("value_of_expenses") for line in group),
            "Cost of guarantees": sum(line.guarantee_cost for line in group),
            "Appraised value": sum(line.value() for line in group),
            "Implied rate": implied_rate(group),
            "Reserve released": sum(line.expected.opening_reserve for line in group),
        }
        if estimates:
            row["Deflator value"] = estimates[number].value
            row["Its standard error"] = estimates[number].standard_error
        rows.append(row)
    frame = pd.DataFrame(rows)
    formats: dict[str, Format] = dict.fromkeys(frame.columns[1:], "money")
    note = (
        "Earnings are profits before expenses: a PEP's fees and charges less commission, or "
        "another line's statutory surplus, which includes the release of its opening reserve."
    )
    bold = [-1] if len(lines) > 1 else []
    return Table("", frame, formats | {"Implied rate": "percent2"}, note, bold_rows=bold)


def _bases(lines: Mapping[str, LineAppraisal]) -> Table:
    by_line = [line.basis.figures() for line in lines.values()]
    rows = [
        [label(basis), label(rate), *(figures[basis][rate] for figures in by_line)]
        for basis, rates in by_line[0].items()
        for rate in rates
        if any(figures[basis][rate] is not None for figures in by_line)
    ]
    frame = pd.DataFrame(rows, columns=["Basis", "Yearly rate", *lines], dtype=object)
    note = (
        "Any one of the last three bases fixes the other two. Risk-neutral premium growth keeps "
        "the present value of amounts fixed in money, when they are discounted at a lower rate."
    )
    return Table("", frame, dict.fromkeys(lines, "percent2"), note)


def _band_page(band: CapitalBand) -> Page:
    figures = [
        Figure("Raise capital below", band.lower, "percent"),
        Figure("Pay dividends above", band.upper, "percent"),
        Figure("Cost of raising capital", band.transaction_cost, "percent"),
        Figure("Cost of being off the best level", band.cycle_cost, "percent"),
        Figure("Goodwill, after both costs", band.goodwill, "percent"),
    ]
    text = (
        "These follow from the dividend policy's own settings, by Smith's (1996) first-order "
        "formulae. The goodwill is not part of the appraised value."
    )
    blocks: list[Block] = [Paragraph(text), Figures("Share of the best level of capital", figures)]
    return Page("Capital band", blocks)

"""The pages that explain one scenario of an office, or one policy in it."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from modeloffice.analyses.explanation.office.formulas import office_formula_page
from modeloffice.analyses.explanation.office.one_policy import OnePolicy
from modeloffice.analyses.explanation.office.policy_formulas import policy_formula_page
from modeloffice.analyses.explanation.office.policy_trace import PolicyTrace
from modeloffice.analyses.explanation.office.trace import Trace
from modeloffice.reports.blocks import Block, Chart, Format, Page, Paragraph, Table
from modeloffice.reports.formats import in_full

_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("year", "month", "duration", "age"), "year"),
    "price_index": "factor",
    "cover": "percent",
    **dict.fromkeys(("strength", "smoothing_weight", "reliable_yield"), "percent2"),
    **dict.fromkeys(("return_on_mix", "reinvestment_return"), "percent2"),
    **dict.fromkeys(("valuation_rate", "real_valuation_rate"), "percent2"),
}


def by_year(
    title: str,
    frame: pd.DataFrame,
    note: str = "",
    money: Format = "money",
    formats: Mapping[str, Format] = _FORMATS,
) -> Table:
    """A frame indexed by year, under readable headings."""
    frame = frame.reset_index()
    labels = {name: _heading(name) for name in frame.columns}
    styles: dict[str, Format] = {
        label: "percent" if name.startswith("share_in") else formats.get(name, money)
        for name, label in labels.items()
    }
    shown = frame.astype(object).where(frame.notna(), None).rename(columns=labels)
    return Table(title, shown, styles, note)


def _heading(name: str) -> str:
    return re.sub(
        r"(?i)\b[sm]cr\b", lambda word: word[0].upper(), name.replace("_", " ").capitalize()
    )


def scenario_pages(trace: Trace, frames: Mapping[str, pd.DataFrame], opening: str) -> list[Page]:
    sheet = frames["balance_sheet"]
    lines = {
        "Assets": sheet["assets"],
        "Reserve and guarantee fund": sheet["statutory_reserve"] + sheet["guarantee_fund"],
        "Realistic reserve": sheet["realistic_reserve"],
    }
    chart = pd.DataFrame(lines).rename_axis("Year").reset_index()
    short = sheet[["assets", "statutory_reserve", "realistic_reserve", "room"]].assign(
        dividend=frames["dividend_steps"]["dividend"]
    )
    summary: list[Block] = [
        Paragraph(f"{opening} {ruin_in_words(trace)}"),
        Chart("line", "Assets and reserves", chart, "Amount", "money", "year"),
        by_year("Year by year", short, "Room is assets less the reserve and the guarantee fund."),
    ]
    note = "Just before each date's dividend and cash flows."
    balance_sheet = Page("Balance sheet", [by_year("", sheet, note)])
    tables = office_tables(frames, [balance_sheet], _surplus(frames))
    return [Page("Summary", summary), *tables, office_formula_page(trace)]


def ruin_in_words(trace: Trace) -> str:
    if trace.ruin_year is None:
        return "The office is never ruined."
    outcome = "it is wound up" if trace.is_wound_up else "shareholders make good the shortfall"
    return f"The office is first ruined in year {trace.ruin_year}, and {outcome}."


def _surplus(frames: Mapping[str, pd.DataFrame]) -> Page:
    margins = frames["release_of_margins"]
    surplus = [
        by_year(
            "Change in statutory surplus",
            frames["surplus"],
            "Investment return is what was earned, less the interest and indexation that the "
            "reserves need. New business is the strain at issue. The residual checks the others.",
        ),
        by_year(
            "Release of margins, by source",
            margins,
            "Loadings are office premiums less net premiums, which move with the valuation rate.",
        ),
    ]
    return Page("Analysis of surplus", surplus)


def office_tables(
    frames: Mapping[str, pd.DataFrame], sheets: Sequence[Page], surplus: Page
) -> list[Page]:
    """Those of either regime, around its own."""

    def page(name: str, key: str, note: str) -> Page:
        return Page(name, [by_year("", frames[key], note)])

    return [
        page(
            "Revenue account",
            "revenue_account",
            (
                "The dividend falls at the start of each year, and cash flows earn a return "
                "from when they fall. Income is positive."
            ),
        ),
        *sheets,
        page(
            "Dividends",
            "dividend_steps",
            "The office pays no more than its room, and a negative dividend is new capital. "
            "In the last year, shareholders get the realistic surplus in its place.",
        ),
        surplus,
        page(
            "Rates and mix",
            "economy",
            "Returns are for the year just ended, and shares for the year ahead.",
        ),
    ]


def policy_terms(policy: PolicyTrace, currency: str) -> str:
    """Sentences to follow another, so that a reviewer can find the policy in their own records."""
    if (portfolio := policy.portfolio) is None:
        return ""
    one = OnePolicy(portfolio)
    if not one.count:
        return " Its count is 0."
    benefit, premium = (
        in_full(one.unit(per), currency, "money2") for per in ("benefit", "premium")
    )
    name, issue = portfolio.contracts.product.benefit_column.replace("_", " "), int(one.step[0])
    steps, date = ("years", "time") if one.steps == 1 else ("months", "month")
    written = f"{-issue} {steps} before time 0" if issue < -1 else f"at {date} {issue}"
    many = (
        ""
        if abs(one.count - 1) < 1e-9
        else f" The figures are for {one.count:,.10g} such policies."
    )
    return (
        f" It is written {written}, at age {policy.entry_age}, for "
        f"{portfolio.contracts.term.item()} years. At issue its {name} is {benefit}"
        f"{f' and its premium {premium}' * bool(one.unit('premium'))}.{many}"
    )


def policy_pages(
    policy: PolicyTrace, frames: Mapping[str, pd.DataFrame], opening: str
) -> list[Page]:
    values = frames["policy"]
    values = values.loc[: values.index[values.any(axis=1)].max() if values.any(axis=None) else 0]
    is_solvency = bool(policy.trace.solvency_basis)
    reserves = ["best_estimate"] if is_solvency else ["statutory_reserve", "realistic_reserve"]
    table = by_year("Year by year", values[["net_cash_flow", *reserves]], money="money2")
    chart = values[reserves].rename(
        columns=dict(zip(reserves, table.frame.columns[2:], strict=True))
    )
    summary: list[Block] = [
        Paragraph(opening),
        Chart(
            "line", "Reserves", chart.rename_axis("Year").reset_index(), "Amount", "money", "year"
        ),
        table,
    ]
    note = "Expected amounts, allowing for deaths and lapses. Income is positive."
    note += " Each risk shows what its stress adds to the best estimate." * is_solvency
    pages = [
        Page("Summary", summary),
        Page("Cash flows and reserves", [by_year("", values, note, "money2")]),
    ]
    if policy.portfolio is not None:
        formats: dict[str, Format] = dict.fromkeys(("year", "month", "duration", "age"), "year")
        note = "Deaths and lapses are of the step just ended, and the rates of the step ahead."
        decrements = by_year("", frames["decrements"], note, "probability", formats)
        pages.append(Page("Decrements", [decrements]))
        pages += [] if is_solvency else [policy_formula_page(policy, policy.portfolio)]
    return pages

"""One scenario of an office on a solvency basis: its SCR risk by risk, and its own funds."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd

from modeloffice.analyses.explanation.office.formulas import office_formula_page, workings
from modeloffice.analyses.explanation.office.pages import by_year, office_tables, ruin_in_words
from modeloffice.analyses.explanation.office.trace import Trace
from modeloffice.analyses.shared.solvency import RISKS, times
from modeloffice.bases.solvency.basis import SolvencyBasis
from modeloffice.bases.solvency.rules import Correlations
from modeloffice.reports.blocks import Block, Chart, Format, Page, Paragraph, Workings

_HEADINGS = {
    **RISKS,
    "market.interest_up": "Rates rise",
    "market.interest_down": "Rates fall",
    "life.lapse_up": "Lapses rise",
    "life.lapse_down": "Lapses fall",
    "life.lapse_mass": "Mass lapse",
    "market.total": "Market risk",
    "life.total": "Life risk",
    "basic": "Basic SCR",
    "total": "SCR",
}
_SHEET = ("assets", "best_estimate", "risk_margin", "own_funds", "scr", "mcr", "cover")


def solvency_frames(trace: Trace) -> dict[str, pd.DataFrame]:
    names = trace.years[0].sheet.charges
    charges = {
        name: trace.picked(year.sheet.charges[name] for year in trace.years) for name in names
    }
    account, sheet = trace.revenue_account(), trace.balance_sheet()
    falls, own_funds = -sheet.diff().iloc[1:], sheet["own_funds"].to_numpy()
    movement = {
        "opening_own_funds": own_funds[:-1],
        **{
            name: account[name]
            for name in ("dividend", "investment_return", "dealing_costs", "tax")
            if name in account
        },
        "net_cash_flow": trace.path(trace.projector.liabilities.net_cash_flow)[:-1],
        "fall_in_best_estimate": falls["best_estimate"],
        "fall_in_risk_margin": falls["risk_margin"],
        **(
            {"with_profits": falls["restriction"] - falls["ring_fenced_assets"]}
            if "restriction" in falls
            else {}
        ),
        "closing_own_funds": own_funds[1:],
    }
    return {"scr": trace.frame(charges), "own_funds": trace.frame(cast(Any, movement), 1)}


def solvency_scenario_pages(
    trace: Trace, basis: SolvencyBasis, frames: Mapping[str, pd.DataFrame], opening: str
) -> list[Page]:
    sheet = frames["balance_sheet"]
    lines = sheet[["own_funds", "scr", "mcr"]].set_axis(["Own funds", "SCR", "MCR"], axis=1)
    short = sheet[["own_funds", "scr", "mcr", "cover"]].assign(
        dividend=frames["dividend_steps"]["dividend"]
    )
    lowest = sheet["cover"].fillna(np.inf)
    note = "Just before each date's dividend and cash flows, on the mix then held."
    summary: list[Block] = [
        Paragraph(
            f"{opening} Cover is lowest in year {lowest.idxmin()}, at "
            f"{times(lowest.min())}. {ruin_in_words(trace)}"
        ),
        Chart(
            "line",
            "Own funds and capital requirements",
            lines.rename_axis("Year").reset_index(),
            "Amount",
            "money",
            "year",
        ),
        by_year("Year by year", short, note),
    ]
    outside = ("units", "ring_fenced_assets", "restriction")
    shown = [*_SHEET, *(name for name in outside if name in sheet and sheet[name].any())]
    sheets = [
        Page("Balance sheet", [by_year("", sheet[shown], note)]),
        Page("SCR", _scr_tables(basis, frames["scr"]), "The SCR, risk by risk"),
    ]
    movement = Page(
        "Own funds", [by_year("Change in own funds", frames["own_funds"], "Each row adds across.")]
    )
    return [
        Page("Summary", summary),
        *office_tables(frames, sheets, movement),
        office_formula_page(trace),
    ]


def _scr_tables(basis: SolvencyBasis, charges: pd.DataFrame) -> list[Workings]:
    """The charges are the model's own figures, and each total is a live formula."""

    def cell(name: str) -> str:
        return f"{{{_HEADINGS[name]}}}"

    def table(title: str, names: list[str], formulas: dict[str, str]) -> Workings:
        columns = {
            "Year": charges.index,
            **{_HEADINGS[x]: charges[x] for x in names if x in charges},
        }
        formats: dict[str, Format] = dict.fromkeys(columns, "money")
        return workings(
            title,
            columns,
            formats | {"Year": "year"},
            formulas={_HEADINGS[x]: y for x, y in formulas.items()},
        )

    def risks(module: str) -> dict[str, str]:
        return {
            x.partition(".")[2]: cell(x)
            for x in RISKS
            if x.startswith(f"{module}.") and x in charges
        }

    up, down = cell("market.interest_up"), cell("market.interest_down")
    market = risks("market") | {
        "interest_up": f"IF({up}>{down},{up},0)",
        "interest_down": f"IF({up}>{down},0,{down})",
    }
    del market["interest"]
    lapses = ["life.lapse_up", "life.lapse_down", "life.lapse_mass"]
    modules = {
        name: f"{{{title}!{title} risk}}"
        for name, title in (("market", "Market"), ("life", "Life"))
    }
    basic = {"market": cell("market.total"), "life": cell("life.total")}
    basic |= {"default": cell("default")} if "default" in charges else {}
    return [
        table(
            "Market",
            [
                "market.interest_up",
                "market.interest_down",
                *(f"market.{x}" for x in risks("market")),
                "market.total",
            ],
            {
                "market.interest": f"MAX({up},{down})",
                "market.total": _combined(basis.market.correlations, market),
            },
        ),
        table(
            "Life",
            [*lapses, *(f"life.{x}" for x in risks("life")), "life.total"],
            {
                "life.lapse": f"MAX({','.join(map(cell, lapses))})",
                "life.total": _combined(basis.life.correlations, risks("life")),
            },
        ),
        table(
            "Total",
            [
                "market.total",
                "life.total",
                "default",
                "basic",
                "operational",
                "ring_fenced.total",
                "total",
            ],
            {
                **{f"{name}.total": formula for name, formula in modules.items()},
                "basic": _combined(basis.correlations, basic),
                "total": "+".join(
                    cell(x) for x in ("basic", "operational", "ring_fenced.total") if x in charges
                ),
            },
        ),
    ]


def _combined(correlations: Correlations, cells: Mapping[str, str]) -> str:
    products = (
        f"{2 * x:+g}*{cells[one]}*{cells[other]}" for one, other, x in correlations.among(cells)
    )
    return f"SQRT({'+'.join(f'{cell}^2' for cell in cells.values())}{''.join(products)})"

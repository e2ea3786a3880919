"""One scenario's assets, dividends and payout as live Excel formulas, for a reviewer to follow."""

from typing import Any, cast

import numpy as np
import pandas as pd

from modeloffice.analyses.explanation.office.trace import Trace
from modeloffice.bases.dividends.policy import SmoothedDividends
from modeloffice.bases.solvency.sheet import SolvencySheet
from modeloffice.reports.blocks import Figure, Format, Page, Workings

_SMOOTHING = {
    "fund": ("Fund", "{Roll!Assets}-{target_ratio}*{Required}"),
    "surplus_arising": (
        "Surplus arising",
        "{Fund}-({Fund[-1]}-{Roll!Dividend[-1]})"
        "-({Inputs!Realistic reserve}-{Inputs!Realistic reserve[-1]})",
    ),
    "plain_dividend": ("Plain", "MAX(0,MIN({Surplus arising},{payout_share}*({Fund}-{Required})))"),
    "strength": ("Strength", "IF({Roll!Assets}>0,({Roll!Assets}-{Required})/{Roll!Assets},0)"),
    "smoothing_weight": (
        "Weight",
        "{max_smoothing}*(1-(1-MIN(MAX({smoothing_speed}*{Strength},0),1))^2)",
    ),
    "recent_dividends": (
        "Recent",
        "AVERAGE({Real dividend[-2]},{Real dividend[-1]})*{Inputs!Price index}",
    ),
    "smoothed_dividend": ("Smoothed", "{Weight}*{Recent}+(1-{Weight})*{Plain}"),
}
_LATE = "Of which earns no return"
_HIGHEST = "Highest SCR after a dividend"
_RATES: dict[str, Format] = {
    "Year": "year",
    "Price index": "factor",
    "Return on the mix": "percent2",
    "Return on dividends": "percent2",
    "Strength": "percent2",
    "Weight": "percent2",
}


def workings(
    title: str, columns: dict[str, Any], formats: dict[str, Format], **more: Any
) -> Workings:
    """Money to two places, unless a column has another format."""
    frame = pd.DataFrame(columns)
    frame = frame.astype(object).where(frame.notna(), None)
    return Workings(title, frame, {name: formats.get(name, "money2") for name in columns}, **more)


def office_formula_page(trace: Trace) -> Page:
    dividends = trace.office.dividends
    # A subclass may have other rules, which these formulas would not show.
    smoothed = dividends if type(dividends) is SmoothedDividends else None
    tables = [_inputs(trace), _roll(trace, smoothed is not None)]
    if smoothed:
        tables.append(_smoothing(trace, smoothed))
    return Page("Formulas", tables, "The arithmetic, in live formulas")


def _inputs(trace: Trace) -> Workings:
    economy, sheet, liabilities = (
        trace.economy(),
        trace.balance_sheet(),
        trace.projector.liabilities,
    )
    columns = {
        "Year": economy.index,
        "Price index": economy["price_index"],
        "Return on the mix": economy["return_on_mix"],
        "Return on dividends": economy["reinvestment_return"],
        "Net cash flow": trace.path(liabilities.net_cash_flow),
        **({_LATE: trace.path(liabilities.late_cash_flow)} if liabilities.late else {}),
        "Dealing costs": trace.by_year(lambda year: year.dealing_cost),
        **({"Tax": trace.by_year(lambda year: year.tax)} if trace.office.tax.rate else {}),
        "Statutory reserve": sheet["statutory_reserve"],
        "Required margin": sheet["required_margin"],
        "Realistic reserve": sheet["realistic_reserve"],
    }
    if trace.solvency_basis:
        columns["MCR"] = sheet["mcr"]
        columns[_HIGHEST] = trace.by_year(lambda year: cast(SolvencySheet, year.sheet).highest_scr)
    note = (
        "These are the model's own figures. The tables below are live formulas, which end at its "
        "payout. Change a figure to follow its effect, but run the model again for a result: the "
        "reserves, the dealing costs, tax and the date of a wind-up do not follow."
    )
    return workings("Inputs", columns, _RATES, note=note)


def _roll(trace: Trace, is_smoothed: bool) -> Workings:
    dividend = trace.by_year(lambda year: year.dividend)
    payout = trace.by_year(lambda year: year.payout)
    received = trace.office.dividends.shareholders_receive(dividend)
    columns = {
        "Year": np.arange(len(payout)),
        "Assets": trace.by_year(lambda year: year.sheet.assets),
        "Proposed": trace.by_year(lambda year: year.proposal.dividend),
        "Room": trace.by_year(lambda year: year.sheet.payable),
        "Dividend": dividend,
        "Cost to shareholders": dividend - received,
        "Payout": payout,
        "Model's payout": payout,
        "Difference": np.zeros(len(payout)),
    }
    later, (room, inputs) = len(payout) - 1, _room(trace)
    formulas: dict[str, Any] = {
        "Assets": "({Assets[-1]}-{Dividend[-1]}+{Inputs!Net cash flow[-1]}"
        "-{Inputs!Dealing costs[-1]})*(1+{Inputs!Return on the mix})",
        "Room": room,
        "Dividend": [
            None,
            *["MIN({Proposed},{Room})"] * (later - 1),
            "MAX({Assets}-{Inputs!Realistic reserve},0)",
        ],
        "Payout": "{Payout[-1]}*(1+{Inputs!Return on dividends})+{Dividend}",
        "Difference": "{Payout}-{Model's payout}",
    }
    if trace.projector.liabilities.late:
        formulas["Assets"] += f"-{{Inputs!{_LATE}[-1]}}*{{Inputs!Return on the mix}}"
    formulas["Assets"] += "-{Inputs!Tax}" * bool(trace.office.tax.rate)
    if (dividend == received).all():
        del columns["Cost to shareholders"]
    else:
        formulas["Payout"] += "-{Cost to shareholders}"
    if is_smoothed:
        formulas["Proposed"] = [None, *["MAX({Smoothing!Smoothed},0)"] * later]
    if later < trace.block.years:
        growth = trace.growth_to_horizon[-1]
        inputs["growth_to_horizon"] = Figure("Growth after the wind-up", growth, "factor")
        columns["At the horizon"] = [*[np.nan] * later, payout[-1] * growth]
        formulas["At the horizon"] = [*[None] * later, "{Payout}*{growth_to_horizon}"]
    return workings(
        "Roll",
        columns,
        _RATES,
        note="Negative room is ruin. In the last year, shareholders get the realistic surplus.",
        formulas=formulas,
        inputs=inputs,
    )


def _room(trace: Trace) -> tuple[str, dict[str, Figure]]:
    """The formula for the most that can be paid, and its inputs."""
    own_funds = "{Assets}-{Inputs!Statutory reserve}"
    if trace.solvency_basis:
        return (
            f"MIN({own_funds}-{{Inputs!MCR}},MAX(MIN({own_funds}-{{Inputs!{_HIGHEST}}},{{Assets}}),0))",
            {},
        )
    share = Figure("Guarantee fund / margin", trace.net_premium.guarantee_share, "factor")
    return own_funds + "-{guarantee_share}*{Inputs!Required margin}", {"guarantee_share": share}


def _smoothing(trace: Trace, policy: SmoothedDividends) -> Workings:
    steps = trace.dividend_steps().reindex(range(len(trace.years)))
    required = trace.by_year(lambda year: year.sheet.required)
    assets = trace.pick(trace.years[0].sheet.assets)
    target_ratio = assets / required[0] - 1 if required[0] > 0 else 0.0
    steps.loc[0, "fund"] = assets - target_ratio * required[0]
    columns = {
        "Year": steps.index,
        "Required": required,
        **{label: steps[step] for step, (label, _) in _SMOOTHING.items()},
        "Real dividend": steps["dividend"] / trace.economy()["price_index"],
    }
    later = len(required) - 1
    formulas: dict[str, Any] = {label: [None, *[x] * later] for label, x in _SMOOTHING.values()}
    formulas["Fund"] = formulas["Fund"][-1]
    formulas["Recent"][1:3] = ["{Plain}", "{Real dividend[-1]}*{Inputs!Price index}"][:later]
    formulas["Required"] = "{Inputs!Statutory reserve}+{Inputs!Required margin}"
    formulas["Real dividend"] = [None, *["{Roll!Dividend}/{Inputs!Price index}"] * later]
    inputs = {
        "target_ratio": Figure("Opening assets / required − 1", target_ratio, "factor"),
        "payout_share": Figure("Share that may be paid", policy.payout, "factor"),
        "max_smoothing": Figure("Most smoothing", policy.max_smoothing, "factor"),
        "smoothing_speed": Figure("Speed of smoothing", policy.speed, "factor"),
    }
    return workings("Smoothing", columns, _RATES, formulas=formulas, inputs=inputs)

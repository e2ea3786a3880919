"""The pages of an office's projection."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from modeloffice.analyses.shared.wording import TERMS, estimated, histogram
from modeloffice.arrays import Floats, ratio
from modeloffice.decisions.shareholders import Assessment
from modeloffice.office.results import OfficeResults
from modeloffice.reports.blocks import Block, Chart, Figures, Format, Page, Paragraph, Table
from modeloffice.reports.drawing import percentile_name

_MEASURES: dict[str, tuple[str, Format]] = {
    "assets": ("Assets", "money"),
    "statutory_reserve": ("Statutory reserve", "money"),
    "realistic_reserve": ("Realistic reserve", "money"),
    "required_margin": ("Required margin", "money"),
    "guarantee_fund": ("Guarantee fund", "money"),
    "net_cash_flow": ("Net cash flow", "money"),
    "dividend": ("Dividend", "money"),
    "price_index": ("Price index", "number"),
    "statutory_free_asset_ratio": ("Statutory free asset ratio", "percent"),
    "realistic_free_asset_ratio": ("Realistic free asset ratio", "percent"),
    "solvency_cover": ("Assets over the statutory minimum", "percent"),
    "best_estimate": ("Best estimate", "money"),
    "risk_margin": ("Risk margin", "money"),
    "own_funds": ("Own funds", "money"),
    "scr": ("SCR", "money"),
    "mcr": ("MCR", "money"),
    "cover": ("Cover: own funds over the SCR", "percent0"),
    "life_scr": ("Life risk", "money"),
    "market_scr": ("Market risk", "money"),
    "interest_scr": ("Interest rate risk", "money"),
    "units": ("Units", "money"),
    "ring_fenced_assets": ("With-profits assets", "money"),
    "restriction": ("Estate not counted", "money"),
    "tax": ("Tax", "money"),
}
_LIMITS = {"solvency_cover": ("Statutory minimum", 1.0), "cover": ("SCR", 1.0)}
_CALL = "Chance of a call for capital"
_BASES = ("statutory", "realistic")
_PAYOUT_LEVELS = (1, 5, 25, 50, 75, 95, 99)


def office_pages(results: OfficeResults, assessment: Assessment, terms: str) -> list[Page]:
    """The pages that follow the summary."""
    shown = ("assets", "statutory_reserve", "realistic_reserve", "required_margin")
    projection = projection_page(results, shown, shown[:3], "Average assets and reserves")
    pages = [_balance_sheet(results), projection, _solvency(results), ruin_page(results)]
    dividends = [_dividends(results, terms)] if results.years > 2 else []
    return [*pages, *dividends, payout_page(results, assessment, terms, "realistic reserve")]


def fan_chart(results: OfficeResults, measure: str, title: str = "", note: str = "") -> Chart:
    """The spread of any of the office's measures, year by year."""
    frame = with_years(results.percentiles(measure))
    label, style = _MEASURES[measure]
    return Chart(
        "fan", title or label, frame, label, style, "year", _LIMITS.get(measure), note=note
    )


def with_years(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename_axis("Year").reset_index()


def yearly_table(title: str, frame: pd.DataFrame, style: Format, note: str) -> Table:
    frame = frame.rename(columns=percentile_name)
    formats: dict[str, Format] = {"Year": "year", _CALL: "percent"}
    return Table(title, frame, {name: formats.get(name, style) for name in frame.columns}, note)


def _balance_sheet(results: OfficeResults) -> Page:
    opening, assets = results.opening, results.opening["assets"]
    margin, reserves = opening["required_margin"], [opening[f"{x}_reserve"] for x in _BASES]
    free = [assets - reserve for reserve in reserves]
    rows = [
        ("Assets", assets, assets),
        ("Reserves", *reserves),
        ("Free assets", *free),
        ("Required margin", margin, None),
        ("Free assets less the required margin", free[0] - margin, None),
        ("Guarantee fund", opening["guarantee_fund"], None),
        ("Free assets as a share of assets", *(x / assets if assets else np.nan for x in free)),
    ]
    formats: list[Format] = ["percent" if row is rows[-1] else "money" for row in rows]
    whole = Table(
        "The whole office",
        pd.DataFrame(rows, columns=["", "Statutory basis", "Realistic basis"], dtype=object),
        note="The statutory basis is the prudent one of the 1990s. The realistic basis values the "
        "expected cash flows at market yields. The statutory minimum is the statutory reserve "
        "plus the guarantee fund."
        + " A with-profits fund stands outside: its reserves here are only its cost or "
        "worth to the office." * bool(results.by_line),
        row_formats=formats,
        bold_rows=[2],
    )
    lines = results.opening_by_line.rename(columns=lambda name: _MEASURES[name][0])
    total = lines.sum().to_frame("Total").T
    by_line = pd.concat([lines, total]).rename_axis("Line").reset_index()
    table = Table(
        "By line of business", by_line, dict.fromkeys(lines.columns, "money"), bold_rows=[-1]
    )
    chart = Chart("column", "Opening reserves by line", by_line.iloc[:-1, :3], "Reserve", "money")
    charts = [chart] if len(lines) > 1 else []
    return Page("Balance sheet", [whole, table, *charts], "Opening balance sheet")


def projection_page(
    results: OfficeResults, shown: Sequence[str], charted: Sequence[str], title: str
) -> Page:
    means = {
        _MEASURES[name][0]: results.sampling.average(results.measure(name))
        for name in (*shown, "net_cash_flow", *["tax"] * ("tax" in results.figures), "dividend")
    }
    frame = with_years(pd.DataFrame(means))
    note = (
        "In the money of the day, just before each date's cash flows and dividend. Net cash flow "
        "is premiums less claims and costs in the year ahead. The last dividend is all "
        "that shareholders have left."
    )
    if results.wound_up.any():
        note += " An office that has been wound up counts as nil."
    lines = frame[["Year", *(_MEASURES[name][0] for name in charted)]]
    chart = Chart("line", title, lines, "Amount", "money", "year")
    return Page(
        "Projection", [yearly_table("Average over the scenarios", frame, "money", note), chart]
    )


def _solvency(results: OfficeResults) -> Page:
    note = (
        "Assets before the dividend, over the statutory reserve plus the guarantee fund. Below "
        "100% is ruin. One scenario in twenty is below the 5th percentile."
    )
    if results.wound_up.any():
        note += " An office that has been wound up stays at its last figure."
    cover = with_years(results.percentiles("solvency_cover"))
    free = fan_chart(
        results,
        "statutory_free_asset_ratio",
        note="Assets less the statutory reserve, as a share of assets, after the dividend.",
    )
    if results.years > 1:  # The last year's ratio has no dividend taken off, so it would jump.
        free = attrs.evolve(free, frame=free.frame.iloc[:-1])
    return Page(
        "Solvency", [yearly_table(_MEASURES["solvency_cover"][0], cover, "percent", note), free]
    )


def ruin_page(results: OfficeResults) -> Page:
    names = {
        "first_ruin": "First ruined in the year",
        "ruined_by": "Ruined by the end of the year",
        "low": "95% range: from",
        "high": "to",
    }
    frame = with_years(results.ruin_by_year().rename(columns=names))
    note = "Ruin is tested at the end of each year."
    if results.is_certain:
        frame = frame.iloc[:, :3]
    else:
        note += " The range allows for the limited number of scenarios, and not for a wrong model."
    table = yearly_table("Chance of ruin", frame, "percent", note)
    if not results.ruin_probability.value:
        return Page("Ruin", [table])
    chart = Chart("column", "When ruin first comes", frame.iloc[:, :2], "Chance", "percent", "year")
    return Page("Ruin", [table, chart])


def _dividends(results: OfficeResults, terms: str) -> Page:
    return Page("Dividends", dividend_blocks(results, terms))


def dividend_blocks(results: OfficeResults, terms: str) -> tuple[Table, Chart]:
    sampling, years = results.sampling, slice(1, results.years)
    dividends = results.dividend[years] / (results.price_index[years] if terms == "real" else 1)
    fan = pd.DataFrame(sampling.percentiles(dividends), range(1, results.years))
    frame = fan.assign(
        Average=sampling.average(dividends), **{_CALL: sampling.average(dividends < 0)}
    )
    note = (
        "A negative dividend is capital from shareholders. What is left for them at year "
        f"{results.years} counts in the payout."
    )
    title = f"Dividends {TERMS[terms]}"
    table = yearly_table(title, with_years(frame), "money", note)
    return table, Chart("fan", title, with_years(fan), "Dividend", "money", "year")


def payout_page(results: OfficeResults, assessment: Assessment, terms: str, reserve: str) -> Page:
    sampling = results.sampling
    payouts: dict[str, Floats] = {"nominal": results.payout, "real": results.real_payout}
    spread = {
        TERMS[name].capitalize(): sampling.quantiles(payout, np.divide(_PAYOUT_LEVELS, 100))
        for name, payout in payouts.items()
    }
    labels = [percentile_name(f"p{level}") for level in _PAYOUT_LEVELS]
    final = results.dividend[-1] / (results.price_index[-1] if terms == "real" else 1)
    injected = np.maximum(-results.dividend, 0)
    if terms == "real":
        injected = ratio(injected, results.price_index)
    figures = [
        estimated("Average payout", assessment.mean, "money"),
        estimated("Standard deviation", assessment.sd, "money"),
        estimated("Certainty equivalent", assessment.certainty_equivalent, "money"),
        estimated(f"Average left at year {results.years}", sampling.mean(final), "money"),
        estimated("Average capital put in", sampling.mean(injected.sum(axis=0)), "money"),
    ]
    words = (
        "The payout is every dividend, less any capital put in, rolled up to year "
        f"{results.years}, with what is then left over the {reserve}. Its certainty "
        f"equivalent is the sure sum at year {results.years} that shareholders would like as much."
    )
    blocks: list[Block] = [Paragraph(words), Figures(TERMS[terms].capitalize(), figures)]
    if results.is_certain:
        return Page("Payout", blocks, "Payout to shareholders")
    table = Table(
        "", pd.DataFrame({"Spread of the payout": labels, **spread}), dict.fromkeys(spread, "money")
    )
    chart = histogram(f"Payout {TERMS[terms]}", "Payout", payouts[terms], sampling, "money")
    return Page("Payout", [*blocks, table, chart], "Payout to shareholders")

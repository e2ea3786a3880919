"""What a report says of a study's asset list."""

from typing import Any

import pandas as pd

from modeloffice.analyses.shared.wording import asset_heading
from modeloffice.investment.assets.holdings import Holdings
from modeloffice.notes import listed
from modeloffice.reports.blocks import Block, Format, Page, Table
from modeloffice.studies.study import Study


def asset_summary(study: Study) -> dict[str, Any]:
    """For summary.json."""
    if not (allocation := study.allocation()):
        return {}
    whole, own = allocation.whole, allocation.own
    funds = {x[0]: allocation.of_line(x[0]).value for x in allocation.sharers()}
    ring_fenced = sum(x for n, x in funds.items() if study.settings.business[n].owns_fund)
    summary = {
        "total": whole.value,
        "own": own.value,
        "linked_funds": sum(funds.values()) - ring_fenced,
        **({"with_profits_funds": ring_fenced} if ring_fenced else {}),
        "left_out": allocation.left_out.value,
        "own_by_class": own.by_class,
        "by_fund": {name: fund.by_class for name, fund in _by_fund(whole).items()},
    }
    return {"asset_list": summary}


def asset_tables(study: Study) -> dict[str, pd.DataFrame]:
    """The investor's own bonds, with the spread and mean term of each."""
    frames = [bonds.frame for bonds in _bond_classes(study).values()]
    return {"bonds": pd.concat(frames).sort_index().reset_index()} if frames else {}


def assets_page(study: Study) -> Page:
    blocks: list[Block] = [_by_fund_and_class(study)]
    if classes := _bond_classes(study):
        frame = pd.DataFrame(
            [
                (asset_heading(asset), len(x.frame), x.value, x.mean_term, x.spread)
                for asset, x in classes.items()
            ],
            columns=["", "Holdings", "Market value", "Mean term", "Spread"],
            dtype=object,
        )
        formats: dict[str, Format] = {
            "Holdings": "integer",
            "Market value": "money",
            "Mean term": "number",
            "Spread": "percent2",
        }
        shape = "these terms"
        if study.bonds().matching:
            shape = "the terms of the liabilities' expected outgo"
        note = (
            f"The mean term is in years, and the spread is over the yield curve. Each year the "
            f"class is bought afresh with {shape}. bonds.csv has each holding's figures."
        )
        blocks.append(Table("The bonds that are counted", frame, formats, note))
    return Page("Assets", blocks, "The asset list")


def _bond_classes(study: Study) -> Any:
    return study.bond_classes() if study.settings.subjects else {}


def _by_fund(holdings: Holdings) -> dict[str, Holdings]:
    return {name or "No fund": rows for name, rows in holdings.by_fund.items()}


def _by_fund_and_class(study: Study) -> Table:
    allocation, business = study.allocation(), study.settings.business
    assert allocation
    funds, units = _by_fund(allocation.whole), study.units()
    parts = {**(funds if len(funds) > 1 else {}), "All rows": allocation.whole}
    bold = [len(parts) - 1, len(parts)]
    parts[f"Counted as the {''.join(study.settings.subjects) or 'office'}'s"] = allocation.own
    note = "The rows add up to the file's total row."
    if not allocation.has_total:
        note = "The file has no total row to agree with."
    for group in allocation.sharers():
        lines = listed(business[n].name or f"business.{n}" for n in group)
        parts[f"The fund of {lines}"] = allocation.of_line(group[0])
        if group[0] in units:
            note += f" The units of {lines} are worth {sum(units[n] for n in group):,.0f}."
    if len(allocation.left_out.frame):
        parts["Left out"] = allocation.left_out
    assets = list(allocation.whole.by_class)
    headings = [*map(asset_heading, assets), "Total"]
    rows = [(name, *map(x.by_class.get, assets), x.value) for name, x in parts.items()]
    frame = pd.DataFrame(rows, columns=["", *headings], dtype=object)
    formats: dict[str, Format] = dict.fromkeys(headings, "money")
    return Table(f"The rows of {allocation.whole.source}", frame, formats, note, bold_rows=bold)

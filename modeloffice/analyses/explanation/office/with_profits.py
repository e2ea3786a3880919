"""A with-profits fund in one scenario, and one of its policies."""

from collections.abc import Mapping

import attrs
import pandas as pd

from modeloffice.analyses.explanation.office.pages import by_year
from modeloffice.analyses.explanation.office.trace import Trace
from modeloffice.analyses.shared.with_profits import funds_among
from modeloffice.arrays import ratio
from modeloffice.bases.with_profits.groups import DUE
from modeloffice.bases.with_profits.line import WithProfitsLine
from modeloffice.bases.with_profits.shares import KINDS
from modeloffice.reports.blocks import Block, Chart, Format, Page, Paragraph

_SHEET = (
    "assets",
    "support",
    "asset_shares",
    "cost_of_guarantees",
    "estate",
    "minimum_liabilities",
)
_RATES = ("fund_return", "strength", "bonus_rate", "estate_added", "payout_ratio")
_FORMATS: dict[str, Format] = {
    "year": "year",
    **dict.fromkeys((*_RATES, "still_in_force"), "percent2"),
}


def fund_frames(trace: Trace) -> dict[str, pd.DataFrame]:
    """Each has a `line` column."""
    sheets, accounts = {}, {}
    for line in funds_among(trace.office.lines_by_name()):
        paths = {name: trace.path(x) for name, x in trace.lines[line].figures.items()}
        sheets[line] = trace.frame({name: paths[name] for name in (*_SHEET, *_RATES)})
        flows = {
            "opening_assets": paths["assets"],
            "from_the_office": paths["calls"] - paths["repayments"],
        }
        flows |= {kind: paths[f"cash_flow_{kind}"] for kind in KINDS}
        items = {name: amounts[:-1] + 0.0 for name, amounts in flows.items()}
        rest = {
            "investment_return": paths["investment_return"][1:],
            "closing_assets": paths["assets"][1:],
        }
        accounts[line] = trace.frame(items | rest, 1)
    tables = {"with_profits": sheets, "with_profits_account": accounts}
    return {
        name: pd.concat(x, names=["line"]).reset_index("line") for name, x in tables.items() if x
    }


def fund_pages(frames: Mapping[str, pd.DataFrame]) -> list[Page]:
    blocks: list[Block] = []
    for line in frames["with_profits"]["line"].unique() if "with_profits" in frames else ():
        sheet, account = (
            x[x["line"] == line].drop(columns="line")
            for x in (frames["with_profits"], frames["with_profits_account"])
        )
        blocks += [
            by_year(
                f"{line}: balance sheet",
                sheet[list(_SHEET)],
                "Support is what the office has put in and not had back.",
            ),
            by_year(f"{line}: revenue account", account, "Income is positive."),
            by_year(
                f"{line}: rates",
                sheet[list(_RATES)].iloc[1:],
                "Strength is the estate over asset shares, as the bonus rule saw it. "
                "Estate added is a share of asset shares.",
                formats=_FORMATS,
            ),
        ]
    return [Page("With-profits", blocks)] if blocks else []


def policy_frame(trace: Trace, line: WithProfitsLine, new_business_years: int) -> pd.DataFrame:
    """The policy takes the whole fund's returns, bonuses and shares of the estate."""
    office, years = trace.office, trace.block.years
    valuation = attrs.evolve(office.valuation(years), new_business_years=new_business_years)
    basis = trace.solvency_basis
    book = line.stressed_book(basis.stressing(valuation)) if basis else line.book(valuation)
    whole = {name: x[:, [trace.position]] for name, x in trace.lines[line.name].figures.items()}
    projection = book.projection(trace.scenario, whole).run()
    in_force = book.fund.groups.in_force[DUE, : years + 1, 0]
    left, paths = (
        ratio(in_force, in_force[0], 0.0),
        {name: x[:, 0] for name, x in projection.paths.items()},
    )
    columns = {
        "still_in_force": left,
        **{
            name: ratio(paths[name], left, 0.0)
            for name in ("sum_guaranteed", "asset_shares", "cost_of_guarantees")
        },
        **{name: paths[name] for name in ("fund_return", "bonus_rate", "estate_added")},
        **{kind: x[:, 0] + 0.0 for kind, x in projection.flows.totals.items() if kind != "tax"},
    }
    return trace.frame({name: x[: len(trace.years)] for name, x in columns.items()})


def policy_pages_of(frame: pd.DataFrame, opening: str) -> list[Page]:
    frame = frame[(frame["still_in_force"] > 0) | frame["transfers"].ne(0)]
    held = frame.loc[frame["still_in_force"] > 0].iloc[:, :7]
    lines = held[["sum_guaranteed", "asset_shares"]].set_axis(
        ["Sum assured and bonuses", "Asset share"], axis=1
    )
    note = "Amounts are for the row while it stays in force, before each date's flows."
    summary: list[Block] = [
        Paragraph(f"{opening} It is followed on its own, and not in its group."),
        Chart(
            "line",
            "Guarantee and asset share",
            lines.rename_axis("Year").reset_index(),
            "Amount",
            "money",
            "year",
        ),
        by_year("Year by year", held, note, "money2", _FORMATS),
    ]
    flows = by_year(
        "",
        frame.iloc[:, 7:],
        "Expected amounts, allowing for deaths and lapses. Income to the fund is positive.",
        "money2",
    )
    return [Page("Summary", summary), Page("Cash flows", [flows])]

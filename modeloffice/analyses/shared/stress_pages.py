"""What a report says of the instant stresses."""

import pandas as pd

from modeloffice.analyses.shared.solvency import times
from modeloffice.reports.blocks import Chart, Format, Page, Table


def worst_stress(stresses: pd.DataFrame) -> str:
    after = stresses.iloc[1:]
    if not (after["cover_change"] < 0).any():
        return "None of the instant stresses lowers cover."
    worst, below = after.nsmallest(1, "cover").iloc[0], int((after["cover"] < 1).sum())
    count = f"{below} of the {len(after)}" if below else "None of them"
    return (
        f"Of the instant stresses, the worst is “{worst['stress']}”, which leaves cover at "
        f"{times(float(worst['cover']))}. {count} {'leave' if below > 1 else 'leaves'} "
        "it below 100%."
    )


def stresses_page(stresses: pd.DataFrame) -> Page:
    headings = {
        "stress": "Stress",
        "own_funds": "Own funds",
        "own_funds_change": "Change",
        "scr": "SCR",
        "cover": "Cover",
        "cover_change": "Change in cover",
    }
    frame = stresses[list(headings)].astype(object).rename(columns=headings)
    frame.loc[0, ["Change", "Change in cover"]] = None
    formats: dict[str, Format] = {
        x: "percent0" if "over" in x else "money" for x in frame.columns[1:]
    }
    note = (
        "Each strikes alone, just after the valuation date. The office is then valued afresh, and "
        "has not traded. A change in cover is in percentage points."
    )
    moves = stresses.iloc[1:].sort_values("cover_change", kind="stable")
    change = moves["cover_change"]
    bars = pd.DataFrame(
        {
            "Stress": moves["stress"],
            "Worse": change.where(change < 0),
            "Better": change.where(change >= 0),
        }
    )
    chart = Chart(
        "bar", "What moves cover", bars, "Change in cover (percentage points)", "percent0"
    )
    return Page(
        "Instant stresses",
        [Table("", frame, formats, note, bold_rows=[0]), chart],
        "Cover just after each stress",
    )

"""The comparisons as plain text."""

import textwrap
from collections.abc import Iterator

import pandas as pd

from modeloffice.published.comparison import VERDICTS

_NUMBERS = ("published", "ours", "tolerance")


def figure_lines(figures: pd.DataFrame) -> Iterator[str]:
    """Every figure under its source, then the reason for each known difference."""
    for source, rows in figures.groupby("source", sort=False):
        width = max(rows["figure"].str.len().max(), 40)
        yield f"\n{source}"
        yield f"  {'':{width}}" + "".join(f"{name:>13}" for name in _NUMBERS)
        for row in rows.to_dict("records"):
            numbers = "".join(f"{_number(row[name]):>13}" for name in _NUMBERS)
            yield f"  {row['figure']:{width}}{numbers}  {row['verdict']}"
        for reason in rows.loc[rows["verdict"] == "differs", "reason"].unique():
            yield textwrap.fill(
                f"Differs: {reason}", 98, initial_indent="  ", subsequent_indent="  "
            )


def totals(figures: pd.DataFrame) -> pd.DataFrame:
    """How many figures of each publication have each verdict."""
    publication = figures["source"].str.replace(r"(?<=\)).*|,.*", "", regex=True)
    counts = pd.crosstab(publication, figures["verdict"]).reindex(columns=VERDICTS, fill_value=0)
    counts.loc["All"] = counts.sum()
    return counts.rename_axis(index=None, columns=None)


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.5g}"

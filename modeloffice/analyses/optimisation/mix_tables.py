"""Tables and charts of the mixes in a search."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.analyses.optimisation.search import Findings
from modeloffice.analyses.shared.wording import Wording, asset_heading, estimated, percent
from modeloffice.decisions.frontier import efficient
from modeloffice.decisions.search.ranking import Ranking
from modeloffice.notes import listed
from modeloffice.reports.blocks import Chart, Figure, Format, Table

_MOST_POINTS = 1500


def share_columns(mixes: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Format]]:
    """Shares under their headings, with a decimal place only if one is needed."""
    whole = np.allclose(mixes, mixes.round(2), rtol=0, atol=1e-9)
    frame = mixes.rename(columns=asset_heading).reset_index(drop=True)
    return frame, dict.fromkeys(frame.columns, "percent0" if whole else "percent")


def mix_table(
    title: str,
    rows: pd.DataFrame,
    words: Wording,
    labels: Mapping[str, Sequence[Any]],
    extras: Mapping[str, tuple[Any, Format]] | None = None,
    note: str = "",
) -> Table:
    """Rows of a ranking's frame, with columns of labels before and any others after."""
    shares, formats = share_columns(rows.iloc[:, : list(rows.columns).index("mean")])
    columns: dict[str, tuple[Any, Format]] = {
        "Average payout": (rows["mean"], words.money),
        "Certainty equivalent": (rows["certainty_equivalent"], words.money),
    }
    if words.ruin:
        columns[f"Chance of {words.ruin}"] = (rows["ruin_probability"], "percent")
    if "opening_cover" in rows:
        columns["Opening cover"] = (rows["opening_cover"], "percent0")
        columns["Chance below the SCR"] = (rows["breach_probability"], "percent")
    columns |= extras or {}
    figures = pd.DataFrame({name: list(values) for name, (values, _) in columns.items()})
    formats |= {name: style for name, (_, style) in columns.items()}
    return Table(title, pd.concat([pd.DataFrame(labels), shares, figures], axis=1), formats, note)


def limits_in_words(ranking: Ranking, words: Wording) -> str:
    """What a feasible mix keeps."""
    cover, limits = ranking.search.limits, []
    if cover.min_cover is not None:
        limits.append(f"opening cover at {percent(cover.min_cover)} or more")
    if cover.max_breach is not None:
        limits.append(
            f"the chance of falling below the SCR by year {cover.years} within "
            f"{percent(cover.max_breach)}"
        )
    if ranking.max_ruin is not None:
        limits.append(f"the chance of {words.ruin} within {percent(ranking.max_ruin)}")
    return listed(limits) if limits else ""


def cover_figures(ranking: Ranking) -> list[Figure]:
    """Of the best mix. There are none but on a solvency basis."""
    limits, best = ranking.search.limits, ranking.best_outcomes
    if not best.watched:
        return []
    breach = best.sampling.probability(best.breached(limits.years))
    return [
        Figure("Opening cover", float(limits.figures(best)["opening_cover"]), "percent0"),
        estimated(f"Chance of falling below the SCR by year {limits.years}", breach, "percent"),
    ]


def top_table(ranking: Ranking, words: Wording, count: int, full: bool) -> Table:
    leaders = ranking.leaders[:count]
    rows = ranking.frame.iloc[leaders]
    extras: dict[str, tuple[Any, Format]] = {}
    note = ""
    if full:
        extras["Standard deviation"] = (rows["sd"], words.money)
    if full and ranking.any_feasible:
        extras |= {
            "Behind the best by": (ranking.shortfall[leaders], words.money),
            "Standard error": (ranking.shortfall_error[leaders], words.money),
            "Tied with the best": (ranking.tied[leaders], "general"),
        }
        note = (
            "A mix is tied when its certainty equivalent is behind by less than 1.96 standard "
            "errors. mixes.csv has every mix."
        )
    title = "The best mixes" if ranking.any_feasible else "The nearest mixes, none of them feasible"
    return mix_table(title, rows, words, {"Rank": range(1, len(rows) + 1)}, extras, note)


def scatter_frame(x_title: str, series: Mapping[str, tuple[Any, Any]]) -> pd.DataFrame:
    """Each series' own points, down one x column."""
    parts = [
        pd.DataFrame({x_title: np.atleast_1d(x), name: np.atleast_1d(y)})
        for name, (x, y) in series.items()
        if np.size(x)
    ]
    return pd.concat(parts, ignore_index=True)


def frontier_chart(found: Findings, words: Wording) -> Chart:
    ranking = found.ranking
    frame = ranking.frame
    stride = -(-len(frame) // _MOST_POINTS)
    shown = frame.iloc[::stride]
    edge = frame[efficient(frame["mean"].to_numpy(), frame["sd"].to_numpy())].sort_values("sd")
    groups = {"Other mixes": shown[shown.index >= 10], "The ten best": frame.head(10)}
    if ranking.has_limits:
        feasible = shown["feasible"]
        groups = {"Over the limit": shown[~feasible], "Within the limit": shown[feasible]}
    groups["Efficient frontier"] = edge
    series: dict[str, tuple[Any, Any]] = {n: (x["sd"], x["mean"]) for n, x in groups.items()}
    if bound := found.dual_bound:
        means = np.array([min(bound.riskless_payout, frame["mean"].max()), frame["mean"].max()])
        series["Bound on any strategy"] = (bound.least_sd(means), means)
    points = {
        "The study's own": found.current and found.current.assessment,
        "Tuned strategy": found.tuned and found.tuned.assessment,
        "Best mix" if ranking.any_feasible else "Nearest mix": ranking.assessment,
    }
    series |= {name: (x.sd.value, x.mean.value) for name, x in points.items() if x}
    note = "Each dot is a mix. Higher and further left is better."
    return Chart(
        "scatter",
        "Risk and reward",
        scatter_frame("Standard deviation of the payout", series),
        "Average payout",
        words.money,
        words.money,
        note=note + f" One mix in {stride} is drawn." * (stride > 1),
        joined=["Efficient frontier", "Bound on any strategy"],
    )

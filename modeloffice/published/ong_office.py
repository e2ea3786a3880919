"""Ong (1995), chapters 6 and 7: the office's results for 220 asset mixes.

The published rows all come from one sample of 1,000 scenarios, so their errors share a sign. The
tolerances allow for that sample, and were set before this implementation was written.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from modeloffice.decisions.shareholders import Shareholders
from modeloffice.office.office import Office
from modeloffice.office.outcomes import Outcomes
from modeloffice.office.strategy import FixedMixes
from modeloffice.published.comparison import Comparison
from modeloffice.studies.study import Study, load_study

ASSETS = ("cash", "gilts", "index_linked", "equity")
MONEY_UNIT = 10_000
"""The thesis measures risk tolerance r in these."""


_OPEN_POINTS = (
    "The thesis leaves some of its conventions open, and the cause has not been found. A separate "
    "implementation of the same reading gives our figure."
)


def office_tables() -> pd.DataFrame:
    """The published rows. Mixes and ruin are percentages."""
    return pd.read_csv(Path(__file__).with_name("ong_office_tables.csv"), dtype={"table": str})


def thesis_office() -> Study:
    return load_study("endowment-office", {"scenarios.count": 10_000})


def office_results() -> Iterator[Comparison]:
    base = thesis_office()
    scenarios = base.scenarios().whole()
    for (on_ruin, margin), rows in office_tables().groupby(["on_ruin", "margin"]):
        office = base.vary({"office.on_ruin": on_ruin, "office.initial_margin": margin}).investor()
        shares, which = np.unique(rows[list(ASSETS)].to_numpy() / 100, axis=0, return_inverse=True)
        outcomes = office.search(scenarios, FixedMixes(ASSETS, shares))
        for row, mix in zip(rows.itertuples(), which.ravel(), strict=True):
            yield from _row(row, outcomes.for_mixes(mix))


def _row(row: Any, outcomes: Outcomes) -> Iterator[Comparison]:
    tolerance = row.r * MONEY_UNIT if row.utility == "exponential" else None
    ours = Shareholders(row.utility, tolerance, terms=row.terms).assess(outcomes)
    source = f"Ong (1995), Table {row.table}"
    mix = "/".join(str(getattr(row, asset)) for asset in ASSETS)
    yield Comparison(source, f"{mix}: mean", row.mean, ours.mean.value, 0.05 * row.mean)
    yield Comparison(source, f"{mix}: deviation", row.sd, ours.sd.value, 0.12 * row.sd)
    yield Comparison(source, f"{mix}: ruin %", row.ruin_pct, 100 * ours.ruin_probability.value, 5)
    if tolerance:
        published = -tolerance * math.log(-row.expected_utility)
        label = f"{mix}: certainty equivalent, r = {row.r:g}"
        yield Comparison(
            source, label, published, ours.certainty_equivalent.value, 0.08 * published
        )


def opening_figures() -> Iterator[Comparison]:
    """Each is allowed half of the last place, or part, in which the thesis gives it."""
    study = thesis_office().vary({"scenarios.count": 1})
    endowments, annuities = (
        cast(Office, study.vary({"business.0.product": name}).investor()).liabilities(
            study.scenarios().whole()
        )
        for name in ("endowment-20", "index-linked-annuity-20")
    )
    reserve, annuity_reserve = (x.statutory.at_caps(0)[0].item() for x in (endowments, annuities))
    share = endowments.realistic_reserve[0].item() / (1.15 * reserve)
    yield Comparison("Ong (1995), §6.5.2", "realistic reserve / assets", 3 / 4, share, 1 / 8)
    term = endowments.mean_term[0].item()
    yield Comparison("Ong (1995), §6.2.2", "mean term of outgo", 9.92, term, 0.005, _OPEN_POINTS)
    label, ours = "annuity reserves / endowment reserves", annuity_reserve / reserve
    yield Comparison("Ong (1995), §7.3", label, 5 / 2, ours, 1 / 4, _OPEN_POINTS)


GROUPS = (office_results, opening_figures)

"""Ong (1995), chapters 6 and 7: the office's results for 220 asset mixes.

The published rows all come from one sample of 1,000 scenarios, so their errors share a sign. The
tolerances allow for that sample, and were set before this implementation was written.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.decisions.shareholders import Shareholders
from modeloffice.office.outcomes import Outcomes
from modeloffice.office.strategy import FixedMixes
from modeloffice.published.comparison import Comparison
from modeloffice.studies.study import Study, load_study

ASSETS = ("cash", "gilts", "index_linked", "equity")
MONEY_UNIT = 10_000
"""The thesis measures risk tolerance r in these."""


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


GROUPS = (office_results,)

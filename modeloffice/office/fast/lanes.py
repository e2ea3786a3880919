"""What the compiled loop works on: the scenarios' paths, and a lane of figures for each mix.

The innermost loops run over lanes, several at a time in the processor's vector registers.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.office.fast.lending import compiled, with_properties
from modeloffice.scenarios.paths import Scenarios

LANES = 128
"""Mixes worked together. All their state then fits the first-level cache."""
SPARE_SCENARIOS = 40
"""Added to each series, as those a power of two apart would push each other out of the cache."""

# The rows of one array, `[row, lane]`. Being at fixed distances, they are known not to overlap.
(
    RETURN, ASSETS, RESERVE, MARGIN,
    OPENING_RATIO, LAST_ASSETS, LAST_RESERVE, LAST_MARGIN, LAST_DIVIDEND, LAST_FUNDS, LOSSES,
    REAL_DIVIDEND, EARLIER_REAL_DIVIDEND, INVESTED, PAYOUT, RUIN_YEAR, FIRST_OF_REGIME,
) = range(17)  # fmt: skip
ROWS = FIRST_OF_REGIME + 16
"""Each regime has its own use for the last of them."""

SHEET_PROPERTIES = ("required", "own_funds", "room", "payable", "capital_required")


class Paths(NamedTuple):
    """`[scenario, time]`."""

    returns: Floats
    """With an axis for the assets first."""
    price_index: Floats
    reinvestment: Floats
    early_cash_flow: Floats
    late_cash_flow: Floats
    realistic_reserve: Floats
    opening_assets: Floats


@with_properties(BalanceSheet, *SHEET_PROPERTIES, "shareholders_funds")
class Sheet(NamedTuple):
    year: float
    price_index: float
    assets: float
    statutory_reserve: float
    realistic_reserve: float
    required_margin: float
    guarantee_fund: float


@compiled
def date_of(paths: Paths, year: int, scenario: int) -> tuple[float, float, float]:
    return float(year), paths.price_index[scenario, year], paths.realistic_reserve[scenario, year]


@compiled
def weigh(
    work: Any, lanes: int, row: int, shares: Any, by_asset: Floats, year: int, scenario: int
) -> None:
    """Each mix's mean of a figure `[asset, scenario, time]`. Most shocks pass most assets by."""
    is_started = False
    for asset in range(len(shares)):
        figure = by_asset[asset, scenario, year]
        if figure and is_started:
            for lane in range(lanes):
                work[row, lane] += shares[asset, lane] * figure
        elif figure or (asset == len(shares) - 1 and not is_started):
            is_started = True
            for lane in range(lanes):
                work[row, lane] = shares[asset, lane] * figure


def stacked(series: Sequence[Floats | float], scenarios: Scenarios) -> Floats:
    """`[series, scenario, time]`, as the loop takes one scenario at a time. The spare scenarios
    are never read."""
    whole = np.zeros((len(series), scenarios.count + SPARE_SCENARIOS, scenarios.years + 1))
    for row, values in zip(whole, series, strict=True):
        row[: scenarios.count].T[:] = values
    return whole

"""The statutory reserve and required margin of the 1990s, for the compiled loop."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from modeloffice.arrays import Floats, Integers
from modeloffice.bases.statutory.rate_curves import (
    LOWEST_RATE,
    RateCurve,
    panel_of,
    position_of,
    within_panel,
)
from modeloffice.bases.statutory.requirement import MarginRequirement
from modeloffice.office.fast.lanes import (
    ASSETS,
    FIRST_OF_REGIME,
    MARGIN,
    RESERVE,
    ROWS,
    Paths,
    Sheet,
    stacked,
    weigh,
)
from modeloffice.office.fast.lending import compiled, with_methods
from modeloffice.scenarios.paths import Scenarios

YIELD, X, IS_WITHIN, VALUE = range(FIRST_OF_REGIME, ROWS)[:4]

for _rule in (position_of, panel_of, within_panel):
    compiled(_rule)


class Curves(NamedTuple):
    """Rate curves. Each `first_` array says where an item's run starts in the next level down."""

    cap: Floats
    reserve_share: Floats
    margin_share: Floats
    first_panel: Integers
    first_power: Integers
    coefficients: Floats
    """`[power, scenario, time]`, for one panel after another."""
    first_kinks: Integers
    """For each panel and time."""
    price_year: Integers
    first_piece: Integers
    piece_start: Floats
    piece_coefficients: Floats
    """`[piece, power]`."""


@compiled
def _polynomial(work: Any, lanes: int, coefficients: Any) -> None:
    power = len(coefficients) - 1
    highest = coefficients[power]
    for lane in range(lanes):
        work[VALUE, lane] = highest
    while power >= 4:  # Four powers to each trip through memory.
        a, b = coefficients[power - 1], coefficients[power - 2]
        c, d = coefficients[power - 3], coefficients[power - 4]
        for lane in range(lanes):
            x = work[X, lane]
            work[VALUE, lane] = (((work[VALUE, lane] * x + a) * x + b) * x + c) * x + d
        power -= 4
    while power >= 1:
        a = coefficients[power - 1]
        for lane in range(lanes):
            work[VALUE, lane] = work[VALUE, lane] * work[X, lane] + a
        power -= 1


@compiled
def _on_panel(
    work: Any, lanes: int, curves: Curves, panel: int, paths: Paths, year: int, scenario: int
) -> None:
    first, stop = curves.first_power[panel], curves.first_power[panel + 1]
    _polynomial(work, lanes, curves.coefficients[first:stop, scenario, year])
    place = panel * paths.price_index.shape[1] + year
    for kinks in range(curves.first_kinks[place], curves.first_kinks[place + 1]):
        prices = paths.price_index[scenario, curves.price_year[kinks]]
        piece, last = curves.first_piece[kinks], curves.first_piece[kinks + 1] - 1
        for lane in range(lanes):
            x, value = work[X, lane], 0.0
            while piece < last and curves.piece_start[piece + 1] <= x:  # The next mix is near.
                piece += 1
            while curves.piece_start[piece] > x:
                piece -= 1
            for power in range(curves.piece_coefficients.shape[1] - 1, -1, -1):
                value = value * x + curves.piece_coefficients[piece, power]
            work[VALUE, lane] += value * prices


def _value(
    self: "Margin", work: Any, lanes: int, shares: Any, paths: Paths, year: int, scenario: int
) -> None:
    curves = self.curves
    weigh(work, lanes, YIELD, shares, self.yields, year, scenario)
    reserve, margin = self.fixed_reserve[scenario, year], self.fixed_margin[scenario, year]
    for lane in range(lanes):
        work[RESERVE, lane], work[MARGIN, lane] = reserve, margin
    for curve in range(len(curves.cap)):
        cap, first = curves.cap[curve], curves.first_panel[curve]
        panels = curves.first_panel[curve + 1] - first
        in_reserve, in_margin = curves.reserve_share[curve], curves.margin_share[curve]
        for panel in range(panels):
            within = 0
            for lane in range(lanes):
                position = position_of(self.reliable_share * work[YIELD, lane], cap)
                work[X, lane] = within_panel(position, panel)
                work[IS_WITHIN, lane] = is_within = panels == 1 or panel_of(position) == panel
                within |= is_within
            if not within:
                continue
            _on_panel(work, lanes, curves, first + panel, paths, year, scenario)
            for lane in range(lanes):
                amount = work[VALUE, lane] if work[IS_WITHIN, lane] else 0.0
                work[RESERVE, lane] += in_reserve * amount
                work[MARGIN, lane] += in_margin * amount


def _sheet(self: "Margin", date: Any, terms: Any, mix: Any) -> Sheet:
    (year, prices, realistic), margin = date, mix[MARGIN]
    fund = self.guarantee_share * margin
    return Sheet(year, prices, mix[ASSETS], mix[RESERVE], realistic, margin, fund)


@with_methods(
    value=_value,
    require=lambda self, work, lanes, date, year, scenario: None,
    terms_at=lambda self, year, scenario: 0.0,
    sheet=_sheet,
    keep=lambda self, work, mixes, watched, first, scenario: None,
)
class Margin(NamedTuple):
    """The amount of the assets has no bearing on it, and nothing is watched."""

    reliable_share: float
    guarantee_share: float
    yields: Floats
    """`[asset, scenario, time]`."""
    fixed_reserve: Floats
    fixed_margin: Floats
    curves: Curves


def laid_out(requirement: MarginRequirement, assets: Sequence[str]) -> Margin | None:
    """None if a valuation rate may be too low."""
    scenarios, statutory = requirement.scenarios, requirement.statutory
    yields = stacked(
        [scenarios.yield_on(x) if statutory.curves else 0.0 for x in assets], scenarios
    )
    # No mix yields less than its lowest asset, but for rounding.
    lowest = requirement.reliable_share * yields[:, : scenarios.count].min() - 1e-6
    if lowest < LOWEST_RATE:
        return None
    reserve, margin = stacked([statutory.fixed_reserve, statutory.fixed_margin], scenarios)
    return Margin(
        float(requirement.reliable_share),
        float(requirement.guarantee_share),
        yields,
        reserve,
        margin,
        _curves(statutory.curves, lowest, scenarios),
    )


def _curves(curves: Sequence[RateCurve], lowest: float, scenarios: Scenarios) -> Curves:
    """With every panel down to the lowest rate."""
    counts = [int(panel_of(position_of(lowest, curve.cap))) + 1 for curve in curves]
    panels = [
        curve.panel(n) for curve, count in zip(curves, counts, strict=True) for n in range(count)
    ]
    by_date = [
        [kinks for kinks in panel.kinks if kinks.year == year]
        for panel in panels
        for year in range(scenarios.years + 1)
    ]
    groups = [kinks for each in by_date for kinks in each]
    first_piece = _firsts([len(kinks.starts) for kinks in groups])
    pieces = np.zeros((first_piece[-1], max((len(k.coefficients) for k in groups), default=1)))
    for first, kinks in zip(first_piece, groups, strict=False):
        pieces[first : first + len(kinks.starts), : len(kinks.coefficients)] = kinks.coefficients.T
    return Curves(
        cap=np.array([curve.cap for curve in curves], float),
        reserve_share=np.array([curve.in_reserve for curve in curves], float),
        margin_share=np.array([curve.margin_share for curve in curves], float),
        first_panel=_firsts(counts),
        first_power=_firsts([len(panel.coefficients) for panel in panels]),
        coefficients=stacked([row for panel in panels for row in panel.coefficients], scenarios),
        first_kinks=_firsts([len(each) for each in by_date]),
        price_year=np.array([kinks.price_year for kinks in groups], np.int64),
        first_piece=first_piece,
        piece_start=np.concatenate([[], *(kinks.starts for kinks in groups)]),
        piece_coefficients=pieces,
    )


def _firsts(lengths: Sequence[int]) -> Integers:
    """Where each run starts when they are laid end to end, and where the last one stops."""
    return np.cumsum([0, *lengths], dtype=np.int64)

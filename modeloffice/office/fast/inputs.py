"""An office on one block of scenarios, laid out as the plain arrays that the kernel takes."""

import threading
from collections.abc import Sequence
from typing import Any, cast

import attrs
import numpy as np
from numba import NumbaError

from modeloffice.arrays import Floats, Integers
from modeloffice.bases.statutory.rate_curves import LOWEST_RATE, RateCurve, panel_of, position_of
from modeloffice.bases.statutory.requirement import MarginRequirement
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import FixedMixes
from modeloffice.office.fast import kernel
from modeloffice.office.projection import OfficeProjector
from modeloffice.office.rules import OfficeRules, WindUp
from modeloffice.scenarios.paths import Scenarios

_SPARE_SCENARIOS = 40
"""Added to each row, as rows a power of two apart would push each other out of the cache."""
_cannot_compile = threading.Event()


def compiled_outcomes(projector: OfficeProjector, mixes: FixedMixes) -> Outcomes | None:
    """None where something may be at fault, so that numpy's message is the only one."""
    scenarios, shares = projector.scenarios, np.asarray(mixes.shares, dtype=float)
    requirement = cast(MarginRequirement, projector.requirement)
    if _cannot_compile.is_set():
        return None
    if not ((shares >= 0).all() and np.allclose(shares.sum(axis=1), 1, rtol=0, atol=1e-9)):
        return None
    held = np.flatnonzero(shares.any(axis=0))
    paths = _paths(projector, [mixes.assets[column] for column in held])
    # No mix yields less than its lowest asset, but for rounding.
    lowest = requirement.reliable_share * paths.yields.min() - 1e-6
    if lowest < LOWEST_RATE:
        return None
    curves = _curves(projector.liabilities.statutory.curves, lowest, scenarios)
    payout = np.empty((len(shares), scenarios.count + _SPARE_SCENARIOS))
    ruin_year = np.empty(payout.shape, np.int16)
    by_asset = np.array(shares[:, held].T, order="C")
    try:
        kernel.search(
            _rules(projector.rules, requirement), paths, curves, by_asset, payout, ruin_year
        )
    except NumbaError:  # Anaconda, say, brings a numba of its own, whatever our bounds.
        _cannot_compile.set()
        return None
    ends = payout[:, : scenarios.count], ruin_year[:, : scenarios.count]
    return Outcomes.of(scenarios, *ends, projector.liabilities.notes)


def _rules(rules: OfficeRules, requirement: MarginRequirement) -> kernel.Rules:
    dividends: Any = rules.dividends
    return kernel.Rules(
        kernel.Dividends(**{key: float(value) for key, value in attrs.asdict(dividends).items()}),
        kernel.Ruin(winds_up=type(rules.ruin_rule) is WindUp),
        float(requirement.reliable_share),
        float(requirement.guarantee_share),
    )


def _paths(projector: OfficeProjector, assets: Sequence[str]) -> kernel.Paths:
    scenarios, liabilities = projector.scenarios, projector.liabilities
    statutory = liabilities.statutory
    returns = _stacked([scenarios.returns_on(asset) for asset in assets], scenarios)
    yields = [scenarios.yield_on(asset) if statutory.curves else 0.0 for asset in assets]
    series = {
        "price_index": scenarios.price_index,
        "reinvestment": scenarios.returns_on(projector.rules.reinvest_in),
        "early_cash_flow": liabilities.early_cash_flow,
        "late_cash_flow": liabilities.late_cash_flow,
        "realistic_reserve": liabilities.realistic_reserve,
        "fixed_reserve": statutory.fixed_reserve,
        "fixed_margin": statutory.fixed_margin,
    }
    return kernel.Paths(
        returns=returns,
        yields=_stacked(yields, scenarios),
        opening_assets=np.full(scenarios.count, projector.unmixed_opening.assets, dtype=float),
        **dict(zip(series, _stacked(list(series.values()), scenarios), strict=True)),
    )


def _curves(curves: Sequence[RateCurve], lowest: float, scenarios: Scenarios) -> kernel.Curves:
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
    return kernel.Curves(
        cap=np.array([curve.cap for curve in curves], float),
        reserve_share=np.array([curve.in_reserve for curve in curves], float),
        margin_share=np.array([curve.margin_share for curve in curves], float),
        first_panel=_firsts(counts),
        first_power=_firsts([len(panel.coefficients) for panel in panels]),
        coefficients=_stacked([row for panel in panels for row in panel.coefficients], scenarios),
        first_kinks=_firsts([len(each) for each in by_date]),
        price_year=np.array([kinks.price_year for kinks in groups], np.int64),
        first_piece=first_piece,
        piece_start=np.concatenate([[], *(kinks.starts for kinks in groups)]),
        piece_coefficients=pieces,
    )


def _stacked(series: Sequence[Floats | float], scenarios: Scenarios) -> Floats:
    """`[series, time, scenario]`. The spare scenarios repeat the first."""
    stacked = np.empty((len(series), scenarios.years + 1, scenarios.count + _SPARE_SCENARIOS))
    for row, values in zip(stacked, series, strict=True):
        row[:, : scenarios.count] = values
    stacked[..., scenarios.count :] = stacked[..., :1]
    return stacked


def _firsts(lengths: Sequence[int]) -> Integers:
    """Where each run starts when they are laid end to end, and where the last one stops."""
    return np.cumsum([0, *lengths], dtype=np.int64)

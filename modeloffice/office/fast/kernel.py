"""The office's own rules, compiled by numba into one loop over scenarios, years and mixes.

No rule is written here. numba cannot hold our classes, so each has a named tuple to stand in for
it, and borrows the class's own methods. The innermost loops run over mixes, several at a time in
the processor's vector registers, with the arithmetic in the same order as numpy's.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import extending
from numba.core.boxing import unbox_tuple

from modeloffice import arrays
from modeloffice.arrays import Floats, Integers
from modeloffice.bases import balance_sheet
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.dividends import policy as dividends
from modeloffice.bases.dividends.policy import SmoothedDividends
from modeloffice.bases.statutory import rate_curves
from modeloffice.bases.statutory.rate_curves import panel_of, position_of, within_panel
from modeloffice.investment import outcomes
from modeloffice.investment.outcomes import NEVER
from modeloffice.office import projection
from modeloffice.office import rules as office_rules
from modeloffice.office.fast.cache import CachedOnDisk

_OPTIONS = {"error_model": "numpy", "forceinline": True}
_LANES = 128
"""Mixes worked together. All their state then fits the first-level cache."""
_WHOLE_VECTORS = 32
"""Lanes are used in multiples of this, as a few left over would be worked one at a time."""


class Dividends(NamedTuple):
    max_smoothing: float
    speed: float
    payout: float


class Ruin(NamedTuple):
    winds_up: bool


class Rules(NamedTuple):
    dividends: Dividends
    ruin_rule: Ruin
    reliable_share: float
    guarantee_share: float


class Paths(NamedTuple):
    returns: Floats
    """`[asset, time, scenario]`, as are the yields."""
    yields: Floats
    price_index: Floats
    reinvestment: Floats
    early_cash_flow: Floats
    late_cash_flow: Floats
    realistic_reserve: Floats
    fixed_reserve: Floats
    fixed_margin: Floats
    opening_assets: Floats


class Curves(NamedTuple):
    """Rate curves. Each `first_` array says where an item's run starts in the next level down."""

    cap: Floats
    reserve_share: Floats
    margin_share: Floats
    first_panel: Integers
    first_power: Integers
    coefficients: Floats
    """`[power, time, scenario]`, for one panel after another."""
    first_kinks: Integers
    """For each panel and time."""
    price_year: Integers
    first_piece: Integers
    piece_start: Floats
    piece_coefficients: Floats
    """`[piece, power]`."""


class Sheet(NamedTuple):
    year: float
    price_index: float
    assets: float
    statutory_reserve: float
    realistic_reserve: float
    required_margin: float
    guarantee_fund: float


class Opening(NamedTuple):
    free_ratio: float


class Past(NamedTuple):
    opening: Opening
    last_year: Sheet
    last_dividend: float
    usual_real_dividend: float
    has_dividends: bool


class SoFar(NamedTuple):
    payout: float
    ruin_year: float


class Proposed(NamedTuple):
    dividend: float


class _WithMethods(numba.types.NamedUniTuple):  # type: ignore[misc]
    """A type of our own, as a method lent to every named tuple would hide other people's fields."""


extending.register_model(_WithMethods)(extending.models.UniTupleModel)
extending.unbox(_WithMethods)(unbox_tuple)
for _class in (Dividends, Ruin):
    extending.typeof_impl.register(_class)(
        lambda value, _: _WithMethods(numba.typeof(value[0]), len(value), type(value))
    )


def _compiled(function: Any) -> Any:
    return extending.register_jitable(**_OPTIONS)(function)


def _lend_method(name: str, method: Any) -> None:
    lend = extending.overload_method(_WithMethods, name, jit_options=_OPTIONS, strict=False)
    lend(wraps(method)(lambda *_: method))


def _lend_to_sheet(name: str, getter: Any) -> None:
    lend = extending.overload_attribute(numba.types.NamedUniTuple, name, jit_options=_OPTIONS)
    lend(lambda self: getter if self.instance_class is Sheet else None)


def _for_numbers(on_arrays: Any, on_numbers: Any) -> None:
    extending.overload(on_arrays, jit_options=_OPTIONS, strict=False)(lambda *_: on_numbers)


_for_numbers(arrays.where, lambda condition, then, otherwise: then if condition else otherwise)
_for_numbers(arrays.ratio, lambda top, bottom, otherwise: top / bottom if bottom > 0 else otherwise)
_for_numbers(arrays.clip, lambda value, low, high: np.minimum(np.maximum(value, low), high))
_for_numbers(arrays.positive_part, lambda value: np.maximum(value, 0.0))
for _rule in (position_of, panel_of, within_panel):
    _compiled(_rule)
_year_end = _compiled(projection.year_end)
_free_ratio = _compiled(vars(BalanceSheet)["free_ratio"].func)
_worked = _compiled(SmoothedDividends.worked)
_inject, _wind_up = _compiled(office_rules.Inject.dividend), _compiled(office_rules.WindUp.dividend)


def _on_ruin(self: Ruin, going_concern: float, surplus: float, now: bool, before: bool) -> Any:
    if self.winds_up:
        return _wind_up(self, going_concern, surplus, now, before)
    return _inject(self, going_concern, surplus, now, before)


_lend_to_sheet("required", vars(BalanceSheet)["required"].func)
_lend_to_sheet("room", vars(BalanceSheet)["room"].fget)
_lend_to_sheet("payable", vars(BalanceSheet)["payable"].fget)
_lend_method("propose", lambda self, now, history: Proposed(_worked(self, now, history)[0]))
_lend_method("shareholders_receive", SmoothedDividends.shareholders_receive)
_lend_method("dividend", _on_ruin)

# The rows of one array, `[row, lane]`. Being at fixed distances, they are known not to overlap.
(
    RETURN, YIELD, RESERVE, MARGIN, X, IS_WITHIN, VALUE,
    OPENING_RATIO, LAST_ASSETS, LAST_RESERVE, LAST_MARGIN, LAST_DIVIDEND,
    REAL_DIVIDEND, EARLIER_REAL_DIVIDEND, INVESTED, PAYOUT, RUIN_YEAR, ROWS,
) = range(18)  # fmt: skip


@_compiled
def _weigh(work: Any, lanes: int, shares: Any, paths: Paths, year: int, scenario: int) -> None:
    """Each mix's return over the year just ended, and its yield."""
    for asset in range(len(shares)):
        earned, running = paths.returns[asset, year, scenario], paths.yields[asset, year, scenario]
        for lane in range(lanes):
            share = shares[asset, lane]
            work[RETURN, lane] = (work[RETURN, lane] if asset else 0.0) + share * earned
            work[YIELD, lane] = (work[YIELD, lane] if asset else 0.0) + share * running


@_compiled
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


@_compiled
def _on_panel(
    work: Any, lanes: int, curves: Curves, panel: int, paths: Paths, year: int, scenario: int
) -> None:
    first, stop = curves.first_power[panel], curves.first_power[panel + 1]
    _polynomial(work, lanes, curves.coefficients[first:stop, year, scenario])
    place = panel * len(paths.price_index) + year
    for kinks in range(curves.first_kinks[place], curves.first_kinks[place + 1]):
        prices = paths.price_index[curves.price_year[kinks], scenario]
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


@_compiled
def _value(
    work: Any, lanes: int, rules: Rules, curves: Curves, paths: Paths, year: int, scenario: int
) -> None:
    """Each mix's statutory reserve and required margin."""
    reserve, margin = paths.fixed_reserve[year, scenario], paths.fixed_margin[year, scenario]
    for lane in range(lanes):
        work[RESERVE, lane], work[MARGIN, lane] = reserve, margin
    for curve in range(len(curves.cap)):
        cap, first = curves.cap[curve], curves.first_panel[curve]
        panels = curves.first_panel[curve + 1] - first
        in_reserve, in_margin = curves.reserve_share[curve], curves.margin_share[curve]
        for panel in range(panels):
            within = 0
            for lane in range(lanes):
                position = position_of(rules.reliable_share * work[YIELD, lane], cap)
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


@_compiled
def _date(paths: Paths, year: int, scenario: int) -> tuple[float, float, float]:
    return float(year), paths.price_index[year, scenario], paths.realistic_reserve[year, scenario]


@_compiled
def _sheet(rules: Rules, date: Any, assets: float, reserve: float, margin: float) -> Sheet:
    year, prices, realistic = date
    return Sheet(year, prices, assets, reserve, realistic, margin, rules.guarantee_share * margin)


@_compiled
def _open(work: Any, lanes: int, rules: Rules, paths: Paths, scenario: int) -> None:
    assets, cash_flow = paths.opening_assets[scenario], paths.early_cash_flow[0, scenario]
    start = _date(paths, 0, scenario)
    for lane in range(lanes):
        reserve, margin = work[RESERVE, lane], work[MARGIN, lane]
        work[OPENING_RATIO, lane] = _free_ratio(_sheet(rules, start, assets, reserve, margin))
        work[LAST_RESERVE, lane], work[LAST_MARGIN, lane] = reserve, margin
        work[LAST_ASSETS, lane], work[INVESTED, lane] = assets, assets + cash_flow
        work[LAST_DIVIDEND, lane] = work[PAYOUT, lane] = 0.0
        work[REAL_DIVIDEND, lane] = work[EARLIER_REAL_DIVIDEND, lane] = 0.0
        work[RUIN_YEAR, lane] = NEVER


@_compiled
def _advance(work: Any, lanes: int, rules: Rules, paths: Paths, year: int, scenario: int) -> None:
    """One turn of the loop in `OfficeProjector.years`, for each mix."""
    today, before = _date(paths, year, scenario), _date(paths, year - 1, scenario)
    cash_flow, reinvested = (
        paths.early_cash_flow[year, scenario],
        paths.reinvestment[year, scenario],
    )
    late = paths.late_cash_flow[year - 1, scenario]
    at_horizon, each_dividend = year == len(paths.price_index) - 1, 0.5 if year > 2 else 1.0
    for lane in range(lanes):
        mix = work[:, lane]
        assets = mix[INVESTED] * (1 + mix[RETURN]) + late
        sheet = _sheet(rules, today, assets, mix[RESERVE], mix[MARGIN])
        history = Past(
            Opening(mix[OPENING_RATIO]),
            _sheet(rules, before, mix[LAST_ASSETS], mix[LAST_RESERVE], mix[LAST_MARGIN]),
            mix[LAST_DIVIDEND],
            (mix[EARLIER_REAL_DIVIDEND] + mix[REAL_DIVIDEND]) * each_dividend,
            year > 1,
        )
        last = SoFar(mix[PAYOUT], mix[RUIN_YEAR])
        _, affordable, _, mix[PAYOUT], mix[RUIN_YEAR] = _year_end(
            rules.dividends, rules.ruin_rule, sheet, history, last, reinvested, at_horizon
        )
        mix[INVESTED] = assets - affordable + cash_flow
        mix[LAST_ASSETS], mix[LAST_DIVIDEND] = assets, affordable
        mix[LAST_RESERVE], mix[LAST_MARGIN] = sheet.statutory_reserve, sheet.required_margin
        mix[EARLIER_REAL_DIVIDEND] = mix[REAL_DIVIDEND]
        mix[REAL_DIVIDEND] = affordable / sheet.price_index


def _searcher(fingerprint: str) -> Callable[..., Any]:
    """numba's cache notices a change to this file, or to a value enclosed, but to nothing else."""

    def search(
        rules: Rules, paths: Paths, curves: Curves, shares: Floats, payout: Floats, ruin_year: Any
    ) -> str:
        """Fill `payout` and `ruin_year`, `[mix, scenario]`, for shares `[asset, mix]`."""
        work, these = np.zeros((ROWS, _LANES)), np.zeros((len(shares), _LANES))
        for first in range(0, len(payout), _LANES):
            mixes = min(_LANES, len(payout) - first)
            lanes = mixes + -mixes % _WHOLE_VECTORS
            for asset in range(len(shares)):
                for lane in range(lanes):
                    these[asset, lane] = shares[asset, first + min(lane, mixes - 1)]
            for scenario in range(len(paths.opening_assets)):
                for year in range(len(paths.price_index)):
                    _weigh(work, lanes, these, paths, year, scenario)
                    _value(work, lanes, rules, curves, paths, year, scenario)
                    if year:
                        _advance(work, lanes, rules, paths, year, scenario)
                    else:
                        _open(work, lanes, rules, paths, scenario)
                for lane in range(mixes):
                    payout[first + lane, scenario] = work[PAYOUT, lane]
                    ruin_year[first + lane, scenario] = work[RUIN_YEAR, lane]
        return fingerprint

    return CachedOnDisk(search, nogil=True, error_model="numpy")


_SOURCES = map(
    inspect.getsource,
    (arrays, balance_sheet, dividends, rate_curves, outcomes, projection, office_rules),
)
search = _searcher(hashlib.sha256("".join(_SOURCES).encode()).hexdigest())

"""The office's year, compiled by numba into one loop over mixes, scenarios and years.

No rule is written in this folder. Each is borrowed, and so has its arithmetic in the same order as
in numpy. The loop is compiled once for each regime and dividend policy that it meets.

A regime's stand-in has these methods. `value` fills the rows that the mix alone decides, and
`require` those that need the assets too. `sheet` makes a balance sheet of a lane, with what
`terms_at` gave for the date. `keep` copies out what was watched.
"""

import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.investment import outcomes
from modeloffice.investment.outcomes import NEVER
from modeloffice.office import projection
from modeloffice.office.fast import margin, solvency
from modeloffice.office.fast.cache import CachedOnDisk
from modeloffice.office.fast.lanes import (
    ASSETS,
    EARLIER_REAL_DIVIDEND,
    INVESTED,
    LANES,
    LAST_ASSETS,
    LAST_DIVIDEND,
    LAST_FUNDS,
    LAST_MARGIN,
    LAST_RESERVE,
    LOSSES,
    OPENING_RATIO,
    PAYOUT,
    REAL_DIVIDEND,
    RETURN,
    ROWS,
    RUIN_YEAR,
    Paths,
    Sheet,
    date_of,
    weigh,
)
from modeloffice.office.fast.lending import compiled, getter, sources
from modeloffice.office.fast.rules import Rules

_WHOLE_VECTORS = 32
"""Lanes are used in multiples of this, as a few left over would be worked one at a time."""

_year_tax, _year_end = compiled(projection.year_tax), compiled(projection.year_end)
_free_ratio = compiled(getter(BalanceSheet, "free_ratio"))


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


@compiled
def _grow(work: Any, lanes: int, shares: Any, paths: Paths, year: int, scenario: int) -> None:
    """Each mix's assets, before tax."""
    if year:
        weigh(work, lanes, RETURN, shares, paths.returns, year, scenario)
        late = paths.late_cash_flow[scenario, year - 1]
        for lane in range(lanes):
            work[ASSETS, lane] = work[INVESTED, lane] * (1 + work[RETURN, lane]) + late
    else:
        assets = paths.opening_assets[scenario]
        for lane in range(lanes):
            work[ASSETS, lane] = assets


@compiled
def _pay_tax(work: Any, lanes: int, rules: Rules, regime: Any, date: Any, terms: Any) -> None:
    for lane in range(lanes):
        mix = work[:, lane]
        funds = regime.sheet(date, terms, mix).shareholders_funds
        tax, mix[LOSSES] = _year_tax(
            rules.tax, funds, mix[LAST_FUNDS], mix[LAST_DIVIDEND], mix[LOSSES]
        )
        mix[ASSETS] -= tax
        mix[LAST_FUNDS] = regime.sheet(date, terms, mix).shareholders_funds


@compiled
def _open(
    work: Any, lanes: int, rules: Rules, regime: Any, date: Any, terms: Any, cash_flow: float
) -> None:
    for lane in range(lanes):
        mix = work[:, lane]
        sheet = regime.sheet(date, terms, mix)
        mix[OPENING_RATIO], mix[LAST_FUNDS] = _free_ratio(sheet), sheet.shareholders_funds
        mix[LAST_RESERVE], mix[LAST_MARGIN] = sheet.statutory_reserve, sheet.required_margin
        mix[LAST_ASSETS], mix[INVESTED] = sheet.assets, sheet.assets + cash_flow
        mix[LAST_DIVIDEND] = mix[PAYOUT] = mix[REAL_DIVIDEND] = mix[EARLIER_REAL_DIVIDEND] = 0.0
        mix[RUIN_YEAR], mix[LOSSES] = NEVER, rules.tax.losses


@compiled
def _advance(
    work: Any, lanes: int, rules: Rules, regime: Any, paths: Paths, year: int, scenario: int
) -> None:
    """The rest of one turn of the loop in `OfficeProjector.years`, for each mix."""
    today, terms = date_of(paths, year, scenario), regime.terms_at(year, scenario)
    before, prices, realistic = date_of(paths, year - 1, scenario)
    cash_flow = paths.early_cash_flow[scenario, year]
    reinvested = paths.reinvestment[scenario, year]
    at_horizon, each_dividend = year == paths.price_index.shape[1] - 1, 0.5 if year > 2 else 1.0
    for lane in range(lanes):
        mix = work[:, lane]
        sheet = regime.sheet(today, terms, mix)
        history = Past(
            Opening(mix[OPENING_RATIO]),
            # No compiled policy looks back at the guarantee fund.
            Sheet(
                before,
                prices,
                mix[LAST_ASSETS],
                mix[LAST_RESERVE],
                realistic,
                mix[LAST_MARGIN],
                np.nan,
            ),
            mix[LAST_DIVIDEND],
            (mix[EARLIER_REAL_DIVIDEND] + mix[REAL_DIVIDEND]) * each_dividend,
            year > 1,
        )
        last = SoFar(mix[PAYOUT], mix[RUIN_YEAR])
        _, affordable, _, mix[PAYOUT], mix[RUIN_YEAR] = _year_end(
            rules.dividends, rules.ruin_rule, sheet, history, last, reinvested, at_horizon
        )
        mix[INVESTED] = sheet.assets - affordable + cash_flow
        mix[LAST_ASSETS], mix[LAST_DIVIDEND] = sheet.assets, affordable
        mix[LAST_RESERVE], mix[LAST_MARGIN] = sheet.statutory_reserve, sheet.required_margin
        mix[EARLIER_REAL_DIVIDEND] = mix[REAL_DIVIDEND]
        mix[REAL_DIVIDEND] = affordable / sheet.price_index


@compiled
def _project(
    work: Any, lanes: int, rules: Rules, regime: Any, paths: Paths, shares: Any, scenario: int
) -> None:
    for year in range(paths.price_index.shape[1]):
        date, terms = date_of(paths, year, scenario), regime.terms_at(year, scenario)
        _grow(work, lanes, shares, paths, year, scenario)
        regime.value(work, lanes, shares, paths, year, scenario)
        if year and rules.tax.rate:
            _pay_tax(work, lanes, rules, regime, date, terms)
        regime.require(work, lanes, date, year, scenario)
        if year:
            _advance(work, lanes, rules, regime, paths, year, scenario)
        else:
            _open(work, lanes, rules, regime, date, terms, paths.early_cash_flow[scenario, 0])


def _searcher(fingerprint: str) -> Callable[..., Any]:
    """numba's cache notices a change to this file, or to a value enclosed, but to nothing else."""

    def search(
        rules: Rules, regime: Any, paths: Paths, shares: Floats, ends: Any, watched: Any
    ) -> str:
        """Fill the payouts, ruin years and the rest, `[mix, scenario]`, for `[asset, mix]`."""
        payout, ruin_year = ends
        work, these = np.zeros((ROWS, LANES)), np.zeros((len(shares), LANES))
        for first in range(0, len(payout), LANES):
            mixes = min(LANES, len(payout) - first)
            lanes = mixes + -mixes % _WHOLE_VECTORS
            for asset in range(len(shares)):
                for lane in range(lanes):
                    these[asset, lane] = shares[asset, first + min(lane, mixes - 1)]
            for scenario in range(len(paths.opening_assets)):
                _project(work, lanes, rules, regime, paths, these, scenario)
                for lane in range(mixes):
                    payout[first + lane, scenario] = work[PAYOUT, lane]
                    ruin_year[first + lane, scenario] = work[RUIN_YEAR, lane]
                regime.keep(work, mixes, watched, first, scenario)
        return fingerprint

    return CachedOnDisk(search, nogil=True, error_model="numpy")


search = _searcher(hashlib.sha256(sources(outcomes, margin, solvency).encode()).hexdigest())

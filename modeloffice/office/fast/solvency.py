"""The SCR, the MCR and what is watched on a solvency basis, for the compiled loop."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.solvency import aggregation, rules
from modeloffice.bases.solvency.aggregation import Weights, aggregated, charge_for
from modeloffice.bases.solvency.requirement import SolvencyRequirement
from modeloffice.bases.solvency.rules import MarketCharges
from modeloffice.bases.solvency.sheet import (
    Risks,
    Shocks,
    SolvencySheet,
    Standing,
    Watched,
    market_losses,
    scr_from,
)
from modeloffice.investment.outcomes import NEVER
from modeloffice.office.fast.lanes import (
    ASSETS,
    FIRST_OF_REGIME,
    MARGIN,
    RESERVE,
    ROWS,
    SHEET_PROPERTIES,
    Paths,
    stacked,
    weigh,
)
from modeloffice.office.fast.lending import (
    compiled,
    for_numbers,
    numbers_of,
    with_methods,
    with_properties,
)

(
    SCR_ON_LEAST, LATER_COVER, OPENING_COVER, BREACH_YEAR,
    UP, SPREAD, PROPERTY, EQUITY, DOWN, SHARES,
) = range(FIRST_OF_REGIME, ROWS)[:10]  # fmt: skip
"""`SHARES` is the first of a row for each shock."""

for_numbers(aggregation.is_nil, lambda amount: False)
for _rule in (charge_for, aggregated, market_losses, scr_from):
    compiled(_rule)
_watch = compiled(SolvencySheet.watch)


@with_methods(basic=rules.BasicCorrelations.basic)
class Correlations(NamedTuple):
    weights: Weights


@with_methods(parts=rules.MarketRules.parts, total=rules.MarketRules.total)
class Market(NamedTuple):
    equity_correlation: float
    correlations: Correlations


@with_methods(charge=rules.OperationalRules.charge)
class Operational(NamedTuple):
    most: float
    linked_expenses: float


@with_methods(within_corridor=rules.MinimumRules.within_corridor)
class Minimum(NamedTuple):
    least: float
    most: float


@with_methods(minimum=rules.StandardFormula.minimum)
class Formula(NamedTuple):
    mcr_floor: float
    market: Market
    correlations: Correlations
    operational: Operational
    mcr: Minimum


@with_properties(
    SolvencySheet, *SHEET_PROPERTIES, "shareholders_funds", "least_assets", "highest_scr"
)
class SheetWithScr(NamedTuple):
    year: float
    price_index: float
    assets: float
    statutory_reserve: float
    realistic_reserve: float
    required_margin: float
    guarantee_fund: float
    scr_on_least: float
    estate_counted: float
    ring_fenced_margin: float


def _value(
    self: "Solvency", work: Any, lanes: int, shares: Any, paths: Paths, year: int, scenario: int
) -> None:
    reserve = self.reserve[scenario, year]
    for lane in range(lanes):
        work[RESERVE, lane] = reserve
    for shock in self.shocks_felt:
        weigh(work, lanes, SHARES + shock, shares, self.falls[shock], year, scenario)


@compiled
def _shocks(x: Any, first: int) -> Shocks:
    return Shocks(x[first], x[first + 1], x[first + 2], x[first + 3], x[first + 4], x[first + 5])


@compiled
def _scr(self: Any, work: Any, lanes: int, assets: int, scr: int, year: int, scenario: int) -> None:
    """`scr_with`, from one row to another. Each step waits on a square root, so has a loop of its
    own, in which the processor overlaps several."""
    x, market = self.standing[:, scenario, year], self.formula.market
    standing = Standing(x[0], x[1], x[2], x[3], x[4], x[5], x[6])
    rises = _shocks(self.liabilities[:, scenario, year], 0)
    concentration = currency = 0.0
    for lane in range(lanes):
        mix = work[:, lane]
        risks = Risks(self.formula, standing, rises, _shocks(mix, SHARES))
        parts = market.parts(market_losses(risks, mix[assets]))
        concentration, currency, mix[UP], mix[SPREAD], mix[PROPERTY], mix[EQUITY], mix[DOWN] = parts
    for lane in range(lanes):
        mix = work[:, lane]
        parts = MarketCharges(
            concentration, currency, mix[UP], mix[SPREAD], mix[PROPERTY], mix[EQUITY], mix[DOWN]
        )
        mix[scr] = market.total(parts)
    for lane in range(lanes):
        work[scr, lane] = scr_from(self.formula, standing, work[scr, lane])[0]


def _require(self: Any, work: Any, lanes: int, date: Any, year: int, scenario: int) -> None:
    terms = self.terms_at(year, scenario)
    _scr(self, work, lanes, ASSETS, MARGIN, year, scenario)
    for lane in range(lanes):
        work[SCR_ON_LEAST, lane] = self.sheet(date, terms, work[:, lane]).least_assets
    _scr(self, work, lanes, SCR_ON_LEAST, SCR_ON_LEAST, year, scenario)
    for lane in range(lanes):
        mix = work[:, lane]
        so_far = Watched(mix[LATER_COVER], mix[OPENING_COVER], mix[BREACH_YEAR] if year else NEVER)
        now = _watch(self.sheet(date, terms, mix), so_far)
        mix[LATER_COVER], mix[OPENING_COVER], mix[BREACH_YEAR] = now


def _terms_at(self: "Solvency", year: int, scenario: int) -> tuple[float, float, float]:
    at = scenario, year
    return self.linear[at], self.estate_counted[at], self.ring_fenced_margin[at]


def _sheet(self: Any, date: Any, terms: Any, mix: Any) -> SheetWithScr:
    (year, prices, best), (linear, estate, fenced), scr = date, terms, mix[MARGIN]
    mcr, on_least = self.formula.minimum(linear, scr), mix[SCR_ON_LEAST]
    return SheetWithScr(
        year, prices, mix[ASSETS], mix[RESERVE], best, scr, mcr, on_least, estate, fenced
    )


def _keep(self: Any, work: Any, mixes: int, watched: Any, first: int, scenario: int) -> None:
    later_cover, opening_cover, breach_year = watched
    for lane in range(mixes):
        later_cover[first + lane, scenario] = work[LATER_COVER, lane]
        opening_cover[first + lane, scenario] = work[OPENING_COVER, lane]
        breach_year[first + lane, scenario] = work[BREACH_YEAR, lane]


@with_methods(value=_value, require=_require, terms_at=_terms_at, sheet=_sheet, keep=_keep)
class Solvency(NamedTuple):
    formula: Formula
    falls: Floats
    """The share lost, `[shock, asset, scenario, time]`."""
    shocks_felt: Any
    """By any asset. The rows of the others stay at 0."""
    standing: Floats
    """`[field, scenario, time]`, as are the next."""
    liabilities: Floats
    reserve: Floats
    linear: Floats
    estate_counted: Floats
    ring_fenced_margin: Floats


def laid_out(office: SolvencyRequirement, assets: Sequence[str]) -> Solvency:
    scenarios, paths = office.scenarios, office.paths
    each = [office.assets.of_mix({asset: 1.0}) for asset in assets]
    falls = stacked([x.get(shock, 0.0) for shock in Shocks._fields for x in each], scenarios)
    falls = falls.reshape(len(Shocks._fields), len(assets), *falls.shape[1:])
    names = ("reserve", "linear", "estate_counted", "ring_fenced_margin")
    return Solvency(
        _formula(office.rules),
        falls,
        np.flatnonzero(falls.any(axis=(1, 2, 3))),
        stacked(office.standing, scenarios),
        stacked([paths[shock] for shock in Shocks._fields], scenarios),
        *stacked([paths.get(name, 0.0) for name in names], scenarios),
    )


def _formula(formula: rules.StandardFormula) -> Formula:
    def plain(weights: Weights) -> Correlations:
        return Correlations(tuple(tuple(map(float, row)) for row in weights))

    market = formula.market
    return Formula(
        float(formula.mcr_floor),
        Market(float(market.equity_correlation), plain(market.correlations.weights)),
        plain(formula.correlations.weights),
        numbers_of(formula.operational, Operational),
        numbers_of(formula.mcr, Minimum),
    )

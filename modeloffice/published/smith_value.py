"""Smith (1996), §2, §4 and §6.3: the appraised value of a PEP, and the capital band.

His inputs are printed rounded, so money is allowed 3, and rates 0.02 points. Prices, and the
figures of §6.3, are allowed one unit of their last printed digit. Those of §4 must round to his.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from modeloffice.analyses.appraisal.line_value import LineAppraisal
from modeloffice.analyses.appraisal.run import appraise
from modeloffice.analyses.appraisal.run_off import Projection
from modeloffice.analyses.study import load_study
from modeloffice.bases.dividends.capital_band import CapitalBand
from modeloffice.bases.options.black_scholes import BlackScholes
from modeloffice.published.comparison import Comparison, KnownDifference
from modeloffice.studies.definitions.building import load_product

_UNITS_A_POLICY = 100
_MONEY, _POINTS, _PRICE = 3, 0.02, 0.01
_EARNINGS = (39_644, 33_477, 26_535, 18_720, 9_917)
_EXPENSES = (18_867, 15_005, 11_209, 7_457, 3_728)


def _line() -> LineAppraisal:
    study = load_study("pep-appraisal", {"scenarios.count": 1})
    return appraise(study, deflators=False).lines["pep"]


def _rows(
    section: str, rows: Mapping[str, tuple[Any, Sequence[float]]], tolerance: float = _MONEY
) -> Iterator[Comparison]:
    for label, (ours, printed) in rows.items():
        for year, published in enumerate(printed):
            source, name = f"Smith (1996), §{section}", f"{label}, year {year + 1}"
            yield Comparison(source, name, published, float(np.asarray(ours)[year]), tolerance)


def _units(projection: Projection) -> dict[str, Any]:
    """Our totals, as his units and the amounts for each."""
    table = projection.table
    units = table["policies"] * _UNITS_A_POLICY
    each = table.div(units, axis=0)
    left = units.shift(-1, fill_value=0)
    return {
        "price": each["opening_fund"],
        "return": each["investment_return"],
        "fee": each["fees"],
        "closing price": each["benefits"] + each["closing_fund"],
        "expense": each["expenses"],
        "units": units,
        "lapses": units - left,
        "closing units": left,
    }


def best_estimate() -> Iterator[Comparison]:
    line = _line()
    units, table, values = _units(line.expected), line.expected.table, line.cost_of_capital
    prices = {
        "unit price": (units["price"], (100, 110.88, 122.94, 136.32, 151.15)),
        "investment return": (units["return"], (12, 13.31, 14.75, 16.36, 18.14)),
        "management fee": (units["fee"], (1.12, 1.24, 1.38, 1.53, 1.69)),
        "closing unit price": (units["closing price"], (110.88, 122.94, 136.32, 151.15, 167.6)),
    }
    yield from _rows("2.1.5", prices, _PRICE)
    each = {"expenses a unit": (units["expense"], (0.5, 0.516, 0.533, 0.55, 0.568))}
    yield from _rows("2.1.5", each, _PRICE / 10)
    totals = {
        "units": (units["units"], (10_000, 9_000, 8_100, 7_290, 6_561)),
        "lapses": (units["lapses"], (1_000, 900, 810, 729, 6_561)),
        "closing units": (units["closing units"], (9_000, 8_100, 7_290, 6_561, 0)),
        "fees": (table["fees"], (11_200, 11_177, 11_153, 11_130, 11_107)),
        "benefits": (table["benefits"], (110_880, 110_649, 110_419, 110_190, 1_099_604)),
        "expenses": (table["expenses"], (5_000, 4_646, 4_318, 4_012, 3_728)),
    }
    yield from _rows("2.1.5", totals)
    present_values = {
        "fees": (values["earnings_present_value"], (40_225, 33_852, 26_737, 18_792, 9_917)),
        "expenses": (values["expenses_present_value"], (17_815, 14_353, 10_872, 7_341, 3_728)),
    }
    yield from _rows("2.1.6", {f"value of {name}": row for name, row in present_values.items()})


def risk_discount_rates() -> Iterator[Comparison]:
    line = _line()
    table = line.risk_discount
    funded = line.expected.table["opening_fund"] - table["earnings"]
    values = {
        "funded value of units": (funded, (990_000, 987_941, 985_886, 983_835, 981_789)),
        "earnings": (table["earnings"], (10_000, 9_979, 9_958, 9_938, 9_917)),
        "value of earnings": (table["value_of_earnings"], _EARNINGS),
        "value of expenses": (table["value_of_expenses"], _EXPENSES),
        "appraised value": (table["appraised_value"], (20_778, 18_472, 15_326, 11_262, 6_189)),
    }
    yield from _rows("2.2.6", values)
    profit = (table["net_profit"], (5_000, 5_333, 5_641, 5_926, 6_189))
    yield from _rows("2.2.7", {"net cash flow": profit})
    implied = (100 * table["implied_rate"], (16.70, 16.42, 16.18, 15.97))
    yield from _rows("2.2.7", {"implied discount rate %": implied}, _POINTS)


def cost_of_capital() -> Iterator[Comparison]:
    table = _line().cost_of_capital
    lapses = {
        "sum at risk": (table["earnings_at_risk"], (30_225, 23_873, 16_779, 8_855, 0)),
        "capital charge": (table["earnings_charge"], (280, 221, 156, 82, 0)),
        "adjustment": (table["earnings_adjustment"], (580, 375, 202, 73, 0)),
        "value of fees": (table["value_of_earnings"], _EARNINGS),
    }
    yield from _rows("2.3.4", lapses)
    expenses = {
        "sum at risk": (table["expenses_at_risk"], (12_815, 9_707, 6_554, 3_329, 0)),
        "capital charge": (table["expenses_charge"], (486, 368, 248, 126, 0)),
        "adjustment": (table["expenses_adjustment"], (1_051, 652, 337, 117, 0)),
        "value of expenses": (table["value_of_expenses"], _EXPENSES),
    }
    yield from _rows("2.3.5", expenses)


def risk_neutral() -> Iterator[Comparison]:
    line = _line()
    source, basis = "Smith (1996), §2.4.3", line.basis
    yield Comparison(source, "lapses %", 10.74, 100 * (basis.neutral_lapses or 0), _POINTS)
    yield Comparison(source, "expense inflation %", 3.56, 100 * basis.neutral_inflation, _POINTS)
    units, flows, table = _units(line.neutral), line.neutral.table, line.risk_neutral
    prices = {
        "unit price": (units["price"], (100, 106.56, 113.56, 121.01, 128.96)),
        "investment return": (units["return"], (7.64, 8.14, 8.68, 9.25, 9.85)),
        "management fee": (units["fee"], (1.08, 1.15, 1.22, 1.3, 1.39)),
        "closing unit price": (units["closing price"], (106.56, 113.56, 121.01, 128.96, 137.42)),
    }
    yield from _rows("2.4.5", prices, _PRICE)
    counts = {
        "units": (units["units"], (10_000, 8_926, 7_968, 7_112, 6_348)),
        "lapses": (units["lapses"], (1_074, 959, 856, 764, 6_348)),
        "closing units": (units["closing units"], (8_926, 7_968, 7_112, 6_348, 0)),
    }
    yield from _rows("2.4.5", counts)
    each = {"expenses a unit": (units["expense"], (0.5, 0.518, 0.536, 0.555, 0.575))}
    yield from _rows("2.4.6", each, _PRICE / 10)
    values = {
        "fees": (flows["fees"], (10_764, 10_239, 9_739, 9_264, 8_812)),
        "value of fees": (table["value_of_earnings"], (39_644, 31_910, 24_109, 16_212, 8_186)),
        "expenses": (flows["expenses"], (5_000, 4_622, 4_272, 3_949, 3_650)),
        "value of expenses": (table["value_of_expenses"], (18_867, 14_926, 11_092, 7_340, 3_650)),
        "appraised value": (table["appraised_value"], (20_778, 16_983, 13_017, 8_871, 4_536)),
    }
    yield from _rows("2.4.6", values)


def lapses_as_an_option() -> Iterator[Comparison]:
    product, basis = load_product("pep-guaranteed"), _line().basis
    risk_free, source = basis.best.risk_free_rate, "Smith (1996), §6.3.5"
    staying = product.share_staying(np.array(0), fund_return=0.0).item()
    yield Comparison(source, "share staying after a nil return", 0.88, staying, 1e-4)
    market = BlackScholes(interest=math.log1p(risk_free), volatility=0.16)
    factor = staying * market.power(1 + product.dynamic_lapses.sensitivity, 1)
    yield Comparison(source, "lapse factor", 0.8926, factor, 1e-4)
    expenses = factor * (1 + basis.neutral_inflation) / (1 + risk_free)
    yield Comparison(source, "expense factor", 0.8588, expenses, 1e-4)


def capital_band() -> Iterator[Comparison]:
    band, source = CapitalBand(), "Smith (1996), §4.5.1"
    yield Comparison(source, "bottom of the band", 0.86, band.lower, 0.005)
    yield Comparison(source, "top of the band", 1.14, band.upper, 0.005)
    yield Comparison(source, "transaction costs %", 4.3, 100 * band.transaction_cost, 0.05)
    reason = "His formulae make it half of the transaction costs: 2.154, which he prints as 2.1."
    halved = KnownDifference(reason, 2.154, 0.0005)
    yield Comparison(source, "cost of the cycle %", 2.1, 100 * band.cycle_cost, 0.05, halved)
    yield Comparison(source, "goodwill %", 23.5, 100 * band.goodwill, 0.05)
    matched = CapitalBand(volatility=0.15)
    yield Comparison(source, "goodwill % at 15% volatility", 25.6, 100 * matched.goodwill, 0.05)


GROUPS = (
    best_estimate,
    risk_discount_rates,
    cost_of_capital,
    risk_neutral,
    lapses_as_an_option,
    capital_band,
)

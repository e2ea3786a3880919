import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

import modeloffice as mo

markets = st.builds(
    mo.BlackScholes,
    interest=st.floats(-0.02, 0.12),
    volatility=st.floats(0.1, 0.5),
    dividend_yield=st.floats(0, 0.06),
    risk_premium=st.floats(0, 0.06),
)
strikes, terms = st.floats(40, 250), st.floats(0.25, 10)


def deflated_mean(market, term, payoff, kink=1.0):
    """By integration over the real-world law of the share's growth."""
    drift = market.interest + market.risk_premium - market.dividend_yield - market.volatility**2 / 2
    centre, spread = drift * term, market.volatility * math.sqrt(term)

    def integrand(z):
        growth = math.exp(centre + spread * z)
        return math.exp(-z * z / 2) * market.deflator(growth, term) * payoff(growth)

    bend = np.clip((math.log(kink) - centre) / spread, -11, 11)
    return quad(integrand, -12, 12, points=[bend])[0] / math.sqrt(2 * math.pi)


@given(markets, strikes, terms)
def test_the_deflator_prices_calls_and_puts(market, strike, term):
    call = deflated_mean(market, term, lambda x: max(100 * x - strike, 0), strike / 100)
    put = deflated_mean(market, term, lambda x: max(strike - 100 * x, 0), strike / 100)
    assert market.call(100, strike, term) == pytest.approx(call, abs=1e-6)
    assert market.put(100, strike, term) == pytest.approx(put, abs=1e-6)


@given(markets, terms, st.floats(-1, 2))
def test_the_deflator_prices_powers_of_the_total_return(market, term, exponent):
    income = math.exp(market.dividend_yield * term)
    value = deflated_mean(market, term, lambda growth: (growth * income) ** exponent)
    assert market.power(exponent, term) == pytest.approx(value, rel=1e-7)


def test_a_certain_outcome_is_worth_its_present_value():
    still = mo.BlackScholes(interest=0.05, volatility=0, dividend_yield=0.05)
    assert still.put(100, [0, 100, 130], 2) == pytest.approx([0, 0, 30 * math.exp(-0.1)])
    assert still.deflator(1.0, 2) == pytest.approx(math.exp(-0.1))
    market = mo.BlackScholes(interest=0.05, volatility=0.2)
    assert market.call([0, 100, 120], 100, 0) == pytest.approx([0, 0, 20])
    assert market.put(0, 0, 3) == 0


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: mo.BlackScholes(interest=5, volatility=0.2), "for 5%, enter 0.05"),
        (lambda: mo.BlackScholes(interest=0, volatility=0, risk_premium=0.03), "volatility"),
        (lambda: mo.BlackScholes(interest=0, volatility=0.2).put(100, 90, -1), "term: -1"),
        (lambda: mo.BlackScholes(interest=0, volatility=0.2).put([1, np.nan], 9, 1), "price"),
        (lambda: mo.TotalReturnOptions.under(mo.load_model("lognormal")), "Wilkie model"),
        (lambda: mo.TotalReturnOptions.under(mo.load_model("clarkson")), "standard inflation"),
        (lambda: wilkie_options().volatility("equities"), 'Did you mean "equity"'),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(mo.InputError, match=message):
        attempt()


def wilkie_options(**changes):
    return mo.TotalReturnOptions.under(mo.load_model("wilkie-1995", **changes))


@given(st.floats(0.01, 0.08), st.floats(0.05, 0.3), st.floats(0.1, 0.9))
def test_loadings_follow_kemps_formulae(inflation_sd, yield_sd, smoothed_weight):
    m = mo.load_model("wilkie-1995", QSD=inflation_sd, YSD=yield_sd, DW=smoothed_weight)
    k, gilt_yield = 1 / (1 + m.YMU * math.exp(m.YW * m.QMU)), m.QMU + m.CMU
    by_yield = -1 / (gilt_yield * (1 + gilt_yield))
    expected = {
        ("equity", "QZ"): (m.DW * m.DD + 1 - m.DW - k * m.YW) * m.QSD,
        ("equity", "DZ"): m.DSD,
        ("equity", "YZ"): -k * m.YSD,
        ("gilts", "QZ"): by_yield * m.CD * m.QSD,
        ("gilts", "YZ"): by_yield * m.CMU * m.CY * m.YSD,
        ("gilts", "CZ"): by_yield * m.CMU * m.CSD,
        ("index_linked", "QZ"): m.QSD,
        ("index_linked", "CZ"): -m.RBC * m.CSD / (1 + m.RMU),
        ("index_linked", "RZ"): -m.RSD / (1 + m.RMU),
        ("property", "QZ"): (m.EW * m.ED + 1 - m.EW) * m.QSD,
        ("property", "EZ"): m.ESD,
        ("property", "ZZ"): (m.EBZ - 1 / (1 + m.ZMU)) * m.ZSD,
    }
    for term, slope in mo.TotalReturnOptions.under(m).loadings.stack().items():
        assert slope == pytest.approx(expected.get(term, 0), abs=1e-8), term


def test_a_total_return_option_is_kemps_formula():
    options = wilkie_options()
    table = options.table()
    equity, gilts = table["volatility"][["equity", "gilts"]]
    spread = math.sqrt(5 * (equity**2 + gilts**2 - 2 * table["gilts"]["equity"] * equity * gilts))
    d1 = math.log(100 / 90) / spread + spread / 2
    put = 90 * norm.cdf(spread - d1) - 100 * norm.cdf(-d1)
    call = 100 * norm.cdf(d1) - 90 * norm.cdf(d1 - spread)
    assert options.put("equity", 100, 90, 5, against="gilts") == pytest.approx(put)
    assert options.call("equity", 100, 90, 5, against="gilts") == pytest.approx(call)

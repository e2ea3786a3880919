"""PEPs in an office, and the value of their guarantees."""

import math

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modeloffice as mo
from modeloffice.bases.liabilities import Valuation
from modeloffice.products.unit_linked.cohorts import FUND

MODEL = mo.load_model("wilkie-1986")
ENDOWMENTS = mo.Line(mo.load_product("endowment-20"))
GUARANTEED = mo.load_product("pep-guaranteed", regular_premium=300)

scenario_sets = st.builds(MODEL.generate, st.just(8), st.integers(1, 15), st.integers(0, 999))
rules = st.fixed_dictionaries(
    {
        "initial_margin": st.floats(0, 0.6),
        "closed": st.booleans(),
        "strategy": st.floats(0, 1).map(lambda share: {"equity": share, "gilts": 1 - share}),
    }
)


def liabilities(line, scenarios):
    valuation = Valuation(scenarios.years, 0, mo.RealisticBasis(), mo.StatutoryBasis())
    return line.book(valuation).liabilities(scenarios)


def assert_same_payout(results, expected):
    np.testing.assert_allclose(results.payout, expected, atol=1e-9 * results.assets.max())


@settings(max_examples=10)
@given(rules, scenario_sets)
def test_an_office_with_peps_keeps_the_identities(rules, scenarios):
    lines = [ENDOWMENTS, mo.PEPLine(GUARANTEED)]
    results = mo.Office(lines, **rules).run(scenarios)
    earned = sum(share * scenarios.returns[a] for a, share in rules["strategy"].items())
    invested = results.assets - results.dividend + results.net_cash_flow
    np.testing.assert_allclose(results.assets[1:], invested[:-1] * (1 + earned[1:]), rtol=1e-12)

    index = scenarios.accumulation("equity")
    assert_same_payout(results, (results.dividend * index[-1] / index).sum(axis=0))
    wound_up = mo.Office(lines, on_ruin="wind-up", **rules).run(scenarios)
    np.testing.assert_array_equal(wound_up.ruin_year, results.ruin_year)

    halves = [ENDOWMENTS, *[mo.PEPLine(GUARANTEED, new_business=0.5)] * 2]
    assert_same_payout(results, mo.Office(halves, **rules).run(scenarios).payout)
    twice = [attrs.evolve(line, new_business=2) for line in lines]
    assert_same_payout(results, mo.Office(twice, **rules).run(scenarios).payout / 2)


def test_the_unit_fund_stands_outside_the_offices_mix():
    scenarios, lines = MODEL.generate(20, 8), [mo.PEPLine(GUARANTEED)]
    cash, equity = (
        mo.Office(lines, {asset: 1}, initial_assets=3000).run(scenarios)
        for asset in ("cash", "equity")
    )
    for name in ("net_cash_flow", "statutory_reserve", "required_margin"):
        np.testing.assert_array_equal(getattr(cash, name), getattr(equity, name))
    assert cash.assets[0] == pytest.approx(3000)


def test_an_office_of_peps_and_endowments_optimises(cli):
    business = "business=[{product='endowment-20'}, {product='pep-guaranteed'}]"
    changes = ["--set", business, "--set", "scenarios.count=60", "--set", "years=8"]
    assert cli("optimise", "endowment-office", "--step", 0.5, *changes).status == 0
    best = pd.read_csv("results/optimise/mixes.csv").iloc[0]
    mix = ", ".join(f"{a}={best[a]}" for a in ("cash", "gilts", "index_linked", "equity"))
    ran = cli("run", "endowment-office", *changes, "--set", f"investment.mix={{{mix}}}")
    assert ran.status == 0
    assert pd.read_csv("results/outcomes.csv")["payout"].mean() == pytest.approx(best["mean"])


def test_an_office_of_peps_alone_needs_initial_assets():
    lines, scenarios = [mo.PEPLine(mo.load_product("pep"))], MODEL.generate(5, 5)
    with pytest.raises(mo.InputError, match="initial_assets"):
        mo.Office(lines, {"cash": 1}, initial_margin=0.15).run(scenarios)
    results = mo.Office(lines, {"cash": 1}, initial_assets=1000).run(scenarios)
    fees_due = lines[0].book(mo.Office(lines, {"cash": 1}, initial_assets=0).valuation(5))
    fees_due = fees_due.liabilities(scenarios).cash_flows["fees"][0, 0]
    assert results.opening["statutory_reserve"] == 0
    assert results.opening["realistic_reserve"] == pytest.approx(-fees_due)
    assert (results.payout > 0).all()


def test_the_sterling_reserve_is_just_enough_on_its_own_assumptions():
    """A fund too small for its expenses needs its reserve to the last year, and no more."""
    product = mo.load_product("pep", lapses=0)
    line = mo.PEPLine(product, mo.PEPPolicies(ids=[1], term=12, duration=2, fund_value=1000))
    prudent = mo.load_model("deterministic", inflation=0.05, returns={"equity": 0.06})
    ours = liabilities(line, prudent.generate(1, 10))
    held, balances = ours.statutory.fixed_reserve[0, 0], []
    for flow in ours.net_cash_flow[:, 0]:
        balances.append(held + flow)
        held = balances[-1] * 1.06
    assert min(balances) == pytest.approx(0, abs=1e-9)
    assert np.argmin(balances) == 9


def black_scholes_world(market, years, count):
    """Real-world scenarios, in which the share earns a risk premium, with their deflator."""
    shocks = np.random.default_rng(7).standard_normal((years + 1, count))
    logs = market.interest + market.risk_premium - market.volatility**2 / 2
    logs = (logs + market.volatility * shocks) * (np.arange(years + 1) > 0)[:, None]
    level = np.ones(logs.shape)
    return mo.Scenarios(
        rpi=level,
        returns={"equity": np.expm1(logs)},
        yields=dict.fromkeys(("gilts", "index_linked"), math.expm1(market.interest) * level),
        deflator=market.deflator(np.exp(logs.cumsum(axis=0)), np.arange(years + 1)[:, None]),
    )


MARKET = mo.BlackScholes(interest=0.05, volatility=0.173, risk_premium=0.04)


def guarantee_values(premium, guarantee):
    """Simulated with deflators, and as an appraisal values it."""
    scenarios = black_scholes_world(MARKET, 8, 100_000)
    policies = mo.PEPPolicies(
        ids=[1], term=10, duration=2, fund_value=5000, premium=premium, guarantee=guarantee
    )
    costs = liabilities(mo.PEPLine(mo.load_product("pep"), policies), scenarios).cash_flows
    simulated = scenarios.sampling.mean(-(costs["guarantees"] * scenarios.deflator).sum(axis=0))
    changes = {"business.0.in_force": policies, "appraisal.risk_free_rate": math.expm1(0.05)}
    appraisal = mo.appraise(mo.load_study("pep-appraisal", changes), deflators=False)
    return simulated, appraisal.lines["pep"].guarantee_cost


def test_a_simulated_guarantee_agrees_with_the_closed_form():
    simulated, appraised = guarantee_values(0, 6000)
    fee_as_dividend = attrs.evolve(MARKET, dividend_yield=-math.log(0.99))
    closed_form = 0.9**7 * fee_as_dividend.put(5000, 6000, 8)
    assert abs(simulated.value - closed_form) < 3 * simulated.standard_error < 0.03 * closed_form
    assert appraised == pytest.approx(closed_form, rel=1e-12)


def test_a_guarantee_with_regular_premiums_agrees_with_simulation():
    simulated, approximation = guarantee_values(1000, 14_000)
    assert abs(simulated.value - approximation) < 3 * simulated.standard_error


def test_grouping_keeps_linear_flows_exact_and_understates_the_rest_slightly():
    random, size = np.random.default_rng(3), 400
    funds = random.lognormal(8.3, 0.9, size)
    guarantees = funds * random.lognormal(0, 0.3, size)
    policies = mo.PEPPolicies(
        ids=range(size), term=10, duration=4, fund_value=funds, guarantee=guarantees
    )
    product, scenarios = mo.load_product("pep"), MODEL.generate(30, 6)
    lines = [
        mo.PEPLine(product, policies, basis=mo.UnitLinkedBasis(model_points=n)) for n in (32, size)
    ]
    grouped, exact = (liabilities(line, scenarios) for line in lines)
    for kind in ("fees", "expenses"):
        np.testing.assert_allclose(grouped.cash_flows[kind], exact.cash_flows[kind], rtol=1e-12)
    np.testing.assert_allclose(grouped.statutory.fixed_margin, exact.statutory.fixed_margin)
    reserves = [each.statutory.fixed_reserve.mean(axis=1) for each in (grouped, exact)]
    assert (reserves[0] <= reserves[1]).all()
    assert reserves[0] == pytest.approx(reserves[1], rel=0.005)
    notes = [
        mo.Office([line], {"cash": 1}, initial_assets=1e6).run(scenarios).notes for line in lines
    ]
    assert [any("model_points" in note for note in each) for each in notes] == [True, False]


def test_identical_policies_are_not_an_approximation():
    policies = mo.PEPPolicies(ids=range(90), term=10, duration=4, fund_value=[900, 4000, 7000] * 30)
    (cohort,) = mo.PEPLine(mo.load_product("pep"), policies).opening_cohorts()
    groups, is_approximate, _ = cohort.by_size
    assert sorted(groups[:, FUND].sum(axis=1)) == [27_000, 120_000, 210_000]
    assert not is_approximate


def pep_line(in_force="stationary", **changes):
    return mo.PEPLine(mo.load_product("pep", **changes), in_force)


def one_policy(**changes):
    return mo.PEPPolicies(**{"ids": ["A"], "term": 9, "duration": 2, "fund_value": 50} | changes)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: pep_line(annual_fee=1), "annual_fee: 1 is out of range.*enter 0.01"),
        (lambda: pep_line(single_premium=0), "the plan has no premium"),
        (lambda: pep_line(fund={"equity": 0.6}), r"fund: the shares sum to 0\.6"),
        (lambda: pep_line(experience={"lapse_factor": 10}), "takes lapses to 100%"),
        (lambda: pep_line(maturity_guarantee=100), "for 100%, enter 1"),
        (lambda: pep_line(fund={"gold": 1}, maturity_guarantee=1), r"basis\.volatility\.gold"),
        (lambda: pep_line(one_policy(), maturity_guarantee=1), "policy A: it has no guarantee"),
        (lambda: pep_line("stationery"), 'Did you mean "stationary"'),
        (lambda: one_policy(duration=10), "past the term"),
        (lambda: one_policy(guarantee=-1), "guarantee -1 is out of range"),
        (lambda: one_policy(premium=np.nan), "premium nan is out of range"),
        (lambda: pep_line(one_policy(term=mo.FOR_LIFE)), "no mortality, so needs a term"),
        (
            lambda: liabilities(pep_line(fund={"property": 1}), MODEL.generate(1, 2)),
            'no returns on "property"',
        ),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(mo.InputError, match=message):
        attempt()


@pytest.mark.parametrize("years", [2, 3])
def test_the_fee_due_at_the_horizon_is_paid_to_shareholders(years):
    """Fees of 1% on 1,000,000 and then on 990,000, with no returns or costs."""
    product = mo.load_product("pep", lapses=0, expenses={"renewal": 0})
    policy = mo.PEPPolicies(ids=[1], term=10, duration=8, fund_value=1e6)
    office = mo.Office([mo.PEPLine(product, policy)], {"cash": 1}, initial_assets=1e5, closed=True)
    nothing = dict.fromkeys(("cash", "equity"), np.zeros((years + 1, 1)))
    flat = mo.Scenarios(rpi=np.ones((years + 1, 1)), returns=nothing)
    assert office.run(flat).payout == pytest.approx([119_900])

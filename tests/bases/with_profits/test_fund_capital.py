"""A ring-fenced fund on a solvency basis (Articles 206, 216 and 217)."""

import numpy as np
import pytest
from scipy.stats import norm

import modeloffice as mo
from tests.with_profits import BARE, IMMORTAL, UNMANAGED, fund_line, fund_study, policy

RATE, TERM, SUM, SHARE, VOLATILITY = 0.04, 10, 10_000, 8000, 0.17
RULES = mo.load_basis("solvency-uk", mcr_floor=0, life={"catastrophe": 0})


def put(share, rate=RATE):
    strike, spread = SUM / (1 + rate) ** TERM, VOLATILITY * TERM**0.5
    upper = np.log(strike / share) / spread + spread / 2
    return strike * norm.cdf(upper) - share * norm.cdf(upper - spread)


def run(assets, share=SHARE, **terms):
    line = fund_line(
        [policy(premium=0, asset_share=share)],
        fund_assets=assets,
        basis={"volatility": {"equity": VOLATILITY}},
        mortality=IMMORTAL,
        **BARE | UNMANAGED | terms,
    )
    market = mo.Market(mo.Curve([1, 30], [RATE, RATE]), inflation=0.02)
    scenarios = mo.load_model("market", market=market).generate(50, 3, seed=1)
    office = mo.Office([line], {"cash": 1}, initial_assets=5000, statutory=RULES, market=market)
    return office.run(scenarios)


@pytest.mark.parametrize(("share", "is_limited"), [(SHARE, False), (3000, True)])
def test_the_notional_scr_of_one_policy_by_hand(share, is_limited):
    """Equities fall by 39%, and the rate for ten years by 31% of itself."""
    assets, lower = 12_000, RATE * 0.69
    guaranteed, best = SUM / (1 + RATE) ** TERM, share + put(share)
    gross = 0.39 * assets, SUM / (1 + lower) ** TERM - guaranteed
    net = 0.39 * assets + 0.61 * share + put(0.61 * share) - best, put(share, lower) - put(share)
    basic, net_basic = (np.sqrt(x**2 + x * y + y**2) for x, y in (gross, net))
    absorbed = min(basic - net_basic, best - guaranteed)
    charges = run(assets, share).opening_charges
    assert charges["ring_fenced.basic"] == pytest.approx(basic, 1e-6)
    assert (absorbed < basic - net_basic) == is_limited
    assert charges["ring_fenced.absorbed"] == pytest.approx(absorbed, 1e-6)
    assert charges["ring_fenced.operational"] == pytest.approx(0.0045 * best, 1e-6)


def test_the_estate_counts_only_up_to_the_notional_scr_with_no_diversification():
    results = run(30_000)
    opening, charges = results.opening, results.opening_charges
    notional = charges["ring_fenced.total"]
    assert opening["own_funds"] == pytest.approx(5000 + notional)
    assert opening["scr"] == pytest.approx(notional + charges["basic"] + charges["operational"])
    estate = 30_000 - SHARE - put(SHARE)
    assert opening["restriction"] == pytest.approx(estate - opening["risk_margin"] - notional, 1e-6)


def test_a_shortfall_comes_off_own_funds_and_the_office_pays_it_in():
    results, short = run(7000), SHARE + put(SHARE) - 7000
    own_funds = results.opening["own_funds"] + results.opening["risk_margin"]
    assert own_funds == pytest.approx(5000 - short, 1e-6)
    np.testing.assert_allclose(results.net_cash_flow[0], -short, 1e-6)


def test_future_transfers_count_in_full():
    results = run(30_000, shareholders_share=0.1)
    bonuses = SHARE + put(SHARE) - SUM / (1 + RATE) ** TERM
    rest = results.opening["own_funds"] - 5000 - results.opening_charges["ring_fenced.total"]
    assert rest == pytest.approx(0.1 * bonuses, 1e-6)


def test_no_dividend_comes_from_the_fund():
    study = fund_study(
        **{"office.initial_assets": 1000, "business.0.fund_assets": 2e7},
        **{"office.dividends": {"from": "cover-target", "target": 1}},
    )
    paths = study.run().paths
    assert paths.dividend.any()
    assert (paths.dividend <= np.maximum(paths.assets, 0) + 1e-6)[:-1].all()


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"business.0.new_business": 40},
        {"office.statutory.volatility_adjustment": 0.003, "timing": "monthly"},
        {"business": [{"product": {"from": "with-profits-endowment", "term": "life"}}]},
    ],
)
def test_value_and_run_open_alike(changes):
    study = fund_study(**changes, **{"with_profits.compare": [], "years": 2})
    value, run = mo.value(study), study.run()
    for name in ("own_funds", "best_estimate", "risk_margin", "mcr"):
        assert value.headline()[name] == pytest.approx(run.paths.opening[name], 1e-8)
    estate = run.headline()["with_profits"]["estate"]
    assert value.headline()["with_profits"]["estate"] == pytest.approx(estate, 1e-8, 1e-6)
    total = value.policy_values["best_estimate"].sum()
    assert total == pytest.approx(run.paths.opening["best_estimate"], 1e-8)

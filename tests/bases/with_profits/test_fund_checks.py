"""Closed forms and identities that a with-profits fund must meet."""

import attrs
import numpy as np
import pytest

import modeloffice as mo
from tests.invented import as_policies, wild_scenarios
from tests.with_profits import (
    BARE,
    IMMORTAL,
    UNMANAGED,
    fund_line,
    lognormal,
    paths_of,
    policy,
)

ROWS = [
    policy(count=100),
    policy(duration=12, asset_share=8500, attaching_bonus=1500, count=50),
    policy(duration=2, term=8, premium=1200, asset_share=2100, count=80),
]


def test_with_no_guarantee_payouts_are_asset_shares_and_the_estate_earns_the_return():
    rows = [policy(benefit=1e-3, duration=duration) for duration in (9, 11, 13)]
    line = fund_line(rows, fund_assets=12_000, **UNMANAGED)
    scenarios = wild_scenarios(1, years=6, count=5)
    paths = paths_of(line, scenarios)
    np.testing.assert_allclose(paths["payout_ratio"][[2, 4, 6]], 1)
    np.testing.assert_allclose(paths["estate"], 3000 * scenarios.accumulation("equity"))


@pytest.mark.parametrize("timing", ["yearly", "monthly"])
def test_with_no_bonuses_it_is_the_non_profit_endowment(timing):
    steps = 12 if timing == "monthly" else 1
    rows = [row | {"attaching_bonus": 0, "duration": steps * row["duration"]} for row in ROWS]
    terms = {"bonus": 0.0, "final_bonus": False, "surrender_share": 0, "fund": {"gilts": 1}}
    line = fund_line(rows, timing, 10, fund_assets=5e6, **terms)
    common = attrs.fields_dict(mo.LifeProduct).keys() | {"sum_assured"}
    product = mo.Endowment(**{name: getattr(line.product, name) for name in common})
    rows = [{k: x for k, x in row.items() if k[:2] not in ("at", "as")} for row in rows]
    plain = mo.Line(product, as_policies(rows, timing), 10, timing=timing, past_inflation=0.03)
    scenarios = wild_scenarios(2, years=12)
    office = mo.Office([plain], {"gilts": 1}, initial_assets=5e6)
    paths, flows = paths_of(line, scenarios), office.liabilities(scenarios).cash_flows
    for kind in ("premiums", "claims", "commission", "expenses"):
        # Within a year, the fund takes prices as moving in a straight line.
        tolerance = 2e-3 if (kind, timing) == ("expenses", "monthly") else 1e-9
        np.testing.assert_allclose(paths[f"cash_flow_{kind}"][:-1], flows[kind][:-1], tolerance)
    assert not paths["transfers"].any()
    reserve = office.run(scenarios).statutory_reserve
    np.testing.assert_allclose(paths["minimum_liabilities"], reserve, 1e-9)


def test_an_attaching_bonus_is_reserved_for_as_a_paid_up_sum_assured():
    terms = {"bonus": 0.0, "fund": {"gilts": 1}, "fund_assets": 1e5}
    scenarios = wild_scenarios(3, years=11)
    bare, with_bonus, paid_up = (
        paths_of(fund_line([row], **terms, **more), scenarios)["minimum_liabilities"]
        for row, more in (
            (policy(), {}),
            (policy(attaching_bonus=2000), {}),
            (policy(benefit=2000, premium=0), {"expenses": mo.Expenses()}),
        )
    )
    np.testing.assert_allclose(with_bonus - bare, paid_up, 1e-9, 1e-9)


def test_one_premium_gives_the_black_scholes_put():
    """The figure is that of lifelib's savings library, CashValue_ME_EX1."""
    row = policy(premium=0, benefit=50e6, asset_share=45e6)
    basis = {"volatility": {"equity": 0.03}}
    line = fund_line([row], basis=basis, mortality=IMMORTAL, **BARE)
    cost = paths_of(line, lognormal(2, 1))["cost_of_guarantees"][0]
    np.testing.assert_allclose(cost, 340_559.42, 0, 0.005)


@pytest.mark.parametrize(
    ("share", "premium", "lapses", "bonus"),
    [(3000, 560, 0, 0), (0, 900, 0, 0), (6000, 300, 0.05, 0.02)],
)
def test_regular_premiums_give_the_put_of_a_simulation(share, premium, lapses, bonus):
    """Those who lapse take their own shares, so they only thin the number who claim."""
    scenarios, terms = lognormal(40_000, 10), {"lapses": lapses, "bonus": bonus}
    fund = np.full(scenarios.count, float(share))
    for returns in scenarios.returns["equity"][1:]:
        fund = (fund + premium) * (1 + returns)
    puts = np.maximum(10_000 * (1 + bonus) ** 10 - fund, 0) * np.exp(-0.2) * (1 - lapses) ** 9
    line = fund_line(
        [policy(asset_share=share, premium=premium)],
        basis={"volatility": {"equity": 0.15}},
        mortality=IMMORTAL,
        **BARE | UNMANAGED | terms,
    )
    cost = paths_of(line, scenarios.block(0, 2))["cost_of_guarantees"][0, 0]
    assert cost == pytest.approx(puts.mean(), abs=3 * puts.std() / np.sqrt(len(puts)))


def test_nothing_leaks_on_risk_neutral_scenarios():
    market = mo.Market("gbp-2025-12", inflation=0.03)
    model = attrs.evolve(mo.load_model("market"), measure="risk-neutral", market=market)
    scenarios = model.generate(2000, 8, seed=4)
    terms = {"guarantee_charge": 0.005, "tax_rate": 0.1, "fund": {"gilts": 0.5, "equity": 0.5}}
    paths = paths_of(fund_line(ROWS, "yearly", 5, 1e6, **terms), scenarios)
    assert paths["calls"].any()
    assert paths["estate_added"].any()
    kinds = ("premiums", "claims", "surrenders", "expenses", "commission", "transfers")
    income = sum(paths[f"cash_flow_{kind}"] for kind in kinds)
    income = income + paths["calls"] - paths["repayments"]
    deflator = scenarios.deflator
    value = (income * deflator)[:-1].sum(axis=0) - paths["assets"][-1] * deflator[-1]
    value += (paths["cash_flow_tax"][:-1] * deflator[1:]).sum(axis=0)  # It is paid in arrears.
    assert value.mean() == pytest.approx(-1e6, abs=3 * value.std() / np.sqrt(len(value)))
    assert value.std() / np.sqrt(len(value)) < 0.01 * 1e6


@pytest.mark.parametrize("bolder", [{"fund": {"gilts": 0.3, "equity": 0.7}}, {"bonus": 0.02}])
def test_more_equities_or_bonus_raise_the_cost_of_guarantees_and_the_chance_of_a_call(bolder):
    scenarios = lognormal(1000, 10, 0.04)
    terms = {"fund": {"gilts": 0.7, "equity": 0.3}, "bonus": 0.005, "fund_assets": 1.15e6}
    before, after = (paths_of(fund_line(ROWS, **terms | x), scenarios) for x in ({}, bolder))
    assert after["cost_of_guarantees"][0, 0] > before["cost_of_guarantees"][0, 0]
    more = (after["calls"] > 0).any(axis=0) * 1.0 - (before["calls"] > 0).any(axis=0)
    assert more.mean() > 3 * more.std() / np.sqrt(len(more))


def test_payouts_stay_within_their_range_of_asset_shares():
    rows = [policy(benefit=1e-3, duration=duration) for duration in range(7, 15)]
    line = fund_line(rows, fund_assets=1e5, **UNMANAGED | {"smoothing": 0.9})
    ratios = paths_of(line, wild_scenarios(5, years=8, count=50))["payout_ratio"][1:]
    assert (ratios.min(), ratios.max()) == pytest.approx((0.8, 1.2))


def test_a_users_rule_sees_the_strength_and_cannot_take_bonuses_back():
    class Daring(mo.BonusRule):
        def declare(self, fund):
            return fund.strength / 20

    line = fund_line(ROWS, fund_assets=1e6, bonus=Daring())
    paths = paths_of(line, lognormal(100, 5, 0.04))
    assert paths["strength"].min() < 0 < paths["strength"].max()
    np.testing.assert_allclose(paths["bonus_rate"], np.maximum(paths["strength"] / 20, 0))


def test_the_strength_that_a_rule_sees_is_the_estate_over_asset_shares():
    """With one premium the quick put is exact, and with no bonus or exits nothing comes between."""
    line = fund_line(
        [policy(premium=0, asset_share=8000)], fund_assets=9500, mortality=IMMORTAL, **BARE
    )
    paths = paths_of(line, lognormal(20, 5))
    expected = paths["estate"] / paths["asset_shares"]
    np.testing.assert_allclose(paths["strength"][1:], expected[1:], 1e-7, 1e-9)


@pytest.mark.parametrize(
    ("last", "strength", "expected"),
    [(0.012, 0.2, 0.014), (0.0, 0.2, 0.005), (0.01, 0.025, 0.007), (0.02, -0.1, 0.015)],
)
def test_the_target_bonus(last, strength, expected):
    """The target is 40% of 5% less 1.5%, in full at a strength of 5%. The step is 0.5%."""
    fund = mo.FundPosition(year=1, last_rate=last, long_yield=0.05, strength=strength)
    assert mo.TargetBonus().declare(fund) == pytest.approx(expected)


def test_asset_shares_that_are_not_given_are_built_from_the_past_return():
    row = {k: x for k, x in policy().items() if k not in ("asset_share", "attaching_bonus")}
    line = fund_line([row], mortality=IMMORTAL, past_return=0.06, **BARE | {"bonus": 0.02})
    assert line.data_summary["Asset shares"] == pytest.approx(560 * (1.06**5 - 1) * 1.06 / 0.06)
    assert line.data_summary["Attaching bonus"] == pytest.approx(10_000 * (1.02**5 - 1))
    assert any("past_return of 6.00%" in note for note in line.notes())


def test_premiums_take_no_credit_for_lapses_that_take_their_asset_share():
    def premium(**terms):
        return mo.price(mo.load_product("with-profits-endowment", **terms)).premium

    assert premium(surrender_share=1) == pytest.approx(premium(lapses=()))
    assert premium(surrender_share=0) < premium(surrender_share=1)

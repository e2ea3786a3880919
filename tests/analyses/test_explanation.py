import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modeloffice as mo
from tests import reference
from tests.recalculation import assert_recalculates, needs_libreoffice

POLICIES = """policy_id,entry_age,term,duration,sum_assured,annuity,count
A1,40,15,6,20000,900,2
B2,55,9,0,8000,400,1
C3,35,25,-2,12000,700,1
D4,60,10,10,5000,300,1
"""
LAPSING = {
    "from": "endowment-20",
    "lapses": [0.1, 0.05],
    "surrender_value": {"premiums": 0.5, "paid_up": 0.2},
    "experience": {"mortality_factor": 1.2, "lapse_factor": 1.5, "initial_expense_factor": 2},
}
ANNUITY = {"from": "index-linked-annuity-20", "experience": {"expense_factor": 1.3}}
YOUNG_TERM = {"from": "term-assurance", "entry_age": 18}


def mixed(folder=None, **changes):
    in_force = "stationary"
    if folder:
        in_force = folder / "policies.csv"
        in_force.write_text(POLICIES)
    business = [
        {"name": "endowments", "product": LAPSING, "in_force": in_force, "new_business": 1},
        {"name": "annuities", "product": ANNUITY, "in_force": in_force, "new_business": 0.3},
        {"name": "level", "product": {**ANNUITY, "increases": 0.02}, "new_business": 0.2},
        {"name": "term", "product": YOUNG_TERM},
        {"name": "plans", "product": "pep"},
    ]
    settings = {"years": 12, "scenarios.count": 40, "business": business}
    mix = {"investment.mix": {"equity": 0.5, "gilts": 0.5}, "investment.dealing_cost": 0.01}
    return mo.load_study("endowment-office", {**settings, **mix, **changes})


@settings(max_examples=6)
@given(st.integers(1, 40), st.booleans(), st.sampled_from(["inject", "wind-up"]))
def test_the_accounts_close_and_tie_to_the_run(scenario, closed, on_ruin):
    study = mixed(**{"office.closed": closed, "office.on_ruin": on_ruin})
    told, run = mo.explain(study, scenario), study.investor().run(study.scenarios())
    account, surplus, assets = told["revenue_account"], told["surplus"], run.assets[:, scenario - 1]

    assert told.payout == run.payout[scenario - 1]
    assert told["dividend_steps"]["rolled_up_to_horizon"].iloc[-1] == pytest.approx(told.payout)
    np.testing.assert_array_equal(told["balance_sheet"]["assets"], assets[: len(account) + 1])
    np.testing.assert_allclose(account.iloc[:, :-1].sum(axis=1), account["closing_assets"])
    assert (surplus["residual"].abs() < 1e-8 * account["closing_assets"]).all()
    explained = surplus.drop(columns=["residual", "closing_surplus"]).sum(axis=1)
    np.testing.assert_allclose(explained, surplus["closing_surplus"], atol=1e-8 * assets.max())
    assert surplus["new_business"].any() != closed


def test_each_item_of_surplus_matches_a_calculation_by_hand(tmp_path):
    path = tmp_path / "one.csv"
    path.write_text("entry_age,term,duration,sum_assured,premium\n50,20,5,10000,400\n")
    changes = {
        "business.0.in_force": path,
        "business.0.product.experience.mortality_factor": 2,
        "scenarios.model": {
            "from": "deterministic",
            "returns": {"gilts": 0.07, "equity": 0.1},
            "yields": {"gilts": [0.05, 0.04], "index_linked": 0.03},
        },
        "scenarios.count": 1,
        "investment.mix": {"gilts": 1},
    }
    study = mo.load_study("endowment-office", changes)
    told = mo.explain(study, 1)
    items, margins = told["surplus"].loc[1], told["release_of_margins"].loc[1]

    product = study.settings.business[0].product
    old, new = (
        reference.from_row(product, 50, 20, 5, 1e4, 400),
        reference.from_row(product, 50, 20, 0, 1e4),
    )
    before, after = 0.925 * 0.05, 0.925 * 0.04

    def reserve(policy, duration, rate):
        return reference.net_premium_reserve(policy, duration, rate, 0.01, 1)

    def net_premium(policy, d):
        q = reference.q(policy, d)
        needed = (q * 1e4 + (1 - q) * reserve(policy, d + 1, before)) / (1 + before)
        return needed - reserve(policy, d, before)

    both = [(old, 5), (new, 0)]
    assert margins["loadings_less_expenses"] == pytest.approx(390 - 30 - net_premium(old, 5))
    assert items["new_business"] == pytest.approx(new.premium / 2 - 100 - net_premium(new, 0))
    assert margins["mortality"] == pytest.approx(
        -sum(reference.q(p, d) * (1e4 - reserve(p, d + 1, before)) for p, d in both)
    )
    assert items["change_of_valuation_rate"] == pytest.approx(
        sum(
            (1 - 2 * reference.q(p, d)) * (reserve(p, d + 1, before) - reserve(p, d + 1, after))
            for p, d in both
        )
    )
    invested = told["balance_sheet"].loc[0, "assets"] + 360 + new.premium / 2 - 100
    needs_interest = reserve(old, 5, before) + 2 * net_premium(old, 5)
    assert items["investment_return"] == pytest.approx(0.07 * invested - before * needs_interest)


def test_worst_median_and_best_are_found():
    study = mo.load_study("endowment-office", {"scenarios.count": 2101, "years": 3})
    payouts = study.investor().outcomes(study.scenarios()).payout
    assert mo.explain(study, "worst").payout == payouts.min()
    assert mo.explain(study, "median").payout == np.median(payouts)
    assert mo.explain(study, "best").payout == payouts.max()
    assert mo.explain(study, 2101)["dividend_steps"]["payout_so_far"].iloc[-1] == payouts[-1]


def test_the_policies_add_up_to_the_office(tmp_path):
    study = mixed(tmp_path, **{"office.closed": True})
    study = study.vary({"business": study.value("business")[:2]})
    parts = sum(
        mo.explain(study, 7, policy, line=line)["policy"]
        for policy in ("A1", "B2", "C3", "D4")
        for line in ("endowments", "annuities")
    )
    whole = mo.explain(study, 7)
    for name in ("statutory_reserve", "required_margin", "realistic_reserve"):
        np.testing.assert_allclose(parts[name], whole["balance_sheet"][name], rtol=1e-10)
    np.testing.assert_allclose(parts["claims"][:-1], whole["revenue_account"]["claims"])


def test_a_policys_decrements_account_for_every_life(tmp_path):
    lives = mo.explain(mixed(tmp_path), 1, "A1", line="endowments")["decrements"]
    assert (list(lives["age"].iloc[[0, -1]]), lives["in_force"].iloc[0]) == ([46, 55], 2)
    gone = lives["deaths"].sum() + lives["lapses"].sum()
    assert gone + lives["in_force"].iloc[-1] == pytest.approx(2)
    assert lives["lapse_rate"].iloc[0] == pytest.approx(1.5 * 0.05)


def test_a_plan_is_explained_by_its_cash_flows_and_reserves():
    told = mo.explain(mixed(), 1, "plans")
    assert told["policy"]["net_cash_flow"].any()
    assert [page.name for page in told.pages()] == ["Summary", "Cash flows and reserves"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"scenario": 41}, "from 1 to 40"),
        ({"policy": "A1"}, "Choose one with --line"),
        ({"policy": "A11"}, 'Did you mean "A1"'),
        ({"policy": "A1", "line": "anuities"}, 'Did you mean "annuities"'),
        ({"line": "annuities"}, "Give --policy too"),
    ],
)
def test_what_cannot_be_found_is_said(tmp_path, options, said):
    with pytest.raises(mo.InputError, match=said):
        mo.explain(mixed(tmp_path), **options)


def test_the_command_writes_the_tables(cli):
    finished = cli("explain", "endowment-office", "--scenario", "worst", "--out", "why")
    assert finished.status == 0
    summary = json.loads(Path("why/summary.json").read_text())
    assert f"Scenario {summary['scenario']} " in finished.out
    assert Path("why/surplus.csv").read_text().count("\n") == 21


@needs_libreoffice
def test_libreoffice_recalculates_the_formulas_to_the_models_figures(tmp_path):
    study = mixed(tmp_path)
    wound_up = mixed(tmp_path, **{"office.on_ruin": "wind-up", "office.initial_margin": 0.3})
    told = [
        mo.explain(study, "worst"),
        mo.explain(mo.load_study("endowment-office"), "median"),
        mo.explain(wound_up, "worst"),
        mo.explain(study.vary({"years": 1}), 1),
        *(mo.explain(study, 3, policy, line="endowments") for policy in ("A1", "C3", "D4")),
        *(mo.explain(study, 3, policy, line="annuities") for policy in ("A1", "B2")),
        *(mo.explain(study, 3, line) for line in ("level", "term")),
    ]
    assert_recalculates(told, tmp_path)


def test_a_traced_policy_is_described_as_its_file_gives_it(tmp_path):
    path = tmp_path / "policies.csv"
    path.write_text(
        "policy_id,entry_age,term,duration,sum_assured,premium,count\nP,41,25,7,9e4,2100.5,3"
    )
    study = mo.load_study("endowment-office", {"business.0.in_force": path, "scenarios.count": 5})
    assert (
        mo.explain(study, policy="P")
        .pages()[0]
        .blocks[0]
        .text.endswith(
            "written 7 years before time 0, at age 41, for 25 years. At issue its sum assured is "
            "£90,000.00 and its premium £2,100.50. The figures are for 3 such policies."
        )
    )

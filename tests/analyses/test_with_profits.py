"""A with-profits fund through each command."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modeloffice as mo
from tests.recalculation import assert_recalculates, needs_libreoffice
from tests.with_profits import STUDY, fund_study

REGIMES = [{}, {"office.statutory": "statutory"}]
HEADER = "policy_id,entry_age,term,duration,sum_assured,premium"


def from_file(tmp_path, text, **changes):
    (path := tmp_path / "policies.csv").write_text(text, "utf-8")
    return fund_study(**{"business.0.in_force": path} | changes)


def test_value_gives_the_funds_balance_sheet_and_a_value_for_each_policy(cli):
    assert cli("value", STUDY, "--out", "out").status == 0
    fund = json.loads(Path("out/summary.json").read_text("utf-8"))["with_profits"]
    policies = pd.read_csv(STUDY.with_suffix(".csv"))
    assert fund["asset_shares"] == pytest.approx(policies["asset_share"] @ policies["count"])
    assert fund["asset_shares"] + fund["cost_of_guarantees"] + fund["estate"] == pytest.approx(
        5.8e6
    )
    values = pd.read_csv("out/policy_values.csv")["best_estimate"]
    assert values.sum() == pytest.approx(fund["best_estimate"])
    assert fund["lines"]["fund"]["risk_neutral"]["cost_of_guarantees_se"] > 0


def test_the_risk_neutral_run_meets_the_closed_form_where_that_is_exact(tmp_path):
    """In cash, with no deaths or bonuses, a guarantee that always bites costs what it is short."""
    terms = {"fund": {"cash": 1}, "bonus": 0.0, "smoothing": 0, "estate_limit": 10, "lapses": []}
    terms |= {"tax_rate": 0, "guarantee_charge": 0, "mortality": mo.Mortality("AMC00", factor=0)}
    study = from_file(
        tmp_path,
        f"{HEADER},attaching_bonus,asset_share\nA,40,15,9,50000,1000,0,10000",
        **{f"business.0.product.{name}": x for name, x in terms.items()},
        **{"business.0.basis": "with-profits", "business.0.fund_assets": 20_000},
    )
    fund = mo.value(study).headline()["with_profits"]["lines"]["fund"]
    simulated = fund["risk_neutral"]
    assert simulated["cost_of_guarantees"] == pytest.approx(
        fund["cost_of_guarantees"], abs=3 * simulated["cost_of_guarantees_se"]
    )


@pytest.mark.parametrize("volatility", [0.01, 0.4])
def test_page_one_says_when_the_closed_form_is_below_the_run(volatility):
    study = fund_study(**{"business.0.basis.volatility": {"gilts": 0, "equity": volatility}})
    assert any("risk-neutral run" in x for x in mo.value(study).cautions) == (volatility == 0.01)


@pytest.mark.parametrize("regime", REGIMES)
def test_a_run_compares_strategies_on_the_same_scenarios(regime, tmp_path):
    results = fund_study(**regime).run()
    fund = results.headline()["with_profits"]["lines"]["fund"]
    own, *others = fund["compare"]
    assert own["call_probability"] == pytest.approx(fund["call_probability"])
    assert own["failure_probability"] == pytest.approx(fund["failure_probability"])
    for other in others:
        assert other["cost_of_guarantees"] > own["cost_of_guarantees"]
        assert other["call_probability"] > own["call_probability"]
    assert "with_profits.csv" in {path.name for path in results.write(tmp_path).paths}
    assert "is ring-fenced" in str(results.report().pages[0])


@pytest.mark.parametrize("regime", REGIMES)
def test_a_scenarios_account_of_the_fund_adds_up(regime, tmp_path):
    results = mo.explain(fund_study(**regime), scenario=3)
    account = results.tables()["with_profits_account"].select_dtypes(float)
    closing = account.pop("closing_assets")
    np.testing.assert_allclose(account.sum(axis=1), closing)
    assert results.write(tmp_path).paths


@pytest.mark.parametrize("regime", REGIMES)
def test_policies_explained_one_by_one_add_up_to_the_fund(regime, tmp_path):
    study = fund_study(**regime)
    whole = study.run().paths.by_line["fund"]["cash_flow_claims"][:, 2]
    claims = 0
    for number in range(1, 6):
        results = mo.explain(study, scenario=3, policy=f"W{number}")
        claims = claims + results.tables()["policy"]["claims"].to_numpy()
    np.testing.assert_allclose(claims, whole)
    assert results.write(tmp_path).paths


def test_a_sensitivity_reaches_the_bonus_rule():
    study = fund_study(**{"with_profits.compare": []})
    base, higher = (
        x.run().paths.by_line["fund"]["bonus_rate"][1:].mean()
        for x in (study, study.vary({"business.0.product.bonus.share": 0.9}))
    )
    assert higher > base


def test_two_workers_give_the_same_figures():
    study = fund_study(**{"scenarios.count": 2100, "years": 2})
    one, two = (study.investor().run(study.scenarios(), workers) for workers in (1, 2))
    np.testing.assert_array_equal(one.measure("scr"), two.measure("scr"))
    np.testing.assert_array_equal(one.by_line["fund"]["estate"], two.by_line["fund"]["estate"])


@pytest.mark.parametrize(
    "names",
    ["attaching_bonus,asset_share", "Accrued bonus (£),Asset Share", "ACC_BONUS,AssetShare"],
)
def test_the_columns_are_read_under_their_usual_names(names, tmp_path):
    study = from_file(tmp_path, f'{HEADER},{names}\nA,40,20,5,10000,500,"1,200",-50')
    summary = mo.check(study).data_summary["fund"]
    assert (summary["Attaching bonus"], summary["Asset shares"]) == pytest.approx((1200, -50))


@pytest.mark.parametrize(
    ("cells", "message"),
    [("0.03,100", "looks like a rate"), ("-5,100", "attaching_bonus"), ("5000,lots", "lots")],
)
def test_bad_bonuses_and_asset_shares_are_refused(cells, message, tmp_path):
    text = f"{HEADER},attaching_bonus,asset_share\nA,40,20,5,10000,500,{cells}"
    with pytest.raises(mo.InputError, match=message):
        mo.check(from_file(tmp_path, text))


def test_what_a_file_does_not_give_is_said_on_page_one(tmp_path):
    cautions = " ".join(mo.value(from_file(tmp_path, f"{HEADER}\nA,40,20,5,10000,500")).cautions)
    assert "no asset share" in cautions
    assert "no attaching bonus" in cautions


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"business.0.reinsurance": 0.5}, "cannot be reinsured"),
        ({"business.0.basis": "unit-linked"}, 'Use "with-profits"'),
        ({"business.0.product.bonus": 2}, "0.02"),
        ({"business.0.product.fund": {"gilts": 0.5, "equity": 0.4}}, "sum to 1"),
        ({"with_profits.compare.1.name": "More equities"}, "a name of its own"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(mo.InputError, match=message):
        mo.check(fund_study(**changes))


def test_the_office_s_accounts_add_up_with_a_fund_and_tax():
    told = mo.explain(fund_study(**{"office.statutory": "statutory"}), 3)
    surplus, account = told["surplus"], told["revenue_account"]
    assert account["tax"].any()
    np.testing.assert_allclose(account.iloc[:, :-1].sum(axis=1), account["closing_assets"])
    assert (surplus["residual"].abs() < 1e-8 * account["closing_assets"]).all()
    movement = mo.explain(fund_study(), "worst")["own_funds"]
    np.testing.assert_allclose(movement.iloc[:, :-1].sum(axis=1), movement.iloc[:, -1])


@needs_libreoffice
def test_the_live_formulas_give_the_same_figures(tmp_path):
    told = [mo.explain(fund_study(**x), which) for x in REGIMES for which in ("worst", 3)]
    assert_recalculates(told, tmp_path)


@pytest.mark.parametrize("regime", REGIMES)
def test_a_search_meets_the_fund_and_the_tax_as_a_run_does(regime):
    study = fund_study(**regime, optimise={"assets": ["gilts", "equity"], "step": 0.05})
    mixes = mo.optimise(study).tables()["mixes"]
    in_gilts = mixes.loc[mixes["gilts"] == 1, "certainty_equivalent"].iloc[0]
    assert in_gilts == pytest.approx(study.run().summary()["certainty_equivalent"])

"""Each command on a solvency basis."""

import json
import shutil
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import modeloffice as mo
from tests.places import ROOT
from tests.recalculation import assert_recalculates, needs_libreoffice
from tests.solvent import solvency_study

EXAMPLE = ROOT / "tests" / "fixtures" / "worked-example"
FIXED = {"investment.mix": {"gilts": 0.8, "equity": 0.2}}


def said(results):
    return " ".join(repr(results).split())


def test_the_worked_example_at_time_0(cli):
    """By a calculation that shares nothing with this one. It is printed to two places."""
    assert cli("value", EXAMPLE / "study.toml").status == 0
    summary = pd.json_normalize(json.loads(Path("results/value/summary.json").read_text("utf-8")))
    for name, figure in pd.read_csv(EXAMPLE / "expected-opening.csv").to_numpy():
        assert summary[name].item() == pytest.approx(figure, abs=0.006), name
    assert summary["cover"].item() == pytest.approx(4463146.89 / 2510280.88)


def test_the_worked_example_at_later_dates():
    paths = mo.load_study(EXAMPLE / "projected.toml").run().paths.to_frame().reset_index()
    expected = pd.read_csv(EXAMPLE / "expected-later.csv")
    found = expected[["scenario", "year"]].merge(paths.astype({"scenario": int}))
    tolerances = {
        "best_estimate": 1e-3,
        "risk_margin": 0.05,
        "life_scr": 0.03,
        "interest_scr": 0.03,
    }
    for name, tolerance in tolerances.items():
        np.testing.assert_allclose(found[name], expected[name], rtol=tolerance, err_msg=name)


@pytest.fixture(scope="module")
def example():
    return mo.load_study(EXAMPLE / "study.toml", {"solvency.usual_stresses": False})


def after(study, **stress):
    stresses = [{"name": "It", **stress}]
    return mo.value(study.vary({"solvency.stresses": stresses})).stresses.iloc[-1]


def assert_same_position(stressed, study):
    restated = mo.value(study).summary()
    assert stressed["best_estimate"] == pytest.approx(restated["best_estimate"], rel=1e-9)
    assert stressed["scr"] == pytest.approx(restated["scr"]["total"], rel=1e-9)
    # In the run-off, operational risk takes the claims due on each day at the unstressed rates.
    for name in ("risk_margin", "own_funds", "cover"):
        assert stressed[name] == pytest.approx(restated[name], rel=1e-4), name


def test_a_stress_to_assumptions_is_a_valuation_on_them(example):
    """The example's premiums are all given, so a change of assumptions reprices nothing."""
    lines = example.settings.business
    changes = {"business.*.product.mortality.factor": 0.9}
    for n, line in enumerate(lines):
        changes[f"business.{n}.product.lapses"] = [2 * x for x in line.product.lapses]
        changes[f"business.{n}.product.expenses.renewal"] = 1.1 * line.product.expenses.renewal
    stressed = after(example, mortality_factor=0.9, lapse_factor=2, expense_factor=1.1)
    assert_same_position(stressed, example.vary(changes))


def test_a_stress_to_markets_is_a_valuation_on_them(example, tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    holdings, curve = pd.read_csv(EXAMPLE / "holdings.csv"), example.market().nominal
    holdings["market_value"] *= (
        holdings["asset_class"].map({"equity": 0.7, "property": 0.9}).fillna(1)
    )
    terms = np.arange(1, 151)
    lower = mo.Curve(terms, curve.spot(terms) - 0.01)
    for asset, held in example.bond_classes().items():
        for row, bond in held.bonds.items():
            spots = lower.spot(bond.times) + bond.spread + 0.005 * (asset == "corporate_bonds")
            if asset == "index_linked":
                spots = (1 + spots) / 1.04 - 1
            holdings.loc[row - 2, "market_value"] = bond.flows @ (1 + spots) ** -bond.times
    holdings.to_csv(tmp_path / "holdings.csv", index=False)
    changes = {"market": mo.Market(lower, inflation=0.04), "solvency.usual_stresses": False}
    stressed = after(
        example, equity_fall=0.3, property_fall=0.1, rates=-0.01, spreads=0.005, inflation=0.01
    )
    assert_same_position(stressed, mo.load_study(tmp_path / "study.toml", changes))


def test_a_fall_in_equities_reaches_the_charges_on_units():
    """Charges are in proportion to the units, so the standard formula's fall gives its charge."""
    study = solvency_study(**{"investment.mix": {"cash": 1}, "office.statutory.type_2_share": 0})
    stressed, before = after(study, equity_fall=0.39 + 0.03), mo.value(study).summary()
    assert stressed["assets"] == before["assets"]
    loss, fee_due = stressed["best_estimate"] - before["best_estimate"], 0.02 / 12 * before["units"]
    assert 0 <= loss - before["scr"]["market"]["equity"] < 0.42 * fee_due
    assert before["scr"]["market"]["equity"] > 0.005 * before["units"]


def test_value_agrees_with_its_policies_and_with_a_run(tmp_path):
    study = solvency_study(**{"scenarios.stress.equity_fall": 0.1})
    valued, run = mo.value(study), study.run()
    ours, theirs = valued.summary(), run.summary()["solvency"]
    assert valued.solvency.figures["best_estimate"] == pytest.approx(
        valued.policy_values["best_estimate"].sum(), rel=1e-10
    )
    for name in ("best_estimate", "risk_margin", "own_funds", "mcr", "cover", "units"):
        assert ours[name] == pytest.approx(theirs[name], rel=1e-8), name
    assert [x["stress"] for x in ours["stresses"]] == [
        "A bad winter",
        "The scenarios' stress, at once",
    ]
    assert {"Capital by risk", "What moves cover"} <= set(valued.charts())
    assert "stresses.csv" in {path.name for path in valued.write(tmp_path).paths}


def test_page_one_says_what_is_left_out():
    plain = said(solvency_study(**{"office.statutory": "solvency-ii"}).run())
    for words in (
        *("no matching adjustment", "symmetric adjustment was left at nil", "no fixed overhead"),
        *("not known to be EIOPA's own", "rules change on 30 January 2027", "MCR is at its floor"),
        "nothing for default, currency and concentration risk",
    ):
        assert words in plain
    given = said(solvency_study().run())
    assert not any(x in given for x in ("symmetric", "not known to be", "nothing for", "its floor"))
    assert "statutory minimum" not in plain + given


def test_the_chances_of_falling_short_are_counts_of_the_paths(tmp_path):
    run = solvency_study(**{"investment.mix": {"equity": 1}, "office.initial_assets": 13e6}).run()
    frame, summary = run.paths.to_frame().query("year > 0"), run.summary()
    levels = {"scr": frame["scr"], "mcr": frame["mcr"], "nothing": 0}
    for name, level in levels.items():
        below = (frame["own_funds"] < level).unstack()
        assert 0 < summary["chance_below"][name] == pytest.approx(below.any(axis=1).mean())
        assert summary["chance_below_soon"][name] == pytest.approx(
            below.loc[:, :4].any(axis=1).mean()
        )
    assert (
        summary["ruin_probability"]
        == summary["chance_below"]["mcr"]
        < summary["chance_below"]["scr"]
    )
    assert run.tables()["solvency"]["chance_below_scr"].iloc[-1] == pytest.approx(
        summary["chance_below"]["scr"]
    )
    assert run.write(tmp_path).paths and "Cover, year by year" in run.charts()


def paths_of(dividends, **changes):
    study = solvency_study(**{"office.dividends": dividends, **FIXED, **changes})
    return study.investor().run(study.scenarios(), 1).to_frame().query("0 < year < 6")


def test_a_target_cover_pays_the_own_funds_above_it():
    paths = paths_of({"from": "cover-target", "target": 1.5}).query("own_funds > mcr")
    np.testing.assert_allclose(
        paths["dividend"], np.maximum(paths["own_funds"] - 1.5 * paths["scr"], 0), atol=1e-6
    )
    assert 0.2 < (paths["dividend"] > 0).mean() < 1
    smoothed = paths_of({"from": "cover-target", "target": 1.5, "smoothing": 0.5})[
        "dividend"
    ].unstack()
    paid = paths["dividend"].unstack()
    assert (smoothed[1] == paid[1]).all() and smoothed[2].mean() > paid[2].mean()


def test_a_fixed_dividend_stops_below_its_cover():
    paths = paths_of({"from": "fixed", "amount": 400_000, "min_cover": 3}).query("own_funds > mcr")
    is_paid = paths["cover"] >= 3
    assert 0 < is_paid.mean() < 1
    np.testing.assert_array_equal(paths["dividend"], np.where(is_paid, 400_000, 0))


@pytest.mark.parametrize(
    "dividends", [mo.FixedDividends(amount=1e9), mo.SmoothedDividends(), mo.CoverTarget(target=1)]
)
@pytest.mark.parametrize("mix", [{"gilts": 1}, {"equity": 0.5, "index_linked": 0.5}])
def test_no_dividend_takes_cover_below_100_percent(dividends, mix):
    study = solvency_study()
    projector = attrs.evolve(study.investor(), dividends=dividends).projector(
        study.scenarios().whole()
    )
    paid = 0
    for year in list(projector.years(mo.Office(study.lines(), mix, initial_assets=0).strategy))[
        1:-1
    ]:
        left = projector.requirement.sheet(year.sheet.year, year.sheet.assets - year.dividend, mix)
        assert (left.cover[year.dividend > 0] >= 1 - 1e-9).all()
        assert (
            year.dividend[year.sheet.room >= 0] >= 0
        ).all()  # Capital is called only below the MCR.
        paid += (year.dividend > 0).sum()
    assert paid


def test_the_affordable_dividend_meets_its_limit_and_a_little_more_does_not():
    study = solvency_study(
        **{
            "investment.mix": {"gilts": 0.5, "equity": 0.5},
            "scenarios.count": 500,
            "office.initial_assets": 11e6,
        }
    )
    office, scenarios = study.investor(), study.scenarios()
    found = mo.affordable_dividend(office, scenarios, years=4, max_breach=0.05)

    def breach(amount):
        paying = attrs.evolve(office, dividends=mo.FixedDividends(amount=amount))
        return paying.run(scenarios, 1).chance_below("scr", 4).value

    assert (
        breach(found.amount)
        == found.breach_probability.value
        <= 0.05
        < breach(1.011 * found.amount)
    )
    assert found.interval[0] < found.amount < found.interval[1]
    assert (
        study.vary({"solvency.max_breach": 0.05}).run().summary()["affordable_dividend"]["amount"]
        == found.amount
    )
    assert mo.affordable_dividend(office, scenarios, 4, 0.02).amount < found.amount


def test_an_affordable_dividend_is_one_that_is_usually_paid():
    """This office earns so much that one which stopped at 100% cover would seldom breach."""
    study = solvency_study(**FIXED)
    found = mo.affordable_dividend(study.investor(), study.scenarios(), 4, 0.1)
    assert found.breach_probability.value < 0.05 and 0.45 < found.cut_probability.value <= 0.5


def test_a_weak_office_can_afford_no_dividend():
    run = solvency_study(**{"investment.mix": {"equity": 1}, "office.initial_assets": 7e6}).run()
    assert run.affordable_dividend.amount == 0 and "No dividend is affordable" in said(run)


def test_the_limits_of_a_search_are_those_of_each_mixs_own_run():
    study = solvency_study(**FIXED, **{"shareholders.risk_tolerance": 1e12})
    found = mo.optimise(study)
    for row in found.mixes.itertuples():
        office = attrs.evolve(study.investor(), strategy={"gilts": row.gilts, "equity": row.equity})
        paths = office.run(study.scenarios(), 1)
        cover, breach = paths.opening["cover"], paths.chance_below("scr", 4).value
        assert (row.opening_cover, row.breach_probability) == (
            pytest.approx(cover, abs=1e-5),
            breach,
        )
        assert row.feasible == (cover >= 1.5 and breach <= 0.1)
    free = mo.optimise(study.vary({"optimise.min_cover": None, "optimise.max_breach": None}))
    assert found.best["equity"] < free.best["equity"]
    assert "opening cover at 150% or more" in said(found)
    refined = mo.optimise(study, refine=True).summary()
    assert refined["opening_cover"] >= 1.5 and refined["breach_probability"] <= 0.1
    assert refined["certainty_equivalent"] >= found.summary()["certainty_equivalent"]
    none = mo.optimise(study, min_cover=9)
    assert none.cautions and "No mix is feasible" in " ".join(none.cautions)
    assert none.ranking.frame["opening_cover"].max() == none.summary()["opening_cover"]


@pytest.mark.parametrize("change", [{"optimise.min_cover": 1.5}, {"solvency.max_breach": 0.1}])
def test_settings_of_a_solvency_basis_are_refused_on_another(change):
    with pytest.raises(mo.InputError, match="it is for a solvency basis"):
        mo.load_study("endowment-office", change)


def test_a_switch_on_cover_lowers_the_chance_of_falling_below_the_scr():
    risky = {"gilts": 0.5, "equity": 0.5}
    switching = solvency_study(**{"investment.strategy.mix": risky})
    fixed, switched = (
        x.investor().run(x.scenarios(), 1)
        for x in (switching.vary({"investment.mix": risky}), switching)
    )
    assert switched.chance_below("scr").value < fixed.chance_below("scr").value / 2


@pytest.mark.parametrize(
    "strategy",
    [
        {
            "kind": "resilience",
            "mix": {"equity": 1},
            "falls": {"equity": 0.2, "gilts": -0.05},
            "margin_cover": 1,
        },
        {
            "kind": "solvency-switch",
            "mix": {"equity": 1},
            "level": "cover",
            "upper": 1.5,
            "lower": 1.4,
        },
    ],
)
def test_a_strategy_that_tests_solvency_leaves_it_covered(strategy):
    study = solvency_study(investment={"strategy": strategy}, **{"office.initial_assets": 7.5e6})
    all_in = study.vary({"investment.mix": {"equity": 1}})
    assert mo.value(all_in).summary()["cover"] < 1 < mo.value(study).summary()["cover"]


def test_sensitivities_show_cover():
    study = solvency_study(**FIXED)
    richer = {"office.initial_assets": 10e6}
    found = mo.sensitivity(
        study, {"Richer": richer, "Crash": {"scenarios.stress.equity_fall": 0.4}}
    )
    table, alone = found.table.set_index("name"), study.vary(richer).run().paths
    assert table.loc["Richer", "opening_cover"] == pytest.approx(alone.opening["cover"])
    assert table.loc["Richer", "later_cover"] == pytest.approx(np.median(alone.measure("cover")[5]))
    assert table.loc["Richer", "breach_probability"] == alone.chance_below("scr", 4).value
    assert (
        table.loc["Crash", "opening_cover_change"] == 0 != table.loc["Crash", "later_cover_change"]
    )
    assert "typical cover in 2030" in said(found)


def test_explain_traces_the_scr_and_own_funds(tmp_path):
    study = solvency_study()
    told, paths = mo.explain(study, "worst"), study.run().paths.to_frame()
    own = paths.loc[told.scenario]
    np.testing.assert_array_equal(told["scr"]["total"], own["scr"])
    np.testing.assert_array_equal(told["scr"]["life.total"], own["life_scr"])
    movement = told["own_funds"]
    np.testing.assert_allclose(movement.iloc[:, :-1].sum(axis=1), own["own_funds"][1:], rtol=1e-9)
    assert told.write(tmp_path).paths


def test_explain_traces_what_each_stress_adds_to_one_policy():
    study = mo.load_study(EXAMPLE / "study.toml", {"scenarios.count": 2, "years": 2})
    values = mo.value(study.vary({"solvency.usual_stresses": False}))
    each = pd.DataFrame(
        [mo.explain(study, 1, x)["policy"].iloc[0] for x in values.policy_values["policy_id"]]
    )
    np.testing.assert_allclose(
        each["best_estimate"], values.policy_values["best_estimate"], rtol=1e-9
    )
    for name in ("mortality", "longevity", "lapse_mass", "catastrophe"):
        assert each[name].sum() == pytest.approx(values.summary()["scr"]["life"][name])


def test_an_appraisal_says_that_it_is_on_the_1990s_reserves():
    study = solvency_study(appraisal={"risk_free_rate": 0.04})
    released = study.vary(
        {
            "office.statutory": "statutory",
            "solvency": {
                "breach_years": 5,
                "max_breach": 0.05,
                "usual_stresses": True,
                "stresses": [],
            },
            "optimise.min_cover": None,
            "optimise.max_breach": None,
        }
    )
    found = mo.appraise(study, deflators=False)
    assert found.value() == mo.appraise(released, deflators=False).value()
    assert any("not those of Solvency II" in x for x in found.cautions)


@pytest.mark.parametrize("starter", ["endowment-office", "mixed-office", "policy-file-office"])
def test_the_starter_studies_run_on_it(starter):
    changes = {
        "office.statutory": {"from": "solvency-uk", "mcr_floor": 0},
        "scenarios.count": 20,
        "years": 6,
    }
    study = mo.load_study(starter, changes | {"solvency.usual_stresses": False})
    assert study.run().summary()["solvency"]["scr"]["total"] == pytest.approx(
        mo.value(study).summary()["scr"]["total"], rel=1e-6
    )


@needs_libreoffice
def test_libreoffice_recalculates_the_scr_and_the_dividends(tmp_path):
    changes = {"office.dividends": "smoothed", "office.statutory.currency": 1e5}
    assert_recalculates([mo.explain(solvency_study(**changes), "worst")], tmp_path)

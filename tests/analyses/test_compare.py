import datetime
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import modeloffice as mo
from modeloffice.cli.main import main
from tests.places import ROOT

STEPS = ["time", "policy data", "assets", "market", "assumptions", "rules", "strategy"]
CHANGES = [
    "own_funds_change",
    "scr_change",
    "cover_change",
    "ruin_probability_change",
    "payout_change",
]
DEATHS, LAPSES, INFLATION, COST, ASSETS = 0.01, 0.05, 0.03, 40.0, 9e6
TERMS, SPOTS = np.array([1.0, 5, 10, 30]), np.array([0.03, 0.036, 0.04, 0.043])
CURVE = mo.Curve(TERMS, SPOTS)


def cover(months=0, count=2000.0):
    return mo.Policies(
        ids=["A", "B"],
        entry_age=[40, 50],
        term=[20, 15],
        duration_months=np.array([60, 36]) + months,
        benefit=[100_000, 60_000],
        premium=[900, 750],
        count=count,
    )


POLICIES = cover()
TABLE = mo.MortalityTable(name="Flat", source="invented", ultimate=[DEATHS] * 119 + [1.0])


def study(basis="solvency-uk", timing="yearly", **changes):
    product = {
        "from": "term-assurance",
        "mortality": {"table": TABLE},
        "lapses": LAPSES,
        "commission": 0,
        "expenses": {"initial": 0, "renewal": COST},
    }
    statutory = {"from": basis, **({"mcr_floor": 0} if "solvency" in basis else {})}
    written = {
        "years": 6,
        "valuation_date": datetime.date(2025, 12, 31),
        "timing": timing,
        "market": {"curve": CURVE, "inflation": INFLATION},
        "scenarios": {"model": "market", "count": 100},
        "business": [{"name": "cover", "product": product, "in_force": POLICIES}],
        "office": {"statutory": statutory, "initial_assets": ASSETS, "dividends": "cover-target"},
        "investment": {"mix": {"cash": 1}},
        "shareholders": {"utility": "exponential", "risk_tolerance": 1e8},
    }
    return mo.load_study(written, changes)


def figures(run):
    opening = run.paths.opening
    own_funds, scr = opening["assets"] - opening["statutory_reserve"], opening["required_margin"]
    ruin, payout = run.assessment.ruin_probability.value, run.assessment.mean.value
    return np.array([own_funds, scr, own_funds / scr, ruin, payout])


ONE_THING = {
    "policy data": {"business.0.in_force": cover(count=2200.0)},
    "assets": {"office.initial_assets": 8e6},
    "market": {"market.curve": 0.02},
    "assumptions": {"business.0.product.mortality.factor": 1.1},
    "rules": {"office.tax": 0.2},
    "strategy": {"investment.mix": {"cash": 0.5, "equity": 0.5}},
}


@pytest.mark.parametrize("basis", ["solvency-uk", "statutory"])
@pytest.mark.parametrize("step", [*ONE_THING, "time"])
def test_a_study_that_differs_in_one_thing_shows_only_that_step(basis, step):
    old = study(basis)
    new = old.vary(ONE_THING.get(step, {"valuation_date": datetime.date(2026, 3, 31)}))
    table = mo.compare(old, new, 1).table.set_index("step")[CHANGES]
    whole = figures(new.run(1)) - figures(old.run(1))
    assert list(table.index) == STEPS
    assert whole.any() == (step != "time")
    assert table.loc[step].to_numpy() == pytest.approx(whole, rel=1e-9, abs=1e-6)
    assert not table.drop(step).any(axis=None)


@pytest.mark.parametrize("basis", ["solvency-uk", "statutory"])
@pytest.mark.parametrize("date", ["2025-12-31", "2026-03-31", "2027-06-30"])
def test_the_steps_add_to_the_change_between_two_separate_runs(basis, date):
    old, changes = study(basis), {k: x for each in ONE_THING.values() for k, x in each.items()}
    new = study(basis, valuation_date=datetime.date.fromisoformat(date), **changes)
    table = mo.compare(old, new, 1).table[CHANGES]
    assert table.sum().to_numpy() == pytest.approx(figures(new.run(1)) - figures(old.run(1)))
    assert table["payout_change"].iloc[[1, 2, 3, 4, 6]].all()


def test_equal_studies_give_nothing_even_from_copies_of_their_files(tmp_path):
    for name in ("old", "new"):
        shutil.copytree(ROOT / "tests" / "format_1", tmp_path / name)
    results = mo.compare(*(mo.load_study(tmp_path / x / "solvency.toml") for x in ("old", "new")))
    assert not results.table.drop(columns="step").any(axis=None)
    assert "differ in nothing" in " ".join(repr(results).split())


def a_year_on(old, timing):
    """By hand: the survivors, the forward curve, dearer expenses, and cash that met the flows."""
    steps, forward = (12 if timing == "monthly" else 1), 1 / CURVE.discount(1)
    deaths, lapses = (1 - (1 - rate) ** (1 / steps) for rate in (DEATHS, LAPSES))
    assets, left = ASSETS * forward, 2000.0
    for step in range(steps):
        costs = 2 * COST * (1 + INFLATION) ** (step / steps) / steps
        assets += left * (1650 * (step == 0) - costs) * forward ** (1 - step / steps)
        assets -= left * deaths * 160_000 * forward ** (1 - (step + 1) / steps)
        left *= (1 - deaths) * (1 - lapses)
    later = TERMS[1:] - 1
    spots = (CURVE.discount(1) / CURVE.discount(1 + later)) ** (1 / later) - 1
    return old.vary(
        {
            "valuation_date": datetime.date(2026, 12, 31),
            "business.0.in_force": cover(12, left),
            "office.initial_assets": float(assets),
            "market.curve": mo.Curve(later, spots),
            "business.0.product.expenses.renewal": COST * (1 + INFLATION),
        }
    )


@pytest.mark.parametrize("basis", ["solvency-uk", "statutory"])
@pytest.mark.parametrize("timing", ["yearly", "monthly"])
def test_a_year_that_goes_just_as_expected_is_all_in_the_first_step(basis, timing):
    old = study(basis, timing)
    results = mo.compare(old, a_year_on(old, timing), 1)
    table = results.table.set_index("step")
    assert not any("alone" in caution for caution in results.cautions)
    for name in ("own_funds_change", "scr_change", "cover_change", "payout_change"):
        first, others = table[name].iloc[0], table[name].iloc[1:]
        assert others.abs().max() < 0.01 * abs(first), table[name]
    assert not table["ruin_probability_change"].iloc[1:].any()


def test_a_move_in_rates_takes_its_effect_on_listed_bonds_with_it(tmp_path):
    """The same gilt, priced by hand on each curve, is no change in the assets."""

    def holding(rate):
        years = (datetime.date(2035, 12, 31) - datetime.date(2025, 12, 31)).days / 365.25
        path, value = tmp_path / f"{rate}.csv", 15e6 * (1 + rate) ** -years
        path.write_text(
            f"asset_class,market_value,coupon,maturity_date,nominal\ngilts,{value},0,2035-12-31,15000000\n"
        )
        changes = {"market.curve": rate, "office.initial_assets": None, "investment": None}
        return study(**changes, assets={"file": path})

    table = mo.compare(holding(0.04), holding(0.05), 1).table.set_index("step")["own_funds_change"]
    assert abs(table["assets"]) < 1e-6 * abs(table["market"])


def test_a_step_that_cannot_stand_alone_counts_in_a_later_one_and_says_so():
    old = study("statutory", **{"investment.mix": {"cash": 0.5, "corporate_bonds": 0.5}})
    new = old.vary({"scenarios.model": "wilkie-1995", "investment.mix": {"cash": 1}})
    results = mo.compare(old, new, 1)
    table = results.table.set_index("step")[CHANGES]
    assert table.loc["strategy"].to_numpy() == pytest.approx(
        figures(new.run(1)) - figures(old.run(1)), abs=1e-6
    )
    assert any(
        re.search("market cannot be shown alone.*corporate_bonds", caution)
        for caution in results.cautions
    )


def test_other_random_numbers_are_no_change():
    results = mo.compare(study(), study(**{"scenarios.seed": 7}), 1)
    assert not results.table["payout_change"].any()
    assert any("new one's random numbers" in caution for caution in results.cautions)


def test_time_passes_on_a_model_with_no_curves():
    dated = {"valuation_date": datetime.date(1995, 12, 31), "scenarios.count": 50}
    old = mo.load_study("mixed-office", dated)
    new = old.vary({"valuation_date": datetime.date(1996, 12, 31), "office.initial_margin": 0.2})
    results = mo.compare(old, new, 1)
    whole = figures(new.run(1)) - figures(old.run(1))
    assert results.table[CHANGES].sum().to_numpy() == pytest.approx(whole, abs=1e-4)
    assert "free assets" in repr(results)


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(mo.InputError, match="Give the earlier study first"):
        mo.compare(study(), study(valuation_date=datetime.date(2024, 12, 31)))
    with pytest.raises(mo.InputError, match=r"pension-scheme has no \[office\]"):
        mo.compare(study(), mo.load_study("pension-scheme"))


def test_the_command_writes_the_changes_and_a_waterfall(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "templates" / "endowment-office.toml").read_text(encoding="utf-8")
    (tmp_path / "new.toml").write_text(text.replace("0.15", "0.25"), encoding="utf-8")
    with pytest.raises(SystemExit, match="0"):
        main(["compare", "endowment-office", "new.toml", "--set", "scenarios.count=50"])
    changes = pd.read_csv("results/compare/changes.csv").set_index("step")
    summary = json.loads((tmp_path / "results/compare/summary.json").read_text(encoding="utf-8"))
    reserve = mo.load_study("endowment-office").run().paths.opening["assets"] / 1.15
    assert changes.loc["assets", "own_funds_change"] == pytest.approx(0.1 * reserve)
    assert (
        summary["command"]
        == "modeloffice compare endowment-office new.toml --set scenarios.count=50"
    )

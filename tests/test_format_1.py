"""What users stored with format 1 must always load, whole. Never edit the files in format_1."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modeloffice as mo

STORED = Path(__file__).parent / "format_1"


def settings_in(tree, place=""):
    """The numbers and flags that a file sets, by dotted key."""
    if isinstance(tree, dict | list):
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            if key != "sensitivity":
                yield from settings_in(branch, f"{place}{key}.")
    elif not isinstance(tree, str):
        yield place[:-1], tree


@pytest.mark.parametrize(
    "name",
    [
        "study",
        "scheme",
        "appraisal",
        "closed-fund",
        "extract",
        "refunds",
        "market",
        "improvement",
        "monthly",
        "solvency",
        "with-profits",
        "longer-lives",
    ],
)
def test_a_study_keeps_every_setting_and_is_valid(name):
    path = STORED / f"{name}.toml"
    study, written = mo.load_study(path), dict(settings_in(tomllib.loads(path.read_text("utf-8"))))
    assert len(written) > 3
    assert {key: study.value(key) for key in written} == written
    assert mo.check(study).data_summary


def test_the_study_runs_on_its_own_files(tmp_path):
    study = mo.load_study(STORED / "study.toml")
    assert mo.check(study).data_summary["savings"]["Sum assured"] == 3 * 25_000 + 10_000
    results = mo.sensitivity(study)
    base, dearer = results.table["mean"]
    assert dearer < base
    assert results.write(tmp_path).paths
    payouts = study.run().outcomes["real_payout"]
    assert base == pytest.approx(np.average(payouts, weights=[3, 1]))


def test_definitions():
    assert mo.price(mo.load_product(STORED / "product.toml")).premium == pytest.approx(
        358.4169, abs=5e-5
    )
    model = mo.load_model(STORED / "model.toml")
    assert (model.QMU, model.inflation.B) == (0.025, 0.3)
    assert model.residuals_of["YZ"].degrees_of_freedom == 6
    assert model.generate(1, 1).yields["gilts"][0, 0] == pytest.approx(0.045)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_scenario_files(suffix):
    scenarios = mo.read_scenarios(STORED / f"scenarios.{suffix}")
    written = pd.read_csv(STORED / "scenarios.csv").fillna(0).iloc[:, 2:-1]
    read = pd.DataFrame({name: x.T.ravel() for name, x in scenarios.columns().items()})
    pd.testing.assert_frame_equal(read, written)
    assert scenarios.weights.tolist() == [3, 1]


def test_the_study_workbook():
    study = mo.load_study(STORED / "study.xlsx")
    policies = pd.read_excel(STORED / "study.xlsx", "Policies", engine="openpyxl")
    assert study.value("office.initial_margin") == 0.15
    assert [line["Rows read"] for line in mo.check(study).data_summary.values()] == [len(policies)]
    assert len(study.value("sensitivity")) > 1


def test_a_workbook_with_codes_stresses_and_a_curve():
    study = mo.load_study(STORED / "modern.xlsx")
    assert study.value("business.*.where") == [{"Plan": ["A1", "A2"]}, {"Plan": "WP"}]
    assert study.value("business.1.product.lapses") == [0.06, 0.04]
    assert study.value("office.statutory.currency") == 2500
    assert study.value("solvency.stresses.0.equity_fall") == 0.25
    assert study.value("with_profits.compare.0.fund") == {"gilts": 0.3, "equity": 0.7}
    assert study.value("sensitivity.0.scale") == {
        "business.*.product.experience.lapse_factor": 1.25
    }
    assert study.market().nominal.spot(10) == pytest.approx(0.0425)
    annuities, savings = study.lines()
    assert annuities.in_force.female.tolist() == [False, True]
    assert (savings.fund_assets, study.investor().initial_assets) == (30_000, 120_000)


def test_one_extract_for_several_lines():
    study = mo.load_study(STORED / "extract.toml")
    annuities, cover = (line.in_force for line in study.lines())
    assert annuities.benefit.tolist() == [12 * 100]
    assert (cover.premium.tolist(), cover.smoker.tolist()) == ([12 * 20, 0], [True, False])
    assert cover.duration.tolist() == [5, 6]  # Month first.
    results = study.run()
    assert results.summary()["data"] == {"rows_read": 5, "rows_used": 3, "rows_left_out": 2}
    assert "draft" in results.cautions[0]
    assert "our house view" in repr(results).replace("\n", " ")


def test_scales_of_improvement():
    study = mo.load_study(STORED / "improvement.toml")
    own, published = (line.product for line in study.settings.business)
    man, woman = own.mortality.rates(70, 0, np.array([False, True]))
    assert man == pytest.approx(own.mortality.table.ultimate[70] * 0.99 * 0.988 * 0.985)
    assert woman == pytest.approx(own.mortality.female_table.ultimate[70] * 0.99**3)
    assert published.mortality.improvement_scale.base_year == 1992
    assert published.experience.mortality.female_improvement_scale.sex == "women"


def test_a_market_and_an_asset_list():
    study = mo.load_study(STORED / "market.toml")
    assert study.market().nominal.discount([0.5, 1]) @ [0.02, 1.02] == pytest.approx(1)
    assert study.investor().strategy.mix == {"gilts": 0.6, "corporate_bonds": 0.3, "property": 0.1}
    assert study.run().paths.opening["assets"] == pytest.approx(150_000)

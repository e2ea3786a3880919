import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import modeloffice as mo
from modeloffice.library import library_folder

STUDY = (library_folder("templates") / "endowment-office.toml").read_text(encoding="utf-8")
POLICIES = "policy_id,entry_age,term,duration,sum_assured\nA,40,20,5,10000\nB,{age},20,3,5000\n"


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


def read_summary(folder="results"):
    return json.loads(Path(folder, "summary.json").read_text(), parse_constant=refuse_constant)


def test_the_demonstration_writes_outputs_that_agree(cli):
    finished = cli("run")
    assert (finished.status, finished.err) == (0, "")
    summary = read_summary()
    outcomes = pd.read_csv(
        "results/outcomes.csv", converters={"payout": float, "real_payout": float}
    )
    payout, ruined = outcomes["payout"], outcomes["ruin_year"].notna()

    assert list(outcomes) == ["scenario", "payout", "real_payout", "ruin_year"]
    assert list(outcomes["scenario"]) == list(range(1, 1001))
    np.testing.assert_array_equal(payout, mo.load_study("endowment-office").run().paths.payout)
    assert summary["payout"]["mean"] == pytest.approx(payout.mean())
    assert summary["payout"]["sd"] == pytest.approx(payout.std())
    assert summary["payout"]["mean_se"] == pytest.approx(payout.sem())
    assert summary["ruin_probability"] == pytest.approx(ruined.mean())
    utility = -np.exp(-payout / 80_000).mean()
    assert summary["expected_utility"] == pytest.approx(utility)
    assert summary["certainty_equivalent"] == pytest.approx(-80_000 * np.log(-utility))
    assert summary["opening"]["assets"] == pytest.approx(1.15 * 40_106.9, abs=0.1)
    assert (summary["seed"], summary["version"]) == (1, mo.__version__)
    assert f"{ruined.mean():.1%}" in finished.out
    assert any(sheet._charts for sheet in openpyxl.load_workbook("results/report.xlsx"))


def test_log_utility_of_a_nil_payout_is_said_and_the_summary_stays_strict(cli):
    changes = ["office.on_ruin=wind-up", "shareholders.utility=log", "investment.mix={equity=1}"]
    finished = cli("run", *(word for change in changes for word in ("--set", change)))
    assert finished.status == 0
    summary = read_summary()
    assert summary["expected_utility"] is None
    assert any("other_wealth" in warning for warning in summary["warnings"])
    assert (pd.read_csv("results/outcomes.csv")["payout"] == 0).any()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("initial_margin = 0.15", "initial_margn = 0.15", ["initial_margn", '"initial_margin"']),
        ("gilts = 0.7", "gilts = 0.6", ["investment.mix", "sum to 0.9"]),
        ("gilts = 0.7", "glits = 0.7", ["glits", '"gilts"']),
        ("initial_margin = 0.15", "initial_margin = 15", ["initial_margin", "0.15"]),
        ('"stationary"', '"too-old.csv"', ["too-old.csv", "B", "off the table"]),
        ('"endowment-20"', '{ from = "endowment-20", entry_age = 130 }', ["130", "off the table"]),
        ('"endowment-20"', '"endowmnet-20"', ["endowmnet-20", '"endowment-20"']),
        ('model = "wilkie-1986"', 'file = "short.csv"', ["20 years", "year 5"]),
        ('"stationary"', '"missing.csv"', ["missing.csv"]),
        ('"inject"', '"windup"', ['"wind-up"']),
        ("format = 1", "format = 2", ["format"]),
        ("years = 20", "years = twenty", ["line 5"]),
    ],
)
def test_a_bad_study_gets_one_message_and_no_output(cli, old, new, said):
    Path("too-old.csv").write_text(POLICIES.format(age=119))
    mo.write_scenarios(mo.load_model("wilkie-1986").generate(10, 5), "short.csv")
    assert old in STUDY
    text = STUDY.replace(old, new, 1).replace("# count = 1000", "count = 10")
    Path("study.toml").write_text(text, encoding="utf-8")

    finished = cli("run", "study.toml")
    assert (finished.status, finished.out) == (2, "")
    assert finished.err.startswith("Error: ")
    assert finished.err.count("Error") == 1
    assert finished.err.count("\n") == (3 if "not valid TOML" in finished.err else 1)
    assert [words for words in said if words not in finished.err] == []
    assert not Path("results").exists()


def test_a_missing_study_is_named(cli):
    finished = cli("run", "endowment-ofice")
    assert finished.status == 2
    assert '"endowment-office"' in finished.err


def test_a_failed_run_leaves_earlier_results_alone(cli):
    assert cli("run", "--set", "scenarios.count=20").status == 0
    before = {path: path.read_bytes() for path in Path("results").iterdir()}
    assert cli("run", "--set", "investment.mix.cash=0.9").status == 2
    assert {path: path.read_bytes() for path in Path("results").iterdir()} == before


def test_the_demonstration_is_not_taken_for_the_folders_own_study(cli):
    assert cli("run", "--set", "scenarios.count=20").err == ""
    cli("init", ".")
    assert "modeloffice run study.toml" in cli("run", "--set", "scenarios.count=20").err
    assert cli("run", "study.toml", "--set", "scenarios.count=20").err == ""


@pytest.mark.parametrize(
    ("part", "whole"), [("lapses", "business.0.product.lapses"), ("model.QA", "scenarios.model.QA")]
)
def test_part_of_a_key_leads_to_the_whole(cli, part, whole):
    assert f'Did you mean "{whole}"?' in cli("run", "--set", f"{part}=0.05").err

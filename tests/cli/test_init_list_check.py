import json
from pathlib import Path

import pandas as pd
import pytest

from modeloffice.library import library_definitions

QUICK = ("--set", "scenarios.count=20", "--set", "years=5", "--workers", 1)


def test_a_new_study_runs_and_its_workbook_gives_the_same_figures(cli):
    payouts = []
    for folder, options in (("text", []), ("book", ["--workbook"])):
        assert cli("init", folder, *options).status == 0
        assert cli("run", folder, "--out", f"{folder}/out", *QUICK).status == 0
        payouts.append(json.loads(Path(folder, "out", "summary.json").read_text())["payout"])
    assert payouts[0] == payouts[1]


@pytest.mark.parametrize("starter", library_definitions("templates"))
def test_every_starter_is_copied_with_its_data_and_passes_the_check(cli, starter):
    assert cli("init", "new", "--from", starter).status == 0
    finished = cli("check", "new/study.toml", "--set", "scenarios.count=20")
    assert (finished.status, finished.err) == (0, "")
    assert "library/templates" not in finished.out


@pytest.mark.parametrize("existing", ["study.toml", "study.xlsx", "policies.csv"])
def test_init_writes_over_nothing(cli, existing):
    Path(existing).write_text("mine")
    finished = cli("init", ".")
    assert (finished.status, f"already has {existing}" in finished.err) == (2, True)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [(existing, "mine")]


def test_check_reconciles_the_data_and_writes_nothing(cli):
    cli("init", ".")
    policies = pd.read_csv("policies.csv").assign(agent="x")
    policies.to_csv("policies.csv", index=False)
    shown = " ".join(cli("check", "study.toml", "--out", "results").out.split())
    assert f"Sum assured {policies['sum_assured'] @ policies['count']:,}" in shown
    assert "columns were not used: agent" in shown
    assert sorted(path.name for path in Path().iterdir()) == ["policies.csv", "study.toml"]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("investment.mix={cash = 0.3, guilts = 0.7}", "guilts"),
        ("business.0.product.entry_age=95", "off the table"),
        ("business.0.in_force=nowhere.csv", "was not found"),
        ("scenarios.file=short.csv", "short.csv"),
        ("shareholders=none", "no [shareholders] section"),
        ('optimise.assets=["gold"]', "gold"),
        ('sensitivity=[{set = {"office.margin" = 1}}]', "office.margin is not a setting"),
    ],
)
def test_check_finds_what_a_run_would_refuse(cli, change, said):
    cli("scenarios", "generate", "wilkie-1986", "--count", 2, "--years", 3, "--out", "short.csv")
    finished = cli("check", "endowment-office", "--set", "scenarios.count=2", "--set", change)
    assert (finished.status, finished.out) == (2, "")
    assert said in finished.err


def test_check_lists_the_faults_of_every_file(cli):
    changes = ("--set", "scenarios.file=one.csv", "--set", "business.0.in_force=two.csv")
    first, second = cli("check", "endowment-office", *changes).err.splitlines()
    assert ("one.csv" in first, "two.csv" in second) == (True, True)


def test_list_shows_every_name(cli):
    words = set(cli("list").out.replace(",", " ").split())
    for folder in ("templates", "products", "scenarios", "bases"):
        assert set(library_definitions(folder)) <= words
    assert "AM92" in words
    assert "wilkie" not in cli("list", "products").out


def test_a_listed_definition_can_be_saved_and_used(cli):
    Path("ours.toml").write_text(cli("list", "endowment-10").out, encoding="utf-8")
    assert cli("check", "endowment-office", "--set", "business.0.product=ours.toml").status == 0
    assert 'Did you mean "products"' in cli("list", "product").err


def test_the_report_template_is_copied_but_never_over_a_rebranded_one(cli):
    assert cli("init", ".", "--report-template").status == 0
    assert [path.name for path in Path().iterdir()] == ["report-template.xlsx"]
    Path("report-template.xlsx").write_bytes(b"ours")
    assert cli("init", ".", "--report-template").status == 2
    assert Path("report-template.xlsx").read_bytes() == b"ours"

import json
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

SMALL = ["endowment-office", "--workers", 1, "--set", "scenarios.count=60", "--set", "years=6"]
FIGURES = ["mean", "sd", "ruin_probability", "certainty_equivalent"]
MARGIN = "office.initial_margin"


def table(path="results/sensitivity/sensitivities.csv"):
    return pd.read_csv(path, converters=dict.fromkeys(FIGURES, float))  # To the last digit.


def summary(folder="results/sensitivity"):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def test_each_rows_command_gives_its_figures_exactly(cli):
    finished = cli(
        "sensitivity",
        *SMALL,
        "--vary=investment.mix={gilts=0.6,equity=0.4}",
        "--scale=business.*.product.experience.expense_factor=1.1",
    )
    assert finished.status == 0, finished.err
    rows = table()
    assert list(rows.columns[:5]) == ["name", *FIGURES]
    assert len(rows) == 3
    assert summary()["payout"]["mean"] == rows["mean"][0]
    for row in rows.iloc[1:].itertuples():
        assert cli(*shlex.split(row.command)[1:], "--out", "alone").status == 0
        alone = summary("alone")
        assert (row.mean, row.sd) == (alone["payout"]["mean"], alone["payout"]["sd"])
        assert row.ruin_probability == alone["ruin_probability"]
        assert row.certainty_equivalent == alone["certainty_equivalent"]


def test_a_grid_and_a_search_reach_the_workbook_and_can_be_repeated(cli):
    options = ["--vary", "scenarios.model=wilkie-1986,wilkie-1995", "--scale", f"{MARGIN}=0.5,1,2"]
    finished = cli("sensitivity", *SMALL, *options, "--grid", "--reverse", MARGIN, "--ruin", 0.5)
    assert finished.status == 0, finished.err
    rows, (found,) = table(), table("results/sensitivity/reverse_stresses.csv").itertuples()
    assert f"{found.value:g}" in finished.out

    cells = list(openpyxl.load_workbook("results/sensitivity/report.xlsx")["Grid 1"].values)
    printed = [[x for x in row if x is not None] for row in cells]
    for model, ruins in (("wilkie-1986", slice(1, 4)), ("wilkie-1995", slice(4, 7))):
        first = next(row for row in printed if row[:1] == [model])
        assert first[1:4] == pytest.approx(rows["ruin_probability"][ruins].tolist())

    assert cli(*shlex.split(summary()["command"])[1:], "--out", "again").status == 0
    assert table("again/sensitivities.csv").equals(rows)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary", MARGIN], "is not KEY=VALUE"),
        (["--scale", f"{MARGIN}=10%"], "not a number"),
        (["--vary", "office.initial_assets=50,000"], "not a number"),
        (["--vary", "business.0.product.expenses.renewal=60"], "--reprice"),
        (["--vary", f"{MARGIN}=0.1,0.2", "--grid"], "--grid needs two"),
        (["--reverse", MARGIN], "Add --ruin"),
        (["--ruin", 0.05], "go with --reverse"),
        (["--reprice"], "goes with --vary"),
    ],
)
def test_bad_options_say_what_to_do_and_write_nothing(cli, options, message):
    finished = cli("sensitivity", *SMALL, *options)
    assert finished.status == 2
    assert message in finished.err
    assert not Path("results").exists()

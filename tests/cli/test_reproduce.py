import pandas as pd
import pytest

from modeloffice.published import catalogue
from modeloffice.published.comparison import Comparison


@pytest.fixture
def figures(monkeypatch):
    listed = [
        Comparison("Author (1990), Table 1", "mean", 12_345, 12_400, 100),
        Comparison("Author (1990), §2", "rate", 0.05, 0.5, 0.01, "A misplaced point."),
    ]
    monkeypatch.setattr(catalogue, "groups", lambda: {"author.tables": lambda: listed})
    return listed


def test_each_figure_is_shown_with_its_tolerance_and_verdict(cli, figures):
    finished = cli("reproduce", "--workers", 1, "--out", "checked")
    lines = [line.split() for line in finished.out.splitlines()]
    assert finished.status == 0
    assert ["mean", "12,345", "12,400", "100", "agrees"] in lines
    assert ["Author", "(1990)", "1", "1", "0"] in lines
    assert "Differs: A misplaced point." in finished.out
    assert list(pd.read_csv("checked/figures.csv")["verdict"]) == ["agrees", "differs"]


def test_one_failure_fails_the_command(cli, figures):
    figures.append(Comparison("Author (1990), Table 1", "deviation", 10, 12, 1))
    finished = cli("reproduce", "--workers", 1)
    assert finished.status == 1
    assert "1  FAILS" in finished.out


def test_a_real_group_runs_and_an_unknown_one_is_refused(cli):
    assert "Kemp (1996)" in cli("reproduce", "--only", "kemp_options").out
    assert cli("reproduce", "--only", "nobody").status == 2

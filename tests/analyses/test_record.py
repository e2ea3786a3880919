import hashlib
import json
import shlex
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

import modeloffice as mo
from modeloffice.analyses.shared.record import _typed
from modeloffice.studies.definitions.toml import parse_value

POLICIES = "policy_id,entry_age,term,duration,sum_assured\n1,40,20,3,10000\n2,50,15,9,25000.5\n"
CHANGES = {
    "scenarios.count": 30,
    "scenarios.seed": 2**62 + 1,
    "years": 4,
    "title": "The board's copy",
    "investment.mix": {"cash": 0.25, "gilts": 0.75},
    "business.0.in_force": Path("our policies.csv"),
    "business.0.product.expenses.renewal": 60,
    "business.0.product.lapses": [0.1, 0.05],
    "office.closed": True,
}


@pytest.fixture
def sheets(cli):
    """Each sheet's rows, for a run made in Python."""
    Path("our policies.csv").write_text(POLICIES)
    mo.load_study("endowment-office", CHANGES).run(1).write("first")
    return {sheet.title: list(sheet.values) for sheet in load_workbook("first/report.xlsx")}


def test_the_recorded_command_repeats_the_run(cli, sheets):
    record = {row[0]: row[1] for row in sheets["Run record"]}
    program, *arguments = shlex.split(record["Command to repeat it"])
    assert (program, cli(*arguments, "--out", "second").status) == ("modeloffice", 0)
    for name in ("outcomes.csv", "summary.json"):
        assert Path("first", name).read_bytes() == Path("second", name).read_bytes()
    digest = hashlib.sha256(Path("our policies.csv").read_bytes()).hexdigest()
    assert [value for name, value in record.items() if "our policies" in (name or "")] == [digest]


def test_the_data_the_assumptions_and_the_warnings_are_set_out(sheets):
    data = {row[1]: row[2] for row in sheets["Data"]}
    assert (data["Rows read"], data["Sum assured"]) == (2, pytest.approx(35_000.5))
    settings = {row[2]: row[1] for row in sheets["Assumptions"]}
    assert settings["business.0.product.expenses.renewal"] == 60
    assert settings["business.0.product.lapses"] == "0.1, 0.05"
    assert settings["scenarios.model.QA"] == 0.6
    assert settings["office.statutory.max_rate"] == 0.06
    assert settings["scenarios.seed"] == str(2**62 + 1)
    warning = json.loads(Path("first/summary.json").read_text())["warnings"][0]
    assert "renewal was changed" in warning
    assert f"1. {warning}" in [row[0] for row in sheets["Warnings"]]
    assert any(warning in str(row[0]) for row in sheets["Summary"][:6])


def test_no_command_is_offered_for_what_only_python_has():
    study = mo.load_study("endowment-office", {"scenarios.count": 5, "years": 2})
    own = study.vary({"scenarios.model": mo.load_model("wilkie-1986")})
    for each in (own, mo.load_study(study.tree)):
        assert each.run(1).summary()["command"] is None


texts = st.text(st.characters(exclude_categories=["Cs"]), max_size=8) | st.sampled_from(
    ["1", "true"]
)
values = st.recursive(
    st.booleans() | st.integers(-(2**62), 2**62) | st.floats(allow_nan=False) | st.dates() | texts,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
    max_leaves=5,
)


@given(values)
def test_any_value_is_read_back_as_it_was(value):
    assert parse_value(_typed(value)) == value


def test_a_file_that_changes_is_never_recorded_as_the_one_that_was_used(tmp_path):
    def save(sum_assured):
        path.write_text(f"entry_age,term,duration,sum_assured\n30,20,5,{sum_assured}\n")
        return hashlib.sha256(path.read_bytes()).hexdigest()

    def recorded(results):
        summary = results.summary()
        return summary["inputs"][path.as_posix()], summary["opening"]["realistic_reserve"]

    path = tmp_path / "data" / "policies.csv"
    path.parent.mkdir()
    first = save(100_000)
    changes = {"business.0.in_force": path, "scenarios.count": 10}
    study, unread = (mo.load_study("endowment-office", changes) for _ in range(2))
    before = recorded(study.run())
    second = save(900_000)

    stale = study.run()
    assert recorded(stale) == before == (first, before[1])
    assert "policies.csv has changed since" in stale.warnings[0]
    with pytest.raises(mo.InputError, match="Load the study again"):
        unread.run()
    fresh = recorded(mo.load_study("endowment-office", changes).run())
    assert recorded(study.vary({}).run()) == fresh == (second, fresh[1])
    assert fresh[1] > 5 * before[1]

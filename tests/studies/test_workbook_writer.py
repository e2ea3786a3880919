"""Writing a study as a workbook, which must load as the settings that were written."""

import shutil
import tomllib
from pathlib import Path

import attrs
import numpy as np
import pytest
from openpyxl import load_workbook

import modeloffice as mo
from modeloffice import kinds
from modeloffice.library import class_named, library_definitions
from modeloffice.studies.files.starters import USUAL_STARTER, lay_out
from modeloffice.studies.files.workbook.codes import split_key
from modeloffice.studies.files.workbook.sheets import BUSINESS, LISTS, MAIN
from modeloffice.studies.files.workbook.words import KEYS
from modeloffice.studies.files.workbook.writer import study_workbook
from modeloffice.tables.extracts.file_options import FileOptions
from tests.places import FIXTURES, ROOT

STORED = ROOT / "tests" / "format_1"
STUDIES = [x.name for x in sorted(STORED.glob("*.toml")) if "\nyears =" in x.read_text("utf-8")]
SMALL = {"years": 5, "scenarios": {"model": "wilkie-1986"}}
PRODUCTS = ("endowment-20", "annuity", "unit-linked-bond", "pep", "with-profits-endowment")


def both_ways(written, folder, monkeypatch):
    monkeypatch.chdir(folder)
    Path("book.xlsx").write_bytes(study_workbook(written))
    return mo.load_study("book.xlsx").tree, mo.load_study(written).tree


def unlabelled(path):
    """The keys under "Any other setting"."""
    book, found = load_workbook(path), []
    for sheet in (MAIN, *LISTS):
        keys = [row[-1] for row in book[sheet.name].iter_rows(min_row=5, values_only=True)]
        found += [key for key in keys if key and key not in sheet.rows]
    return found


@pytest.mark.parametrize("name", STUDIES)
def test_any_study_loads_as_its_toml_does(name, tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    ours, theirs = both_ways(
        tomllib.loads((STORED / name).read_text("utf-8")), tmp_path, monkeypatch
    )
    assert ours == theirs


@pytest.mark.parametrize("starter", library_definitions("templates"))
def test_every_starter_is_a_workbook_too(starter, tmp_path):
    (path,) = lay_out(tmp_path, starter, workbook=True)
    ours, theirs = mo.load_study(path), mo.load_study(starter)
    on_sheets = {}
    for number, line in enumerate(ours.settings.business):
        if line.sheet:
            on_sheets |= {
                f"business.{number}.in_force": path,
                f"business.{number}.sheet": line.sheet,
            }
            read = [attrs.asdict(x.line(number).in_force) for x in (ours, theirs)]
            for name in (x for x, values in read[1].items() if isinstance(values, np.ndarray)):
                np.testing.assert_array_equal(read[0][name], read[1][name])
    if ours.settings.has_asset_list:
        on_sheets |= {"assets.file": path, "assets.sheet": "Assets"}
        assert ours.allocation().own.by_class == theirs.allocation().own.by_class
    assert ours.tree == theirs.vary(on_sheets).tree


def test_awkward_settings_are_kept_and_none_is_a_formula(tmp_path, monkeypatch):
    line = {
        "name": "=1+1",
        "product": {"from": "annuity", "commission": 0.02, "mortality": 2360},
        "in_force": "2025.12",
        "reinsurance": 0.5,
        "where": {"Prod. code": ["007", "A, B", "", "#N/A"], "Yes": "=A1"},
        "columns": {"annuity": "=HYPERLINK(A1)", "sex": "1"},
        "ignore": ["@x", "[y]"],
        "status_codes": {"X.1": "ended", "Y": "ended"},
    }
    three = {"product": "pep", "in_force": "x.csv", "where": {"A": "1", "B.": 2, "C": "no"}}
    written = SMALL | {
        "title": "+44",
        "leave_out": [{"A": "1"}, {"B": "2"}],
        "office": {
            "initial_assets": 5,
            "tax": 0.25,
            "statutory": {"from": "solvency-ii", "currency": 7},
        },
        "business": [line, three],
        "sensitivity": [{"set": {"years": 3, "title": "Two changes, and no name"}}],
    }
    ours, theirs = both_ways(written, tmp_path, monkeypatch)
    assert ours == theirs
    cells = [cell for sheet in load_workbook("book.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}


def test_every_kind_of_variation_has_rows(tmp_path, monkeypatch):
    lapses, margin = "business.*.product.experience.lapse_factor", "office.initial_margin"
    grid = [{"key": "years", "values": list(range(1, 9))}, {"key": margin, "factors": [1, 2]}]
    variations = [
        {"name": "A", "set": {lapses: 0.1}, "scale": {margin: 2}, "reprice": True},
        {"name": "B", "grid": grid, "balance": "investment.mix.gilts"},
        {"reverse": {"key": lapses, "ruin_probability": 0.05, "between": [1, 3]}},
    ]
    ours, theirs = both_ways(SMALL | {"sensitivity": variations}, tmp_path, monkeypatch)
    assert (ours, unlabelled("book.xlsx")) == (theirs, [])


def test_many_lines_have_a_column_each_and_spares(tmp_path, monkeypatch):
    lines = [{"name": f"L{n}", "product": "annuity", "new_business": n} for n in range(27)]
    ours, theirs = both_ways(SMALL | {"business": lines}, tmp_path, monkeypatch)
    assert ours == theirs
    assert [x.value for x in load_workbook("book.xlsx")["Business"][4]][-2:] == ["Line 29", "Key"]


def test_every_row_and_choice_is_a_real_setting():
    def is_real(key, changes):
        try:
            base.tree_with({**changes, key: None})
        except mo.InputError:
            return False
        return True

    base = mo.load_study("with-profits-fund", {"solvency.stresses": [{"name": "A"}]})
    choices = [
        *({"business.0.product": x, "business.0.basis": "unit-linked"} for x in PRODUCTS),
        *({"office.dividends": x, "market.curve": "curve.csv"} for x in ("smoothed", "fixed")),
        {"with_profits.compare.0.bonus": "target-bonus"},
    ]
    keys = [f"{x.key}.0.{key}" for x in LISTS for key in x.rows] + [*MAIN.rows, *KEYS.values()]
    keys = [split_key(key)[0] for key in keys]
    assert [key for key in keys if not any(is_real(key, x) for x in choices)] == []
    base = mo.load_study(USUAL_STARTER, {"shareholders.risk_aversion": 2})
    for key in ("timing", "date_order", "office.on_ruin", "shareholders.utility", "assets.bonds"):
        for choice in MAIN.rows[key].look.choices:
            assert base.vary({key: choice}).value(key) == choice


def test_every_column_of_a_policy_file_has_a_row():
    readers = (
        class_named(kinds.kind_of(x).reader).of(x, FileOptions())
        for x in map(mo.load_product, PRODUCTS)
    )
    names = {f"columns.{column.name}" for reader in readers for column in reader.columns}
    assert names == {key for key in BUSINESS.rows if key.startswith("columns.")}


@pytest.fixture(scope="module")
def drafts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drafts")
    rows = (FIXTURES / "extract.csv").read_text("utf-8").splitlines()
    ended = "099,OLD,LAPSED,14/02/1955,M,,01/03/2020" + "," * 14
    (folder / "policies.csv").write_text("\n".join([*rows[:2], ended, *rows[2:]]), "utf-8")
    holdings = "Fund,Asset Class,Market Value\nNP,Cash,9000000\nUL,Equity,1000\nWP,Cash,90000"
    (folder / "assets.csv").write_text(holdings, "utf-8")
    given = {"policies": folder / "policies.csv", "assets": folder / "assets.csv"}
    return [
        mo.draft_study(folder / name, valuation_date="2025-12-31", workbook=name == "a", **given)
        for name in "ab"
    ]


def test_a_draft_is_the_same_study_either_way_with_no_key_to_type(drafts):
    book, toml = drafts
    assert (book.path.name, book.faults) == ("study.xlsx", "")
    beside = shutil.copy(toml.path, book.path.parent)
    assert mo.load_study(book.path).tree == mo.load_study(beside).tree
    assert mo.load_study(book.path).value("leave_out") == [{"PROD_CD": "OLD"}]
    assert unlabelled(book.path) == []


def test_a_draft_keeps_its_explanations_and_hides_no_value(drafts):
    draft = drafts[0]
    book = load_workbook(draft.path)
    said = {row[:2] for row in book.active.iter_rows(values_only=True)}
    assert {*draft.lines.items(), *draft.funds.items()} <= said
    business = book["Business"]
    factor = next(row for row in business if row[-1].value == "product.mortality.factor")
    assert "base year, 2003" in factor[2].comment.text
    folded = [row for row in business if business.row_dimensions[row[0].row].hidden]
    assert folded and not any(cell.value is not None for row in folded for cell in row[2:-1])


def test_init_drafts_a_workbook_and_writes_over_none(cli):
    Path("policies.csv").write_text("entry_age,term,duration,sum_assured,premium\n40,20,5,1000,45")
    command = (
        "init",
        ".",
        "--workbook",
        "--policies",
        "policies.csv",
        "--valuation-date",
        "2025-12-31",
    )
    assert cli(*command).status == 0
    assert mo.load_study("study.xlsx").lines()[0].in_force.benefit.tolist() == [1000]
    written = Path("study.xlsx").read_bytes()
    assert "already has study.xlsx" in cli(*command).err
    assert Path("study.xlsx").read_bytes() == written

import datetime

import numpy as np
import pytest
from openpyxl import load_workbook

import modeloffice as mo
from modeloffice.studies.files.starters import USUAL_STARTER, WORKBOOK
from scripts import make_study_workbook

STUDY = {"years": 5, "scenarios.model": "wilkie-1986", "office.initial_margin": 0.15}
CHANGES = ["Name", "Setting", "Change", "Reprice", "Value 1", "Value 2", "Value 3"]


@pytest.fixture
def study(workbook):
    def load(settings=(), variations=(), **sheets):
        rows = [["Key", "Value"], *(STUDY | dict(settings)).items()]
        sheets = {"Study": rows, "Sensitivities": [CHANGES, *variations], **sheets}
        return mo.load_study(workbook("study.xlsx", **sheets))

    return load


def test_the_template_is_the_starter_study():
    from_workbook, from_toml = mo.load_study(WORKBOOK), mo.load_study(USUAL_STARTER)
    same_file = {"business.0.in_force": WORKBOOK, "business.0.sheet": "Policies"}
    assert from_workbook.tree == from_toml.vary(same_file).tree
    ours, theirs = (x.lines()[0].in_force for x in (from_workbook, from_toml))
    for name in ("ids", "female", "entry_age", "term", "duration", "benefit", "premium", "count"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))


def test_the_template_is_what_its_script_builds():
    def cells(book):
        return [
            (sheet.title, cell.coordinate, str(cell.value).removesuffix(".0")[:10])
            for sheet in book.worksheets[:-1]
            for row in sheet.iter_rows()
            for cell in row
            if cell.value is not None
        ]

    assert cells(load_workbook(WORKBOOK)) == cells(make_study_workbook.study_workbook())


def test_every_key_and_choice_in_the_template_is_real():
    base = mo.load_study(USUAL_STARTER, {"business.0.product.lapses": 0.01})
    annuity = base.vary({"business.0.product": "index-linked-annuity-20"})
    for prefix, rows in (
        ("", make_study_workbook.SETTINGS),
        ("business.0.", make_study_workbook.LINE_SETTINGS),
    ):
        for _, key, look, _ in (row for row in rows if isinstance(row, tuple)):
            study = annuity if key == "product.annuity" else base
            study.tree_with({prefix + key: None})  # It refuses an unknown key.
            if type(look) is tuple and look != make_study_workbook.YES_NO:
                for choice in look:
                    varied = study.vary({"shareholders.risk_aversion": 2, key: choice})
                    assert varied.value(key) == choice
    for key in make_study_workbook.VARIED:
        assert base.value(key) is not None


@pytest.mark.parametrize(
    ("key", "cell", "value"),
    [
        ("office.initial_margin", "12.5%", 0.125),
        ("scenarios.count", " 2,000 ", 2000),
        ("office.closed", "Yes", True),
        ("office.closed", False, False),
        ("title", 2025, "2025"),
        ("title", "No", "No"),
        ("valuation_date", "31/12/2025", datetime.date(2025, 12, 31)),
        ("valuation_date", 46022, datetime.date(2025, 12, 31)),
        ("valuation_date", datetime.datetime(2025, 12, 31), datetime.date(2025, 12, 31)),
        ("scenarios.model.QA", 0.75, 0.75),
        ("investment.mix", "{ cash = 1 }", {"cash": 1}),
    ],
)
def test_cells_are_read_as_they_were_meant(study, key, cell, value):
    assert study({key: cell}).value(key) == value


def test_lines_are_columns_and_sheets_stand_for_files(study):
    business = [
        ["Setting", "Line 1", "Line 2", "Line 3", "Notes", "Key"],
        ["Product", "endowment-20", None, "endowment-10", "Any text", "product"],
        ["Share", 0.9, None, None, None, "product.mortality.factor"],
        ["Table", "rates", None, 2360, None, "product.mortality"],
    ]
    first, second = study(Business=business, Rates=[["Age", "qx"], [50, 0.5]]).settings.business
    assert (first.name, first.product.mortality.rates(50, 0)) == ("endowment-20", 0.45)
    assert (second.product.term, second.product.mortality.table.name) == (10, "AM92")


def test_rows_of_changes_become_the_same_variations_as_toml(study):
    rows = [
        ["Both", "years", "set", None, 6],
        ["Grid", "years", "sweep", "Yes", 3, 4],
        ["Both", "office.initial_margin", "Scale", None, "110%"],
        ["Grid", "office.initial_margin", "sweep factors", None, 0.5, 2],
        [None, "office.initial_margin", "reverse", None, 0.05, 0, 0.5],
    ]
    margin = "office.initial_margin"
    grid = [{"key": "years", "values": [3, 4]}, {"key": margin, "factors": [0.5, 2]}]
    written = [
        {"name": "Both", "set": {"years": 6}, "scale": {margin: 1.1}},
        {"name": "Grid", "grid": grid, "reprice": True},
        {"reverse": {"key": margin, "ruin_probability": 0.05, "between": [0, 0.5]}},
    ]
    assert study(variations=rows).tree == study().vary({"sensitivity": written}).tree


@pytest.mark.parametrize(
    ("settings", "variations", "said"),
    [
        ({"office.initial_margin": 15}, [], 'margin (sheet "Study", cell B4): 15 is out of range'),
        ({"ofice.closed": "No"}, [], 'ofice (sheet "Study", cell B5) is not a setting'),
        ({None: 7}, [], 'cell B5: "7" has no key beside it'),
        ({" years": 6}, [], 'years is also set in sheet "Study", cell B2'),
        ({"title": "#REF!"}, [], "cell B5: #REF! is an error"),
        ({"years": "=2+3"}, [], "cell B2: the formula has no saved value"),
        ({"valuation_date": "12/31/2025"}, [], "month first"),
        ({}, [["A", "years", "sett", None, 1]], 'Did you mean "set"'),
        ({}, [["A", "years", "set", None, 1, 2]], '"set" takes one value'),
        ({}, [["A", "years", "set", None, 1]] * 2, "cell B3: years is changed twice"),
        ({}, [["A", None, "set", None, 1]], "the setting is empty"),
    ],
)
def test_faults_name_the_cell(study, settings, variations, said):
    with pytest.raises(mo.InputError) as error:
        study(settings, variations)
    assert said in str(error.value)


def test_a_data_file_is_not_a_study(workbook, saved):
    with pytest.raises(mo.InputError, match="is not a study"):
        mo.load_study(workbook(Policies=[["policy_id"], [1]]))
    with pytest.raises(mo.InputError, match="is a table of data, not a study"):
        mo.load_study(saved("policy_id\n1"))


def test_numbers_that_may_be_a_list_need_brackets(study):
    def volumes(cell):
        business = [["Key", "Line"], ["product", "endowment-20"], ["new_business", cell]]
        return study(Business=business).tree["business"][0]["new_business"]

    assert [volumes(x) for x in ("[100, 120]", "2,500", "20,000")] == [[100, 120], 2500, 20_000]
    for cell, listed in (("100,120", "100, 120"), ("100,120,0", "100, 120, 0"), ("9; 8", "9, 8")):
        with pytest.raises(mo.InputError, match=rf'cell B3: "{cell}" .* as \[{listed}\]'):
            volumes(cell)

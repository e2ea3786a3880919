"""Reading a study from a workbook. Each expected tree is that of the same study in TOML."""

import datetime

import pytest

import modeloffice as mo

STUDY = {"years": 5, "scenarios.model": "wilkie-1986", "office.initial_margin": 0.15}
CHANGES = ["Name", "Setting", "Change", "Reprice", "Value 1", "Value 2", "Value 3"]


@pytest.fixture
def study(workbook):
    def load(settings=(), variations=(), **sheets):
        rows = [["Key", "Value"], *(STUDY | dict(settings)).items()]
        sheets = {"Study": rows, "Sensitivities": [CHANGES, *variations], **sheets}
        return mo.load_study(workbook("study.xlsx", **sheets))

    return load


def line(**cells):
    return {"product": "endowment-20", **cells}


def columns(*items):
    keys = dict.fromkeys(key for item in items for key in item)
    heads = [f"Item {number}" for number in range(len(items))]
    return [["Notes", *heads, "Key"], *([None, *(x.get(key) for x in items), key] for key in keys)]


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
        ("timing", "Monthly", "monthly"),
        ("report.currency", "$", "$"),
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
        ({}, [["A", "Lapse rate", "scale", None, 1.1]], 'cell B2: "Lapse rate" is not in the list'),
        ({}, [["A", "Lapse rates, TA9", "scale", None, 1.1]], '"TA9" is not the name of one line'),
        ({}, [["A", "Lapse rates, all lines", "set", None, "5%"]], "is a multiple of what is"),
        ({}, [["A", "Lapse rates, all lines", "add", None, "1%"]], "is a multiple of what is"),
        ({}, [["A", "Expenses, all lines", "scale", None, "10%"]], "and enter 110%"),
        ({}, [["A", "years", "set", None, "#N/A"]], "cell E2: #N/A is an error"),
        ({"years": None}, [], 'years (sheet "Study", cell B2) is missing'),
        ({"market.curve": "Curv"}, [], 'cell B5): "Curv" is not a sheet, a file or a library'),
        ({"draft": "Maybe"}, [], 'cell B5): "Maybe" is not Yes or No'),
        ({"office.tax.rate": "high"}, [], 'cell B5): "high" is not a number. Enter one such as'),
        ({"leave_out (column)": "PROD"}, [], 'cell B5: "PROD" has no codes'),
        ({"leave_out (codes)": "A, B"}, [], 'cell B5: "A, B" has no column'),
        (
            {"office.statutory.mcr_floor": 0},
            [],
            'cell B5): "Floor of the MCR" does not apply to this statutory basis. Clear it.',
        ),
        (
            {"investment.mix.cash": 0.5, "investment.mix.gilts": 0.6},
            [],
            'investment.mix (sheet "Study", cells B5 to B6)',
        ),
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


@pytest.mark.parametrize(
    ("cells", "key", "value"),
    [
        ({"where (column)": "CD", "where (codes)": "007"}, "where", {"CD": "007"}),
        ({"where (column)": "CD", "where (codes)": "A, B;C"}, "where", {"CD": ["A", "B", "C"]}),
        ({"where (column)": "CD", "where (codes)": '"A, B", ""'}, "where", {"CD": ["A, B", ""]}),
        ({"ignore (headers)": "Agent, Post code"}, "ignore", ["Agent", "Post code"]),
        (
            {"sex_codes (M)": 0, "sex_codes (F)": "1, W"},
            "sex_codes",
            {"0": "M", "1": "F", "W": "F"},
        ),
        ({"product.lapses": "10%, 7.5%; 5%"}, "product.lapses", [0.1, 0.075, 0.05]),
        ({"columns.file": "Study"}, "columns", {"file": "Study"}),
    ],
)
def test_lists_and_codes_need_no_toml(study, cells, key, value):
    loaded = study(Business=columns(line(in_force="policies.csv", **cells)))
    assert loaded.value(f"business.0.{key}") == value


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"product.annuity": 5}, 'cell B3): "Yearly annuity" does not apply to this product'),
        ({"product.lapses": "5%, 500%"}, 'product.lapses (sheet "Business", cell B3)'),
        ({"product.lapses": "2,5%"}, 'cell B3: "2,5%" is not plainly one number or a list'),
        ({"sex_codes (M)": "1", "sex_codes (F)": "1, 2"}, 'cell B4: "1" is also in'),
        ({"fund_assets": 5, "fund_assets (column)": "Fund"}, "cell B4: fund_assets is also set"),
        ({"where (column)": "A", "where (codes)": "1", "where.A": "2"}, "where is also set"),
        ({"product": None, "product.term": 5}, "cell B2): say which product this is. Choose"),
        ({"product": None, "name": "Cover"}, 'product (sheet "Business", cell B2) is missing'),
    ],
)
def test_faults_of_a_line_name_the_cell(study, cells, said):
    with pytest.raises(mo.InputError) as error:
        study(Business=columns(line(**cells)))
    assert said in str(error.value)


def test_no_column_after_the_notes_is_passed_over(study):
    rows = columns(line(), line(name="Bonds"))
    rows[0][2] = "Units"
    assert study(Business=rows).value("business.*.name") == ["endowment-20", "Bonds"]
    rows[0][2] = None
    with pytest.raises(mo.InputError, match=r"cell C2: .* is in a column with no heading"):
        study(Business=rows)


def test_remarks_and_sheets_of_the_users_own_are_left_alone(study):
    business = [["Key", "Line 1", "Notes", None], ["product", "endowment-20", None, "Ask Sam"]]
    loaded = study(Business=business, **{"Instant stresses": [["To do"], ["Rates"]]})
    assert (len(loaded.value("business")), loaded.value("solvency.stresses")) == (1, [])


def test_a_sheet_is_a_yield_curve(study):
    curves = [["Term", "Spot (%)"], [1, 3.5], [10, 4.25]], [["Term", "Spot"], [1, 0.01], [10, 0.02]]
    settings = {"market.curve": "our curve", "market.real_curve": "Real"}
    market = study(settings, **{"Our curve": curves[0], "Real": curves[1]}).market()
    assert (market.nominal.spot(10), market.real.spot(10)) == pytest.approx((0.0425, 0.02))


def test_a_curve_in_eiopas_workbook(study, tmp_path):
    curve = study({"market.curve": "EIOPA.xlsx", "market.curve.name": "Euro"}).settings.market.curve
    assert (curve.file, curve.name) == (tmp_path / "EIOPA.xlsx", "Euro")


def test_plain_words_pick_a_setting(study):
    rows = [
        ["A", "Lapse rates, all lines", "scale", None, "125%"],
        ["A", "death rates, 0 (100% = as assumed)", "set", None, 0.9],
        ["A", "Yields rise by", "add", None, "1%"],
        ["A", "People live longer by, in years", "add", None, 2],
    ]
    (variation,) = study((), rows, Business=columns(line(), line(name="0"))).settings.sensitivity
    assert variation.scale == {"business.*.product.experience.lapse_factor": 1.25}
    assert variation.set == {"business.1.product.experience.mortality_factor": 0.9}
    assert variation.add == {"scenarios.stress.yields": 0.01, "live_longer": 2}

"""Scales of improvement in a study, which gives them its valuation date."""

import datetime
import hashlib

import numpy as np
import pytest
from openpyxl import load_workbook

import modeloffice as mo
from modeloffice.lives.sources.soa import soa_table
from tests.lives.test_improvement import reduction_factor

DATE, LATER = datetime.date(2025, 12, 31), datetime.date(2035, 12, 31)
SERIES_92 = {"table": "PMA92", "improvement_scale": "92-series"}
SMALL = {"valuation_date": DATE, "years": 3, "scenarios.count": 2}
MORTALITY = "business.0.product.mortality"
FLAT = [["Age", 2026, 2027], [70, 0.02, 0.02]]


def cohort_table(age, year):
    """PMA92 as a life of that age in that year will meet it, as a table with no improvement."""
    rates = soa_table("PMA92").ultimate.copy()
    for x in range(20, 120):
        rates[x] *= reduction_factor(x, year + x - age)
    return mo.MortalityTable(name="cohort", source="test", ultimate=rates)


def test_an_annuitant_is_valued_on_the_rates_of_his_own_cohort(saved):
    policies = saved("entry_age,duration,term,annuity\n65,5,30,1000\n", "policies.csv")

    def annuities(mortality):
        product = {"from": "index-linked-annuity-20", "mortality": mortality}
        business = [{"product": product, "in_force": policies}]
        return mo.load_study("endowment-office", SMALL | {"business": business})

    study = annuities(SERIES_92)
    for varied, year in ((study, 2026), (study.vary({"valuation_date": LATER}), 2036)):
        ours, expected = (
            x.run().paths.opening for x in (varied, annuities(cohort_table(70, year)))
        )
        assert dict(ours) == pytest.approx(dict(expected), rel=1e-10)


def test_a_pensioner_is_valued_on_the_rates_of_his_own_cohort(saved):
    members = saved("status,age,sex,pension_fixed\npensioner,70,M,1000\n", "members.csv")
    line = {"in_force": members, "new_business": 0, "product": {"spouse": {"married": 0}}}

    def scheme(mortality):
        basis = {"table": mortality, "female_table": "none"} | {"improvement_scale": "none"}
        basis |= mortality if isinstance(mortality, dict) else {}
        return mo.load_study("pension-scheme", SMALL | {"business.0": line, MORTALITY: basis})

    study = scheme(SERIES_92)
    for varied, year in ((study, 2026), (study.vary({"valuation_date": LATER}), 2036)):
        ours, expected = (
            x.investor().projector(x.scenarios().block(0, 2)).liabilities.paths
            for x in (varied, scheme(cohort_table(70, year)))
        )
        for name in ours:
            np.testing.assert_allclose(ours[name], expected[name], rtol=1e-10, err_msg=name)


def test_a_flat_grid_gives_a_scheme_what_one_rate_does(workbook):
    grid = {"improvement_scale": {"file": workbook(Ours=FLAT), "sheet": "Ours"}, "base_year": 2026}
    ours, expected = (
        mo.load_study("pension-scheme", SMALL | {MORTALITY: x}).run().outcomes
        for x in (grid, {"improvement": 0.02})
    )
    np.testing.assert_allclose(ours.astype(float), expected.astype(float), rtol=1e-10)


def test_every_basis_of_a_scheme_takes_the_date_and_its_cautions_are_shown():
    keys = (
        MORTALITY,
        f"{MORTALITY}_before_retirement",
        "business.0.product.experience.mortality",
        "scheme.ongoing.mortality",
    )
    changes = dict.fromkeys(keys, SERIES_92) | {f"{keys[-1]}.table": "PMA92C10"}
    study = mo.load_study("pension-scheme", SMALL | changes).vary({"valuation_date": LATER})
    scheme, ongoing = study.lines()[0].census.scheme, study.settings.scheme.ongoing
    bases = (scheme, scheme.experience, ongoing)
    every = [scheme.mortality_before_retirement, *(x.mortality for x in bases)]
    assert [x.valuation_date for x in every] == [LATER] * 4
    assert any("PMA92C10 is improved from 1992" in x for x in study.run().cautions)


def test_objects_given_in_python_take_the_date():
    mortality = mo.Mortality("AM92", improvement_scale="92-series")
    product = mo.load_product("endowment-20", mortality=mortality)
    for change in ({MORTALITY: mortality}, {"business.0.product": product}):
        study = mo.load_study("endowment-office", SMALL | change)
        assert study.lines()[0].product.mortality.valuation_date == DATE
        later = study.vary({"valuation_date": LATER, f"{MORTALITY}.factor": 0.9})
        assert later.lines()[0].product.mortality.valuation_date == LATER


def test_the_date_must_be_given_and_be_the_only_one():
    with pytest.raises(mo.InputError, match=f"{MORTALITY}.improvement_scale.*valuation_date = "):
        mo.load_study("endowment-office", {MORTALITY: SERIES_92})
    study = mo.load_study("endowment-office", {MORTALITY: SERIES_92 | {"valuation_date": DATE}})
    with pytest.raises(mo.InputError, match=f"{MORTALITY}.valuation_date: 2025-12-31 is not"):
        study.vary({"valuation_date": LATER})


def test_the_file_is_in_the_record_and_on_the_assumptions_page(workbook, tmp_path):
    path = workbook("scales.xlsx", Ours=FLAT, Theirs=[FLAT[0], [70, 0.01, 0.01]])
    scale = {"improvement_scale": {"file": path, "sheet": "Ours"}, "base_year": 2025}
    study = mo.load_study("endowment-office", SMALL | {MORTALITY: scale})
    study = study.vary({f"{MORTALITY}.improvement_scale.sheet": "Theirs"})
    assert study.lines()[0].product.mortality.improvement_scale.rates.tolist() == [[0.01, 0.01]]
    assert study.hashes[path] == hashlib.sha256(path.read_bytes()).hexdigest()
    report = next(x for x in study.run().write(tmp_path / "out").paths if x.suffix == ".xlsx")
    book = load_workbook(report)
    rows = [[x for x in row if x is not None] for row in book["Assumptions"].values]
    shown = {row[2].removeprefix(f"{MORTALITY}."): row[1] for row in rows if len(row) == 3}
    assert shown["improvement_scale.file"].endswith("scales.xlsx")
    assert (shown["improvement_scale.sheet"], shown["base_year"]) == ("Theirs", 2025)
    assert any(study.hashes[path] in row for row in book["Run record"].values)


def test_a_sheet_of_a_study_workbook_can_be_the_scale(workbook):
    study = {"years": 3, "scenarios.model": "wilkie-1986", "valuation_date": DATE}
    line = {
        "product": "endowment-20",
        "product.mortality.improvement_scale": "Grid",
        "product.mortality.base_year": 2025,
    }
    sheets = {"Study": study, "Business": line}
    path = workbook(**{x: [["Key", "Value"], *y.items()] for x, y in sheets.items()}, Grid=FLAT)
    mortality = mo.load_study(path).settings.business[0].product.mortality
    assert mortality.rates(40, 0) == pytest.approx(0.98 * mortality.table.rates(40, 0))

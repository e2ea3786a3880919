import datetime

import numpy as np
import pandas as pd
import pytest

import modeloffice as mo

ENDOWMENT = mo.load_product("endowment-20")
LIFE_ANNUITY = mo.load_product("index-linked-annuity-20", term="life")
YEAR_END = datetime.date(2025, 12, 31)
OURS = "policy_id,entry_age,term,duration,sum_assured"
PROPHET = """\
Output_Format, MPF
NUMLINES,  2
VARIABLE_TYPES,T1,S,T8,S,S,S,S,N,N,S,N
!1,SPCODE,POL_NUMBER,SEX,AGE_AT_ENTRY,POL_TERM_Y,DURATIONIF_M,SUM_ASSURED,ANNUAL_PREM,PREM_FREQ,INIT_POLS_IF
&,SPCODE,NUMBER,SEX,AGE,TERM,MONTHS,SA,PREMIUM,FREQ,COUNT
*,1,"K1",0,44,15,36,12000,700.5,12,4
*,1,"K2",1,29,30,126,30000,610,1,2.5

##END##
"""
CODES = {"0": "M", "1": "F"}


def read(path, product=ENDOWMENT, **options):
    return mo.read_policies(path, product, **{"valuation_date": YEAR_END, **options})


def fields(policies, *names):
    return list(zip(*(getattr(policies, name).tolist() for name in names), strict=True))


def test_the_least_that_a_file_needs(saved):
    policies = read(saved("entry_age,term,duration,sum_assured\n50,20,5,10000"))
    assert fields(
        policies, "ids", "entry_age", "term", "duration", "benefit", "count", "female"
    ) == [(1, 50, 20, 5, 10000, 1, False)]
    assert np.isnan(policies.premium).all()
    men, priced = policies.notes
    assert "1 of 1 rows have no premium" in priced and "all 1 rows were valued as men" in men


def test_other_systems_headers_with_months_and_future_business():
    frame = pd.DataFrame(
        {"age_at_entry": 40, "sex": ["M", "f", "Female", "MALE"], "policy_term": 10}
        | {"policy_count": 3, "sum_assured": 5e5, "duration_mth": [18, 17, -30, 2]},
        index=pd.Index([7, 8, 9, 10], name="point_id"),
    )
    policies = read(frame)
    assert fields(policies, "ids", "duration", "female", "count") == [
        ("7", 2, False, 3),
        ("8", 1, True, 3),
        ("9", -2, True, 3),
        ("10", 1, False, 3),
    ]
    assert "4 of 4 durations had part years" in policies.notes[0]
    assert "1 of 4 rows are under six months old" in policies.notes[1]


@pytest.mark.parametrize("header", ["Duration (months)", "duration_months", "Duration in mths"])
def test_a_header_that_says_months_is_not_read_as_years(saved, header):
    path = saved(OURS.replace("duration", header) + "\nA,50,20,12,1")
    assert read(path).duration.tolist() == [1]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Date of birth,Start date,Term", "20/05/1970,01/03/2015,20"),
        ("DOB,Issue date,Maturity date", "20-May-70,1-Mar-15,1-Mar-35"),
        ("birth_date,duration,maturity_date", "25708,10.84,2035-03-01"),
        ("entry_age,date_of_entry,Term (months)", "45,2015-03-01,240"),
    ],
)
def test_dates_stand_for_ages_durations_and_terms(saved, headers, cells):
    # Entry is at age 44 and 9 months, 10 years and 10 months before time 0.
    policies = read(saved(f"{headers},sum_assured\n{cells},1"))
    assert fields(policies, "entry_age", "duration", "term") == [(45, 11, 20)]
    assert any("nearest anniversary" in note for note in policies.notes)


@pytest.mark.parametrize(
    ("headers", "cells", "yearly"),
    [
        ("premium,frequency", "30,Monthly", 360),
        ("premium,prem_freq", "30,4", 120),
        ("Monthly premium,frequency", "30,12", 360),
        ("Premium (monthly),count", "30,1", 360),
        ("Monthly premium (£000),count", "0.03,1", 360),
        ("Annual premium,frequency", "360,12", 360),
        ("Premium (p.a.),frequency", "360,M", 360),
    ],
)
def test_premiums_are_made_yearly_once(saved, headers, cells, yearly):
    assert read(saved(f"{OURS},{headers}\nA,50,20,5,1,{cells}")).premium.tolist() == [yearly]


def test_annuities_for_life_with_a_single_premium(saved):
    content = "entry_age,term,duration,annuity,frequency,single_premium\n"
    policies = read(
        saved(content + "65,Life,3,100,12,9000\n65,,3,100,1,\n60,10,3,9,1,"), LIFE_ANNUITY
    )
    assert fields(policies, "term", "benefit") == [(mo.FOR_LIFE, 1200), (mo.FOR_LIFE, 100), (10, 9)]
    assert policies.premium[0] == 9000


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (",premuim\nA,50,20,5,1,300", "columns were not used: premuim"),
        (",premuim\nA,50,20,5,1,300", 'column "premuim": this was not used, but may be the prem'),
        (",single_premium\nA,50,20,5,1,300", "columns were not used: single_premium"),
        (",premium\nA,50,20,5,1,", "1 of 1 rows have no premium, so theirs were priced"),
        (",premium\nA,50,20,5,1,0", "1 of 1 rows have 0"),
        ("\nA,50,20,5,1\nA,50,20,5,1", '1 of 2 rows repeat an earlier identifier, such as "A"'),
    ],
)
def test_what_a_reviewer_should_know_is_noted(saved, more, said):
    assert said in " ".join(read(saved(OURS + more)).notes)


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        (f"{OURS}\nA,50,20,21,1", {}, 'row 2, column "duration": "21" is past the policy'),
        (f"{OURS}\nA,50,20,20.2,1", {}, "is past the policy's term"),
        (f"{OURS}\nA,-1,20,5,1", {}, '"-1" is not an age'),
        (f"{OURS}\nA,50,-1,-2,1", {}, '"-1" is out of range. A term is'),
        (f"{OURS}\nA,50,,5,1", {}, 'column "term": is empty'),
        (f"{OURS}\nA,50,20,5,(500)", {}, '"(500)" is negative'),
        (f"{OURS},count\nA,50,20,5,1,", {}, 'column "count": is empty'),
        (f"{OURS},sex\nA,50,20,5,1,1", {}, "say what the codes mean: sex_codes"),
        (f"{OURS},sex\nA,50,20,5,1,1", {"sex_codes": {"1": "W"}}, '"W" is not a sex'),
        (f"{OURS},premium,freq\nA,50,20,5,1,9,often", {}, '"often" is not known'),
        (f"{OURS},premium,freq\nA,50,20,5,1,9,", {}, 'column "freq": is empty'),
        (f"{OURS}\nA,50,20,5,1", {"columns": {"Years": "term"}}, 'first: term = "Years"'),
        ("age,term,duration,sa\n50,20,5,1", {}, 'no column "entry_age" or "birth_date"'),
        ("dob,term,duration,sa\n1/1/2024,20,5,1", {}, "gives an entry age that is out of range"),
        ("dob,term,duration,sa\n1/1/1970,20,5,1", {"valuation_date": None}, "valuation_date = "),
    ],
)
def test_faults(saved, content, options, said):
    with pytest.raises(mo.InputError) as error:
        read(saved(content), **options)
    assert said in str(error.value)
    assert "\n" not in str(error.value)


def test_a_prophet_style_file(saved):
    policies = read(saved(PROPHET, "ENDOW.rpt"), sex_codes=CODES)
    names = ("ids", "female", "entry_age", "term", "duration", "benefit", "premium", "count")
    assert fields(policies, *names) == [
        ("K1", False, 44, 15, 3, 12000, 700.5, 4),
        ("K2", True, 29, 30, 11, 30000, 610, 2.5),
    ]
    assert "the footer from row 9 was left out" in policies.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("NUMLINES,  2", "NUMLINES,  20", "NUMLINES is 20, but 2 rows"),
        ('*,1,"K1"', ',1,"K1"', "row 6: this is among the data"),
        ('*,1,"K2"', 'Page 2\n*,1,"K2"', "row 7: this is among the data"),
    ],
)
def test_a_prophet_style_file_loses_no_row(saved, old, new, said):
    with pytest.raises(mo.InputError, match=said):
        read(saved(PROPHET.replace(old, new)), sex_codes=CODES)


def test_a_study_passes_on_its_options_and_reconciles_future_business(workbook):
    rows = [["Ref", "DOB", "Start date", "Years", "Cover", "Sex", "Premium"]]
    rows += [["A", datetime.date(1970, 1, 1), datetime.date(2020, 1, 1), 20, 1000, 2, 40]]
    rows += [["B", datetime.date(1980, 1, 1), datetime.date(2028, 1, 1), 10, 500, 1, 50]]
    path = workbook(Old=rows[:2], New=rows)
    line = {
        "in_force": path,
        "sheet": "New",
        "columns": {"policy_id": "Ref", "term": "Years", "sum_assured": "Cover"},
        "sex_codes": {"1": "M", "2": "F"},
    }
    study = mo.load_study("endowment-office", {"business.0": line, "valuation_date": YEAR_END})
    policies = study.lines()[0].in_force
    assert fields(policies, "ids", "duration", "female") == [("A", 6, True), ("B", -2, False)]
    (book,) = study.investor().books(20).values()
    assert book.data_summary == {"Rows read": 2, "Policies": 2, "Sum assured": 1500, "Premiums": 90}
    varied = study.vary({"business.0.product.experience.expense_factor": 2})
    assert varied.lines()[0].in_force is policies


def test_a_file_that_has_changed_is_read_again(saved):
    studies = []
    for amount in (1, 2):
        path = saved(f"{OURS}\nA,50,20,5,{amount}")
        studies.append(mo.load_study("endowment-office", {"business.0.in_force": path}))
        assert studies[-1].lines()[0].in_force.benefit.tolist() == [amount]

"""The terms that a row of a policy file may have of its own."""

import datetime

import numpy as np
import pytest

import modeloffice as mo
from modeloffice.notes import cautions

ANNUITY, COVER, BOND = map(mo.load_product, ("annuity", "whole-of-life", "unit-linked-bond"))
NAN, PRICES = np.nan, np.inf


@pytest.fixture
def read(saved):
    """Rows with the usual columns, and more by header. None takes a usual one away."""

    def reader(product=ANNUITY, timing="monthly", date=(2025, 12, 31), columns=None, **more):
        size = max(map(len, filter(None, more.values())))
        amounts = {
            id(ANNUITY): {"annual_annuity": 1200, "frequency": 12},
            id(COVER): {"sum_assured": 9000, "annual_premium": 240, "frequency": 12},
            id(BOND): {"fund_value": 10_000},
        }[id(product)]
        usual = {"entry_age": 65, "duration_months": 30, "sex": "M", **amounts}
        table = {name: [cell] * size for name, cell in usual.items()} | more
        table = {name: cells for name, cells in table.items() if cells is not None}
        lines = [table, *zip(*table.values(), strict=True)]
        path = saved("\n".join(";".join(map(str, line)) for line in lines))
        function = mo.read_pep_policies if product is BOND else mo.read_policies
        return function(
            path, product, valuation_date=datetime.date(*date), timing=timing, columns=columns
        )

    return reader


def said(policies):
    return " ".join(cautions(policies.notes))


def same(column, expected):
    return column.tolist() == pytest.approx(list(expected), nan_ok=True)


@pytest.mark.parametrize(
    ("date", "entry", "months"),
    [
        ((2025, 12, 31), "2025-12-31", 1),
        ((2025, 12, 31), "2025-12-01", 1),
        ((2025, 12, 31), "2025-11-30", 2),
        ((2025, 12, 31), "2024-12-31", 13),
        ((2025, 12, 31), "2026-01-31", 0),
        ((2025, 12, 31), "2026-02-01", -1),
        ((2025, 2, 28), "2024-10-31", 5),
        ((2025, 6, 14), "2025-01-15", 5),
        ((2025, 6, 15), "2025-01-15", 6),
    ],
)
def test_a_duration_counts_monthly_anniversaries_from_the_day_of_entry(read, date, entry, months):
    assert read(date=date, duration_months=None, entry_date=[entry]).elapsed(12).item() == months


def test_a_duration_in_years_is_twelve_times_as_many_months(read):
    policies = read(duration_months=None, duration=[3, 0])
    assert policies.elapsed(12).tolist() == [36, 0]
    assert "every anniversary is at time 0" in " ".join(policies.notes)
    mapped = read(duration_months=None, X=[7], columns={"duration_months": "X"})
    assert mapped.elapsed(12).item() == 7


def test_a_policy_matures_at_once_on_its_last_month_and_is_refused_after(read):
    assert read(COVER, term=[10], duration_months=[120]).elapsed(12).item() == 120
    with pytest.raises(mo.InputError, match=r'row 2, column "duration_months": "121" is past'):
        read(COVER, term=[10], duration_months=[121])


@pytest.mark.parametrize(
    ("columns", "increases", "cap", "floor"),
    [
        ({"increases": ["0.03", "prices", "0"]}, [0.03, PRICES, 0], [NAN] * 3, [NAN] * 3),
        (
            {"ESC_TYPE": ["LEVEL", "FIXED", "RPI"], "ESC_PCT": [0, 3, 0]},
            [0, 0.03, PRICES],
            [NAN] * 3,
            [NAN] * 3,
        ),
        (
            {"Escalation type": ["Fixed", "LPI"], "Escalation (%)": [5, 2.5]},
            [0.05, PRICES],
            [NAN, 0.025],
            [NAN, 0],
        ),
        (
            {"Escalation": ["LPI5", "LPI (3,5)", "Fixed 2.5%"]},
            [PRICES, PRICES, 0.025],
            [0.05, 0.05, NAN],
            [0, 0.03, NAN],
        ),
        (
            {"Escalation": ["RPI max 5%", "RPI capped at 3, floor 0"]},
            [PRICES] * 2,
            [0.05, 0.03],
            [NAN, 0],
        ),
        (
            {"ESC_TYPE": ["RPI"] * 2, "ESC_CAP": [5, 0], "ESC_FLOOR": [0, ""]},
            [PRICES] * 2,
            [0.05, NAN],
            [0, NAN],
        ),
    ],
)
def test_increases(read, columns, increases, cap, floor):
    policies = read(**columns)
    assert same(policies.increases, increases)
    assert same(policies.increase_cap, cap) and same(policies.increase_floor, floor)
    assert not said(policies)


def test_spouses(read):
    policies = read(
        entry_age=None,
        duration_months=None,
        DOB=["01/01/1950"] * 3,
        START_DT=["01/03/2015"] * 3,
        SPOUSE_PCT=[50, 66.67, 0],
        SPOUSE_DOB=["01/08/1952", "01/10/1952", ""],
        SPOUSE_SEX=["M", "", ""],
    )
    assert same(policies.spouse_share, [0.5, 0.6667, 0])
    assert same(policies.second_entry_age, [63, 62, NAN])
    assert same(policies.second_female, [0, NAN, NAN])


@pytest.mark.parametrize(
    ("product", "columns", "field", "expected"),
    [
        (ANNUITY, {"GTEE_YRS": [5, 0, ""]}, "guarantee_years", [5, 0, NAN]),
        (ANNUITY, {"guarantee_months": [60, 18]}, "guarantee_years", [5, 1.5]),
        (ANNUITY, {"paid": ["In advance", "arrears", ""]}, "in_advance", [1, 0, NAN]),
        (ANNUITY, {"In advance": ["Y", "N"]}, "in_advance", [1, 0]),
        # Month 30 falls in January 2026, so month 42 falls in January 2027.
        (ANNUITY, {"vesting_date": ["15/01/2027", ""]}, "deferred_years", [3.5, NAN]),
        (ANNUITY, {"frequency": ["M", "Q", "weekly", ""]}, "frequency", [12, 4, 12, NAN]),
        (COVER, {"mortality_rating": [1.5, "200%", ""]}, "mortality_rating", [1.5, 2, NAN]),
        (COVER, {"Extra mortality (%)": [50, 100]}, "mortality_rating", [1.5, 2]),
        (COVER, {"PREM_TERM_YRS": [10, "life", ""]}, "premium_term", [10, NAN, NAN]),
        (
            COVER,
            {"AGE_AT_ENTRY_2": [60, 61, 0], "pays_on": ["JLSD", "first", ""]},
            "last_death",
            [1, 0, NAN],
        ),
        (BOND, {"AMC_PCT": [1, 0.75]}, "annual_fee", [0.01, 0.0075]),
        (BOND, {"AMC (bps)": [100, 15]}, "annual_fee", [0.01, 0.0015]),
        (BOND, {"SUM_ASSD": [10_100, 12_000, 8000]}, "sum_assured", [0, 12_000, 8000]),
    ],
)
def test_other_terms(read, product, columns, field, expected):
    assert same(getattr(read(product, **columns), field), expected)


@pytest.mark.parametrize(
    ("product", "columns", "refusal"),
    [
        (ANNUITY, {"increases": ["RPI+1"]}, "is not an increase that we know"),
        (ANNUITY, {"ESC_TYPE": ["FIXED"], "ESC_PCT": [""]}, "no rate for a fixed increase"),
        (ANNUITY, {"ESC_TYPE": ["RPI"], "ESC_PCT": [5]}, "put a limit in increase_cap"),
        (ANNUITY, {"increases": [3, 0.03]}, "looks like a decimal"),
        (ANNUITY, {"spouse_share": [150]}, "not a share of the annuity"),
        (ANNUITY, {"guarantee_years": [60]}, "months"),
        (ANNUITY, {"guarantee_years": ["Y"]}, "is not a number"),
        (ANNUITY, {"vesting_date": ["01/01/2010"]}, "before the policy's entry"),
        (COVER, {"mortality_rating": [0, 0.5]}, "extra_mortality"),
        (COVER, {"mortality_rating": [150]}, "such as 1.5 or 150%"),
        (COVER, {"pays_on": ["last-death"]}, "needs a second life"),
        (BOND, {"annual_fee": [25]}, "not a yearly share of the fund"),
    ],
)
def test_what_cannot_be_read_is_refused_or_with_yearly_timing_named(
    read, product, columns, refusal
):
    with pytest.raises(mo.InputError, match=refusal):
        read(product, **columns)
    assert any(header in said(read(product, "yearly", **columns)) for header in columns)


@pytest.mark.parametrize(
    ("product", "columns", "caution"),
    [
        (ANNUITY, {"increases": ["CPI"]}, "one price index"),
        (ANNUITY, {"increases": ["LPI"]}, "capped at 5%"),
        (ANNUITY, {"increases": [0, ""]}, "1 of 2 annuities have none"),
        (ANNUITY, {"spouse_share": [0.5]}, "husbands were taken to be 3 years older"),
        (ANNUITY, {"spouse_entry_age": [60]}, "no spouse's share"),
        (
            ANNUITY,
            {"spouse_share": [0.5], "Spouse age": [70]},
            'column "Spouse age": this was not used',
        ),
        (ANNUITY, {"increases": ["LPI 5%"]}, "no value for the option"),
        (COVER, {"frequency": None, "count": [1]}, "take the product's frequency of 12"),
        (COVER, {"premium_term": [1]}, "past their premium term"),
        (COVER, {"second_entry_age": [60]}, "taken to pay on the first death"),
        (COVER, {"Term (months)": [126]}, "not whole years"),
        (BOND, {"sum_assured": [10_500, 10_500]}, "set death_benefit"),
    ],
)
def test_defaults_that_move_money_are_on_page_one(read, product, columns, caution):
    line = (mo.PEPLine if product is BOND else mo.Line)(
        product, read(product, **columns), timing="monthly"
    )
    assert caution in " ".join(cautions(line.notes()))


@pytest.mark.parametrize(
    ("product", "columns", "refusal"),
    [
        (ANNUITY, {"term": [5], "guarantee_years": [10]}, "guaranteed until 10 years from entry"),
        (COVER, {"term": [10], "premium_term": [15]}, "outlast the term"),
        (COVER, {"premium_term": [0]}, "leaves no premium due"),
        (ANNUITY, {"spouse_share": [1], "spouse_entry_age": [119]}, "122 for the second life"),
    ],
)
def test_terms_that_do_not_fit_together(read, product, columns, refusal):
    with pytest.raises(mo.InputError, match=refusal):
        line = mo.Line(product, read(product, **columns), timing="monthly")
        mo.Office([line], {"cash": 1}, initial_assets=0).books(3)


@pytest.mark.parametrize(
    ("product", "columns", "refusal"),
    [
        (COVER, {"Mortality rating (%)": [1.5]}, "Under this header, 1.5 is 1.5%"),
        (COVER, {"mortality_rating": [0.1]}, "from 0.2 to 10"),
        (COVER, {"Mortality rating (years)": [3]}, "addition to the age"),
        (COVER, {"Extra mortality (per mille)": [3]}, "or to the rate of death"),
        (ANNUITY, {"ESC_TYPE": [0, 1, 2]}, 'row 3, column "ESC_TYPE": "1" is a code'),
        (ANNUITY, {"increases": [0, 1]}, "could be a flag"),
        (ANNUITY, {"increases": [1.03, "RPI"]}, "a factor"),
        (ANNUITY, {"ESC_RATE": [1, 1.05]}, "a factor"),
        (ANNUITY, {"increases": ["LPI25"]}, 'row 2, column "increases": "LPI25" is a limit'),
        (ANNUITY, {"increases": ["RPI"], "ESC_CAP": [25]}, 'column "ESC_CAP": "25" is a limit'),
        (ANNUITY, {"increases": ["RPI"], "ESC_FLOOR": [25]}, '"25" is a limit'),
        (ANNUITY, {"frequency": None, "FREQ (months)": [4]}, "months between payments"),
        (ANNUITY, {"frequency": None, "FREQ (weeks)": [4]}, "header in weeks"),
        (ANNUITY, {"LIVES": [1, 2], "spouse_share": [0, 0.5]}, 'row 3, column "LIVES".* twice'),
        (COVER, {"LIVES": [2], "second_entry_age": [60]}, r'ignore = \["LIVES"\]'),
        *[(BOND, {"GMDB": [x]}, "set the product's death_benefit") for x in (1.1, "101%", 101)],
        (BOND, {"GMDB": [101, 101], "fund_value": [9000, 500]}, "looks like a percentage"),
        (BOND, {"GMDB": [12_000, 1.01]}, 'row 3, column "GMDB"'),
    ],
)
def test_a_number_that_means_something_else_is_refused(read, product, columns, refusal):
    with pytest.raises(mo.InputError, match=refusal):
        read(product, **columns)


@pytest.mark.parametrize(
    ("product", "columns", "field", "expected"),
    [
        (COVER, {"mortality_rating": ["STD", 1.5, "n/a"]}, "mortality_rating", [1, 1.5, NAN]),
        (COVER, {"extra_mortality": ["Standard", "50%"]}, "mortality_rating", [1, 1.5]),
        (COVER, {"LIVES": [2, 40]}, "count", [2, 40]),
        (ANNUITY, {"ESC_PCT": [0, 1]}, "increases", [0, 0.01]),
        (ANNUITY, {"ESC_TYPE": ["1%", 0.03, 0]}, "increases", [0.01, 0.03, 0]),
        (ANNUITY, {"increases": ["RPI"] * 2, "ESC_CAP": [5, 99]}, "increase_cap", [0.05, 0.99]),
        (ANNUITY, {"GTEE_YRS": [12]}, "guarantee_years", [12]),
        (ANNUITY, {"GTEE_PERIOD": [5, 12]}, "guarantee_years", [5, 12]),
        (ANNUITY, {"deferred_years": [10, ""]}, "deferred_years", [10, NAN]),
        (ANNUITY, {"frequency": None, "FREQ (months)": [12, 3, "M"]}, "frequency", [1, 4, 12]),
        (ANNUITY, {"frequency": None, "FREQ (12 = monthly)": [12, 1]}, "frequency", [12, 1]),
        (
            COVER,
            {"frequency": None, "annual_premium": None, "premium": [9, 9], "FREQ_MTHS": [12, 1]},
            "premium",
            [9, 108],
        ),
        (
            ANNUITY,
            {"SPOUSE_PCT": [0], "SPOUSE_DOB": ["N/A"], "SPOUSE_SEX": ["n/a"]},
            "second_entry_age",
            [NAN],
        ),
        (ANNUITY, {"PREM_AMT": [9000], "PREM_FREQ": ["S"], "ANN_FREQ": "M"}, "premium", [9000]),
        (ANNUITY, {"premium": [9000]}, "premium", [9000]),
        (ANNUITY, {"SPOUSE_PCT": [0, 50], "SPOUSE_ALIVE": "NY"}, "spouse_share", [0, 0.5]),
        (ANNUITY, {"STATUS": ["IF", "DEAD"], "GTEE_YRS": [5, 2]}, "guarantee_years", [5]),
        (ANNUITY, {"STATUS": ["IF", "DEAD"], "DOD": ["31/12/9999", "1/1/25"]}, "benefit", [1200]),
    ],
)
def test_what_is_plain_is_read_with_no_alarm(read, product, columns, field, expected):
    if "ANN_FREQ" in columns:
        columns = {"frequency": None} | columns
    policies = read(product, **columns)
    assert same(getattr(policies, field), expected)
    assert not said(policies)


@pytest.mark.parametrize(
    ("product", "columns", "caution"),
    [
        (COVER, {"Extra mortality (%)": [1.5]}, "add under 5%"),
        (ANNUITY, {"Escalation": [1, 2, 3]}, "may be codes"),
        (ANNUITY, {"annual_premium": [600]}, "regular premiums (annual_premium: 1 rows, 600 in"),
        (ANNUITY, {"PREM_AMT": [50]}, "regular premiums on an annuity are not modelled"),
        (ANNUITY, {"STATUS": ["IF", "DEAD"], "GTEE_YRS": [0, 5]}, "1 annuities were left out"),
        (ANNUITY, {"STATUS": ["IF", "DEAD"], "SPOUSE_PCT": [0, 50]}, "may still be payable"),
        (ANNUITY, {"STATUS": ["IF", "DEAD"], "DEP_PCT": [0, 50]}, "may still be payable"),
        *[(x, {"DOD": ["1/6/2025", ""]}, "1 rows have a life who") for x in (ANNUITY, COVER, BOND)],
        (ANNUITY, {"DATE_OF_DEATH": ["1/6/2025"]}, "was valued as alive"),
        (ANNUITY, {"SPOUSE_PCT": [50], "SPOUSE_ALIVE": "N"}, "Set their spouse_share to 0"),
        (ANNUITY, {"SPOUSE_PCT": [50], "SPOUSE_DOD": ["1/6/2025"]}, "spouse_share to 0"),
        (COVER, {"LIVES": [1, 2]}, "1 of 2 rows were each valued as this many policies"),
        (BOND, {"LIVES": [1, 2]}, "this many policies"),
        (ANNUITY, {"GTEE_PERIOD": [0, 12, 36]}, "2 of 3 guarantees were read as 12 years"),
        (COVER, {"SEX2": "F"}, "a second life's sex but no age"),
        (ANNUITY, {"SEX2": "F"}, "a spouse's sex but no spouse_share"),
        (ANNUITY, {"JL_IND": "Y"}, "spouses' pensions (JL_IND"),
        (COVER, {"AGE_ADJ": [5]}, "ratings by age (AGE_ADJ"),
        (COVER, {"X7": ["RPI"]}, "changing cover (X7"),
        (COVER, {"annual_premium": None, "PREM_AMT": [9], "PREMIUM_YRS": [7]}, "premium_term ="),
        (BOND, {"WDL_PCT": [5]}, "regular withdrawals (WDL_PCT"),
        (BOND, {"INCOME_PA": [500]}, "regular withdrawals (INCOME_PA"),
    ],
)
def test_what_may_move_money_is_on_page_one(read, product, columns, caution):
    assert caution in said(read(product, **columns))


def test_an_annuitys_premium_can_be_said_to_be_single(read):
    assert not said(read(PREM_AMT=[9000], columns={"single_premium": "PREM_AMT"}))


@pytest.mark.parametrize(
    ("product", "headers", "cell", "ours"),
    [
        (ANNUITY, "INDEX_TYPE RPI_LINKED INDEXED COLA", "Y", "increases"),
        (ANNUITY, "X7", "LPI 5%", "increases"),
        (ANNUITY, "INC_RATE", 3, "increase_rate"),
        (ANNUITY, "RPI_CAP CAP", 5, "increase_cap"),
        (ANNUITY, "FLOOR", 3, "increase_floor"),
        (ANNUITY, "SP_PCT DEP_PCT REV_PCT JL_PCT CONT_PCT BENEFICIARY_PCT", 50, "spouse_share"),
        (ANNUITY, "VEST_DT RETIREMENT_DATE NRD FIRST_PAYMENT_DT", "1/1/2030", "vesting_date"),
        (COVER, "PAY_TERM PREM_YRS PREM_PAYBL PREM_EXPIRY LAST_PREM", 10, "premium_term"),
        (COVER, "EXTRA_MORT EM_PCT", 50, "extra_mortality"),
        (COVER, "MORT_MULT", 2, "mortality_rating"),
        (COVER, "JL_IND", "Y", "pays_on"),
        (COVER, "X7", "JLSD", "pays_on"),
        (BOND, "FUND_CHARGE ANNUAL_CHARGE", 1, "annual_fee"),
    ],
)
def test_a_likely_header_or_value_is_named_with_its_column(read, product, headers, cell, ours):
    for header in headers.split():
        assert f'columns = {{ {ours} = "{header}" }}' in said(read(product, **{header: [cell]}))

"""Nothing that moves money is guessed in silence."""

import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import modeloffice as mo
from modeloffice.notes import cautions, plain_notes
from modeloffice.tables.words import says_yearly, words_of
from tests.places import FIXTURES

ENDOWMENT = mo.load_product("endowment-20")
ANNUITY = mo.load_product("index-linked-annuity-20", term="life", increases=0)
PEP = mo.load_product("pep")
YEAR_END = datetime.date(2025, 12, 31)


@pytest.fixture
def read(saved):
    """Two rows with the usual columns, and more by header. None takes a usual one away."""

    def reader(product=ENDOWMENT, options=None, **more):
        benefit = "fund_value" if product is PEP else product.benefit_column
        usual = {"entry_age": (65, 66), "term": (10, 10), "duration": (5, 5), benefit: (1000, 3000)}
        usual |= {"sex": "MM", "premium": (35, 35)} if product is ENDOWMENT else {"sex": "MM"}
        columns = {x: y for x, y in (usual | more).items() if y is not None}
        lines = [columns, *zip(*columns.values(), strict=True)]
        path = saved("\n".join(",".join(map(str, line)) for line in lines))
        function = mo.read_pep_policies if product is PEP else mo.read_policies
        return function(path, product, valuation_date=YEAR_END, **(options or {}))

    return reader


def said(policies):
    return " ".join(cautions(policies.notes))


@pytest.mark.parametrize("header", ["SEX_CD", "SexCode", "GNDR_IND", "LIFE1_SEX", "Sex of life"])
def test_sex_under_the_trades_headers(read, header):
    assert read(sex=None, **{header: "MF"}).female.tolist() == [False, True]


@pytest.mark.parametrize("header", ["PAY_MODE", "payment_freq", "PMT_FREQ_CD", "FREQ_PREM"])
def test_frequency_under_the_trades_headers(read, header):
    assert read(**{header: ("M", "Annual")}).premium.tolist() == [420, 35]


@pytest.mark.parametrize(
    ("header", "yearly"),
    [
        *[(x, 420) for x in ("PREM_AMT", "PrmAmt", "MODAL_PREM", "MTHLY_PREM", "PREM_AMT_PM")],
        *[(x, 35) for x in ("ANN_PREM", "PREM_AMT_PA", "ANNL_PREM_AMT", "Premium per annum")],
    ],
)
def test_premiums_under_the_trades_headers(read, header, yearly):
    policies = read(premium=None, frequency="MM", **{header: (35, 35)})
    assert policies.premium.tolist() == [yearly, yearly]


@pytest.mark.parametrize("header", ["Premium paid", "prem_payable", "ANN_AMT", "annuity_payment"])
def test_words_that_only_look_like_yearly(header):
    assert not says_yearly(header)


@pytest.mark.parametrize("frequency", ["FREQUENCY", "ANN_FREQ"])
@pytest.mark.parametrize(("header", "yearly"), [("ANN_AMT", 12_000), ("ANN_AMT_PA", 1000)])
def test_ann_is_an_annuity_and_not_annual(read, header, yearly, frequency):
    policies = read(ANNUITY, annuity=None, **{header: (1000, 1000), frequency: "MA"})
    assert policies.benefit.tolist() == [yearly, 1000]
    assert f"adds about {yearly * 11 / 24:,.0f} to the reserve" in said(policies)


def test_an_annuitys_own_frequency_comes_before_its_premiums(read):
    assert read(ANNUITY, PREM_FREQ="SS", ANN_FREQ="MQ").benefit.tolist() == [12_000, 12_000]


@given(st.permutations(["sum", "assd", "amt"]), st.sampled_from("_ -."), st.booleans())
def test_words_count_in_any_order_case_and_spacing(words, gap, upper):
    header = gap.join(words).upper() if upper else "".join(map(str.title, words))
    assert set(words_of(header)) == {"sum", "assured", "amount"}


def test_a_header_known_whole_comes_before_one_known_by_words(read):
    policies = read(premium=None, annual_prem=(400, 400), PREM_AMT=(35, 35))
    assert policies.premium.tolist() == [400, 400]
    assert "not used: PREM_AMT" in " ".join(policies.notes)


def test_a_payment_method_is_no_frequency(read):
    policies = read(PAY_MODE=("DD", "Cheque"))
    assert policies.premium.tolist() == [35, 35]
    assert 'column "PAY_MODE": this was not used, but may be how often' in said(policies)


@pytest.mark.parametrize(
    ("name", "cells", "absent", "field", "right"),
    [
        ("sex", "MF", {"sex": None}, "female", [False, True]),
        ("sex", ("Female", "Female"), {"sex": None}, "female", [True, True]),
        ("frequency", ("Monthly", "Annual"), {}, "premium", [420, 35]),
        ("frequency", "MQ", {}, "premium", [420, 140]),
        ("status", ("In force", "Lapsed"), {}, "benefit", [1000]),
    ],
)
def test_values_that_leave_no_doubt_are_refused_and_both_remedies_work(
    read, name, cells, absent, field, right
):
    with pytest.raises(mo.InputError) as refusal:
        read(X7=cells, **absent)
    assert f'columns = {{ {name} = "X7" }}' in str(refusal.value)
    assert 'ignore = ["X7"]' in str(refusal.value)
    mapped = read(options={"columns": {name: "X7"}}, X7=cells, **absent)
    assert getattr(mapped, field).tolist() == right
    assert "X7" not in said(read(options={"ignore": ["X7"]}, X7=cells, **absent))


@pytest.mark.parametrize(
    ("more", "maybe"),
    [
        ({"X7": (12, 1)}, "how often"),
        ({"X7": "MM"}, "how often"),
        ({"sex": None, "Holder gender": (1, 2)}, "sex"),
        ({"premium": None, "Contribution": (9, 9)}, "the premium"),
        ({"Weight": (9, 9)}, "the number of"),
        ({"Exit reason": ("", "Z")}, "status"),
    ],
)
def test_a_doubtful_column_is_on_page_one_until_it_is_ignored(read, more, maybe):
    header = list(more)[-1]
    (caution,) = (x for x in cautions(read(**more).notes) if header in x)
    assert maybe in caution
    assert header not in said(read(options={"ignore": [header]}, **more))


def test_columns_that_cannot_move_money_raise_no_alarm(read):
    more = {"Branch": ("Leeds", "York"), "Marital status": "MS", "Agent": (12, 4711)}
    assert not said(read(premium=None, annual_premium=(9, 9), **more))
    assert not said(read(ANNUITY, SPOUSE_PCT=(0, 0), GTEE_YRS=(0, ""), ESC_TYPE=("Level", "None")))


def test_defaults_that_move_money_are_on_page_one_with_their_rows(read):
    assert "all 2 rows were valued as men" in said(read(sex=None))
    assert "1 of 2 rows have no premium" in said(read(premium=(9, "")))
    assert "premium" not in said(read(ANNUITY))  # It is past, and changes no figure.
    by_smoking = mo.load_product("endowment-20", **{"mortality.smoker_table": "AMS00"})
    assert "1 of 2 rows do not say who smokes" in said(read(by_smoking, SMOKER=("S", "")))
    assert "1 of 2 rows are smokers" in said(read(SMOKER="SN"))


def test_every_unused_column_is_named(read):
    headers = [f"Spare{letter}" for letter in "ABCDEFGHIJKLMNOPQRST"]
    (note,) = read(**dict.fromkeys(headers, "xy")).notes
    assert note.endswith(f"not used: {', '.join(headers)}.")


@pytest.mark.parametrize("status", ["DEAD", "Lapsed", "MATURED", "Surrendered", "not taken up"])
def test_ended_policies_are_left_out_unread_and_counted(read, status):
    policies = read(POL_STAT=("IF", status), duration=(5, 99), sum_assured=(1000, ""))
    assert policies.benefit.tolist() == [1000]
    assert f'1 rows are "{status}", and were left out' in " ".join(plain_notes(policies.notes))


def test_an_unknown_status_is_named_and_can_be_explained(read):
    assert '1 rows have a status that is not known ("D")' in said(read(STATUS=("IF", "D")))
    policies = read(options={"status_codes": {"D": "ended"}}, STATUS=("IF", "D"))
    assert (policies.size, said(policies)) == (1, "")
    with pytest.raises(mo.InputError, match=r"status_codes\.D"):
        read(options={"status_codes": {"D": "gone"}}, STATUS=("IF", "D"))


def test_paid_up_and_single_premiums_are_not_payable(read):
    paid_up, single = read(STATUS=("PU", "IF")), read(frequency="SM")
    assert (paid_up.premium.tolist(), paid_up.paid_up.tolist()) == ([0, 35], [True, False])
    assert (single.premium.tolist(), single.paid_up.tolist()) == ([35, 420], [True, False])
    assert read(premium=None, annual_prem=(9, 9), PREM_FREQ="SM").paid_up.tolist() == [True, False]
    assert read(PEP, PREM_AMT=(900, 50), PREM_FREQ="SM").premium.tolist() == [0, 600]


@pytest.mark.parametrize(
    ("product", "more", "named"),
    [
        (ANNUITY, {"SPOUSE_PCT": (0, 50)}, "spouses' pensions (SPOUSE_PCT: 1 rows, 1,500 a year)"),
        (ANNUITY, {"Reversion": (0.5, 1)}, "spouses' pensions (Reversion: 2 rows, 3,500 a year)"),
        (ANNUITY, {"GTEE_YRS": (5, 0)}, "guarantee periods (GTEE_YRS: 1 rows)"),
        (ANNUITY, {"VESTING_DT": ("1/1/2030", "")}, "deferred annuities"),
        (ENDOWMENT, {"ACC_BONUS": (400, 500)}, "bonuses (ACC_BONUS: 2 rows, 900 in all)"),
        (ENDOWMENT, {"DOB2": ("1/1/1960", "")}, "second lives (DOB2: 1 rows)"),
        (ENDOWMENT, {"PREM_TERM_YRS": (7, 7)}, "limited premium terms"),
        (ENDOWMENT, {"REINS_PCT": (50, 0)}, "reinsurance"),
        (
            PEP,
            {"SUM_ASSD": (1010, 3030)},
            "death benefit of unit-linked policies (SUM_ASSD: 2 rows, 40 ",
        ),
    ],
)
def test_a_benefit_is_read_or_named_and_ignoring_it_does_not_hide_it(read, product, more, named):
    policies = read(product, **more)
    assert (named in said(policies)) != bool({*policies.own_terms} - {"frequency"})
    assert named in said(read(product, {"ignore": list(more)}, **more))


def test_ignored_increases_and_fees_are_named(read):
    assert "increases (ESC_TYPE: 1 rows)" in said(
        read(ANNUITY, {"ignore": ["ESC_TYPE"]}, ESC_TYPE=("LEVEL", "RPI"))
    )
    assert "charges (AMC_PCT: 2 rows)" in said(
        read(PEP, {"ignore": ["AMC_PCT"]}, AMC_PCT=(0.75, 1))
    )


def test_money_and_currencies_that_we_know_nothing_of(read):
    assert "holds 700 on 2 rows" in said(read(EXTRA_AMT=(300, 400)))
    assert "amounts in GBP, EUR were added" in said(read(CCY=("GBP", "EUR")))


@pytest.mark.parametrize("term", [999, 9999, 99, "WOL"])
@pytest.mark.parametrize("product", [ENDOWMENT, ANNUITY])
def test_a_term_that_stands_for_life(read, product, term):
    policies = read(product, term=(term, 10))
    assert policies.term.tolist() == [mo.FOR_LIFE, 10]
    assert (
        term == "WOL" or f'such as "{term}", which was read as whole of life' in policies.notes[0]
    )


def test_maturity_dates_fill_and_check_the_terms(read):
    policies = read(ANNUITY, term=("", 10), MAT_DT=("31/12/2027", "31/12/2040"))
    assert policies.term.tolist() == [7, 10]
    assert "on 1 of 2 rows this is more than a year from the end of the term" in said(policies)
    endless = read(term=None, MAT_DT=("31/12/9999", "31/12/2030"))
    assert endless.term.tolist() == [mo.FOR_LIFE, 10]


def test_a_unit_linked_plan_with_no_term_takes_the_products_and_says_so(read):
    policies = read(PEP, term=("", 7))
    assert policies.term.tolist() == [10, 7]
    assert "1 rows have no term, so end 10 years from entry" in said(policies)


@pytest.mark.parametrize("product", [ENDOWMENT, ANNUITY, PEP])
def test_a_policy_begun_by_the_valuation_date_is_in_force(read, product):
    for dates, right in (("1/8/2025 31/12/2025", [1, 1]), ("1/6/2025 1/1/2026", [1, 0])):
        assert read(product, duration=None, entry_date=dates.split()).duration.tolist() == right


def test_month_first_dates(read):
    dates = {"duration": None, "entry_date": ("12/31/2020", "01/11/2020")}
    with pytest.raises(mo.InputError, match='Set date_order = "month-first"'):
        read(**dates)
    assert read(options={"date_order": "month-first"}, **dates).duration.tolist() == [5, 6]
    with pytest.raises(mo.InputError, match=r'has the day first.* Set date_order = "day-first"'):
        read(options={"date_order": "month-first"}, duration=None, entry_date=["31/12/2020"] * 2)


def test_serial_dates_count_from_the_workbooks_own_start():
    policies = mo.read_policies(FIXTURES / "dates-1904.xlsx", ENDOWMENT, valuation_date=YEAR_END)
    assert policies.duration.tolist() == [10]


def test_hidden_rows_are_counted_and_said():
    policies = mo.read_policies(FIXTURES / "hidden-rows.xlsx", ENDOWMENT)
    assert np.sum(policies.benefit) == 30_000
    assert "1 of 2 rows are hidden or filtered out, from row 3" in said(policies)


def test_a_prophet_style_file_that_lacks_a_column_lists_its_own_headers(saved):
    path = saved('VARIABLE_TYPES,T1,S,N\n!,SPCODE,AGE_X,BEN_X\n*,1,50,"1000"\n')
    with pytest.raises(mo.InputError, match="Its columns are: !, SPCODE, AGE_X, BEN_X"):
        mo.read_policies(path, ENDOWMENT)


@pytest.mark.parametrize("text", ["2025-12-31", "31/12/2025", "31 December 2025"])
def test_a_valuation_date_as_text(text):
    study = mo.load_study("endowment-office", {"valuation_date": text})
    assert study.settings.valuation_date == YEAR_END


@pytest.mark.parametrize("text", ["01/02/2025", "31/12/25", "46022", "soon", ""])
def test_a_valuation_date_that_could_mean_another_is_refused(text):
    with pytest.raises(mo.InputError, match="is not a date"):
        mo.load_study("endowment-office", {"valuation_date": text})

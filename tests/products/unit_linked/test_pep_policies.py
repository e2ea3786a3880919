import datetime

import numpy as np
import pytest

import modeloffice as mo

SINGLE = mo.load_product("pep")
REGULAR = mo.load_product("pep", regular_premium=600)


@pytest.fixture
def read(tmp_path):
    def reader(text, product=SINGLE, **options):
        path = tmp_path / "peps.csv"
        path.write_text(text, encoding="utf-8")
        return mo.read_pep_policies(path, product, **options)

    return reader


def test_a_file_in_an_offices_own_words(read):
    policies = read(
        "Policy No;Start date;Maturity date;Bid value (£);Monthly premium;Maturity guarantee\n"
        "A;31/12/1992;31/12/2002;7.500,50;50;9000\n"
        "B;01/02/1990;01/02/2005;1.200,00;0;\n",
        valuation_date=datetime.date(1995, 12, 31),
    )
    assert list(policies.ids) == ["A", "B"]
    assert (list(policies.term), list(policies.duration)) == ([10, 15], [3, 6])
    assert (list(policies.fund_value), list(policies.premium)) == ([7500.5, 1200], [600, 0])
    np.testing.assert_array_equal(policies.guarantee, [9000, np.nan])
    assert list(policies.take([1]).fund_value) == [1200]


def test_a_single_premium_is_never_taken_for_a_regular_one(read):
    assert not read("term,duration,fund_value,single_premium\n10,3,7000,6000\n").premium.any()
    bare = "term,duration,fund_value,premium\n10,3,7000,600\n"
    with pytest.raises(mo.InputError, match="this may be the single premium"):
        read(bare)
    assert read(bare, REGULAR).premium == 600
    assert read(bare, columns={"premium": "premium"}).premium == 600


def test_a_new_policy_takes_the_products_guarantee(read):
    product = mo.load_product("pep", maturity_guarantee=1.1)
    policies = read("term,duration,fund_value,regular_premium\n10,0,7000,100\n", product)
    assert any("single premium" in note for note in policies.notes)
    assert mo.PEPLine(product, policies).data_summary["Guarantees"] == pytest.approx(1.1 * 8000)


@pytest.mark.parametrize(
    ("text", "product", "message"),
    [
        ("term,duration,sum_assured\n10,3,7000\n", SINGLE, "fund_value"),
        ("term,duration,fund_value\n10,3,7000\n", REGULAR, "premium"),
        ("term,duration,fund_value\n10,3,-5\n", SINGLE, "row 2.*is negative"),
        ("term,duration,fund_value\n10,3,\n", SINGLE, "row 2.*fund_value"),
        ("term,duration,fund_value\n10,36,7000\n", SINGLE, "past the.* term"),
        ("term,duration,fund_value,guarantee\n10,3,7000,yes\n", SINGLE, "not a number"),
        ("term,duration,fund_value,guarantee\n10,3,7000,100%\n", SINGLE, "guarantee"),
    ],
)
def test_faults(read, text, product, message):
    with pytest.raises(mo.InputError, match=message):
        read(text, product)


def test_a_faulty_fund_casts_no_doubt_on_its_guarantee(saved):
    path = saved("term,duration,fund_value,guarantee\n10,3,n/a,6000\n")
    with pytest.raises(mo.InputError, match="fund_value") as refused:
        mo.read_pep_policies(path, mo.load_product("pep"))
    assert "guarantee" not in str(refused.value)

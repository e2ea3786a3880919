"""Whatever is done to a file, each reader gives a result or an input error."""

import csv
import datetime
import io
import random

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import modeloffice as mo
from modeloffice.library import library_folder
from modeloffice.products.pension.reader import read_members
from modeloffice.products.unit_linked.reader import read_pep_policies
from modeloffice.studies.files.starters import lay_out

DATE = {"valuation_date": datetime.date(2025, 12, 31)}
ENDOWMENT, PEP, SCHEME = map(mo.load_product, ("endowment-20", "pep", "final-salary"))
LIFE = mo.load_product("endowment-20", term="life")
FILES = {
    "policies": (
        lambda path: mo.read_policies(path, ENDOWMENT, **DATE).benefit,
        "policy_id,sex,dob,entry_date,maturity_date,sum_assured,premium,frequency\n"
        "A,M,1/2/1970,2015-06-30,30-Jun-35,1000,3.5,12\nB,F,25000,1 May 2020,20400501,2000,,1\n",
    ),
    "model points": (
        lambda path: mo.read_policies(path, LIFE).benefit,
        "NUMLINES,2\n!,AGE_AT_ENTRY,POL_TERM_Y,DURATIONIF_M,SUM_ASSURED\n*,40,9,12,5\n*,30,,6,7\n",
    ),
    "PEPs": (
        lambda path: read_pep_policies(path, PEP).fund_value,
        "policy_id,term,duration,fund_value (£000),count\nA,10,5,10.5,1\nB,10,2,7,3\n",
    ),
    "members": (
        lambda path: read_members(path, SCHEME, **DATE).salary,
        "status,sex,dob,salary,service,pension\nactive,M,1/2/1980,9,3,\npensioner,F,1/2/1950,,,7\n",
    ),
    "scenarios": (
        lambda path: mo.read_scenarios(path).rpi,
        "scenario,year,rpi,cash_return,cash_yield\n1,0,1,,0.05\n1,1,1.1,0.05,0.04\n",
    ),
    "select mortality": (
        lambda path: mo.read_mortality(path).last_age,
        "Age x,Duration 0,Duration 1,Durations 2+\n50,.1,,.3\n51,.1,.2,.3\n52,,.2,.3\n53,,,1\n",
    ),
    "survivors": (lambda path: mo.read_mortality(path).last_age, "age,lx\n60,9\n61,5\n62,0\n"),
    "SOA export": (
        lambda path: mo.read_mortality(path).last_age,
        "Table Identity:,2360\nTable # ,1\nAxisName:,Age,Duration\nRow\\Column,1,2\n1,.1,.2\n"
        "2,.1,.2\n"
        "Table # ,2\nAxisName:,Age\nMaxScaleValue:,3\nRow\\Column,1\n2,.3\n3,.4\n",
    ),
    "XTbML": (
        lambda path: mo.read_mortality(path).last_age,
        '<XTbML><Table><MetaData><AxisDef id="Age"/></MetaData><Values><Axis>\n<Y t="1">\n0.1\n'
        '</Y><Y t="2">\n1\n</Y></Axis></Values></Table></XTbML>',
    ),
    "study": (
        lambda path: mo.load_study(path.rename(path.with_suffix(".toml"))).settings.years,
        (library_folder("templates") / "endowment-office.toml").read_text(encoding="utf-8"),
    ),
}
AWKWARD = [
    *("", " ", "0", "-1", "0.5", "150", "1e308", "-1e308", "1e-320", "9" * 30, "nan", "inf", "²"),
    *("1,5", "1.000", "(%)", "Total", "life", '"', "=1", "\n", ";", "\t", "!", "*", "#N/A", "x y"),
    *("31/12/9999", "1/1/0001", "99999", "age", "term", "qx", "[", "{}", "[]", "true", "\u0663"),
]
shared_folder = settings(max_examples=40, suppress_health_check=list(HealthCheck))
pieces = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), max_size=4)
edits = st.lists(st.tuples(st.integers(0, 999), pieces), min_size=1, max_size=3)


def assert_reads_or_explains(read, path):
    try:
        assert np.isfinite(read(path)).all()
    except mo.InputError as error:
        assert str(error).rstrip().endswith((".", "?")) or "TOML" in str(error)


def with_cells_changed(text, changes):
    rows = list(csv.reader(io.StringIO(text), quoting=csv.QUOTE_NONE))
    places = [(row, n) for row in rows for n in range(len(row))]
    for position, piece in changes:
        row, n = places[position % len(places)]
        key, equals, _ = row[n].partition(" = ")
        row[n] = key + equals + piece if equals else piece
    return "\n".join(map(",".join, rows))


@pytest.mark.parametrize("kind", FILES)
def test_the_samples_are_valid(saved, kind):
    read, text = FILES[kind]
    assert np.isfinite(read(saved(text))).all()


@pytest.mark.parametrize("kind", FILES)
@shared_folder
@given(changes=edits, cut=st.none() | st.integers(0, 200))
def test_changed_cells(saved, kind, changes, cut):
    read, text = FILES[kind]
    path = saved(with_cells_changed(text, changes)[:cut])
    path.with_suffix(".toml").unlink(missing_ok=True)
    assert_reads_or_explains(read, path)


@shared_folder
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"PAR1", b"<", b"age,"]), st.binary())
def test_any_bytes(saved, start, rest):
    for kind in ("policies", "survivors"):
        assert_reads_or_explains(FILES[kind][0], saved(start + rest))


@pytest.fixture(scope="module")
def sound_workbook(tmp_path_factory):
    return lay_out(tmp_path_factory.mktemp("sound"), workbook=True)[0].read_bytes()


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_workbook(saved, sound_workbook, seed):
    content, chance = bytearray(sound_workbook), random.Random(seed)
    content[chance.randrange(len(content))] ^= 0xFF
    path = saved(bytes(content), "study.xlsx")
    assert_reads_or_explains(lambda x: mo.load_study(x).lines()[0].in_force.benefit, path)

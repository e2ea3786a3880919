import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import modeloffice as mo
from tests.places import FIXTURES

EXTRACT = FIXTURES / "extract.csv"
FEW = {"scenarios.count": 20, "years": 5}


@pytest.fixture(scope="module")
def draft(tmp_path_factory):
    return mo.draft_study(tmp_path_factory.mktemp("draft"), EXTRACT, "2025-12-31")


def drafted(tmp_path, text):
    path = tmp_path / "policies.csv"
    path.write_text(text, encoding="utf-8")
    draft = mo.draft_study(tmp_path / "office", path, "2025-12-31")
    assert not draft.faults
    return mo.load_study(draft.path, FEW)


def test_a_monthly_line_for_each_code_whose_rows_keep_their_own_terms(draft):
    lines = {line.name: line for line in mo.load_study(draft.path).lines()}
    products = {name: line.product for name, line in lines.items()}
    assert {line.timing for line in lines.values()} == {"monthly"}
    assert set(lines["P10"].in_force.increases) == {0, 0.03, float("inf")}
    assert {"spouse_share", "second_entry_age", "guarantee_years"} <= {
        *lines["P10"].in_force.own_terms
    }
    assert set(lines["P50"].in_force.annual_fee) == {0.01, 0.0125}
    assert (products["P50"].death_benefit, products["P50"].term) == (1.01, "life")
    term, savings, whole_life = (products[code] for code in ("P20", "P30", "P40"))
    assert (term.maturity_benefit, whole_life.term) == (0, "life")
    assert isinstance(savings, mo.WithProfitsEndowment)
    assert all(x.lapses for x in (term, savings, whole_life))
    assert whole_life.surrender_value.paid_up and not term.surrender_value.paid_up
    assert term.mortality.table_for(female=True, smoker=True).name == "TFS00"
    # 14.50 × 12 × 25 / 200,000 and 610 × 20 / 150,000 have a median of 5%.
    assert "term assurances, as their premiums over the term come to about 5%" in draft.lines["P20"]


def test_every_column_is_mapped_or_ignored_in_each_line(draft):
    headers = list(pd.read_csv(EXTRACT).columns)
    for line in tomllib.loads(draft.path.read_text("utf-8"))["business"]:
        placed = [*line["where"], *line["columns"].values(), *line["ignore"]]
        assert sorted(placed) == sorted(headers)


def test_annuitants_live_as_long_as_they_do_today(draft):
    """A man of 65 can expect 19 to 24 more years on recent UK tables; IM80 gives under 17."""
    mortality = mo.load_study(draft.path).lines()[0].product.mortality
    alive = pd.Series([1 - float(mortality.rates(65, year)) for year in range(55)]).cumprod()
    assert 19 < alive.sum() + 0.5 < 24


def test_it_runs_at_once_and_page_one_says_what_it_lacks(cli):
    assert (
        cli("init", "office", "--policies", EXTRACT, "--valuation-date", "2025-12-31").status == 0
    )
    ran = cli("run", "office/study.toml", "--set", "scenarios.count=20")
    assert ran.status == 0
    summary = json.loads(Path("results/summary.json").read_text("utf-8"))
    assert summary["data"] == {"rows_read": 11, "rows_used": 10, "rows_left_out": 1}
    opening = summary["opening"]
    assert opening["own_funds"] == pytest.approx(
        1.75 * max(opening["scr"], opening["mcr"]), rel=0.005
    )
    draft, *others = summary["cautions"]
    assert "placeholders" in draft and "no spouse's age" in " ".join(others)
    assert "not modelled" not in " ".join(others) and "is ring-fenced" in " ".join(ran.out.split())
    assert "placeholders" not in cli("check", "office/study.toml", "--set", "draft=false").out


def test_an_american_file_with_codes_for_sex_and_no_product_code(tmp_path):
    study = drafted(
        tmp_path,
        "Contract No;Birth Dt;Issue Dt;Gender;Cover;Premium;X1;Term\n"
        "A;12/31/1980;03/15/2020;1;100000;20;Monthly;20\n"
        "B;01/02/2015;01/02/2021;2;50000;90;Annual;9999\n",
    )
    (line,) = study.lines()
    policies = line.in_force
    assert (policies.female.tolist(), policies.premium.tolist()) == ([False, True], [240, 90])
    assert policies.term.tolist() == [20, mo.FOR_LIFE]
    assert line.product.mortality.table.name == "ELT16M"  # One life entered at six.
    assert study.run().summary()["data"]["rows_used"] == 2


def test_rows_that_cannot_be_valued_are_left_out_in_plain_view(tmp_path):
    study = drafted(
        tmp_path,
        "Book,Status,entry_age,duration,sex,annuity,fund_value,Escalation,Extra amount\n"
        "A,IF,65,3,M,1000,,LPI,5\nA,IF,65,3,F,1000,,2.5%,\nU,IF,40,3,M,,9000,,\n"
        "Z,IF,40,3,M,,,,\nOLD,Dead,60,30,M,500,,,\n",
    )
    assert [line.name for line in study.lines()] == ["A", "U"]
    cautions = " ".join(study.run().cautions)
    assert '2 of 5 rows are left out on purpose, and have no reserve: Book = "Z" (1)' in cautions
    assert "1 annuities are LPI with no cap given, and were capped at 5%" in cautions
    assert 'column "Extra amount": this was not used' in cautions


def test_a_faulty_file_still_gets_its_draft(cli, tmp_path):
    Path("p.csv").write_text(EXTRACT.read_text().replace("30/01/1985", "30/02/1985"))
    finished = cli("init", "office", "--policies", "p.csv", "--valuation-date", "2025-12-31")
    assert finished.status == 2
    assert 'p.csv, row 6, column "DOB": "30/02/1985" is not a date' in finished.err
    assert 'in_force = "../p.csv"' in Path("office/study.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--policies", EXTRACT], "--valuation-date"),
        (["--valuation-date", "2025-12-31"], "--policies FILE"),
        (["--policies", EXTRACT, "--valuation-date", "1/2/25"], "is not a date"),
        (["--policies", "none.csv", "--valuation-date", "2025-12-31"], "none.csv"),
        (["--policies", "ages.csv", "--valuation-date", "2025-12-31"], "Head the benefit"),
        (["--policies", EXTRACT, "--valuation-date", "2025-12-31", "--from", "x"], "no other"),
    ],
)
def test_refusals_write_nothing(cli, arguments, said):
    Path("ages.csv").write_text("entry_age,duration\n40,3\n")
    finished = cli("init", "office", *arguments)
    assert (finished.status, said in finished.err, Path("office").exists()) == (2, True, False)


def test_a_bonds_death_benefit_is_read_under_its_own_headers(tmp_path):
    text = "entry_age,duration,sex,fund_value,GMDB\n60,3,M,9000,12000\n60,3,F,9000,15000\n"
    (line,) = drafted(tmp_path, text).lines()
    assert line.in_force.sum_assured.tolist() == [12_000, 15_000]


def test_a_draft_does_not_settle_a_doubt_by_naming_or_ignoring_a_column(tmp_path):
    study = drafted(
        tmp_path,
        "entry_age,duration,sex,annuity,LIVES,X7,DEP_PCT,DOD,PREM_AMT\n"
        "65,3,M,1000,1,RPI,0,,50\n65,3,F,1000,2,LEVEL,50,01/06/2025,50\n",
    )
    cautions = " ".join(study.run().cautions)
    for header in ("LIVES", "X7", "DEP_PCT", "DOD", "PREM_AMT"):
        assert f'column "{header}"' in cautions

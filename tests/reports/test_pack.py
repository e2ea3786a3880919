"""What a board is sent."""

import datetime
import re

import numpy as np
import pandas as pd
import pytest

import modeloffice as mo
from modeloffice.library import library_folder
from modeloffice.reports.blocks import Chart, Page, Paragraph, Table
from modeloffice.reports.formats import as_text
from modeloffice.reports.presentation import in_calendar_years, in_round_amounts
from scripts.make_modern_office import files
from tests.recalculation import needs_libreoffice, printed_pages

PACK = [
    *("Summary", "Balance sheet", "Capital by risk", "Instant stresses", "Projection"),
    *("Solvency", "Dividends", "With-profits", "Key assumptions"),
]
SMALL = {"scenarios.count": 40, "years": 6}


@pytest.fixture(scope="module")
def results():
    return mo.load_study("modern-office", SMALL).run(1)


@pytest.fixture(scope="module")
def book(results, read_back):
    return read_back(results.report())


def test_the_starter_s_data_are_the_script_s():
    for name, text in files().items():
        assert (library_folder("templates") / name).read_text(encoding="utf-8") == text


def test_only_the_pack_shows_and_the_workings_stay(book):
    states = {sheet.title: sheet.sheet_state for sheet in book.book}
    assert [name for name, state in states.items() if state == "visible"] == PACK
    assert {"Ruin", "Payout", "Data", "Assumptions", "Run record", "Chart data"} < set(states)
    assert book.beside("Run record", "Study") == ["modern-office"]


@needs_libreoffice
def test_each_sheet_of_the_pack_prints_on_one_page_and_no_other_prints(book, tmp_path):
    assert printed_pages(book.content, tmp_path) == len(PACK)


def test_page_one_answers_the_board_s_questions(results, book):
    cover = results.paths.measure("cover")
    assert book.beside("Summary", "Cover: own funds over the SCR") == [pytest.approx(cover[0, 0])]
    later = book.beside("Summary", "Typical cover after 5 years")[0]
    assert np.sort(cover[5])[19] <= later <= np.sort(cover[5])[20]
    text = book.text("Summary")
    for words in (
        *("Chance of falling below the SCR", "Chance of ruin", "Affordable dividend"),
        *("largest risks are longevity", "Solvency UK", "at 31 December 2025", "No stress"),
        "72% of S1PMA/S1PFA improving by 1.5% a year for Annuities",
    ):
        assert words in text
    assert not re.search(r"(?i)\b(in|by|from|at) year \d", " ".join(map(book.text, PACK)))


def test_amounts_show_in_millions_and_keep_every_pound(results, book):
    cell = book.cell("Balance sheet", "Own funds").offset(column=1)
    assert cell.value == pytest.approx(results.summary()["solvency"]["own_funds"], rel=1e-12)
    assert cell.number_format.endswith(',,"m"')
    assert book.under("Solvency", "Year", 3) == [2025, 2026, 2027]
    assert as_text(-1_254_000, "millions2") == "-1.25m"


def test_the_stresses_start_from_the_run_s_own_balance_sheet(results):
    first, opening = results.tables()["stresses"].iloc[0], results.paths.opening
    assert [first["own_funds"], first["scr"]] == pytest.approx(
        [opening["own_funds"], opening["scr"]]
    )


def test_key_assumptions_are_in_words_and_name_the_definition_that_was_used(book):
    (words,) = book.beside("Key assumptions", "Term assurance")
    assert "the library's term-assurance" in words
    assert "Yearly lapses: 10%, 8%, 6%, 5%." in words
    assert "table for women who smoke TFS00" in words


def test_assumptions_that_differ_from_the_library_come_first(read_back):
    changes = {**SMALL, "scenarios.model.QMU": 0.06, "report.workings": "shown"}
    book = read_back(mo.load_study("endowment-office", changes).run(1).report())
    keys = [row[2] for row in book.book["Assumptions"].values]
    assert (
        keys.index("scenarios.model.QMU") < keys.index("timing") < keys.index("scenarios.model.QA")
    )
    assert book.beside("Assumptions", "Inflation: mean")[0] == 0.06
    assert "inflation: mean 6%" in book.text("Key assumptions")
    assert "QMU" not in book.text("Key assumptions")
    assert {sheet.sheet_state for sheet in book.book} == {"visible"}


@pytest.mark.parametrize(
    ("date", "first", "ending"),
    [((2025, 12, 31), 2025, None), ((2026, 1, 1), 2025, None), ((2026, 3, 31), 2026, "31 March")],
)
@pytest.mark.parametrize(
    ("name", "sheet"), [("endowment-office", "Projection"), ("pension-scheme", "Cash flows")]
)
def test_every_kind_of_study_has_calendar_years(read_back, name, sheet, date, first, ending):
    study = mo.load_study(name, {**SMALL, "valuation_date": datetime.date(*date)})
    report = study.run(1).report()
    assert read_back(report).under(sheet, "Year", 2) == [first, first + 1]
    assert report.subtitle.endswith(f"Years end on {ending}" if ending else "Amounts in £")


def test_a_user_s_own_name_and_a_policy_year_are_not_dated():
    text = "“A fall in year 3” ruins it by year 4, within 5 years, and lapses in policy year 2."
    (block,) = in_calendar_years(Page("Page", [Paragraph(text)]), 2025).blocks
    assert block.text == text.replace("by year 4", "by 2029")


def test_a_table_of_small_amounts_is_not_rounded_to_nothing():
    tables = [Table("", pd.DataFrame({"A": [x]}), {"A": "money"}) for x in (4e8, 3e6, 5e4, 900.0)]
    (page,) = in_round_amounts([Page("Page", tables)])
    shown = [as_text(*next(table.rows())[0]) for table in page.blocks]
    assert shown == ["400.0m", "3.00m", "50k", "900"]


def test_a_waterfall_s_stacks_run_from_each_start_to_each_end(read_back):
    starts, ends = [np.nan, 5, 8, -3, np.nan], [5, 8, -3, -4, -4]
    frame = pd.DataFrame({"": list("ABCDE"), "From": starts, "To": ends})
    book = read_back(Chart("waterfall", "Steps", frame, "Amount", "money"))
    gap, *parts = (np.array(y) for *_, y in book.series(book.book["Page"]._charts[0]))
    assert list(gap + np.clip(parts, 0, None).sum(axis=0)) == [5, 8, 8, -3, 0]
    assert list(gap + np.clip(parts, None, 0).sum(axis=0)) == [0, 5, -3, -4, -4]


@pytest.mark.parametrize("on_ruin", ["inject", "wind-up"])
def test_the_revenue_account_has_the_return_that_the_mix_earned(on_ruin):
    changes = {**SMALL, "office.on_ruin": on_ruin, "office.initial_margin": 0.04, "office.tax": 0.2}
    study = mo.load_study("endowment-office", {**changes, "investment.mix": {"gilts": 1}})
    paths, returns = study.run(1).paths, study.scenarios().whole().returns["gilts"]
    account = paths.revenue_account()
    invested = (paths.assets - paths.dividend + paths.net_cash_flow)[:-1] * ~paths.wound_up[1:]
    assert paths.wound_up.any() == (on_ruin == "wind-up")
    assert account["investment_return"].to_numpy() == pytest.approx(
        (invested * returns[1:]).mean(axis=1)
    )
    flows = account[["premiums", "claims", "surrenders", "expenses", "commission"]].sum(axis=1)
    assert flows.to_numpy() == pytest.approx(paths.net_cash_flow[:-1].mean(axis=1))
    grown = account["opening_own_funds"] + account["profit"]
    assert grown.to_numpy() == pytest.approx(
        (paths.assets - paths.statutory_reserve)[1:].mean(axis=1)
    )

"""Policies are stressed only as often as a change requires."""

import pytest

import modeloffice as mo
from modeloffice.bases.life.line import Line
from modeloffice.bases.unit_linked.line import PEPLine

LAPSES = {"business.Term assurance.product.lapses": 0.12}
DIVIDENDS = {"office.dividends.target": 1.8}
LINES = ["Annuities", "Term assurance", "Unit-linked bonds", "Whole of life"]


@pytest.fixture
def study():
    changes = {"scenarios.count": 20, "years": 2, "timing": "yearly"}
    return mo.load_study("modern-office", changes)


@pytest.fixture
def passes(monkeypatch):
    """The line of each pass through some policies."""
    seen = []
    for kind in (Line, PEPLine):

        def counted(line, stressings, make=kind.stressed_books):
            seen.append(line.name)
            return make(line, stressings)

        monkeypatch.setattr(kind, "stressed_books", counted)
    return seen


def test_a_sensitivity_stresses_only_the_line_that_it_changes(study, passes):
    crash = {"scenarios.stress.equity_fall": 0.3}
    mo.sensitivity(study, {"Lapses": LAPSES, "Dividends": DIVIDENDS, "Crash": crash}, workers=1)
    assert sorted(passes) == sorted([*LINES, "Term assurance"])


def test_so_does_a_step_of_a_comparison(study, passes):
    mo.compare(study, study.vary(LAPSES | DIVIDENDS), workers=1)
    assert sorted(passes) == sorted([*LINES, "Term assurance"])


def test_the_searches_for_capital_and_a_dividend_stress_none_again(study, passes):
    results = study.run(workers=1)
    assert results.capital and results.affordable_dividend
    assert sorted(passes) == LINES


def test_instant_stresses_take_a_pass_for_each_set_of_rates_and_show_progress(study, passes):
    seen = []
    mo.value(study, mo.Workers(1, lambda *report: seen.append(report)))
    # As assumed, with longer lives, and with doubled lapses. Annuities have no lapses.
    assert [passes.count(name) for name in LINES] == [2, 3, 3, 3]
    assert {("Valuing policies", 4, 5), ("Stressing policies", 11, 11)} <= set(seen)

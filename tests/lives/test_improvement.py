"""Improvement by age and calendar year, against published tables and rates multiplied out."""

import datetime
import math
import pickle
import re

import numpy as np
import pytest

import modeloffice as mo
from modeloffice.lives.sources.scales import SCALE_NUMBERS, named_scale
from modeloffice.lives.sources.soa import soa_path, soa_table
from modeloffice.notes import cautions

DATE = datetime.date(2025, 12, 31)
PMA92 = soa_table("PMA92").ultimate
GRID = mo.ImprovementScale(
    name="grid", rates=[[0.01, 0.02, 0.03], [0.04, -0.05, 0.06]], first_age=70, first_year=2024
)


def improving(table="PMA92", scale="92-series", date=DATE, **settings):
    return mo.Mortality(table, improvement_scale=scale, valuation_date=date, **settings)


def reduction_factor(age, year):
    x = min(max(age, 60), 110)
    a, f = 1 + 0.87 * (x - 110) / 50, (0.55 * (110 - x) + 0.29 * (x - 60)) / 50
    return a + (1 - a) * (1 - f) ** (max(year - 1992, 0) / 20)


def as_published(number, age):
    """One age's rates by year, straight from the SOA's file."""
    block = soa_path(number).read_text("utf-8").split(f'<Axis t="{age}">')[1].split("</Axis>")[0]
    return {int(year): float(rate) for year, rate in re.findall(r't="(\d+)">([^<]+)<', block)}


@pytest.mark.parametrize("name", ["PFA92", "PMA92"])
def test_the_92_series_gives_the_published_tables_for_2010(name):
    ages = np.arange(20, 121)
    rates = improving(name, date=datetime.date(2009, 12, 31)).rates(ages, 0)
    np.testing.assert_allclose(rates, soa_table(f"{name}C10").ultimate[ages], rtol=0, atol=5e-7)


@pytest.mark.parametrize("base_year", [None, 2010])
@pytest.mark.parametrize("issue_year", [-50, -20, 0, 200])
def test_the_92_series_follows_its_formula_along_a_life(base_year, issue_year):
    expected = [
        PMA92[40 + t]
        * reduction_factor(40 + t, 2026 + issue_year + t)
        / reduction_factor(40 + t, base_year or 1992)
        for t in range(75)
    ]
    rates = improving(base_year=base_year).rates(40, np.arange(75), issue_year=issue_year)
    np.testing.assert_allclose(rates, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("age", "year", "factor"),
    [
        (70, 2025, 1),
        (70, 2026, 0.97),
        (70, 2029, 0.97**4),  # The last year's rate continues.
        (70, 2024, 1 / 0.98),  # Unwound,
        (71, 2023, 1 / 1.05 / 0.96),
        (71, 1950, 1 / 1.05 / 0.96),  # and then held.
        (30, 2026, 0.97),
        (99, 2026, 0.94),
    ],
)
def test_a_grid_takes_rates_from_the_base_year(age, year, factor):
    rate = improving(scale=GRID, base_year=2025).rates(age, 0, issue_year=year - 2026)
    assert rate == pytest.approx(PMA92[age] * factor, rel=1e-12)


def test_a_base_year_after_the_grid_takes_its_last_rates():
    assert GRID.factors(70, 2032, base_year=2030) == pytest.approx(0.97**2)


@pytest.mark.parametrize(
    ("date", "year"),
    [("2025-06-30", 2025), ("2025-07-01", 2026), ("2026-01-01", 2026), ("2026-03-31", 2026)],
)
def test_a_year_is_the_calendar_year_of_its_middle(date, year):
    rate = improving(date=datetime.date.fromisoformat(date)).rates(70, 0)
    assert rate == pytest.approx(PMA92[70] * reduction_factor(70, year))


def test_other_adjustments_apply_on_top_and_the_scale_is_read_at_the_real_age():
    mortality = improving(factor=0.9, age_rating=-5, improvement=0.01)
    expected = PMA92[68] * 0.9 * 0.99**3 * reduction_factor(73, 2029)
    assert mortality.rates(70, 3) == pytest.approx(expected)


def test_certain_death_stays_certain_and_a_missing_rate_stays_missing():
    rates = improving(scale=GRID, base_year=2023).rates(np.array([120, 121, 200, 5]), 0)
    np.testing.assert_array_equal(rates, [1, np.nan, np.nan, np.nan])


def test_each_sex_takes_its_own_mp_2020():
    mortality = improving(
        scale="MP-2020M", female_table="PFA92", female_improvement_scale=3609, base_year=2012
    )
    rates = mortality.rates(65, 15, np.array([False, True]))
    for rate, table, number in zip(rates, ("PMA92", "PFA92"), (3610, 3609), strict=True):
        scale = as_published(number, 80)
        factor = math.prod(1 - scale[min(year, 2036)] for year in range(2013, 2042))
        assert rate == pytest.approx(soa_table(table).ultimate[80] * factor, rel=1e-12)
    assert pickle.loads(pickle.dumps(mortality)).rates(65, 15) == rates[0]


def test_women_take_the_first_scale_if_it_is_for_both():
    rate = improving(female_table="PFA92").rates(70, 0, True)
    assert rate == pytest.approx(soa_table("PFA92").ultimate[70] * reduction_factor(70, 2026))


def test_a_scale_by_age_alone_runs_from_the_base_year():
    """Scale AA for men is 1.4% at age 65."""
    factors = named_scale(924).factors(65, np.array([1990, 1994, 2026]), 1994)
    np.testing.assert_allclose(factors, [1, 1, 0.986**32])


@pytest.mark.parametrize("name", SCALE_NUMBERS)
def test_each_name_is_of_the_right_file(name):
    scale = named_scale(name)
    assert f"{name[:-1]} {'Male' if name[-1] == 'M' else 'Female'}" in scale.name
    assert not scale.notes


def test_whether_it_improves():
    assert improving().improves
    assert mo.Mortality("AM92", improvement=0.01).improves
    assert not mo.Mortality("AM92", valuation_date=DATE).improves


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"scale": GRID}, "base_year: grid needs the calendar year"),
        ({"scale": GRID, "base_year": 2022}, "starts with the improvement in 2024.*from 2023"),
        ({"base_year": 1980}, "starts with the improvement in 1993"),
        ({"base_year": 92}, "base_year: 92 is out of range"),
        ({"date": None}, "needs the date of time 0"),
        ({"date": "2025-12-31"}, "valuation_date: '2025-12-31' is not a date"),
        ({"female_improvement_scale": "92-series"}, "and a female_table"),
        ({"scale": 3610, "female_table": "PFA92", "base_year": 2012}, "which is for men"),
        ({"scale": "MP-2020"}, 'Choose "MP-2020M" for men'),
        ({"scale": "92 seires"}, 'Did you mean "92-series"'),
        ({"scale": "CMI_2023"}, "for its subscribers"),
        ({"scale": "ours.csv"}, "read_improvement_scale"),
        ({"scale": 0.015}, "set improvement in its place"),
        ({"scale": 2365}, "is not a scale of improvement"),
        ({"scale": 1441}, "nearly all negative"),  # Australia's have the other sign.
        ({"scale": 2953}, "year 1 is not from"),
        ({"scale": 2963}, "parameters of a trend"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(mo.InputError, match=message):
        improving(**settings).rates(70, 0)


@pytest.mark.parametrize(
    ("settings", "caution"),
    [
        ({}, None),
        ({"table": "PMA92C10", "base_year": 2010}, None),
        ({"table": "PCMA00", "base_year": 2000}, None),
        ({"table": "PCFA00", "scale": "MP-2020F", "base_year": 2000}, None),
        ({"table": "PMA92C10"}, "improved from 1992. Its rates are for 2010"),
        ({"table": "PCMA00"}, "improved from 1992. If that is not its year"),
        ({"scale": None, "base_year": 1992}, "no improvement_scale"),
        (
            {"female_table": "PFA92", "female_improvement_scale": 3610, "base_year": 1992},
            "is for men, but is applied to women",
        ),
    ],
)
def test_cautions(settings, caution):
    found = cautions(improving(**settings).notes)
    assert [caution in each for each in found] == [True] * bool(caution)


@pytest.mark.parametrize("rate", [1.5, np.nan])
def test_a_scale_made_in_python_is_checked(rate):
    with pytest.raises(mo.InputError, match="ours, age 61, year 2020"):
        mo.ImprovementScale(name="ours", rates=[[0.01], [rate]], first_age=60, first_year=2020)

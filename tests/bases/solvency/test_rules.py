"""The formulae, against figures from an independent transcription of the regulation."""

import numpy as np
import pytest

import modeloffice as mo
from modeloffice.bases.solvency.rules import loss_absorbed

UK, EU = mo.load_basis("solvency-uk"), mo.load_basis("solvency-ii")
MARKET = {"equity_type_1": 250, "property": 60, "spread": 120, "currency": 30}
LIFE = {"mortality": 40, "longevity": 90, "expense": 35, "catastrophe": 15}


def six_places(figure):
    return pytest.approx(figure, abs=5e-7)


@pytest.mark.parametrize(("up", "down", "total"), [(-70, 100, 465.886252), (100, 99, 417.193001)])
def test_market_risk(up, down, total):
    charges = UK.market.charges(MARKET | {"interest_up": up, "interest_down": down})
    assert (charges["interest"], charges["total"]) == (100, six_places(total))


def test_life_risk_takes_the_worst_lapse_stress():
    charges = UK.life.charges(LIFE | {"lapse_up": 20, "lapse_down": 110, "lapse_mass": 60})
    assert charges["total"] == six_places(184.153469)


def test_the_scr_and_mcr():
    basic = UK.correlations.combined({"market": 465.886252, "life": 184.153469, "default": 20})
    assert basic == pytest.approx(548.416066, abs=1e-6)
    scr = basic + 23 - loss_absorbed(basic, 400, 150)
    assert scr == pytest.approx(423)
    amounts = {"guaranteed": 2000, "discretionary": 150, "linked": 1500, "non_linked": 1350}
    linear = UK.mcr.linear(amounts | {"at_risk": 20_000})
    assert mo.load_basis("solvency-uk", mcr_floor=0).minimum(linear, scr) == pytest.approx(119.05)
    assert (UK.minimum(linear, scr), EU.minimum(linear, scr)) == (3_500_000, 4_000_000)


@pytest.mark.parametrize(("linear", "mcr"), [(10, 25), (30, 30), (80, 45)])
def test_the_mcr_stays_in_its_corridor(linear, mcr):
    assert mo.SolvencyBasis(mcr_floor=0).minimum(linear, 100) == pytest.approx(mcr)


def test_a_negative_kind_of_best_estimate_takes_nothing_off_the_mcr():
    assert UK.mcr.linear({"non_linked": -1000, "linked": 1000}) == pytest.approx(7)


@pytest.mark.parametrize(("basis", "margin"), [(UK, 24.786751), (EU, 69.330391)])
def test_the_risk_margin(basis, margin):
    years = np.arange(30)
    found = basis.risk_margin.value(100 * (1 - years / 30), 1.03 ** -(years + 1.0))
    assert found == six_places(margin)


@pytest.mark.parametrize(
    ("premiums", "last_year", "best_estimate", "basic", "charge"),
    [
        (1000, 1000, 2000, 500, 40 + 5),
        (1000, 500, 2000, 500, 40 + 16 + 5),
        (1000, 1000, 20_000, 500, 90 + 5),
        (1000, 1000, 20_000, 100, 30 + 5),
        (0, 0, -20_000, 100, 5),
    ],
)
def test_operational_risk(premiums, last_year, best_estimate, basic, charge):
    by_size = UK.operational.by_size(premiums, last_year, best_estimate)
    assert UK.operational.charge(basic, by_size, 20) == pytest.approx(charge)


@pytest.mark.parametrize(
    ("term", "spot", "up", "down"),
    [
        (1, 0.04, 0.068, 0.01),
        (10, 0.02, 0.03, 0.0138),  # The rise is at least a point.
        (2, -0.02, -0.006, -0.02),  # A negative rate falls no further.
        (55, 0.05, 0.05 * 1.23, 0.05 * 0.755),
        (120, 0.06, 0.072, 0.048),
    ],
)
def test_the_interest_shocks(term, spot, up, down):
    assert UK.interest.raised(term, spot) == pytest.approx(up)
    assert UK.interest.lowered(term, spot) == pytest.approx(down)


@pytest.mark.parametrize(
    ("rating", "duration", "loss"),
    [
        ("AAA", 0.2, 0.009),
        ("A", 5, 0.07),
        ("BBB", 7.5, 0.1625),
        ("BB", 20, 0.465),
        ("BB", 21, 0.471),
        ("CCC", 12, 0.595),
        ("B", 100, 1),
        ("unrated", 17, 0.319),
    ],
)
def test_the_spread_charge(rating, duration, loss):
    assert UK.spread.loss(rating, duration) == pytest.approx(loss)


def test_the_two_types_of_equity_correlate():
    basis = mo.SolvencyBasis(type_2_share=0.25, symmetric_adjustment=-0.04)
    first, second = 0.75 * 0.35, 0.25 * 0.45
    charge = basis.market.charges(basis.falls["equity"])["equity"]
    assert charge == pytest.approx((first**2 + 1.5 * first * second + second**2) ** 0.5)


def test_changing_one_figure_keeps_the_rest():
    changed = mo.load_basis(
        "solvency-ii",
        life={"correlations": {"expense_with_lapse": 0}},
        spread={"A": {"slope": [0] * 5}},
    )
    assert changed.life.correlations.mortality_with_longevity == -0.25
    assert (changed.life.mass_lapse, changed.risk_margin.cost) == (0.4, 0.06)
    assert (changed.spread.loss("A", 7), changed.spread.loss("AA", 3)) == (
        0.07,
        pytest.approx(0.033),
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"volatility_adjustment": 0.2}, "for 0.2%, enter 0.002"),
        ({"interest": {"up": [0.5]}}, "interest.up: there are 1, for 21 terms"),
        ({"assets": {"gold": "metal"}}, 'assets.gold: "metal" is not known'),
        ({"matching_adjustment": 0.01}, "matching_adjustment is not a setting"),
        ({"default": -1}, "default: -1 is out of range"),
    ],
)
def test_bad_settings(change, message):
    with pytest.raises(mo.InputError, match=message):
        mo.load_basis("solvency-uk", **change)


def test_a_definition_that_names_no_kind_is_still_of_the_1990s(tmp_path):
    (tmp_path / "own.toml").write_text("max_rate = 0.05")
    assert mo.load_basis(tmp_path / "own.toml") == mo.StatutoryBasis(max_rate=0.05)

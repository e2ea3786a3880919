"""The standard formula, against a valuation of each policy at each date.

The tolerances are those that docs/methods/solvency.md promises.
"""

import attrs
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import modeloffice as mo
from tests import contracts
from tests.bases.life.test_monthly_reference import lines as life_lines
from tests.bases.unit_linked.test_monthly_unit_linked import lines as linked_lines
from tests.invented import MARKET, as_policies
from tests.monthly_reference import STEPS
from tests.solvent import RULES, Direct, figures_of, office_of, open_office

both_timings = pytest.mark.parametrize("timing", contracts.TIMINGS)
few = settings(max_examples=12, phases=[Phase.generate])
NEGATIVE = mo.Market(mo.Curve([1, 2, 4, 7], [-0.008, -0.003, 0.002, 0.012]), inflation=0.01)


def sheets_of(office, scenarios):
    return [year.sheet for year in office.projector(scenarios).years(office.strategy)]


def on_market(market, years=3, count=2, seed=1):
    return mo.load_model("market").starting_on(market).generate(count, years, seed)


def assert_exact_at_time_0(line, rows, market, adjustment, later=True):
    scenarios, rules = on_market(market), attrs.evolve(RULES, volatility_adjustment=adjustment)
    sheets, direct = (
        sheets_of(office_of([line], 20_000, rules=rules), scenarios),
        Direct([(line, rows)], scenarios, 1),
    )
    found, expected = figures_of(sheets[0], 1), direct.sheet(0, 20_000, adjustment=adjustment)
    for name in expected.keys() & found.keys():
        assert found[name] == pytest.approx(expected[name], rel=1e-8, abs=1e-6), name
    assert found["risk_margin"] == pytest.approx(direct.risk_margin(0), rel=1e-6, abs=1e-6)
    if not later:
        return

    # What no choice of policies affects is close at later dates too, whatever the contract.
    found, expected = (
        figures_of(sheets[2], 1),
        direct.sheet(2, sheets[2].assets[1], adjustment=adjustment),
    )
    assert found["best_estimate"] == pytest.approx(
        expected["best_estimate"], rel=1e-3, abs=1e-3 * expected["total"]
    )
    for name in ("life.expense", "market.equity", "market.interest"):
        assert found[name] == pytest.approx(expected[name], abs=0.02 * expected["total"]), name


markets, adjustments = st.sampled_from([MARKET, NEGATIVE]), st.sampled_from([0, 0.003])


@both_timings
@pytest.mark.parametrize(
    "products", [contracts.assurances(), contracts.annuities()], ids=["assurance", "annuity"]
)
@few
@given(st.data(), markets, adjustments)
def test_any_life_policies(products, timing, data, market, adjustment):
    assert_exact_at_time_0(*data.draw(life_lines(products, timing, 4)), market, adjustment)


@both_timings
@pytest.mark.parametrize("kind", ["bond", "pep"])
@few
@given(st.data(), st.sampled_from(["file", "file", "stationary"]), markets, adjustments)
def test_any_unit_linked_policies(kind, timing, data, in_force, market, adjustment):
    assert_exact_at_time_0(
        *data.draw(linked_lines(kind, timing, "exact", in_force)), market, adjustment
    )


@pytest.mark.parametrize(
    ("timing", "adjustment"), [("yearly", 0), ("yearly", 0.002), ("monthly", 0)]
)
def test_later_dates_of_an_open_office_with_reinsurance_and_units(timing, adjustment):
    """In the scenarios with the lowest and highest rates, and the worst and best equities."""
    lines, scenarios = open_office(timing), on_market(mo.Market.usual(), 8, 200, seed=3)
    rules = attrs.evolve(RULES, volatility_adjustment=adjustment)
    sheets = sheets_of(office_of([line for line, _ in lines], 14e6, rules=rules), scenarios)
    rates, equity = scenarios.curves().spot(10, 8), scenarios.accumulation("equity")[8]
    cases = [(rates.argmin(), 8), (rates.argmax(), 3), (equity.argmin(), 1), (equity.argmax(), 8)]
    assert rates.max() - rates.min() > 0.06
    for scenario, date in cases:
        direct, found = Direct(lines, scenarios, scenario), figures_of(sheets[date], scenario)
        expected = direct.sheet(date, sheets[date].assets[scenario], adjustment=adjustment)
        assert found["best_estimate"] == pytest.approx(expected.pop("best_estimate"), rel=1e-3)
        for name in expected.keys() & found.keys():
            assert found[name] == pytest.approx(expected[name], abs=0.02 * expected["total"]), name
        if timing == "yearly" or scenario == equity.argmax():  # By the month, it is slow.
            assert found["risk_margin"] == pytest.approx(direct.risk_margin(date), rel=0.05)


def test_guarantees_that_share_groups_are_still_exact_at_time_0():
    rows = [
        {
            "entry_age": 60,
            "duration": 30,
            "term": 8,
            "premium": 0,
            "count": 1 + n,
            "fund_value": 6000 + 900 * n,
            "guarantee": 10_000,
        }
        for n in range(9)
    ]
    policies, basis = (
        as_policies(rows, "monthly", mo.PEPPolicies),
        mo.UnitLinkedBasis(model_points=2),
    )
    line = mo.PEPLine(mo.load_product("unit-linked-bond"), policies, timing="monthly", basis=basis)
    assert_exact_at_time_0(line, rows, MARKET, 0, later=False)


@both_timings
def test_a_sum_assured_on_death(timing):
    """Its months are valued in a few runs, so it is not exact even at time 0."""
    steps = STEPS[timing]
    rows = [
        {
            "entry_age": 70,
            "duration": 2 * steps,
            "term": 12,
            "premium": 0,
            "count": 50,
            "fund_value": fund,
            "guarantee": 0,
            "sum_assured": 30_000,
        }
        for fund in (12_000, 28_000, 45_000)
    ]
    line = mo.PEPLine(
        mo.load_product("unit-linked-bond"),
        as_policies(rows, timing, mo.PEPPolicies),
        timing=timing,
    )
    scenarios = on_market(mo.Market.usual())
    sheets, direct = (
        sheets_of(office_of([line], 0), scenarios),
        Direct([(line, rows)], scenarios, 0),
    )
    for date in (0, 3):
        found, expected = figures_of(sheets[date], 0), direct.sheet(date, sheets[date].assets[0])
        for name in expected.keys() & found.keys():
            assert found[name] == pytest.approx(expected[name], abs=0.02 * expected["total"]), name

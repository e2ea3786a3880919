"""What must hold of any office on a solvency basis."""

import attrs
import numpy as np
import pytest

import modeloffice as mo
from modeloffice.bases.pension.bases import ProjectedUnitBasis, SchemeReserveBasis
from modeloffice.scenarios.models.model import Simulation
from tests.invented import as_policies
from tests.solvent import RULES, Direct, figures_of, office_of, open_office

SCENARIOS = mo.load_model("market").generate(40, 12, seed=2)
FLAT = mo.load_model("market").starting_on(mo.Market(0.04, inflation=0.03)).generate(4, 6, seed=2)


def lines_of(timing="monthly"):
    return [line for line, _ in open_office(timing)]


def opening(office, scenarios=SCENARIOS):
    return figures_of(next(office.projector(scenarios).years(office.strategy)).sheet, 0)


@pytest.mark.parametrize(("timing", "most"), [("yearly", 1e-9), ("monthly", 0.002)])
def test_a_matched_office_has_almost_no_interest_charge(timing, most):
    """Against what it would have in cash. Assets beyond the best estimate would bring their own."""
    product = mo.load_product("annuity", increases=0, expenses={"renewal": 0}, term=25)
    office = office_of([mo.Line(product, timing=timing)], 0, {"gilts": 1}, closed=True)
    matched = attrs.evolve(office, bonds=mo.BondClasses(matching=True)).projector(SCENARIOS)
    for year in range(SCENARIOS.years):
        assets, sheet = matched.liabilities.realistic_reserve[year], matched.requirement.sheet
        charges = [
            sheet(year, assets, {x: 1}).charges["market.interest"] for x in ("gilts", "cash")
        ]
        assert (charges[1] > 0.002 * assets).all()
        assert (charges[0] <= most * assets).all()


def test_a_policy_that_gains_from_a_stress_takes_nothing_off_its_charge():
    """One contract, at a premium so high that a lapse is a loss, and so low that it is a gain."""
    dear, cheap = (
        {"entry_age": 45, "duration": 30, "term": 20, "benefit": 100_000, "premium": premium}
        for premium in (4000, 20)
    )

    def charges(*rows):
        line = mo.Line(
            mo.load_product("term-assurance", lapses=0.05),
            as_policies(rows, "monthly"),
            timing="monthly",
        )
        office = office_of([line], 0, {"cash": 1})
        return [year.sheet.charges for year in office.projector(SCENARIOS).years(office.strategy)]

    for alone, other, both in zip(charges(dear), charges(cheap), charges(dear, cheap), strict=True):
        assert alone["life.lapse_up"].min() > 0 == other["life.lapse_up"].max()
        assert other["life.lapse_down"].min() > 0
        for name in ("lapse_up", "lapse_down", "lapse_mass", "mortality", "longevity"):
            np.testing.assert_allclose(
                both[f"life.{name}"], alone[f"life.{name}"] + other[f"life.{name}"], rtol=1e-9
            )


def test_doubling_the_whole_office_doubles_every_figure():
    def doubled(line):
        policies = attrs.evolve(line.in_force, count=2 * line.in_force.count)
        return attrs.evolve(
            line, in_force=policies, new_business=[2 * x for x in line.new_business]
        )

    rules = [attrs.evolve(RULES, default=x * 1e5, mcr_floor=x * 5e5) for x in (1, 2)]
    one = office_of(lines_of(), 14e6, rules=rules[0]).run(SCENARIOS, 1)
    two = office_of(list(map(doubled, lines_of())), 28e6, rules=rules[1]).run(SCENARIOS, 1)
    for name in one.figures:
        times = 1 if name == "cover" else 2
        np.testing.assert_allclose(
            two.measure(name), times * one.measure(name), rtol=1e-8, atol=1e-3, err_msg=name
        )


def test_the_linear_mcr_an_up_shock_and_operational_risk_by_premiums():
    """Term assurance has a large sum at risk and a negative best estimate."""
    line, rows = open_office("yearly")[0]
    line, rules = (
        attrs.evolve(line, new_business=(400.0,)),
        attrs.evolve(RULES, mcr=attrs.evolve(RULES.mcr, least=0, most=1)),
    )
    office = office_of([line], 3e6, {"gilts": 1}, rules)
    direct = Direct([(line, rows)], FLAT, 0)
    for year in list(office.projector(FLAT).years(office.strategy))[:2]:
        date, found = year.sheet.year, figures_of(year.sheet, 0)
        expected = direct.sheet(date, year.sheet.assets[0], {"gilts": 1})
        assert found["market.interest_up"] > found["market.interest_down"]
        assert found["mcr"] == pytest.approx(expected["linear"])
        assert found["total"] == pytest.approx(expected["total"])
        assert (found["operational"] > 0.0401 * expected["premiums"]) == bool(date)  # They grow.
        assert found["operational"] >= 0.04 * expected["premiums"] * (1 - 1e-12)


def test_charges_that_are_given_run_off_with_the_best_estimate():
    rules = attrs.evolve(RULES, default=1e5, currency=2e5, concentration=3e5)
    office = office_of(lines_of("yearly")[2:3], 6e6, {"cash": 1}, rules, closed=True)
    first = opening(office, FLAT)["best_estimate"]
    for year in office.projector(FLAT).years(office.strategy):
        found = figures_of(year.sheet, 0)
        share, rates, life = (
            found["best_estimate"] / first,
            found["market.interest"],
            found["life.total"],
        )
        market = np.sqrt(rates**2 + 0.5 * rates * 2e5 * share + (2e5**2 + 3e5**2) * share**2)
        parts = np.array([market, life, 1e5 * share])
        assert found["basic"] == pytest.approx(np.sqrt(parts @ (0.25 + 0.75 * np.eye(3)) @ parts))


def test_the_volatility_adjustment_lowers_the_best_estimate_and_leaves_the_risk_margin():
    plain, adjusted = (
        office_of(lines_of(), 14e6, rules=attrs.evolve(RULES, volatility_adjustment=x)).run(
            SCENARIOS, 1
        )
        for x in (0, 0.003)
    )
    assert adjusted.opening["best_estimate"] < plain.opening["best_estimate"]
    np.testing.assert_allclose(
        adjusted.measure("risk_margin"), plain.measure("risk_margin"), rtol=1e-9
    )


def test_a_curve_with_an_adjustment_takes_no_second():
    market = mo.Market(mo.Curve([1], [0.04], volatility_adjustment=0.002), inflation=0.03)
    source = Simulation(mo.load_model("market").starting_on(market), 2, 2, 1)
    with pytest.raises(mo.InputError, match=r"has one of 0\.20% in it already"):
        office_of(lines_of(), 1e7, rules=attrs.evolve(RULES, volatility_adjustment=0.001)).run(
            source
        )


def test_the_mean_term_is_that_of_the_payments():
    product = mo.load_product("annuity", increases=0, expenses={"renewal": 0}, term=10)
    line = mo.Line(
        product,
        as_policies([{"entry_age": 65, "duration": 1, "term": 10, "benefit": 100}], "yearly"),
    )
    ours, released = (
        office_of([line], 0, rules=x).liabilities(FLAT) for x in (RULES, mo.StatutoryBasis())
    )
    for power in (1, 2):
        np.testing.assert_allclose(
            ours.term_weighted_reserve(power), released.term_weighted_reserve(power), rtol=1e-5
        )


def test_a_scheme_takes_the_interest_and_longevity_stresses():
    """On a flat curve, each is its released realistic reserve on changed assumptions."""
    scheme = mo.load_product("final-salary")
    rates = mo.load_basis(
        "solvency-uk", mcr_floor=0, interest={"terms": [1], "up": [0.5], "down": [0.25]}
    )

    def reserve(product=scheme, interest=0.04):
        basis = SchemeReserveBasis(realistic=ProjectedUnitBasis(interest=interest, inflation=0.03))
        office = mo.Office([mo.SchemeLine(product, basis=basis)], {"cash": 1}, initial_assets=0)
        return office.liabilities(FLAT).realistic_reserve[0, 0]

    def lighter(mortality):
        return mortality and attrs.evolve(mortality, factor=0.8 * mortality.factor)

    longer = attrs.evolve(
        scheme,
        mortality=lighter(scheme.mortality),
        mortality_before_retirement=lighter(scheme.mortality_before_retirement),
    )
    office = office_of([mo.SchemeLine(scheme)], 0, {"cash": 1}, rates)
    found = opening(office, FLAT)
    assert found["best_estimate"] == pytest.approx(reserve())
    assert found["life.total"] == pytest.approx(reserve(longer) - reserve())
    assert found["market.interest"] == pytest.approx(reserve(interest=0.03) - reserve())
    margin = office.run(FLAT, 1).measure("risk_margin")
    capital = found["life.total"] + min(0.3 * found["life.total"], found["operational"])
    # Between that of capital which runs off evenly in ten years, and capital that never does.
    assert 0.04 * 3.6 < margin[0, 0] / capital < 0.04 * 11
    assert (np.abs(np.diff(np.log(margin), axis=0)) < 0.6).all()


class Own(mo.OwnLine):
    def liabilities(self, scenarios, valuation):
        raise AssertionError


def test_a_users_own_line_is_refused_by_name():
    with pytest.raises(mo.InputError, match=r"Own: .* cannot be counted as free of risk"):
        office_of([Own()], 1).run(FLAT)


def test_an_unknown_asset_is_refused_until_it_is_named():
    scenarios = attrs.evolve(FLAT, returns={**FLAT.returns, "gold": FLAT.returns["equity"]})
    with pytest.raises(mo.InputError, match='no stress for "gold"'):
        office_of(lines_of()[:1], 1e6, {"gold": 1}).run(scenarios)
    rules = attrs.evolve(RULES, assets={"gold": "equity_type_2"})
    found = opening(office_of(lines_of()[:1], 1e6, {"gold": 1}, rules), scenarios)
    assert found["market.equity"] == pytest.approx(490_000)


def test_what_was_assumed_of_the_assets_held_is_said():
    def notes(mix, scenarios):
        return " ".join(office_of(lines_of()[:1], 1e7, mix).run(scenarios, 1).notes)

    assert "corporate bonds were stressed as unrated" in notes({"corporate_bonds": 1}, FLAT)
    assert "symmetric adjustment" in notes({"equity": 1}, FLAT)
    assert not any(
        word in notes({"gilts": 1}, FLAT) for word in ("unrated", "symmetric", "stressed as")
    )
    wilkie = mo.load_model("wilkie-1995").generate(4, 3)
    assert "gilts were stressed as bonds that pay" in notes({"gilts": 1}, wilkie)


def test_unrated_bonds_of_one_term_have_its_charge():
    spread = FLAT.credit.spread[0, 0]
    duration = 10 / (1.04 * (1 + spread))
    found = opening(office_of(lines_of()[:1], 1e6, {"corporate_bonds": 1}), FLAT)
    assert found["market.spread"] == pytest.approx(1e6 * (0.15 + 0.017 * (duration - 5)))

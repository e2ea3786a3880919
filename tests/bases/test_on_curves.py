"""Discounting on curves, against each payment discounted by itself."""

import attrs
import numpy as np
import pytest

import modeloffice as mo
from modeloffice.bases.pension.books import valuers
from modeloffice.bases.pension.valuer import Assumptions

NOMINAL, REAL = mo.Curve([1, 5, 30], [0.02, 0.06, 0.035]), mo.Curve([1, 20], [-0.01, 0.02])
YEARS = 140
CLOSED = {"closed": True, "initial_assets": 1}


def forward_path(nominal=NOMINAL, real=REAL, years=YEARS):
    """The one scenario in which today's forward rates come true."""
    dates, terms = np.arange(years + 1)[:, None], range(1, 131)
    prices = real.discount(dates) / nominal.discount(dates)
    return mo.Scenarios(
        rpi=prices,
        earnings=prices * 1.02**dates,
        returns={"equity": nominal.forward(dates - 1, dates) * (dates > 0)},
        yields={"gilts": nominal.forward(dates, dates + 1), "equity": np.full(dates.shape, 0.04)},
        nominal_curves={term: nominal.forward(dates, dates + term) for term in terms},
        real_curves={term: real.forward(dates, dates + term) for term in terms},
        prefer_curves=True,
    )


def value_of_outgo(liabilities, year):
    dates = np.arange(year, YEARS + 1)
    return -liabilities.net_cash_flow[year:, 0] @ NOMINAL.discount(dates) / NOMINAL.discount(year)


@pytest.mark.parametrize("increases", ["prices", 0.03])
def test_an_annuitys_reserve_is_its_payments_at_their_own_rates(increases):
    line = mo.Line(mo.load_product("index-linked-annuity-20", increases=increases))
    liabilities = mo.Office([line], {"equity": 1}, **CLOSED).liabilities(forward_path())
    for year in (0, 7):
        assert liabilities.realistic_reserve[year, 0] == pytest.approx(
            value_of_outgo(liabilities, year)
        )


def test_a_peps_reserve_is_its_expenses_less_its_charges():
    changes = {"regular_premium": 100, "single_premium": 0, "expenses.renewal": 400}
    product = mo.load_product(
        "pep", fund={"equity": 1}, **changes, **{"dynamic_lapses.sensitivity": 0}
    )
    liabilities = mo.Office([mo.PEPLine(product)], {"equity": 1}, **CLOSED).liabilities(
        forward_path()
    )
    assert liabilities.realistic_reserve[2, 0] == pytest.approx(value_of_outgo(liabilities, 2))


@pytest.mark.parametrize("name", ["endowment-20", "pep"])
def test_flat_curves_give_what_yields_do(name):
    scenarios = mo.load_model("wilkie-1995").generate(3, 6)
    guaranteed = {"regular_premium": 100, "maturity_guarantee": 1.3, "fund": {"equity": 1}}
    line = (
        mo.Line(mo.load_product(name))
        if name != "pep"
        else mo.PEPLine(mo.load_product(name, **guaranteed))
    )
    flat = {
        f"{x}_curves": {7: scenarios.yields[y]}
        for x, y in (("nominal", "gilts"), ("real", "index_linked"))
    }
    office = mo.Office(
        [line], {"cash": 1}, initial_assets=1, realistic=mo.RealisticBasis(spread=0.01)
    )
    on_yields = office.liabilities(scenarios)
    on_curves = office.liabilities(attrs.evolve(scenarios, **flat, prefer_curves=True))
    assert on_curves.realistic_reserve == pytest.approx(on_yields.realistic_reserve, rel=1e-11)
    assert on_curves.mean_term == pytest.approx(on_yields.mean_term, rel=1e-11)


def test_a_basis_with_rates_of_its_own_keeps_them():
    class Fixed(mo.RealisticBasis):
        def discount_rate(self, link, scenarios):
            return np.full(scenarios.rpi.shape, 0.05)

    scenarios = forward_path(years=1)
    own = (Fixed(), mo.RealisticBasis(fixed_yield="cash"), mo.RealisticBasis(curves=False))
    assert [basis.uses_curves(scenarios) for basis in (mo.RealisticBasis(), *own)] == [True] + [
        False
    ] * 3


def scheme(improvement=0.0):
    study = mo.load_study(
        "pension-scheme", {"business.0.product.mortality.improvement": improvement}
    )
    return study.lines()[0].census


@pytest.mark.parametrize("improvement", [0, 0.01])
def test_a_schemes_reserve_rolls_forward_at_each_years_own_rate(improvement):
    """With the cost of the year's service, and less its benefits, on a basis that comes true."""
    census, path = scheme(improvement), forward_path(years=3)
    assumptions = Assumptions(real_pay_growth=0.02)
    dates = list(valuers(census, path))
    on_yields = attrs.evolve(assumptions, interest=0.04, inflation=0.02)
    level = list(
        valuers(census, forward_path(mo.Curve.flat(0.04), mo.Curve.flat(1.04 / 1.02 - 1), 3))
    )
    assert level[2].values(assumptions).whole == pytest.approx(level[2].values(on_yields).whole)
    for year in (0, 2):
        now, flows = (
            dates[year].values(assumptions),
            census.cash_flows(dates[year].membership, path),
        )
        invested = now.whole + now.normal_cost - flows.pensions - flows.lump_sums
        expected = invested * (1 + NOMINAL.forward(year, year + 1))
        assert dates[year + 1].values(assumptions).whole == pytest.approx(expected, rel=1e-9)


def test_a_schemes_benefits_by_term_are_worth_its_liability():
    valuer = next(valuers(scheme(), forward_path(real=NOMINAL, years=1)))
    benefits = (valuer.benefits_ahead("fixed") + valuer.benefits_ahead("prices"))[:, 0]
    terms = np.arange(1, len(benefits) + 1)
    sloped, flat = (
        valuer.values(Assumptions(interest=x, inflation=0.0)).whole[0] for x in ("gilts", 0.1)
    )
    assert benefits @ (NOMINAL.discount(terms) - 1.1**-terms) == pytest.approx(sloped - flat)

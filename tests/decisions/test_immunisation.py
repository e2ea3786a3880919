import math

import attrs
import pytest

import modeloffice as mo

STUDY = mo.load_study("endowment-office", {"scenarios.count": 1})


def test_an_undated_bond_is_the_limit_of_a_long_one():
    for power in (1, 2):
        long = mo.Bond(term=200).mean_term(0.2, power)
        assert mo.Bond().mean_term(0.2, power) == pytest.approx(long)


def test_a_zero_coupon_bond_has_its_own_term():
    bond = mo.Bond(term=7, coupon=0)
    assert (bond.mean_term(0.05), bond.mean_term(0.05, 2)) == pytest.approx((7, 49))


def test_term_and_convexity_are_the_derivatives_of_the_reserve_in_the_force_of_interest():
    office, scenarios = STUDY.investor(), STUDY.scenarios().whole()

    def reserve(force):
        yields = {a: (1 + y) * math.exp(force) - 1 for a, y in scenarios.yields.items()}
        return office.liabilities(attrs.evolve(scenarios, yields=yields)).realistic_reserve[0, 0]

    low, middle, high = map(reserve, (-1e-4, 0, 1e-4))
    found = mo.immunise(office, scenarios)
    assert found.mean_term == pytest.approx((low - high) / 2e-4 / middle, rel=1e-5)
    assert found.convexity == pytest.approx((low + high - 2 * middle) / 1e-8 / middle, rel=1e-4)
    assert found.mean_term == pytest.approx(9.88, abs=0.005)  # An independent calculation.


def test_the_mix_has_the_mean_term_of_the_liabilities():
    found = mo.immunise(STUDY.investor(), STUDY.scenarios())
    term = sum(found.mix[asset] * term for asset, term in found.bond_terms.items())
    assert term == pytest.approx(found.mean_term, rel=1e-6)
    assert sum(found.mix.values()) == pytest.approx(1)
    assert found.immunised


def test_index_linked_annuities_need_no_fixed_gilts():
    study = STUDY.vary({"business.0.product": "index-linked-annuity-20"})
    assert mo.immunise(study.investor(), study.scenarios()).mix["gilts"] == 0


def test_bonds_that_are_too_short_need_borrowing_and_lack_the_spread():
    bonds = {"gilts": mo.Bond(term=5, coupon=0)}
    found = mo.immunise(STUDY.investor(), STUDY.scenarios(), bonds)
    assert found.mix["cash"] < 0 and not found.immunised


def test_an_undated_bond_needs_a_positive_yield():
    with pytest.raises(mo.InputError, match="Give it a term"):
        mo.Bond().mean_term(-0.001)

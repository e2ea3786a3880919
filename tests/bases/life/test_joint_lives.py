"""Textbook identities for two lives and for guarantees, which need no reference."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modeloffice as mo
from tests.contracts import TIMINGS, between, frequencies, one_of
from tests.invented import MARKET, as_policies, valued
from tests.monthly_reference import STEPS

both_timings = pytest.mark.parametrize("timing", TIMINGS)
a_few = settings(max_examples=6)
ages, years_in_force = st.integers(55, 85), between(0, 2)
ASSURANCE = mo.load_product("whole-of-life", maturity_benefit=0)
ANNUITY = mo.load_product("annuity")


def values(product, timing, common, *rows, **market):
    policies = as_policies([{"benefit": 1, "premium": 1} | common | row for row in rows], timing)
    return valued(mo.Line(product, policies, timing=timing), **market).policy_values


@both_timings
@a_few
@given(ages, ages, years_in_force, frequencies, one_of(mo.FOR_LIFE, 15))
def test_the_first_death_and_the_last_are_the_two_deaths(timing, x, y, years, frequency, term):
    common = {"term": term, "duration": round(years * STEPS[timing]), "frequency": frequency}
    couple = {"entry_age": x, "second_entry_age": y}
    rows = couple, couple | {"last_death": True}, {"entry_age": x}, {"entry_age": y, "female": True}
    found = values(ASSURANCE, timing, common, *rows)
    for kind in ("claims", "premiums", "expenses", "commission"):
        first, last, his, hers = found[kind]
        assert first + last == pytest.approx(his + hers, rel=1e-10), kind


@both_timings
@a_few
@given(ages, ages, years_in_force, frequencies, between(0.1, 1))
def test_a_spouses_pension_is_a_reversionary_annuity(timing, x, y, years, frequency, share):
    """a(x) + share × (a(y) − a(xy)). The premiums of a first-death assurance give a(xy)."""
    common = {"term": mo.FOR_LIFE, "duration": round(years * STEPS[timing]), "frequency": frequency}
    couple = {"entry_age": x, "second_entry_age": y}
    rows = couple | {"spouse_share": share}, {"entry_age": x}, {"entry_age": y, "female": True}
    with_spouse, his, hers = values(ANNUITY, timing, common | {"in_advance": True}, *rows)["claims"]
    assurance = mo.load_product("whole-of-life", mortality=ANNUITY.mortality)
    (joint,) = values(assurance, timing, common, couple)["premiums"]
    assert with_spouse == pytest.approx(his + share * (hers - joint), rel=1e-10)


@both_timings
@a_few
@given(ages, st.integers(1, 10), frequencies, st.booleans())
def test_a_guarantee_is_an_annuity_certain_and_a_deferred_one(timing, x, years, frequency, advance):
    common = {"entry_age": x, "term": mo.FOR_LIFE, "duration": 0}
    common |= {"frequency": frequency, "in_advance": advance}
    rows = {"guarantee_years": years}, {"deferred_years": years}
    guaranteed, deferred = values(ANNUITY, timing, common, *rows)["claims"]
    times = min(frequency, STEPS[timing])
    certain = MARKET.nominal.discount((np.arange(years * times) + (not advance)) / times) / times
    assert guaranteed == pytest.approx(certain.sum() + deferred, rel=1e-10)


def test_closed_forms_under_constant_forces():
    his, hers, interest, months = 0.03, 0.02, 0.04, 240
    tables = (mo.Makeham(A=force, B=0, c=1.1).table() for force in (his, hers))
    mortality, market = mo.Mortality(*tables), mo.Market(math.expm1(interest))

    def annuity_due(force):
        return (
            math.expm1(-(force + interest) * months / 12)
            / math.expm1(-(force + interest) / 12)
            / 12
        )

    def in_arrears(force):
        return annuity_due(force) * math.exp(-(force + interest) / 12)

    def cover(force):
        return 12 * annuity_due(force) * -math.expm1(-force / 12) * math.exp(-interest / 12)

    common, couple = {"entry_age": 50, "term": 20, "duration": 0}, {"second_entry_age": 47}
    product = mo.load_product("whole-of-life", maturity_benefit=0, mortality=mortality)
    found = values(
        product, "monthly", common, {}, couple, couple | {"last_death": 1}, market=market
    )
    for kind, value in (("claims", cover), ("premiums", annuity_due)):
        expected = value(his), value(his + hers), value(his) + value(hers) - value(his + hers)
        assert found[kind].tolist() == pytest.approx(expected, rel=1e-10), kind

    product = mo.load_product("annuity", mortality=mortality)
    found = values(product, "monthly", common, {}, {"spouse_share": 0.5}, market=market)
    reversion = in_arrears(hers) - in_arrears(his + hers)
    expected = in_arrears(his), in_arrears(his) + 0.5 * reversion
    assert found["claims"].tolist() == pytest.approx(expected, rel=1e-10)

"""Users' subclasses keep their meaning as the built-in products gain terms."""

import attrs
import numpy as np
import pytest

import modeloffice as mo
from modeloffice.products.life.flows import Flow

TERMS = {"entry_age": 40, "term": 10, "mortality": "AM92"}
SCENARIOS = (
    mo.load_study("endowment-office", {"scenarios.count": 2, "years": 3}).scenarios().whole()
)


def run(product, in_force="stationary", **line):
    lines = [mo.Line(product, in_force, **line)]
    return mo.Office(lines, {"gilts": 1}, initial_assets=1e6).run(SCENARIOS, 1)


@pytest.mark.parametrize(
    ("name", "value"), [("loan_rate", 0.05), ("mortality_rating", 2.0), ("frequency", "often")]
)
def test_a_setting_of_its_own_does_not_switch_on_a_built_in_term_of_that_name(name, value):
    own = attrs.make_class(
        "Own",
        {name: attrs.field(default=value)},
        (mo.Endowment,),
        frozen=True,
        slots=True,
        kw_only=True,
    )
    found = run(own(sum_assured=1000, **TERMS), timing="monthly")
    plain = run(mo.Endowment(sum_assured=1000, **TERMS), timing="monthly")
    np.testing.assert_array_equal(found.assets, plain.assets)
    assert any(f"declares its own {name}" in note for note in found.notes)


def test_its_own_flows_are_the_ones_valued():
    class DearerToRun(mo.Endowment):
        def flows(self, duration, term):
            extra = Flow("expenses", "start", 7.0 * (duration > 0), "prices")
            return [*super().flows(duration, term), extra]

    own = DearerToRun(sum_assured=1000, **TERMS)
    same = mo.Endowment(sum_assured=1000, expenses=mo.Expenses(renewal=7), **TERMS)
    np.testing.assert_allclose(run(own).assets, run(same).assets, rtol=1e-12)
    with pytest.raises(mo.InputError, match="has its own flows"):
        run(own, timing="monthly")


def test_its_own_benefit_growth_scales_a_files_annuities():
    class Halved(mo.IndexLinkedAnnuity):
        def benefit_growth(self, duration, price_growth):
            return 2 * super().benefit_growth(duration, price_growth)

    def reserve(cls, benefit):
        rows = mo.Policies(ids=[1], entry_age=40, term=10, duration=3, benefit=benefit, premium=0)
        return run(cls(annuity=1, **TERMS), rows).realistic_reserve

    np.testing.assert_allclose(reserve(Halved, 200), reserve(mo.IndexLinkedAnnuity, 100))

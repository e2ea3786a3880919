"""The engine against a fund that is worked policy by policy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modeloffice as mo
from tests.contracts import MORTALITY, between, one_of
from tests.invented import wild_scenarios
from tests.with_profits import fund_line, lognormal, paths_of, policy
from tests.with_profits_reference import Fund

rules = st.fixed_dictionaries(
    {
        "bonus": one_of(0.0, 0.03, mo.TargetBonus(weak_below=0, step=0.01)),
        "final_bonus": one_of(True, True, False),
        "smoothing": one_of(0.6, 0, 0.95),
        "surrender_share": one_of(0.9, 1),
        "shareholders_share": one_of(0.1, 0),
        "guarantee_charge": one_of(0.01, 0),
        "tax_rate": one_of(0.2, 0),
        "estate_limit": one_of(0.1, None),
        "lapses": one_of((0.12, 0.07, 0.03), ()),
        "experience": one_of(
            mo.Experience(),
            mo.Experience(mortality_factor=0.7, lapse_factor=1.5, expense_factor=1.2),
        ),
    }
)


@st.composite
def rows(draw):
    term = draw(one_of(6, 3, mo.FOR_LIFE))
    return {
        "entry_age": draw(st.integers(58, 61)),
        "female": draw(st.booleans()),
        "term": term,
        "duration": draw(st.integers(1, 3)),
        "benefit": draw(between(5000, 20_000)),
        "premium": draw(one_of(2500, 900, 0)),
        "attaching_bonus": draw(between(0, 3000)),
        "asset_share": draw(between(-500, 25_000)),
        "count": draw(one_of(1, 2.5)),
        "second_entry_age": draw(one_of(np.nan, 60)),
    }


def assert_agree(line, table, scenarios, tolerance):
    paths = paths_of(line, scenarios)
    table = [{name: x for name, x in row.items() if not np.isnan(x)} for row in table]
    for n in range(scenarios.count):
        fund = Fund(line, table, scenarios, n, paths["cost_of_guarantees"][:, n])
        for name, expected in fund.paths.items():
            # The last year's flows run on past the horizon.
            known = slice(-1 if name.startswith("cash_flow") else None)
            scale = 1 if name == "bonus_rate" else np.abs(fund.paths["assets"]).max()
            np.testing.assert_allclose(
                paths[name][known, n], expected[known], 0, tolerance * scale, err_msg=name
            )


@settings(max_examples=40)
@given(
    rules,
    st.lists(rows(), min_size=1, max_size=4, unique_by=lambda x: x["benefit"]),
    one_of(0, (2.0, 0.0, 1.0)),
    between(1000, 90_000),
    st.integers(0, 999),
)
def test_a_yearly_fund_on_wild_scenarios(rules, table, new_business, assets, seed):
    terms = {"entry_age": 60, "term": 4, "annual_premium": 4800, "mortality": MORTALITY}
    mix = {"gilts": 0.3, "equity": 0.7}
    line = fund_line(table, "yearly", new_business, assets, fund=mix, **terms, **rules)
    assert_agree(line, table, wild_scenarios(seed, years=7, curved=seed % 2), 1e-9)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("benefit", [3000, 25_000])
def test_a_monthly_fund_is_near_one_that_is_worked_by_the_month(seed, benefit):
    """Flows are shared between the year's ends, so an eighth of a return's square can be lost.

    That holds while no guarantee starts or stops biting in the year of its maturity.
    """
    table = [
        policy(duration=months, term=12, asset_share=62 * months, attaching_bonus=9 * months)
        for months in (7, 50, 88, 101, 115, 126, 137)
    ]
    table = [row | {"benefit": benefit, "premium": 720, "frequency": 12} for row in table]
    line = fund_line(table, "monthly", fund_assets=5 * benefit + 30_000, smoothing=0, bonus=0.01)
    scenarios = lognormal(2, 6, 0.04, 0.1, seed)
    assert_agree(line, table, scenarios, np.abs(scenarios.returns["equity"]).max() ** 2 / 8)

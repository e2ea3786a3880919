"""The Office against a policy-by-policy calculation, on every scenario's payout."""

from functools import cache

import attrs
import numpy as np
import pytest

import modeloffice as mo
from tests import reference

YEARS = 9
MIX = {"cash": 0.1, "gilts": 0.35, "index_linked": 0.15, "equity": 0.4}
ENDOWMENT = mo.load_product("endowment-20", term=12)
LAPSING = mo.load_product(
    "endowment-10",
    lapses=[0.1, 0.06, 0.03],
    death_benefit=2,
    mortality={"table": "AM80", "female_table": "AF80", "factor": 0.9, "age_rating": 2},
    surrender_value={"premiums": 0.4, "paid_up": 0.3, "interest": 0.03, "from_year": 2},
    experience={"mortality_factor": 1.3, "lapse_factor": 0.7, "expense_factor": 1.2},
)
# Mortality falls through a young man's twenties, so these reserves meet their floor at zero.
TERM = mo.load_product("term-assurance", entry_age=18, term=14)
# The reserve passes the death benefit, so the sum at risk meets its floor.
SAVINGS = mo.load_product("endowment-10", death_benefit=0.5)
ANNUITY = mo.load_product("index-linked-annuity-20", term=8)
RISING = mo.load_product(
    "index-linked-annuity-20",
    increases=0.03,
    mortality={"table": "IM80", "improvement": 0.02},
    experience={"mortality_factor": 0.8, "expense_factor": 1.5},
)
FIELDS = ("entry_age", "term", "duration", "benefit", "premium", "count", "female")
ROWS = {
    ENDOWMENT: [
        (30, 25, 7, 25_000, None, 1.0, False),
        (30, 25, 19, 5_000, 140.0, 2.5, False),
        (55, 10, 10, 8_000, None, 1.0, False),
        (41, 15, 0, 12_000, 900.0, 1.0, False),
        (62, 5, 1, 3_000, None, 4.0, False),
        (45, 6, -3, 9_000, None, 2.0, False),
    ],
    LAPSING: [(35, 12, 4, 15_000, None, 3.0, True), (35, 12, 2, 9_000, 800.0, 1.0, False)],
    TERM: [(age, 14, 3, 1e6, None, 1.0, False) for age in range(17, 24)],
    ANNUITY: [(70, 15, 3, 900, None, 1.0, False), (60, 6, 6, 400, None, 2.0, False)],
    RISING: [(66, 20, 9, 1_200, None, 1.0, False), (72, 10, 0, 700, 5_500.0, 1.0, False)],
}
STANDING = {ENDOWMENT: 1.0, LAPSING: 0.5, TERM: 3.0, SAVINGS: 0.5, ANNUITY: 0.4}


@cache
def business(in_force):
    """The same lines, as the Office takes them and as the reference does."""
    if in_force == "stationary":
        lines = [mo.Line(product, "stationary", volume) for product, volume in STANDING.items()]
        policies = [p for item in STANDING.items() for p in reference.stationary(*item)]
        return lines, policies, STANDING
    lines, policies = [], []
    for product, rows in ROWS.items():
        columns = dict(zip(FIELDS, zip(*rows, strict=True), strict=True))
        columns["premium"] = np.array(columns["premium"], dtype=float)
        table = mo.Policies(ids=range(len(rows)), **columns)
        lines.append(mo.Line(product, table, STANDING.get(product, 0.0)))
        policies += [reference.from_row(product, *row) for row in rows]
    return lines, policies, {p: STANDING[p] for p in ROWS if p in STANDING}


def scenarios_with(yields):
    scenarios = mo.load_model("wilkie-1986").generate(4, YEARS, seed=11)
    if yields == "usual":
        return scenarios
    # Yields slide far enough below zero to leave the first panel of valuation rates.
    fall = np.linspace(0, 1, YEARS + 1)[:, None] * [0.07, 0.1, 0.13, 0.2]
    return attrs.evolve(scenarios, yields={a: y - fall for a, y in scenarios.yields.items()})


@pytest.mark.parametrize("yields", ["usual", "negative"])
@pytest.mark.parametrize("on_ruin", ["inject", "wind-up"])
@pytest.mark.parametrize("closed", [False, True], ids=["open", "closed"])
@pytest.mark.parametrize("in_force", ["stationary", "file"])
def test_every_payout_agrees(in_force, closed, on_ruin, yields):
    lines, policies, volumes = business(in_force)
    scenarios = scenarios_with(yields)
    margin = 0.1 if closed else 0.2
    office = mo.Office(lines, MIX, initial_margin=margin, closed=closed, on_ruin=on_ruin)
    results = office.run(scenarios)

    new_business = [] if closed else volumes.items()
    payouts, ruin_years = zip(
        *(
            reference.project(policies, new_business, scenarios, number, MIX, margin, on_ruin)
            for number in range(scenarios.count)
        ),
        strict=True,
    )
    np.testing.assert_allclose(results.payout, payouts, rtol=1e-7)
    np.testing.assert_array_equal(results.ruin_year, np.array(ruin_years, dtype=float))
    assert any(ruin_years), "Some scenario must be ruined, or the ruin rule goes untested."


def test_the_cases_reach_what_they_are_meant_to():
    assert sum(MIX[a] * scenarios_with("negative").yields[a] for a in MIX).min() < -0.1
    young = [reference.from_row(TERM, *row) for row in ROWS[TERM]]
    floored = [
        {reference.net_premium_reserve(policy, d, rate, 0.01, 1) == 0 for rate in (-0.01, 0.06)}
        for policy in young
        for d in range(4, 13)
    ]
    assert {True, False} in floored

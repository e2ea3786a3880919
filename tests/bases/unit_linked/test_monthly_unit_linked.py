"""Bonds and PEPs, by the month and by the year, against a calculation for each policy."""

from collections import defaultdict

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import modeloffice as mo
from tests import contracts
from tests import unit_linked_reference as reference
from tests.contracts import between, one_of
from tests.invented import MARKET, as_policies, valued, wild_scenarios
from tests.monthly_reference import KINDS, STEPS, Outlook

both_timings = pytest.mark.parametrize("timing", contracts.TIMINGS)
both_kinds = pytest.mark.parametrize("kind", ["bond", "pep"])
seeds = st.integers(0, 1000)
AS_VALUED = {"initial_charges": "premiums", "fees": "premiums", "death_claims": "claims"}


def assert_close(found, expected, name):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-7, err_msg=name)


@st.composite
def products(draw, kind, options):
    """`options` are those to allow: "none", those with an "exact" value, or "any"."""
    terms = {
        "term": draw(one_of(4, 2)),
        "single_premium": 5000,
        "regular_premium": draw(one_of(600, 0)),
        "frequency": draw(contracts.frequencies),
        "fund": {"equity": 0.6, "gilts": 0.4},
        "annual_fee": draw(one_of(0.005, 0.015)),
        "initial_charge": draw(one_of(0.04, 0)),
        "lapses": draw(one_of((0.12, 0.07, 0.03), ())),
        "dynamic_lapses": draw(one_of({"sensitivity": 0.9, "at_return": 0.05}, {})),
        "expenses": {"initial": 120, "renewal": draw(one_of(48, 150))},
        "commission": {"initial": 0.03, "renewal": 0.02},
    }
    if options == "any" or (options == "exact" and not terms["regular_premium"]):
        terms["maturity_guarantee"] = draw(one_of(1.1, 0))
    if kind == "pep":
        experience = {"lapse_factor": 1.5, "expense_factor": 1.2, "initial_expense_factor": 0.7}
        return mo.load_product("pep", **terms, experience=draw(one_of(experience, {})))
    if not terms.get("maturity_guarantee") and draw(st.booleans()):
        terms["term"] = "life"
    return mo.load_product(
        "unit-linked-bond",
        **terms,
        entry_age=draw(contracts.ages),
        sex=draw(one_of("F", "M")),
        mortality=draw(contracts.mortalities),
        mortality_rating=draw(one_of(1.5, 1)),
        death_benefit=draw(one_of(1.01, 1.3, 1)),
        sum_assured=draw(one_of(6000, 0)) if options == "any" else 0,
        experience=draw(contracts.experiences),
    )


@st.composite
def rows(draw, product, steps, options):
    is_bond = isinstance(product, mo.UnitLinkedBond)
    term = draw(one_of(3, 5, *[mo.FOR_LIFE] * is_bond))
    always = {
        "duration": contracts.durations(term, steps),
        "fund_value": between(500, 9000),
        "premium": one_of(0, 480),
        "count": between(0.5, 4),
    }
    own = {"frequency": contracts.frequencies, "annual_fee": one_of(0.0, 0.02)}
    if is_bond:
        always |= {"entry_age": contracts.ages, "female": st.booleans(), "smoker": st.booleans()}
        always |= {"sum_assured": one_of(7000, 0) if options == "any" else st.just(0)}
        own |= {"mortality_rating": one_of(0.5, 2.5)}
    row = draw(st.fixed_dictionaries(always, optional=own)) | {"term": term, "guarantee": 0}
    if term != mo.FOR_LIFE and (options == "any" or (options == "exact" and not row["premium"])):
        row["guarantee"] = draw(one_of(6000, 0))
    return row


@st.composite
def lines(draw, kind, timing, options, in_force="file", apart=False):
    """A line, and the rows of its file. Rows that are `apart` differ in year of issue or term."""
    product, table, volumes = draw(products(kind, options)), [], draw(contracts.volumes)
    if in_force == "file":
        each, steps = rows(product, STEPS[timing], options), STEPS[timing]
        cohort = (lambda row: (-row["duration"] // steps, row["term"])) if apart else None
        table = draw(st.lists(each, min_size=1, max_size=6, unique_by=cohort))
        in_force = as_policies(table, timing, mo.PEPPolicies)
        volumes = draw(one_of(0.0, volumes))
    line = mo.PEPLine(
        product,
        in_force,
        volumes,
        timing=timing,
        reinsurance=draw(one_of(mo.Reinsurance(), mo.Reinsurance(0.4, 0.25))),
        past_inflation=draw(contracts.past_inflations),
        basis=mo.UnitLinkedBasis(
            lapse_share=draw(one_of(0, 0.5)), unit_growth=draw(one_of(0.02, 0.12))
        ),
    )
    return line, table


def assert_values_agree(line, table):
    found, outlook = valued(line), Outlook.of_market(MARKET, line.past_inflation)
    plans = reference.business(line, table, outlook.prices, -1)[:: 1 if table else -1]
    values, flows = defaultdict(lambda: np.zeros(len(plans))), defaultdict(lambda: np.zeros(400))
    for number, plan in enumerate(plans):
        now = plan.history([0.0])[max(-plan.issued, 0) - plan.known]
        incomes, moments = reference.expected_income(plan, now, outlook)
        wait = plan.time(now.month)
        options = plan.options(
            moments,
            lambda term, wait=wait: outlook.nominal(wait + term),
            reference.volatility_of(line),
        )
        values["claims"][number] += sum(options)
        flows["claims"][plan.issued + plan.end] += (
            (plan.issued < 0) * options[1] / outlook.nominal(plan.time(plan.end))
        )
        for month, discount, by_kind in incomes:
            for kind, income in by_kind.items():
                if kind == "guarantees" and month > now.month:
                    continue
                name = "claims" if kind == "guarantees" else AS_VALUED.get(kind, kind)
                amount = income if name == "premiums" else -income
                values[name][number] += amount * discount
                flows[name][plan.issued + month] += amount * (plan.issued < 0)
    steps = found.cash_flows["month"] * STEPS[line.timing] // 12
    for name in KINDS:
        each = found.policy_values[name]  # A year of issue with nothing left may have no row.
        assert_close(np.pad(each, (0, len(plans) - len(each))), values[name], name)
        ours = np.zeros(400)
        ours[steps] = found.cash_flows[name]
        assert_close(ours, flows[name], f"{name} by step")


def both(line, table, scenarios):
    """The office's figures and the reference's, on the last scenario, each by name and date."""
    ours = mo.Office([line], {"gilts": 1}, initial_assets=0).liabilities(scenarios)
    dates, last = range(scenarios.years + 1), scenarios.count - 1
    outlooks = [Outlook.of(scenarios, date, last, line.past_inflation) for date in dates]
    totals = reference.totals(line, table, scenarios, last, outlooks)
    found = {
        **ours.cash_flows,
        **{f"late {kind}": flows for kind, flows in ours.late.items()},
        "statutory": ours.statutory.fixed_reserve,
        "margin": ours.statutory.fixed_margin,
        "realistic": ours.realistic_reserve,
    }
    names = {*found, *totals}
    return (
        {name: found[name][:, last] if name in found else np.zeros(len(dates)) for name in names},
        {name: np.array([totals[name][date] for date in dates]) for name in names},
    )


def assert_cash_flows_agree(found, expected):
    for name in sorted(found.keys() - {"statutory", "realistic", "gross"}):
        assert_close(found[name], expected[name], name)


def assert_reserves_agree(found, expected, timing):
    assert_close(found["statutory"], expected["statutory"], "statutory reserve")
    exact = slice(1 if timing == "monthly" else None)
    assert_close(found["realistic"][exact], expected["realistic"][exact], "realistic reserve")
    gap = np.abs(found["realistic"] - expected["realistic"])
    assert (gap <= 0.001 * expected["gross"] + 1e-7).all(), gap / expected["gross"]


@both_timings
@both_kinds
@settings(max_examples=10)
@given(data=st.data())
def test_each_policys_value_and_the_cash_flows(kind, timing, data):
    assert_values_agree(*data.draw(lines(kind, timing, "exact")))


@both_timings
@both_kinds
@settings(max_examples=10)
@given(data=st.data(), seed=seeds)
def test_cash_flows_and_the_margin_on_scenarios(kind, timing, data, seed):
    line, table = data.draw(lines(kind, timing, "any"))
    assert_cash_flows_agree(*both(line, table, wild_scenarios(seed)))


@both_timings
@both_kinds
@settings(max_examples=10)
@given(data=st.data(), seed=seeds, curved=st.booleans())
def test_reserves_on_scenarios(kind, timing, data, seed, curved):
    line, table = data.draw(lines(kind, timing, "exact", apart=True))
    scenarios = wild_scenarios(seed, curved=curved)
    assert_reserves_agree(*both(line, table, scenarios), timing)


@both_timings
@both_kinds
@settings(max_examples=5, phases=[Phase.generate])
@given(data=st.data(), seed=seeds)
def test_stationary_business(kind, timing, data, seed):
    """The last step's fee is due at time 0, and so is what its deaths cost."""
    line, _ = data.draw(lines(kind, timing, "exact", in_force="stationary"))
    found, expected = both(line, [], wild_scenarios(seed))
    assert_cash_flows_agree(found, expected)
    assert_reserves_agree(found, expected, timing)
    assert_values_agree(line, [])


def test_dynamic_lapses_leave_the_opening_reserves_alone():
    """One policy makes a profit and one a loss. They have the same year of issue and term."""
    policies = mo.PEPPolicies(ids=[1, 2], term=10, duration_months=[14, 20], fund_value=[500, 9000])

    def reserve(sensitivity):
        product = mo.load_product("pep", dynamic_lapses={"sensitivity": sensitivity})
        line = mo.PEPLine(product, policies, timing="monthly")
        office = mo.Office([line], {"gilts": 1}, initial_assets=0)
        return office.liabilities(wild_scenarios(1)).realistic_reserve[0, 0]

    assert reserve(0.5) == pytest.approx(reserve(0), rel=1e-9)


def test_a_guarantee_that_starts_later_has_no_risk_until_it_does():
    row = {"term": 1, "duration": -11, "fund_value": 6000, "premium": 0, "guarantee": 6000}
    row |= {"count": 1}
    policies = as_policies([row], "monthly", mo.PEPPolicies)
    assert_values_agree(mo.PEPLine(mo.load_product("pep"), policies, timing="monthly"), [row])

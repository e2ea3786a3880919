"""What must hold for any office, whatever its business, mix and scenarios."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import modeloffice as mo

MODEL = mo.load_model("wilkie-1986")
ENDOWMENT = mo.load_product("endowment-20", lapses=0.04, surrender_value={"paid_up": 0.5})
ANNUITY = mo.load_product("index-linked-annuity-20")
ASSETS = ("cash", "gilts", "index_linked", "equity")

scenario_sets = st.builds(MODEL.generate, st.just(12), st.integers(1, 25), st.integers(0, 999))
mixes = st.lists(st.integers(0, 9), min_size=4, max_size=4).filter(any)
mixes = mixes.map(lambda parts: {a: n / sum(parts) for a, n in zip(ASSETS, parts, strict=True)})
rules = st.fixed_dictionaries(
    {"initial_margin": st.floats(0, 0.6), "closed": st.booleans(), "strategy": mixes}
)


@st.composite
def policy_tables(draw):
    terms = draw(st.lists(st.integers(5, 25), min_size=1, max_size=5))
    return mo.Policies(
        ids=range(len(terms)),
        entry_age=[draw(st.integers(30, 70)) for _ in terms],
        term=terms,
        duration=[draw(st.integers(2, term)) for term in terms],
        benefit=[draw(st.floats(100, 50_000)) for _ in terms],
        count=[draw(st.floats(0.5, 20)) for _ in terms],
    )


def lines(endowments, annuities, scale=1):
    def scaled(product, policies, **benefit):
        expenses = mo.Expenses(
            initial=scale * product.expenses.initial, renewal=scale * product.expenses.renewal
        )
        policies = attrs.evolve(policies, benefit=scale * policies.benefit)
        return mo.Line(attrs.evolve(product, expenses=expenses, **benefit), policies, 1)

    return [
        scaled(ENDOWMENT, endowments, sum_assured=scale * 10_000),
        scaled(ANNUITY, annuities, annuity=scale * 1000),
    ]


def assert_same_money(actual, expected, results):
    """A payout is a difference of large amounts, so rounding goes with the size of those."""
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-9 * results.assets.max())


@given(policy_tables(), policy_tables(), rules, scenario_sets)
def test_assets_roll_forward(endowments, annuities, rules, scenarios):
    results = mo.Office(lines(endowments, annuities), **rules).run(scenarios)
    earned = sum(share * scenarios.returns[a] for a, share in rules["strategy"].items())
    invested = results.assets - results.dividend + results.net_cash_flow
    np.testing.assert_allclose(results.assets[1:], invested[:-1] * (1 + earned[1:]), rtol=1e-12)


@given(
    policy_tables(), policy_tables(), rules, scenario_sets, st.sampled_from(["inject", "wind-up"])
)
def test_the_payout_is_the_dividends_rolled_up(endowments, annuities, rules, scenarios, on_ruin):
    results = mo.Office(lines(endowments, annuities), on_ruin=on_ruin, **rules).run(scenarios)
    index = np.cumprod(1 + scenarios.returns["equity"], axis=0)
    assert_same_money(results.payout, (results.dividend * index[-1] / index).sum(axis=0), results)
    assert_same_money(results.real_payout * scenarios.price_index[-1], results.payout, results)


@given(policy_tables(), policy_tables(), rules, scenario_sets)
def test_doubling_all_amounts_doubles_the_payout(endowments, annuities, rules, scenarios):
    once, twice = (
        mo.Office(lines(endowments, annuities, scale), **rules).run(scenarios) for scale in (1, 2)
    )
    assert_same_money(twice.payout, 2 * once.payout, twice)


@given(policy_tables(), policy_tables(), rules, scenario_sets, st.floats(0.01, 0.99))
def test_splitting_a_row_changes_nothing(endowments, annuities, rules, scenarios, share):
    def split(policies):
        rows = policies.take([*range(policies.size), 0])
        count = rows.count * [share, *[1] * (policies.size - 1), 1 - share]
        return attrs.evolve(rows, ids=range(rows.size), count=count)

    whole = mo.Office(lines(endowments, annuities), **rules).run(scenarios)
    parts = mo.Office(lines(split(endowments), split(annuities)), **rules).run(scenarios)
    assert_same_money(parts.payout, whole.payout, whole)


@given(policy_tables(), policy_tables(), rules, scenario_sets)
def test_both_ruin_rules_give_the_same_ruin_times(endowments, annuities, rules, scenarios):
    injected, wound_up = (
        mo.Office(lines(endowments, annuities), on_ruin=rule, **rules).run(scenarios)
        for rule in ("inject", "wind-up")
    )
    np.testing.assert_array_equal(injected.ruin_year, wound_up.ruin_year)
    sound = np.isnan(injected.ruin_year)
    np.testing.assert_array_equal(injected.payout[sound], wound_up.payout[sound])
    assert (wound_up.payout >= 0).all()
    assert (injected.capital_injected[sound] == 0).all()


@given(rules, scenario_sets)
def test_one_line_is_the_same_as_two_halves(rules, scenarios):
    whole = mo.Office([mo.Line(ENDOWMENT, new_business=3)], **rules).run(scenarios)
    halves = mo.Office([mo.Line(ENDOWMENT, new_business=1.5)] * 2, **rules).run(scenarios)
    assert_same_money(halves.payout, whole.payout, whole)
    assert list(halves.opening_by_line.index) == ["Endowment", "Endowment (2)"]


def test_a_stationary_office_keeps_pace_with_steady_inflation():
    steady = mo.load_model("deterministic", inflation=0.05).generate(1, 30)
    business = [mo.Line(ENDOWMENT), mo.Line(ANNUITY)]
    results = mo.Office(business, {"gilts": 1}, initial_margin=0.15).run(steady)
    for path in (results.statutory_reserve, results.realistic_reserve, results.net_cash_flow):
        assert path[:, 0] == pytest.approx(path[0, 0] * 1.05 ** np.arange(31), rel=1e-10)


def test_a_closed_office_runs_off_to_nothing():
    office = mo.Office([mo.Line(ENDOWMENT)], {"gilts": 1}, initial_margin=0.3, closed=True)
    results = office.run(MODEL.generate(5, 30))
    assert (results.statutory_reserve[19] > 0).all()
    for path in (results.statutory_reserve, results.realistic_reserve, results.net_cash_flow):
        assert not path[20:].any()


def test_a_long_projection_runs():
    office = mo.Office([mo.Line(ENDOWMENT)], {"gilts": 1}, initial_margin=0.15)
    assert np.isfinite(office.run(MODEL.generate(3, 200)).payout).all()


def test_future_business_in_a_file_is_in_the_totals():
    row = {"entry_age": 50, "term": 20, "benefit": 10_000}
    later = mo.Policies(ids=["later"], duration=-3, **row)
    product = mo.load_product("endowment-20", expenses={"initial": 0, "renewal": 0})
    office = mo.Office([mo.Line(product, later)], {"gilts": 1}, initial_assets=1000)
    flows = office.run(MODEL.generate(1, 5)).net_cash_flow[:, 0]
    assert flows[:4] == pytest.approx([0, 0, 0, mo.price(product).premium / 2])

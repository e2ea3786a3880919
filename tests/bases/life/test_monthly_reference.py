"""Life policies, by the month and by the year, against a calculation that follows each life."""

import math
from collections import defaultdict

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modeloffice as mo
from tests import contracts
from tests import monthly_reference as reference
from tests.contracts import one_of
from tests.invented import MARKET, as_policies, valued, wild_scenarios
from tests.monthly_reference import KINDS, STEPS, Outlook, Payment, Prices

both_timings = pytest.mark.parametrize("timing", contracts.TIMINGS)
both_kinds = pytest.mark.parametrize(
    "products", [contracts.assurances(), contracts.annuities()], ids=["assurance", "annuity"]
)
seeds = st.integers(0, 1000)


def assert_close(found, expected, name):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-7, err_msg=name)


@st.composite
def lines(draw, products, timing, most_rows, new_business=True):
    """A line, and the rows of its file."""
    product, rows, volumes = draw(products), [], draw(contracts.volumes)
    in_force = draw(one_of("file", "file", "stationary"))
    if in_force == "file":
        each = contracts.life_rows(product, STEPS[timing])
        rows = draw(st.lists(each, min_size=1, max_size=most_rows))
        in_force = as_policies(rows, timing)
        volumes = draw(one_of(0.0, volumes)) if new_business else 0.0
    line = mo.Line(
        product,
        in_force,
        volumes,
        timing=timing,
        reinsurance=draw(contracts.reinsurances),
        past_inflation=draw(contracts.past_inflations),
        market=MARKET,
    )
    return line, rows


def assert_values_agree(line, rows, kind=reference.Assurance):
    found, outlook = valued(line), Outlook.of_market(MARKET, line.past_inflation)
    policies = reference.business(line, rows, outlook.prices, -1, kind)[:: 1 if rows else -1]
    values, flows = defaultdict(list), defaultdict(lambda: np.zeros(400))
    for policy in policies:
        start = max(-policy.issued, 0)
        present, by_step = reference.best_estimate(policy, outlook)
        for name in KINDS:
            values[name].append(present[name])
        values["best_estimate"].append(sum(present.values()) - 2 * present["premiums"])
        for (name, step), amount in by_step.items():
            flows[name][step] += amount * (start > 0)
    in_force = np.array([policy.issued < 0 for policy in policies])
    assert found.policy_values["in_force"].tolist() == in_force.tolist()
    for name, expected in values.items():
        assert_close(found.policy_values[name], expected, name)
    assert_close(found.best_estimate, in_force @ values["best_estimate"], "in total")
    steps = found.cash_flows["month"] * STEPS[line.timing] // 12
    for name in KINDS:
        ours = np.zeros(400)
        ours[steps] = found.cash_flows[name]
        assert_close(ours, flows[name], f"{name} by step")


@both_timings
@both_kinds
@settings(max_examples=15)
@given(data=st.data())
def test_each_policys_value_and_the_cash_flows(products, timing, data):
    assert_values_agree(*data.draw(lines(products, timing, most_rows=5, new_business=False)))


def liabilities_of(line, scenarios):
    return mo.Office([line], {"gilts": 1}, initial_assets=0).liabilities(scenarios)


def realistic_reserves(line, policies, scenarios, number):
    """`[date]`: the reserve, and the gross value of its flows."""
    outlooks = (
        Outlook.of(scenarios, date, number, line.past_inflation)
        for date in range(scenarios.years + 1)
    )
    return np.array(
        [
            np.sum([reference.realistic_reserve(p, now) for p in policies], axis=0)
            for now in outlooks
        ]
    ).T


def assert_liabilities_agree(line, rows, scenarios, kind=reference.Assurance):
    found, steps, dates = liabilities_of(line, scenarios), STEPS[line.timing], scenarios.years + 1
    reliable = (
        3 * scenarios.yields["gilts"] - 0.14
    )  # It falls below nil, and rises above both caps.
    number = scenarios.count - 1
    prices = Prices.of(scenarios, number, line.past_inflation)
    policies = reference.business(line, rows, prices, scenarios.years, kind)
    totals, late = (defaultdict(lambda: np.zeros(dates)) for _ in range(2))
    for policy in policies:
        for step, name, income in reference.cash_flows(policy, prices):
            year, month = divmod(step, steps)
            if year < dates:
                totals[name][year] += income
                late[name][year] += income * month / steps
    for name in KINDS:
        assert_close(found.cash_flows[name][:, number], totals[name], name)
        ours = found.late[name][:, number] if name in found.late else np.zeros(dates)
        assert_close(ours, late[name], f"late {name}")

    for date in range(dates):
        rate = reliable[date, number]
        expected = np.sum([reference.statutory_reserve(p, date, prices, rate) for p in policies], 0)
        reserve, margin = found.statutory.at(date, reliable[date])
        assert_close(reserve[number], expected[0], f"statutory reserve at {date}")
        assert_close(margin[number], expected[1], f"required margin at {date}")

    expected, gross = realistic_reserves(line, policies, scenarios, number)
    ours, exact = found.realistic_reserve[:, number], slice(1 if steps > 1 else None)
    assert_close(ours[exact], expected[exact], "realistic reserve")
    assert (np.abs(ours - expected) <= 0.001 * gross + 1e-7).all(), (ours - expected) / gross


@both_timings
@both_kinds
@settings(max_examples=10)
@given(data=st.data(), seed=seeds, curved=st.booleans())
def test_cash_flows_and_reserves_on_scenarios(products, timing, data, seed, curved):
    line, rows = data.draw(lines(products, timing, most_rows=3))
    assert_liabilities_agree(line, rows, wild_scenarios(seed, curved=curved))


@both_kinds
@settings(max_examples=4)
@given(data=st.data())
def test_the_realistic_reserve_is_exact_while_rates_stay_as_they_opened(products, data):
    line, rows = data.draw(lines(products, "monthly", most_rows=3))
    line, steady = attrs.evolve(line, past_inflation=0.04), np.ones((4, 1))
    scenarios = mo.Scenarios(
        rpi=np.cumprod(1.04 * steady, axis=0),
        returns={"gilts": 0 * steady},
        yields={"gilts": 0.07 * steady, "index_linked": (1.07 / 1.04 - 1) * steady},
    )
    policies = reference.business(line, rows, Prices.of(scenarios, 0, 0.04), scenarios.years)
    expected, _ = realistic_reserves(line, policies, scenarios, 0)
    assert_close(liabilities_of(line, scenarios).realistic_reserve[:, 0], expected, "reserve")


@both_timings
@settings(max_examples=4)
@given(data=st.data(), seed=seeds)
def test_the_offices_assets(timing, data, seed):
    """A flow a share f of the way through the year earns 1 − f of the year's return."""
    line, rows = data.draw(lines(contracts.life_products, timing, most_rows=3))
    scenarios, mix = wild_scenarios(seed), {"gilts": 0.7, "equity": 0.3}
    results = mo.Office([line], mix, initial_assets=50_000).run(scenarios, workers=1)
    prices, assets = Prices.of(scenarios, 1, line.past_inflation), 50_000
    policies = reference.business(line, rows, prices, scenarios.years)
    flows = [
        (*divmod(step, STEPS[timing]), income)
        for policy in policies
        for step, _, income in reference.cash_flows(policy, prices)
    ]
    for date in range(1, scenarios.years + 1):
        earned = sum(share * scenarios.returns[asset][date, 1] for asset, share in mix.items())
        assets = (assets - results.dividend[date - 1, 1]) * (1 + earned) + sum(
            income * (1 + (1 - month / STEPS[timing]) * earned)
            for year, month, income in flows
            if year == date - 1
        )
        assert_close(results.assets[date, 1], assets, f"assets at {date}")
        reliable = 0.925 * sum(x * scenarios.yields[asset][date, 1] for asset, x in mix.items())
        reserve = sum(reference.statutory_reserve(p, date, prices, reliable)[0] for p in policies)
        assert_close(results.statutory_reserve[date, 1], reserve, f"reserve at {date}")


def new_policy(product, kind=reference.Assurance):
    return reference.standard(mo.Line(product, timing="monthly", market=MARKET), kind)


def to_be_priced(product, **basis):
    unpriced = {"annual_premium": None} if isinstance(product, mo.Endowment) else {}
    return attrs.evolve(product, premium_basis=mo.PremiumBasis(**basis), **unpriced)


@given(contracts.life_products)
def test_the_premiums_meet_the_equivalence_principle_and_the_profit_target(product):
    product = to_be_priced(product)
    price, policy = mo.price(product, "monthly"), new_policy(product)
    outlook = reference.on_premium_basis(product.premium_basis)
    values = reference.values_at_issue(policy, price.stripped_premium, outlook)
    assert_close(sum(values.values()), 0, "the stripped premium's profit")
    assert_close(reference.profit_over_target(policy, price.premium), 0, "profit over the target")
    assert_close(price.profit_signature, reference.profits(policy, price.premium), "signature")


@given(contracts.life_products, one_of(0.07, 0.0, -0.1))
def test_a_margin_is_that_share_of_the_premiums_on_the_curves(product, margin):
    product = to_be_priced(product, margin=margin)
    premium = mo.price(product, "monthly", MARKET).premium
    values = reference.values_at_issue(new_policy(product), premium, Outlook.of_market(MARKET, 0))
    assert_close(sum(values.values()) / values["premiums"], margin, "margin")


@attrs.frozen(kw_only=True)
class MoneyBack(mo.LifeProduct):
    """Three years' premiums buy rising cover, a sum on each anniversary and a surrender value."""

    @property
    def benefit(self):
        return 10_000

    def payments(self, duration, term):
        return [
            mo.Flow("premiums", "start", duration < 3),
            mo.Flow("claims", "death", 1 + 0.1 * duration),
            mo.Flow("claims", "survival", 0.05 * duration + 0.5 * (duration == term)),
            mo.Flow("surrenders", "lapse", 0.2 * duration, per="premium"),
        ]


class MoneyBackPolicy(reference.Assurance):
    def premium_due(self, month):
        return super().premium_due(month) * (month < 3 * self.steps)

    def cover(self, month):
        return self.benefit * (1 + 0.1 * math.ceil(month / self.steps))

    def benefits(self, month, states, deaths, lapses, premium):
        year = math.ceil(month / self.steps)
        yield Payment(month, "claims", "death", deaths * self.cover(month))
        yield Payment(month, "surrenders", "lapse", lapses * 0.2 * year * premium)
        if month % self.steps == 0:
            each = self.benefit * (0.05 * year + 0.5 * (month == self.end))
            yield Payment(month, "claims", "survival", sum(states.values()) * each)


@both_timings
def test_a_users_own_product(timing):
    product = MoneyBack(
        entry_age=61,
        term=5,
        frequency=4,
        mortality=contracts.MORTALITY,
        lapses=(0.1, 0.05),
        expenses=mo.Expenses(initial=100, renewal=24),
        commission=mo.Commission(initial=0.2, renewal=0.02),
    )
    standard = {"entry_age": 62, "term": 4, "benefit": 8000}
    rows = [
        standard | {"duration": 17, "frequency": 12},
        standard | {"duration": 36, "premium": 3000},
        standard | {"duration": 7, "second_entry_age": 61, "last_death": True},
        standard | {"duration": 14, "premium_term": 2},
        standard | {"duration": -5, "frequency": 1},
    ]
    rows = [row | {"duration": row["duration"] * STEPS[timing] // 12} for row in rows]
    line = mo.Line(product, as_policies(rows, timing), 2, timing=timing)
    assert_values_agree(line, rows, MoneyBackPolicy)
    assert_liabilities_agree(line, rows, wild_scenarios(3), MoneyBackPolicy)

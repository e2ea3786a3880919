"""The standard formula worked directly: each policy afresh, at each date, under each stress.

Its figures are typed from Delegated Regulation 2015/35, and not read from the library.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import modeloffice as mo
from tests import monthly_reference as life
from tests import unit_linked_reference as linked
from tests.monthly_reference import NO_STRESS, Outlook, Prices, Stress

TERMS = [*range(1, 21), 90]
UP = [70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20]
DOWN = [75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20]
STRESSES = {
    "mortality": Stress(deaths=1.15),
    "longevity": Stress(deaths=0.8),
    "catastrophe": Stress(first_year_deaths=0.0015),
    "lapse_up": Stress(lapses=1.5),
    "lapse_down": Stress(lapses=0.5),
}
LIFE_RISKS = ("mortality", "longevity", "expense", "lapse", "catastrophe")
LIFE_CORRELATIONS = np.array(
    [
        [1, -0.25, 0.25, 0, 0.25],
        [-0.25, 1, 0.25, 0.25, 0],
        [0.25, 0.25, 1, 0.5, 0.25],
        [0, 0.25, 0.5, 1, 0.25],
        [0.25, 0, 0.25, 0.25, 1],
    ]
)
FALLS = {"equity": 0.39, "property": 0.25}
MOVES = {
    "interest_up": lambda term, r: r + max(0.01, np.interp(term, TERMS, UP) / 100 * abs(r)),
    "interest_down": lambda term, r: r if r < 0 else r * (1 - np.interp(term, TERMS, DOWN) / 100),
}


def moved(outlook, move):
    """The same with other nominal spot rates at whole terms, and the same expected inflation."""

    @cache
    def change(whole):
        if not whole:
            return 1.0
        discount = outlook.nominal(whole)
        return (1 + move(whole, discount ** (-1 / whole) - 1)) ** -whole / discount

    @cache
    def factor(term):
        whole = math.floor(term)
        return change(whole) * (change(whole + 1) / change(whole)) ** (term - whole)

    return replace(
        outlook,
        nominal=lambda term: outlook.nominal(term) * factor(term),
        real=lambda term: outlook.real(term) * factor(term),
    )


def later(outlook, years):
    """Some years on, if all goes as its curves imply."""
    date = outlook.date + years
    inflation = tuple(outlook.at(year + 1) / outlook.at(year) - 1 for year in range(date))
    return Outlook(
        date,
        Prices(inflation, outlook.prices.past),
        cache(lambda term: outlook.nominal(years + term) / outlook.nominal(years)),
        cache(lambda term: outlook.real(years + term) / outlook.real(years)),
    )


@dataclass(frozen=True)
class OnLives:
    """A life policy at a duration, with who is alive, and who has just claimed or lapsed."""

    policy: life.Policy
    month: int
    moved: tuple

    def flows(self, outlook, stress=NO_STRESS, fund_change=1.0):
        """As (term, whether it is an expense, whether it is owed already, its value)."""
        policy, stress = self.policy, stress._replace(until=self.month + self.policy.steps)
        for each in policy.expected(self.month, self.moved, policy.premium, stress=stress):
            term = (each.month - self.month) / policy.steps
            value = policy.in_money(each, outlook) * outlook.nominal(term)
            yield term, each.kind == "expenses", not term and each.on != "start", value

    def sizes(self, outlook, best, future):
        policy, month, steps = self.policy, self.month, self.policy.steps
        staying = sum(self.moved[0].values()) * (month < policy.end)
        year = range(month - month % steps, month - month % steps + steps)
        premiums = staying * policy.premium * sum(map(policy.premium_due, year))
        if isinstance(policy, life.Annuity) or policy.paid_up:
            alive = sum(
                n
                for state, n in self.moved[0].items()
                if state.first or isinstance(policy, life.Assurance)
            )
            premiums = alive * policy.premium * (month <= steps)
        kept = (1 - policy.reinsurance.share) * staying
        gross = replace(self, policy=replace(policy, reinsurance=mo.Reinsurance()))
        is_assurance = isinstance(policy, life.Assurance)
        surrender = policy.surrender_value(month, policy.premium) if is_assurance else 0.0
        return {
            "non_linked": best,
            "gross": sum(value for *_, value in gross.flows(outlook)),
            "premiums": premiums,
            "lapse_mass": 0.4 * max(kept * surrender - future, 0),
            "at_risk": max(kept * policy.cover(month + 1) - future, 0) if staying else 0.0,
        }

    def a_year_on(self, outlook):
        policy, now = self.policy, self.moved
        if self.month + policy.steps > policy.end:
            return None
        for month in range(self.month, self.month + policy.steps):
            now = policy.step(now[0], month)
        return OnLives(policy, self.month + policy.steps, now)


@dataclass(frozen=True)
class OnUnits:
    """The same of a unit-linked plan."""

    plan: linked.Plan
    now: linked.Moment
    volatility: float
    fund: dict

    def flows(self, outlook, stress=NO_STRESS, fund_change=1.0):
        plan, now = self.plan, self.now
        owed = linked.owed(plan, now) - plan.net_income(linked.settled(now), 0)["guarantees"]
        yield 0, False, True, owed
        start = linked.settled(now)._replace(units=now.units * fund_change)
        stress = stress._replace(until=now.month + plan.steps)
        moments = plan.ahead(start, lambda term: 1 / outlook.nominal(term), stress=stress)
        for each in moments:
            term = (each.month - now.month) / plan.steps
            for kind, income in plan.net_income(each, outlook.at(outlook.date + term)).items():
                if kind != "guarantees":
                    yield term, kind == "expenses", False, -income * outlook.nominal(term)
        yield 0, False, False, sum(plan.options(moments, outlook.nominal, self.volatility))

    def sizes(self, outlook, best, future):
        plan, now = self.plan, self.now
        staying = now.in_force * (now.month < plan.end)
        beyond_units = max(plan.multiple * now.units, plan.sum_assured) - now.units
        cover = staying * (1 - plan.reinsurance.share) * beyond_units
        return {
            "linked": best + now.units * (now.in_force + now.deaths + now.lapses),
            "linked_expenses": staying * plan.product.expenses.renewal * outlook.at(outlook.date),
            "lapse_mass": 0.4 * max(-future, 0),
            "at_risk": max(cover - future, 0) if plan.life else 0.0,
        }

    def a_year_on(self, outlook):
        plan = self.plan
        if self.now.month + plan.steps > plan.end:
            return None
        return replace(
            self, now=plan.ahead(self.now, lambda term: 1 / outlook.nominal(term))[plan.steps]
        )


def total(flows):
    return sum(value for *_, value in flows)


def life_side(holdings, outlook):
    """The best estimate, the rise in it under each life stress, and the measures of size."""
    found = defaultdict(float)
    for each in holdings:
        flows = list(each.flows(outlook))
        best, future = total(flows), total(x for x in flows if not x[2])
        found["best_estimate"] += best
        found["expense"] += sum(
            x * (1.1 * 1.01**term - 1) for term, is_cost, _, x in flows if is_cost
        )
        for name, stress in STRESSES.items():
            found[name] += max(total(each.flows(outlook, stress)) - best, 0)
        for name, size in each.sizes(outlook, best, future).items():
            found[name] += size
    found["lapse"] = max(found["lapse_up"], found["lapse_down"], found["lapse_mass"])
    charges = np.array([found[name] for name in LIFE_RISKS])
    found["life"] = math.sqrt(charges @ LIFE_CORRELATIONS @ charges)
    return found


def operational(found, basic, last_premiums):
    premiums = found["premiums"]
    by_premiums = 0.04 * premiums + 0.04 * max(0, premiums - 1.2 * last_premiums)
    by_size = max(by_premiums, 0.0045 * max(0, found["gross"]))
    return min(0.3 * basic, by_size) + 0.25 * found["linked_expenses"]


def risk_margin(holdings, outlook, cost=0.04, taper=0.9, floor=0.25):
    margin, years = 0.0, 0
    while holdings:
        then = later(outlook, years)
        found = life_side(holdings, then)
        capital = found["life"] + operational(found, found["life"], math.inf)
        margin += cost * max(taper**years, floor) * capital * outlook.nominal(years + 1)
        holdings, years = list(filter(None, (each.a_year_on(then) for each in holdings))), years + 1
    return margin


def bond_change(terms, outlook, shocked, asset):
    """Of a class that pays the same at each of some terms."""
    before, after = ((x.real if asset == "index_linked" else x.nominal) for x in (outlook, shocked))
    return sum(map(after, terms)) / sum(map(before, terms)) - 1


def balance_sheet(holdings, outlook, assets, mix, bond_terms, last_premiums=None, adjustment=0.0):
    """By the names of summary.json. The mix has no corporate bonds."""
    adjusted = moved(outlook, lambda _, r: r + adjustment)
    found = life_side(holdings, adjusted)

    def loss(then, changes):
        def change_in(held):
            return sum(share * changes.get(asset, 0.0) for asset, share in held.items())

        best = sum(
            total(x.flows(then, fund_change=1 + change_in(getattr(x, "fund", {}))))
            for x in holdings
        )
        return max(best - found["best_estimate"] - assets * change_in(mix), 0)

    market = {name: loss(adjusted, {name: -fall}) for name, fall in FALLS.items()}
    for name, move in MOVES.items():
        shocked = moved(outlook, move)
        changes = {x: bond_change(terms, outlook, shocked, x) for x, terms in bond_terms.items()}
        market[name] = loss(moved(shocked, lambda _, r: r + adjustment), changes)
    up, down = market["interest_up"], market["interest_down"]
    with_rates = 0 if up > down else 0.5
    charges = np.array([max(up, down), market["equity"], market["property"]])
    correlations = [[1, with_rates, with_rates], [with_rates, 1, 0.75], [with_rates, 0.75, 1]]
    market |= {"interest": charges[0], "total": math.sqrt(charges @ correlations @ charges)}
    basic = math.sqrt(
        market["total"] ** 2 + found["life"] ** 2 + 0.5 * market["total"] * found["life"]
    )
    running = operational(
        found, basic, found["premiums"] if last_premiums is None else last_premiums
    )
    scr = basic + running
    linear = (
        0.021 * max(found["non_linked"], 0)
        + 0.007 * max(found["linked"], 0)
        + 0.0007 * found["at_risk"]
    )
    return {
        "best_estimate": found["best_estimate"],
        "premiums": found["premiums"],
        "linear": linear,
        "mcr": min(max(linear, 0.25 * scr), 0.45 * scr),
        "total": scr,
        "basic": basic,
        "operational": running,
        **{f"market.{name}": charge for name, charge in market.items()},
        **{f"life.{x}": found[x] for x in (*LIFE_RISKS, "lapse_up", "lapse_down", "lapse_mass")},
        "life.total": found["life"],
    }


def holdings_of(line, rows, scenarios, scenario):
    """What gives a line's policies in force at each date of one scenario."""
    prices = Prices.of(scenarios, scenario, line.past_inflation)
    if isinstance(line, mo.Line):
        policies = life.business(line, rows, prices, scenarios.years)
        for number, row in enumerate(rows):  # A past price that is not given is not guessed.
            if isinstance(policies[number], life.Annuity) and row["duration"] > 0:
                policies[number] = replace(policies[number], premium=row.get("premium", 0.0))

        def on_lives(date):
            months = ((x, life.duration_at(x, date)) for x in policies)
            return [OnLives(x, month, x.history[month]) for x, month in months if month]

        return on_lives
    fund, volatility = line.product.fund, linked.volatility_of(line)
    returns = sum(share * scenarios.returns[asset][1:, scenario] for asset, share in fund.items())
    plans = linked.business(line, rows, prices, scenarios.years)
    histories = [(plan, plan.history(returns.tolist())) for plan in plans]

    def on_units(date):
        moments = ((plan, linked.in_force_at(plan, history, date)) for plan, history in histories)
        return [OnUnits(plan, now, volatility, fund) for plan, now in moments if now]

    return on_units

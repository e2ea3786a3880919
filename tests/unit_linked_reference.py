"""Bonds and PEPs worked the slow way: one policy, one scenario and one month at a time."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import NamedTuple

import modeloffice as mo
from tests.monthly_reference import (
    NO_STRESS,
    STEPS,
    Life,
    for_year,
    yearly_death_rate,
    years_to_live,
)

PHI = NormalDist().cdf
CHARGES = ("initial_charges", "fees")


class Moment(NamedTuple):
    """One duration. Amounts of units are for one policy, and come before that day's premium."""

    month: int
    units: float
    fees: float
    """In total, for the step just ended."""
    deaths: float
    lapses: float
    in_force: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    product: object
    steps: int
    issued: int
    """In steps from time 0."""
    known: int
    """The duration at which `count` are in force, with `units` each."""
    count: float
    units: float
    single_premium: float
    premium: float
    frequency: int
    term: int
    life: Life | None
    annual_fee: float
    guarantee: float
    sum_assured: float
    reinsurance: mo.Reinsurance

    @property
    def end(self):
        return self.steps * self.term

    @property
    def multiple(self):
        return self.product.death_benefit if self.life else 1.0

    def time(self, month):
        return (self.issued + month) / self.steps

    def paid(self, month):
        times = min(self.frequency, self.steps)
        is_due = month % (self.steps // times) == 0 and month < self.end
        return self.premium / times * is_due + self.single_premium * (month == 0)

    def step(self, now, growth, fund_return=None, actual=False, lapse_share=1.0, stress=NO_STRESS):
        """Lapses follow `fund_return`, which is for the whole year, if it is given."""
        product, year, part = self.product, now.month // self.steps, 1 / self.steps
        units = (now.units + self.paid(now.month) * (1 - product.initial_charge)) * growth
        fee = units * (1 - (1 - self.annual_fee) ** part)
        q = yearly_death_rate(product, self.life, year, self.time(0), actual) if self.life else 0
        q = stress.death_rate(q, now.month) if self.life else 0
        deaths = now.in_force * (1 - (1 - q) ** part)
        factor = product.experience.lapse_factor if actual else lapse_share
        staying = 1 - stress.lapse_rate(factor * for_year(product.lapses, year))
        dynamic = product.dynamic_lapses
        if fund_return is not None:
            effect = ((1 + fund_return) / (1 + dynamic.at_return)) ** dynamic.sensitivity
            staying = min(staying * effect, 1)
        lapses = (now.in_force - deaths) * (1 - staying**part) * (now.month + 1 < self.end)
        left = now.in_force - deaths - lapses
        return Moment(now.month + 1, units - fee, now.in_force * fee, deaths, lapses, left)

    def opening(self):
        return Moment(self.known, self.units, 0.0, 0.0, 0.0, self.count)

    def history(self, returns):
        """`returns` are the fund's, by the office's year. The past went as assumed."""
        moments = [self.opening()]
        for month in range(self.known, self.end):
            year = math.floor(self.time(month))
            earned = for_year(returns, year) if year >= 0 else self.product.past_return
            moments.append(
                self.step(moments[-1], (1 + earned) ** (1 / self.steps), earned, year >= 0)
            )
        return moments

    def ahead(self, now, growth_to, lapse_share=1.0, stress=NO_STRESS):
        """On the assumptions. `growth_to` gives what 1 invested now becomes by a term."""
        moments = [now]
        for n in range(self.end - now.month):
            growth = growth_to((n + 1) / self.steps) / growth_to(n / self.steps)
            moments.append(self.step(moments[-1], growth, lapse_share=lapse_share, stress=stress))
        return moments

    def income(self, now, prices):
        """The office's, by kind, before reinsurance."""
        product, paid = self.product, now.in_force * self.paid(now.month)
        commission = (
            product.commission.initial if now.month < self.steps else product.commission.renewal
        )
        expense = product.expenses.renewal / self.steps if now.month else product.expenses.initial
        short = now.deaths * max(self.sum_assured - self.multiple * now.units, 0)
        if now.month == self.end:
            short += now.in_force * max(self.guarantee - now.units, 0)
        return {
            "initial_charges": paid * product.initial_charge,
            "fees": now.fees,
            "commission": -paid * commission,
            "expenses": -now.in_force * expense * prices * (now.month < self.end),
            "death_claims": -now.deaths * (self.multiple - 1) * now.units,
            "guarantees": -short,
        }

    def net_income(self, now, prices):
        """The office keeps the reinsurer's commission out of the charges that it passes on."""
        share, back = self.reinsurance.share, self.reinsurance.commission.renewal
        income = self.income(now, prices)
        for kind in CHARGES:
            income[kind] *= 1 - share * (1 - back)
        for kind in ("death_claims", "guarantees"):
            income[kind] *= 1 - share
        return income

    def options(self, moments, discount, volatility):
        """The value of a put for each month's deaths, and of one at maturity.

        `moments` grow at the rates that `discount` gives. It is exact for a single premium.
        """
        on_death = at_maturity = 0.0
        for now in moments[1:]:
            term = (now.month - moments[0].month) / self.steps
            spread, kept = (
                volatility * math.sqrt(term),
                (1 - self.reinsurance.share) * discount(term),
            )
            on_death += kept * now.deaths * put(self.multiple * now.units, self.sum_assured, spread)
            if now.month == self.end:
                at_maturity = kept * now.in_force * put(now.units, self.guarantee, spread)
        return on_death, at_maturity


def put(forward, strike, spread):
    if not (forward and strike and spread):
        return max(strike - forward, 0.0)
    d = math.log(strike / forward) / spread + spread / 2
    return strike * PHI(d) - forward * PHI(d - spread)


def from_row(line, row):
    """A row is a dictionary of `PEPPolicies` columns. Its `duration` is in the line's steps."""
    product, elapsed, life, term = line.product, row["duration"], None, row["term"]
    if isinstance(product, mo.UnitLinkedBond):
        rating = row.get("mortality_rating", product.mortality_rating)
        life = Life(row["entry_age"], row.get("female", False), row.get("smoker", False), rating)
        term = years_to_live(product.mortality, life) if term == mo.FOR_LIFE else term
    return Plan(
        product=product,
        steps=STEPS[line.timing],
        issued=-elapsed,
        known=max(elapsed, 0),
        count=row["count"],
        units=row["fund_value"] * (elapsed > 0),
        single_premium=row["fund_value"] * (elapsed <= 0),
        premium=row["premium"],
        frequency=row.get("frequency", product.frequency),
        term=term,
        life=life,
        annual_fee=row.get("annual_fee", product.annual_fee),
        guarantee=row["guarantee"],
        sum_assured=row.get("sum_assured", 0.0),
        reinsurance=line.reinsurance,
    )


def written(line, year, count, prices):
    product, level = line.product, prices.at(year)
    row = {
        "duration": 0,
        "term": mo.FOR_LIFE if product.term == "life" else product.term,
        "count": count,
        "fund_value": product.single_premium * level,
        "premium": product.regular_premium * level,
        "guarantee": 0.0,
    }
    if isinstance(product, mo.UnitLinkedBond):
        row |= {"entry_age": product.entry_age, "female": product.sex == "F"}
        row |= {"smoker": product.smoker, "sum_assured": product.sum_assured * level}
    plan = from_row(line, row)
    premiums = plan.single_premium + plan.premium * plan.term
    return replace(plan, issued=year * plan.steps, guarantee=product.maturity_guarantee * premiums)


def business(line, rows, prices, years):
    plans = [from_row(line, row) for row in rows]
    volumes = line.new_business if isinstance(line.new_business, tuple) else (line.new_business,)
    first_year = -written(line, 0, 1, prices).term if line.in_force == "stationary" else 0
    for year in range(first_year, years + 1):
        if count := for_year(volumes, max(year, 0)):
            plans.append(written(line, year, count, prices))
    return plans


def volatility_of(line):
    return sum(share * line.basis.volatility[asset] for asset, share in line.product.fund.items())


def cash_flows(plan, history, prices):
    """What happens, as (step from time 0, kind, income)."""
    experience = plan.product.experience
    for now in (now for now in history if plan.time(now.month) >= 0):
        own = experience.renewal_expense_factor if now.month else experience.initial_expense_factor
        level = prices.at(plan.time(now.month)) * own * experience.expense_factor
        for kind, income in plan.net_income(now, level).items():
            yield plan.issued + now.month, kind, income


def expected_income(plan, now, outlook):
    """On the curves, as (duration, its discount factor, income by kind), and then the moments."""
    wait = plan.time(now.month) - outlook.date
    moments = plan.ahead(now, lambda term: 1 / outlook.nominal(wait + term))
    return [
        (
            each.month,
            outlook.nominal(plan.time(each.month) - outlook.date),
            plan.net_income(each, outlook.at(plan.time(each.month))),
        )
        for each in moments
    ], moments


def in_force_at(plan, history, date):
    month = date * plan.steps - plan.issued
    return history[month - plan.known] if 0 < month <= plan.end else None


def settled(now):
    """With the last step's fee, deaths and lapses taken out."""
    return now._replace(fees=0.0, deaths=0.0, lapses=0.0)


def owed(plan, now):
    """The last step's claims less its fee."""
    return -sum(plan.net_income(now._replace(in_force=0.0), 0.0).values())


def realistic_outgo(plan, now, outlook, volatility):
    """What is to come on those in force, and the gross value of its flows."""
    flows, moments = expected_income(plan, settled(now), outlook)
    values = [
        -discount * income
        for month, discount, by_kind in flows
        for kind, income in by_kind.items()
        if kind != "guarantees" or month == now.month
    ]
    values += plan.options(moments, outlook.nominal, volatility)
    return sum(values), sum(map(abs, values))


def sterling_reserve(plan, now, prices, basis):
    """The deepest that the running deficit is at any of the office's dates."""
    moments = plan.ahead(
        settled(now), lambda term: (1 + basis.unit_growth) ** term, basis.lapse_share
    )
    due = plan.net_income(now, 0.0)
    running, deepest = -due["fees"] - due["death_claims"], 0.0
    for each in moments:
        term = (each.month - now.month) / plan.steps
        income = plan.net_income(each, prices * (1 + basis.expense_inflation) ** term)
        running -= (sum(income.values()) - income["guarantees"]) / (1 + basis.interest) ** term
        if term % 1 == 0 or each.month == plan.end:
            deepest = max(deepest, running)
    return deepest


def statutory_reserve(plan, now, prices, market_rate, basis, volatility):
    """The reserve, and the required margin."""
    rate, due = min(market_rate, basis.interest), plan.net_income(now, 0.0)
    moments = plan.ahead(settled(now), lambda term: (1 + rate) ** term, basis.lapse_share)
    options = plan.options(
        moments, lambda term: (1 + rate) ** -term, volatility * (1 + basis.volatility_margin)
    )
    reserve = sterling_reserve(plan, now, prices, basis) + sum(options)
    share = basis.guaranteed_margin if plan.guarantee else basis.margin
    units = now.units * (now.in_force + now.deaths + now.lapses)
    return reserve - due["guarantees"], share * units


def totals(line, rows, scenarios, scenario, outlooks):
    """By name, each cash flow, its late part and the reserves, as `{date: amount}`."""
    product, prices, steps = line.product, outlooks[0].prices, STEPS[line.timing]
    returns = [
        sum(
            share * scenarios.returns[asset][date, scenario]
            for asset, share in product.fund.items()
        )
        for date in range(1, scenarios.years + 1)
    ]
    found, cohorts = defaultdict(lambda: defaultdict(float)), defaultdict(float)
    volatility = volatility_of(line)
    for number, plan in enumerate(business(line, rows, prices, scenarios.years)):
        history = plan.history(returns)
        for step, kind, income in cash_flows(plan, history, prices):
            found[kind][step // steps] += income
            found[f"late {kind}"][step // steps] += income * (step % steps) / steps
        for date, outlook in enumerate(outlooks):
            if now := in_force_at(plan, history, date):
                rate = scenarios.yields["gilts"][date, scenario]
                both = statutory_reserve(plan, now, prices.at(date), rate, line.basis, volatility)
                found["statutory"][date] += both[0]
                found["margin"][date] += both[1]
                outgo, gross = realistic_outgo(plan, now, outlook, volatility)
                cohort = (plan.issued // steps, plan.term) if number < len(rows) else number
                cohorts[cohort, date] += outgo
                found["realistic"][date] += owed(plan, now)
                found["gross"][date] += gross
    for (_, date), outgo in cohorts.items():
        found["realistic"][date] += max(outgo, 0)
    return found

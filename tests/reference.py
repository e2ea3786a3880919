"""The office worked the slow way: one policy, one scenario and one date at a time.

It takes only contract terms, rates of mortality and scenario paths from the package. Every premium,
reserve and dividend is worked afresh from Ong (1995), chapter 5, so that it can check the Office.
"""

from dataclasses import dataclass, replace
from functools import cache
from math import prod

from scipy.optimize import brentq

PAST_INFLATION = 0.05


@dataclass(frozen=True)
class Policy:
    product: object
    age: int
    term: int
    issued: int
    """The time of issue, negative in the past."""
    benefit: float
    """In the money of the issue date."""
    prices_at_issue: float
    count: float
    """In force at time 0, or at issue if that is later."""
    premium: float | None = None
    stripped: float | None = None
    written: float = 0.0
    """The number first written, where last year's claims are still to be paid."""
    female: bool = False

    @property
    def is_annuity(self):
        return hasattr(self.product, "annuity")

    @property
    def is_linked(self):
        return self.is_annuity and self.product.increases == "prices"


@cache
def tabulated(table, age, duration):
    return float(table.rates(age, duration))


def q(policy, duration, actual=False):
    mortality = policy.product.mortality
    table = mortality.female_table if policy.female and mortality.female_table else mortality.table
    rate = tabulated(table, policy.age + mortality.age_rating, duration) * mortality.factor
    rate *= (1 - mortality.improvement) ** max(policy.issued + duration, 0)
    return rate * policy.product.experience.mortality_factor if actual else rate


def lapse_rate(policy, duration, actual=False):
    rates = policy.product.lapses
    if not rates or duration == policy.term - 1:
        return 0.0
    factor = policy.product.experience.lapse_factor if actual else 1
    return rates[min(duration, len(rates) - 1)] * factor


def staying(policy, start, end, actual=False):
    return prod(
        (1 - q(policy, d, actual)) * (1 - lapse_rate(policy, d, actual)) for d in range(start, end)
    )


def exits(policy, in_force, duration, actual=False):
    """Deaths, lapses and survivors in the year that starts at `duration`."""
    deaths = in_force * q(policy, duration, actual)
    lapses = (in_force - deaths) * lapse_rate(policy, duration, actual)
    return deaths, lapses, in_force - deaths - lapses


def outgo_at_start(policy, duration, premium):
    """Fixed outgo, and linked outgo at the prices of time 0, as a policy year starts."""
    product = policy.product
    if duration == 0:
        return premium * (product.commission.initial - 1), product.expenses.initial
    if policy.is_annuity or duration == policy.term:
        return 0.0, 0.0
    return premium * (product.commission.renewal - 1), product.expenses.renewal


def outgo_at_end(policy, duration, premium, deaths, lapses, survivors, expense_factor=1.0):
    """The same, for the policy year that ends at `duration`."""
    product = policy.product
    if policy.is_annuity:
        expenses = survivors * product.expenses.renewal * expense_factor
        if policy.is_linked:
            return 0.0, survivors * policy.benefit / policy.prices_at_issue + expenses
        return survivors * policy.benefit * (1 + product.increases) ** duration, expenses
    at_maturity = policy.benefit * product.maturity_benefit
    paid = deaths * policy.benefit * product.death_benefit
    if duration == policy.term:
        paid += survivors * at_maturity
    value = product.surrender_value
    if duration >= value.from_year:
        growth = 1 + value.interest
        premiums = sum(premium * growth**years for years in range(1, duration + 1))
        paid_up = at_maturity * duration / policy.term / growth ** (policy.term - duration)
        paid += lapses * (value.premiums * premiums + value.paid_up * paid_up)
    return paid, 0.0


def net_premium_reserve(policy, duration, rate, real_rate, prices):
    """For one policy in force, once the last year's claims are paid."""

    def values(start):
        alive, premiums, fixed, linked = 1.0, 0.0, 0.0, 0.0
        for years, d in enumerate(range(start, policy.term)):
            premiums += alive / (1 + rate) ** years
            deaths = alive * q(policy, d)
            alive -= deaths
            outgo = outgo_at_end(policy, d + 1, 0.0, deaths, 0.0, alive)
            fixed += outgo[0] / (1 + rate) ** (years + 1)
            linked += outgo[1] / (1 + real_rate) ** (years + 1)
        return premiums, fixed, linked

    premiums, fixed, linked = values(duration)
    if policy.is_annuity:
        return fixed + linked * prices
    premiums_at_issue, claims_at_issue, _ = values(0)
    return max(fixed - claims_at_issue / premiums_at_issue * premiums, 0.0)


def profits(policy, premium):
    """The profit signature on the premium basis."""
    basis = policy.product.premium_basis
    in_force, reserve = 1.0, 0.0
    for d in range(policy.term):
        prices, next_prices = (
            policy.prices_at_issue * (1 + basis.inflation) ** years for years in (d, d + 1)
        )
        fixed, linked = outgo_at_start(policy, d, premium)
        fund = (reserve - in_force * (fixed + linked * prices)) * (1 + basis.interest)
        deaths, lapses, in_force = exits(policy, in_force, d)
        fixed, linked = outgo_at_end(policy, d + 1, premium, deaths, lapses, in_force)
        reserve = in_force * net_premium_reserve(
            policy, d + 1, basis.reserve_rate, basis.real_reserve_rate, next_prices
        )
        yield fund - fixed - linked * next_prices - reserve


def priced(policy):
    basis = policy.product.premium_basis

    def solve(rate, target_share):
        def shortfall(premium):
            value = sum(p / (1 + rate) ** (d + 1) for d, p in enumerate(profits(policy, premium)))
            return value - target_share * premium * policy.product.commission.initial

        return brentq(shortfall, 0, 1e9, xtol=1e-11, rtol=1e-14)

    premium = policy.premium or solve(basis.risk_discount_rate, basis.profit_target)
    return replace(policy, premium=premium, stripped=min(solve(basis.interest, 0), premium))


def standard_policy(product, issued, prices, count):
    return Policy(
        product, product.entry_age, product.term, issued, product.benefit * prices, prices, count
    )


def stationary(product, volume):
    for years in range(1, product.term + 1):
        policy = standard_policy(product, -years, (1 + PAST_INFLATION) ** -years, 0.0)
        yield priced(replace(policy, count=volume * staying(policy, 0, years), written=volume))


def from_row(product, entry_age, term, duration, benefit, premium=None, count=1.0, female=False):
    prices = (1 + PAST_INFLATION) ** -max(duration, 0)
    policy = Policy(product, entry_age, term, -duration, benefit, prices, count, premium)
    if policy.is_annuity:  # The row gives the annuity as it stands at time 0.
        benefit *= prices if policy.is_linked else (1 + product.increases) ** -max(duration, 0)
    return priced(replace(policy, benefit=benefit, female=female))


def movements(policy, time):
    """Last year's deaths and lapses, and those in force, at a date after issue."""
    duration, start = time - policy.issued, max(-policy.issued, 0)
    if duration == start:
        before = policy.written * staying(policy, 0, duration - 1)
        return *exits(policy, before, duration - 1)[:2], policy.count
    before = policy.count * staying(policy, start, duration - 1, actual=True)
    return exits(policy, before, duration - 1, actual=True)


def cash_flow(policy, time, prices):
    duration, factor = time - policy.issued, policy.product.experience.expense_factor
    if not 0 <= duration <= policy.term:
        return 0.0
    in_force, outgo = policy.count, 0.0
    if duration:
        *_, in_force = moved = movements(policy, time)
        fixed, linked = outgo_at_end(policy, duration, policy.premium, *moved, factor)
        outgo = fixed + linked * prices
    fixed, linked = outgo_at_start(policy, duration, policy.premium)
    return -outgo - in_force * (fixed + linked * factor * prices)


def realistic_reserve(policy, time, prices, gilt_yield, real_yield):
    now = time - policy.issued
    if not 0 < now <= policy.term:
        return 0.0
    moved, reserve = movements(policy, time), 0.0
    for duration in range(now, policy.term + 1):
        if duration > now:
            moved = exits(policy, moved[2], duration - 1)
        fixed, linked = outgo_at_end(policy, duration, policy.stripped, *moved)
        fixed_next, linked_next = outgo_at_start(policy, duration, policy.stripped)
        reserve += (fixed + moved[2] * fixed_next) / (1 + gilt_yield) ** (duration - now)
        reserve += (linked + moved[2] * linked_next) * prices / (1 + real_yield) ** (duration - now)
    return reserve


def statutory_reserve(policy, time, prices, reliable_yield):
    """The reserve, and the required margin."""
    duration = time - policy.issued
    if not 0 < duration <= policy.term:
        return 0.0, 0.0
    *_, in_force = moved = movements(policy, time)
    fixed, linked = outgo_at_end(policy, duration, policy.premium, *moved)
    rates = min(0.06, reliable_yield), min(0.01, reliable_yield)
    each = net_premium_reserve(policy, duration, *rates, prices)
    reserve = fixed + linked * prices + in_force * each
    at_risk = 0.0
    if not policy.is_annuity and duration < policy.term:
        at_risk = in_force * max(policy.benefit * policy.product.death_benefit - each, 0.0)
    return reserve, 0.04 * reserve + 0.003 * at_risk


def project(policies, new_business, scenarios, scenario, mix, margin, on_ruin):
    """One scenario's payout and year of ruin. `new_business` is products with their volumes."""
    horizon = scenarios.years
    prices = scenarios.rpi[:, scenario] / scenarios.rpi[0, scenario]
    returns = {asset: paths[:, scenario] for asset, paths in scenarios.returns.items()}
    yields = {asset: paths[:, scenario] for asset, paths in scenarios.yields.items()}
    policies = list(policies)
    for product, volume in new_business:
        first = priced(standard_policy(product, 0, 1.0, volume))
        for time in range(horizon + 1):
            policy = standard_policy(product, time, prices[time], volume)
            premiums = first.premium * prices[time], first.stripped * prices[time]
            policies.append(replace(policy, premium=premiums[0], stripped=premiums[1]))

    def statutory(time, reliable_yield=None):
        if reliable_yield is None:
            reliable_yield = 0.925 * sum(mix[asset] * yields[asset][time] for asset in mix)
        parts = [statutory_reserve(p, time, prices[time], reliable_yield) for p in policies]
        return sum(part[0] for part in parts), sum(part[1] for part in parts)

    def realistic(time):
        rates = yields["gilts"][time], yields["index_linked"][time]
        return sum(realistic_reserve(p, time, prices[time], *rates) for p in policies)

    assets = (1 + margin) * statutory(0, reliable_yield=1.0)[0]
    last_fund, last_realistic = sum(statutory(0)), realistic(0)
    ratio = assets / last_fund - 1
    payout, ruin_year, dividends = 0.0, None, []
    for t in range(1, horizon + 1):
        assets += sum(cash_flow(policy, t - 1, prices[t - 1]) for policy in policies)
        assets *= 1 + sum(mix[asset] * returns[asset][t] for asset in mix)
        (reserve, required_margin), realistic_now = statutory(t), realistic(t)
        required = reserve + required_margin
        fund = assets - ratio * required
        arising = fund - last_fund - (realistic_now - last_realistic)
        wanted = max(0.0, min(arising, 0.9 * (fund - required)))
        if dividends:
            strength = (assets - required) / assets if assets > 0 else 0.0
            weight = 0.5 * (1 - (1 - min(max(0.5 * strength, 0), 1)) ** 2)
            recent = [paid * prices[t] / prices[when] for when, paid in dividends[-2:]]
            wanted = weight * sum(recent) / len(recent) + (1 - weight) * wanted
        room = assets - reserve - required_margin / 3
        dividend = min(max(wanted, 0.0), room)
        if room < 0 and ruin_year is None:
            ruin_year = t
        ends = t == horizon or (room < 0 and on_ruin == "wind-up")
        if ends:
            dividend = max(assets - realistic_now, 0.0)
        payout += dividend * prod(1 + returns["equity"][u] for u in range(t + 1, horizon + 1))
        if ends:
            return payout, ruin_year
        dividends.append((t, dividend))
        assets, last_fund, last_realistic = assets - dividend, fund - dividend, realistic_now
    raise AssertionError("The horizon must be at least a year.")

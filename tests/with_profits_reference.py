"""A with-profits fund worked the slow way: one scenario, one policy and one step at a time.

Lives, premiums and expenses come from the monthly reference. The cost of guarantees is given to
it, as that is held to closed forms and simulations elsewhere.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from tests.monthly_reference import STEPS, Assurance, Outlook, Payment, Prices, business, cash_flows


class Guaranteed(Assurance):
    """The sum assured alone."""

    def cover(self, month):
        return self.benefit

    def benefits(self, month, states, deaths, lapses, premium):
        maturities = sum(states.values()) * (month == self.end)
        yield Payment(month, "claims", "death", deaths * self.benefit)
        yield Payment(month, "claims", "survival", maturities * self.benefit)


@dataclass
class Held:
    policy: object
    guaranteed: float
    """For each life."""
    share: float
    """For all of them."""

    def month(self, step):
        return step - self.policy.issued

    def lives(self, step):
        """Those who died in the step just ended, those who lapsed, and those who are left."""
        states, deaths, lapses = self.policy.history.get(self.month(step), ({}, 0.0, 0.0))
        return deaths, lapses, sum(states.values())

    def claims_value(self, step, outlook):
        """Of 1 for each claim that is due or to come."""
        policy, month = self.policy, self.month(step)
        claims = [x for x in policy.to_come(month) if x.kind == "claims"]
        values = (x.amount * outlook.nominal((x.month - month) / policy.steps) for x in claims)
        return sum(values) / policy.benefit


class Fund:
    def __init__(self, line, rows, scenarios, scenario, guarantees):
        self.product, self.steps, self.assets = line.product, STEPS[line.timing], line.fund_assets
        self.outlook = lambda year: Outlook.of(scenarios, year, scenario, line.past_inflation)
        prices = Prices.of(scenarios, scenario, line.past_inflation)
        policies = business(line, rows, prices, scenarios.years, Guaranteed)
        self.held = [
            Held(x, x.benefit + row.get("attaching_bonus", 0), row.get("asset_share", 0) * x.count)
            for x, row in zip(policies, rows + [{}] * len(policies), strict=False)
        ]
        self.income = defaultdict(list)
        for held in self.held:
            for step, kind, amount in cash_flows(held.policy, prices):
                if kind in ("premiums", "commission", "expenses"):
                    self.income[step].append((held, amount))
        self.returns = sum(
            share * scenarios.returns[asset][:, scenario]
            for asset, share in self.product.fund.items()
        )
        self.guarantees, self.smoothed, self.support, self.owed = guarantees, 1.0, 0.0, 0.0
        self.rate = self.product.bonus.current_rate
        self.paths = defaultdict(lambda: np.zeros(scenarios.years + 1))
        for step in range(scenarios.years * self.steps + 1):
            self.take(step)

    def take(self, step):
        year, part = divmod(step, self.steps)
        if step:
            self.earn(-(-step // self.steps))
        if not part:
            if year:
                self.declare(year)
            self.paths["assets"][year] = self.assets
            self.paths["asset_shares"][year] = sum(x.share for x in self.held)
            self.paths["bonus_rate"][year] = self.rate
        for held in self.held:
            self.pay_exits(held, step)
        if not part:
            self.close(year)
        for held, amount in self.income[step]:
            held.share += amount
            self.assets += amount

    def earn(self, year):
        product, net = self.product, 1 - self.product.tax_rate
        growth = (1 + net * self.returns[year]) ** (1 / self.steps)
        self.assets *= growth
        self.support *= growth
        for held in self.held:
            held.share *= growth * (1 - product.guarantee_charge) ** (1 / self.steps)
        expected = (1 + net * self.long_yield(year - 1)) ** (1 / self.steps)
        smoothed = product.smoothing * self.smoothed * expected / growth + 1 - product.smoothing
        self.smoothed = min(max(smoothed, product.least_payout), product.most_payout)

    def long_yield(self, year):
        return self.outlook(year).nominal(15) ** (-1 / 15) - 1

    def declare(self, year):
        """By a rule that pays no heed to the fund's strength."""
        rule, step = self.product.bonus, year * self.steps
        if hasattr(rule, "step"):
            target = rule.share * max(self.long_yield(year) - rule.guaranteed_rate, 0)
            self.rate = min(max(target, self.rate - rule.step), self.rate + rule.step)
        share = self.product.shareholders_share
        for held in self.held:
            if 0 < held.month(step) <= held.policy.end:
                cost = self.rate * held.guaranteed * held.claims_value(step, self.outlook(year))
                held.share -= cost * share / (1 - share)
                self.owed += cost * share / (1 - share)
                held.guaranteed *= 1 + self.rate

    def payout(self, held, share):
        """For one life with that asset share: what it is paid, and what shareholders are."""
        excess = max(self.smoothed * share - held.guaranteed, 0) * self.product.final_bonus
        transfer = self.product.shareholders_share * excess
        return held.guaranteed + excess - transfer, transfer

    def pay_exits(self, held, step):
        deaths, lapses, left = held.lives(step)
        if not deaths + lapses + left or held.month(step) <= 0:
            return
        maturities = left * (held.month(step) == held.policy.end)
        each = held.share / (deaths + lapses + left)
        on_death = self.payout(held, each)
        if lapses + left > 1e-12 * deaths:  # They pay for the cover.
            each -= deaths * max(held.guaranteed - max(each, 0), 0) / (lapses + left)
        on_maturity = self.payout(held, each)
        claims = deaths * on_death[0] + maturities * on_maturity[0]
        surrenders = lapses * self.product.surrender_share * max(each, 0)
        held.share = each * (left - maturities)
        self.owed += deaths * on_death[1] + maturities * on_maturity[1]
        self.assets -= claims + surrenders
        self.paths["cash_flow_claims"][step // self.steps] -= claims
        self.paths["cash_flow_surrenders"][step // self.steps] -= surrenders

    def close(self, year):
        paths, limit = self.paths, self.product.estate_limit
        paths["transfers"][year], self.assets, self.owed = self.owed, self.assets - self.owed, 0.0
        # The figure given stands before the date's exits, so it has what they cost the estate.
        estate = paths["assets"][year] - self.support - paths["asset_shares"][year]
        estate -= self.guarantees[year]
        paths["estate"][year] = estate
        wanted = max(-estate, 0)
        paths["calls"][year] = max(wanted - self.support, 0)
        paths["repayments"][year] = max(self.support - wanted, 0)
        self.assets, self.support = self.assets + wanted - self.support, wanted
        positive = [x for x in self.held if x.share > 0]
        total = sum(x.share for x in positive)
        if year and limit is not None and total and estate > limit * total:
            for held in positive:
                held.share *= (total + estate) / (total * (1 + limit))

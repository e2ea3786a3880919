"""Pricing by profit test (Ong 1995, §5.2.3).

A policy year's profit arises at its end: the opening reserve and the cash flows, with interest,
less the closing reserve. Profit is linear in the premium, so
the premium that meets a target needs no search.
"""

from collections.abc import Mapping
from typing import cast

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Amount, Floats, Integers, positive_part, ratio
from modeloffice.bases.opening import Opening
from modeloffice.bases.statutory.net_premium import NetPremiumMethod
from modeloffice.errors import InputError, SettingError
from modeloffice.products.life.contracts import Contracts, contracts_of
from modeloffice.products.life.flows import KINDS, Flow
from modeloffice.products.life.legs import expected
from modeloffice.products.life.product import LifeProduct
from modeloffice.products.policies import Policies
from modeloffice.products.schedule import Link
from modeloffice.products.timing import steps_of
from modeloffice.scenarios.curves.market import Market

_UNITS = ("premium", "benefit", "policy")


@attrs.frozen(eq=False)
class PremiumRates:
    """A premium is a rate on the benefit plus a policy fee. There is one for each contract."""

    on_benefit: Floats
    policy_fee: Floats

    def premium(self, contract: Integers, benefit: Floats, price_level: Floats | float) -> Floats:
        return self.on_benefit[contract] * benefit + self.policy_fee[contract] * price_level


@attrs.frozen(eq=False)
class ProfitTest:
    """The profit on one policy issued, for each unit of premium, benefit and policy."""

    contracts: Contracts
    values: Mapping[str, Floats]
    """Of profit, by unit: `[rate, contract]`, at the risk discount rate and at that earned."""
    commission: Floats
    """In the first year, for each unit of premium."""

    @classmethod
    def of(cls, contracts: Contracts) -> "ProfitTest":
        basis, year = contracts.product.premium_basis, np.arange(1, contracts.term.max() + 1)
        discounts = [(1.0 + rate) ** -year for rate in (basis.risk_discount_rate, basis.interest)]
        accounts = _accounts(contracts, np.array([*discounts, year == 1]))
        values = {unit: np.sum([*items.values()], axis=0)[:2] for unit, items in accounts.items()}
        return cls(contracts, values, -accounts["premium"]["commission"][2])

    def office_rates(self) -> PremiumRates:
        target = self.contracts.product.premium_basis.profit_target * self.commission
        return _meeting(target, {unit: each[0] for unit, each in self.values.items()})

    def stripped_rates(self) -> PremiumRates:
        """The premiums that leave no profit, at the rate of interest earned."""
        return _meeting(0.0, {unit: each[1] for unit, each in self.values.items()})


@attrs.frozen(eq=False)
class MarketPrices:
    """In place of a profit test, the value of one policy issued on the opening curves."""

    margin: float
    premiums: Amount
    values: Mapping[str, Amount]
    """Of net income, by unit."""

    @classmethod
    def of(cls, contracts: Contracts, margin: float, opening: Opening) -> "MarketPrices":
        values: dict[str, Amount] = dict.fromkeys(
            (*_UNITS, "premiums"), np.zeros(len(contracts.term))
        )
        for leg in contracts.legs:
            for flow in leg.flows:
                factors = opening.values(_from_issue(flow), contracts.steps, len(flow.amounts))
                income = -flow.sign * factors @ expected(flow, leg.assumed)
                for key in {flow.per, flow.kind} & values.keys():
                    values[key] = values[key] + income
        return cls(margin, values.pop("premiums"), values)

    def office_rates(self) -> PremiumRates:
        return _meeting(self.margin * self.premiums, self.values)

    def stripped_rates(self) -> PremiumRates:
        return _meeting(0.0, self.values)


def prices_of(contracts: Contracts, market: Market | None) -> ProfitTest | MarketPrices:
    """Before any reinsurance."""
    if (margin := contracts.product.premium_basis.margin) is None:
        return ProfitTest.of(contracts.as_priced)
    if market is None:
        problem = "it prices on the opening curves. Pass them as market=mo.Market(…)."
        raise SettingError("premium_basis.margin", problem)
    return MarketPrices.of(contracts.as_priced, margin, Opening.of(market))


def _meeting(target_per_premium: Amount, values: Mapping[str, Amount]) -> PremiumRates:
    # NaN where a higher premium only raises commission and the target.
    margin = values["premium"] - target_per_premium
    return PremiumRates(ratio(-values["benefit"], margin), ratio(-values["policy"], margin))


def _from_issue(flow: Flow) -> Link:
    return Link(flow.link, flow.limits, anniversary=0 if flow.rises else None)


NO_PREMIUM_MEETS_TARGET = (
    "no premium meets the profit target, as commission, surrender values and the target use up "
    "all of it. Reduce them, or lengthen the term."
)


def _reserves(contracts: Contracts) -> dict[str, Floats]:
    """For one policy issued, at each anniversary, by each unit that has any."""
    basis, steps, legs = contracts.product.premium_basis, contracts.steps, contracts.legs
    rates = {"fixed": basis.reserve_rate, "prices": basis.real_reserve_rate}
    reserves: dict[str, Floats] = {}
    for method in NetPremiumMethod.all_of(contracts):
        flow = method.example
        growth = (_growth(contracts, flow) * (contracts.durations > 0))[::steps]
        for state, reserve in method.by_state(np.array([rates[flow.link]])):
            held = sum(x * legs[n].assumed.in_force[::steps] for n, x in state.in_force.items())
            reserves[flow.per] = reserves.get(flow.per, 0) + held * growth * positive_part(
                reserve[0]
            )
    return reserves


def _growth(contracts: Contracts, flow: Flow) -> Floats:
    link, steps = _from_issue(flow), contracts.steps
    rise = link.rise(contracts.product.premium_basis.inflation)
    growth: Floats = np.power(1.0 + rise, link.last_move(contracts.durations, steps) / steps)
    return growth


def _accounts(contracts: Contracts, weights: Floats) -> dict[str, dict[str, Floats]]:
    """The revenue account of one policy issued, by unit and item, with income positive.

    Its years are summed with weights `[row, policy year]`, so each item is `[row, contract]`.
    """
    steps, interest = contracts.steps, contracts.product.premium_basis.interest
    names, shape = (*KINDS, "interest", "release_of_reserve"), (len(weights), len(contracts.term))
    accounts = {unit: {name: np.zeros(shape) for name in names} for unit in _UNITS}
    for unit, reserve in _reserves(contracts).items():
        accounts[unit]["interest"] += interest * weights @ reserve[:-1]
        accounts[unit]["release_of_reserve"] += weights @ (reserve[:-1] - reserve[1:])
    to_year_end = np.expm1(np.log1p(interest) * (1 - np.arange(steps + 1) / steps))
    year, step = np.divmod(np.arange(weights.shape[1] * steps), steps)
    for leg in contracts.legs:
        for flow in leg.flows:
            in_year = slice(None, -1) if flow.in_advance else slice(1, None)
            income = weights[:, year] * (-flow.sign * _growth(contracts, flow)[in_year, 0])
            amounts, items = expected(flow, leg.assumed)[in_year], accounts[flow.per]
            items[flow.kind] += income @ amounts
            items["interest"] += income * to_year_end[in_year][step] @ amounts
    return accounts


def new_policies(product: LifeProduct, duration: Integers, count: Floats | float = 1.0) -> Policies:
    """The product's own standard policy, at each of these durations."""
    return Policies(
        ids=np.full(len(duration), "on its standard terms"),
        source=type(product).__name__,
        duration=duration,
        count=cast(Floats, count),
        **product.standard_policy(),
    )


@attrs.frozen(eq=False)
class Price:
    """The premium for a product's standard policy."""

    premium: float
    stripped_premium: float
    """With no margin for profit. The realistic basis values this one."""
    profit_test: pd.DataFrame = attrs.field(repr=False)
    """The revenue account of one policy issued, by policy year, with income positive."""

    @property
    def profit_signature(self) -> "pd.Series[float]":
        """The profit at the end of each policy year, for one policy issued."""
        return self.profit_test["profit"]


def price(product: LifeProduct, timing: str = "yearly", market: Market | None = None) -> Price:
    """Price a product's standard policy on its premium basis. A `margin` needs a market."""
    policy = new_policies(product, np.array([0]))
    contracts, only = contracts_of(product, policy, product.terms_of(policy, steps_of(timing)))
    prices, years = prices_of(contracts, market), contracts.term.max()
    accounts = _accounts(contracts.as_priced, np.eye(years))
    benefit = np.array([product.benefit])
    premium, stripped = (
        float(rates.premium(only, benefit, 1.0)[0])
        for rates in (prices.office_rates(), prices.stripped_rates())
    )
    if not np.isnan(given := float(policy.premium[0])):
        premium, stripped = given, float(np.fmin(stripped, given))
    if np.isnan(premium + stripped):
        raise InputError(f"{type(product).__name__}: {NO_PREMIUM_MEETS_TARGET}")
    scale = {"premium": premium, "benefit": product.benefit, "policy": 1.0}
    table = pd.DataFrame(
        {
            item: sum(scale[unit] * accounts[unit][item][:, 0] for unit in _UNITS)
            for item in accounts["premium"]
        },
        index=pd.Index(np.arange(1, years + 1), name="policy_year"),
    )
    return Price(premium, stripped, table.assign(profit=table.sum(axis=1)))

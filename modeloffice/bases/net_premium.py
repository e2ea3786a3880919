"""The net premium method, for one policy in force. Pricing and the statutory basis share it.

Net premiums meet claims. Office premiums are taken to cover the expenses that fall with them, so
only other expenses are reserved. Lapses are ignored.
"""

import attrs
import numpy as np

from modeloffice.arrays import Floats, ratio
from modeloffice.errors import InputError
from modeloffice.products.contracts import Contracts
from modeloffice.products.flows import Flow


@attrs.frozen(eq=False)
class NetPremiumMethod:
    """The flows of one link that the method values.

    Reserves are `[rate, duration, contract]`: after the claims of the year just ended, and
    before the premium then due. Price-linked ones are in the money of the issue date.
    """

    contracts: Contracts
    premiums: tuple[Flow, ...]
    claims: tuple[Flow, ...]
    expenses: tuple[Flow, ...]

    @classmethod
    def of(cls, contracts: Contracts, link: str) -> "NetPremiumMethod":
        premiums = [flow for flow in contracts.flows if flow.kind == "premiums"]
        regular = [flow for flow in premiums if flow.amounts[1:].any()]
        claims = [flow for flow in contracts.flows if flow.kind == "claims" and flow.link == link]
        if claims and any(flow.link != link for flow in regular):
            raise InputError(
                f"{type(contracts.product).__name__} has regular premiums and claims with "
                "different links, which the net premium method cannot value. Link both to prices, "
                "or neither."
            )
        no_premium = contracts.total(premiums) == 0
        expenses = [
            attrs.evolve(flow, amounts=flow.amounts * no_premium) if flow.in_advance else flow
            for flow in contracts.flows
            if flow.kind == "expenses" and flow.link == link and flow.on != "lapse"
        ]
        reserved = tuple(flow for flow in expenses if flow.amounts.any())
        return cls(contracts, tuple(premiums), tuple(claims), reserved)

    def benefit_reserve(self, rates: Floats) -> Floats:
        """For each unit of benefit, before the floor at zero."""
        return self.net_premium_and_reserve(rates)[1]

    def net_premium_and_reserve(self, rates: Floats) -> tuple[Floats, Floats]:
        """Both for each unit of benefit. The net premium is `[rate, 1, contract]`."""
        claims = self._present_values(self.claims, rates)
        annuity = self._present_values(self.premiums, rates)
        net_premium = ratio(claims[:, :1], annuity[:, :1], otherwise=0.0)
        annuity *= net_premium
        claims -= annuity
        return net_premium, claims

    def expense_reserve(self, rates: Floats) -> Floats:
        """For each policy."""
        return self._present_values(self.expenses, rates)

    def _present_values(self, flows: tuple[Flow, ...], rates: Floats) -> Floats:
        start, death, survival = (
            self.contracts.total([flow for flow in flows if flow.on == event])
            for event in ("start", "death", "survival")
        )
        dying = self.contracts.death_rates
        staying = 1 - dying
        year_end = dying * death[1:] + staying * survival[1:]
        discount = 1 / (1 + rates[:, None])
        values = np.zeros((len(start), len(rates), start.shape[1]))
        for d in reversed(range(len(dying))):
            values[d] = start[d] + discount * (year_end[d] + staying[d] * values[d + 1])
        return values.swapaxes(0, 1)

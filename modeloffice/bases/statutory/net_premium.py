"""The net premium method, for one policy in force. Pricing and the statutory basis share it.

Net premiums meet claims. Office premiums are taken to cover the expenses of the years in which
they are paid, so only other expenses are reserved. Lapses are ignored.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Self

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.errors import InputError
from modeloffice.lives.decrements import Decrements
from modeloffice.products.increases import Increase
from modeloffice.products.life.contracts import Contracts
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.legs import State, chance_of, expected
from modeloffice.products.timing import Calendar, by_year, fractions


@attrs.frozen(eq=False, slots=False)
class NetPremiumMethod:
    """The claims, or the expenses, of one link.

    Reserves are `[rate, year, column]`, at the calendar's dates: after the claims of the step just
    ended, and before the premium then due. Price-linked ones are in the money of the issue date.
    """

    contracts: Contracts
    calendar: Calendar
    outgo: Sequence[Sequence[Flow]]
    """By leg, as are the premiums."""
    premiums: Sequence[Sequence[Flow]]

    @classmethod
    def all_of(cls, contracts: Contracts, calendar: Calendar | None = None) -> list[Self]:
        """By default, the dates are anniversaries."""
        calendar = calendar or Calendar.of_anniversaries(len(contracts.term), contracts.steps)
        legs = contracts.legs
        premiums = [[flow for flow in leg.flows if flow.kind == "premiums"] for leg in legs]
        regular = {flow.link for flow in premiums[0] if flow.amounts[1:].any()}
        by_policy_year = by_year(legs[0].total(premiums[0]), contracts.steps).sum(axis=1) > 0
        no_premium = ~by_policy_year[contracts.durations[:, 0] // contracts.steps]
        found: dict[tuple[str, str, Increase | None], list[list[Flow]]] = {}
        for number, leg in enumerate(legs):
            for flow in leg.flows:
                if flow.kind == "expenses" and flow.in_advance:
                    flow = flow.times(no_premium)
                if (
                    flow.kind in ("claims", "expenses")
                    and flow.on != "lapse"
                    and flow.amounts.any()
                ):
                    key = (flow.link, flow.kind, flow.rises)
                    found.setdefault(key, [[] for _ in legs])[number].append(flow)
        if any(kind == "claims" and regular - {link} for link, kind, _ in found):
            raise InputError(
                f"{type(contracts.product).__name__} has regular premiums and claims with "
                "different links, which the net premium method cannot value. Link both to prices, "
                "or neither."
            )
        return [
            cls(contracts, calendar, outgo, premiums if kind == "claims" else [[] for _ in legs])
            for (_, kind, _), outgo in sorted(found.items(), key=lambda item: item[0][:2])
        ]

    @property
    def example(self) -> Flow:
        """One of its flows. They share a kind, a unit and a link."""
        return next(flow for flows in self.outgo for flow in flows)

    @cached_property
    def lives(self) -> list[Decrements]:
        """For each leg, without lapses."""
        lapses = any(self.contracts.product.lapses)
        return [
            Decrements.from_rates(x.death_rates) if lapses else x.assumed
            for x in self.contracts.legs
        ]

    def by_step(self, flows: Sequence[Flow], decrements: Decrements) -> Floats:
        """What is expected of one policy issued, `[year, step, column]`."""
        parts = [expected(flow, decrements) for flow in flows] or [decrements.in_force * 0]
        return self.calendar.by_step(sum(parts[1:], parts[0]))

    def in_arrears(self, flows: Sequence[Flow], decrements: Decrements) -> Amount:
        """The part of that which is owed at each date for the step just ended, `[year, column]`."""
        at_dates = self.calendar.at_dates
        owed = (flow for flow in flows if not flow.in_advance)
        return sum(at_dates(flow.amounts) * at_dates(chance_of(flow, decrements)) for flow in owed)

    @cached_property
    def _expected(self) -> list[tuple[Floats, Floats]]:
        """For each leg, its outgo, and its premiums as far as there are any."""
        both = []
        for outgo, premiums, lives in zip(self.outgo, self.premiums, self.lives, strict=True):
            income = self.by_step(premiums, lives)
            last = np.flatnonzero(income.any(axis=(1, 2))).max(initial=-1)
            both.append((self.by_step(outgo, lives), income[: last + 1]))
        return both

    def net_premium(self, rates: Floats) -> Floats:
        """For each unit of benefit, `[rate, column]`."""
        steps, years = self.calendar.steps, len(self._expected[0][0])
        discount = (1.0 + rates[:, None]) ** -(np.arange(years * steps) / steps)
        outgo, income = (
            sum(discount[:, : len(x) * steps] @ x.reshape(-1, x.shape[-1]) for x in by_leg)
            for by_leg in zip(*self._expected, strict=True)
        )
        return ratio(outgo, income, 0.0)

    def reserves(self, rates: Floats) -> list[Floats]:
        """For each leg, and each unit of benefit or each policy, before the floor at zero."""
        steps, discount = self.calendar.steps, 1 / (1.0 + rates[:, None])
        within_year = discount ** fractions(steps)
        by_column = discount.repeat(len(self.calendar.contract), axis=1)  # Broadcasting is slower.
        net_premium, reserves = self.net_premium(rates) if any(self.premiums) else 0.0, []
        for flows, lives, (outgo, income) in zip(
            self.outgo, self.lives, self._expected, strict=True
        ):
            values = outgo.repeat(len(rates), axis=1) if steps == 1 else within_year @ outgo
            for year, premiums in enumerate(income):  # A year at a time stays in the cache.
                values[year] -= net_premium * (premiums if steps == 1 else within_year @ premiums)
            for later, earlier in pairwise(values[::-1]):
                earlier += by_column * later
            values = values.swapaxes(0, 1)
            values -= self.in_arrears(flows, lives)
            values *= ratio(1.0, self.calendar.at_dates(lives.in_force, 1.0), 0.0)
            reserves.append(values)
        return reserves

    def by_state(self, rates: Floats) -> list[tuple[State, Floats]]:
        reserves = self.reserves(rates)
        return [(state, state.of(reserves)) for state in self.contracts.states]

    @cached_property
    def cover(self) -> list[Floats]:
        """For each leg, the benefit on death in the step after each date, `[year, column]`."""
        on_death = (
            leg.total([flow for flow in flows if flow.on == "death" and flow.kind == "claims"])
            for leg, flows in zip(self.contracts.legs, self.outgo, strict=True)
        )
        return [self.calendar.at_dates(np.roll(each, -1, axis=0)) for each in on_death]

    @property
    def has_cover(self) -> bool:
        return any(flow.on == "death" and flow.kind == "claims" for flow in self.outgo[0])

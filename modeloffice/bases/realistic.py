"""The realistic basis: a gross premium valuation at market yields (Ong 1995, §5.2.4)."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Floats, horner
from modeloffice.bases.opening import Opening
from modeloffice.bases.whole_years import YearlyOutgo, discounts
from modeloffice.library import Family, published
from modeloffice.products.increases import Increase
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.schedule import Schedule
from modeloffice.scenarios.curves.evolving import Curves, FlatCurves
from modeloffice.scenarios.paths import Scenarios

_DATES_TOGETHER = 8
_TOO_LOW = "the realistic discount rate is −100% or less"


@attrs.frozen(kw_only=True)
class RealisticBasis:
    """Values the stripped premium, so that it takes no credit for future profit.

    Subclass it and write `discount_rate` to value at other rates.
    """

    family: ClassVar[Family] = Family(
        "realistic basis", {"realistic": "bases.realistic:RealisticBasis"}, "bases"
    )

    fixed_yield: str = published("realistic", "fixed_yield")
    """The asset whose yield discounts fixed cash flows."""
    real_yield: str = published("realistic", "real_yield")
    """The asset whose yield discounts price-linked cash flows, taken at today's prices."""
    spread: float = published("realistic", "spread", checks.spread)
    """Added to both yields, or to every spot rate."""
    curves: bool | None = None
    """Whether to discount each flow at the spot rate for its term. By default, as the scenarios
    prefer, unless the basis chooses other yields or rates."""

    def discount_rate(self, link: str, scenarios: Scenarios) -> Floats:
        """The rate for `fixed` or `prices` cash flows, `[time, scenario]`."""
        asset = self.fixed_yield if link == "fixed" else self.real_yield
        return scenarios.yield_on(asset) + self.spread

    def uses_curves(self, scenarios: Scenarios) -> bool:
        if self.curves is not None:
            return self.curves
        usual_rates = type(self).discount_rate is RealisticBasis.discount_rate
        usual_yields = (self.fixed_yield, self.real_yield) == ("gilts", "index_linked")
        return scenarios.prefer_curves and usual_rates and usual_yields

    def discounting(self, link: str, scenarios: Scenarios) -> Curves:
        """What a link's cash flows are discounted on, whether that is flat or not."""
        if self.uses_curves(scenarios):
            return scenarios.curves(link).plus(self.spread)
        return FlatCurves(self._checked_rate(link, scenarios))

    def _checked_rate(self, link: str, scenarios: Scenarios) -> Floats:
        rate = self.discount_rate(link, scenarios)
        scenarios.refuse(rate <= -1, _TOO_LOW)
        return rate

    def opening(self, scenarios: Scenarios) -> Opening:
        return Opening.on(partial(self.discounting, scenarios=scenarios))

    def value(self, outgo: Sequence[YearlyOutgo], scenarios: Scenarios, power: int = 0) -> Floats:
        """The reserve, `[time, scenario]`. Each flow is weighted by its term to the `power`."""
        total = np.zeros(scenarios.rpi.shape)
        for each in outgo:
            schedule, link = each.schedule, each.schedule.link
            if each.lagged or link.limits or self.uses_curves(scenarios):
                total += self._term_by_term(each, scenarios, power)
                continue
            discount = 1 / (1 + self._checked_rate(link.name, scenarios))
            # Prices at the valuation date scale every term alike, so they are applied once.
            value = np.zeros(total.shape)
            terms = np.arange(len(schedule.values))[:, None, None]
            due = schedule.values * terms**power
            last = (terms * (due != 0)).max(axis=(0, 2))
            # A few dates at a time stay in the cache, and can stop at the last flow to come.
            step = 1 if link.by_issue else _DATES_TOGETHER
            for dates in (slice(year, year + step) for year in range(0, len(last), step)):
                flows = due[: last[dates].max() + 1, dates]
                amounts = flows[:, 0] @ scenarios.price_index if link.by_issue else flows
                value[dates] = horner(amounts, discount[dates])
            total += value * scenarios.price_index if link.name == "prices" else value
        return total

    def _term_by_term(self, outgo: YearlyOutgo, scenarios: Scenarios, power: int) -> Floats:
        schedule, prices = outgo.schedule, scenarios.price_index
        curves = partial(self.discounting, scenarios=scenarios)
        discount = discounts(schedule.link, outgo.lagged, curves, prices)
        per_index, index = schedule.link.in_parts(prices)
        dates_with_flows = schedule.values.any(axis=2) * np.arange(1, len(prices) + 1)
        dates_left = np.maximum.accumulate(dates_with_flows.max(axis=1)[::-1])[::-1]
        value = np.zeros(prices.shape)
        for term, dates in enumerate(dates_left[dates_left > 0].tolist()):
            due = term**power * schedule.values[term, :dates]
            value[:dates] += (due if per_index is None else due @ per_index) * discount(term, dates)
        scenarios.refuse(~np.isfinite(value), _TOO_LOW)
        return value if index is None else value * index


def outgo_ahead(outgo: Sequence[YearlyOutgo], scenarios: Scenarios, link: str) -> dict[int, Floats]:
    """By term, what is left to pay after each date's flows, on the business then written too."""
    ahead: dict[int, Floats] = {}
    for schedule in (each.schedule for each in outgo if each.schedule.link.name == link):
        # Next year's schedule has this year's new business. The horizon repeats its own.
        values = np.concatenate([schedule.values[:, 1:], schedule.values[:, -1:]], axis=1)
        for term in np.flatnonzero(values.any(axis=(1, 2))).tolist():
            amounts = Schedule(values[term], schedule.link).amounts(scenarios.price_index)
            ahead[term + 1] = ahead.get(term + 1, 0.0) + amounts
    return ahead


def expected_outgo(portfolio: Portfolio) -> Iterator[Schedule]:
    """The net outgo on those in force at each date, `[step ahead, time, row]`.

    No scenario affects it.
    """
    for leg in portfolio.legs:
        alike: dict[tuple[str, str, Increase | None], list[Flow]] = {}
        for flow in leg.flows:
            alike.setdefault((flow.per, flow.link, flow.rises), []).append(flow)
        for flows in alike.values():
            per = "stripped" if flows[0].per == "premium" else flows[0].per
            yield from portfolio.outgo_ahead(leg, flows, per)

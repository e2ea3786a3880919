"""The statutory basis: net premium reserves, the required margin and the guarantee fund.

Source: Ong (1995), §5.2.4 and §5.3.1.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.bases.regime import Regime
from modeloffice.bases.statutory.net_premium import NetPremiumMethod
from modeloffice.bases.statutory.rate_curves import RateCurve
from modeloffice.bases.statutory.requirement import MarginRequirement, StatutoryReserve
from modeloffice.bases.statutory.reserve_table import ReserveTable, reserves_in_panel
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.library import published
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.schedule import Totals
from modeloffice.scenarios.paths import Scenarios


@attrs.frozen(eq=False)
class StatutoryTables:
    """The part of a statutory valuation that no scenario affects."""

    basis: "StatutoryBasis"
    _due: Totals[None] = attrs.field(factory=Totals, init=False)
    _sums_assured: Totals[None] = attrs.field(factory=Totals, init=False)
    _tables: dict[tuple[float, bool, float], ReserveTable] = attrs.field(factory=dict, init=False)
    """By their cap, whether they are part of the reserve, and their share in the margin."""

    def add(self, portfolio: Portfolio) -> None:
        """With reserve V and death benefit D, the sum at risk is D − V⁺ + (V − D)⁺."""
        basis = self.basis
        # Future lapses are ignored, but the last step's surrender values are owed like any claim.
        for leg in portfolio.legs:
            for flow in (flow for flow in leg.flows if not flow.in_advance):
                self._due.add(None, portfolio.due(leg, flow))
        methods = NetPremiumMethod.all_of(portfolio.contracts, portfolio.calendar)
        for position, method in enumerate(methods):
            link = portfolio.link_of(method.example)
            cap = basis.caps[link.name]
            keys = [(cap, True, basis.margin_on_reserve - basis.margin_on_risk * method.has_cover)]
            if method.has_cover:
                for state in portfolio.contracts.states:
                    cover = portfolio.total_in(state, state.of(method.cover), "benefit", link)
                    self._sums_assured.add(None, cover)
                keys += [(cap, False, basis.margin_on_risk)] * _reserve_can_exceed_cover(method)
            reserves = reserves_in_panel(method, cap, 0)
            for key in keys:
                table = self._tables.setdefault(key, ReserveTable(cap, over_cover=not key[1]))
                table.add(portfolio, position, method, reserves)

    def finish(self) -> None:
        """Call it once every portfolio is added."""
        for table in self._tables.values():
            table.fit(0)

    def on(self, scenarios: Scenarios) -> StatutoryReserve:
        prices = scenarios.price_index
        due, sums_assured = (
            sum(
                (schedule.amounts(prices) for schedule in totals.schedules()),
                np.zeros(prices.shape),
            )
            for totals in (self._due, self._sums_assured)
        )
        curves = tuple(
            RateCurve(*key, (partial(table.panel, prices),)) for key, table in self._tables.items()
        )
        margin = self.basis.margin_on_reserve * due + self.basis.margin_on_risk * sums_assured
        return StatutoryReserve(due, margin, curves)


@attrs.frozen(kw_only=True)
class StatutoryBasis(Regime):
    """A net premium valuation, not zillmerised, and never below zero for a policy."""

    max_rate: float = published("statutory", "max_rate", checks.interest)
    """The cap on the valuation rate for fixed cash flows."""
    max_real_rate: float = published("statutory", "max_real_rate", checks.interest)
    """The cap for price-linked cash flows, which are taken at today's prices."""
    reliable_share: float = published("statutory", "reliable_share", checks.share)
    """The share of the assets' yield that may be relied on."""
    margin_on_reserve: float = published("statutory", "margin_on_reserve", checks.charge)
    margin_on_risk: float = published(
        "statutory", "margin_on_risk", checks.number(0, 0.05, is_rate=True)
    )
    """The required margin's share of the sum at risk."""
    guarantee_share: float = published("statutory", "guarantee_share", checks.share)
    """The guarantee fund, as a share of the required margin."""

    @property
    def in_words(self) -> str:
        changed = "" if self == StatutoryBasis() else ", as this study changes them"
        return (
            "The statutory figures follow the UK rules of the 1990s: a net premium valuation with "
            f"the EC solvency margin{changed}. Those rules are no longer the law, so this is not "
            "the office's solvency under Solvency UK or Solvency II."
        )

    def book(self, line: Any, valuation: Any) -> Any:
        return line.book(valuation)

    def liabilities(self, books: Sequence[Any], scenarios: Scenarios) -> list[Any]:
        return [book.liabilities(scenarios) for book in books]

    def requirement(
        self, liabilities: Any, scenarios: Scenarios, bonds: BondClasses
    ) -> MarginRequirement:
        reserves = liabilities.statutory, liabilities.realistic_reserve
        return MarginRequirement(self.reliable_share, self.guarantee_share, *reserves, scenarios)

    @property
    def caps(self) -> dict[str, float]:
        """The highest valuation rate, by what the cash flows are linked to."""
        return {"fixed": self.max_rate, "prices": self.max_real_rate}


def _reserve_can_exceed_cover(method: NetPremiumMethod) -> bool:
    """False for an ordinary yearly endowment, whose reserve is its cover × (1 − ä(d) / ä(0))."""
    contracts, (leg, *others) = method.contracts, method.contracts.legs
    if others or contracts.steps > 1:
        return True
    within, last = contracts.durations < contracts.term, contracts.durations == contracts.term
    on_survival = leg.total([flow for flow in method.outgo[0] if flow.on != "death"])
    premiums, (cover,) = leg.total(method.premiums[0]), method.cover
    return not (
        (cover == cover[0] * within).all()
        and (premiums == premiums[0] * within).all()
        and (on_survival == cover[0] * last).all()
    )

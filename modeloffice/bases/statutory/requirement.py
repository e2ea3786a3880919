"""The 1990s reserve and margin on some scenarios, as they move with the yield on the assets."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.regime import Requirement
from modeloffice.bases.statutory.rate_curves import LOWEST_RATE, RateCurve, merged
from modeloffice.errors import RangeError
from modeloffice.investment.strategies.strategy import Mix
from modeloffice.scenarios.paths import Scenarios


@attrs.frozen(eq=False)
class StatutoryReserve:
    """The reserve and required margin on some scenarios, ready for any asset mix."""

    fixed_reserve: Floats
    """The part that no valuation rate affects, `[time, scenario]`."""
    fixed_margin: Floats
    curves: tuple[RateCurve, ...] = ()

    @classmethod
    def total(cls, parts: Sequence["StatutoryReserve"]) -> "StatutoryReserve":
        return cls(
            sum((part.fixed_reserve for part in parts[1:]), parts[0].fixed_reserve),
            sum((part.fixed_margin for part in parts[1:]), parts[0].fixed_margin),
            merged([curve for part in parts for curve in part.curves]),
        )

    def at(self, year: int, reliable_yield: Floats) -> tuple[Floats, Floats]:
        """The reserve and the required margin, for yields `[…, scenario]`."""
        reserve, margin = self.fixed_reserve[year], self.fixed_margin[year]
        for curve in self.curves:
            amount = curve.at(year, reliable_yield)
            if curve.in_reserve:
                reserve = reserve + amount
            margin = margin + curve.margin_share * amount
        return reserve, margin

    def at_caps(self, year: int) -> tuple[Floats, Floats]:
        """The same at the highest rates allowed, which no asset mix affects."""
        return self.at(year, np.full(self.fixed_reserve.shape[1], np.inf))


@attrs.frozen(eq=False)
class MarginRequirement(Requirement):
    reliable_share: float
    guarantee_share: float
    statutory: StatutoryReserve
    realistic_reserve: Floats
    scenarios: Scenarios

    def least_reserve(self, year: int) -> Floats:
        return self.statutory.at_caps(year)[0]

    def sheet(self, year: int, assets: Amount, mix: Mix | None) -> BalanceSheet:
        reserve, margin = (
            self.statutory.at_caps(year) if mix is None else self.revalued(year, assets, mix, {})
        )
        return BalanceSheet(
            year=year,
            price_index=self.scenarios.price_index[year],
            assets=assets,
            statutory_reserve=reserve,
            realistic_reserve=self.realistic_reserve[year],
            required_margin=margin,
            guarantee_fund=self.guarantee_share * margin,
        )

    def revalued(
        self, year: int, assets: Amount, mix: Mix, changes: Mapping[str, Amount]
    ) -> tuple[Floats, Floats]:
        if not self.statutory.curves:  # Then the scenarios need no yields.
            return self.statutory.at_caps(year)
        return self.statutory.at(year, self.reliable_yield(year, mix, changes))

    def by_line(self, lines: Sequence[Any], mix: Mix) -> list[tuple[Floats, Floats]]:
        return [attrs.evolve(self, statutory=x.statutory).revalued(0, 0.0, mix, {}) for x in lines]

    def reliable_yield(self, year: int, mix: Mix, changes: Mapping[str, Amount]) -> Floats:
        """A share of the mix's yield. Index-linked gilts count at their real yield."""
        scenarios = self.scenarios
        first, *others = (
            share * (scenarios.yield_on(asset)[year] + changes.get(asset, 0.0))
            for asset, share in mix.items()
        )
        reliable = np.asarray(self.reliable_share * sum(others, first))
        if not reliable.min() >= LOWEST_RATE:
            scenario = scenarios.ids[np.argwhere(~(reliable >= LOWEST_RATE))[0, -1]]
            raise RangeError(scenario, year, f"the valuation rate is below {LOWEST_RATE:.0%}")
        return reliable

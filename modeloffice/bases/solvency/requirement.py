"""The risk margin, SCR and MCR of an office on one block of scenarios, for any assets."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.bases.liabilities import Liabilities
from modeloffice.bases.regime import Requirement
from modeloffice.bases.solvency.aggregation import or_nil
from modeloffice.bases.solvency.assets import AssetRisks
from modeloffice.bases.solvency.exposures import Amounts
from modeloffice.bases.solvency.risk_margin import risk_margin
from modeloffice.bases.solvency.rules import GIVEN_RISKS, StandardFormula
from modeloffice.bases.solvency.sheet import SHOWN, Risks, Shocks, SolvencySheet, Standing, scr_with
from modeloffice.investment.strategies.strategy import Mix
from modeloffice.scenarios.paths import Scenarios
from modeloffice.scenarios.series import lagged

_OUTSIDE = (*SHOWN, "ring_fenced_best_estimate", "ring_fenced_margin", "estate_counted")


class _Date(NamedTuple):
    """All of a sheet that no asset affects, `[scenario]`."""

    standing: Standing
    liabilities: Shocks
    linear: Floats
    """The MCR before its corridor and floor."""
    outside: Mapping[str, Floats]
    fixed_charges: Mapping[str, Floats]


@attrs.frozen(eq=False, slots=False)
class SolvencyRequirement(Requirement):
    rules: StandardFormula
    liabilities: Liabilities
    scenarios: Scenarios
    assets: AssetRisks

    @property
    def _amounts(self) -> Amounts:
        amounts: Amounts = self.liabilities.statutory.amounts
        return amounts

    @cached_property
    def risk_margin(self) -> Floats:
        return risk_margin(
            self.rules, self.liabilities.statutory.run_offs, self.scenarios, self.scenarios.years
        )

    @cached_property
    def paths(self) -> dict[str, Floats]:
        """All that the assets do not affect, `[time, scenario]`."""
        rules, amounts, best = self.rules, self._amounts, self.liabilities.realistic_reserve
        premiums = np.broadcast_to(amounts["premiums"], best.shape)
        whole = np.abs(best + amounts["ring_fenced_best_estimate"])
        run_off = ratio(whole, whole[0], 1.0)
        paths = {
            "reserve": best + self.risk_margin + _ring_fenced_part(amounts),
            **{
                name: x
                for name, x in amounts.items()
                if name in _OUTSIDE or name.startswith("ring_fenced.")
            },
            "by_size": rules.operational.by_size(premiums, lagged(premiums), amounts["gross"]),
            "linear": rules.mcr.linear(amounts),
            **{name: amounts[name] for name in (*Shocks._fields, "linked_expenses", "units")},
            **{f"life.{name}": x for name, x in rules.life.charges(amounts).items()},
            **{name: amount * run_off for name, amount in rules.given.items()},
        }
        return {name: np.broadcast_to(path, best.shape) for name, path in paths.items()}

    def least_reserve(self, year: int) -> Floats:
        return self.paths["reserve"][year]  # type: ignore[no-any-return]

    @cached_property
    def _dates(self) -> list[_Date]:
        return [self._date(year) for year in range(self.scenarios.years + 1)]

    @cached_property
    def standing(self) -> Standing:
        """`[time, scenario]`."""
        paths = self.paths
        nothing = np.broadcast_to(0.0, paths["reserve"].shape)
        return Standing(
            **{name: paths.get(name, nothing) for name in GIVEN_RISKS},
            life=paths["life.total"],
            by_size=paths["by_size"],
            linked_expenses=paths["linked_expenses"],
            ring_fenced=paths.get("ring_fenced.total", nothing),
        )

    def _date(self, year: int) -> _Date:
        now = {name: path[year] for name, path in self.paths.items()}
        standing = Standing(*(or_nil(path[year]) for path in self.standing))
        return _Date(
            standing._replace(life=now["life.total"]),  # It gives the SCR its shape.
            Shocks(*(or_nil(now[name]) for name in Shocks._fields)),
            now["linear"],
            {name: x for name, x in now.items() if name in _OUTSIDE},
            {n: x for n, x in now.items() if n.startswith(("life.", "ring_fenced.", *GIVEN_RISKS))},
        )

    def _risks(self, year: int, mix: Mix) -> Risks:
        date, shares = self._dates[year], Shocks(**self.assets.of_mix(mix, year))
        return Risks(self.rules, date.standing, date.liabilities, shares)

    def sheet(self, year: int, assets: Amount, mix: Mix | None) -> SolvencySheet:
        risks = self._risks(year, mix or {})
        return self._sheet(year, assets, risks, scr_with(risks, assets))

    def shareholders_funds(self, year: int, assets: Amount, mix: Mix) -> Amount:
        """Neither the mix nor the SCR bears on them."""
        return self._sheet(year, assets, self._risks(year, {}), np.nan).shareholders_funds

    def _sheet(self, year: int, assets: Amount, risks: Risks, scr: Amount) -> SolvencySheet:
        date = self._dates[year]
        return SolvencySheet(
            year=year,
            price_index=self.scenarios.price_index[year],
            assets=assets,
            statutory_reserve=self.least_reserve(year),
            realistic_reserve=self.liabilities.realistic_reserve[year],
            required_margin=scr,
            guarantee_fund=self.rules.minimum(date.linear, scr),
            risks=risks,
            fixed_charges=date.fixed_charges,
            outside=date.outside,
        )

    def revalued(
        self, year: int, assets: Amount, mix: Mix, changes: Mapping[str, Amount]
    ) -> tuple[Floats, Floats]:
        """A change in the yield on gilts moves the whole curve, and with it the best estimate."""
        reserve = self.least_reserve(year)
        if np.any(change := changes.get("gilts", 0.0)):
            rate = self.scenarios.yield_on("gilts")[year]
            force, weighted = np.log1p(change / (1 + rate)), self.liabilities.term_weighted_reserve
            reserve = reserve - force * weighted(1)[year] + force**2 / 2 * weighted(2)[year]
        return reserve, scr_with(self._risks(year, mix), assets)

    def by_line(self, lines: Sequence[Any], mix: Mix) -> list[tuple[Floats, Floats]]:
        """The risk margin is shared in proportion to the lines' own.

        Each margin is the line's life and operational SCR on its own, so they do not add up.
        """
        own = np.array(
            [
                risk_margin(self.rules, line.statutory.run_offs, self.scenarios, 0)[0]
                for line in lines
            ]
        )
        margins = self.risk_margin[0] * ratio(own, own.sum(axis=0), 0.0)
        shape = self.scenarios.rpi.shape
        return [
            (
                line.realistic_reserve[0]
                + margin
                + np.broadcast_to(_ring_fenced_part(line.statutory.amounts), shape)[0],
                np.broadcast_to(
                    self.rules.run_off_scr(line.statutory.amounts)
                    + line.statutory.amounts["ring_fenced.total"],
                    shape,
                )[0],
            )
            for line, margin in zip(lines, margins, strict=True)
        ]

    def notes(self, assets: Iterable[str]) -> tuple[str, ...]:
        held, rules = list(assets), self.rules
        notes = list(self.assets.notes(held))
        if any(self.assets.risk_of(asset).startswith("equity") for asset in held):
            notes += rules.equity_notes()
        return tuple(notes)


def _ring_fenced_part(amounts: Amounts) -> Amount:
    """Of the statutory reserve."""
    return amounts["ring_fenced_margin"] - amounts["estate_counted"]

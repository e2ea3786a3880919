"""The risk margin, SCR and MCR of an office on one block of scenarios, for any assets."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.liabilities import Liabilities
from modeloffice.bases.regime import Requirement
from modeloffice.bases.solvency.assets import AssetRisks
from modeloffice.bases.solvency.exposures import Amounts
from modeloffice.bases.solvency.risk_margin import risk_margin
from modeloffice.bases.solvency.rules import StandardFormula
from modeloffice.investment.outcomes import LATER_COVER_YEAR, NEVER
from modeloffice.investment.strategies.strategy import Mix
from modeloffice.scenarios.paths import Scenarios
from modeloffice.scenarios.series import lagged

_SHOCKS = ("interest_up", "interest_down", "equity_type_1", "equity_type_2", "property", "spread")
_SHOWN = ("units", "ring_fenced_assets", "restriction")
_OUTSIDE = (*_SHOWN, "ring_fenced_best_estimate", "ring_fenced_margin", "estate_counted")


@attrs.frozen(eq=False, slots=False)
class SolvencySheet(BalanceSheet):
    """The realistic reserve is the best estimate, and the statutory one has the risk margin too.

    The required margin is the SCR, and the guarantee fund the MCR.
    """

    _charges: Mapping[str, Amount]
    _scr_with: Callable[[Amount], Amount]
    """Gives the SCR with other assets in the same mix."""
    outside: Mapping[str, Amount]
    """The `units`, and the figures of any ring-fenced funds. Their assets are not among
    `assets`."""

    @property
    def highest_scr(self) -> Amount:
        """Before a dividend or after the largest. Selling bonds that match can raise it."""
        above = self.own_funds - self.required_margin
        return np.maximum(self.required_margin, self._scr_with(self.assets - above))

    @property
    def payable(self) -> Amount:
        """No dividend takes cover below 100%, or is more than the office's own assets.

        An estate counts only up to its fund's own capital, so none of it is paid either.
        """
        spare = np.minimum(self.own_funds - self.highest_scr, self.assets)
        return np.minimum(self.room, np.maximum(spare, 0.0))

    @property
    def shareholders_funds(self) -> Amount:
        return (
            self.own_funds
            - self.outside.get("estate_counted", 0.0)
            + self.outside.get("ring_fenced_margin", 0.0)
        )

    @property
    def charges(self) -> Mapping[str, Amount]:
        return self._charges

    @property
    def figures(self) -> Mapping[str, Amount]:
        outside = Amounts(self.outside)
        return {
            "best_estimate": self.realistic_reserve + outside["ring_fenced_best_estimate"],
            "risk_margin": self.statutory_reserve
            - self.realistic_reserve
            + outside["estate_counted"],
            "own_funds": self.own_funds,
            "scr": self.required_margin,
            "mcr": self.guarantee_fund,
            "cover": self.cover,
            "life_scr": self._charges["life.total"],
            "market_scr": self._charges["market.total"],
            "interest_scr": self._charges["market.interest"],
            **{name: outside[name] for name in _SHOWN if name in outside},
        }

    def watched(self, so_far: Mapping[str, Amount]) -> Mapping[str, Amount]:
        watched = dict(so_far)
        if self.year <= LATER_COVER_YEAR:
            watched["later_cover"] = ratio(self.own_funds, self.required_margin, np.inf).astype(
                np.float32
            )
        if not self.year:
            return watched | {
                "opening_cover": watched["later_cover"],
                "breach_year": np.int16(NEVER),
            }
        is_first = (so_far["breach_year"] == NEVER) & (self.own_funds < self.required_margin)
        return watched | {
            "breach_year": np.where(is_first, np.int16(self.year), so_far["breach_year"])
        }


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
    def _paths(self) -> dict[str, Floats]:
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
            **{name: amounts[name] for name in (*_SHOCKS, "linked_expenses", "units")},
            **{f"life.{name}": x for name, x in rules.life.charges(amounts).items()},
            **{name: amount * run_off for name, amount in rules.given.items()},
        }
        return {name: np.broadcast_to(path, best.shape) for name, path in paths.items()}

    def least_reserve(self, year: int) -> Floats:
        return self._paths["reserve"][year]  # type: ignore[no-any-return]

    def _charges(
        self, year: int, shares: Mapping[str, Amount], assets: Amount
    ) -> dict[str, Amount]:
        """`shares` are those of the assets that each shock takes."""
        rules, now = self.rules, {name: path[year] for name, path in self._paths.items()}
        losses = {
            name: now[name] + assets * shares[name] if name in shares else now[name]
            for name in _SHOCKS
        }
        given = {name: now[name] for name in rules.given}
        default = {"default": given.pop("default")} if "default" in given else {}
        market = rules.market.charges(losses | given)
        basic = rules.correlations.combined(
            {"market": market["total"], "life": now["life.total"], **default}
        )
        operational = rules.operational.charge(basic, now["by_size"], now["linked_expenses"])
        return {
            "total": basic + operational + now.get("ring_fenced.total", 0.0),
            "basic": basic,
            "operational": operational,
            **default,
            **{f"market.{name}": charge for name, charge in market.items()},
            **{
                name: charge
                for name, charge in now.items()
                if name.startswith(("life.", "ring_fenced."))
            },
        }

    def sheet(self, year: int, assets: Amount, mix: Mix | None) -> SolvencySheet:
        charges_with = partial(self._charges, year, self.assets.of_mix(mix or {}, year))
        charges = charges_with(assets)
        return SolvencySheet(
            year=year,
            price_index=self.scenarios.price_index[year],
            assets=assets,
            statutory_reserve=self.least_reserve(year),
            realistic_reserve=self.liabilities.realistic_reserve[year],
            required_margin=charges["total"],
            guarantee_fund=self.rules.minimum(self._paths["linear"][year], charges["total"]),
            outside={name: path[year] for name, path in self._paths.items() if name in _OUTSIDE},
            charges=charges,
            scr_with=lambda other: charges_with(other)["total"],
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
        return reserve, self._charges(year, self.assets.of_mix(mix, year), assets)["total"]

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

"""The risk margin, SCR and MCR of an office on one block of scenarios, for any assets."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, positive_part, ratio, where
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.liabilities import Liabilities
from modeloffice.bases.regime import Requirement
from modeloffice.bases.solvency.aggregation import NIL, or_nil
from modeloffice.bases.solvency.assets import AssetRisks
from modeloffice.bases.solvency.exposures import Amounts
from modeloffice.bases.solvency.risk_margin import risk_margin
from modeloffice.bases.solvency.rules import GIVEN_RISKS, MarketLosses, StandardFormula
from modeloffice.investment.outcomes import LATER_COVER_YEAR, NEVER
from modeloffice.investment.strategies.strategy import Mix
from modeloffice.scenarios.paths import Scenarios
from modeloffice.scenarios.series import lagged

_SHOWN = ("units", "ring_fenced_assets", "restriction")
_OUTSIDE = (*_SHOWN, "ring_fenced_best_estimate", "ring_fenced_margin", "estate_counted")


class Shocks(NamedTuple):
    """An amount under each market shock."""

    interest_up: Amount = NIL
    interest_down: Amount = NIL
    equity_type_1: Amount = NIL
    equity_type_2: Amount = NIL
    property: Amount = NIL
    spread: Amount = NIL


class Standing(NamedTuple):
    """What the SCR needs of one date beside the liabilities' losses. No asset affects it."""

    currency: Amount
    concentration: Amount
    default: Amount
    life: Amount
    by_size: Amount
    linked_expenses: Amount
    ring_fenced: Amount


class Risks(NamedTuple):
    """Those of an office at one date on one mix, whatever the amount of its assets."""

    rules: StandardFormula
    standing: Standing
    liabilities: Shocks
    """The rise in them."""
    shares: Shocks
    """Of the assets, that each shock takes."""


class Watched(NamedTuple):
    later_cover: Amount = np.inf
    opening_cover: Amount = np.inf
    breach_year: Amount = np.int16(NEVER)


WATCHED_AS = Watched(np.float32, np.float32, np.int16)
"""A search keeps these for every mix and scenario, so they are small."""


def market_losses(risks: Risks, assets: Amount) -> MarketLosses:
    rises, shares = risks.liabilities, risks.shares
    return MarketLosses(
        rises.interest_up + assets * shares.interest_up,
        rises.interest_down + assets * shares.interest_down,
        rises.equity_type_1 + assets * shares.equity_type_1,
        rises.equity_type_2 + assets * shares.equity_type_2,
        rises.property + assets * shares.property,
        rises.spread + assets * shares.spread,
        risks.standing.currency,
        risks.standing.concentration,
    )


def scr_from(rules: StandardFormula, now: Standing, market: Amount) -> tuple[Amount, ...]:
    """The SCR, and its basic and operational parts, from the charge for market risk."""
    basic = rules.correlations.basic(market, now.life, now.default)
    operational = rules.operational.charge(basic, now.by_size, now.linked_expenses)
    return basic + operational + now.ring_fenced, basic, operational


def scr_with(risks: Risks, assets: Amount) -> Amount:
    market = risks.rules.market
    total = market.total(market.parts(market_losses(risks, assets)))
    return scr_from(risks.rules, risks.standing, total)[0]


@attrs.frozen(eq=False, slots=False)
class SolvencySheet(BalanceSheet):
    """The realistic reserve is the best estimate, and the statutory one has the risk margin too.

    The required margin is the SCR, and the guarantee fund the MCR.
    """

    risks: Risks
    _fixed_charges: Mapping[str, Amount]
    """Those that are given, and those of life risks and ring-fenced funds."""
    outside: Mapping[str, Amount]
    """The `units`, and the figures of any ring-fenced funds. Their assets are not among
    `assets`."""

    @property
    def least_assets(self) -> Amount:
        """After the largest dividend that this SCR allows."""
        return self.assets - (self.own_funds - self.required_margin)

    @property
    def scr_on_least(self) -> Amount:
        return scr_with(self.risks, self.least_assets)

    @property
    def highest_scr(self) -> Amount:
        """Before a dividend or after the largest. Selling bonds that match can raise it."""
        return np.maximum(self.required_margin, self.scr_on_least)

    @property
    def payable(self) -> Amount:
        """No dividend takes cover below 100%, or is more than the office's own assets.

        An estate counts only up to its fund's own capital, so none of it is paid either.
        """
        spare = np.minimum(self.own_funds - self.highest_scr, self.assets)
        return np.minimum(self.room, positive_part(spare))

    @property
    def shareholders_funds(self) -> Amount:
        return self.own_funds - self.estate_counted + self.ring_fenced_margin

    @property
    def estate_counted(self) -> Amount:
        return self.outside.get("estate_counted", NIL)

    @property
    def ring_fenced_margin(self) -> Amount:
        return self.outside.get("ring_fenced_margin", NIL)

    @cached_property
    def charges(self) -> Mapping[str, Amount]:
        """Worked again when asked for, as a search needs only their total."""
        risks, fixed = self.risks, self._fixed_charges
        nothing = np.zeros(np.shape(self.statutory_reserve))
        losses = market_losses(risks, self.assets)._asdict()
        market = risks.rules.market.charges(
            {x: loss for x, loss in losses.items() if x in fixed or x not in GIVEN_RISKS}
        )
        total, basic, operational = scr_from(risks.rules, risks.standing, market["total"])
        return {
            "total": total,
            "basic": basic,
            "operational": operational,
            **({"default": fixed["default"]} if "default" in fixed else {}),
            **{f"market.{name}": charge + nothing for name, charge in market.items()},
            **{name: charge for name, charge in fixed.items() if name not in GIVEN_RISKS},
        }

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
            "life_scr": self.charges["life.total"],
            "market_scr": self.charges["market.total"],
            "interest_scr": self.charges["market.interest"],
            **{name: outside[name] for name in _SHOWN if name in outside},
        }

    def watched(self, so_far: Mapping[str, Amount]) -> Mapping[str, Amount]:
        now = self.watch(Watched(**so_far))
        each = zip(now._fields, now, WATCHED_AS, strict=True)
        return {name: np.asarray(values, kind) for name, values, kind in each}

    def watch(self, so_far: Watched) -> Watched:
        """A large search compiles this as it stands."""
        later = so_far.later_cover
        if self.year <= LATER_COVER_YEAR:
            later = ratio(self.own_funds, self.required_margin, np.inf)
        if not self.year:
            return Watched(later, later, so_far.breach_year)
        is_first = (so_far.breach_year == NEVER) & (self.own_funds < self.required_margin)
        return Watched(later, so_far.opening_cover, where(is_first, self.year, so_far.breach_year))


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

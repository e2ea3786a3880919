"""The solvency balance sheet at one date, and its SCR for any amount of assets."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from modeloffice.arrays import Amount, positive_part, ratio, where
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.solvency.aggregation import NIL
from modeloffice.bases.solvency.exposures import Amounts
from modeloffice.bases.solvency.rules import GIVEN_RISKS, MarketLosses, StandardFormula
from modeloffice.investment.outcomes import LATER_COVER_YEAR, NEVER

SHOWN = ("units", "ring_fenced_assets", "restriction")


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
            **{name: outside[name] for name in SHOWN if name in outside},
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

"""Dividend policies: what the office would like to pay, before the solvency limit."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, clip, positive_part, ratio
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.library import Family, published


@attrs.frozen(eq=False)
class History:
    """What a dividend policy may look back on."""

    opening: BalanceSheet
    last_year: BalanceSheet
    last_dividend: Amount
    real_dividends: tuple[Amount, ...]
    """The last two at most, oldest first, at the prices of time 0. Injections are negative."""

    @property
    def usual_real_dividend(self) -> Amount:
        """The mean of `real_dividends`, or 0 before there are any."""
        past = self.real_dividends
        return sum(past[1:], past[0]) / len(past) if past else 0.0

    @property
    def has_dividends(self) -> bool:
        return bool(self.real_dividends)


@attrs.frozen(eq=False)
class Proposal:
    dividend: Amount
    """Negative to raise capital."""
    workings: Mapping[str, Amount] = attrs.field(factory=dict)
    """The steps on the way, by name, for explanations."""


class DividendPolicy(ABC):
    """Subclass it and write `propose`."""

    family: ClassVar[Family] = Family(
        "dividend policy",
        {
            "smoothed": "bases.dividends.policy:SmoothedDividends",
            "capital-band": "bases.dividends.capital_band:CapitalBandDividends",
            "cover-target": "bases.dividends.cover:CoverTarget",
            "fixed": "bases.dividends.cover:FixedDividends",
        },
        folder="bases",
    )

    @abstractmethod
    def propose(self, now: BalanceSheet, history: History) -> Proposal:
        """The dividend wanted. The office pays no more than `now.payable`."""

    def shareholders_receive(self, dividend: Amount) -> Amount:
        """A dividend as shareholders see it, after any cost of paying or raising it."""
        return dividend


@attrs.frozen(kw_only=True)
class SmoothedDividends(DividendPolicy):
    """Aims to keep the opening free asset ratio, and smooths more when strong (Ong §5.3.3)."""

    max_smoothing: float = published("smoothed", "max_smoothing", checks.share)
    """The most weight that recent dividends can have."""
    speed: float = published("smoothed", "speed", checks.amount)
    """How fast that weight rises with the office's strength."""
    payout: float = published("smoothed", "payout", checks.share)
    """The share of the distributable surplus that may be paid."""

    def propose(self, now: BalanceSheet, history: History) -> Proposal:
        dividend, steps = self.worked(now, history)
        return Proposal(dividend, dict(zip(_STEPS, steps, strict=True)))

    def worked(self, now: BalanceSheet, history: History) -> tuple[Amount, tuple[Amount, ...]]:
        """The dividend, and the steps to it. A large search compiles this as it stands."""
        target_ratio, last, required = history.opening.free_ratio, history.last_year, now.required
        fund = now.assets - target_ratio * required
        last_fund = last.assets - history.last_dividend - target_ratio * last.required
        arising = fund - last_fund - (now.realistic_reserve - last.realistic_reserve)
        plain = positive_part(np.minimum(arising, self.payout * (fund - required)))

        strength = ratio(now.assets - required, now.assets, 0.0)
        weakness = 1 - clip(self.speed * strength, 0.0, 1.0)
        weight = self.max_smoothing * (1 - weakness * weakness)
        recent = history.usual_real_dividend * now.price_index if history.has_dividends else plain
        smoothed = weight * recent + (1 - weight) * plain
        return positive_part(smoothed), (fund, arising, plain, strength, weight, recent, smoothed)


_STEPS = (
    "fund",
    "surplus_arising",
    "plain_dividend",
    "strength",
    "smoothing_weight",
    "recent_dividends",
    "smoothed_dividend",
)

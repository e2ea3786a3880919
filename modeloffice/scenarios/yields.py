"""Yields for models that give only returns (Kemp 1996, §8.6 and §8.13).

They follow the unexpected part of each return and have no effect on later returns, so they bring
no mean reversion into the model.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Floats
from modeloffice.library import Family
from modeloffice.scenarios.series import autoregression


class LogReturns(NamedTuple):
    """An asset's logarithmic returns, split as the rules need them."""

    real_surprise: Floats
    """The unexpected part of each year's real return."""
    inflation_surprise: Floats
    real_mean: float
    mean_inflation: float
    expected: Floats
    """At each date, the nominal return expected over the coming year."""


class YieldRule(ABC):
    family: ClassVar[Family] = Family(
        "yield rule",
        {
            "deposit": "modeloffice.scenarios.yields:Deposit",
            "bond": "modeloffice.scenarios.yields:Bond",
            "income": "modeloffice.scenarios.yields:Income",
        },
    )

    @abstractmethod
    def yields(self, returns: LogReturns, today: float | None) -> Floats:
        """The yield at each date, starting from today's if that is given."""


@attrs.frozen(kw_only=True)
class Deposit(YieldRule):
    """The return expected over the coming year."""

    reversion: float = attrs.field(default=0.5, validator=checks.share)
    """The share that goes each year of any gap between today's yield and that return."""

    def yields(self, returns: LogReturns, today: float | None) -> Floats:
        gap = 0.0 if today is None else math.log1p(today) - returns.expected[0, 0]
        fading = autoregression([1 - self.reversion], np.zeros((len(returns.expected), 1)), gap)
        return np.expm1(returns.expected + fading)


@attrs.frozen(kw_only=True)
class Bond(YieldRule):
    """A redemption yield, which falls by an unexpected gain over the duration (§8.13)."""

    duration: float = attrs.field(validator=checks.number(1, 200))
    reversion: float = attrs.field(validator=checks.share)
    """The share of the gap from the neutral yield that goes each year."""
    real: bool = False
    neutral: float | None = attrs.field(default=None, validator=checks.rate)
    """By default, the asset's long-run return."""

    def yields(self, returns: LogReturns, today: float | None) -> Floats:
        surprise, neutral = returns.real_surprise, returns.real_mean
        if not self.real:
            surprise = surprise + returns.inflation_surprise
            neutral += returns.mean_inflation
        if self.neutral is not None:
            neutral = math.log1p(self.neutral)
        gap = 0.0 if today is None else math.log1p(today) - neutral
        gaps = autoregression([1 - self.reversion], -surprise / self.duration, gap)
        return np.expm1(neutral + gaps)


@attrs.frozen(kw_only=True)
class Income(YieldRule):
    """A dividend or rental yield: the neutral yield × smoothed value / market value (§8.6).

    The smoothed value is a geometric moving average of real market values, each rolled up at the
    expected return.
    """

    family: ClassVar[Family] = Family("yield rule", {"income": YieldRule.family.kinds["income"]})

    neutral: float = attrs.field(validator=checks.number(above=0, below=1, is_rate=True))
    latest_weight: float = attrs.field(validator=checks.share)
    """Of today's market value in the average."""

    def yields(self, returns: LogReturns, today: float | None) -> Floats:
        return self.following(returns.real_surprise, today)

    def following(self, real_surprise: Floats, today: float | None) -> Floats:
        kept = 1 - self.latest_weight
        gap = 0.0 if today is None else math.log(today / self.neutral)
        return self.neutral * np.exp(autoregression([kept], -kept * real_surprise, gap))

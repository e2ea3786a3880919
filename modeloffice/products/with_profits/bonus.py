"""Rules for a with-profits fund's regular bonus. No source gives one, so these are ours."""

from abc import ABC, abstractmethod
from numbers import Real
from typing import Any, ClassVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, ratio
from modeloffice.library import Family, published

_a_rate = checks.number(0, 0.2, is_rate=True)


@attrs.frozen(eq=False, kw_only=True)
class FundPosition:
    """All that a rule may know when it declares a bonus."""

    year: int
    last_rate: Amount
    long_yield: Amount
    """The spot rate for 15 years."""
    strength: Amount
    """The estate over the asset shares, without the office's support. It can be negative."""


class BonusRule(ABC):
    """Subclass it and write `declare`. It must keep no state between calls."""

    family: ClassVar[Family] = Family(
        "bonus rule",
        {
            "target-bonus": "products.with_profits.bonus:TargetBonus",
            "fixed-bonus": "products.with_profits.bonus:FixedBonus",
        },
        "bases",
    )

    @staticmethod
    def as_table(written: Any) -> Any:
        """A study may give one fixed rate."""
        return {"kind": "fixed-bonus", "rate": written} if isinstance(written, Real) else written

    @property
    def current_rate(self) -> float:
        """The last one declared before time 0."""
        return 0.0

    @abstractmethod
    def declare(self, fund: FundPosition) -> Amount:
        """The rate added to the sum assured and attaching bonus. A negative one counts as nil."""


@attrs.frozen
class FixedBonus(BonusRule):
    rate: float = attrs.field(validator=_a_rate)

    @property
    def current_rate(self) -> float:
        return self.rate

    def declare(self, fund: FundPosition) -> Amount:
        return self.rate


@attrs.frozen(kw_only=True)
class TargetBonus(BonusRule):
    """The library's `target-bonus` gives each setting's meaning."""

    opening_rate: float = published("target-bonus", "opening_rate", _a_rate)
    share: float = published("target-bonus", "share", checks.share)
    guaranteed_rate: float = published("target-bonus", "guaranteed_rate", checks.interest)
    step: float = published("target-bonus", "step", _a_rate)
    weak_below: float = published("target-bonus", "weak_below", checks.share)

    @property
    def current_rate(self) -> float:
        return self.opening_rate

    def declare(self, fund: FundPosition) -> Amount:
        target = self.share * np.maximum(fund.long_yield - self.guaranteed_rate, 0.0)
        target = target * ratio(fund.strength, self.weak_below, 1.0).clip(0, 1)
        return np.clip(target, fund.last_rate - self.step, fund.last_rate + self.step)


def as_bonus_rule(rule: BonusRule | float) -> BonusRule:
    return FixedBonus(rule) if isinstance(rule, int | float) else rule

"""The conventional with-profits endowment, for any term or for life, with its fund's rules."""

from collections.abc import Mapping
from typing import Any

import attrs

from modeloffice import checks
from modeloffice.arrays import Integers
from modeloffice.investment.strategies.strategy import Strategy, as_strategy, check_mix
from modeloffice.library import library_definitions
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.product import LifeProduct
from modeloffice.products.with_profits.bonus import BonusRule, TargetBonus, as_bonus_rule


def _usual(key: str, validator: Any = None) -> Any:
    default = attrs.Factory(lambda: library_definitions("products")["with-profits-endowment"][key])
    return attrs.field(default=default, validator=validator)


@attrs.frozen(kw_only=True)
class WithProfitsEndowment(LifeProduct):
    """The library's `with-profits-endowment` gives each setting's meaning."""

    sum_assured: float = attrs.field(validator=checks.positive)
    fund: Strategy | Mapping[str, float] = attrs.field(hash=False)
    """Its mix, or a strategy whose reserve is the asset shares and the cost of guarantees."""
    bonus: BonusRule = attrs.field(
        factory=TargetBonus, converter=as_bonus_rule, validator=checks.instance(BonusRule)
    )
    final_bonus: bool = _usual("final_bonus")
    smoothing: float = _usual("smoothing", checks.share)
    least_payout: float = _usual("least_payout", checks.share)
    most_payout: float = _usual("most_payout", checks.number(1, 10, is_rate=True))
    surrender_share: float = _usual("surrender_share", checks.share)
    shareholders_share: float = _usual("shareholders_share", checks.number(0, 0.5, is_rate=True))
    guarantee_charge: float = _usual("guarantee_charge", checks.number(0, 0.05, is_rate=True))
    tax_rate: float = _usual("tax_rate", checks.number(0, 0.9, is_rate=True))
    estate_limit: float | None = _usual("estate_limit", checks.multiple)
    """None keeps the whole estate in the fund."""
    past_return: float = _usual("past_return", checks.interest)

    def __attrs_post_init__(self) -> None:
        if isinstance(self.fund, Mapping):
            check_mix("fund", self.fund)

    @property
    def benefit(self) -> float:
        return self.sum_assured

    @property
    def transfer_share(self) -> float:
        """Of the cost of bonuses."""
        return self.shareholders_share / (1 - self.shareholders_share)

    @property
    def priced_lapses(self) -> tuple[float, ...]:
        """Only what those who lapse leave behind can help to pay for those who stay."""
        return tuple(rate * (1 - self.surrender_share) for rate in self.lapses)

    @property
    def strategy(self) -> Strategy:
        return as_strategy(self.fund)

    def payments(self, duration: Integers, term: Integers) -> list[Flow]:
        """Those that are guaranteed. The fund adds bonuses and surrender values."""
        return [
            Flow("premiums", "start"),
            Flow("claims", "death"),
            Flow("claims", "survival", duration == term),
        ]

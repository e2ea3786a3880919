"""What happens when an office breaches its guarantee fund (Ong 1995, §5.3.4)."""

from abc import ABC, abstractmethod
from typing import ClassVar

import attrs

from modeloffice.arrays import Amount, where
from modeloffice.errors import SettingError, suggest


class RuinRule(ABC):
    ends_trading: ClassVar[bool] = False
    """Whether a ruined office has no balance sheet afterwards."""

    @abstractmethod
    def dividend(
        self, going_concern: Amount, surplus: Amount, now: Amount, before: Amount
    ) -> Amount:
        """What leaves the office for shareholders.

        `going_concern` is the dividend if business goes on, and `surplus` what a transfer of the
        business would leave. `now` and `before` say whether it is ruined, and was in the past.
        """


@attrs.frozen
class Inject(RuinRule):
    """Shareholders make good the shortfall, and business goes on."""

    def dividend(
        self, going_concern: Amount, surplus: Amount, now: Amount, before: Amount
    ) -> Amount:
        return going_concern


@attrs.frozen
class WindUp(RuinRule):
    """The business is transferred at its realistic reserve. Shareholders get what is left."""

    ends_trading: ClassVar[bool] = True

    def dividend(
        self, going_concern: Amount, surplus: Amount, now: Amount, before: Amount
    ) -> Amount:
        return where(before, 0.0, where(now, surplus, going_concern))


RUIN_RULES: dict[str, RuinRule] = {"inject": Inject(), "wind-up": WindUp()}


def as_ruin_rule(rule: RuinRule | str) -> RuinRule:
    """Let callers give a rule's name."""
    if isinstance(rule, RuinRule):
        return rule
    if rule not in RUIN_RULES:
        raise SettingError("on_ruin", f'"{rule}" is not known. {suggest(rule, RUIN_RULES)}')
    return RUIN_RULES[rule]

"""The terms on which an office is run, apart from its business and its investments."""

from abc import ABC, abstractmethod
from typing import ClassVar

import attrs

from modeloffice import checks
from modeloffice.arrays import Amount, Floats, where
from modeloffice.bases.dividends.policy import DividendPolicy, SmoothedDividends
from modeloffice.bases.realistic import RealisticBasis
from modeloffice.bases.regime import Regime
from modeloffice.bases.statutory.basis import StatutoryBasis
from modeloffice.errors import InputError, SettingError, suggest
from modeloffice.office.tax import Tax


class RuinRule(ABC):
    """What happens when an office breaches its guarantee fund (Ong 1995, §5.3.4)."""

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


@attrs.frozen(kw_only=True, eq=False, slots=False)
class OfficeRules:
    alternatives: ClassVar = (("initial_margin", "initial_assets"),)

    initial_margin: float | None = attrs.field(
        default=None, validator=checks.number(-1, 4, is_rate=True)
    )
    """Opening assets, as a margin over the statutory reserve at its highest rates: 0.15 is 15%."""
    initial_assets: float | None = attrs.field(default=None, validator=checks.amount)
    """Opening assets in money, in place of a margin."""
    on_ruin: str | RuinRule = attrs.field(default="inject")
    """ "inject" or "wind-up"."""
    closed: bool = False
    """True writes no new business from time 0."""
    dividends: DividendPolicy = attrs.field(
        factory=SmoothedDividends, validator=checks.instance(DividendPolicy)
    )
    realistic: RealisticBasis = checks.part(RealisticBasis)
    statutory: Regime = attrs.field(factory=StatutoryBasis, validator=checks.instance(Regime))
    reinvest_in: str = "equity"
    """The asset at whose return dividends are rolled up to the horizon."""
    tax: Tax = checks.part(Tax)

    def __attrs_post_init__(self) -> None:
        as_ruin_rule(self.on_ruin)
        self.check_opening()

    def check_opening(self) -> None:
        checks.either(self, "initial_margin (such as 0.15) or initial_assets")

    @property
    def ruin_rule(self) -> RuinRule:
        return as_ruin_rule(self.on_ruin)

    def opening_assets(self, least_reserve: Floats) -> Floats:
        if self.initial_margin is None:
            return least_reserve * 0 + (self.initial_assets or 0.0)
        if not (least_reserve > 0).all():
            raise InputError(
                "The opening statutory reserve is nil or less, so initial_margin gives "
                "the office no "
                "assets. Set office.initial_assets in its place."
            )
        return (1 + self.initial_margin) * least_reserve

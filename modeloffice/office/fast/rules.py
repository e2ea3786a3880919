"""Stand-ins for the office's dividend policy, its rule on ruin and its tax."""

from typing import Any, NamedTuple

from modeloffice.bases.dividends.cover import CoverTarget, FixedDividends
from modeloffice.bases.dividends.policy import SmoothedDividends
from modeloffice.office.fast.lending import compiled, numbers_of, with_methods
from modeloffice.office.rules import Inject, OfficeRules, WindUp
from modeloffice.office.tax import Tax


class Proposed(NamedTuple):
    dividend: float


def _policy(policy: Any) -> Any:
    return with_methods(
        worked=policy.worked,
        propose=lambda self, now, history: Proposed(self.worked(now, history)[0]),
        shareholders_receive=policy.shareholders_receive,
    )


@_policy(SmoothedDividends)
class Smoothed(NamedTuple):
    max_smoothing: float
    speed: float
    payout: float


@_policy(CoverTarget)
class Targeted(NamedTuple):
    target: float
    smoothing: float


@_policy(FixedDividends)
class Fixed(NamedTuple):
    amount: float
    min_cover: float
    is_real: float


_POLICIES: dict[type, type] = {
    SmoothedDividends: Smoothed,
    CoverTarget: Targeted,
    FixedDividends: Fixed,
}
_inject, _wind_up = compiled(Inject.dividend), compiled(WindUp.dividend)


def _on_ruin(self: "Ruin", going_concern: float, surplus: float, now: bool, before: bool) -> Any:
    if self.winds_up:
        return _wind_up(self, going_concern, surplus, now, before)
    return _inject(self, going_concern, surplus, now, before)


@with_methods(dividend=_on_ruin)
class Ruin(NamedTuple):
    winds_up: bool


@with_methods(on=Tax.on)
class Taxed(NamedTuple):
    rate: float
    losses: float


class Rules(NamedTuple):
    dividends: Any
    ruin_rule: Ruin
    tax: Taxed


def laid_out(rules: OfficeRules) -> Rules:
    return Rules(
        numbers_of(rules.dividends, _POLICIES[type(rules.dividends)]),
        Ruin(winds_up=type(rules.ruin_rule) is WindUp),
        numbers_of(rules.tax, Taxed),
    )

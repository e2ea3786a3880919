"""Investment strategies: what they may see, and the simplest of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.errors import InputError, SettingError
from modeloffice.library import Family
from modeloffice.notes import Caution
from modeloffice.scenarios.paths import Scenarios

Mix: TypeAlias = Mapping[str, Amount]
"""Each asset's share: a number, one for each scenario, or a column with one for each mix tried."""

Tunable: TypeAlias = Mapping[str, tuple[float, float] | None]
"""The settings that a search may change: each positive number's range, or None for a mix."""

_SUM_TOLERANCE = 1e-9


@attrs.frozen(eq=False, kw_only=True)
class Position:
    """All that a strategy may know when it chooses the mix for the year ahead.

    Amounts are after any dividend and before the date's other cash flows.
    """

    year: int
    horizon: int
    assets: Amount
    reserve: Amount
    """The liability that solvency is judged on: for an office, the statutory reserve."""
    required_margin: Amount
    realistic_reserve: Amount
    mix: Mix | None
    """Held in the year just ended. None at time 0."""
    mean_term: Callable[[], Amount]
    """Gives the discounted mean term of the liabilities."""
    revalue: Callable[[Mix, Mapping[str, Amount]], tuple[Amount, Amount]]
    """Gives the reserve and required margin on another mix, with changes added to some yields."""
    revalue_with: Callable[[Amount, Mix, Mapping[str, Amount]], tuple[Amount, Amount]] | None = None
    """The same for an office with other assets, which are its first argument."""
    contributions: Sequence[Amount] = ()
    """What a plain fund will be paid in 1, 2… years, before any indexation still to come."""
    _scenarios: Scenarios

    @property
    def own_funds(self) -> Amount:
        return self.assets - self.reserve

    @property
    def cover(self) -> Amount:
        """Own funds over the required margin, which on a solvency basis is the SCR.

        That is as it stood before the dividend, on the mix then held. Infinite if there is none.
        """
        return ratio(self.own_funds, self.required_margin, otherwise=np.inf)

    @property
    def past(self) -> Scenarios:
        """The scenarios up to and including now."""
        return self._scenarios.first_years(self.year)

    @property
    def yields(self) -> dict[str, Floats]:
        """Each asset's yield now. Quicker than `past`."""
        return {asset: values[self.year] for asset, values in self._scenarios.yields.items()}

    @property
    def prices(self) -> Floats:
        """The price index up to and including now, `[time, scenario]`, with time 0 as 1."""
        return self._scenarios.price_index[: self.year + 1]


class Strategy(ABC):
    """Subclass it and write `choose`. It must keep no state between calls."""

    family: ClassVar[Family] = Family(
        "investment strategy",
        {
            "fixed": "investment.strategies.strategy:FixedMix",
            "glide-path": "investment.strategies.glides:GlidePath",
            "duration": "investment.strategies.glides:DurationRule",
            "solvency-switch": "investment.strategies.switching:SolvencySwitch",
            "resilience": "investment.strategies.switching:ResilienceTest",
            "look-ahead": "investment.strategies.look_ahead:LookAhead",
        },
    )

    @abstractmethod
    def choose(self, position: Position) -> Mix:
        """The shares to hold for the year ahead. They sum to 1."""

    def tunable(self) -> Tunable:
        """What `optimise` may change, in an attrs class. By default, nothing."""
        return {}


def check_mix(key: str, mix: Mapping[str, float]) -> None:
    """Refuse a typed mix that is not a set of shares summing to 1."""
    for asset, share in mix.items():
        checks.check_number(f"{key}.{asset}", share, 0, 1, is_rate=True)
    total = sum(mix.values())
    if abs(total - 1) > _SUM_TOLERANCE:
        raise SettingError(key, f"the shares sum to {total:.10g}. Change them so they sum to 1.")


def is_mix(_: Any, field: "attrs.Attribute[Any]", mix: Mapping[str, float]) -> None:
    """`check_mix`, as an attrs validator."""
    check_mix(field.name, mix)


@attrs.frozen
class FixedMix(Strategy):
    """The same mix, rebalanced every year."""

    mix: Mapping[str, float] = attrs.field(validator=is_mix)

    def choose(self, position: Position) -> Mix:
        return self.mix


@attrs.frozen(eq=False)
class FixedMixes(Strategy):
    """Many fixed mixes at once, so that results are `[mix, scenario]`."""

    assets: tuple[str, ...]
    shares: Floats
    """`[mix, asset]`."""

    def choose(self, position: Position) -> Mix:
        return {asset: self.shares[:, [column]] for column, asset in enumerate(self.assets)}


def as_strategy(strategy: Strategy | Mapping[str, float]) -> Strategy:
    """Let callers give just a mix."""
    return FixedMix(dict(strategy)) if isinstance(strategy, Mapping) else strategy


@attrs.frozen(kw_only=True, slots=False)
class MixOrStrategy:
    """Settings that give one or the other."""

    alternatives: ClassVar = (("mix", "strategy"),)

    mix: Mapping[str, float] | None = None
    strategy: Strategy | None = None

    def __attrs_post_init__(self) -> None:
        _ = self.chosen

    @property
    def chosen(self) -> Strategy:
        checks.either(self, "a mix, such as { cash = 0.3, gilts = 0.7 }, or a strategy")
        return self.strategy or FixedMix(self.mix or {})


def anomaly_warning(strategy: Strategy, mean_reverting: bool) -> tuple[str, ...]:
    """A note for the results of a dynamic strategy on scenarios that can be predicted."""
    if isinstance(strategy, FixedMix) or not mean_reverting:
        return ()
    anomaly = Caution(
        "In these scenarios past returns help to predict future ones, so part of any gain from a "
        "dynamic strategy may be an anomaly of the economic model. Check the strategy on a model "
        'without mean reversion, such as "random-walk".'
    )
    return (anomaly,)


def blend(start: Mix, end: Mix, progress: Amount) -> Mix:
    """The mix that is some way, from 0 to 1, between two others."""
    return {
        asset: (1 - progress) * start.get(asset, 0.0) + progress * end.get(asset, 0.0)
        for asset in {**start, **end}
    }


def chosen_mix(strategy: Strategy, position: Position) -> Mix:
    """A strategy's choice, checked, without the assets that it does not hold."""
    mix = strategy.choose(position)
    if not np.all(np.abs(sum(mix.values()) - 1) <= 1e3 * _SUM_TOLERANCE):
        raise InputError(
            f"{type(strategy).__name__} chose shares in year {position.year} that do not sum to 1."
        )
    return {asset: share for asset, share in mix.items() if np.any(share)}


def return_on(mix: Mix, scenarios: Scenarios, year: int) -> Amount:
    """The return over the year that ends at `year`."""
    first, *others = (share * scenarios.returns_on(asset)[year] for asset, share in mix.items())
    return sum(others, first)


def dealing_cost(
    rate: float, old: Mix, assets: Amount, new: Mix, target: Amount, scenarios: Scenarios, year: int
) -> Amount:
    """The cost of trading from `assets`, grown from the old mix, to `target` in the new one."""
    scale = assets / (1 + return_on(old, scenarios, year))
    held = {a: scale * share * (1 + scenarios.returns_on(a)[year]) for a, share in old.items()}
    trades = (target * new.get(asset, 0) - held.get(asset, 0) for asset in {**old, **new})
    return rate * sum(np.abs(trade) for trade in trades)

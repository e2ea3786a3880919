"""Strategies that leave the usual mix for a safer one when solvency is weak (Ong 1995, §8.3)."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import partial, reduce

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, ratio
from modeloffice.errors import SettingError, suggest
from modeloffice.investment.strategies.strategy import (
    Mix,
    MixOrStrategy,
    Position,
    Strategy,
    Tunable,
    blend,
    is_mix,
)
from modeloffice.library import published

_SCAN = np.linspace(0, 1, 6)
_HALVINGS = 10


@attrs.frozen(kw_only=True)
class Switching(MixOrStrategy, Strategy):
    """Its `mix` or `strategy` is the usual one."""

    safe: Mapping[str, float] = attrs.field(factory=lambda: {"gilts": 1.0}, validator=is_mix)
    """What is switched into."""

    def choose(self, position: Position) -> Mix:
        usual = self.chosen.choose(position)
        return blend(usual, self.safe, self.switched(position, usual))

    @abstractmethod
    def switched(self, position: Position, usual: Mix) -> Amount:
        """The part of the fund, from 0 to 1, to move from the usual mix into the safe one."""

    def tunable(self) -> Tunable:
        return {"mix": None} if self.mix else {}


@attrs.frozen(kw_only=True)
class SolvencySwitch(Switching):
    """Holds at least (upper − level) / (upper − lower) of the fund in the safe mix (§8.3.2).

    The level is assets over the reserve, or the cover that the usual mix would leave.
    """

    upper: float = published("solvency-switch", "upper", checks.multiple)
    lower: float = published("solvency-switch", "lower", checks.multiple)
    level: str = published("solvency-switch", "level", checks.one_of("assets", "cover"))

    @lower.validator
    def _is_lower(self, field: "attrs.Attribute[float]", lower: float) -> None:
        if lower >= self.upper:
            raise SettingError("lower", f"{lower:g} is not below upper, {self.upper:g}. Lower it.")

    def switched(self, position: Position, usual: Mix) -> Amount:
        level = ratio(position.assets, position.reserve, otherwise=np.inf)
        if self.level == "cover":  # On the mix held, a switch would lift cover and undo itself.
            reserve, margin = position.revalue(usual, {})
            if position.revalue_with is None:
                raise SettingError("level", 'only an office has cover. Use "assets".')
            level = ratio(position.assets - reserve, margin, otherwise=np.inf)
        least = np.clip((self.upper - level) / (self.upper - self.lower), 0, 1)
        parts = (usual.get(asset, 0.0) / share for asset, share in self.safe.items() if share)
        already = reduce(np.minimum, parts)
        return np.maximum(ratio(least - already, 1 - already, otherwise=0.0), 0)


@attrs.frozen(kw_only=True)
class ResilienceTest(Switching):
    """Switches no more than it must to stay solvent after a sudden fall in prices (§8.3.1).

    Where no switch passes the test, it makes the one that comes nearest.
    """

    falls: Mapping[str, float] = attrs.field()
    """Each tested asset's fall in value. Its income stays the same, so its yield rises."""
    yield_changes: Mapping[str, float] = attrs.field(factory=dict)
    """What is added to an asset's yield in the test, in place of that rise."""
    margin_cover: float = attrs.field(default=0.0, validator=checks.multiple)
    """How many times the required margin must be held afterwards, on top of the reserve."""

    @falls.validator
    def _are_changes(self, field: "attrs.Attribute[Mapping[str, float]]", _: object) -> None:
        for asset, fall in self.falls.items():
            checks.check_number(f"falls.{asset}", fall, -1, below=1, is_rate=True)
        for asset, change in self.yield_changes.items():
            checks.check_number(f"yield_changes.{asset}", change, -0.5, 0.5, is_rate=True)

    def switched(self, position: Position, usual: Mix) -> Amount:
        if position.year == 0:
            self._refuse_unknown(position.past.assets)
        yields = position.yields
        rises = {a: yields[a] * fall / (1 - fall) for a, fall in self.falls.items() if a in yields}
        surplus = partial(self._surplus_after, position, usual, {**rises, **self.yield_changes})
        if np.all(surplus(0.0) >= 0):
            return 0.0
        # The valuation rate moves with the mix, so more switching need not always help.
        scan = np.array(np.broadcast_arrays(*map(surplus, _SCAN)))
        passes = scan >= 0
        first = passes.argmax(axis=0)
        fails, enough = _SCAN[np.maximum(first - 1, 0)], _SCAN[first]
        for _ in range(_HALVINGS):
            middle = (fails + enough) / 2
            passed = surplus(middle) >= 0
            fails, enough = np.where(passed, fails, middle), np.where(passed, middle, enough)
        return np.where(passes.any(axis=0), enough, _SCAN[scan.argmax(axis=0)])

    def _refuse_unknown(self, assets: tuple[str, ...]) -> None:
        for key, changes in {"falls": self.falls, "yield_changes": self.yield_changes}.items():
            for asset in changes:
                if asset not in assets:
                    problem = f'the scenarios have no "{asset}". {suggest(asset, assets)}'
                    raise SettingError(key, problem)

    def _surplus_after(
        self, position: Position, usual: Mix, changes: Mapping[str, Amount], switched: Amount
    ) -> Amount:
        mix = blend(usual, self.safe, switched)
        left = {asset: share * (1 - self.falls.get(asset, 0.0)) for asset, share in mix.items()}
        kept = sum(left.values())
        assets, revalue = position.assets * kept, position.revalue
        if position.revalue_with:
            revalue = partial(position.revalue_with, assets)
        reserve, margin = revalue({a: x / kept for a, x in left.items()}, changes)
        return assets - reserve - self.margin_cover * margin

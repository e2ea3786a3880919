"""The `[optimise]` section of a study."""

from collections.abc import Mapping

import attrs

from modeloffice import checks
from modeloffice.decisions.immunisation import Bond
from modeloffice.decisions.search.mixes import MixSpace, parts_in
from modeloffice.errors import InputError, SettingError, suggest
from modeloffice.investment.strategies.strategy import check_mix


@attrs.frozen(kw_only=True)
class OptimiseSettings:
    step: float = 0.1
    """The grid's shares are multiples of this."""
    max_ruin: float | None = attrs.field(default=None, validator=checks.share)
    """The highest chance of ruin that a feasible mix may have."""
    min_cover: float | None = attrs.field(default=None, validator=checks.multiple)
    """The least cover at time 0, on a solvency basis."""
    max_breach: float | None = attrs.field(default=None, validator=checks.share)
    """The highest chance of falling below the SCR, within `solvency.breach_years`."""
    refine: bool = False
    """True also searches between the grid's points."""
    tune: bool = True
    """False leaves a dynamic strategy's settings as they are."""
    assets: tuple[str, ...] = ()
    """By default, all that the scenarios have."""
    min_share: Mapping[str, float] = attrs.field(factory=dict)
    max_share: Mapping[str, float] = attrs.field(factory=dict)
    target: float | None = attrs.field(default=None, validator=checks.number())
    """The payout that downside risk is measured from. By default, the best mix's floor."""
    shortfall_chance: float = attrs.field(
        default=0.05, validator=checks.number(above=0, high=0.5, is_rate=True)
    )
    """The chance with which a payout may fall below its floor."""
    matching: Mapping[str, float] | None = None
    """What the one-year frontier measures risk against. By default, an office's immunising mix."""
    bonds: Mapping[str, Bond] = attrs.field(factory=dict)
    """What each class of bonds holds, for the immunising mix."""

    def __attrs_post_init__(self) -> None:
        parts_in(self.step)
        if self.matching is not None:
            check_mix("matching", self.matching)

    def space(self, available: tuple[str, ...]) -> MixSpace:
        """The mixes allowed, of the assets that the scenarios have."""
        named = {"assets": self.assets, "matching": self.matching or (), "bonds": self.bonds}
        for key, assets in named.items():
            for asset in assets:
                if asset not in available:
                    problem = f'the scenarios have no "{asset}". {suggest(asset, available)}'
                    raise InputError(f"optimise.{key}: {problem}")
        try:
            space = MixSpace.of(self.assets or available, self.min_share, self.max_share)
            space.grid(self.step)
        except SettingError as error:
            raise SettingError(f"optimise.{error.key}", error.problem) from None
        return space

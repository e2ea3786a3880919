"""The `[investment]` section of a study."""

from collections.abc import Mapping
from typing import ClassVar

import attrs

from modeloffice import checks
from modeloffice.errors import SettingError
from modeloffice.office.strategy import FixedMix, Strategy, check_mix


@attrs.frozen(kw_only=True)
class InvestmentSettings:
    alternatives: ClassVar = (("mix", "strategy"),)

    mix: Mapping[str, float] | None = None
    strategy: Strategy | None = None
    dealing_cost: float = attrs.field(default=0.0, validator=checks.share)
    """The share lost of each amount bought or sold after time 0."""

    def __attrs_post_init__(self) -> None:
        if (self.mix is None) == (self.strategy is None):
            problem = "give either a mix, such as { cash = 0.3, gilts = 0.7 }, or a strategy."
            raise SettingError("mix", problem)
        if self.mix is not None:
            check_mix("mix", self.mix)

    @property
    def chosen(self) -> Strategy:
        return self.strategy or FixedMix(self.mix or {})

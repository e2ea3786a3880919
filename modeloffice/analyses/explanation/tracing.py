"""One scenario of an investor, year by year. Every figure is read from the projection itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Amount, Floats
from modeloffice.investment.investor import Projector
from modeloffice.investment.strategies.strategy import return_on
from modeloffice.scenarios.paths import Scenarios


@attrs.frozen(eq=False, slots=False)
class Tracing(ABC):
    block: Scenarios
    """The scenarios that a run projects together, so that every digit is the run's own."""
    position: int

    @property
    @abstractmethod
    def years(self) -> Sequence[Any]:
        """Each date of the projection, with the `mix` then chosen."""

    @property
    @abstractmethod
    def projector(self) -> Projector: ...

    def pick(self, amount: Amount) -> float:
        return float(np.broadcast_to(amount, self.block.count)[self.position])

    def picked(self, amounts: Iterable[Amount]) -> Floats:
        return np.array(list(map(self.pick, amounts)))

    def frame(self, columns: Mapping[str, Floats], first_year: int = 0) -> pd.DataFrame:
        return pd.DataFrame(dict(columns), pd.RangeIndex(first_year, len(self.years), name="year"))

    @cached_property
    def returns(self) -> Floats:
        """On the mix, in each year from the first."""
        held = enumerate(self.years[:-1], 1)
        return self.picked(
            return_on(last.mix, self.projector.scenarios, year) for year, last in held
        )

    def shares(self) -> dict[str, Floats]:
        """Of each asset, for the year ahead."""
        mixes = [year.mix for year in self.years]
        return {
            f"share_in_{asset}": self.picked([*(mix.get(asset, 0.0) for mix in mixes[:-1]), np.nan])
            for asset in dict.fromkeys(asset for mix in mixes for asset in mix)
        }

    def account(
        self, assets: Floats, flows: Mapping[str, Floats], late: Amount = 0.0
    ) -> pd.DataFrame:
        """From one date's assets to the next. All but the `late` part earns the return."""
        at_start = {"opening_assets": assets, **flows}
        items = {name: amounts[:-1] + 0.0 for name, amounts in at_start.items()}  # No "−0".
        earned = (sum(items.values()) - late) * self.returns
        return self.frame({**items, "investment_return": earned, "closing_assets": assets[1:]}, 1)

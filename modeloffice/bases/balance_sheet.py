"""An office's balance sheet at one date, on either regime."""

from collections.abc import Mapping
from functools import cached_property

import attrs
import numpy as np

from modeloffice.arrays import Amount, ratio


@attrs.frozen(eq=False, slots=False)
class BalanceSheet:
    """The office at one date, just before that date's cash flows and dividend."""

    year: int
    price_index: Amount
    assets: Amount
    statutory_reserve: Amount
    realistic_reserve: Amount
    required_margin: Amount
    guarantee_fund: Amount

    @cached_property
    def required(self) -> Amount:
        return self.statutory_reserve + self.required_margin

    @cached_property
    def free_ratio(self) -> Amount:
        """The assets beyond what is required, as a share of it. 0 when nothing is required."""
        return ratio(self.assets, self.required, 1.0) - 1

    @cached_property
    def room(self) -> Amount:
        """Own funds beyond the guarantee fund. The office is ruined when it is negative."""
        return self.own_funds - self.guarantee_fund

    @property
    def payable(self) -> Amount:
        """The most that can be paid out. Negative is what a ruined office lacks."""
        return self.room

    @cached_property
    def own_funds(self) -> Amount:
        return self.assets - self.statutory_reserve

    @property
    def shareholders_funds(self) -> Amount:
        """The part of that whose growth is the office's profit."""
        return self.own_funds

    @property
    def cover(self) -> Amount:
        """Own funds over the required margin. NaN when none is required."""
        return ratio(self.own_funds, self.required_margin)

    @property
    def capital_required(self) -> Amount:
        """The required margin, or a guarantee fund whose floor is higher."""
        return np.maximum(self.required_margin, self.guarantee_fund)

    @property
    def charges(self) -> Mapping[str, Amount]:
        """The parts of the required margin, where it has any."""
        return {}

    @property
    def figures(self) -> Mapping[str, Amount]:
        """The regime's own measures, which a run keeps beside the fields."""
        return {}

    def watched(self, so_far: Mapping[str, Amount]) -> Mapping[str, Amount]:
        """What the regime notes of each scenario beside ruin, brought up to this date."""
        return so_far

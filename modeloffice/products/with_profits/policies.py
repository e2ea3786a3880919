"""With-profits policies in force, and their reader."""

from typing import Any, ClassVar

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers
from modeloffice.limits import MAX_AMOUNT
from modeloffice.products.life.reader import PolicyReader
from modeloffice.products.policies import Policies
from modeloffice.products.reading import people
from modeloffice.tables.headers import Column
from modeloffice.tables.table import Table
from modeloffice.tables.words import AMOUNT, POLICY

_WORDS = AMOUNT | POLICY | {"total", "current", "to", "date"}
ATTACHING_BONUS = Column(
    "attaching_bonus",
    (
        *("bonus", "bonuses", "acc_bonus", "accrued_bonus", "accumulated_bonus", "attached_bonus"),
        *("declared_bonus", "reversionary_bonus", "rev_bonus", "regular_bonus", "vested_bonus"),
    ),
    padding=_WORDS,
)
ASSET_SHARE = Column("asset_share", ("asset_shares",), padding=_WORDS)
_MOST_RATE, _LEAST_SHARE = 20, 0.002
"""Bonuses that are all below both that amount and that share of the sum assured are rates."""


@attrs.frozen(eq=False, kw_only=True, repr=False)
class WithProfitsPolicies(Policies):
    """The `benefit` is the sum assured, without bonuses."""

    attaching_bonus: Floats = attrs.field(default=np.nan)
    """All that has been declared by time 0. NaN is built up at the current rate."""
    asset_share: Floats = attrs.field(default=np.nan)
    """At time 0, before that day's flows. NaN is built up at the product's `past_return`."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self._set_columns(np.float64, "attaching_bonus", "asset_share")
        self._within("attaching bonus", np.nan_to_num(self.attaching_bonus), 0, MAX_AMOUNT)
        self._within("asset share", np.nan_to_num(self.asset_share), -MAX_AMOUNT, MAX_AMOUNT)


@attrs.frozen
class WithProfitsReader(PolicyReader):
    rows: ClassVar[type[Policies]] = WithProfitsPolicies

    @property
    def columns(self) -> list[Column]:
        return [*super().columns, ATTACHING_BONUS, ASSET_SHARE]

    def _amounts(self, table: Table, duration: Integers, count: Floats | float) -> dict[str, Any]:
        rows = super()._amounts(table, duration, count)
        bonus = people.amounts(table, "attaching_bonus", np.nan)
        if (
            0
            < np.nanmax(bonus, initial=0)
            < min(_MOST_RATE, _LEAST_SHARE * np.median(rows["benefit"]))
        ):
            problem = "looks like a rate. Give the bonuses so far in money, or ignore the column."
            table.refuse(bonus > 0, "attaching_bonus", problem)
        if table.has("asset_share"):
            table.amounts_read.add(table.raw("asset_share").position)
        return rows | {
            "attaching_bonus": bonus,
            "asset_share": table.numbers("asset_share", np.nan),
        }

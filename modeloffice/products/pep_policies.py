"""The PEPs in force, a row each."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.products.policies import Policies


@attrs.frozen(eq=False, kw_only=True, repr=False)
class PEPPolicies:
    """Each field is a column, or one value for every row."""

    ids: Any
    source: str = "policies"
    notes: tuple[str, ...] = ()
    term: Integers
    duration: Integers
    fund_value: Floats
    premium: Floats = attrs.field(default=0.0)
    guarantee: Floats = attrs.field(default=np.nan)
    count: Floats = attrs.field(default=1.0)

    def __attrs_post_init__(self) -> None:
        rows = self._rows(self.premium)
        for name in ("ids", "term", "duration", "premium", "count"):
            object.__setattr__(self, name, getattr(rows, name))
        object.__setattr__(self, "fund_value", rows.benefit)
        object.__setattr__(self, "guarantee", self._rows(self.guarantee).premium)

    def _rows(self, premium: Floats) -> Policies:
        return Policies(
            ids=self.ids,
            source=self.source,
            entry_age=0,
            term=self.term,
            duration=self.duration,
            benefit=self.fund_value,
            premium=premium,
            count=self.count,
        )

    @property
    def size(self) -> int:
        return len(self.ids)

    def refuse(self, faulty: Flags, problem: Callable[[int], object]) -> None:
        self._rows(self.premium).refuse(faulty, problem)

"""Each policy's terms in full: its row's own, and otherwise its product's."""

from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.limits import MAX_AGE
from modeloffice.products.increases import Increase
from modeloffice.products.timing import instalments

NO_LIFE = -1
"""The entry age of a second life that there is not."""


@attrs.frozen(eq=False, kw_only=True)
class Terms:
    """Policies with equal terms differ only in scale. Each field is a column, or a single value.

    The fields down to `has_guarantee` decide which flows there are, so a set of contracts that is
    worked together has one value of each.
    """

    steps: int
    paid_up: Flags = attrs.field(default=False, converter=np.atleast_1d)
    linked: Flags = attrs.field(default=False, converter=np.atleast_1d)
    """Whether an annuity follows prices."""
    cap: Floats = attrs.field(default=np.inf, converter=np.atleast_1d)
    floor: Floats = attrs.field(default=-np.inf, converter=np.atleast_1d)
    in_advance: Flags = attrs.field(default=False, converter=np.atleast_1d)
    has_second_life: Flags = attrs.field(default=False, converter=np.atleast_1d)
    last_death: Flags = attrs.field(default=False, converter=np.atleast_1d)
    has_guarantee: Flags = attrs.field(default=False, converter=np.atleast_1d)

    issue_year: Integers = attrs.field(default=0, converter=np.atleast_1d)
    """The office's date that is nearest to entry, where mortality improves."""
    term: Integers
    """Whole years. One for life runs to the end of the mortality table."""
    for_life: Flags = attrs.field(default=False, converter=np.atleast_1d)
    entry_age: Integers = attrs.field(default=0, converter=np.atleast_1d)
    female: Flags = attrs.field(default=False, converter=np.atleast_1d)
    smoker: Flags = attrs.field(default=False, converter=np.atleast_1d)
    rating: Floats = attrs.field(default=1.0, converter=np.atleast_1d)
    second_age: Integers = attrs.field(default=NO_LIFE, converter=np.atleast_1d)
    second_female: Flags = attrs.field(default=False, converter=np.atleast_1d)
    second_smoker: Flags = attrs.field(default=False, converter=np.atleast_1d)
    frequency: Integers = attrs.field(default=1, converter=np.atleast_1d)
    premium_term: Integers = attrs.field(default=MAX_AGE + 1, converter=np.atleast_1d)
    increases: Floats = attrs.field(default=0.0, converter=np.atleast_1d)
    """An annuity's fixed rate."""
    deferment: Integers = attrs.field(default=0, converter=np.atleast_1d)
    """In steps."""
    guarantee_months: Integers = attrs.field(default=0, converter=np.atleast_1d)
    spouse_share: Floats = attrs.field(default=0.0, converter=np.atleast_1d)

    def __len__(self) -> int:
        return len(self.term)

    def columns(self) -> dict[str, Any]:
        return {x.name: getattr(self, x.name) for x in attrs.fields(Terms) if x.name != "steps"}

    def shape_columns(self) -> list[Any]:
        columns = self.columns()
        return list(columns.values())[: list(columns).index("has_guarantee") + 1]

    def take(self, rows: Any) -> "Terms":
        columns = {name: x[rows] for name, x in self.columns().items() if len(x) == len(self)}
        return attrs.evolve(self, **columns)

    @property
    def durations(self) -> Integers:
        """0, 1, 2… steps, as a column."""
        return np.arange(self.steps * self.term.max() + 1)[:, None]

    @property
    def limits(self) -> Increase:
        """On the increases of linked annuities."""
        cap, floor = (float(x[0]) if np.isfinite(x[0]) else None for x in (self.cap, self.floor))
        return Increase(cap=cap, floor=floor)

    def premiums_due(self, duration: Integers) -> Floats:
        """The share of the annual premium, or all of a single one."""
        if self.paid_up[0]:
            return np.where(duration == 0, 1.0, 0.0)
        due = instalments(duration, self.frequency, self.steps)
        limited = (self.premium_term < self.term).any()
        return due * (duration < self.steps * self.premium_term) if limited else due

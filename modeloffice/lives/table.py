"""A select and ultimate mortality table, indexed by real age."""

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers, read_only
from modeloffice.errors import InputError


@attrs.frozen(eq=False, kw_only=True, repr=False)
class MortalityTable:
    """Yearly probabilities of death. NaN marks an age that the table does not cover."""

    name: str
    source: str
    """Where the rates came from, for the report."""
    ultimate: Floats = attrs.field(converter=read_only)
    """By attained age, from 0."""
    select: Floats = attrs.field(default=np.empty((0, 0)), converter=read_only)
    """`[age at entry, years since entry]`, both from 0. Empty for an ultimate table."""

    def __attrs_post_init__(self) -> None:
        if np.isnan(self.ultimate).all():
            raise InputError(f"{self.name} has no rates of mortality.")
        for rates in (self.ultimate, self.select):
            for place in np.argwhere((rates < 0) | (rates > 1))[:1]:
                raise InputError(
                    f"{self.name}, age {place[0]}: {rates[tuple(place)]:g} is not a probability. "
                    "Enter rates between 0 and 1, not per cent or per thousand."
                )

    def __repr__(self) -> str:
        return f"<MortalityTable {self.name}: {self.source}>"

    @property
    def select_period(self) -> int:
        return int(self.select.shape[1])

    @property
    def last_age(self) -> int:
        return int(np.flatnonzero(~np.isnan(self.ultimate))[-1])

    @property
    def entry_ages(self) -> tuple[int, int]:
        """The youngest and oldest ages at which a life can enter."""
        first_year = self.select[:, 0] if self.select_period else self.ultimate
        ages = np.flatnonzero(~np.isnan(first_year))
        return int(ages[0]), int(ages[-1])

    def ultimate_only(self) -> "MortalityTable":
        return attrs.evolve(self, select=np.empty((0, 0)))

    def rates(self, entry_age: Integers | int, duration: Integers | int) -> Floats:
        """q[entry_age]+duration, or NaN where the table has no such rate."""
        entry, since = np.broadcast_arrays(entry_age, duration)
        age = entry + since
        rates = np.full(age.shape, np.nan)
        ultimate = (since >= self.select_period) & (age >= 0) & (age < len(self.ultimate))
        rates[ultimate] = self.ultimate[age[ultimate]]
        select = (since < self.select_period) & (entry >= 0) & (entry < len(self.select))
        rates[select] = self.select[entry[select], since[select]]
        return rates

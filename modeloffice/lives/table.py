"""A select and ultimate mortality table, indexed by real age."""

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers, read_only
from modeloffice.errors import InputError

_OLD_AGE, _OLD_AGE_RATE = 99, 0.2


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

    notes: tuple[str, ...] = ()
    """What was skipped or assumed in reading it."""

    def __attrs_post_init__(self) -> None:
        if self.ultimate.ndim != 1 or self.select.ndim != 2:
            raise InputError(
                f"{self.name}: give ultimate rates by age, and select rates as a grid."
            )
        if np.isnan(self.ultimate).all():
            raise InputError(f"{self.name} has no rates of mortality.")
        for rates in (self.ultimate, self.select):
            for place in np.argwhere((rates < 0) | (rates > 1))[:1]:
                raise InputError(
                    f"{self.name}, age {place[0]}: {rates[tuple(place)]:g} is not a probability. "
                    "Enter rates between 0 and 1, not per cent or per thousand."
                )
        # No one outlives a rate of 1, so any rates after it are padding.
        certain = np.flatnonzero(self.ultimate == 1)
        if certain.size:
            ages = np.arange(len(self.ultimate))
            if np.any((self.ultimate[certain[0] :] > 0) & (self.ultimate[certain[0] :] < 1)):
                raise InputError(
                    f"{self.name}, age {certain[0]}: the rate is 1, but lower rates follow. "
                    "Correct it, or end the table there."
                )
            ended = np.where(ages > certain[0], np.nan, self.ultimate)
            object.__setattr__(self, "ultimate", read_only(ended))
        self._refuse_gaps()

    def _refuse_gaps(self) -> None:
        ages = np.flatnonzero(~np.isnan(self.ultimate))
        for age in ages[:-1][np.diff(ages) > 1][:1]:
            raise InputError(
                f"{self.name} has no rate at age {age + 1}. Give one for every year of age."
            )
        if not self.select_period:
            return
        entries = np.flatnonzero(~np.isnan(self.select[:, 0]))[:, None]
        if not entries.size:
            raise InputError(f"{self.name} has select rates, but none for the first year.")
        durations = np.arange(self.select_period)
        missing = np.isnan(self.select[entries, durations]) & (entries + durations < ages[-1])
        # The oldest entrants may run off the printed page, but no one between complete rows can.
        complete = np.flatnonzero(~missing.any(axis=1))
        for row, duration in np.argwhere(missing[: complete[-1] if complete.size else None])[:1]:
            raise InputError(
                f"{self.name} is triangular or has a gap: entry age {entries[row, 0]} has no "
                f"select rate at duration {duration}. Give every one, or choose another table."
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
    def closing_age(self) -> int:
        """The age in whose year the last lives die."""
        return self.last_age + int(self.ultimate[self.last_age] < 1)

    @property
    def reaches_old_age(self) -> bool:
        """Whether it can be closed. One for working ages stops with most lives still alive."""
        return self.last_age >= _OLD_AGE or bool(self.ultimate[self.last_age] >= _OLD_AGE_RATE)

    @property
    def entry_ages(self) -> tuple[int, int]:
        """The youngest and oldest ages at which a life can enter."""
        first_year = self.select[:, 0] if self.select_period else self.ultimate
        ages = np.flatnonzero(~np.isnan(first_year))
        return int(ages[0]), int(ages[-1])

    def ultimate_only(self) -> "MortalityTable":
        return attrs.evolve(self, select=np.empty((0, 0))) if self.select_period else self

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

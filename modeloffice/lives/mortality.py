"""A mortality assumption: a table for each sex, and adjustments to it."""

from typing import ClassVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import InputError
from modeloffice.lives.soa import soa_table
from modeloffice.lives.table import MortalityTable


def _as_table(table: MortalityTable | str | int) -> MortalityTable:
    return table if isinstance(table, MortalityTable) else soa_table(table)


def _as_optional_table(table: MortalityTable | str | int | None) -> MortalityTable | None:
    return None if table is None else _as_table(table)


@attrs.frozen
class Mortality:
    """Deterministic mortality. A table that ends below 1 in old age is closed with 1 a year on."""

    shorthand: ClassVar[str] = "table"

    table: MortalityTable = attrs.field(converter=_as_table)
    """For men, and for women too when there is no `female_table`."""
    female_table: MortalityTable | None = attrs.field(default=None, converter=_as_optional_table)
    factor: float = attrs.field(default=1.0, validator=checks.number(0, 10, is_rate=True))
    """The share of the table's rates: 0.9 is 90%."""
    age_rating: int = attrs.field(default=0, validator=checks.whole(-50, 50))
    """Years added to the age before the table is read."""
    improvement: float = attrs.field(default=0.0, validator=checks.number(-0.2, 0.2, is_rate=True))
    """The yearly fall in every rate, compounded from time 0."""
    select: bool = True
    """False uses the ultimate rates from entry."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading the tables."""
        return self.table.notes + (self.female_table.notes if self.female_table else ())

    def table_for(self, female: bool) -> MortalityTable:
        table = self.female_table if female and self.female_table else self.table
        return table if self.select else table.ultimate_only()

    def closing_age(self, female: Flags | bool) -> Integers:
        """The age in whose year the last lives die."""
        ages = [self.table_for(sex).closing_age - self.age_rating for sex in (False, True)]
        return np.where(female, ages[1], ages[0])

    def rates(
        self,
        entry_age: Integers | int,
        duration: Integers | int,
        female: Flags | bool = False,
        issue_year: Integers | int = 0,
    ) -> Floats:
        """The chance of dying in the year after `duration`, or NaN off the table.

        `issue_year` is the time of entry, negative in the past. It matters only to improvement.
        """
        rates = self._tabulated(False, entry_age, duration)
        if self.female_table and np.any(female):
            rates = np.where(female, self._tabulated(True, entry_age, duration), rates)
        improved = (1 - self.improvement) ** np.maximum(np.add(issue_year, duration), 0)
        return scaled(rates, self.factor * improved)

    def _tabulated(
        self, female: bool, entry_age: Integers | int, duration: Integers | int
    ) -> Floats:
        table = self.table_for(female)
        rated_age = np.add(entry_age, self.age_rating)
        rates = table.rates(rated_age, duration)
        closing = (rated_age + duration == table.closing_age) & table.reaches_old_age
        return np.where(closing, 1.0, rates)

    def off_table(self, entry_age: int, years: int, female: bool) -> InputError:
        """The error for a life that needs a rate which the table does not have."""
        table = self.table_for(female)
        youngest, oldest = table.entry_ages
        rated = f" (rated to {entry_age + self.age_rating})" if self.age_rating else ""
        return InputError(
            f"entry age {entry_age}{rated} for {years} years is off the table {table.name}, which "
            f"takes entry ages {youngest} to {oldest} and ends at age {table.last_age}. "
            "Correct the age or term, or choose another table."
        )


def scaled(rates: Floats, factor: Floats | float) -> Floats:
    """Rates times a factor. Only the table's own last year is certain death.

    Others stop just short of 1, so that a life known to have passed such an age can be valued.
    """
    return np.where(rates == 1, 1.0, np.minimum(rates * factor, np.maximum(rates, 1 - 1e-6)))


def as_mortality(mortality: Mortality | MortalityTable | str | int) -> Mortality:
    """Let callers give just a table or its name."""
    return mortality if isinstance(mortality, Mortality) else Mortality(mortality)

"""A scale of mortality improvement, by age and calendar year."""

import datetime
from functools import lru_cache
from typing import Literal, TypeAlias

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Floats, Integers, read_only
from modeloffice.errors import InputError
from modeloffice.limits import MAX_AGE

Sex: TypeAlias = Literal["men", "women"]

EARLIEST_YEAR, LATEST_YEAR = 1800, 2200
"""Of a base year, a valuation date, or the start of a grid."""
HORIZON = 2700
"""No life that is valued reaches it."""
GREATEST_RATE = 0.3
"""Up or down, in one year. The pandemic of 2020 was half of it."""

_is_year = checks.whole(EARLIEST_YEAR, LATEST_YEAR)


@attrs.frozen(eq=False, kw_only=True, repr=False)
class ImprovementScale:
    """Yearly rates of improvement. That for year Y takes a rate of death from Y − 1 to Y.

    The last year's rates continue, and an age outside the scale takes the nearest.
    """

    name: str
    rates: Floats = attrs.field(converter=read_only)
    """`[age, year]`, from `first_age` and `first_year`. 0.015 is a fall of 1.5%."""
    first_age: int = attrs.field(validator=checks.whole(0, MAX_AGE))
    first_year: int | None = attrs.field(validator=_is_year)
    """None for a scale that starts in the year after the base year, whichever that is."""
    base_year: int | None = attrs.field(default=None, validator=_is_year)
    """That of the tables that it was made for, if it has one."""
    sex: Sex | None = attrs.field(default=None)
    """Whom it is for, if that is known to be one sex."""
    notes: tuple[str, ...] = ()
    """What was skipped or assumed in reading it."""

    @sex.validator
    def _is_known(self, field: "attrs.Attribute[Sex | None]", value: Sex | None) -> None:
        if value is not None:
            checks.one_of("men", "women")(self, field, value)

    def __attrs_post_init__(self) -> None:
        if self.rates.ndim != 2 or not self.rates.size:
            raise InputError(f"{self.name}: give the rates as a grid, ages down and years across.")
        for age, year in np.argwhere(~(np.abs(self.rates) <= GREATEST_RATE))[:1]:
            when = f", year {self.first_year + year}" if self.first_year else ""
            raise InputError(
                f"{self.name}, age {self.first_age + age}{when}: {self.rates[age, year]:g} is not "
                f"a yearly rate of improvement, from {-GREATEST_RATE} to {GREATEST_RATE}. "
                "For a fall of 1.5%, enter 0.015."
            )

    def __repr__(self) -> str:
        return f"<ImprovementScale {self.name}>"

    def factors(self, age: Integers | int, year: Integers | int, base_year: int) -> Floats:
        """The rate of death at an age in a calendar year, over that in the base year."""
        if problem := self.why_not_from(base_year):
            raise InputError(problem)
        start, table = _factor_table(self, base_year)
        rows = np.clip(np.subtract(age, self.first_age), 0, table.shape[0] - 1)
        factors: Floats = table[rows, np.clip(np.subtract(year, start), 0, table.shape[1] - 1)]
        return factors

    def why_not_from(self, base_year: int) -> str | None:
        """What stops it from being applied to a table of that year, if anything does."""
        if self.first_year is None or self.first_year <= base_year + 1:
            return None
        return (
            f"{self.name} starts with the improvement in {self.first_year}, and a table for "
            f"{base_year} needs every year's from {base_year + 1}. Give a scale that starts by "
            f"then, or a table for {self.first_year - 1} or later."
        )


@lru_cache(maxsize=32)
def _factor_table(scale: ImprovementScale, base_year: int) -> tuple[int, Floats]:
    """The year before the scale's first, and factors `[age, year]` from it to the horizon."""
    start = scale.first_year - 1 if scale.first_year else base_year
    columns = np.minimum(np.arange(HORIZON - start), scale.rates.shape[1] - 1)
    levels = np.cumprod(np.insert(1 - scale.rates[:, columns], 0, 1.0, axis=1), axis=1)
    return start, read_only(levels / levels[:, [base_year - start]])


def first_calendar_year(valuation_date: datetime.date) -> int:
    """The one that holds the date six months on, which is the middle of the first year."""
    return valuation_date.year + (valuation_date.month > 6)

"""A mortality assumption: a table for each sex and smoking habit, and adjustments to it."""

import datetime
import re
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, ClassVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import InputError, SettingError
from modeloffice.lives.improvement import (
    EARLIEST_YEAR,
    LATEST_YEAR,
    ImprovementScale,
    first_calendar_year,
)
from modeloffice.lives.sources.scales import named_scale
from modeloffice.lives.sources.soa import soa_table
from modeloffice.lives.table import MortalityTable
from modeloffice.notes import Caution

_LONGER_FROM_AGE = 65
years_of_life = checks.number(-10, 10)


def _as_table(table: MortalityTable | str | int) -> MortalityTable:
    return table if isinstance(table, MortalityTable) else soa_table(table)


def _as_optional_table(table: MortalityTable | str | int | None) -> MortalityTable | None:
    return None if table is None else _as_table(table)


def _as_scale(scale: ImprovementScale | str | int | None) -> ImprovementScale | None:
    return scale if scale is None or isinstance(scale, ImprovementScale) else named_scale(scale)


def _as_date(date: datetime.date | None) -> datetime.date | None:
    return date.date() if isinstance(date, datetime.datetime) else date


@attrs.frozen
class Mortality:
    """Deterministic mortality. A table that ends below 1 in old age is closed with 1 a year on."""

    shorthand: ClassVar[str] = "table"

    table: MortalityTable = attrs.field(converter=_as_table)
    """For men, and for women too when there is no `female_table`."""
    female_table: MortalityTable | None = attrs.field(default=None, converter=_as_optional_table)
    factor: float = attrs.field(default=1.0, validator=checks.multiple)
    """The share of the table's rates: 0.9 is 90%."""
    age_rating: int = attrs.field(default=0, validator=checks.whole(-50, 50))
    """Years added to the age before the table is read."""
    improvement: float = attrs.field(default=0.0, validator=checks.number(-0.2, 0.2, is_rate=True))
    """The yearly fall in every rate, compounded from time 0."""
    select: bool = True
    """False uses the ultimate rates from entry."""
    smoker_table: MortalityTable | None = attrs.field(default=None, converter=_as_optional_table)
    """For men who smoke. The first two tables are then for non-smokers."""
    female_smoker_table: MortalityTable | None = attrs.field(
        default=None, converter=_as_optional_table
    )
    improvement_scale: ImprovementScale | None = attrs.field(
        default=None, converter=_as_scale, kw_only=True
    )
    """Improvement by age and calendar year, from `base_year`. `improvement` applies on top."""
    female_improvement_scale: ImprovementScale | None = attrs.field(
        default=None, converter=_as_scale, kw_only=True
    )
    """Without it, women take the first."""
    base_year: int | None = attrs.field(
        default=None, validator=checks.whole(EARLIEST_YEAR, LATEST_YEAR), kw_only=True
    )
    """The calendar year of the tables' rates. Only the 92 series' scale has one by default."""
    valuation_date: datetime.date | None = attrs.field(
        default=None, converter=_as_date, kw_only=True
    )
    """Time 0, which a scale needs. A study fills in its own."""
    live_longer: float = attrs.field(default=0.0, validator=years_of_life, kw_only=True)
    """Years added to the expectation of life at 65, by one factor on each table's rates from
    time 0. Premiums are priced without it."""

    @valuation_date.validator
    def _is_a_date(self, field: "attrs.Attribute[Any]", date: Any) -> None:
        if date is None or EARLIEST_YEAR <= getattr(date, "year", 0) <= LATEST_YEAR:
            return
        shown = date if isinstance(date, datetime.date) else repr(date)
        problem = f"{shown} is not a date from {EARLIEST_YEAR} to {LATEST_YEAR}. Give one."
        raise SettingError(field.name, problem)

    def __attrs_post_init__(self) -> None:
        if bool(self.female_smoker_table) != bool(self.female_table and self.smoker_table):
            problem = (
                "give it if there is both a female_table and a smoker_table, and not otherwise."
            )
            raise SettingError("female_smoker_table", problem)
        self._check_scales()

    def _check_scales(self) -> None:
        men, women = self.improvement_scale, self.female_improvement_scale
        if women and not (men and self.female_table):
            problem = "it needs an improvement_scale for men, and a female_table. Add them."
            raise SettingError("female_improvement_scale", problem)
        if men and men.sex and self.female_table and not women:
            raise SettingError(
                "female_improvement_scale",
                f"there is a table for each sex, but one scale, {men.name}, which is for "
                f"{men.sex}. Give the women's scale here, even if it is to be the same.",
            )
        for scale in self._scales:
            if too_late := scale.why_not_from(self._base_year(scale)):
                raise SettingError("base_year", too_late)

    @property
    def _scales(self) -> list[ImprovementScale]:
        return [x for x in (self.improvement_scale, self.female_improvement_scale) if x]

    def _base_year(self, scale: ImprovementScale) -> int:
        if year := self.base_year or scale.base_year:
            return year
        problem = f"{scale.name} needs the calendar year of the table's rates. Add it."
        raise SettingError("base_year", problem)

    @property
    def improves(self) -> bool:
        """Whether the rates change with the calendar year."""
        return bool(self.improvement or self.improvement_scale or self.live_longer)

    @property
    def by_smoking(self) -> bool:
        return self.smoker_table is not None

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading the tables and scales, or in joining them."""
        given = (self.table, self.female_table, self.smoker_table, self.female_smoker_table)
        tables = [table for table in given if table]
        read = [note for table in tables for note in table.notes]
        return (*read, *dict.fromkeys(self._improvement_notes(tables)))

    def _improvement_notes(self, tables: list[MortalityTable]) -> Iterator[str]:
        if self.base_year and not self._scales:
            yield Caution(
                f"{self.table.name} has a base_year but no improvement_scale, so its rates are "
                f"not brought forward from {self.base_year}."
            )
        for scale, sex in zip(self._scales, ("men", "women"), strict=False):
            yield from scale.notes
            if self.female_table and scale.sex not in (None, sex):
                yield Caution(f"{scale.name} is for {scale.sex}, but is applied to {sex}.")
            year = self._base_year(scale)
            for table in tables:
                known = _year_of(table)
                if known != year and (known or not self.base_year):
                    doubt = f"Its rates are for {known}:" if known else "If that is not its year,"
                    yield Caution(f"{table.name} is improved from {year}. {doubt} set base_year.")
            if self.improvement:
                yield f"Improvement of {self.improvement:.2%} a year is on top of {scale.name}."

    def table_for(self, female: bool, smoker: bool = False) -> MortalityTable:
        men, women = self.table, self.female_table
        if smoker and self.smoker_table:
            men, women = self.smoker_table, self.female_smoker_table
        table = women if female and women else men
        return table if self.select else table.ultimate_only()

    def closing_age(self, female: Flags | bool, smoker: Flags | bool = False) -> Integers:
        """The age in whose year the last lives die."""
        ages: Integers = self._by_table(female, smoker, lambda table: table.closing_age)
        return np.broadcast_to(ages - self.age_rating, np.shape(female))

    def rates(
        self,
        entry_age: Integers | int,
        duration: Integers | int,
        female: Flags | bool = False,
        issue_year: Integers | int = 0,
        smoker: Flags | bool = False,
    ) -> Floats:
        """The chance of dying in the year after `duration`, or NaN off the table.

        `issue_year` is the time of entry, negative in the past. It matters only to improvement.
        """
        rates = self._by_table(female, smoker, partial(self._tabulated, entry_age, duration))
        improved = (1 - self.improvement) ** np.maximum(np.add(issue_year, duration), 0)
        if self.improvement_scale:
            age, time = np.add(entry_age, duration), np.add(issue_year, duration)
            improved = improved * self._scale_factors(age, time, female)
        if self.live_longer:
            factors = self._longer_life[np.asarray(female, int), np.asarray(smoker, int)]
            improved = improved * np.where(np.add(issue_year, duration) >= 0, factors, 1.0)
        return scaled(rates, self.factor * improved)

    @property
    def as_priced(self) -> "Mortality":
        return attrs.evolve(self, live_longer=0.0) if self.live_longer else self

    @cached_property
    def _longer_life(self) -> Floats:
        """The factors that give `live_longer`, `[female, smoker]`."""
        both = (False, True)
        return np.array([[self._longer_factor(female, x) for x in both] for female in both])

    def _longer_factor(self, female: bool, smoker: bool) -> float:
        from scipy.optimize import brentq

        usual, age = attrs.evolve(self.as_priced, select=False), _LONGER_FROM_AGE
        years = np.arange(int(usual.closing_age(female, smoker)) + 1 - age)
        rates = usual.rates(age, years, female, 0, smoker)

        def gain(factor: float) -> float:
            lives = np.cumprod(1 - scaled(rates, factor)).sum() - np.cumprod(1 - rates).sum()
            return float(lives - self.live_longer)

        if not gain(0.01) > 0 > gain(100):
            raise InputError(
                f"live_longer goes by the expectation of life at {age}, which the table "
                f"{self.table_for(female, smoker).name} does not give, or cannot move so far. "
                "Change mortality.factor in its place."
            )
        return float(brentq(gain, 0.01, 100, xtol=1e-14))

    def _scale_factors(self, age: Integers, time: Integers, female: Flags | bool) -> Floats:
        """From the base year to the year after `time`, at each life's real age."""
        if self.valuation_date is None:
            raise SettingError(
                "valuation_date",
                f"{self._scales[0].name} is by calendar year, so the mortality needs the date of "
                "time 0. Give it one, such as valuation_date=datetime.date(2025, 12, 31).",
            )
        year = first_calendar_year(self.valuation_date) + time
        men, *women = (x.factors(age, year, self._base_year(x)) for x in self._scales)
        return np.where(female, women[0], men) if women else men

    def _by_table(
        self, female: Flags | bool, smoker: Flags | bool, read: Callable[[MortalityTable], Any]
    ) -> Any:
        """What each life's own table gives."""
        female = np.logical_and(female, self.female_table is not None)
        smoker = np.logical_and(smoker, self.by_smoking)
        values = np.asarray(read(self.table_for(False)))
        for kind in ((True, False), (False, True), (True, True)):
            if (lives := (female == kind[0]) & (smoker == kind[1])).any():
                values = np.where(lives, read(self.table_for(*kind)), values)
        return values

    def _tabulated(
        self, entry_age: Integers | int, duration: Integers | int, table: MortalityTable
    ) -> Floats:
        rated_age = np.add(entry_age, self.age_rating)
        rates = table.rates(rated_age, duration)
        closing = (rated_age + duration == table.closing_age) & table.reaches_old_age
        return np.where(closing, 1.0, rates)

    def off_table(
        self, entry_age: int, years: int, female: bool, smoker: bool = False
    ) -> InputError:
        """The error for a life that needs a rate which the table does not have."""
        table = self.table_for(female, smoker)
        youngest, oldest = table.entry_ages
        rated = f" (rated to {entry_age + self.age_rating})" if self.age_rating else ""
        return InputError(
            f"entry age {entry_age}{rated} for {years} years is off the table {table.name}, which "
            f"takes entry ages {youngest} to {oldest} and ends at age {table.last_age}. "
            "Correct the age or term, or choose another table."
        )


def _year_of(table: MortalityTable) -> int | None:
    """The calendar year of a table of the 92 series, by its name."""
    if found := re.fullmatch(r"[A-Z]+92(C10)?", table.name):
        return 2010 if found[1] else 1992
    return None


def scaled(rates: Floats, factor: Floats | float) -> Floats:
    """Rates times a factor. Only the table's own last year is certain death.

    Others stop just short of 1, so that a life known to have passed such an age can be valued.
    """
    return np.where(rates == 1, 1.0, np.minimum(rates * factor, np.maximum(rates, 1 - 1e-6)))


def as_mortality(mortality: Mortality | MortalityTable | str | int) -> Mortality:
    """Let callers give just a table or its name."""
    return mortality if isinstance(mortality, Mortality) else Mortality(mortality)

"""The policies in force under one product, a row each."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import InputError
from modeloffice.limits import MAX_AGE, MAX_AMOUNT, MAX_YEARS

FOR_LIFE = -1
"""The term of a policy that runs until death."""

_MOST_LISTED = 10


def _column(values: ArrayLike, policies: "Policies") -> Any:
    column = np.asarray(values)
    if column.size not in (1, policies.size) or column.ndim > 1:
        raise InputError(f"A column has {column.size} values for {policies.size} policies.")
    return np.broadcast_to(column, policies.size)


def _numbers(values: ArrayLike, policies: "Policies") -> Floats:
    return np.array(_column(values, policies), dtype=float)


def _whole_years(values: ArrayLike, policies: "Policies") -> Integers:
    years = _numbers(values, policies)
    policies.refuse(
        (years != np.round(years)) | (np.abs(years) > MAX_AMOUNT),
        lambda row: f"{years[row]:g} is not a whole number of years.",
    )
    return years.astype(np.int64)


def _flags(values: ArrayLike, policies: "Policies") -> Flags:
    flags = _column(values, policies)
    policies.refuse(~np.isin(flags, (0, 1)), lambda _: "female must be True or False.")
    return np.array(flags, dtype=bool)


def _each_row(convert: Callable[[Any, "Policies"], Any]) -> Any:
    return attrs.Converter(convert, takes_self=True)


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Policies:
    """Each field is a column, or one value for every row."""

    ids: Any = attrs.field(converter=np.atleast_1d)
    source: str = "policies"
    """The file's name, for messages."""
    notes: tuple[str, ...] = ()
    """What was rounded, assumed or left out in reading them."""
    entry_age: Integers = attrs.field(converter=_each_row(_whole_years))
    term: Integers = attrs.field(converter=_each_row(_whole_years))
    """Whole years, or `FOR_LIFE`."""
    duration: Integers = attrs.field(converter=_each_row(_whole_years))
    """Whole years in force at time 0, just before that year's payments. 0 is written at time 0,
    and a negative duration is written that many years later."""
    benefit: Floats = attrs.field(converter=_each_row(_numbers))
    """The sum assured, or the yearly annuity as it stands at time 0."""
    premium: Floats = attrs.field(default=np.nan, converter=_each_row(_numbers))
    """The annual or single premium. NaN is priced on the product's premium basis."""
    count: Floats = attrs.field(default=1.0, converter=_each_row(_numbers))
    """How many such policies are in force at time 0."""
    female: Flags = attrs.field(default=False, converter=_each_row(_flags))

    def __attrs_post_init__(self) -> None:
        if not self.size:
            raise InputError(f"{self.source} has no policies.")
        has_term = self.term != FOR_LIFE
        self._within("entry age", self.entry_age, 0, MAX_AGE)
        self._within("term", np.where(has_term, self.term, 1), 1, MAX_AGE)
        self._within("duration", self.duration, -MAX_YEARS, MAX_AGE)
        self._within("benefit", self.benefit, 0, MAX_AMOUNT)
        self._within("premium", np.where(np.isnan(self.premium), 0, self.premium), 0, MAX_AMOUNT)
        self._within("count", self.count, 0, MAX_AMOUNT)
        self.refuse(
            has_term & (self.duration > self.term),
            lambda row: (
                f"duration {self.duration[row]} is past the term of {self.term[row]}, so the "
                "policy has ended. Remove the row, or correct it."
            ),
        )

    def __repr__(self) -> str:
        return f"<Policies: {self.size:,} rows from {self.source}>"

    @property
    def size(self) -> int:
        return len(self.ids)

    def take(self, rows: Any) -> "Policies":
        """The policies at these positions."""
        columns = ("ids", "entry_age", "term", "duration", "benefit", "premium", "count", "female")
        return attrs.evolve(self, **{name: getattr(self, name)[rows] for name in columns})

    def refuse(self, faulty: Flags, problem: Callable[[int], object]) -> None:
        """Raise one error that lists the faulty rows, if there are any."""
        rows = np.flatnonzero(faulty)
        lines = [
            f"{self.source}, policy {self.ids[row]}: {problem(row)}" for row in rows[:_MOST_LISTED]
        ]
        if len(rows) > _MOST_LISTED:
            lines.append(f"…and {len(rows) - _MOST_LISTED:,} more.")
        if lines:
            raise InputError("\n".join(lines))

    def _within(self, name: str, values: Any, low: float, high: float) -> None:
        self.refuse(
            ~((values >= low) & (values <= high)),
            lambda row: f"{name} {values[row]:g} is out of range. It must be {low:g} to {high:g}.",
        )

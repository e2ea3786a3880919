"""The policies in force under one product, a row each."""

from typing import Any

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Flags, Floats, Integers
from modeloffice.errors import InputError
from modeloffice.limits import MAX_AGE, MAX_AMOUNT, MAX_YEARS
from modeloffice.products.rows import Rows

FOR_LIFE = -1
"""The term of a policy that runs until death."""
WITH_PRICES = float("inf")
"""How a column of increases holds "prices"."""
FREQUENCIES = (1, 2, 4, 12)
MOST_RATING = 10

_RANGES = {
    "frequency": (1, 12),
    "premium_term": (1, MAX_AGE),
    "mortality_rating": (0.01, MOST_RATING),
    "increase_cap": (checks.LOWEST_RATE, np.inf),
    "increase_floor": (-np.inf, checks.HIGHEST_RATE),
    "increases": (checks.LOWEST_RATE, np.inf),
    "guarantee_years": (0, MAX_AGE),
    "deferred_years": (0, MAX_AGE),
    "in_advance": (0, 1),
    "spouse_share": (0, 1),
    "second_entry_age": (0, MAX_AGE),
    "second_female": (0, 1),
    "second_smoker": (0, 1),
    "last_death": (0, 1),
}
_WHOLE = ("frequency", "premium_term", "second_entry_age")
OWN_TERMS = tuple(_RANGES)
"""The columns that override a product's setting. NaN, or no column, leaves the product's."""


def _as_increases(increases: Any) -> Any:
    if increases is None or np.asarray(increases).dtype.kind in "iuf":
        return increases
    each = np.atleast_1d(np.array(increases, dtype=object))
    for word in {x for x in each if isinstance(x, str)} - {"prices"}:
        raise InputError(f'increases: "{word}" is not known. Give a yearly rate, or "prices".')
    return np.where(each == "prices", WITH_PRICES, each).astype(float)


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Policies(Rows):
    """Each field is a column, or one value for every row."""

    nouns = ("policy", "policies")

    entry_age: Integers
    term: Integers
    """Whole years, or `FOR_LIFE`."""
    duration: Integers = attrs.field(default=None)
    """Whole years in force at time 0, just before that year's payments. 0 is written at time 0,
    and a negative duration is written that many years later."""
    duration_months: Integers | None = None
    """The monthly anniversaries so far, the day of entry included. It can replace `duration`."""
    benefit: Floats
    """The sum assured, or the yearly annuity as it stands at time 0."""
    premium: Floats = attrs.field(default=np.nan)
    """The annual or single premium. NaN is priced on the product's premium basis."""
    count: Floats = attrs.field(default=1.0)
    """How many such policies are in force at time 0."""
    female: Flags = attrs.field(default=False)
    smoker: Flags = attrs.field(default=False)
    paid_up: Flags = attrs.field(default=False)
    """Whether no premium is payable after issue. `premium` is then the single one, or 0."""

    frequency: Floats | None = None
    """Payments a year: of the premium, or of an annuity."""
    premium_term: Floats | None = None
    mortality_rating: Floats | None = None
    """A multiple of the first life's rates of death."""
    increases: Floats | None = attrs.field(default=None, converter=_as_increases)
    """An annuity's: a yearly rate, or "prices"."""
    increase_cap: Floats | None = None
    increase_floor: Floats | None = None
    guarantee_years: Floats | None = None
    deferred_years: Floats | None = None
    """From entry until an annuity vests."""
    in_advance: Floats | None = None
    spouse_share: Floats | None = None
    second_entry_age: Floats | None = None
    """Of a spouse, or of a second life assured, when the policy starts."""
    second_female: Floats | None = None
    """By default, the second life is of the other sex."""
    second_smoker: Floats | None = None
    last_death: Floats | None = None
    """Whether an assurance on two lives pays on the second death, not the first."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self._set_durations()
        self._set_columns(np.int64, "entry_age", "term", "duration")
        self._set_columns(np.float64, "benefit", "premium", "count")
        self._set_columns(np.bool_, "female", "smoker", "paid_up")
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
                f"duration {self.duration[row]} is past the term of {self.term[row]}{_ENDED}"
            ),
        )
        for name in self.own_terms:
            self._check_own_term(name)

    def _set_durations(self) -> None:
        if self.duration_months is None:
            if self.duration is None:
                raise InputError(f"{self.source}: give duration, or duration_months.")
            return
        months = self._column("duration_months", self.duration_months, np.int64)
        object.__setattr__(self, "duration_months", months)
        if self.duration is None:  # The nearest anniversary, but what is in force stays so.
            nearest = (months + 6) // 12
            object.__setattr__(self, "duration", nearest + ((nearest == 0) & (months > 0)))
        years = self._spread("duration", self.duration)
        self.refuse(
            np.abs(12 * years - months) > 12,
            lambda row: (
                f"a duration of {years[row]} years is not one of {months[row]} months. "
                "Give only one."
            ),
        )

    def _check_own_term(self, name: str) -> None:
        self._set_columns(np.float64, name)
        values, (low, high) = getattr(self, name), _RANGES[name]
        values = np.where(np.isnan(values), max(low, 0), values)
        if name == "increases":
            values, high = np.where(values == WITH_PRICES, 0, values), checks.HIGHEST_RATE
        self._within(name.replace("_", " "), values, low, high)
        if name in _WHOLE:
            self._column(name, values, np.int64)
        if name == "frequency":
            problem = "is not 1, 2, 4 or 12 payments a year."
            self.refuse(
                ~np.isin(values, FREQUENCIES), lambda n: f"frequency {values[n]:g} {problem}"
            )

    @property
    def own_terms(self) -> list[str]:
        return [name for name in OWN_TERMS if getattr(self, name) is not None]

    def own(self, name: str, otherwise: Amount) -> Any:
        """Each row's own term, or else this. With no such column, it may be a single value."""
        column = getattr(self, name)
        if column is None:
            return np.atleast_1d(otherwise)
        return np.where(np.isnan(column), otherwise, column)

    def elapsed(self, steps: int) -> Integers:
        """The duration, in steps."""
        if steps == 1 or (months := self.duration_months) is None:
            return self.duration * steps
        self.refuse(
            (self.term != FOR_LIFE) & (months > 12 * self.term),
            lambda row: f"month {months[row]} is past the term of {self.term[row]} years{_ENDED}",
        )
        return months

    @property
    def pays_no_more(self) -> Flags:
        rows: Flags = self.paid_up | (self.premium == 0)
        return rows


_ENDED = ", so the policy has ended. Remove the row, or correct it."

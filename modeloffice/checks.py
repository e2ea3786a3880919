"""attrs validators whose messages give the value, the rule and the remedy."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, TypeAlias

import attrs

from modeloffice.arrays import Flags
from modeloffice.errors import InputError, SettingError, suggest
from modeloffice.limits import MAX_AMOUNT

Validator: TypeAlias = Callable[[Any, "attrs.Attribute[Any]", Any], None]
_MOST_LISTED, _MOST_COMPARED = 10, 500


def check_number(
    key: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    above: float = -math.inf,
    below: float = math.inf,
    is_rate: bool = False,
) -> None:
    """Refuse anything but a finite number in range. `low` and `high` are themselves allowed."""
    is_number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    if not (is_number and math.isfinite(value)):
        raise SettingError(key, f"{value!r} is not a number. Enter a plain number.")
    number = float(value)
    if low <= number <= high and above < number < below:
        return
    bounds = {"at least": low, "above": above, "at most": high, "below": below}
    rule = " and ".join(f"{word} {x:,.15g}" for word, x in bounds.items() if math.isfinite(x))
    problem = f"{number:,.15g} is out of range. It must be {rule}."
    if is_rate and (abs(number) >= 1 or high < 0.5) and low <= number / 100 <= high:
        problem += f" Rates are decimals: for {number:g}%, enter {number / 100:g}."
    raise SettingError(key, problem)


@attrs.frozen(eq=False)
class _InRange:
    low: float
    high: float
    options: dict[str, Any]

    def __call__(self, _: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value is not None or "None" not in str(field.type):
            check_number(field.name, value, self.low, self.high, **self.options)


def number(low: float = -math.inf, high: float = math.inf, **options: Any) -> Validator:
    """A finite number in range. None passes, for optional fields."""
    return _InRange(low, high, options)


def takes_rates(validator: Any) -> bool:
    """Whether its numbers are read as percentages."""
    if isinstance(validator, _InRange):
        return bool(validator.options.get("is_rate"))
    return hasattr(validator, "validator") and takes_rates(validator.validator)


def whole(low: float = 0, high: float = math.inf) -> Validator:
    """A whole number in range. None passes, for optional fields."""
    in_range = number(low, high)

    def validate(owner: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        in_range(owner, field, value)
        if value is not None and not isinstance(value, Integral):
            raise SettingError(field.name, f"{value!r} is not a whole number.")

    return validate


def one_of(*choices: str) -> Validator:
    """One of a few words."""

    def validate(_: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value not in choices:
            raise SettingError(field.name, f'"{value}" is not known. {suggest(value, choices)}')

    return validate


def instance(base: type) -> Validator:
    """An object of a class, for Python callers who pass a name or the wrong thing."""

    def validate(_: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        if not isinstance(value, base):
            found = f'"{value}"' if isinstance(value, str) else f"a {type(value).__name__}"
            raise SettingError(field.name, f"{found} is not a {base.__name__} object. Pass one.")

    return validate


def part(cls: type, kw_only: bool | None = None) -> Any:
    """A field that holds an object of a class, by default one with that class's own defaults."""
    return attrs.field(factory=cls, validator=instance(cls), kw_only=kw_only)


@attrs.frozen(eq=False)
class _Each:
    validator: Validator

    def __call__(self, owner: Any, field: "attrs.Attribute[Any]", values: Any) -> None:
        for value in values:
            self.validator(owner, field, value)


def each(validator: Validator) -> Validator:
    """Apply a validator to each item of a sequence."""
    return _Each(validator)


amount = number(0, MAX_AMOUNT)
positive = number(high=MAX_AMOUNT, above=0)
share = number(0, 1, is_rate=True)
multiple = number(0, 10, is_rate=True)
rate = number(-0.5, below=1, is_rate=True)
# Each of these stops short of 0.5, which is far more often 0.5% than 50%.
LOWEST_RATE, HIGHEST_RATE, HIGHEST_CHARGE = -0.1, 0.4, 0.2
interest = inflation = number(LOWEST_RATE, HIGHEST_RATE, is_rate=True)
spread = number(-0.1, 0.1, is_rate=True)
"""Something added to a rate."""
charge = number(0, HIGHEST_CHARGE, is_rate=True)
"""A share of a fund or of a reserve."""
cost = number(0, HIGHEST_RATE, is_rate=True)
"""A share of pay or of premiums."""


def refuse_rows(faulty: Flags, fault: Callable[[int], str]) -> None:
    """Raise one error that lists the flagged rows, if there are any, up to a screenful."""
    rows = faulty.nonzero()[0]
    # Stationary and new business repeat one policy, for each year of issue.
    lines = list(dict.fromkeys(map(fault, rows[:_MOST_COMPARED])))
    if more := len(lines[_MOST_LISTED:]) + len(rows[_MOST_COMPARED:]):
        lines[_MOST_LISTED:] = [f"…and {more:,} more."]
    if lines:
        raise InputError("\n".join(lines))


def either(settings: Any, choice: str, *, or_neither: bool = False) -> None:
    """Refuse both of a class's two `alternatives`. `choice` words them."""
    first, second = settings.alternatives[0]
    given = sum(getattr(settings, key) is not None for key in (first, second))
    if given == 2 or not (given or or_neither):
        raise SettingError(first, f"give either {choice}{', but not both' * (given == 2)}.")

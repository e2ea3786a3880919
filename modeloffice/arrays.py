"""Array types. Paths are float64 and indexed `[time, scenario]`, with time 0 included."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Amount: TypeAlias = Any
"""A float, or an array of floats that broadcasts along the scenario axis."""


_LONG_ROW = 300


def read_only(values: ArrayLike) -> Floats:
    """A float64 view that cannot be written through. The caller's own array stays writable."""
    view = np.asarray(values, dtype=np.float64).view()
    view.flags.writeable = False
    return view


def ratio(numerator: Amount, denominator: Amount, otherwise: float = np.nan) -> Floats:
    """`numerator / denominator`, or `otherwise` where the denominator is not positive."""
    if np.greater(denominator, 0).all():  # Usual, and several times quicker than a masked division.
        return np.asarray(np.divide(numerator, denominator, dtype=np.float64))
    top, bottom = np.broadcast_arrays(numerator, denominator)
    result = np.full(top.shape, otherwise, dtype=np.float64)
    np.divide(top, bottom, out=result, where=bottom > 0)
    return result


def where(condition: Amount, then: Amount, otherwise: Amount) -> Amount:
    """`np.where`, for rules that are also compiled to work on one number at a time."""
    return np.where(condition, then, otherwise)


def positive_part(value: Amount) -> Amount:
    """The greater of a value and 0, likewise. numpy is thrice as quick against a row of zeros."""
    return np.maximum(value, np.zeros(np.shape(value)[-1:]))


def clip(value: Amount, low: float, high: float) -> Amount:
    """`np.clip`, likewise."""
    return np.asarray(value).clip(low, high)


def horner(coefficients: Floats, x: Floats) -> Floats:
    """A polynomial's value, from its coefficients, lowest power first."""
    if len(coefficients) == 1:
        return np.full(x.shape, coefficients[0])
    value: Floats = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        value += coefficient
        value *= x
    value += coefficients[0]
    return value


def running(operation: np.ufunc, values: Floats, out: Floats) -> None:
    """As `operation.accumulate` down the first axis, which is slow unless the rows are short."""
    if values[:1].size < _LONG_ROW:
        operation.accumulate(values, axis=0, out=out)
        return
    out[:1] = values[:1]
    for row in range(1, len(values)):
        operation(out[row - 1], values[row], out=out[row])

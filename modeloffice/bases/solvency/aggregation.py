"""Charges added up through their correlations, with no work spent on those that are nil.

A large search compiles these functions as they stand, to work on numbers. It adds each nil as a
plain 0, which gives the same bits.
"""

from typing import Any, TypeAlias

import numpy as np

from modeloffice.arrays import Amount, positive_part

Weights: TypeAlias = tuple[tuple[float, ...], ...]
"""Twice the correlation of each pair of risks."""


class _Nil(float):
    """A 0 that adds to an array, or multiplies one, without a pass over it."""

    __array_priority__ = 1000.0  # So that an array on the left defers to it.

    def __add__(self, other: Any) -> Any:
        return other

    def __mul__(self, other: Any) -> Any:
        return self

    def __reduce__(self) -> str:
        return "NIL"

    __radd__ = __rsub__ = __add__
    __rmul__ = __mul__


NIL: Amount = _Nil()
"""It loses an array's shape, so it must not be handed on to other code."""


def is_nil(amount: Amount) -> bool:
    return amount is NIL


def or_nil(amount: Amount) -> Amount:
    return amount if np.any(amount) else NIL


def charge_for(loss: Amount) -> Amount:
    """A gain brings none."""
    return loss if is_nil(loss) else positive_part(loss)


def aggregated(charges: tuple[Amount, ...], weights: Weights) -> Amount:
    """The root of the sum of all the charges' products. It is quickest with the largest arrays
    last."""
    total = charges[0] * charges[0]
    for one in range(1, len(charges)):
        others = weights[one][0] * charges[0]
        for other in range(1, len(charges)):
            if other < one:
                others = others + weights[one][other] * charges[other]
        total = total + (others + charges[one]) * charges[one]
    return np.sqrt(positive_part(total))

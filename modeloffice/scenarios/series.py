"""Steps that the economic models share. All work on `[time, scenario]` arrays."""

from collections.abc import Sequence

import numpy as np

from modeloffice.arrays import Floats


def autoregression(coefficients: Sequence[float], noise: Floats, start: float = 0.0) -> Floats:
    """x(t) = Σ coefficient(k) × x(t − k) + noise(t), with x = `start` at time 0 and before."""
    path = noise.copy()
    path[0] = start
    for year in range(1, len(path)):
        for lag, coefficient in enumerate(coefficients, 1):
            path[year] += coefficient * path[max(year - lag, 0)]
    return path


def combined(loadings: Sequence[float], terms: Sequence[Floats]) -> Floats:
    """Σ loading × term. A matrix product would round differently in blocks of different sizes."""
    total = np.zeros_like(terms[0])
    for loading, term in zip(loadings, terms, strict=False):
        total += loading * term
    return total


def lagged(path: Floats) -> Floats:
    """Last year's value. Time 0 repeats its own."""
    return np.concatenate([path[:1], path[:-1]])


def index_from(force: Floats) -> Floats:
    """An index that is 1 at time 0, from each later year's force of growth."""
    index = np.ones_like(force)
    index[1:] = np.exp(np.cumsum(force[1:], axis=0))
    return index


def as_returns(growth: Floats) -> Floats:
    """Returns from yearly growth factors. No year ends at time 0, so row 0 is zero."""
    returns = growth - 1
    returns[0] = 0
    return returns


def bond_price(rate: Floats, coupon: float, term: int) -> Floats:
    """The price of a bond of 1 nominal with annual coupons, just after a coupon."""
    discount = 1 / (1 + rate)
    price = np.ones_like(rate)
    for _ in range(term):
        price = (price + coupon) * discount
    return price

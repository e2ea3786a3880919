"""Grouping like policies, for amounts that are not linear in their size."""

import heapq
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.arrays import Floats, Integers

_MOST_KEYS = 2**62
_KEYS_A_ROW = 8
"""With no more possible keys than this, a table of them all is quicker than hashing."""


def alike(features: Floats, weights: Floats, most: int) -> Integers:
    """A group number for each column of `[feature, policy]`, using no more than `most`.

    The group with the widest weighted spread is cut at its mean, again and again. So policies that
    differ share a group only when there are too few to go round.
    """
    if len(weights) <= most:
        return np.arange(len(weights))
    labels = np.zeros(len(weights), dtype=np.int64)
    waiting: list[tuple[float, int, Integers, Integers]] = []

    def offer(label: int, rows: Integers) -> None:
        own, weight = features[:, rows], weights[rows]
        if not weight.any():
            return
        gap = own - (own @ weight / weight.sum())[:, None]
        spread = gap**2 @ weight
        above = gap[spread.argmax()] > 0
        if above.any() and not above.all():
            heapq.heappush(waiting, (-spread.max(), label, rows[~above], rows[above]))

    offer(0, np.arange(len(weights)))
    for new_label in range(1, most):
        if not waiting:
            break
        _, label, lower, upper = heapq.heappop(waiting)
        labels[upper] = new_label
        offer(label, lower)
        offer(new_label, upper)
    return labels


def distinct(columns: Iterable[Any], rows: int) -> tuple[Integers, Integers]:
    """One row of each different combination, in order, and each row's position among those.

    A column may be a single value.
    """
    key, span = np.zeros(rows, dtype=np.int64), 1
    for column in columns:
        if np.size(column) <= 1 or (least := column.min()) == (most := column.max()):
            continue
        if column.dtype.kind == "f":
            column = pd.factorize(column, sort=True)[0]
            least, most = column.min(), column.max()
        width = int(most) - int(least) + 1
        if span * width > _MOST_KEYS:
            key, span = pd.factorize(key, sort=True)[0], rows
        if span > 1:
            key *= width
        key += column
        key -= int(least)
        span *= width
    if span > _KEYS_A_ROW * rows:
        key, keys = pd.factorize(key, sort=True)
        span = len(keys)
    example = np.full(span, -1)
    example[key] = np.arange(rows)
    found = example >= 0
    return example[found], key if found.all() else (np.cumsum(found) - 1)[key]


def rows_by(group: Integers) -> list[Integers]:
    """The rows of each group, in the order of the groups."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)

"""Grouping like policies, for amounts that are not linear in their size."""

import heapq
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.arrays import Floats, Integers

_MOST_KEYS = 2**62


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
    for column in (column for column in columns if np.size(column) > 1):
        if column.dtype.kind == "f":
            column = pd.factorize(column, sort=True)[0]
        least = int(column.min())
        if (width := int(column.max()) - least + 1) == 1:
            continue
        if span * width > _MOST_KEYS:
            key, span = pd.factorize(key, sort=True)[0], rows
        key, span = key * width + (column - least), span * width
    position, keys = pd.factorize(key, sort=True)
    example = np.empty(len(keys), dtype=np.int64)
    example[position] = np.arange(rows)
    return example, position


def rows_by(group: Integers) -> list[Integers]:
    """The rows of each group, in the order of the groups."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)

"""Grouping like policies, for amounts that are not linear in their size."""

import heapq

import numpy as np

from modeloffice.arrays import Floats, Integers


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

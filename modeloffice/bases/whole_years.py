"""Monthly flows as flows at whole terms, so that scenarios meet only yearly ones.

A flow is shared between the whole terms on either side, which keeps its duration. Each share is
then scaled to keep its value on the opening curves, so time 0 is exact.

An annuity that last rose at an earlier anniversary has two terms: when it is paid, and whose
prices it follows. It is shared among three corners. At one, it follows the prices of a year before.
"""

from collections.abc import Callable, Iterable

import attrs
import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.opening import Opening
from modeloffice.products.schedule import Link, Schedule, Totals
from modeloffice.scenarios.curves.evolving import Curves


@attrs.frozen(eq=False)
class YearlyOutgo:
    schedule: Schedule
    """`[term, time, row]`."""
    lagged: bool = False
    """Whether each amount follows the prices of a year before it is paid."""


def corner_shares(link: Link, steps: int, years: int, opening: Opening) -> tuple[Floats, Floats]:
    """`[corner, step, year]`: the shares of a flow at each step from a year's start to its end.

    The corners are the start and the end, and then the same lagged, where the link has any lag.
    Also their values at time 0, `[corner, year]`.
    """
    year, within = np.arange(years), np.arange(steps + 1)[:, None]
    step, part = within + steps * year, within / steps
    moved = link.last_move(step, steps)
    since_start = (moved - steps * year) / steps  # Negative if it last moved in the year before.
    later, earlier = np.maximum(since_start, 0), np.maximum(-since_start, 0)
    lags = (0,) if link.anniversary is None else (0, 1)
    start = year.astype(np.float64)
    corners = np.array(
        [opening.value(link, end, end - lag) for lag in lags for end in (start, start + 1)]
    )
    weights = np.array([1 - part - earlier, later, earlier, part - later][: len(corners)])
    values = opening.value(link, step.ravel() / steps, moved.ravel() / steps).reshape(step.shape)
    return weights * values / corners[:, None], corners


def shares(link: Link, steps: int, count: int, opening: Opening) -> tuple[Floats, Floats | None]:
    """`[term, step]`: of the flows at so many steps, at each whole term and, if any are, lagged."""
    step = np.arange(count)
    year, part = np.divmod(step, steps)
    weights = corner_shares(link, steps, year[-1] + 1, opening)[0]
    by_term = np.zeros((2, year[-1] + 2, count))
    for corner, each in enumerate(weights):
        by_term[corner // 2, year + corner % 2, step] = each[part, year]
    return by_term[0], None if link.anniversary is None else by_term[1]


def in_whole_years(outgo: Iterable[Schedule], steps: int, opening: Opening) -> list[YearlyOutgo]:
    """From schedules `[step ahead, time, row]`."""
    if steps == 1:
        return list(map(YearlyOutgo, outgo))
    totals: Totals[bool] = Totals()
    for schedule in outgo:
        link = attrs.evolve(schedule.link, anniversary=None)
        both = shares(schedule.link, steps, len(schedule.values), opening)
        for lagged, weights in enumerate(both):
            if weights is not None:
                totals.add(bool(lagged), Schedule(np.tensordot(weights, schedule.values, 1), link))
    return [YearlyOutgo(schedule, lagged) for lagged, schedule in totals.items()]


def discounts(
    link: Link, lagged: bool, curves: Callable[[str], Curves], prices: Floats
) -> Callable[[int, int], Floats]:
    """What gives the value of 1 at each date's level, for a whole term and the first few dates.

    Terms must be asked for in turn, from 0, and for no more dates than the last time.
    """
    own = curves(link.name)
    if not (lagged or link.limits):
        return lambda term, dates: own.discount(term, slice(dates))
    nominal, index = curves("fixed"), link.index(prices)
    first = np.full_like(index[:1], 1 / (1 + link.rise(link.past_inflation)))
    grown, implied = np.ones(index.shape), np.ones(index.shape)

    def discount(term: int, dates: int) -> Floats:
        nonlocal grown, implied
        if not term:
            return np.vstack([first, index[:-1] / index[1:]])[:dates] if lagged else grown[:dates]
        fixed, last_year = nominal.discount(term, slice(dates)), grown[:dates]
        before, implied = implied[:dates], own.discount(term, slice(dates)) / fixed
        grown = last_year * (1 + link.rise(implied / before - 1)) if link.limits else implied
        value: Floats = fixed * (last_year if lagged else grown)
        return value

    return discount

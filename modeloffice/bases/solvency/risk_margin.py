"""The risk margin at each date, from the run-off that was worked on the opening forward curve.

That pattern of capital was also worked with rates higher and lower. A scenario takes the pattern
for its own rates, and scales each line's share of it by the capital that the line then needs.
"""

from collections.abc import Sequence

import numpy as np

from modeloffice.arrays import Floats, ratio
from modeloffice.bases.solvency.exposures import Amounts, RunOff
from modeloffice.bases.solvency.rules import StandardFormula
from modeloffice.bases.solvency.stressing import ALL_YEARS, LONGEST_RUN_OFF, RATE_TRIALS
from modeloffice.scenarios.paths import Scenarios

_IN_ORDER = np.argsort(RATE_TRIALS)
_STEP = 1e-7
_ALL_TERMS = np.arange(ALL_YEARS + 1.0)[:, None]


def risk_margin(
    rules: StandardFormula, lines: Sequence[RunOff], scenarios: Scenarios, years: int
) -> Floats:
    """`[time, scenario]`, up to some date."""
    shape, curves = (years + 1, scenarios.count), scenarios.curves()
    opening = curves.cut(lambda values: values[:1, :1]).log_discount(_ALL_TERMS, 0)
    lines = [RunOff(_until(years, x.amounts), _until(years, x.patterns)) for x in lines]
    shares = _shares(rules, lines, years + 1)
    run_off_scr, cost = rules.run_off_scr, rules.risk_margin
    actual = np.array([np.broadcast_to(run_off_scr(x.amounts), shape) for x in lines])
    expected = np.array(
        [np.broadcast_to(run_off_scr(x.patterns), shares.shape[1:])[..., 0] for x in lines]
    )
    needed = np.broadcast_to(run_off_scr(Amounts.total([x.amounts for x in lines])), shape)
    margin = np.zeros((years + 1, shape[1]))
    for date in range(years + 1):
        left = np.flatnonzero(shares[:, :, date].any(axis=(0, 1))).max(initial=0) + 1
        capital, terms = shares[:, :, date, :left], np.arange(1.0, left + 1)[:, None]
        logs = curves.log_discount(terms, date)
        forward = opening[date + 1 : date + 1 + left] - opening[date]
        # A year's rate bears on the capital then left, in every year before it that has a cost.
        weights = capital.sum(axis=(0, 1)) * np.exp(forward[:, 0]) * cost.weights(left).cumsum()
        by_term = -np.diff(weights, append=0)
        nearness = _nearness(ratio(by_term @ forward - by_term @ logs, weights.sum(), 0.0))
        scale = ratio(actual[:, date], expected[..., date] @ nearness, 1.0)[:, None] * nearness
        discount = np.exp(logs, out=logs)
        missed = needed[date] - (capital[..., :1] * scale).sum(
            axis=(0, 1)
        )  # The first year's is known.
        margin[date] = (cost.value(capital, discount) * scale).sum(axis=(0, 1))
        margin[date] += cost.weights(1) * missed * discount[0]
    return margin


def _until(year: int, amounts: Amounts) -> Amounts:
    """Their dates are the last axis but one."""
    return Amounts({n: x[..., : year + 1, :] if np.ndim(x) else x for n, x in amounts.items()})


def _shares(rules: StandardFormula, lines: Sequence[RunOff], dates: int) -> Floats:
    """`[line, trial, date, years on]`: what each adds at the margin, which sum to the whole."""
    total, shape = (
        Amounts.total([x.patterns for x in lines]),
        (len(RATE_TRIALS), dates, LONGEST_RUN_OFF),
    )
    whole = rules.run_off_scr(total)
    more = (rules.run_off_scr(Amounts.total([total, x.patterns.times(_STEP)])) for x in lines)
    added = np.array([np.broadcast_to(each - whole, shape) for each in more])
    shares: Floats = added * ratio(whole, added.sum(axis=0), 0.0)
    return shares


def _nearness(force: Floats) -> Floats:
    """`[trial, scenario]`: weights that interpolate between the trials."""
    return np.array(
        [
            np.interp(force, RATE_TRIALS[_IN_ORDER], x)
            for x in np.eye(len(RATE_TRIALS))[:, _IN_ORDER]
        ]
    )

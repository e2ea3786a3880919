"""Each life policy's present values at time 0, on the product's assumptions."""

from itertools import cycle

import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.life.portfolios import Part
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.products.life.legs import expected
from modeloffice.products.timing import trimmed


def add_values(values: LineValues, part: Part, opening: Opening) -> None:
    """Contracts are valued for each year of issue, and their policies then only scale that."""
    portfolio = part.portfolio
    steps, calendar = portfolio.calendar.steps, portfolio.calendar
    rows = np.arange((portfolio.contracts.term.max() + 1) * steps)
    step = steps * portfolio.issue_years[:, None] + rows
    ahead, in_force = np.maximum(step, 0), portfolio.issue_years[:, None] < 0
    per_unit: dict[tuple[str, str], Floats] = {}
    for leg in portfolio.legs:
        scale = portfolio.scale(leg, leg.assumed)
        for flow in leg.flows:
            # Deaths and lapses before time 0 have left a policy file, and been paid.
            counted = step >= (flow.on_exit and not portfolio.as_written)
            amounts = trimmed(expected(flow, leg.assumed))
            issued = scale / portfolio.level(portfolio.link_of(flow))
            held = portfolio.totals[flow.per] * issued * in_force
            value, paid = np.zeros(scale.shape), np.zeros(step.shape)
            factors = [  # One pair for each run, or one for all.
                [each[ahead] * counted for each in opening.by_step(link, steps)]
                for link, _ in portfolio.anniversaries(flow)
            ]
            for (index, worth), (span, run, own) in zip(cycle(factors), calendar.by_start(amounts)):
                value[:, run] = worth[:, span] @ own
                paid[:, span] += held[:, run] @ own.T * index[:, span]
            values.add_cash_flows(flow.kind, np.bincount(ahead.ravel(), paid.ravel()))
            per_unit[flow.kind, flow.per] = per_unit.get((flow.kind, flow.per), 0) + value * issued
    for (kind, per), value in per_unit.items():
        by_policy = value.take(part.cell)
        by_policy *= part.amounts[per]
        values.present_values[kind][part.rows] += by_policy

"""Each life policy's present values at time 0, on the product's assumptions."""

import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.life.portfolios import Part
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.products.life.legs import expected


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
            amounts = calendar.by_step(expected(flow, leg.assumed)).reshape(len(rows), -1)
            issued = scale / portfolio.level(portfolio.link_of(flow))
            held = portfolio.totals[flow.per] * issued * in_force
            value = per_unit.setdefault((flow.kind, flow.per), np.zeros(scale.shape))
            for link, columns in portfolio.anniversaries(flow):
                index, worth = (each[ahead] * counted for each in opening.by_step(link, steps))
                value[:, columns] += worth @ amounts[:, columns] * issued[:, columns]
                paid = held[:, columns] @ amounts[:, columns].T * index
                values.add_cash_flows(flow.kind, np.bincount(ahead.ravel(), paid.ravel()))
    for (kind, per), value in per_unit.items():
        values.present_values[kind][part.rows] += value.ravel()[part.cell] * part.amounts[per]

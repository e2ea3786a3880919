"""The analysis of an office's statutory surplus in one scenario."""

from collections.abc import Iterator

import attrs
import numpy as np
import pandas as pd

from modeloffice.analyses.explanation.office.trace import Trace
from modeloffice.arrays import Floats
from modeloffice.bases.liabilities import BusinessLine
from modeloffice.bases.life.line import Line
from modeloffice.bases.life.surplus_sources import Source, surplus_sources
from modeloffice.bases.with_profits.line import WithProfitsLine

MARGINS = ("loadings_less_expenses", "mortality", "lapses", "floor_at_zero", "other_lines")
"""What the release of margins is made of."""


def analyse_surplus(trace: Trace) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each year's change in surplus by cause, and the release of margins by source."""
    years = len(trace.years) - 1
    sources = {name: np.zeros(years) for name in ("interest_required", "new_business", *MARGINS)}
    for line in trace.office.lines:
        found = _life_line(line, trace) if isinstance(line, Line) else _other_line(line, trace)
        for name, amounts in found:
            sources[name] += amounts[:years]

    account, sheet = trace.revenue_account(), trace.balance_sheet()
    surplus = sheet["statutory_surplus"].to_numpy()
    items = {
        "opening_surplus": surplus[:-1],
        "dividend": account["dividend"].to_numpy(),
        "investment_return": account["investment_return"].to_numpy() - sources["interest_required"],
        "dealing_costs": account["dealing_costs"].to_numpy(),
        **({"tax": account["tax"].to_numpy()} if "tax" in account else {}),
        "change_of_valuation_rate": _at_last_years_rate(trace)
        - sheet["statutory_reserve"].to_numpy()[1:],
        "new_business": sources["new_business"],
        "release_of_margins": np.sum([sources[name] for name in MARGINS], axis=0),
    }
    residual = surplus[1:] - np.sum(list(items.values()), axis=0)
    analysis = trace.frame({**items, "residual": residual, "closing_surplus": surplus[1:]}, 1)
    return analysis, trace.frame({name: sources[name] for name in MARGINS}, 1)


def _at_last_years_rate(trace: Trace) -> Floats:
    statutory, count = trace.projector.liabilities.statutory, trace.block.count
    last_years = enumerate(trace.reliable_yields[:-1], 1)
    return np.array(
        [trace.pick(statutory.at(t, np.full(count, rate))[0]) for t, rate in last_years]
    )


def _opening_yields(trace: Trace) -> Floats:
    """For every year to the horizon. Those after a wind-up are not shown, so any rate will do."""
    known = trace.reliable_yields[:-1]
    return np.pad(known, (0, trace.block.years - len(known)), mode="edge")


def _life_line(line: Line, trace: Trace) -> Iterator[Source]:
    office, years = trace.office, trace.block.years
    for portfolio in line.portfolios(office.valuation(years)):
        yield from surplus_sources(
            portfolio, trace.net_premium, _opening_yields(trace), trace.scenario.price_index
        )


def _other_line(line: BusinessLine, trace: Trace) -> Iterator[Source]:
    """A line with its own basis, valued with and without each year's new business."""
    valuation, yields = trace.office.valuation(trace.block.years), _opening_yields(trace)
    if isinstance(line, WithProfitsLine):  # Its new business is the fund's, and not the office's.
        whole = line.book(valuation).liabilities(trace.scenario)
        yield (
            "other_lines",
            whole.net_cash_flow[:-1, 0] - np.diff(whole.statutory.fixed_reserve[:, 0]),
        )
        return
    cohorts = range(min(valuation.new_business_years, valuation.years) + 1)
    written_before = [
        line.book(attrs.evolve(valuation, new_business_years=time)).liabilities(trace.scenario)
        for time in cohorts
    ]

    def held_and_needed(start: int, cohorts: int) -> tuple[float, float]:
        business = written_before[min(cohorts, len(written_before) - 1)]
        rate = yields[start : start + 1]
        opening, closing = (business.statutory.at(t, rate)[0].item() for t in (start, start + 1))
        return opening + business.net_cash_flow[start].item(), closing

    (old_held, old_needed), (held, needed) = (
        np.array([held_and_needed(start, start + new) for start in range(valuation.years)]).T
        for new in (0, 1)
    )
    interest = old_held * np.minimum(yields, trace.net_premium.max_rate)
    yield "interest_required", interest
    yield "other_lines", old_held + interest - old_needed
    yield "new_business", (held - old_held) - (needed - old_needed)

"""Each unit-linked policy's present values at time 0, on the product's assumptions.

The units are left out on both sides. So charges stand as the premiums, and the claims are only
what is paid beyond the units.
"""

from collections.abc import Callable

import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.bases.unit_linked.outlook import Puts
from modeloffice.products.schedule import Link
from modeloffice.products.unit_linked.cohorts import PREMIUM, Ahead
from modeloffice.products.unit_linked.flows import Economy, Margins, UnitPaths
from modeloffice.products.unit_linked.summing import CohortPolicies, falling_due

AS_KINDS = {
    "fees": "premiums",
    "initial_charges": "premiums",
    "death_claims": "claims",
    "expenses": "expenses",
    "commission": "commission",
}


def on_forward_rates(policies: CohortPolicies, opening: Opening) -> tuple[UnitPaths, Floats]:
    """Units that grow at the opening forward rates, and the discount factor at each row."""
    plan = policies.plan
    discount, prices = (
        opening.by_step(Link(), plan.steps)[1],
        opening.by_step(Link("prices"), plan.steps)[0],
    )
    economy = Economy(1 / discount[:, None], prices[:, None], None)
    paths = UnitPaths.of(plan, economy, bool(policies.amounts[PREMIUM].any()), Margins())
    return paths, discount[plan.first_date * plan.steps :][: len(plan.rows)]


def add_values(
    values: LineValues, policies: CohortPolicies, opening: Opening, volatility: Callable[[], float]
) -> None:
    plan, (numbers, _) = policies.plan, policies.numbers()
    paths, discount = on_forward_rates(policies, opening)
    totals = policies.by_column(policies.amounts)
    for own_kind, unit, income in paths.flows([numbers] * 3, (1.0, 1.0)):
        kind = AS_KINDS[own_kind]
        amounts = income if kind == "premiums" else -income
        each = (discount @ amounts)[policies.column] * policies.amounts[unit]
        values.present_values[kind][policies.rows] += each
        if not plan.is_new:
            values.add_cash_flows(kind, amounts @ totals[unit])
    for on_death, least in policies.least.items():
        if least.any():
            years, costs = _guarantee(policies, paths, on_death, opening, volatility())
            values.present_values["claims"][policies.rows] += discount[0] * costs.sum(axis=0)
            if not plan.is_new:  # An option shows as its cost, rolled up to when it falls due.
                step = np.rint(years * plan.steps).astype(int)
                values.add_cash_flows(
                    "claims", np.bincount(step, costs.sum(axis=1) / discount[step])
                )


def _guarantee(
    policies: CohortPolicies, paths: UnitPaths, on_death: bool, opening: Opening, volatility: float
) -> tuple[Floats, Floats]:
    """The terms of its runs, and its value at the cohort's first date `[run, policy]`."""
    plan, due = policies.plan, falling_due(policies.numbers()[0], on_death)
    least, (_, fund, premium) = policies.least[on_death], policies.amounts
    by_column = policies.by_column(least[None])[0]
    ahead = Ahead.of(
        np.stack([by_column[:, None] * due, due], axis=1)[:, :, None], plan.steps, 1, on_death
    )
    chance, start = ahead.amounts[policies.column, 1, :, 0].T, np.array([float(plan.first_date)])

    def discount(term: Floats) -> Floats:
        return opening.discount(start + term.ravel()).reshape(term.shape) / opening.discount(start)

    multiple = plan.product.death_multiple if on_death else 1.0
    puts = Puts(plan, ahead.years, discount, volatility, multiple, plan.first_row / plan.steps)
    costs = puts.value(least * chance, fund * paths.per_fund[0] * chance, premium * chance)
    return ahead.years[:, 0], costs

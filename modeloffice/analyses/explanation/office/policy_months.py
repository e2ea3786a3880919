"""One policy's best estimate month by month, in live formulas that end at what `value` gives."""

from collections.abc import Mapping
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from modeloffice.analyses.explanation.office.formulas import workings
from modeloffice.analyses.explanation.office.one_policy import OnePolicy, summed
from modeloffice.analyses.explanation.office.policy_trace import PolicyTrace
from modeloffice.arrays import Floats, ratio
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.bases.unit_linked.line import PEPLine
from modeloffice.bases.unit_linked.values import AS_KINDS, add_values, on_forward_rates
from modeloffice.products.life.flows import KINDS
from modeloffice.products.life.legs import chance_of
from modeloffice.products.schedule import Link
from modeloffice.products.unit_linked.cohorts import FUND, PREMIUM
from modeloffice.products.unit_linked.summing import CohortPolicies
from modeloffice.reports.blocks import Figure, Format, Workings

_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("Month", "Duration"), "year"),
    **dict.fromkeys(
        ("Discount factor", "Death rate", "Lapse rate", "Deaths", "Continuing"), "probability"
    ),
    **dict.fromkeys(("Price index", "Annuity index"), "factor"),
    "Commission rate": "percent2",
}
_TITLE = "Best estimate"
_NOTE = (
    "On today's curves and the product's assumptions, whatever the scenario. Premiums and outgo "
    "are both positive. The last row's value so far is the best estimate."
)


def months_table(policy: PolicyTrace, opening: Opening) -> Workings | None:
    if (portfolio := policy.portfolio) is not None:
        return _of_a_life(OnePolicy(portfolio), opening)
    if not isinstance(line := policy.line, PEPLine):
        return None
    return _of_units(_cohort(policy, line), line, opening)


def with_its_guarantee(policy: PolicyTrace, opening: Opening) -> float | None:
    """The whole best estimate of a unit-linked policy that has one."""
    if not isinstance(line := policy.line, PEPLine):
        return None
    cohort = _cohort(policy, line)
    if not any(least.any() for least in cohort.least.values()):
        return None
    values = LineValues.of_past_years(1)
    add_values(values, cohort, opening, partial(line.basis.fund_volatility, line.product))
    return float(values.best_estimates[0])


def _cohort(policy: PolicyTrace, line: PEPLine) -> CohortPolicies:
    return next(chain(line.opening_cohorts(), line.new_cohorts(policy.valuation)))


def _of_a_life(one: OnePolicy, opening: Opening) -> Workings:
    portfolio, first, step = one.portfolio, one.first, one.step[one.first :]
    columns: dict[str, Any] = {"Month": step, "Duration": one.duration[first:]}
    columns["Discount factor"] = opening.by_step(Link(), one.steps)[1][step]
    flows: dict[str, Any] = dict.fromkeys(KINDS, 0.0 * step)
    terms: dict[str, list[tuple[str, bool]]] = {kind: [] for kind in KINDS}
    inputs = {}
    for number, leg in enumerate(portfolio.legs, 1):
        issued, name = one.count * portfolio.scale(leg, leg.assumed).item(), f"issued_{number}"
        inputs[name] = Figure(one.of(leg, "Issued, to leave the row's count"), issued, "factor")
        for flow in leg.flows:
            ((link, _),) = portfolio.anniversaries(flow)
            index, term = (
                opening.by_step(link, one.steps)[0][step],
                one.times(leg, flow, "Assumed", f"[+{first}]"),
            )
            if flow.link == "prices":
                column = "Annuity index" if flow.rises else "Price index"
                columns[column], term = index, f"{term}*{{{column}}}"
            amounts = flow.sign * (one.each(flow) * chance_of(flow, leg.assumed)[:, 0])[first:]
            flows[flow.kind] = flows[flow.kind] + issued * amounts * index * (
                (step > 0) | (not flow.on_exit)
            )
            terms[flow.kind].append((f"{{{name}}}*{term}", flow.on_exit))
    formulas = {
        kind.capitalize(): [
            ("-({})" if kind == "premiums" else "{}").format(
                summed(x for x, on_exit in each if month or not on_exit)
            )
            for month in step
        ]
        for kind, each in terms.items()
    }
    return _valued(
        columns,
        flows,
        formulas,
        inputs,
        f'{_NOTE} Amounts and decrements are from "Policy formulas".',
    )


def _of_units(policies: CohortPolicies, line: PEPLine, opening: Opening) -> Workings:
    plan, product, (count, fund, premium) = policies.plan, line.product, policies.amounts[:, 0]
    (paths, discount), (numbers, _) = on_forward_rates(policies, opening), policies.numbers()
    continuing, _, held, deaths, _ = numbers.at(0)
    flows: dict[str, Any] = dict.fromkeys(KINDS, 0.0 * discount)
    for own_kind, unit, income in paths.flows([numbers] * 3, (1.0, 1.0)):
        kind = AS_KINDS[own_kind]
        flows[kind] = (
            flows[kind]
            + (1 if kind == "premiums" else -1) * income[:, 0] * policies.amounts[unit, 0]
        )
    commission = product.commission.at(numbers.first_year[0] > 0)
    columns = {
        "Month": plan.rows + plan.steps * plan.first_date,
        "Discount factor": discount,
        "Price index": paths.prices[:, 0],
        "Death rate": ratio(deaths, held, 0.0),
        "Lapse rate": 1 - ratio(continuing, held - deaths, 1.0),
        "Deaths": deaths,
        "Continuing": continuing,
        "Premium due": (fund * paths.premiums(FUND) + premium * paths.premiums(PREMIUM))[:, 0],
        "Commission rate": commission,
        "Expense": count * plan.expenses(),
        "Units": (fund * paths.per_fund + premium * paths.per_premium)[:, 0],
    }
    columns["Units"][plan.first_row] *= not plan.is_new
    rows = slice(plan.first_row, np.flatnonzero(held).max(initial=plan.first_row) + 1)
    bought, kept = "{Premium due[-1]}*(1-{initial_charge})", "(1-{annual_fee})^(1/12)"
    fees = f"{{Continuing[-1]}}*{{Units}}*(1/{kept}-1)"
    formulas = {
        "Deaths": "{Continuing[-1]}*{Death rate}",
        "Continuing": "({Continuing[-1]}-{Deaths})*(1-{Lapse rate})",
        "Units": f"({{Units[-1]}}+{bought})*{{Discount factor[-1]}}/{{Discount factor}}*{kept}",
        "Premiums": f"{{charges_kept}}*({fees}+{{initial_charge}}*{{Premium due}}*{{Continuing}})",
        "Claims": "{claims_kept}*({death_benefit}-1)*{Units}*{Deaths}",
        "Expenses": "{Expense}*{Price index}*{Continuing}",
        "Commission": "{Commission rate}*{Premium due}*{Continuing}",
    }
    inputs = {
        "annual_fee": Figure("Annual fee", plan.fee, "percent2"),
        "initial_charge": Figure("Initial charge", product.initial_charge, "percent2"),
        "death_benefit": Figure("Death benefit / units", product.death_multiple, "factor"),
        "charges_kept": Figure("Share of charges kept", plan.charges_kept, "percent"),
        "claims_kept": Figure("Share of claims kept", plan.claims_kept, "percent"),
    }
    note = (
        f"{_NOTE} Units grow at the forward rates, and stand outside it: the premiums are the "
        "office's charges. Rates are of the month just ended, and maturity shows as lapsing."
    )
    if any(least.any() for least in policies.least.values()):
        note += " It leaves out the guarantee, whose value as an option `value` adds."
    columns, flows = ({name: values[rows] for name, values in x.items()} for x in (columns, flows))
    return _valued(columns, flows, formulas, inputs, note)


def _valued(
    columns: dict[str, Any],
    flows: Mapping[str, Floats],
    formulas: dict[str, Any],
    inputs: Mapping[str, Figure],
    note: str,
) -> Workings:
    premiums, *outgo = flows.values()
    net = sum(outgo, -premiums)
    columns |= {kind.capitalize(): amounts + 0.0 for kind, amounts in flows.items()}
    columns |= {"Net outgo": net, "Value so far": np.cumsum(net * columns["Discount factor"])}
    present = "{Net outgo}*{Discount factor}"
    formulas["Net outgo"] = "{Claims}+{Surrenders}+{Expenses}+{Commission}-{Premiums}"
    formulas["Value so far"] = [present, *[f"{{Value so far[-1]}}+{present}"] * (len(net) - 1)]
    return workings(_TITLE, columns, _FORMATS, note=note, formulas=formulas, inputs=inputs)

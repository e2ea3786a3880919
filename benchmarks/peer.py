"""The whole office beside heavylight, which works out one reserve for the same policies.

The peer's model is written as its users would write it: formulae in t, vectorised over policies,
with a matrix product to discount on every scenario. It is handed its premiums and mortality rates.
It too could be made to sum the policies first, and would then be far quicker than this.
"""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

import modeloffice as mo
from benchmarks.harness import Row, agreement, in_turn, measure
from benchmarks.offices import LONGEST_TERM, mixed_endowments, office_of, wilkie
from modeloffice.bases.life.pricing import ProfitTest
from modeloffice.products.life.contracts import contracts_of

POLICIES, SCENARIOS, YEARS = 5_000, 1_000, 20


class Formulae:
    """The realistic reserve of each policy, `[policy, scenario]`, and its total."""

    def remaining(self, t):
        return self.policies.term - self.policies.duration - t

    def death_rate(self, t):
        return self.rates[t] * (self.remaining(t) > 0)

    def alive(self, t):
        if t == 0:
            return self.policies.count
        return (self.alive(t - 1) - self.deaths(t)) * (self.remaining(t) >= 0)

    def deaths(self, t):
        return self.alive(t - 1) * self.death_rate(t - 1) if t else np.zeros(self.policies.size)

    def paying(self, t):
        return self.alive(t) * (self.remaining(t) > 0)

    def fixed_outgo(self, t):
        claims = self.deaths(t) + self.alive(t) * (self.remaining(t) == 0)
        income = self.paying(t) * self.premium * (1 - self.product.commission.renewal)
        return claims * self.policies.benefit - income

    def expenses(self, t):
        return self.paying(t) * self.product.expenses.renewal

    def reserve(self, t):
        ahead = np.arange(LONGEST_TERM - t)
        flows = [self.fixed_outgo(t + k) for k in ahead] + [self.expenses(t + k) for k in ahead]
        fixed, real = (
            (1 + self.scenarios.yields[asset][t]) ** -ahead[:, None]
            for asset in ("gilts", "index_linked")
        )
        return np.column_stack(flows) @ np.vstack([fixed, real * self.scenarios.price_index[t]])

    def total_reserve(self, t):
        return self.reserve(t).sum(axis=0)


def _inputs(policy_count: int) -> dict[str, Any]:
    policies, product = mixed_endowments(policy_count), mo.load_product("endowment-20")
    contracts, contract = contracts_of(product, policies)
    level = (1 + product.premium_basis.inflation) ** -policies.duration
    years = np.minimum(policies.duration + np.arange(LONGEST_TERM)[:, None], policies.term - 1)
    stripped = ProfitTest.of(contracts).stripped_rates()
    return {
        "policies": policies,
        "product": product,
        "premium": stripped.premium(contract, policies.benefit, level),
        "rates": contracts.legs[0].death_rates[years, contract],
        "scenarios": wilkie(SCENARIOS, YEARS).whole(),
    }


def usual_model() -> Callable[[], Any]:
    import heavylight

    inputs = _inputs(POLICIES)

    class Reserves(Formulae, heavylight.Model):
        pass

    def job() -> Any:
        model = Reserves(**inputs)
        return np.array([model.total_reserve(t) for t in range(YEARS + 1)])

    return job


def memory_optimised_model() -> Callable[[], Any]:
    """A run on one policy teaches it when each value can be dropped."""
    import heavylight

    class Reserves(Formulae, heavylight.LightModel):
        pass

    def totals(inputs: dict[str, Any]) -> Any:
        vars(model).update(inputs)
        return np.array([model.total_reserve(t) for t in range(YEARS + 1)])

    def job() -> Any:
        model.Clear()
        totals(few)
        model.ClearOptimize()
        return totals(inputs)

    model, few, inputs = Reserves(agg_function=None), _inputs(1), _inputs(POLICIES)
    return job


def whole_office() -> Callable[[], Any]:
    policies, product = mixed_endowments(POLICIES), mo.load_product("endowment-20")
    scenarios = wilkie(SCENARIOS, YEARS).whole()
    return lambda: office_of(policies, product).run(scenarios, workers=1).realistic_reserve


def rows() -> Iterator[Row]:
    if not find_spec("heavylight"):
        raise SystemExit('This benchmark needs heavylight. Run: pip install -e ".[bench]"')
    ours, usual, lean = in_turn(
        partial(measure, whole_office, repeats=9, allocations=True),
        partial(measure, usual_model, allocations=True),
        partial(measure, memory_optimised_model, allocations=True),
        rounds=5,
    )
    for name, theirs, target in (("heavylight", usual, True), ("its `LightModel`", lean, False)):
        yield Row(
            f"Speed over {name}: {POLICIES:,} policies × {SCENARIOS:,} scenarios × {YEARS} years",
            theirs.seconds / ours.seconds,
            detail=f"{theirs.seconds:.3g} s; {ours.seconds:.3g} s",
            at_least=20 if target else None,
        )
        yield Row(
            f"Memory allocated, as a share of that of {name}",
            ours.allocated_mb / theirs.allocated_mb,
            detail=f"{ours.allocated_mb:.0f} MB; {theirs.allocated_mb:.0f} MB. "
            f"Whole process {ours.peak_mb:,.0f} MB; {theirs.peak_mb:,.0f} MB",
            at_most=0.1 if target else None,
        )
    yield agreement("Difference in reserves", [ours.value] * 2, [usual.value, lean.value])

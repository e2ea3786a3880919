"""The accuracy of the PEP's two approximations, and what guarantees cost in time.

Run it with `python benchmarks/pep.py`.
"""

import math
import time

import numpy as np

import modeloffice as mo

PRODUCT = mo.load_product("pep")
SCENARIOS = mo.load_model("wilkie-1986").generate(200, 20)


def invented(size: int, regular_share: float, guaranteed: bool) -> mo.PEPPolicies:
    random = np.random.default_rng(1)
    term = random.integers(5, 26, size)
    duration, fund = random.integers(1, term + 1), random.lognormal(8.7, 0.9, size)
    premium = (random.random(size) < regular_share) * random.lognormal(6, 0.5, size)
    guarantee = (fund + premium * (term - duration)) * random.lognormal(-0.1, 0.3, size)
    columns = {"fund_value": fund, "premium": premium, "guarantee": guaranteed * guarantee}
    return mo.PEPPolicies(ids=np.arange(size), term=term, duration=duration, **columns)


def office(line: mo.PEPLine) -> mo.Office:
    return mo.Office([line], {"cash": 1}, initial_assets=0)


def regular_premium_guarantees() -> None:
    print("Guarantee of the premiums, against 800,000 antithetic paths")
    rate, volatility = 0.05, mo.UnitLinkedBasis().fund_volatility(PRODUCT)
    for term in (5, 10, 20, 30):
        random, fund = np.random.default_rng(term), np.zeros((2, 400_000))
        for _ in range(term):
            shocks = random.standard_normal(400_000) * [[volatility], [-volatility]]
            fund += 1000 * (1 - PRODUCT.initial_charge)
            fund *= (1 - PRODUCT.annual_fee) * np.exp(rate - volatility**2 / 2 + shocks)
        costs = np.maximum(1000 * term - fund, 0).mean(axis=0) * math.exp(-rate * term)
        terms = {"term": term, "premium": 1000, "guarantee": 1000 * term}
        changes = {
            "business.0.in_force": mo.PEPPolicies(ids=[1], duration=0, fund_value=0, **terms),
            "business.0.product.lapses": 0,
            "appraisal.risk_free_rate": math.expm1(rate),
        }
        line = mo.appraise(mo.load_study("pep-appraisal", changes), deflators=False).lines["pep"]
        error = costs.std() / math.sqrt(costs.size) / costs.mean()
        print(f"  {term} years: {line.guarantee_cost / costs.mean() - 1:+.2%} ± {error:.2%}")


def grouping() -> None:
    print("One cohort in 32 groups, against every policy on its own")
    for regular_share in (0, 0.5):
        policies = invented(300_000, regular_share, guaranteed=True)
        policies = policies.take((policies.term == 15) & (policies.duration == 5))
        lines = (
            mo.PEPLine(PRODUCT, policies, basis=mo.UnitLinkedBasis(model_points=points))
            for points in (32, policies.size)
        )
        grouped, exact = (office(line).liabilities(SCENARIOS) for line in lines)
        reserve = grouped.statutory.fixed_reserve[0, 0] / exact.statutory.fixed_reserve[0, 0]
        paid = grouped.cash_flows["guarantees"].sum() / exact.cash_flows["guarantees"].sum()
        print(
            f"  {policies.size} policies, {regular_share:.0%} regular: opening reserve "
            f"{reserve - 1:+.2%}, guarantees paid {paid - 1:+.2%}"
        )


def scaling() -> None:
    print("Processor time, as a multiple of the first")
    seconds = []
    for case in ((100_000, 0, False), (10**6, 0, False), (10**6, 0, True), (10**6, 0.5, True)):
        policies, start = invented(*case), time.process_time()
        office(mo.PEPLine(PRODUCT, policies)).liabilities(SCENARIOS)
        seconds.append(time.process_time() - start)
        size, regular_share, guaranteed = case
        print(f"  {size:,} policies, {regular_share:.0%} regular, {guaranteed=}: ", end="")
        print(f"{seconds[-1] / seconds[0]:.1f} ({seconds[-1]:.1f} s)")


if __name__ == "__main__":
    regular_premium_guarantees()
    grouping()
    scaling()

"""How a with-profits fund's time grows with its policies, on Solvency UK."""

from collections.abc import Callable, Iterator
from functools import partial

import attrs
import numpy as np

import modeloffice as mo
from benchmarks.harness import Row, in_turn, measure
from benchmarks.offices import mixed_endowments

MARKET = mo.Market("gbp-2025-12", inflation=0.03)


def mixed_fund(count: int, model_points: int = 6, **terms: object) -> mo.WithProfitsLine:
    """Past returns of 2% to 7% and bonuses of up to 3% put guarantees in and out of the money."""
    plain, random = mixed_endowments(count), np.random.default_rng(2)
    premium, years = 0.97 * plain.benefit / plain.term, plain.duration
    earned, declared = random.uniform(0.02, 0.07, count), random.uniform(0, 0.03, count)
    policies = mo.WithProfitsPolicies(
        **{
            name: getattr(plain, name)
            for name in ("ids", "entry_age", "term", "duration", "benefit")
        },
        premium=premium,
        attaching_bonus=plain.benefit * ((1 + declared) ** years - 1),
        asset_share=0.9 * premium * ((1 + earned) ** years - 1) * (1 + earned) / earned,
    )
    return mo.WithProfitsLine(
        mo.load_product("with-profits-endowment", **terms),
        policies,
        timing="monthly",
        past_inflation=0.03,
        fund_assets=1.5 * policies.asset_share.sum(),
        basis=mo.WithProfitsBasis(model_points=model_points),
    )


def run(count: int) -> Callable[[], float]:
    line, scenarios = mixed_fund(count), mo.load_model("market", market=MARKET).generate(1000, 30)
    rules = {
        "initial_assets": line.fund_assets / 4,
        "statutory": mo.SolvencyBasis(),
        "market": MARKET,
    }
    # A fresh line has none of its work done.
    return lambda: (
        mo.Office([attrs.evolve(line)], {"gilts": 1}, **rules).run(scenarios, 1).payout.mean()
    )


def rows() -> Iterator[Row]:
    few, many = in_turn(*(partial(measure, run, x, repeats=1) for x in (1000, 100_000)), rounds=2)
    yield Row(
        "Time for 100,000 with-profits policies over 1,000: monthly, on Solvency UK, 1,000 "
        "scenarios of 30 years",
        many.seconds / few.seconds,
        detail=f"{many}; {few}",
        at_most=3,
    )

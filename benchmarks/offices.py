"""The offices and scenarios that the benchmarks share."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd

import modeloffice as mo
from modeloffice.investment.strategies.strategy import FixedMixes
from modeloffice.scenarios.models.model import Simulation

MIX = {"cash": 0.2, "gilts": 0.5, "index_linked": 0.1, "equity": 0.2}
LONGEST_TERM = 30


def mixed_endowments(count: int) -> mo.Policies:
    """Entry ages of 20 to 60, terms of 10 to 30, and any duration within the term."""
    random = np.random.default_rng(1)
    term = random.integers(10, LONGEST_TERM + 1, count)
    return mo.Policies(
        ids=np.arange(count),
        entry_age=random.integers(20, 61, count),
        term=term,
        duration=random.integers(1, term),
        benefit=random.integers(5, 200, count) * 1000.0,
    )


def office_of(policies: mo.Policies, product: mo.LifeProduct) -> mo.Office:
    """A new office, so that nothing is kept from an earlier run."""
    return mo.Office([mo.Line(product, policies)], MIX, initial_margin=0.15)


def wilkie(count: int, years: int) -> Simulation:
    return Simulation(mo.load_model("wilkie-1986"), count, years, seed=1)


def grid(steps: int) -> FixedMixes:
    """Every mix of the four assets in shares of 1 / steps."""
    counts = [row for row in itertools.product(range(steps + 1), repeat=4) if sum(row) == steps]
    return FixedMixes(tuple(MIX), np.array(counts) / steps)


_MIXED_STUDY = """
years = 40
valuation_date = 2025-12-31
timing = "monthly"
market = { curve = "gbp-2025-12", inflation = 0.03 }
scenarios = { model = "market", count = 10_000 }
office = { initial_margin = 0.25, closed = true }
investment = { mix = { cash = 0.1, gilts = 0.6, index_linked = 0.15, equity = 0.15 } }
shareholders = { utility = "exponential", risk_tolerance = 1e10 }
"""
_MIXED_PRODUCTS = {
    "annuity": (0.35, 'from = "annuity", mortality = { improvement = 0.015 }'),
    "term": (0.35, 'from = "decreasing-term", lapses = [0.1, 0.08, 0.06]'),
    "whole": (0.15, 'from = "whole-of-life", lapses = 0.03, surrender_value = { paid_up = 0.5 }'),
    "bond": (0.15, 'from = "unit-linked-bond"'),
}


def write_mixed_office(folder: Path, count: int) -> Path:
    """One file of four products, with up to 20 years in force. Half the annuities have a spouse."""
    random = np.random.default_rng(1)
    kind = random.choice(list(_MIXED_PRODUCTS), count, p=[x for x, _ in _MIXED_PRODUCTS.values()])
    annuity, term, bond = (kind == name for name in ("annuity", "term", "bond"))
    age = np.where(annuity, random.integers(58, 74, count), random.integers(25, 66, count))
    years, spouse = random.choice([10, 15, 20, 25], count), annuity & (random.random(count) < 0.5)
    size = np.round(random.lognormal(0, 0.6, count), 3)

    def only(rows: np.ndarray, values: object) -> pd.Series:
        return pd.Series(np.broadcast_to(values, count)).where(rows)

    columns = {
        "policy_id": np.arange(count),
        "product": kind,
        "sex": random.choice(["M", "F"], count),
        "entry_age": age,
        "duration_months": random.integers(1, np.where(term, 12 * years, 240) + 1),
        "term": only(term, years),
        "frequency": only(~bond, random.choice([12, 12, 12, 1], count)),
        "sum_assured": only(~annuity & ~bond, np.round(size * np.where(term, 150_000, 8000))),
        "annual_premium": only(~annuity & ~bond, np.round(size * 300, 2)),
        "annual_annuity": only(annuity, np.round(size * 4000)),
        "increases": only(annuity, random.choice(["0", "0", "0.03", "prices"], count)),
        "guarantee_years": only(annuity, random.choice([0, 5, 10], count)),
        "spouse_share": only(annuity, spouse * 0.5),
        "spouse_entry_age": only(spouse, age + random.integers(-6, 7, count)),
        "fund_value": only(bond, np.round(size * 45_000)),
    }
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(columns).to_csv(folder / "policies.csv", index=False)
    lines = (
        f'[[business]]\nname = "{name}"\nin_force = "policies.csv"\n'
        f'where = {{ product = "{name}" }}\nproduct = {{ {product} }}\n'
        for name, (_, product) in _MIXED_PRODUCTS.items()
    )
    (folder / "study.toml").write_text(_MIXED_STUDY + "".join(lines), encoding="utf-8")
    return folder / "study.toml"

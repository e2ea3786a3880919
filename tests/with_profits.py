"""Small with-profits funds, and plain scenarios to run them on."""

import numpy as np

import modeloffice as mo
from tests.invented import as_policies
from tests.places import ROOT

IMMORTAL = mo.Mortality("AMC00", factor=0)
BARE = {"lapses": (), "expenses": mo.Expenses(), "commission": mo.Commission(), "bonus": 0.0}
UNMANAGED = {"smoothing": 0, "shareholders_share": 0, "surrender_share": 1, "estate_limit": None}
STUDY = ROOT / "tests" / "format_1" / "with-profits.toml"


def fund_line(rows, timing="yearly", new_business=0, fund_assets=None, basis=None, **terms):
    """Each policy is a group of its own."""
    return mo.WithProfitsLine(
        mo.load_product("with-profits-endowment", **{"fund": {"equity": 1}} | terms),
        as_policies(rows, timing, mo.WithProfitsPolicies),
        new_business,
        name="fund",
        timing=timing,
        past_inflation=0.03,
        fund_assets=fund_assets,
        basis=mo.WithProfitsBasis(model_points=1000, **basis or {}),
    )


def policy(**changes):
    usual = {"entry_age": 45, "duration": 5, "term": 15, "benefit": 10_000, "premium": 560}
    return usual | {"attaching_bonus": 0, "asset_share": 3000, "count": 1} | changes


def paths_of(line, scenarios, **rules):
    office = mo.Office([line], {"gilts": 1}, initial_assets=1e6, **rules)
    return office.run(scenarios).by_line["fund"]


def lognormal(count, years, force=0.02, volatility=0.15, seed=1):
    """Risk-neutral, with one risky asset, fixed rates and no inflation."""
    shocks = np.random.default_rng(seed).standard_normal((years + 1, count))
    equity, ones = np.expm1(force - volatility**2 / 2 + volatility * shocks), np.ones(shocks.shape)
    safe = np.expm1(force) * ones
    returns = {"equity": equity, "gilts": safe.copy()}
    for each in returns.values():
        each[0] = 0
    yields = dict.fromkeys(("gilts", "index_linked", "equity"), safe)
    return mo.Scenarios(rpi=ones, returns=returns, yields=yields)


def fund_study(**changes):
    return mo.load_study(STUDY, changes)

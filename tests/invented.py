"""An invented market and scenarios, and short ways to value a few rows on them."""

import numpy as np

import modeloffice as mo

MARKET = mo.Market(
    mo.Curve([0.5, 1, 2, 4, 7], [0.01, 0.02, 0.045, 0.035, 0.05]),
    real_curve=mo.Curve([0.25, 1, 2, 3, 6], [0.0, 0.03, -0.005, 0.004, 0.01]),
)
"""Its forward inflation falls below 0% and rises above 5%."""
_WHEN_BLANK = {"female": False, "smoker": False, "paid_up": False, "count": 1.0}


def as_policies(rows, timing, kind=mo.Policies):
    """A term that a row does not have is blank, and so the product's."""
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {
        name: [row.get(name, _WHEN_BLANK.get(name, np.nan)) for row in rows] for name in names
    }
    if timing == "monthly":
        columns["duration_months"] = columns.pop("duration")
    return kind(ids=range(len(rows)), **columns)


def valued(line, market=MARKET):
    """`mo.value` of a study with this one line."""
    names = ("product", "in_force", "new_business", "reinsurance", "past_inflation")
    study = {
        "years": 3,
        "timing": line.timing,
        "market": market,
        "scenarios": {"model": "market", "count": 2},
        "business": [{name: getattr(line, name) for name in names}],
    }
    return mo.value(mo.load_study(study))


def wild_scenarios(seed, years=3, count=2, curved=False, swing=0.5):
    """Inflation, returns and yields that are drawn afresh each year, with no order among them.

    With a `swing` of 1, the yield on gilts is anywhere from 0% to 12%. Moving monthly flows to
    whole terms can then cost over 0.1%, as its error is about an eighth of the square of the move.
    """
    random = np.random.default_rng(seed)

    def paths(low, high):
        values = random.uniform(low, high, (years + 1, count))
        values[0] = values[0, 0]
        return values

    returns = {asset: paths(-0.25, 0.35) for asset in ("gilts", "equity")}
    for values in returns.values():
        values[0] = 0
    yields = {
        "gilts": 0.06 + swing * paths(-0.06, 0.06),
        "index_linked": 0.015 + swing * paths(-0.035, 0.035),
    }
    curves = {
        name: {term: yields[asset] + swing * paths(-0.01, 0.01) for term in (1, 2, 5, 10)}
        for name, asset in (("nominal_curves", "gilts"), ("real_curves", "index_linked"))
    }
    return mo.Scenarios(
        rpi=100 * np.cumprod(1 + paths(-0.03, 0.14), axis=0),
        returns=returns,
        yields=yields | {"equity": paths(0.02, 0.06)},
        **(curves | {"prefer_curves": True} if curved else {}),
    )

"""Invents the data of the starter study `modern-office`: `python -m scripts.make_modern_office`.

No row is a real policy or a real holding. The bonds are priced on the library's curve.
"""

import datetime

import numpy as np
import pandas as pd

from modeloffice import Market
from modeloffice.investment.assets.bonds import HeldBond
from modeloffice.library import library_folder

DATE = datetime.date(2025, 12, 31)
ANNUITIES, TERM, WHOLE_LIFE, BONDS, WITH_PROFITS = 640, 600, 240, 220, 300
# Each is a coupon, a year of maturity and a share of the class. A corporate bond has a rating too.
GILTS = ((0.04, 2029, 0.2), (0.0425, 2034, 0.25), (0.045, 2042, 0.3), (0.04, 2053, 0.25))
INDEX_LINKED = ((0.0075, 2033, 0.45), (0.00625, 2045, 0.55))
CORPORATE = (
    (0.0475, 2030, 0.2, "AA"),
    (0.05, 2034, 0.3, "A"),
    (0.0525, 2040, 0.25, "A"),
    (0.055, 2032, 0.25, "BBB"),
)
SPREADS = {"AA": 0.007, "A": 0.01, "BBB": 0.015}


def days_before(years):
    return np.datetime64(DATE) - np.ceil(365.25 * years).astype("timedelta64[D]")


def lives(rng, product, entry_ages, years_in_force, smokers=0.0):
    count = len(entry_ages)
    columns = {
        "product": product,
        "birth_date": days_before(entry_ages + years_in_force),
        "sex": rng.choice(["M", "F"], count, p=[0.55, 0.45]),
        "entry_date": days_before(years_in_force),
    }
    if smokers:
        columns["smoker"] = np.where(rng.random(count) < smokers, "S", "N")
    return pd.DataFrame(columns)


def amounts(rng, usual, count, to_nearest):
    return np.maximum(np.round(usual * rng.lognormal(0, 0.5, count) / to_nearest), 1) * to_nearest


def annuities(rng):
    ages, years = rng.uniform(60, 72, ANNUITIES), rng.uniform(1.1, 20, ANNUITIES)
    rows = lives(rng, "annuity", ages, years)
    married = rng.random(ANNUITIES) < 0.35
    younger_by = np.where(rows["sex"] == "M", 3, -2) + rng.uniform(-3, 3, ANNUITIES)
    return rows.assign(
        annuity=amounts(rng, 6000, ANNUITIES, 12),
        frequency="M",
        increases=rng.choice(["level", "3%", "prices"], ANNUITIES, p=[0.65, 0.15, 0.2]),
        guarantee_years=rng.choice([0, 5, 10], ANNUITIES, p=[0.5, 0.35, 0.15]),
        spouse_share=0.5 * married,
        spouse_birth_date=pd.Series(days_before(ages + years - younger_by)).where(married),
        spouse_sex=rows["sex"].map({"M": "F", "F": "M"}).where(married),
    )


def term_assurances(rng):
    term, ages = rng.choice([15, 20, 25, 30], TERM), rng.uniform(25, 50, TERM)
    rows = lives(rng, "term", ages, rng.uniform(0.02, 0.9, TERM) * term, smokers=0.15)
    assured = amounts(rng, 180_000, TERM, 5000)
    rate = 0.0007 * 1.09 ** (ages + 0.6 * term - 45) * np.where(rows["smoker"] == "S", 2, 1)
    premium = np.round(60 + rate * assured, 2)
    return rows.assign(term=term, sum_assured=assured, annual_premium=premium, frequency="M")


def whole_life(rng):
    ages = rng.uniform(45, 70, WHOLE_LIFE)
    rows = lives(rng, "whole-of-life", ages, rng.uniform(0.2, 22, WHOLE_LIFE), smokers=0.2)
    assured = amounts(rng, 25_000, WHOLE_LIFE, 1000)
    premium = np.round(40 + 0.018 * 1.055 ** (ages - 55) * assured, 2)
    return rows.assign(sum_assured=assured, annual_premium=premium, frequency="M")


def bonds(rng):
    years = rng.uniform(0.2, 15, BONDS)
    rows = lives(rng, "bond", rng.uniform(48, 72, BONDS), years)
    return rows.assign(fund_value=np.round(amounts(rng, 45_000, BONDS, 500) * 1.04**years, 2))


def with_profits(rng):
    years = rng.uniform(10, 24.8, WITH_PROFITS)
    rows = lives(rng, "with-profits", rng.uniform(25, 42, WITH_PROFITS), years)
    assured = amounts(rng, 30_000, WITH_PROFITS, 1000)
    premium = np.round(0.036 * assured, 2)
    return rows.assign(
        term=25,
        sum_assured=assured,
        annual_premium=premium,
        frequency="M",
        attaching_bonus=np.round(assured * (1.0125**years - 1), 2),
        asset_share=np.round(0.88 * premium * (1.045**years - 1) / np.log(1.045), 2),
    )


def policies():
    rng = np.random.default_rng(2025)
    makers = (annuities, term_assurances, whole_life, bonds, with_profits)
    rows = pd.concat([make(rng) for make in makers], ignore_index=True)
    rows.insert(0, "policy_id", [f"P{number:05}" for number in range(1, len(rows) + 1)])
    return rows.rename(columns={"annuity": "annual_annuity"})


def bond_rows(asset, total, held):
    curve = Market.usual().nominal
    for coupon, year, share, *rating in held:
        maturity, spread = datetime.date(year, 9, 7), SPREADS[rating[0]] if rating else 0.0
        unit = HeldBond.of(coupon, maturity, None, 1.0, DATE, curve)
        flows = unit.flows / unit.flows[-1] * (1 + coupon / 2)
        price = HeldBond(unit.times, flows, spread).values(curve).sum()
        nominal = None if asset == "index_linked" else round(total * share / price, -2)
        yield {
            "market_value": round(nominal * price if nominal else total * share, 2),
            "coupon": coupon,
            "maturity_date": maturity,
            "nominal": nominal,
            "rating": "".join(rating),
        }


def holdings(rows):
    units, shares = rows["fund_value"].sum(), round(1.22 * rows["asset_share"].sum(), -5)
    funds = {
        "Shareholders": {
            "cash": 3e6,
            "gilts": 24e6,
            "index_linked": 12e6,
            "corporate_bonds": 24e6,
            "equity": 4e6,
            "property": 2e6,
        },
        "With-profits": {"gilts": 0.5 * shares, "equity": 0.4 * shares, "property": 0.1 * shares},
        "Linked": {"gilts": 0.4 * units, "equity": 0.6 * units},
    }
    listed = {"gilts": GILTS, "index_linked": INDEX_LINKED, "corporate_bonds": CORPORATE}
    return pd.DataFrame(
        {"fund": fund, "asset_class": asset, **row}
        for fund, classes in funds.items()
        for asset, total in classes.items()
        for row in (
            bond_rows(asset, total, listed[asset])
            if asset in listed
            else [{"market_value": round(total, 2)}]
        )
    )


def files():
    rows = policies()
    frames = {"modern-policies.csv": rows, "modern-assets.csv": holdings(rows)}
    options = {"index": False, "float_format": "%.10g", "lineterminator": "\n"}
    return {name: frame.to_csv(**options) for name, frame in frames.items()}


if __name__ == "__main__":
    for name, text in files().items():
        (library_folder("templates") / name).write_bytes(text.encode())

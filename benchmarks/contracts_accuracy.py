"""The accuracy of the approximations in contracts by the month.

Run it with `python -m benchmarks.contracts_accuracy`, in a checkout: it uses the tests' references.
"""

import attrs
import numpy as np

import modeloffice as mo
from tests import monthly_reference as life
from tests import unit_linked_reference as linked
from tests.invented import MARKET, as_policies, valued, wild_scenarios

FLOOR, CAP, PAST_INFLATION = 0.0, 0.05, 0.03
COLLAR = {"increases": "prices", "increase_floor": FLOOR, "increase_cap": CAP}
YEARS, COUNT = 56, 10_000
"""Long enough for an annuitant of 65 to reach the end of the table."""


def line_of(product, rows: list[dict]) -> mo.Line:
    policies = as_policies(rows, "monthly")
    return mo.Line(product, policies, timing="monthly", past_inflation=PAST_INFLATION)


def liabilities(line, scenarios: mo.Scenarios) -> mo.Liabilities:
    return mo.Office([line], {"gilts": 1}, initial_assets=0).liabilities(scenarios)


def whole_terms() -> None:
    print("Realistic reserve after time 0: worst gap, as a share of the gross value of the flows")
    years, count = 10, 20
    market = mo.load_model("market").generate(count, years, seed=1)
    sets = {
        "wilkie-1986": mo.load_model("wilkie-1986").generate(count, years, seed=1),
        "market": market,
        "market, flat": attrs.evolve(market, prefer_curves=False),
        "wild, flat": wild_scenarios(1, years, count, swing=1),
        "wild, curved": wild_scenarios(1, years, count, curved=True, swing=1),
    }
    annuitant = {"entry_age": 80, "term": 20, "benefit": 5000, "premium": 90_000}
    assured = {"entry_age": 45, "term": 10, "benefit": 50_000}
    cases = {
        "endowment": (mo.load_product("endowment-10", frequency=12), assured),
        "level annuity": (mo.load_product("annuity"), annuitant),
        "linked annuity": (mo.load_product("annuity", increases="prices"), annuitant),
        "collared annuity": (mo.load_product("annuity", **COLLAR), annuitant),
    }
    print(f"  {'':18}" + "".join(f"{name:>14}" for name in sets))
    outlooks = {
        (label, date + 1, number): life.Outlook.of(scenarios, date + 1, number, PAST_INFLATION)
        for label, scenarios in sets.items()
        for date, number in np.ndindex(years - 1, count)
    }
    for name, (product, terms) in cases.items():
        worst = dict.fromkeys(sets, 0.0)
        for row in (terms | {"duration": duration} for duration in (2, 6, 11)):
            line = line_of(product, [row])
            policy = life.priced(life.from_row(line, row))
            ours = {label: liabilities(line, x).realistic_reserve for label, x in sets.items()}
            for (label, date, number), outlook in outlooks.items():
                exact, gross = life.realistic_reserve(policy, outlook)
                worst[label] = max(worst[label], abs(ours[label][date, number] - exact) / gross)
        print(f"  {name:18}" + "".join(f"{gap:14.3%}" for gap in worst.values()))


def runs_of_years() -> None:
    print("A sum assured on a bond: its value in runs of years, against a put for each month")
    product = mo.load_product("unit-linked-bond", death_benefit=1)
    outlook = life.Outlook.of_market(MARKET, PAST_INFLATION)
    covers = (0.5, 0.8, 1, 1.25, 2)

    def errors(ages: tuple[int, ...], term: int, cover: float) -> list[float]:
        row = {"duration": 30, "term": term, "fund_value": 40_000, "sum_assured": 40_000 * cover}
        rows = [row | {"entry_age": age, "premium": 0, "guarantee": 0, "count": 1} for age in ages]
        line = mo.PEPLine(product, as_policies(rows, "monthly", mo.PEPPolicies), timing="monthly")
        exact = []
        for plan in (linked.from_row(line, row) for row in rows):
            moments = linked.expected_income(plan, plan.opening(), outlook)[1]
            exact.append(plan.options(moments, outlook.nominal, linked.volatility_of(line))[0])
        return list(valued(line).policy_values["claims"] / exact - 1)

    print(f"  {'sum assured / units':34}" + "".join(f"{cover:9.2f}" for cover in covers))
    files = [(ages, mo.FOR_LIFE) for ages in ((40,), (60,), (85,), (40, 85))] + [((60,), 10)]
    for ages, term in files:
        by_age = np.transpose([errors(ages, term, cover) for cover in covers])
        for age, found in zip(ages, by_age, strict=True):
            length = "for life" if term == mo.FOR_LIFE else f"for {term} years"
            label = f"age {age} {length}" + ", in one file" * (len(ages) > 1)
            print(f"  {label:34}" + "".join(f"{error:+9.2%}" for error in found))


def annuitant(duration: int) -> tuple[mo.Line, np.ndarray]:
    """A man of 65 with a collared annuity, and what he is paid by month if it never rises."""
    row = {"entry_age": 65, "term": mo.FOR_LIFE, "benefit": 1, "premium": 1, "duration": duration}
    level = line_of(mo.load_product("annuity", expenses={"initial": 0, "renewal": 0}), [row])
    collared = line_of(attrs.evolve(level.product, **COLLAR), [row])
    return collared, valued(level).cash_flows["claims"].to_numpy()


def by_month(index: np.ndarray, rise_before: float) -> np.ndarray:
    """From `[year, scenario]` to months from −12, moving geometrically."""
    logs = np.log(np.vstack([index[:1] / (1 + rise_before), index]) / index[0])
    part = np.arange(12)[:, None] / 12
    return np.exp(logs[:-1, None] * (1 - part) + logs[1:, None] * part).reshape(-1, index.shape[1])


def collared_values(scenarios: mo.Scenarios, duration: int, discount: np.ndarray) -> np.ndarray:
    """For each scenario, with the collar on the office's years and then on the policy's."""
    paid, prices = annuitant(duration)[1], scenarios.price_index
    months = np.arange(len(paid))
    weights = paid[:, None] * by_month(discount, 0.0)[12 + months]
    anniversaries = slice(12 - duration, None, 12)
    rises = np.clip(prices[1:] / prices[:-1], 1 + FLOOR, 1 + CAP)
    office = by_month(np.vstack([prices[:1], rises.cumprod(axis=0)]), PAST_INFLATION)[anniversaries]
    own = by_month(prices, PAST_INFLATION)[anniversaries]
    own = np.vstack([own[:1], np.clip(own[1:] / own[:-1], 1 + FLOOR, 1 + CAP)]).cumprod(axis=0)
    year = (duration + months) // 12
    return np.array([(weights * (index / index[0])[year]).sum(axis=0) for index in (office, own)])


def office_years() -> None:
    print("A 0% to 5% collar on the office's years, against the policy's: error in present value")
    for name in ("wilkie-1986", "market"):
        scenarios = mo.load_model(name).generate(COUNT, YEARS + 1, seed=1)
        discount = 1 / np.cumprod(1 + scenarios.returns["cash"], axis=0)
        for duration in (3, 6, 9):
            office, own = collared_values(scenarios, duration, discount)
            errors = office / own - 1
            low, high = np.percentile(errors, [1, 99])
            print(
                f"  {name}, {duration} months past an anniversary: mean {errors.mean():+.2%}, "
                f"standard deviation {errors.std():.2%}, 1% to 99% {low:+.2%} to {high:+.2%}"
            )


def option_value() -> None:
    print("The collar's option value: risk-neutral value of the payments, over the reserve")
    for inflation in (0.01, 0.02, 0.025, 0.03, 0.04, 0.05):
        market = mo.Market("gbp-2025-12", inflation=inflation)
        model = mo.load_model("market", measure="risk-neutral", market=market)
        scenarios = model.generate(COUNT, YEARS + 1, seed=1)
        line, paid = annuitant(12)
        reserve = liabilities(line, scenarios.block(0, 1)).realistic_reserve[0, 0]
        values = collared_values(scenarios, 12, scenarios.deflator)[1]
        # The level annuity and the fully linked one have known values, which steady the estimate.
        months = np.arange(len(paid))
        deflated = paid[:, None] * by_month(scenarios.deflator, 0.0)[12 + months]
        prices = scenarios.price_index[months // 12]
        implied = market.real.discount(months // 12) / market.nominal.discount(months // 12)
        known = paid * market.nominal.discount(months / 12)
        controls = np.column_stack(
            [deflated.sum(axis=0) - known.sum(), (deflated * prices).sum(axis=0) - known @ implied]
        )
        values -= controls @ np.linalg.lstsq(controls - controls.mean(axis=0), values)[0]
        error = values.std() / np.sqrt(COUNT) / reserve
        print(
            f"  implied inflation {inflation:.1%}: {values.mean() / reserve - 1:+.2%} ± {error:.2%}"
        )


if __name__ == "__main__":
    whole_terms()
    runs_of_years()
    office_years()
    option_value()

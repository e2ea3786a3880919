"""The accuracy of a with-profits fund's cost of guarantees, and of its groups.

Run it with `python -m benchmarks.with_profits_accuracy`.
"""

import numpy as np

import modeloffice as mo
from benchmarks.with_profits import MARKET, mixed_fund

FUND, PRODUCT = "business.savings", "business.savings.product"
AS_THE_CLOSED_FORM = {
    f"{PRODUCT}.bonus": 0.01,
    f"{PRODUCT}.smoothing": 0,
    f"{PRODUCT}.estate_limit": "none",
}
QUICK_AND_SURE = {
    f"{FUND}.basis": {"from": "with-profits", "risk_neutral_scenarios": 10_000},
    "solvency.usual_stresses": False,
}
VOLATILITY = f"{FUND}.basis.volatility"
OF_THE_MIX = dict.fromkeys(("gilts", "equity", "property"), 0.1)
"""The yearly deviation of the fund's log return over 15 years, on the market model."""


def against_the_risk_neutral_run() -> None:
    print("The starter study's cost of guarantees: closed form, run, and its standard error")
    cases = {
        "Its real rules": {},
        "No estate is paid out": {f"{PRODUCT}.estate_limit": "none"},
        "Nor any smoothing, with a fixed bonus": AS_THE_CLOSED_FORM,
        "The same, with the model's volatility": AS_THE_CLOSED_FORM | {VOLATILITY: OF_THE_MIX},
        "Its real rules, all in equities": {f"{PRODUCT}.fund": {"equity": 1}},
    }
    for name, changes in cases.items():
        study = mo.load_study("with-profits-fund", QUICK_AND_SURE | changes)
        fund = mo.value(study).headline()["with_profits"]["lines"]["savings"]
        run = fund["risk_neutral"]
        figures = (
            fund["cost_of_guarantees"],
            run["cost_of_guarantees"],
            run["cost_of_guarantees_se"],
        )
        print(f"  {name}:", *(f"{x:,.0f}" for x in figures))


def grouping() -> None:
    print("1,000 mixed policies in groups, against each on its own")
    scenarios = mo.load_model("market", market=MARKET).generate(200, 30)

    def figures(model_points: int) -> dict[str, float]:
        line = mixed_fund(1000, model_points)
        office = mo.Office(
            [line], {"gilts": 1}, initial_assets=1e7, statutory=mo.SolvencyBasis(), market=MARKET
        )
        paths = office.liabilities(scenarios).figures
        opening = ("cost_of_guarantees", "best_estimate", "notional_scr")
        paid = ("guarantees_paid", "cash_flow_claims", "transfers")
        return {x: paths[x][0, 0] for x in opening} | {x: np.sum(paths[x]) for x in paid}

    exact = figures(1000)
    for count in (1, 6, 20):
        gaps = (f"{name} {x / exact[name] - 1:+.2%}" for name, x in figures(count).items())
        print(f"  {count} for each year:", ", ".join(gaps))


if __name__ == "__main__":
    against_the_risk_neutral_run()
    grouping()

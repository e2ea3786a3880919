"""The office's revenue account, for the pack."""

from collections.abc import Sequence

import pandas as pd

from modeloffice.notes import capitalised
from modeloffice.office.results import OfficeResults
from modeloffice.reports.blocks import Format, Table

_INCOME = {
    "premiums": "Premiums",
    "fees": "Charges on units",
    "transfers": "Transfers from with-profits",
    "investment_return": "Investment return",
}
_OUTGO = {"claims": "Claims and annuities", "calls": "Support for with-profits, net"}
_SHOWN_UNDER = {"death_claims": "claims", "repayments": "calls", "initial_charges": "fees"}
_RESULT = {
    "release_of_reserves": "Fall in technical provisions",
    "profit_before_tax": "Profit before tax",
    "tax": "Tax",
    "profit": "Profit after tax",
    "opening_own_funds": "Own funds at the start",
    "own_funds": "Own funds before the dividend",
    "dividend": "Dividend",
}
_TOTALS = ("profit_before_tax", "profit", "own_funds")


def account_table(results: OfficeResults, years: Sequence[int]) -> Table:
    account = results.revenue_account().loc[list(years)].rename(columns=_SHOWN_UNDER)
    account = account.T.groupby(level=0, sort=False).sum().T
    others = [name for name in account.columns if name not in (*_INCOME, *_RESULT)]
    untaxed = () if "tax" in results.figures else ("tax", "profit")
    names = [
        name
        for name in (*_INCOME, *others, *_RESULT)
        if name in account and name not in untaxed and (name in _RESULT or account[name].any())
    ]
    labels = _INCOME | _OUTGO | _RESULT
    rows = {labels.get(x, capitalised(x.replace("_", " "))): account[x].to_numpy() for x in names}
    rows["SCR"] = results.sampling.average(results.measure("scr")[list(years)])
    rows["Typical cover"] = results.percentiles("cover", [50]).iloc[list(years), 0].to_numpy()
    frame = pd.DataFrame.from_dict(rows, "index", columns=[f"Year {year}" for year in years])
    formats: list[Format] = ["money" for _ in range(len(rows) - 1)]
    note = "Averages over the scenarios, in the money of the day. Outgo is negative."
    if results.by_line:
        note += (
            " A with-profits fund stands outside, and the provisions are net of the part of its "
            "estate that counts."
        )
    if results.wound_up.any():
        note += " An office that has been wound up counts as nil."
    return Table(
        "Revenue account",
        frame.rename_axis("").reset_index(),
        note=note,
        row_formats=[*formats, "percent0"],
        bold_rows=[number for number, name in enumerate(names) if name in _TOTALS],
    )

"""An appraisal's year-by-year tables. The three methods have live formulas."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from modeloffice.analyses.appraisal.line_value import LineAppraisal
from modeloffice.reports.blocks import Block, Figure, Format, Page, Paragraph, Table, Workings

_FORMATS: dict[str, Format] = {
    "Year": "year",
    "Implied rate": "percent2",
    "Policies": "number",
    "Share staying": "factor",
}
_VALUE = {"Appraised value": "{Value of earnings} - {Value of expenses}"}
_TIMING = "Amounts and values are at the start of each year, before the cost of any guarantees."

Method = Callable[[LineAppraisal, str], tuple[pd.DataFrame, dict[str, float], dict[str, str]]]
"""From a line, and a suffix that keeps its inputs apart, to its table, inputs and formulas."""


def label(key: str) -> str:
    return key.replace("risk_free", "risk-free").replace("_", " ").capitalize()


def _shown(table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Format]]:
    frame = table.reset_index().rename(columns=label)
    return frame, {name: _FORMATS.get(name, "money") for name in frame.columns}


def _discounting(fee_rate: str, expense_rate: str) -> dict[str, str]:
    return {
        "Net profit": "{Earnings} - {Expenses}",
        "Value of earnings": f"{{Earnings}} + {{Value of earnings[+1]}} / (1 + {{{fee_rate}}})",
        "Value of expenses": f"{{Expenses}} + {{Value of expenses[+1]}} / (1 + {{{expense_rate}}})",
    }


def _risk_discount(
    line: LineAppraisal, suffix: str
) -> tuple[pd.DataFrame, dict[str, float], dict[str, str]]:
    inputs = {"fee_rate": line.basis.fee_rate, "expense_rate": line.basis.expense_rate}
    return line.risk_discount, inputs, _discounting(f"fee_rate{suffix}", f"expense_rate{suffix}")


def _cost_of_capital(
    line: LineAppraisal, suffix: str
) -> tuple[pd.DataFrame, dict[str, float], dict[str, str]]:
    basis, earned = line.basis, f"{{earned_return{suffix}}}"
    formulas: dict[str, str] = {}
    parts = (("Earnings", "lapse_charge", "+", "-"), ("Expenses", "expense_charge", "-", "+"))
    for part, rate, on_rate, on_value in parts:
        charge, value = f"{{{rate}{suffix}}}", f"{part} present value"
        formulas |= {
            value: f"{{{part}}} + {{{value}[+1]}} / (1 + {earned})",
            f"{part} at risk": f"{{{value}}} - {{{part}}}",
            f"{part} charge": f"{charge} * {{{part} at risk}}",
            f"{part} adjustment": f"({{{part} charge}} + {{{part} adjustment[+1]}})"
            f" / (1 + {earned} {on_rate} {charge})",
            f"Value of {part.lower()}": f"{{{value}}} {on_value} {{{part} adjustment}}",
        }
    inputs = {
        "earned_return": basis.best.earned_return,
        "lapse_charge": basis.lapse_charge,
        "expense_charge": basis.expense_charge,
    }
    return line.cost_of_capital, inputs, formulas


def _risk_neutral(
    line: LineAppraisal, suffix: str
) -> tuple[pd.DataFrame, dict[str, float], dict[str, str]]:
    inputs, rate = {"risk_free_rate": line.basis.best.risk_free_rate}, f"risk_free_rate{suffix}"
    return line.risk_neutral, inputs, _discounting(rate, rate)


def method_pages(lines: Mapping[str, LineAppraisal]) -> Iterator[Page]:
    methods: dict[str, tuple[Method, str]] = {
        "Risk discount rates": (
            _risk_discount,
            "Expected earnings and expenses are each discounted at their own rate. The implied "
            "rate is the one that gives net profit the same value.",
        ),
        "Cost of capital": (
            _cost_of_capital,
            "Expected amounts are discounted at the earned return. The value of later years is at "
            "risk, and bears a charge at each year's end. The adjustment is the value of those.",
        ),
        "Risk neutral": (
            _risk_neutral,
            "Prudent amounts are discounted at the risk-free rate. Values after year 1 differ "
            "from the other methods', as they suppose that the prudent assumptions came true.",
        ),
    }
    for title, (method, explanation) in methods.items():
        blocks: list[Block] = [Paragraph(f"{explanation} {_TIMING}")]
        for number, (name, line) in enumerate(lines.items(), 1):
            suffix = f"_{number}" if len(lines) > 1 else ""
            table, rates, formulas = method(line, suffix)
            frame, formats = _shown(table)
            inputs = {
                key + suffix: Figure(label(key), rate, "percent2") for key, rate in rates.items()
            }
            blocks.append(
                Workings(
                    title=name,
                    frame=frame,
                    formats=formats,
                    formulas=formulas | _VALUE,
                    inputs=inputs,
                )
            )
        yield Page(title, blocks)


def projection_pages(lines: Mapping[str, LineAppraisal]) -> Iterator[Page]:
    for title, basis in (("Best estimate", "expected"), ("Risk-neutral projection", "neutral")):
        tables = []
        for name, line in lines.items():
            table = getattr(line, basis).table
            used = table.loc[:, table.any() | (table.columns == "expenses")]
            tables.append(Table(name, *_shown(used), _how_to_read(table)))
        yield Page(title, tables)


def _how_to_read(table: pd.DataFrame) -> str:
    if "closing_fund" in table:
        return (
            "Fees and benefits fall at the end of each year or month, and other payments at its "
            "start. Earnings are charges less commission and claims, valued at the year's start."
        )
    if "closing_reserve" in table:
        return (
            "Payments are valued at the start of each year. Earnings are the opening "
            "reserve and income, "
            "less outgo other than expenses, less the closing reserve discounted for a year."
        )
    return "The best estimate, with the risk-neutral margins applied to its profits."

"""Number formats, as text and as Excel shows them."""

import datetime
import math
import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.reports.blocks import Format, Table

_FORBIDDEN = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMATS: dict[Format, tuple[str, str]] = {
    "money": (",.0f", "#,##0"),
    "money2": (",.2f", "#,##0.00"),
    "thousands": (",.0f", '#,##0,"k"'),
    "millions": (",.1f", '#,##0.0,,"m"'),
    "millions2": (",.2f", '#,##0.00,,"m"'),
    "rate": (".6g", "0.0###%"),
    "percent0": (".0%", "0%"),
    "percent": (".1%", "0.0%"),
    "percent2": (".2%", "0.00%"),
    "integer": (",.0f", "#,##0"),
    "year": (".0f", "0"),
    "number": (",.2f", "#,##0.00"),
    "factor": (",.4f", "#,##0.0000"),
    "probability": (",.6f", "#,##0.000000"),
    "general": (".10g", "General"),
}
UNITS: dict[Format, tuple[float, str]] = {
    "thousands": (1e3, "k"),
    "millions": (1e6, "m"),
    "millions2": (1e6, "m"),
    "rate": (0.01, "%"),
}


def excel_format(style: Format) -> str:
    return _FORMATS[style][1]


def as_text(value: Any, style: Format = "general") -> str:
    if not is_number(value):
        return str(plain(value) or "")
    if math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "minus infinity" if float(value) < 0 else "infinity"
    unit, symbol = UNITS.get(style, (1.0, ""))
    return format(float(value) / unit, "z" + _FORMATS[style][0]) + symbol


def money(amount: float, currency: str = "") -> str:
    """An amount for a sentence, to three significant figures: £130,000, or £1.25 million."""
    if not math.isfinite(amount):
        return as_text(amount)
    size = float(f"{abs(amount):.3g}")
    figure = f"{size:.2f}".removesuffix(".00") if size < 10 else f"{size:,.0f}"
    for unit, word in ((1e6, "million"), (1e9, "billion")):
        if size >= unit:
            figure = f"{size / unit:,.10g} {word}"
    return _with_currency(amount, figure, currency)


def in_full(amount: float, currency: str, style: Format = "money") -> str:
    """An amount for a sentence, with all the digits that a table would show."""
    return _with_currency(amount, as_text(abs(amount), style), currency)


def _with_currency(amount: float, figure: str, currency: str) -> str:
    sign = "−" if amount < 0 and figure.strip("0.") else ""
    return f"{sign}{currency}{' ' if currency[-1:].isalpha() else ''}{figure}"


def plain(value: Any) -> Any:
    """A value as a cell can hold it: a finite number, text, a date or None."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, int | float):
        return value if math.isfinite(value) else as_text(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    return value if isinstance(value, datetime.date) else str(value)


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def numeric_columns(table: Table) -> list[bool]:
    """Which columns are set to the right. The first labels the rows, so it is not."""
    return [
        position > 0 and any(map(is_number, column))
        for position, (_, column) in enumerate(table.frame.items())
    ]


def cell_text(text: str) -> str:
    """Text without the characters that XML forbids, cut to what a cell can hold."""
    return _FORBIDDEN.sub("\ufffd", text)[:32_767]

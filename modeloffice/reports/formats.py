"""Number formats, as text and as Excel shows them."""

import math
from numbers import Real
from typing import Any

import pandas as pd

from modeloffice.reports.blocks import Format

_FORMATS: dict[Format, tuple[str, str]] = {
    "money": (",.0f", "#,##0"),
    "money2": (",.2f", "#,##0.00"),
    "percent0": (".0%", "0%"),
    "percent": (".1%", "0.0%"),
    "percent2": (".2%", "0.00%"),
    "integer": (",.0f", "#,##0"),
    "year": (".0f", "0"),
    "number": (",.2f", "#,##0.00"),
    "factor": (",.4f", "#,##0.0000"),
    "general": (".6g", "General"),
}


def excel_format(style: Format) -> str:
    return _FORMATS[style][1]


def as_text(value: Any, style: Format = "general") -> str:
    if isinstance(value, bool) or not isinstance(value, Real):
        return "" if value is None or value is pd.NA else str(value)
    if math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "minus infinity" if float(value) < 0 else "infinity"
    return format(float(value), "z" + _FORMATS[style][0])

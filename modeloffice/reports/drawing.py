"""How a chart is drawn, as far as the workbook and the plots agree."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.reports.blocks import Chart, Format
from modeloffice.reports.formats import as_text, is_number

if TYPE_CHECKING:
    from modeloffice.reports.brand import Palette

_PERCENTILE = re.compile(r"p?(\d+(?:\.\d+)?)(?:%|st|nd|rd|th)?(?: percentile)?", re.IGNORECASE)
_SYMBOLS = ("circle", "square", "triangle", "diamond")
_FEW_POINTS = 3
_LETTERS_ACROSS = 84


@attrs.frozen
class Scale:
    """An axis with round numbers at its ticks."""

    low: float
    high: float
    step: float

    @classmethod
    def over(cls, values: Any, steps: int = 7, least_step: float = 0.0) -> "Scale":
        known = np.asarray(values, dtype=float)
        known = known[np.isfinite(known)]
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
        if high - low <= 1e-9 * abs(high):
            reach = abs(high) / 10 or 0.1
            low, high = (low - reach if low else 0.0), high + reach
        rough = max((high - low) / steps, least_step)
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(unit * size for size in (1, 2, 5, 10) if unit * size >= rough * (1 - 1e-9))
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        return cls(*(float(f"{x:.12g}") for x in (first * step, last * step, step)))

    def format(self, style: Format) -> tuple[int, bool]:
        """The decimal places that tell the ticks apart, and whether they are percentages."""
        percent = style.startswith("percent")
        step = self.step * (100 if percent else 1)
        return max(-math.floor(math.log10(step) + 1e-9), 0), percent


def drawn(chart: Chart) -> pd.DataFrame:
    """The chart's frame, with NaN for all that cannot be drawn, and no empty rows in a fan."""
    series = chart.frame.iloc[:, 1:].astype(float).replace([np.inf, -np.inf], np.nan)
    frame = pd.concat([chart.frame.iloc[:, :1], series], axis=1).rename(columns=str)
    return frame[series.notna().all(axis=1)] if chart.kind == "fan" else frame


def has_numeric_x(chart: Chart) -> bool:
    return all(map(is_number, chart.frame.iloc[:, 0]))


def x_scale(chart: Chart) -> Scale:
    x = chart.frame.iloc[:, 0].to_numpy(dtype=float)
    whole = bool((x == np.round(x)).all())
    return Scale.over(x, 10 if whole and chart.kind != "scatter" else 7, float(whole))


def y_scale(chart: Chart) -> Scale:
    values = drawn(chart).iloc[:, 1:].to_numpy()
    if chart.kind == "area":
        values = np.nancumsum(values, axis=1)
    ends = [0.0] if chart.kind in ("area", "column", "bar") else []
    if chart.threshold:
        ends.append(chart.threshold[1])
    scale = Scale.over([*values.ravel(), *ends])
    if chart.threshold and scale.low == chart.threshold[1] != 0:  # Keep it off the axis.
        return attrs.evolve(scale, low=scale.low - scale.step)
    return scale


def axis_title(title: str, style: Format, currency: str) -> str:
    needs_unit = currency and style.startswith("money") and currency not in title
    if not needs_unit:
        return title
    return f"{title[:-1]}, {currency})" if title.endswith(")") else f"{title} ({currency})"


def percentile_name(column: str) -> str:
    """A reader's name for a column such as p5. Any other name is kept."""
    if not (found := re.fullmatch(r"p(\d+(?:\.\d+)?)", column)):
        return column
    level = found[1]
    ending = "th" if level[-2:-1] == "1" else {"1": "st", "2": "nd", "3": "rd"}.get(level[-1], "th")
    return "Median" if level == "50" else f"{level}{ending} percentile"


def band_names(columns: Sequence[str]) -> list[str]:
    """A fan's bands, from the outermost."""
    names = []
    for low, high in zip(columns[: len(columns) // 2], reversed(columns), strict=False):
        start, end = _PERCENTILE.fullmatch(low), _PERCENTILE.fullmatch(high)
        if start and end and math.isclose(float(start[1]) + float(end[1]), 100):
            names.append(f"Middle {float(end[1]) - float(start[1]):g}% of scenarios")
        else:
            names.append(f"{percentile_name(low)} to {percentile_name(high)}")
    return names


def label_step(chart: Chart) -> int:
    """How many categories there are to each label, so that the labels do not touch."""
    labels = [as_text(x, chart.x_format) for x in chart.frame.iloc[:, 0]]
    room = _LETTERS_ACROSS // (max(map(len, labels), default=0) + 2)
    return next(n for n in (1, 2, 5, 10, 20, 50, len(labels)) if len(labels) <= n * max(room, 1))


@attrs.frozen
class Pen:
    colour: str
    dash: int | None = None
    """Which of six patterns its line has, the first two being solid. None is no line."""
    symbol: str | None = None
    size: int = 6


def pens(chart: Chart, palette: "Palette") -> list[Pen]:
    """How each series of a line chart or a scatter is drawn. They differ in more than colour."""
    counts = drawn(chart).iloc[:, 1:].count()
    if chart.kind == "line":
        marked = len(chart.frame) <= 12
        return [
            Pen(palette.series(n), n % 6, _SYMBOLS[n % 4] if marked else None)
            for n in range(len(counts))
        ]
    chosen = [name for name, n in counts.items() if n <= _FEW_POINTS < counts.max()]
    clouds = [name for name in counts.index if name not in (*chosen, *chart.joined)]
    # Later series are drawn on top and matter more, so they are darker.
    shades = [palette.main, palette.second, palette.band(0, 2), palette.third]
    found = {name: Pen(palette.main, dash=0) for name in chart.joined}
    for n, name in enumerate(reversed(clouds)):
        found[name] = Pen(shades[n % 4], None, _SYMBOLS[n % 4], 5)
    for n, name in enumerate(reversed(chosen)):
        pen = Pen((palette.accent, palette.text)[n % 2], None, _SYMBOLS[-1 - n % 4], 11)
        found.setdefault(str(name), pen)
    return [found[name] for name in counts.index]

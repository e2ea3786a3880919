"""How a chart is drawn, as far as the workbook and the plots agree."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.reports.blocks import Chart, Format
from modeloffice.reports.formats import is_number

if TYPE_CHECKING:
    from modeloffice.reports.brand import Palette

_PERCENTILE = re.compile(r"p?(\d+(?:\.\d+)?)(?:%|st|nd|rd|th)?(?: percentile)?", re.IGNORECASE)
_SYMBOLS = ("circle", "square", "triangle", "diamond")
DOT = 4
"""The size of each of a scatter's many points."""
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


@lru_cache(maxsize=32)
def drawn(chart: Chart) -> pd.DataFrame:
    """The chart's frame, with NaN for all that cannot be drawn, and no empty rows in a fan."""
    series = chart.frame.iloc[:, 1:].astype(float).replace([np.inf, -np.inf], np.nan)
    frame = pd.concat([chart.frame.iloc[:, :1], series], axis=1).rename(columns=str)
    return frame[series.notna().all(axis=1)] if chart.kind == "fan" else frame


def is_blank(chart: Chart) -> bool:
    """Whether it would be bare axes."""
    values = drawn(chart).iloc[:, 1:]
    shown = values.fillna(0) != 0 if chart.kind in ("bar", "column", "area") else values.notna()
    return not shown.to_numpy().any()


def waterfall_parts(chart: Chart) -> dict[str, Any]:
    """Series to stack: a gap, and then each kind of step above nil and below it."""
    start, end = drawn(chart).iloc[:, 1:].to_numpy().T
    is_total, start = np.isnan(start), np.nan_to_num(start)
    low, high = np.minimum(start, end), np.maximum(start, end)
    above, below = high.clip(0) - low.clip(0), low.clip(None, 0) - high.clip(None, 0)
    kinds = {
        "Total": is_total,
        "Rise": ~is_total & (end >= start),
        "Fall": ~is_total & (end < start),
    }
    return {
        "Gap": low.clip(0) + high.clip(None, 0),
        **{name: above * is_so for name, is_so in kinds.items()},
        **{f"{name} below nil": below * is_so for name, is_so in kinds.items()},
    }


def waterfall_colours(palette: "Palette") -> list[str]:
    """Of those series, after the gap."""
    return [palette.main, palette.second, palette.accent] * 2


def has_numeric_x(chart: Chart) -> bool:
    return all(map(is_number, chart.frame.iloc[:, 0]))


def x_scale(chart: Chart) -> Scale:
    x = chart.frame.iloc[:, 0].to_numpy(dtype=float)
    whole = bool((x == np.round(x)).all())
    first = x.min() if chart.x_format == "year" and x.min() > 1000 else 0.0
    scale = Scale.over(x - first, 10 if whole and chart.kind != "scatter" else 7, float(whole))
    return Scale(scale.low + first, scale.high + first, scale.step)


def y_scale(chart: Chart) -> Scale:
    values = drawn(chart).iloc[:, 1:].to_numpy()
    if chart.kind == "area":
        values = np.nancumsum(values, axis=1)
    ends = [0.0] if chart.kind in ("area", "column", "bar") else []
    if chart.kind == "waterfall":  # From nil, the steps of a quarter would be slivers.
        low, high = np.nanmin(values), np.nanmax(values)
        ends = [max(low - (high - low) / 2, 0.0)]
    if chart.threshold:
        ends.append(chart.threshold[1])
    scale = Scale.over([*values.ravel(), *ends])
    if chart.threshold and scale.low == chart.threshold[1] != 0:  # Keep it off the axis.
        return attrs.evolve(scale, low=scale.low - scale.step)
    return scale


@attrs.frozen
class Ticks:
    """An axis's title and number format. Large sums are in thousands or millions."""

    title: str
    places: int
    percent: bool
    thousands: int
    """The power of 1,000 that the numbers are in."""
    separator: str

    @classmethod
    def of(
        cls, title: str, style: Format, scale: Scale, currency: str, crowded: bool = False
    ) -> "Ticks":
        size, thousands = max(abs(scale.low), abs(scale.high)), 0
        if style.startswith("money"):
            thousands = 2 if size >= 5e6 else int(crowded and size >= 1e4)
            symbol = "" if currency in title else currency
            if unit := f"{symbol} {('', 'thousand', 'million')[thousands]}".strip():
                title = f"{title[:-1]}, {unit})" if title.endswith(")") else f"{title} ({unit})"
        percent = style.startswith("percent")
        step = scale.step * (100 if percent else 1) / 1000**thousands
        places = next((n for n in range(9) if abs(round(step, n) - step) < 1e-6 * step), 2)
        return cls(title.strip(), places, percent, thousands, "" if style == "year" else ",")

    @property
    def excel_format(self) -> str:
        decimals = "." + "0" * self.places if self.places else ""
        whole = "#,##0" if self.separator else "0"
        return whole + decimals + "," * self.thousands + "%" * self.percent

    def text(self, value: float) -> str:
        code = f"z{self.separator}.{self.places}{'%' if self.percent else 'f'}"
        return format(value / 1000**self.thousands, code)


def y_ticks(chart: Chart, currency: str) -> Ticks:
    return Ticks.of(chart.y_title, chart.y_format, y_scale(chart), currency)


def x_ticks(chart: Chart, currency: str, to_scale: bool) -> Ticks:
    """For a numeric x. Where it is not drawn to scale, each value is a category."""
    title, x = str(chart.frame.columns[0]), chart.frame.iloc[:, 0].to_numpy(dtype=float)
    if to_scale:
        return Ticks.of(title, chart.x_format, x_scale(chart), currency)
    each = [
        Ticks.of(title, chart.x_format, Scale(x.min(), x.max(), abs(value) or 1e9), currency, True)
        for value in x
    ]
    finest = max(each, key=lambda ticks: ticks.places)
    return attrs.evolve(finest, places=min(finest.places, 4))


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


def label_step(labels: Sequence[str]) -> int:
    """How many categories there are to each label, so that the labels do not touch."""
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
        colours = [palette.series(n) for n in range(len(counts) + 1)]
        if chart.threshold and palette.accent in colours:  # The threshold has that colour.
            colours.remove(palette.accent)
        return [
            Pen(colours[n], n % 6, _SYMBOLS[n % 4] if marked else None) for n in range(len(counts))
        ]
    chosen = [name for name, n in counts.items() if n <= _FEW_POINTS < counts.max()]
    clouds = [name for name in counts.index if name not in (*chosen, *chart.joined)]
    # Later series are drawn on top and matter more, so they are darker.
    shades = palette.dots
    found = {name: Pen(palette.main, dash=0) for name in chart.joined}
    for n, name in enumerate(reversed(clouds)):
        found[name] = Pen(shades[n % 4], None, _SYMBOLS[n % 4], DOT)
    for n, name in enumerate(reversed(chosen)):
        pen = Pen(
            (palette.accent, palette.text, palette.third)[n % 3], None, _SYMBOLS[-1 - n % 4], 11
        )
        found.setdefault(str(name), pen)
    return [found[name] for name in counts.index]

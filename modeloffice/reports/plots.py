"""A report's charts in matplotlib, which is the `plot` extra."""

import base64
import io
import textwrap
from importlib.util import find_spec
from typing import Any

import numpy as np

from modeloffice.reports import drawing
from modeloffice.reports.blocks import Chart
from modeloffice.reports.brand import Palette
from modeloffice.reports.formats import as_text

_SIZE = (7.5, 4.2)
_DASHES = ("-", "-", "--", ":", "-.", (0, (8, 3)))
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}


def can_plot() -> bool:
    return find_spec("matplotlib") is not None


def plot(chart: Chart, palette: Palette, currency: str = "", ax: Any = None) -> Any:
    """Draw a chart on some axes, or on new ones, and return them."""
    if ax is None:
        if not can_plot():
            raise ModuleNotFoundError(
                'Plots need matplotlib. Install it with: pip install "modeloffice[plot]"'
            )
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=_SIZE, layout="constrained")
    frame = drawing.drawn(chart)
    to_scale = drawing.has_numeric_x(chart) and chart.kind not in ("column", "bar")
    x = frame.iloc[:, 0].to_numpy(float) if to_scale else np.arange(len(frame))
    series = {str(name): values.to_numpy() for name, values in frame.iloc[:, 1:].items()}
    draw = {"fan": _fan, "line": _lines, "scatter": _lines, "area": _area, "waterfall": _waterfall}
    draw.get(chart.kind, _bars)(ax, chart, x, series, palette)
    if chart.threshold and chart.kind != "bar":
        label, level = chart.threshold
        ax.axhline(level, color=f"#{palette.accent}", linestyle="--", linewidth=1.3, label=label)

    across, up = (ax.yaxis, ax.xaxis) if chart.kind == "bar" else (ax.xaxis, ax.yaxis)
    _scale(up, drawing.y_scale(chart), drawing.y_ticks(chart, currency))
    up.grid(color=f"#{palette.grid}")
    if to_scale:
        _scale(across, drawing.x_scale(chart), drawing.x_ticks(chart, currency, True))
    else:
        _categories(across, chart, currency)
    _finish(ax, chart, palette)
    return ax


def png_uri(chart: Chart, palette: Palette, currency: str) -> str:
    """A chart as a picture for a web page. It opens no window."""
    from matplotlib.figure import Figure

    figure, stream = Figure(figsize=_SIZE, layout="constrained"), io.BytesIO()
    plot(chart, palette, currency, figure.subplots())
    figure.savefig(stream, format="png", dpi=130)
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _fan(ax: Any, chart: Chart, x: Any, series: dict[str, Any], palette: Palette) -> None:
    names, values = list(series), list(series.values())
    bands = drawing.band_names(names)
    for number, name in enumerate(bands):
        colour = f"#{palette.band(number, len(bands))}"
        ax.fill_between(x, values[number], values[-1 - number], color=colour, lw=0, label=name)
    middle = drawing.percentile_name(names[len(bands)])
    ax.plot(x, values[len(bands)], color=f"#{palette.main}", linewidth=2, label=middle)


def _lines(ax: Any, chart: Chart, x: Any, series: dict[str, Any], palette: Palette) -> None:
    for (name, y), pen in zip(series.items(), drawing.pens(chart, palette), strict=True):
        shown = ~np.isnan(y) if chart.kind == "scatter" else slice(None)
        ax.plot(
            x[shown],
            y[shown],
            color=f"#{pen.colour}",
            linestyle="none" if pen.dash is None else _DASHES[pen.dash],
            linewidth=2,
            marker=_MARKERS.get(pen.symbol or ""),
            markersize=0.85 * pen.size,
            label=name,
        )


def _area(ax: Any, chart: Chart, x: Any, series: dict[str, Any], palette: Palette) -> None:
    colours = [f"#{palette.series(number)}" for number in range(len(series))]
    ax.stackplot(x, np.nan_to_num(list(series.values())), labels=list(series), colors=colours)


def _waterfall(ax: Any, chart: Chart, x: Any, series: dict[str, Any], palette: Palette) -> None:
    (_, gap), *parts = drawing.waterfall_parts(chart).items()
    for (name, values), colour in zip(parts, drawing.waterfall_colours(palette), strict=True):
        ax.bar(x, values, 0.7, gap, color=f"#{colour}", label=None if "below" in name else name)


def _bars(ax: Any, chart: Chart, x: Any, series: dict[str, Any], palette: Palette) -> None:
    width = 0.75 / len(series)
    for number, (name, values) in enumerate(series.items()):
        look = {"color": f"#{palette.series(number)}", "label": name}
        if chart.kind == "bar":
            ax.barh(x, values, 0.65, **look)
        else:
            ax.bar(x + width * (number - (len(series) - 1) / 2), values, width, **look)
    if chart.kind == "bar":
        ax.invert_yaxis()


def _categories(axis: Any, chart: Chart, currency: str) -> None:
    values, step = drawing.drawn(chart).iloc[:, 0], 1
    title, labels = str(values.name), [as_text(value, chart.x_format) for value in values]
    if chart.kind != "bar" and drawing.has_numeric_x(chart):
        ticks = drawing.x_ticks(chart, currency, False)
        title, labels = ticks.title, list(map(ticks.text, values))
        step = drawing.label_step(labels)
    elif chart.kind != "bar":
        labels = [textwrap.fill(label, max(80 // len(labels), 6)) for label in labels]
    axis.set_ticks(range(0, len(labels), step), labels[::step], parse_math=False)
    axis.set_label_text("" if chart.kind == "bar" else title, parse_math=False)


def _scale(axis: Any, scale: drawing.Scale, ticks: drawing.Ticks) -> None:
    from matplotlib.ticker import FuncFormatter, MultipleLocator

    axis.set_label_text(ticks.title, parse_math=False)
    axis.set_major_locator(MultipleLocator(scale.step))
    axis.set_major_formatter(FuncFormatter(lambda value, _: ticks.text(value)))
    axis.axes.set(**{f"{axis.axis_name}lim": (scale.low, scale.high)})


def _finish(ax: Any, chart: Chart, palette: Palette) -> None:
    ax.set_title(chart.title, color=f"#{palette.main}", fontweight="bold", parse_math=False)
    ax.set_axisbelow(True)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.tick_params(left=False, labelsize=9)
    if len(ax.get_legend_handles_labels()[1]) > 1:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.17)}
        for text in ax.legend(ncols=4, frameon=False, fontsize=8, **place).get_texts():
            text.set_parse_math(False)

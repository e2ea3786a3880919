"""A report's charts in matplotlib, which is the `plot` extra."""

import base64
import io
from importlib.util import find_spec
from typing import Any

import numpy as np

from modeloffice.reports import drawing
from modeloffice.reports.blocks import Chart, Format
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
    draw = {"fan": _fan, "line": _lines, "scatter": _lines, "area": _area}.get(chart.kind, _bars)
    draw(ax, chart, x, series, palette)
    if chart.threshold and chart.kind != "bar":
        label, level = chart.threshold
        ax.axhline(level, color=f"#{palette.accent}", linestyle="--", linewidth=1.3, label=label)

    across, up = (ax.yaxis, ax.xaxis) if chart.kind == "bar" else (ax.xaxis, ax.yaxis)
    _scale(up, drawing.y_scale(chart), chart.y_format)
    up.grid(color=f"#{palette.grid}")
    up.set_label_text(drawing.axis_title(chart.y_title, chart.y_format, currency), parse_math=False)
    if to_scale:
        _scale(across, drawing.x_scale(chart), chart.x_format)
    else:
        step = (
            1
            if chart.kind == "bar" or not drawing.has_numeric_x(chart)
            else drawing.label_step(chart)
        )
        labels = [as_text(value, chart.x_format) for value in frame.iloc[:, 0]]
        across.set_ticks(x[::step], labels[::step], parse_math=False)
        if chart.kind != "bar" and step < drawing.label_step(chart):
            across.set_tick_params(labelrotation=90)
    if chart.kind != "bar":
        title = drawing.axis_title(str(frame.columns[0]), chart.x_format, currency)
        across.set_label_text(title, parse_math=False)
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


def _scale(axis: Any, scale: drawing.Scale, style: Format) -> None:
    from matplotlib.ticker import FuncFormatter, MultipleLocator

    places, percent = scale.format(style)
    code = f"z{'' if style == 'year' else ','}.{places}{'%' if percent else 'f'}"
    axis.set_major_locator(MultipleLocator(scale.step))
    axis.set_major_formatter(FuncFormatter(lambda value, _: format(value, code)))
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

"""Native Excel charts, tied to cells, and with their values cached for viewers that need them."""

from typing import Any

import attrs
import pandas as pd
from openpyxl.chart import AreaChart, BarChart, LineChart, Reference, ScatterChart
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import (
    AxDataSource,
    NumData,
    NumDataSource,
    NumFmt,
    NumRef,
    NumVal,
    StrData,
    StrRef,
    StrVal,
)
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series, SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Font,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from modeloffice.reports import drawing
from modeloffice.reports.blocks import Chart, Table
from modeloffice.reports.brand import Brand
from modeloffice.reports.formats import cell_text, excel_format, is_number

_POINT = 12_700
_UPRIGHT = -5_400_000
_DASHES = ("solid", "solid", "sysDash", "sysDot", "dashDot", "lgDash")


def chart_table(chart: Chart) -> Table:
    """The cells behind a chart. A fan is drawn as its lowest percentile with bands stacked on."""
    frame = drawing.drawn(chart)
    columns = [(drawing.percentile_name(str(name)), values) for name, values in frame.items()]
    if chart.kind == "fan":
        edges = [values for _, values in columns[1:]]
        del edges[len(edges) // 2]
        names = drawing.band_names(list(frame.columns[1:]))
        names += [f"Upper band {number}" for number in range(1, len(names))]
        columns += [(name, edges[n + 1] - edges[n]) for n, name in enumerate(names)]
    if chart.kind == "waterfall":
        parts = drawing.waterfall_parts(chart)
        columns += [(name, pd.Series(values, frame.index)) for name, values in parts.items()]
    if chart.threshold:
        columns.append((chart.threshold[0], pd.Series(chart.threshold[1], frame.index)))
    cells = pd.concat([values for _, values in columns], axis=1, keys=[n for n, _ in columns])
    formats = dict.fromkeys(cells.columns, chart.y_format) | {cells.columns[0]: chart.x_format}
    note = "The columns after the percentiles are the depths of the shaded bands."
    blanked = cells.astype(object).where(cells.notna(), None)
    return Table(chart.title, blanked, formats, note if chart.kind == "fan" else "")


@attrs.frozen
class Cells:
    """Where a chart's table stands."""

    sheet: Any
    header_row: int
    table: Table

    def name(self, column: int) -> Any:
        cell = str(Reference(self.sheet, column + 1, self.header_row))
        text = cell_text(str(self.table.frame.columns[column]))
        return SeriesLabel(StrRef(cell, strCache=StrData(1, [StrVal(0, text)])))

    def numbers(self, column: int) -> Any:
        values = self.table.frame.iloc[:, column]
        points = [NumVal(n, v=repr(float(x))) for n, x in enumerate(values) if x is not None]
        style = excel_format(self.table.formats[str(values.name)])
        return NumRef(self._range(column), numCache=NumData(style, len(values), points))

    def x(self) -> Any:
        values = self.table.frame.iloc[:, 0]
        if all(x is None or is_number(x) for x in values):
            return AxDataSource(numRef=self.numbers(0))
        points = [StrVal(n, cell_text(str(x))) for n, x in enumerate(values)]
        return AxDataSource(strRef=StrRef(self._range(0), strCache=StrData(len(values), points)))

    def _range(self, column: int) -> str:
        last = self.header_row + len(self.table.frame)
        return str(Reference(self.sheet, column + 1, self.header_row + 1, column + 1, last))


@attrs.frozen
class ExcelChart:
    block: Chart
    cells: Cells
    brand: Brand
    currency: str

    def build(self) -> Any:
        block, hidden = self.block, list[int]()
        if block.kind == "fan":
            chart, hidden = self._fan()
        elif block.kind == "waterfall":
            chart, hidden = self._waterfall()
        elif block.kind in ("line", "scatter"):
            chart, hidden = self._points()
        else:
            chart = self._filled()
        if block.threshold and block.kind != "bar":
            level = self._series(
                self.cells.table.frame.shape[1] - 1, isinstance(chart, ScatterChart)
            )
            self._add_line(chart, _as_line(level, self.brand.palette.accent, 1.5, "dash"))
        self._axes(chart)
        chart.title = self._title(block.title, 12, self.brand.palette.main, bold=True)
        chart.legend.position, chart.legend.overlay = "b", False
        chart.legend.txPr = self._lettering()
        chart.legend.legendEntry = [LegendEntry(number, delete=True) for number in hidden]
        if sum(len(part.series) for part in chart._charts) == 1:
            chart.legend = None
        for part in chart._charts:
            part.varyColors = False
        chart.roundedCorners = False
        chart.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=_line(None))
        return chart

    @property
    def _columns(self) -> range:
        return range(1, self.block.frame.shape[1])

    def _series(self, column: int, xy: bool = False) -> Any:
        name, x, y = self.cells.name(column), self.cells.x(), self.cells.numbers(column)
        if xy:
            return XYSeries(tx=name, xVal=x, yVal=NumDataSource(y))
        return Series(tx=name, cat=x, val=NumDataSource(y))

    def _fan(self) -> tuple[Any, list[int]]:
        chart, palette = AreaChart(grouping="stacked"), self.brand.palette
        bands = len(self._columns) // 2
        base = self._series(1)
        base.spPr = GraphicalProperties(noFill=True, ln=_line(None))
        chart.series.append(base)
        for number in range(2 * bands - 1):
            band = self._series(self._columns.stop + number)
            band.spPr = _solid(palette.band(min(number, 2 * bands - 2 - number), bands))
            chart.series.append(band)
        self._add_line(chart, _as_line(self._series(bands + 1), palette.main, 2.25))
        return chart, [0, *range(bands + 1, 2 * bands)]

    def _waterfall(self) -> tuple[Any, list[int]]:
        chart = BarChart(barDir="col", grouping="stacked", gapWidth=45, overlap=100)
        colours = [None, *drawing.waterfall_colours(self.brand.palette)]
        for column, colour in enumerate(colours, self._columns.stop):
            series = self._series(column)
            gap = GraphicalProperties(noFill=True, ln=_line(None))
            series.spPr, series.invertIfNegative = _solid(colour) if colour else gap, False
            chart.series.append(series)
        return chart, [0, 4, 5, 6]

    def _points(self) -> tuple[Any, list[int]]:
        block, xy = self.block, drawing.has_numeric_x(self.block)
        chart: Any = ScatterChart(scatterStyle="lineMarker") if xy else LineChart()
        pens = list(zip(self._columns, drawing.pens(block, self.brand.palette), strict=True))
        # Excel draws the last series on top, and LibreOffice the first. What must show is both.
        twice = [(column, pen) for column, pen in reversed(pens) if pen.size != drawing.DOT]
        twice = twice if len(twice) < len(pens) else []
        for column, pen in [*twice, *pens]:
            series = self._series(column, xy)
            _as_line(series, None if pen.dash is None else pen.colour, 2, _DASHES[pen.dash or 0])
            if pen.symbol:
                series.marker = _marker(pen.symbol, pen.size, pen.colour)
            chart.series.append(series)
        chart.display_blanks = "span" if block.joined else "gap"
        return chart, list(range(len(twice)))

    def _filled(self) -> Any:
        chart: Any
        if self.block.kind == "area":
            chart = AreaChart(grouping="stacked")
        elif self.block.kind == "bar":
            chart = BarChart(barDir="bar", gapWidth=50, overlap=100)
        else:
            chart = BarChart(barDir="col", gapWidth=35 if len(self.block.frame) > 8 else 110)
        for number, column in enumerate(self._columns):
            series = self._series(column)
            series.spPr, series.invertIfNegative = _solid(self.brand.palette.series(number)), False
            chart.series.append(series)
        return chart

    @staticmethod
    def _add_line(chart: Any, series: Any) -> None:
        if not isinstance(chart._charts[-1], LineChart | ScatterChart):
            chart += LineChart()  # It shares the axes, as their ids are the same.
        chart._charts[-1].series.append(series)

    def _axes(self, chart: Any) -> None:
        block, x, y = self.block, chart.x_axis, chart.y_axis
        lying, palette = block.kind == "bar", self.brand.palette
        for axis in (x, y):
            axis.delete, axis.tickLblPos, axis.txPr = False, "low", self._lettering()
            axis.majorTickMark, axis.majorGridlines = "none", None
        x.spPr = GraphicalProperties(ln=_line(palette.third, 0.75))
        y.spPr = GraphicalProperties(ln=_line(None))
        y.majorGridlines = ChartLines(GraphicalProperties(ln=_line(palette.grid, 0.75)))
        x.axPos, y.axPos = ("l", "b") if lying else ("b", "l")
        self._label(y, drawing.y_ticks(block, self.currency), drawing.y_scale(block), not lying)
        x.crosses = y.crosses = "autoZero"
        y.crossBetween = "between" if isinstance(chart, BarChart | LineChart) else "midCat"
        if lying:  # The first category goes on top, and the scale stays at the foot.
            x.scaling.orientation, x.tickLblSkip = "maxMin", 1
            y.crosses, y.tickLblPos = "max", "nextTo"
            return
        x.majorTickMark = "out" if drawing.y_scale(block).low >= 0 else "none"
        if isinstance(chart, ScatterChart):
            self._label(x, drawing.x_ticks(block, self.currency, True), drawing.x_scale(block))
            x.crossBetween = "midCat"
        elif drawing.has_numeric_x(block):
            ticks = drawing.x_ticks(block, self.currency, False)
            self._label(x, ticks, None)
            labels = list(map(ticks.text, block.frame.iloc[:, 0]))
            x.tickLblSkip = x.tickMarkSkip = drawing.label_step(labels)
            if x.tickLblSkip >= 5:  # LibreOffice ignores the step, and packs labels end to end.
                x.numFmt.formatCode = f'"  "{ticks.excel_format}"  "'
        elif title := str(block.frame.columns[0]):
            x.title = self._title(title, 9, palette.text)

    def _label(
        self, axis: Any, ticks: drawing.Ticks, scale: drawing.Scale | None, upright: bool = False
    ) -> None:
        axis.numFmt = NumFmt(ticks.excel_format, sourceLinked=False)
        if scale:
            axis.scaling.min, axis.scaling.max, axis.majorUnit = scale.low, scale.high, scale.step
        if ticks.title:
            axis.title = self._title(ticks.title, 9, self.brand.palette.text)
            if upright:
                axis.title.tx.rich.bodyPr = RichTextProperties(rot=_UPRIGHT, vert="horz")

    def _letters(self, size: int, colour: str, bold: bool = False) -> Any:
        font = Font(typeface=self.brand.font_name)
        return CharacterProperties(sz=100 * size, b=bold, solidFill=colour, latin=font)

    def _lettering(self) -> Any:
        letters = self._letters(9, self.brand.palette.text)
        paragraph = Paragraph(ParagraphProperties(defRPr=letters), endParaRPr=letters)
        paragraph.r = []  # openpyxl adds an empty run, which is not allowed here.
        return RichText(p=[paragraph])

    def _title(self, text: str, size: int, colour: str, bold: bool = False) -> Any:
        letters = self._letters(size, colour, bold)
        run = RegularTextRun(letters, cell_text(text))
        paragraph = Paragraph(ParagraphProperties(defRPr=letters), r=[run])
        return Title(Text(rich=RichText(p=[paragraph])), overlay=False)


def _line(colour: str | None, width: float = 1.0, dash: Any = "solid") -> Any:
    if colour is None:
        return LineProperties(noFill=True)
    return LineProperties(w=round(width * _POINT), solidFill=colour, prstDash=dash)


def _solid(colour: str) -> Any:
    return GraphicalProperties(solidFill=colour, ln=_line(None))


def _as_line(series: Any, colour: str | None, width: float = 1.0, dash: str = "solid") -> Any:
    series.spPr = GraphicalProperties(ln=_line(colour, width, dash))
    series.marker, series.smooth = Marker("none"), False
    return series


def _marker(symbol: Any, size: int, colour: str) -> Any:
    return Marker(symbol, size, _solid(colour))

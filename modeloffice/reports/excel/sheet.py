"""Writing blocks down one sheet, and setting it up to print on A4."""

import datetime
import io
import math
import re
from collections.abc import Sequence
from copy import copy
from itertools import pairwise
from typing import Any

import attrs
from openpyxl.drawing.image import Image
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break

from modeloffice.reports.blocks import Format, Table
from modeloffice.reports.brand import TEXT_STYLES, Brand
from modeloffice.reports.excel import layout
from modeloffice.reports.excel.layout import PADDING, Layout, Ruler
from modeloffice.reports.formats import cell_text, excel_format, numeric_columns, plain

GAP = 10.0
_TALLEST_ROW = 409.0
_MOST_FROZEN = 230.0


class Styles:
    """A brand's styles in one workbook. Each is built once, as openpyxl is slow at that."""

    def __init__(self, brand: Brand) -> None:
        self.brand = brand
        self.rulers = {name: Ruler.of(brand.samples[name].font) for name in TEXT_STYLES}
        self._made: dict[tuple[Any, ...], Any] = {}

    def apply(self, cell: Any, name: str, number_format: str, side: str, level: str) -> None:
        wrap = isinstance(cell.value, str)
        key = (name, number_format, side, level, wrap)
        if key not in self._made:
            for part in ("font", "fill", "border"):
                setattr(cell, part, copy(getattr(self.brand.samples[name], part)))
            cell.number_format = number_format
            cell.alignment = Alignment(
                horizontal="right" if side == "right" else "left",
                vertical=level,
                wrap_text=wrap,
                indent=int(side != "flush"),
            )
            self._made[key] = cell._style
        cell._style = copy(self._made[key])


@attrs.define
class Sheet:
    cells: Any
    """The openpyxl worksheet. With None, the rows are only measured."""
    styles: Styles
    layout: Layout
    heights: list[float] = attrs.field(factory=list)
    """Of each row so far."""
    _starts: list[int] = attrs.field(factory=list)
    """The rows, from 0, that a printed page may well start at."""
    _tables: list[range] = attrs.field(factory=list)
    """Each table's rows, from its header, as Excel numbers them."""

    def new_block(self, gap: float = GAP) -> None:
        self.heights.append(gap)
        self._starts.append(len(self.heights))

    def text(self, text: str, style: str, extra: float = 0.0) -> Any:
        """A row of text across the sheet, or across its first page."""
        widths = self.layout.widths
        span = max(len(widths) // self.layout.pages_wide, 1)
        height = self.styles.rulers[style].height(text, sum(widths[:span]) - 4)
        self.heights.append(height + extra)
        return self._put(1, span, text, style, level="center" if style == "Warning" else "top")

    def note(self, text: str) -> None:
        if text:
            self.heights.append(4)
            self.text(text, "Note")

    def logo(self, picture: bytes, height: float) -> None:
        image = Image(io.BytesIO(picture))
        scale = min(height / image.height, self.layout.width / image.width) / 0.75
        image.width, image.height = round(image.width * scale), round(image.height * scale)
        self.heights.append(height + GAP)
        if self.cells:
            self.cells.add_image(image, f"A{len(self.heights)}")

    def table(self, table: Table, value_style: str = "Table row") -> int:
        """Write a table's header and rows. Returns the header's row."""
        sides = ["right" if numeric else "left" for numeric in numeric_columns(table)]
        spans = [1] * len(sides)
        if layout.ends_in_text(table):
            spans[-1] += len(self.layout.widths) - len(sides)
        header: list[tuple[Any, Format]] = list(map(_heading, table.frame))
        self._row(header, ["Table header"] * len(sides), sides, spans)
        header_row = len(self.heights)
        usual = ["Table row", *[value_style] * (len(sides) - 1)]
        for number, row in enumerate(table.rows()):
            self._row(
                row, ["Table total"] * len(row) if table.is_bold(number) else usual, sides, spans
            )
        self._tables.append(range(header_row, len(self.heights) + 1))
        return header_row

    def chart(self, chart: Any, height: float) -> None:
        top, rows = len(self.heights), round(height / 20)
        self.heights += [height / rows] * rows  # Short rows, as Excel scrolls a row at a time.
        if not self.cells:
            return
        across = max(len(self.layout.widths) // self.layout.pages_wide, 1)
        corners = AnchorMarker(col=0, row=top), AnchorMarker(col=across, row=top + rows)
        chart.anchor = TwoCellAnchor("twoCell", *corners)
        self.cells.add_chart(chart)

    @property
    def printed_pages(self) -> int:
        """Roughly, beyond the first, as breaks leave some room unused."""
        full = sum(self.heights) / self.layout.page_height
        return 1 if full <= 1 else math.ceil(full / 0.85)

    def finish(self, is_first: bool = False) -> None:
        """Set sizes, frozen headers and the printed page."""
        cells, plan = self.cells, self.layout
        for column, width in enumerate(plan.widths, 1):
            size = round(width / layout.POINTS_PER_CHARACTER, 2)
            cells.column_dimensions[get_column_letter(column)].width = size
        for row, height in enumerate(self.heights, 1):
            cells.row_dimensions[row].height = min(round(height, 1), _TALLEST_ROW)
        cells.sheet_view.showGridLines = False
        cells.HeaderFooter = self.styles.brand.header_footer
        side, top, foot = (x / 72 for x in (layout.MARGIN, layout.TOP_MARGIN, layout.BOTTOM_MARGIN))
        cells.page_margins = PageMargins(side, side, top, foot, header=0.3, footer=0.4)
        if cells.sheet_state == "visible":  # LibreOffice prints a hidden sheet that has an area.
            cells.print_area = f"A1:{get_column_letter(len(plan.widths))}{len(self.heights)}"
        cells.sheet_properties.pageSetUpPr.fitToPage = True
        setup = cells.page_setup
        setup.paperSize, setup.fitToWidth = cells.PAPERSIZE_A4, plan.pages_wide
        setup.orientation = "landscape" if plan.landscape else "portrait"
        setup.fitToHeight = int(sum(self.heights) <= 1.12 * plan.page_height)
        if not setup.fitToHeight:
            self._break_pages()
        if plan.pages_wide > 1:
            cells.print_title_cols = "A:A"
        if not is_first:
            self._freeze()

    def _freeze(self) -> None:
        """Hold a lone table's header in view, if it is near the top, or else the sheet's title."""
        row = 2
        if len(self._tables) == 1 and sum(self.heights[: self._tables[0].start]) <= _MOST_FROZEN:
            row = self._tables[0].start
        self.cells.freeze_panes = f"{'B' if self.layout.width > 1000 else 'A'}{row + 1}"

    def _break_pages(self) -> None:
        """Start a page before each block that would be split, unless no page could hold it."""
        room, used = self.layout.page_height, 0.0
        bounds = [0, *self._starts[1:], len(self.heights)]
        for start, stop in pairwise(bounds):
            rows = self.heights[start:stop]
            if used and used + sum(rows) - GAP > room and (sum(rows) <= room or used > 0.7 * room):
                self.cells.row_breaks.append(Break(start))
                used = 0.0
            if used + sum(rows) - GAP <= room:
                used += sum(rows)
                continue
            header = self._tables[-1].start if self._tables else 0
            if start < header <= stop:  # Excel repeats just one header, on every page after it.
                self.cells.print_title_rows = f"{header}:{header}"
                room -= self.heights[header - 1]
                if stop == len(self.heights):
                    return
            for row, height in enumerate(rows, start):
                if used + height > room:
                    self.cells.row_breaks.append(Break(row))
                    used = 0.0
                used += height

    def _row(
        self,
        row: Sequence[tuple[Any, Format]],
        styles: list[str],
        sides: list[str],
        spans: list[int],
    ) -> None:
        self.heights.append(0.0)
        level = "bottom" if styles[0] == "Table header" else "center"
        for column, (given, number_format) in enumerate(row):
            value, style, span = plain(given), styles[column], spans[column]
            width = sum(self.layout.widths[column : column + span]) - PADDING
            height = self.styles.rulers[style].height(
                value if isinstance(value, str) else "", width
            )
            self.heights[-1] = max(self.heights[-1], height)
            self._put(column + 1, span, value, style, number_format, sides[column], level)

    def _put(
        self,
        column: int,
        span: int,
        value: Any,
        style: str,
        number_format: Format = "general",
        side: str = "flush",
        level: str = "top",
    ) -> Any:
        if not self.cells:
            return None
        row, code = len(self.heights), excel_format(number_format)
        cell = self.cells.cell(row, column)
        if isinstance(value, str):
            cell.value, code = cell_text(value) or None, "General"
            cell.data_type = "s" if value else "n"  # Text is never a formula.
        else:
            cell.value = value
            code = "d mmm yyyy" if isinstance(value, datetime.date) else code
        if span > 1:
            self.cells.merge_cells(None, row, column, row, column + span - 1)
        for each in range(column, column + span):
            self.styles.apply(self.cells.cell(row, each), style, code, side, level)
        return cell


def _heading(name: Any) -> tuple[Any, Format]:
    """A calendar year is a number, as Excel would flag it as text."""
    text = str(name).strip()
    return (int(text), "year") if re.fullmatch(r"[12]\d{3}", text) else (text, "general")

"""A report as an Excel workbook: a sheet for each page, and one for the charts' data."""

import io
import re
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import attrs
from openpyxl import Workbook

from modeloffice.reports.blocks import (
    Block,
    Chart,
    Figures,
    Heading,
    Page,
    Paragraph,
    Report,
    Table,
    Workings,
)
from modeloffice.reports.brand import read_brand
from modeloffice.reports.drawing import is_blank
from modeloffice.reports.excel.charts import Cells, ExcelChart, chart_table
from modeloffice.reports.excel.formulas import Placed, with_values, write_formulas
from modeloffice.reports.excel.layout import lay_out
from modeloffice.reports.excel.sheet import GAP, Sheet, Styles
from modeloffice.reports.formats import cell_text

CHART_DATA = "Chart data"
_CHART_HEIGHT = 240.0
_WIDTHS = (1.0, 1.1, 1.2, 1.3, 1.45, 1.6)
"""Multiples of the paper's, which are tried to print a page of the pack on the fewest sheets."""
_CAUTIONS_ON_TOP = 2


def workbook_bytes(report: Report, template: Path | None = None) -> bytes:
    return _Writer(report, Styles(read_brand(template))).saved()


@attrs.define
class _Writer:
    report: Report
    styles: Styles
    book: Any = attrs.field(factory=Workbook)
    chart_cells: dict[Chart, Cells] = attrs.field(factory=dict)
    workings: list[Placed] = attrs.field(factory=list)

    def saved(self) -> bytes:
        book, report = self.book, self.report
        book.remove(book.active)
        book.loaded_theme = self.styles.brand.theme
        book.properties.title, book.properties.creator = cell_text(report.title), "modeloffice"
        sheets = [self._new_sheet(page.name, page.is_working) for page in report.pages]
        self._chart_data()
        for page, cells in zip(report.pages, sheets, strict=True):
            self._page(page, cells, self._width_for(page))
        values = write_formulas(book, self.workings)
        stream = io.BytesIO()
        book.save(stream)
        return with_values(stream.getvalue(), book, values) if values else stream.getvalue()

    def _new_sheet(self, name: str, is_working: bool) -> Any:
        """A sheet under the nearest name that Excel allows."""
        base = re.sub(r"[\[\]:*?/\\'\s]+", " ", cell_text(name)).strip()[:31].strip() or "Page"
        taken = {"history", *(title.lower() for title in self.book.sheetnames)}
        names = (base if number == 1 else f"{base[:26]} ({number})" for number in count(1))
        cells = self.book.create_sheet(next(name for name in names if name.lower() not in taken))
        cells.sheet_state = "hidden" if is_working and self.report.hides_workings else "visible"
        return cells

    def _start(
        self,
        cells: Any,
        title: str,
        tables: Sequence[Table],
        first: bool = False,
        wider: float = 1.0,
    ) -> Sheet:
        rulers, report, brand = self.styles.rulers, self.report, self.styles.brand
        plan = lay_out(tables, rulers, portrait=first, wider=wider)
        sheet = Sheet(cells, self.styles, plan)
        if first and brand.logo:
            sheet.logo(brand.logo, brand.logo_height)
        sheet.text(report.title if first else title, "Title")
        sheet.text(
            report.subtitle if first else f"{report.title} · {report.subtitle}", "Subtitle", 3
        )
        return sheet

    def _chart_data(self) -> None:
        blocks = (block for page in self.report.pages for block in page.blocks)
        tables = {b: chart_table(b) for b in blocks if isinstance(b, Chart) and not is_blank(b)}
        if tables:
            sheet = self._start(
                self._new_sheet(CHART_DATA, True), CHART_DATA, list(tables.values())
            )
            for chart, table in tables.items():
                sheet.new_block()
                self.chart_cells[chart] = Cells(sheet.cells, self._table(sheet, table), table)
            sheet.finish()

    def _width_for(self, page: Page) -> float:
        """Found by measuring the page, with nothing written."""
        if page.is_working or any(isinstance(block, Workings) for block in page.blocks):
            return 1.0
        sheets: dict[float, int] = {}
        for wider in _WIDTHS:
            sheets[wider] = self._page(page, None, wider).printed_pages
            if sheets[wider] == 1:
                return wider
        return _WIDTHS[-1] if page is self.report.pages[0] else min(sheets, key=sheets.__getitem__)

    def _page(self, page: Page, cells: Any, wider: float) -> Sheet:
        first = page is self.report.pages[0]
        sheet = self._start(cells, page.title or page.name, list(_tables(page)), first, wider)
        top, foot, rest = self._cautions() if first else ((), (), "")
        self._warnings(sheet, top)
        previous: Block | None = None
        for block in page.blocks:
            if not isinstance(previous, Heading):  # A heading stays with what follows it.
                running_on = isinstance(previous, Paragraph) and isinstance(block, Paragraph)
                sheet.new_block(2 if running_on else GAP)
            self._block(sheet, block)
            previous = block
        if foot:
            sheet.new_block()
            self._warnings(sheet, foot)
        sheet.note(rest)
        if cells:
            sheet.finish(is_first=first)
        return sheet

    def _cautions(self) -> tuple[Sequence[str], Sequence[str], str]:
        """Those for the top of page one and for its foot, and a note on where the rest are."""
        serious, rest = self.report.first_page_warnings(self.report.where_notes_are)
        if len(foot := serious[_CAUTIONS_ON_TOP:]) < 2:
            return serious, (), rest
        pointer = (
            f"{len(foot)} more warnings that could change a decision are at the foot of this page."
        )
        return [*serious[:_CAUTIONS_ON_TOP], pointer], foot, rest

    @staticmethod
    def _warnings(sheet: Sheet, cautions: Sequence[str]) -> None:
        for caution in cautions:
            sheet.heights.append(2)
            sheet.text(caution, "Warning", 3)

    def _block(self, sheet: Sheet, block: Block) -> None:
        match block:
            case Heading():
                sheet.text(block.text, "Heading")
            case Paragraph():
                sheet.text(block.text, "Text")
            case Figures():
                self._table(sheet, block.as_table())
            case Table():
                self._table(sheet, block)
            case Chart() if block in self.chart_cells:
                cells, brand = self.chart_cells[block], self.styles.brand
                chart = (
                    sheet.cells and ExcelChart(block, cells, brand, self.report.currency).build()
                )
                bars = 100 + 18 * len(block.frame)
                sheet.chart(chart, min(bars, 640) if block.kind == "bar" else _CHART_HEIGHT)
                sheet.note(block.note)
            case Chart():
                sheet.text(
                    f"{block.title}: there is nothing to draw, as every figure is nil or absent.",
                    "Note",
                )

    def _table(self, sheet: Sheet, table: Table) -> int:
        if table.title:
            sheet.text(table.title, "Heading")
        inputs: dict[str, int] = {}
        if isinstance(table, Workings) and table.inputs:
            first = sheet.table(_inputs(table), "Input") + 1
            inputs = {name: row for row, name in enumerate(table.inputs, first)}
            sheet.heights.append(GAP)
        header_row = sheet.table(table)
        if isinstance(table, Workings):
            self.workings.append(Placed(table, sheet.cells, header_row, inputs))
        sheet.note(table.note)
        return header_row


def _inputs(workings: Workings) -> Table:
    return Figures("Inputs", list(workings.inputs.values())).as_table()


def _tables(page: Page) -> Iterator[Table]:
    for block in page.blocks:
        if isinstance(block, Workings) and block.inputs:
            yield _inputs(block)
        if isinstance(block, Figures | Table):
            yield block.as_table() if isinstance(block, Figures) else block

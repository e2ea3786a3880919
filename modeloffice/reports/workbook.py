"""A report as an Excel workbook."""

import io
import math
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.chart import AreaChart, BarChart, LineChart, Reference, ScatterChart, Series
from openpyxl.styles import Alignment, Font

from modeloffice.reports.blocks import Chart, Figures, Format, Heading, Paragraph, Report, Table
from modeloffice.reports.formats import as_text, excel_format

_CHART_ROWS = 20


def workbook_bytes(report: Report) -> bytes:
    book: Any = Workbook()
    book.remove(book.active)
    sheets = [book.create_sheet(page.name) for page in report.pages]
    data = book.create_sheet("Chart data")
    for sheet, page in zip(sheets, report.pages, strict=True):
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
        for letter in "ABCDEFGHIJKL":
            sheet.column_dimensions[letter].width = 44 if letter == "A" else 15
        _put(sheet, 1, 1, report.title).font = Font(bold=True, size=16)
        _put(sheet, 2, 1, report.subtitle)
        row = 4
        for block in page.blocks:
            row = _write_block(sheet, row, block, data) + 1
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _put(sheet: Any, row: int, column: int, value: Any, style: Format = "general") -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        value = None if pd.isna(value) else as_text(value)
    cell = sheet.cell(row, column, value)
    if isinstance(value, str):
        cell.data_type = "s"  # Text is never a formula.
    cell.number_format = excel_format(style)
    return cell


def _write_block(sheet: Any, row: int, block: Any, data: Any) -> int:
    match block:
        case Heading():
            _put(sheet, row, 1, block.text).font = Font(bold=True, size=13)
        case Paragraph():
            _put(sheet, row, 1, block.text).alignment = Alignment(wrap_text=True, vertical="top")
            sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=4)
            sheet.row_dimensions[row].height = 15 * (1 + len(block.text) // 90)
        case Figures():
            for column, header in enumerate((block.title, "", "95% range: from", "to"), 1):
                _put(sheet, row, column, header).font = Font(bold=True)
            for figure in block.figures:
                row += 1
                for column, x in enumerate(
                    (figure.label, figure.value, *(figure.interval or ())), 1
                ):
                    _put(sheet, row, column, x, figure.format)
        case Table():
            return _write_table(sheet, row, block)
        case Chart():
            sheet.add_chart(_chart(block, data), f"A{row}")
            return row + _CHART_ROWS
    return row + 1


def _write_table(sheet: Any, row: int, table: Table) -> int:
    _put(sheet, row, 1, table.title).font = Font(bold=True, size=12)
    for column, name in enumerate(table.frame.columns, 1):
        _put(sheet, row + 1, column, name).font = Font(bold=True)
        for offset, value in enumerate(table.frame[name], 2):
            _put(sheet, row + offset, column, value, table.formats.get(name, "general"))
    return row + len(table.frame) + 2


def _chart(block: Chart, data: Any) -> Any:
    top = data.max_row + 2
    frame = block.frame.assign(**dict([block.threshold] if block.threshold else []))
    bottom = _write_table(data, top, Table(block.title, frame)) - 1
    kinds = {"area": AreaChart, "column": BarChart, "bar": BarChart, "scatter": ScatterChart}
    chart: Any = kinds.get(block.kind, LineChart)()
    x = Reference(data, 1, top + 2, 1, bottom)
    for column in range(2, frame.shape[1] + 2 - 1):
        values = Reference(data, column, top + 1, column, bottom)
        xvalues = x if block.kind == "scatter" else None
        chart.series.append(Series(values, xvalues, title_from_data=True))
    if block.kind != "scatter":
        chart.set_categories(x)
    chart.title, chart.width, chart.height = block.title, 17, 9.5
    chart.x_axis.title, chart.y_axis.title = frame.columns[0], block.y_title
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.y_axis.number_format = excel_format(block.y_format)
    return chart

"""Drawing cells in the report's styles. Text is never a formula."""

import io
import textwrap
from collections.abc import Mapping
from copy import copy
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from modeloffice.reports.brand import read_brand
from modeloffice.studies.files.workbook.rows import GENERAL, Look

HEADER_ROW = 4
_LISTS = "Lists"
_LINE_HEIGHT, _PADDING = 13, 3
_MOST_LINES = 30
_BLENDS = {"Row note": ("Note", "Table row"), "Heading note": ("Note", "Table total")}
"""The font of one of the report's styles, on the ground of another."""


class Book:
    def __init__(self) -> None:
        self._samples = read_brand().samples
        self._styles: dict[tuple[str, str, bool], Any] = {}
        self.workbook: Any = Workbook()
        self.workbook.properties.creator = "modeloffice"
        (lists,) = self.workbook.worksheets
        lists.title, lists.sheet_state = _LISTS, "hidden"
        self._lists: dict[tuple[str, ...], str] = {}

    def enter(
        self, cell: Any, value: Any, style: str, number_format: str = "General", wraps: bool = True
    ) -> None:
        """Each style is made once, as openpyxl is slow to compare their parts."""
        if (key := (style, number_format, wraps)) not in self._styles:
            text, ground = (self._samples[name] for name in _BLENDS.get(style, (style, style)))
            cell.font, cell.fill, cell.border = map(copy, (text.font, ground.fill, ground.border))
            if style == "Input":
                cell.border = Border(left=cell.border.bottom, bottom=cell.border.bottom)
            cell.alignment = Alignment("left", "center", wrap_text=wraps, indent=1)
            cell.number_format = number_format
            self._styles[key] = copy(cell._style)
        cell._style = copy(self._styles[key])
        cell.value = _legal(value) if isinstance(value, str) else value
        if isinstance(value, str):
            cell.data_type = "s"
            cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # It stays text if edited.

    def source_of(self, choices: tuple[str, ...]) -> str:
        """Lists live on a hidden sheet, as one typed into a rule is limited to 255 characters."""
        if choices not in self._lists:
            letter = get_column_letter(len(self._lists) + 1)
            for row, choice in enumerate(choices, 1):
                self.workbook[_LISTS][f"{letter}{row}"] = choice
            self._lists[choices] = f"{_LISTS}!${letter}$1:${letter}${len(choices)}"
        return self._lists[choices]

    def content(self) -> bytes:
        self.workbook.active = 0
        self.workbook.save(stream := io.BytesIO())
        return stream.getvalue()


class Page:
    """A sheet whose columns have these headers and widths, under any title and advice."""

    def __init__(
        self, book: Book, name: str, widths: Mapping[str, float], advice: str = ""
    ) -> None:
        self.book, self.widths = book, list(widths.values())
        self.sheet = sheet = book.workbook.create_sheet(name, len(book.workbook.sheetnames) - 1)
        self.row = HEADER_ROW if advice else 1
        self._rules: dict[Look, DataValidation] = {}
        if advice:
            sheet.sheet_view.showGridLines = False
            book.enter(sheet.cell(1, 1), name, "Title", wraps=False)
            book.enter(sheet.cell(2, 1), advice, "Note", wraps=False)
            sheet.row_dimensions[1].height = 30
        for column, (header, width) in enumerate(widths.items(), 1):
            self.put(column, header, "Table header")
            sheet.column_dimensions[get_column_letter(column)].width = width
        sheet.row_dimensions[self.row].height = 20
        sheet.freeze_panes = f"A{self.row + 1}"
        sheet.print_title_rows = f"{self.row}:{self.row}"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.sheet_properties.outlinePr.summaryBelow = False
        sheet.page_setup.orientation = "landscape" if sum(self.widths) > 150 else "portrait"
        sheet.page_setup.fitToHeight = 0
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A4

    def next_row(self, is_folded: bool = False) -> None:
        self.row += 1
        size = self.sheet.row_dimensions[self.row]
        size.height = _LINE_HEIGHT + _PADDING
        if is_folded:
            if not (above := self.sheet.row_dimensions[self.row - 1]).hidden:
                above.collapsed = True
            size.outlineLevel, size.hidden = 1, True
            self.sheet.sheet_format.outlineLevelRow = 1  # Or Excel leaves no margin for the +.

    def put(
        self,
        column: int,
        value: Any,
        style: str = "Table row",
        number_format: str = "General",
        wraps: bool = True,
    ) -> Any:
        cell = self.sheet.cell(self.row, column)
        self.book.enter(cell, value, style, number_format, wraps)
        if wraps and isinstance(value, str):
            # Excel does not fit a row's height to its text when it opens a file.
            letters = self.widths[column - 1] * (10 if value.isupper() else 11.5) / cell.font.size
            lines = min(len(textwrap.wrap(value, int(letters) - 1)), _MOST_LINES)
            size = self.sheet.row_dimensions[self.row]
            size.height = max(size.height or 0, lines * _LINE_HEIGHT + _PADDING)
        return cell

    def heading(self, text: str, notes: Mapping[int, str]) -> None:
        self.next_row()
        self.put(1, text, "Table total")
        for column in range(2, len(self.widths) + 1):
            self.put(column, notes.get(column), "Heading note")

    def note(self, column: int, text: str) -> None:
        self.put(column, text or None, "Row note")

    def input(self, column: int, value: Any, look: Look = GENERAL, remark: str = "") -> None:
        cell = self.put(column, value, "Input", look.number_format)
        if remark:
            cell.comment = Comment(_legal(remark), "modeloffice", height=90, width=300)
        if look.choices:
            if look not in self._rules:
                source = self.book.source_of(look.choices)
                self._rules[look] = DataValidation(
                    "list", formula1=source, allow_blank=True, showErrorMessage=look.is_strict
                )
                self.sheet.add_data_validation(self._rules[look])
            self._rules[look].add(cell)


def _legal(text: str) -> str:
    return ILLEGAL_CHARACTERS_RE.sub(" ", text)

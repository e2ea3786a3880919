"""Reading a workbook's cells as text, within limits, and without losing its error values."""

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from defusedxml import ElementTree

from modeloffice.errors import InputError
from modeloffice.limits import MAX_FILE_BYTES, MAX_SHEET_CELLS

UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula whose value was never saved."""
NO_SAVED_VALUE = "the formula has no saved value. Open the file in Excel, and save it."

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BLOCK = 1 << 22
_CELL = rb"<(?:\w+:)?c "
# Cells that are only formatted close themselves, and often run to the edge of a sheet.
_FILLED = rb"(?=[^>]*[^/>]>(?!</)|>(?!</))"
_COLUMNS = re.compile(rb' r="([A-Z]+)\d+"' + _FILLED)
_ROWS = re.compile(rb' r="[A-Z]+(\d+)"' + _FILLED)
_ERROR = re.compile(_CELL + rb'([^>]*\bt="e"[^>]*)>(?:<[^>]*f\b[^>]*>[^<]*)*<(?:\w+:)?v>([^<]*)')
_NO_VALUE = re.compile(
    _CELL + rb'(?![^>]*\bt="str")([^>]*)><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)'
    rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
)


def is_workbook(content: bytes) -> bool:
    """By what the file holds, as names such as `export.xls` often mislead."""
    return content.startswith((_ZIP, _OLE))


def cell_text(value: Any) -> str:
    """A stored value as it would be typed, with no digit lost."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).replace("\0", "")


class Workbook:
    def __init__(self, content: bytes, source: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.source = source
        self._sheets: dict[str, tuple[Any, dict[int, dict[int, str]]]] = {}
        with self._opening():
            self._zip = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(_ZIP) else None
            if self._zip and sum(x.file_size for x in self._zip.infolist()) > MAX_FILE_BYTES:
                raise InputError(
                    f"{source} unpacks to more than the limit of {MAX_FILE_BYTES:,} bytes. "
                    "Save the data as CSV or Parquet."
                )
            self._parts = self._sheet_parts()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [x for x in self._book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [x.name for x in sheets if x.visible == SheetVisibleEnum.Visible]

    def place(self, sheet: str) -> str:
        return f'{self.source}, sheet "{sheet}"' if len(self.names) > 1 else self.source

    def values(self, name: str) -> Iterator[list[Any]]:
        """Each row from A1, as stored. An empty cell is "", and an error is its text."""
        with self._opening():
            if name not in self._sheets:
                errors = self._survey(name)
                self._sheets[name] = (self._book.get_sheet_by_name(name), errors)
        sheet, errors = self._sheets[name]
        if sheet.start is None:
            return
        width = max([sheet.end[1], *(max(row) for row in errors.values())]) + 1
        after = [""] * (width - sheet.end[1] - 1)
        with self._opening():
            for number, cells in enumerate(sheet.iter_rows()):
                row = [""] * (sheet.end[1] + 1 - len(cells)) + cells + after
                for column, error in errors.get(number, {}).items():
                    row[column] = error
                yield row

    def rows(self, name: str) -> Iterator[list[str]]:
        return (list(map(cell_text, row)) for row in self.values(name))

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
            raise
        except BaseException:  # A panic in the reader's Rust code is not an Exception.
            raise InputError(
                f"{self.source} cannot be read as a workbook. It may be damaged, or have a "
                "password. Open it in Excel, and save it again as xlsx or CSV."
            ) from None

    def _sheet_parts(self) -> dict[str, str]:
        """Where each sheet's XML is, in an xlsx file."""
        if not self._zip or "xl/workbook.xml" not in self._zip.namelist():
            return {}
        links = ElementTree.fromstring(self._zip.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        book = ElementTree.fromstring(self._zip.read("xl/workbook.xml"))
        return {
            sheet.get("name", ""): posixpath.join("/xl", targets[link]).lstrip("/")
            for sheet in book.iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }

    def _survey(self, name: str) -> dict[int, dict[int, str]]:
        """Check a sheet's extent, and find the cells that the reader would take for empty.

        The reader allocates the whole rectangle, so one stray far cell could use all the memory.
        """
        errors: dict[int, dict[int, str]] = {}
        width = height = 0
        for block in self._blocks(name):
            width = max([width, *map(_column_number, set(_COLUMNS.findall(block)))])
            height = max(height, max(map(int, _ROWS.findall(block)), default=0))
            found = _ERROR.findall(block) if b't="e"' in block else []
            if re.search(rb"[<:]f[ >]", block):
                found += [(tag, UNCALCULATED.encode()) for tag in _NO_VALUE.findall(block)]
            for tag, text in found:
                if cell := re.search(rb'\br="([A-Z]+)(\d+)"', tag):
                    row = errors.setdefault(int(cell[2]) - 1, {})
                    row[_column_number(cell[1]) - 1] = text.decode()
        if width * height > MAX_SHEET_CELLS:
            raise InputError(
                f"{self.place(name)} spans {height:,} rows and {width:,} columns, past the limit "
                f"of {MAX_SHEET_CELLS:,} cells. Delete the rows and columns beyond the data."
            )
        return errors

    def _blocks(self, name: str) -> Iterator[bytes]:
        """A sheet's XML, in pieces that end between rows."""
        if not self._zip or name not in self._parts:
            return
        rest = b""
        with self._zip.open(self._parts[name]) as part:
            while block := part.read(_BLOCK):
                whole, end, rest = (rest + block).rpartition(b"row>")
                yield whole + end


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:7])))

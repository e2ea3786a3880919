"""Live formulas for `Workings`, each saved with its value so that Protected View shows it."""

import io
import re
import zipfile
from collections.abc import Mapping
from contextlib import closing
from functools import cached_property
from typing import Any
from xml.sax.saxutils import escape

import attrs
import openpyxl
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.workbook.defined_name import DefinedName

from modeloffice.errors import InputError
from modeloffice.reports.blocks import Workings

_REFERENCE = re.compile(r"\{(?:([^{}!]+)!)?([^{}\[\]]+)(?:\[([^{}\]]+)\])?\}")
_NAME = re.compile(r"(?![a-z]{1,3}\d+$|r\d*(c\d*)?$|c\d*$)[a-z_]\w*", re.IGNORECASE)
_FORMULA_CELL = re.compile(r'<c r="(\w+)"([^>]*)>(<f>[^<]*</f>)(?:<v ?/>|<v></v>)')


@attrs.frozen(slots=False)
class Placed:
    """Workings, and where they stand."""

    workings: Workings
    sheet: Any
    header_row: int
    inputs: Mapping[str, int]
    """The row of each input, whose value is in column B."""

    @cached_property
    def columns(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.workings.frame.columns, 1)}


def write_formulas(book: Any, tables: list[Placed]) -> dict[str, dict[str, Any]]:
    """Put formulas in place of values. Returns those values, by sheet and cell."""
    for table in tables:
        for name, row in table.inputs.items():
            if name in book.defined_names or not _NAME.fullmatch(name):
                raise ValueError(f'The input name "{name}" is repeated, or Excel would refuse it.')
            cell = f"{quote_sheetname(table.sheet.title)}!$B${row}"
            book.defined_names[name] = DefinedName(name, attr_text=cell)
    values: dict[str, dict[str, Any]] = {}
    for table in tables:
        frame = table.workings.frame
        for name, given in table.workings.formulas.items():
            each = [given] * len(frame) if isinstance(given, str) else given
            for row, template in zip(range(len(frame)), each, strict=True):
                if template and (formula := _resolved(template, table, row, tables)):
                    cell = table.sheet.cell(table.header_row + 1 + row, _column(table, name))
                    values.setdefault(table.sheet.title, {})[cell.coordinate] = cell.value
                    cell.value = formula
    return values


def with_values(saved: bytes, book: Any, values: Mapping[str, Mapping[str, Any]]) -> bytes:
    """A saved workbook with a value beside each formula, which openpyxl cannot write."""
    by_part = {book[title].path.lstrip("/"): cells for title, cells in values.items()}
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(saved)) as source,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for part in source.namelist():
            content = source.read(part)
            target.writestr(part, _cached(content, by_part[part]) if part in by_part else content)
    _check_values(stream, values)
    return stream.getvalue()


def _check_values(saved: io.BytesIO, values: Mapping[str, Mapping[str, Any]]) -> None:
    """Read them back, as they are put in by matching the way that openpyxl writes a formula."""
    with closing(openpyxl.load_workbook(saved, read_only=True, data_only=True)) as book:
        for title, cells in values.items():
            shown = {
                f"{get_column_letter(column)}{row}": value
                for row, line in enumerate(book[title].values, 1)
                for column, value in enumerate(line, 1)
            }
            for place, value in cells.items():
                if not _is_same(shown.get(place), value):
                    raise InputError(
                        f'The report\'s sheet "{title}", cell {place}: the value {value} was not '
                        "saved with its formula, so Protected View would not show it. This is "
                        f'openpyxl {openpyxl.__version__}. Run: pip install "openpyxl==3.1.5"'
                    )


def _is_same(shown: Any, value: Any) -> bool:
    if isinstance(shown, str) and isinstance(value, str):
        return shown.split() == value.split()  # XML changes line endings.
    return bool(shown == value)


def _cached(sheet: bytes, values: Mapping[str, Any]) -> bytes:
    def cell(found: re.Match[str]) -> str:
        place, attributes, formula = found.groups()
        value = "" if values[place] is None else values[place]
        kind = ' t="str"' if isinstance(value, str) else ""
        return f'<c r="{place}"{attributes}{kind}>{formula}<v>{escape(str(value))}</v>'

    return _FORMULA_CELL.sub(cell, sheet.decode()).encode()


def _resolved(template: str, home: Placed, row: int, tables: list[Placed]) -> str | None:
    """A formula with Excel's references, or None where one falls outside its table."""
    outside = False

    def reference(found: re.Match[str]) -> str:
        nonlocal outside
        title, name, rows = found.groups()
        table = _titled(title, tables) if title else home
        if name not in table.columns and any(name in each.inputs for each in tables):
            return name
        letter, last = get_column_letter(_column(table, name)), len(table.workings.frame) - 1
        cells = []
        for end in (rows or "0").split(":"):
            fixed = {"first": 0, "last": last}.get(end)
            position = row + int(end) if fixed is None else fixed
            outside |= not 0 <= position <= last
            cells.append(f"{letter}{'' if fixed is None else '$'}{table.header_row + 1 + position}")
        sheet = "" if table.sheet is home.sheet else f"{quote_sheetname(table.sheet.title)}!"
        return sheet + ":".join(cells)

    formula = "=" + _REFERENCE.sub(reference, template.removeprefix("="))
    return None if outside else formula


def _titled(title: str, tables: list[Placed]) -> Placed:
    found = [table for table in tables if table.workings.title == title]
    if len(found) != 1:
        raise ValueError(f'A formula needs one table titled "{title}", but there are {len(found)}.')
    return found[0]


def _column(table: Placed, name: str) -> int:
    if name not in table.columns:
        raise ValueError(f'"{table.workings.title}" has no column or input "{name}".')
    return table.columns[name]

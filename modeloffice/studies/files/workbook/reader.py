"""Reading a workbook into the same tree of settings that TOML gives."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import attrs
from openpyxl.utils import get_column_letter

from modeloffice.errors import InputError
from modeloffice.limits import MAX_SETTING_ROWS
from modeloffice.studies.files.workbook import STUDY
from modeloffice.studies.files.workbook.cells import Cell
from modeloffice.studies.files.workbook.nesting import Nester
from modeloffice.studies.files.workbook.sheets import BUSINESS, LISTS, MAIN, SENSITIVITIES, Sheet
from modeloffice.studies.files.workbook.variations import read_variations
from modeloffice.tables.formats.workbooks import Workbook
from modeloffice.tables.headers import normal_form

_OTHER_NAMES = {STUDY: "settings", SENSITIVITIES: "sensitivity"}
_LABELS = ("setting", "key", "notes")
_OWN_LABELS = ("", "note", "help", "comment", "comments", "unit", "units")
_MOST_FAULTS = 20
_ADVICE = {
    "Enter it without quotes.*": "Enter one such as 250 or 5%.",
    "is not true or false": "is not Yes or No",
    ', with "from"': "",
    r"a yield curve in the library, nor a \.toml file": "a sheet, a file or a library curve",
}
"""What an error says of TOML, and what to say of a cell."""


@attrs.frozen
class StudyWorkbook:
    _nester: Nester

    @classmethod
    def of(cls, path: Path, content: bytes) -> "StudyWorkbook":
        return cls(Nester(path, Workbook(content, path.name)))

    def tree(self) -> dict[str, Any]:
        source, faults = self._nester.path.name, self._nester.faults
        if not (studies := list(self._columns(MAIN))):
            raise InputError(
                f'{source} is not a study: it has no sheet "{STUDY}" with settings on it. '
                "Start from `modeloffice init DIR --workbook`."
            )
        lists = {sheet.key: list(self._columns(sheet)) for sheet in LISTS}
        lines = [_name_of(line) for line in lists[BUSINESS.key]]
        changes = self._rows(SENSITIVITIES, ("setting", "change"))
        lists["sensitivity"] = read_variations(self._nester, *changes, lines)
        for key, items in lists.items():
            section, _, name = key.rpartition(".")
            if items:
                branch = studies[0].setdefault(section, {}) if section else studies[0]
                if not isinstance(branch, dict) or branch.setdefault(name, items) is not items:
                    faults.append(f'"{key}" has a sheet of its own. Move its settings there.')
        if faults:
            raise InputError("\n".join(f"{source}: {x}" for x in faults[:_MOST_FAULTS]))
        return studies[0]

    def in_its_terms(self, fault: str) -> str:
        """A line of an error that starts with a dotted key, with that key's cell beside it."""
        if not (found := re.fullmatch(r"([^\s:]+)(.*)", fault)):
            return fault
        key, problem = found.groups()
        parts, places = key.split("."), self._nester.places
        starts = (".".join(parts[:n]) for n in range(len(parts), 0, -1))
        if not (place := next((places[x] for x in starts if x in places), None)):
            return fault
        if problem.startswith(" is not a setting.") and (label := _label_of(key, or_heading=True)):
            choice = _label_of(key.rpartition(".")[0]) or "Product"
            problem = f': "{label}" does not apply to this {choice.lower()}. Clear it.'
        for for_toml, for_cells in _ADVICE.items():
            problem = re.sub(for_toml, for_cells, problem)
        return f"{key} ({place}){problem}"

    def _rows(self, sheet: str, needed: Sequence[str]) -> tuple[list[str], list[list[Cell]]]:
        """A sheet's headers in their normal form, and the rows below them."""
        book = self._nester.book
        known = (normal_form(sheet), _OTHER_NAMES.get(sheet))
        names = [name for name in book.names if normal_form(name) in known]
        if len(names) > 1:
            raise InputError(f"{book.source} has sheets {' and '.join(names)}. Keep one.")
        values = list(islice(book.values(names[0]), MAX_SETTING_ROWS + 1)) if names else []
        if len(values) > MAX_SETTING_ROWS or (values and len(values[0]) > MAX_SETTING_ROWS):
            limit = f"{MAX_SETTING_ROWS:,} rows or columns"
            raise InputError(f"{book.place(names[0])} is past the limit of {limit}.")
        rows = [
            [
                Cell(x, f'sheet "{names[0]}", cell {get_column_letter(n)}{number}', book.from_1904)
                for n, x in enumerate(row, 1)
            ]
            for number, row in enumerate(values, 1)
            if any(value != "" for value in row)
        ]
        headed = [[normal_form(cell.text) for cell in row] for row in rows]
        for at, headers in enumerate(headed):
            if set(needed) <= set(headers):
                return headers, [x for x in rows[at + 1 :] if any(cell.text for cell in x)]
        # A sheet of the user's own may happen to have the name of one of the lesser sheets.
        is_main = sheet in (STUDY, BUSINESS.name, SENSITIVITIES)
        if rows and (is_main or any("setting" in headers for headers in headed)):
            wanted = " and ".join(f'"{header.title()}"' for header in needed)
            raise InputError(f"{book.place(names[0])} has no header row with {wanted} in it.")
        return [], []

    def _columns(self, sheet: Sheet) -> Iterator[dict[str, Any]]:
        headers, rows = self._rows(sheet.name, ("key",) if sheet.key else ("key", "value"))
        faults, count = self._nester.faults, 0
        for column in _columns_of_values(sheet, headers):
            if count and not sheet.key:
                faults.append(f'sheet "{sheet.name}" has two "Value" columns. Keep one.')
            if not (first := next((row[column] for row in rows if row[column].text), None)):
                continue
            if not headers[column]:
                faults.append(
                    f'{first.place}: "{first.text}" is in a column with no heading. Head it, as '
                    f'"{sheet.item} {count + 1}" or "Notes", or clear it.'
                )
                continue
            prefix = f"{sheet.key}.{count}." if sheet.key else ""
            if prefix:
                self._nester.places[prefix[:-1]] = re.sub(
                    r"cell (\D+)\d+$", r"column \1", first.place
                )
            cells = [(row[headers.index("key")], row[column]) for row in rows]
            yield self._nester.tree(sheet, cells, prefix)
            count += 1


def _columns_of_values(sheet: Sheet, headers: Sequence[str]) -> list[int]:
    """Where notes come before the items, all else is an item. Otherwise users may add remarks."""
    if not sheet.key:
        return [n for n, header in enumerate(headers) if header == "value"]
    items = [n for n, header in enumerate(headers) if header not in (*_LABELS, *_OWN_LABELS)]
    if "notes" in headers and items and headers.index("notes") < items[0]:
        notes = headers.index("notes")
        return [n for n, header in enumerate(headers) if n > notes and header not in _LABELS]
    return items


def _name_of(line: Mapping[str, Any]) -> str:
    product = line.get("product")
    named = product.get("from") if isinstance(product, dict) else product
    return str(line.get("name") or Path(str(named)).stem)


def _label_of(key: str, or_heading: bool = False) -> str:
    """Of its row. A table with no row may go by the heading of the rows that are part of it."""
    for sheet in (*LISTS, MAIN):
        if found := re.fullmatch(rf"{sheet.key}\.\d+\.(.+)" if sheet.key else "(.+)", key):
            if row := sheet.rows.get(found[1]):
                return row.label
            within = (x for x in sheet.groups if any(y.key.startswith(f"{found[1]}.") for y in x))
            return next((group.heading for group in within if or_heading), "")
    return ""

"""A study written as a workbook, read into the same tree of settings that TOML gives.

"Study" has a row for each setting, with its dotted key and its value. "Business" is alike, with a
column of values for each line. "Sensitivities" has a row for each change.
"""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from openpyxl.utils import get_column_letter

from modeloffice.errors import InputError, suggest
from modeloffice.limits import MAX_SETTING_ROWS
from modeloffice.studies.definitions.expansion import key_parts
from modeloffice.studies.definitions.toml import parse_value
from modeloffice.tables.dates import DateStyle, parse_dates
from modeloffice.tables.formats.workbooks import NO_SAVED_VALUE, UNCALCULATED, Workbook, cell_text
from modeloffice.tables.headers import normal_form
from modeloffice.tables.numbers import readings

STUDY, BUSINESS, SENSITIVITIES = "Study", "Business", "Sensitivities"
CHANGES = ("set", "scale", "add", "sweep", "sweep factors", "reverse", "balance")

_SHEET_NAMES = {
    STUDY: ("study", "settings"),
    BUSINESS: ("business",),
    SENSITIVITIES: ("sensitivities", "sensitivity"),
}
_TEXT = ("title", "description", "name", "organisation", "currency", "sheet", "column")
_MAPS_OF_TEXT = ("columns", "sex_codes", "status_codes")
_FILES = ("in_force", "file", "members")
_TABLES = ("mortality", "table", "female_table", "improvement_scale", "female_improvement_scale")
_BY_YEAR = ("new_business", "lapses")
"""Settings that take one number or a list."""
_THOUSANDS = re.compile(r"\d([, ]\d{3})+|.*[, ]0\d\d.*")
"""Such as 2,500 or 20,000, which no one means as a list."""
_FLAGS = {"yes": True, "true": True, "no": False, "false": False}
_LABELS = ("setting", "key", "notes", "note", "help", "comment", "comments", "unit", "units")


@attrs.frozen
class Cell:
    value: Any
    place: str

    @property
    def text(self) -> str:
        return cell_text(self.value).strip()


@attrs.define
class StudyWorkbook:
    path: Path
    book: Workbook
    places: dict[str, str] = attrs.field(factory=dict)
    """The cell that each dotted key came from."""
    _faults: list[str] = attrs.field(factory=list)

    def tree(self) -> dict[str, Any]:
        studies = list(self._columns_of_settings(STUDY, "", only_one=True))
        if not studies:
            raise InputError(
                f'{self.path.name} is not a study: it has no sheet "{STUDY}" with settings on it. '
                "Start from `modeloffice init DIR --workbook`."
            )
        tree = studies[0]
        lists = {
            "business": list(self._columns_of_settings(BUSINESS, "business.{}.")),
            "sensitivity": self._variations(),
        }
        for key, entries in lists.items():
            if entries and key in tree:
                self._faults.append(f'"{key}" has a sheet of its own. Move its settings there.')
            elif entries:
                tree[key] = entries
        if self._faults:
            raise InputError("\n".join(f"{self.path.name}: {x}" for x in self._faults[:20]))
        return tree

    def _rows(self, sheet: str, needed: Sequence[str]) -> tuple[list[str], list[list[Cell]]]:
        """A sheet's headers in their normal form, and the rows below them."""
        names = [x for x in self.book.names if normal_form(x) in _SHEET_NAMES[sheet]]
        if len(names) > 1:
            raise InputError(f"{self.path.name} has sheets {' and '.join(names)}. Keep one.")
        values = list(islice(self.book.values(names[0]), MAX_SETTING_ROWS + 1)) if names else []
        if len(values) > MAX_SETTING_ROWS or (values and len(values[0]) > MAX_SETTING_ROWS):
            limit = f"{MAX_SETTING_ROWS:,} rows or columns"
            raise InputError(f"{self.book.place(names[0])} is past the limit of {limit}.")
        rows = [
            [
                Cell(value, f'sheet "{names[0]}", cell {get_column_letter(column)}{number}')
                for column, value in enumerate(row, 1)
            ]
            for number, row in enumerate(values, 1)
            if any(value != "" for value in row)
        ]
        for at, row in enumerate(rows):
            headers = [normal_form(cell.text) for cell in row]
            if set(needed) <= set(headers):
                return headers, [x for x in rows[at + 1 :] if any(cell.text for cell in x)]
        if rows:
            wanted = " and ".join(f'"{header.title()}"' for header in needed)
            raise InputError(f"{self.book.place(names[0])} has no header row with {wanted} in it.")
        return [], []

    def _columns_of_settings(
        self, sheet: str, prefix: str, only_one: bool = False
    ) -> Iterator[dict[str, Any]]:
        headers, rows = self._rows(sheet, ("key", "value") if only_one else ("key",))
        wanted = ("value",) if only_one else set(headers) - {"", *_LABELS}
        count = 0
        for column in (n for n, header in enumerate(headers) if header in wanted):
            if only_one and count:
                self._faults.append(f'sheet "{sheet}" has two "Value" columns. Keep one.')
            filled = [(row[headers.index("key")], row[column]) for row in rows if row[column].text]
            if filled:
                yield self._nested(filled, prefix.format(count))
                count += 1

    def _nested(self, rows: Sequence[tuple[Cell, Cell]], prefix: str) -> dict[str, Any]:
        cells: dict[tuple[str, ...], Cell] = {}
        for key, cell in rows:
            parts = tuple(key_parts(key.text))
            if not all(parts) or len(parts) > 20:
                self._faults.append(f'{cell.place}: "{cell.text}" has no key beside it. Add one.')
            elif parts in cells:
                self._faults.append(
                    f"{cell.place}: {key.text} is also set in {cells[parts].place}."
                )
            else:
                cells[parts] = cell
        # A section with one setting in it, as a misspelt one has, is at that setting's cell.
        starts = Counter(parts[:n] for parts in cells for n in range(1, len(parts)))
        for parts, cell in cells.items():
            for start in (parts[:n] for n in range(1, len(parts) + 1)):
                if start == parts or (starts[start] == 1 and start not in cells):
                    self.places[prefix + ".".join(start)] = cell.place
        tree: dict[str, Any] = {}
        for parts in sorted(cells, key=len):  # A definition's name comes before changes to it.
            branch = tree
            for part in parts[:-1]:
                if not isinstance(named := branch.setdefault(part, {}), dict):
                    branch[part] = {"table" if part == "mortality" else "from": named}
                branch = branch[part]
            branch.update(self._settings(parts, cells[parts]))
        return tree

    def _settings(self, key: Sequence[str], cell: Cell) -> dict[str, Any]:
        """One setting, or two where a sheet of this workbook stands for a file."""
        last = key[-1]
        sheet = next((x for x in self.book.names if x.lower() == cell.text.lower()), None)
        if sheet and last in _FILES:
            return {last: self.path, "sheet": sheet}
        if sheet and last in _TABLES:
            source = {"file": self.path, "sheet": sheet}
            return {last: {"table": source} if last == "mortality" else source}
        return {last: self._value(key, cell)}

    def _value(self, key: Sequence[str], cell: Cell) -> Any:
        """Text is read as the cell would have been if typed afresh, so "15%" is 0.15."""
        text = cell.text
        if text == UNCALCULATED:
            self._faults.append(f"{cell.place}: {NO_SAVED_VALUE}")
        elif text.startswith("#") and text.isupper():
            self._faults.append(f"{cell.place}: {text} is an error. Correct the formula.")
        if key[-1] in _TEXT or (len(key) > 1 and key[-2] in _MAPS_OF_TEXT):
            return text
        if key[-1] == "ignore" or "where" in key[:-1]:  # A code such as 007 is text.
            return parse_value(text) if text.startswith("[") else text
        if key[-1] == "date" or key[-1].endswith("_date"):
            parsed = parse_dates(
                np.array([text], dtype=object), style=DateStyle(from_1904=self.book.from_1904)
            )
            self._faults += [f'{cell.place}: "{text}" {problem}' for problem in parsed.faults]
            return parsed.values[0].item()
        if isinstance(cell.value, bool | datetime.date):
            return cell.value
        if (listed := _as_list(text)) and (key[-1] in _BY_YEAR or not readings(text)):
            self._faults.append(
                f'{cell.place}: "{text}" is not plainly one number or a list. Write a list in '
                f"brackets, as {listed}, and one number with no commas or spaces."
            )
        if (number := readings(text).get(".")) is not None:
            return int(number) if number.is_integer() and abs(number) < 2**53 else number
        if text.lower() in _FLAGS:
            return _FLAGS[text.lower()]
        return parse_value(text) if text.startswith(("[", "{")) else text

    def _variations(self) -> list[dict[str, Any]]:
        headers, rows = self._rows(SENSITIVITIES, ("setting", "change"))
        entries: dict[object, dict[str, Any]] = {}
        for number, row in enumerate(rows):
            cells = dict(zip(headers, row, strict=True))
            values = [x for h, x in zip(headers, row, strict=True) if h[:5] == "value" and x.text]
            name = cells["name"].text if "name" in cells else ""
            if not (name or values or cells["setting"].text or cells["change"].text):
                continue
            entry = entries.setdefault(name or number, {"name": name})
            position = list(entries).index(name or number)
            self.places.setdefault(f"sensitivity.{position}", cells["setting"].place)
            if "reprice" in cells and cells["reprice"].text:
                entry["reprice"] = self._value(["reprice"], cells["reprice"])
            key, change = cells["setting"].text, cells["change"].text.lower() or "set"
            amounts = [self._value(key_parts(key), cell) for cell in values]
            if problem := _add_change(entry, change, key, amounts):
                self._faults.append(f"{cells['setting'].place}: {problem}")
        return list(entries.values())


def _as_list(text: str) -> str:
    """Several numbers with no brackets, as they should be written. Empty for anything else."""
    numbers = [readings(part).get(".") for part in re.split(r"[,; ]+", text)]
    if len(numbers) < 2 or None in numbers or _THOUSANDS.fullmatch(text):
        return ""
    return f"[{', '.join(f'{number:.15g}' for number in numbers)}]"


def _add_change(entry: dict[str, Any], change: str, key: str, values: list[Any]) -> str | None:
    """Add one row of the sheet to its variation, or say what is wrong with it."""
    if not key:
        return "the setting is empty. Enter its key, such as office.initial_margin."
    if change not in CHANGES:
        return f'"{change}" is not a change. {suggest(change, CHANGES)}'
    if change.startswith("sweep"):
        sweep = {"key": key, "values" if change == "sweep" else "factors": values}
        if earlier := [entry.pop("sweep")] if "sweep" in entry else entry.get("grid"):
            entry["grid"] = [*earlier, sweep]
        else:
            entry["sweep"] = sweep
    elif change in ("reverse", "balance") and change in entry:
        return f'"{entry["name"]}" has two rows of "{change}". Give each a name of its own.'
    elif change == "reverse":
        if not values:
            return "enter the chance of ruin to search for, such as 5%, as the first value."
        entry["reverse"] = {"key": key, "ruin_probability": values[0], "between": values[1:]}
    elif change == "balance":
        entry["balance"] = key
        return '"balance" takes no value. Clear it.' if values else None
    elif len(values) != 1:
        return f'"{change}" takes one value. To run several in turn, choose "sweep".'
    elif key in entry.setdefault(change, {}):
        return f'{key} is changed twice under the name "{entry["name"]}". Rename one row.'
    else:
        entry[change][key] = values[0]
    return None

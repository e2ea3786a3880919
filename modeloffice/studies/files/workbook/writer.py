"""Writing any study's settings as a workbook. One with no labelled row gets a row of its own."""

import datetime
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

import attrs

from modeloffice.studies.files.workbook.drawing import HEADER_ROW, Book, Page
from modeloffice.studies.files.workbook.nesting import entries
from modeloffice.studies.files.workbook.rows import (
    DATE,
    GENERAL,
    MONEY,
    PENCE,
    TEXT,
    YES_NO,
    Group,
    Look,
    Row,
    one_of,
)
from modeloffice.studies.files.workbook.sheets import BUSINESS, LISTS, MAIN, SENSITIVITIES, Sheet
from modeloffice.studies.files.workbook.variations import CHANGES, changes_in, fit_the_sheet
from modeloffice.studies.files.workbook.words import KEYS

_SPARE_ROWS, _SPARE_COLUMNS, _LEAST_COLUMNS, _SPARE_CHANGES, _LEAST_VALUES = 4, 2, 4, 16, 5
_LEAST_MONEY = 200
_OTHER = "Any other setting"
_ON_CHANGES = (
    'Rows with one name are run together. A line\'s name can stand for "all lines". A sweep takes '
    "several values; reverse takes a chance of ruin. With no rows, a standard set is run."
)


@attrs.frozen
class Remarks:
    """What a reader should know of how the settings were chosen."""

    heading: str = ""
    paragraphs: Sequence[tuple[str, str]] = ()
    """Each with its subject, for a first sheet under that heading."""
    on_cells: Mapping[str, str] = attrs.field(factory=dict)
    """By dotted key."""


def study_workbook(
    written: Mapping[str, Any],
    remarks: Remarks | None = None,
    data: Mapping[str, Sequence[Sequence[Any]]] | None = None,
) -> bytes:
    """`data` has the rows of any further sheets, such as policies, by name."""
    book, rest, remarks = Book(), deepcopy(dict(written)), remarks or Remarks()
    rest.pop("format", None)
    lists = {sheet: _taken(rest, sheet.key) for sheet in LISTS}
    fits = fit_the_sheet(rest.get("sensitivity", ()))
    variations = _taken(rest, "sensitivity") if fits else []
    if remarks.paragraphs:
        _remarks_page(book, remarks)
    _settings_page(book, MAIN, [rest], remarks)
    _settings_page(book, BUSINESS, lists.pop(BUSINESS), remarks)
    for name, rows in (data or {}).items():
        _data_page(book, name, rows)
    _changes_page(book, variations)
    for sheet, items in lists.items():
        _settings_page(book, sheet, items, remarks)
    return book.content()


def _taken(tree: dict[str, Any], key: str) -> list[Any]:
    """A list, removed with any section that it leaves empty."""
    section, _, name = key.rpartition(".")
    items = (tree.get(section, {}) if section else tree).pop(name, [])
    if tree.get(section) == {}:
        del tree[section]
    return items if isinstance(items, list) else [items]


def _settings_page(
    book: Book, sheet: Sheet, items: Sequence[Mapping[str, Any]], remarks: Remarks
) -> None:
    columns = [entries(sheet, item) for item in items]
    if sheet.key:
        columns += [{}] * max(_SPARE_COLUMNS, _LEAST_COLUMNS - len(columns))
        heads = {f"{sheet.item} {n}": 25 for n in range(1, len(columns) + 1)}
        widths = {"Setting": 34, "Notes": 42, **heads, "Key": 40}
    else:
        widths = {"Setting": 32, sheet.item: 32, "Notes": 46, "Key": 34}
    page = Page(book, sheet.name, widths, sheet.advice)
    notes, first = list(widths).index("Notes") + 1, 3 if sheet.key else 2
    if sheet.key:
        page.sheet.freeze_panes = f"B{HEADER_ROW + 2}"  # Labels and names stay in view.

    def draw(row: Row, is_folded: bool = False) -> None:
        page.next_row(is_folded)
        page.put(1, row.label or None)
        page.note(notes, row.note)
        for number, column in enumerate(columns):
            key = f"{sheet.key}.{number}.{row.key}" if sheet.key else row.key
            page.input(first + number, column.get(row.key), row.look, remarks.on_cells.get(key, ""))
        if row.key in sheet.rows:
            page.note(len(widths), row.key)
        else:
            page.input(len(widths), row.key or None, TEXT)

    filled = list(dict.fromkeys(key for column in columns for key in column))
    for group in sheet.groups:
        shown, folded = _in_view(group, set(filled))
        if group.heading:
            more = f"{len(folded)} more {'rows' if folded[1:] else 'row'}: click + in the margin."
            page.heading(group.heading, {notes: more} if folded else {})
        for row in (*shown, *folded):
            draw(row, is_folded=row in folded)
    page.heading(_OTHER, {notes: "Type its key in the last column."})
    for key in (key for key in filled if key not in sheet.rows):
        draw(Row(key.replace(".", ": ").replace("_", " ").capitalize(), key))
    for _ in range(_SPARE_ROWS):
        draw(Row("", ""))


def _in_view(group: Group, filled: set[str]) -> tuple[list[Row], list[Row]]:
    """The rows to show, and those to fold away."""
    in_use = any(row.key in filled for row in group)
    wanted = (*group.always, *(group.usual if in_use else ()))
    shown = [row for row in group if row in wanted or row.key in filled]
    return shown, [row for row in group if row not in shown]


def _changes_page(book: Book, variations: Sequence[Mapping[str, Any]]) -> None:
    rows = [
        [x.get("name"), change.setting, change.how, x.get("reprice") and "Yes", *change.entries]
        for x in variations
        for change in changes_in(x)
    ]
    count = max([_LEAST_VALUES, *(len(row) - 4 for row in rows)])
    values = {f"Value {number}": 13 for number in range(1, count + 1)}
    widths = {"Name": 30, "Setting": 48, "Change": 15, "Reprice": 10, **values}
    page = Page(book, SENSITIVITIES, widths, _ON_CHANGES)
    looks = (TEXT, GENERAL.suggesting(KEYS), one_of(*CHANGES), YES_NO, *[GENERAL] * count)
    for row in [*rows, *[[]] * _SPARE_CHANGES]:
        page.next_row()
        for column, look in enumerate(looks):
            value = row[column] if column < len(row) else None
            page.input(column + 1, None if value is False else value, look)


def _data_page(book: Book, name: str, rows: Sequence[Sequence[Any]]) -> None:
    """Its header is in row 1, so that an extract can be pasted over the whole sheet."""
    page = Page(book, name, {header: max(len(header) + 4, 14) for header in rows[0]})
    formats = [_look_of(cells).number_format for cells in zip(*rows[1:], strict=True)]
    for row in rows[1:]:
        page.next_row()
        for column, (value, number_format) in enumerate(zip(row, formats, strict=True), 1):
            page.put(column, value, number_format=number_format, wraps=False)


def _look_of(column: Sequence[Any]) -> Look:
    if any(isinstance(value, datetime.date) for value in column):
        return DATE
    numbers = [value for value in column if isinstance(value, int | float)]
    if max(numbers, default=0) < _LEAST_MONEY:
        return GENERAL
    return PENCE if any(number % 1 for number in numbers) else MONEY


def _remarks_page(book: Book, remarks: Remarks) -> None:
    advice = "This sheet is not read. On the others, point at a cell with a red corner for a note."
    page = Page(book, remarks.heading, {"About": 34, "Remark": 100}, advice)
    for subject, text in remarks.paragraphs:
        page.next_row()
        page.put(1, subject)
        page.put(2, text)

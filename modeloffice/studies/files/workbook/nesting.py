"""Between a tree of settings and a column of cells, each beside its dotted key."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from modeloffice.errors import InputError
from modeloffice.scenarios.curves import published
from modeloffice.studies.definitions.expansion import key_parts
from modeloffice.studies.files.workbook import codes
from modeloffice.studies.files.workbook.cells import (
    FILES,
    Cell,
    Faults,
    entry_for,
    fits_a_cell,
    in_map_of_text,
)
from modeloffice.studies.files.workbook.sheets import Sheet
from modeloffice.tables.formats.workbooks import Workbook

Key = tuple[str, ...]
CURVES = (("market", "curve"), ("market", "real_curve"))
_TABLES = (
    *("table", "female_table", "smoker_table", "female_smoker_table"),
    *("improvement_scale", "female_improvement_scale"),
)
_SHORTHANDS = {"mortality": "table", "tax": "rate", "reinsurance": "share"}
"""The setting that is meant when one value stands for a whole table."""
_MOST_PARTS = 20


@attrs.define
class Nester:
    path: Path
    book: Workbook
    faults: Faults = attrs.field(factory=Faults)
    places: dict[str, str] = attrs.field(factory=dict)
    """The cell that each dotted key came from, or would have."""

    def tree(self, sheet: Sheet, rows: Sequence[tuple[Cell, Cell]], prefix: str) -> dict[str, Any]:
        """From each row's key and value."""
        cells, parted = self._by_key([(key, cell) for key, cell in rows if cell.text])
        self._place(cells, prefix)
        for key, cell in rows:
            if key.text and not cell.text and tuple(key.text.split(".")) not in cells:
                self.places[prefix + key.text] = cell.place
        tree: dict[str, Any] = {}
        for parts in sorted(cells, key=len):  # A definition's name comes before changes to it.
            with self.faults.at(cells[parts]):
                if whole := next((x for x in parted if x == parts[: len(x)] != parts), None):
                    raise InputError(f"{'.'.join(whole)} is also set in {cells[whole].place}.")
                settings = (
                    {parts[-1]: codes.gathered(parts[-1], parted[parts], self.faults)}
                    if parts in parted
                    else self._settings(parts, _as_chosen(sheet, parts, cells[parts]))
                )
                _branch(tree, parts[:-1]).update(settings)
        return tree

    def _by_key(
        self, rows: Sequence[tuple[Cell, Cell]]
    ) -> tuple[dict[Key, Cell], dict[Key, dict[str, Cell]]]:
        """Each setting's cell, and all the cells of those that are typed as codes."""
        cells: dict[Key, Cell] = {}
        parted: dict[Key, dict[str, Cell]] = {}
        for key, cell in rows:
            with self.faults.at(cell):
                dotted, word = codes.split_key(key.text)
                parts = tuple(key_parts(dotted))
                if not all(parts) or len(parts) > _MOST_PARTS:
                    raise InputError(f'"{cell.text}" has no key beside it. Add one.')
                earlier = parted[parts].get(word) if word and parts in parted else cells.get(parts)
                if earlier:
                    raise InputError(f"{dotted} is also set in {earlier.place}. Clear one.")
                cells[parts] = cell
                if word:
                    parted.setdefault(parts, {})[word] = cell
        return cells, parted

    def _place(self, cells: Mapping[Key, Cell], prefix: str) -> None:
        """A section with one setting in it, as a misspelt one has, is at that setting's cell."""
        under: dict[Key, list[str]] = {}
        for parts, cell in cells.items():
            for start in (parts[:n] for n in range(1, len(parts) + 1)):
                if start == parts or start not in cells:
                    under.setdefault(start, []).append(cell.place)
        for start, (first, *others) in under.items():
            if others:
                first = f"{first.replace(', cell ', ', cells ')} to {others[-1].split()[-1]}"
            self.places[prefix + ".".join(start)] = first

    def _settings(self, key: Key, cell: Cell) -> dict[str, Any]:
        """One setting, or two where a sheet of this workbook stands for a file."""
        last, sheet = key[-1], None if in_map_of_text(key) else self._sheet_named(cell)
        if sheet and last in FILES:
            return {last: self.path, "sheet": sheet}
        if sheet and last in ("mortality", *_TABLES):
            source = {"file": self.path, "sheet": sheet}
            return {last: {"table": source} if last == "mortality" else source}
        return {last: self.value(key, cell)}

    def value(self, key: Sequence[str], cell: Cell) -> Any:
        if tuple(key) not in CURVES or not (sheet := self._sheet_named(cell)):
            return cell.setting(key)
        # A publisher's sheet that has been copied in is found by its name, as in its own workbook.
        if sheet == published.eiopa_sheet(self.book, with_va=True):
            return {"file": self.path, "with_va": True}
        if sheet in (published.eiopa_sheet(self.book), published.bank_sheet(self.book)):
            return {"file": self.path}
        return {"file": self.path, "sheet": sheet}

    def _sheet_named(self, cell: Cell) -> str | None:
        return next((x for x in self.book.names if x.strip().lower() == cell.text.lower()), None)


def _as_chosen(sheet: Sheet, key: Key, cell: Cell) -> Cell:
    """Excel lets a choice be typed in any case."""
    row = sheet.rows.get(".".join(key))
    choices = row.look.choices if row and row.look.is_strict else ()
    chosen = next((x for x in choices if x.lower() == cell.text.lower()), cell.value)
    return attrs.evolve(cell, value=chosen)


def _branch(tree: dict[str, Any], key: Key) -> dict[str, Any]:
    for depth, part in enumerate(key, 1):
        if not isinstance(named := tree.setdefault(part, {}), dict):
            tree[part] = {_naming_key(key[:depth], named): named}
        tree = tree[part]
    return tree


def _naming_key(key: Key, named: Any) -> str:
    """What a table's own cell gives, when other cells change its settings."""
    suffix = Path(named).suffix.lower() if isinstance(named, str) else ""
    if (key in CURVES or key[-1] in _TABLES) and suffix not in ("", ".toml"):
        return "file"
    return _SHORTHANDS.get(key[-1], "from")


def entries(sheet: Sheet, tree: Mapping[str, Any]) -> dict[str, Any]:
    """What to put beside each key, to be read as these settings."""
    return dict(entry for name, value in tree.items() for entry in _entries(sheet, (name,), value))


def _entries(sheet: Sheet, key: Key, value: Any) -> Iterator[tuple[str, Any]]:
    dotted = ".".join(key)
    parted = {f"{dotted} ({word})": x for word, x in codes.spread(key[-1], value).items()}
    if parted and parted.keys() <= sheet.rows.keys():
        yield from parted.items()
        return
    if key[-1] in _SHORTHANDS and f"{dotted}.{_SHORTHANDS[key[-1]]}" in sheet.rows:
        value = value if isinstance(value, dict) else {_SHORTHANDS[key[-1]]: value}
    if f"{dotted}.initial" in sheet.rows and key[-1] == "commission":
        value = value if isinstance(value, dict) else {"initial": value, "renewal": value}
    if not _can_be_parted(key, value):
        yield dotted, entry_for(key, value)
        return
    for name, part in value.items():
        is_named = name == "from" or (name == "file" and (key in CURVES or len(value) > 1))
        if is_named and name == _naming_key(key, part):
            yield dotted, part
        else:
            yield from _entries(sheet, (*key, name), part)


def _can_be_parted(key: Key, value: Any) -> bool:
    """Otherwise a table goes whole into one cell, as TOML."""
    return (
        isinstance(value, dict)
        and bool(value)
        and all(
            re.fullmatch(r"[\w-]+", name) and fits_a_cell((*key, name), part)
            for name, part in value.items()
        )
    )

"""The assumptions: those that a director should see, and then every one with its key."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import pandas as pd

from modeloffice.analyses.shared.assumptions.words import (
    holds_rates,
    label,
    number_format,
    value_in_words,
)
from modeloffice.notes import capitalised
from modeloffice.reports.blocks import Block, Page, Paragraph, Table
from modeloffice.reports.formats import is_number
from modeloffice.studies.definitions.departures import Setting, settings_in
from modeloffice.studies.definitions.expansion import as_tree

_SECTIONS = {
    "scenarios": "Economic scenarios",
    "optimise": "Search",
    "with_profits": "With-profits",
    "": "Projection",
}
_NOT_ASSUMED = {
    *("columns", "ignore", "where", "sheet", "sex_codes", "status_codes", "date_order", "classes"),
    *("name", "seed", "origin", "notes", "sensitivity", "compare", "stresses", "draft"),
}
"""How files are read, and what other pages show in full."""


@attrs.frozen(slots=False)
class Assumptions:
    tree: Mapping[str, Any]
    sections: type

    @cached_property
    def _by_section(self) -> dict[str, list[tuple[tuple[str, ...], Setting]]]:
        """Each setting, with its path within its section."""
        found: dict[str, list[tuple[tuple[str, ...], Setting]]] = {_SECTIONS[""]: []}
        for setting in settings_in(dict(self.tree), self.sections):
            key, *rest = setting.path
            heading = _SECTIONS.get(key, capitalised(label([key]))) if rest else _SECTIONS[""]
            if rest[1:] and isinstance(self.tree[key], list):
                number = int(rest.pop(0))
                heading += f": {as_tree(self.tree[key][number]).get('name') or number + 1}"
            found.setdefault(heading, []).append((tuple(rest or [key]), setting))
        return found

    def key_page(self) -> Page:
        departures, definitions = [], dict[str, str]()
        for heading, settings in self._by_section.items():
            shown = [(path, x) for path, x in settings if not _NOT_ASSUMED & set(x.path)]
            if words := _departures([(path, x) for path, x in shown if x.departs]):
                departures.append((heading.removeprefix("Business: "), words))
            definitions |= {x.nearest: x.description for _, x in shown if self._is_named(x)}
        blocks: list[Block] = [
            Table("Set in this study", pd.DataFrame(departures, columns=["Subject", "Assumed"]))
        ]
        if definitions:
            frame = pd.DataFrame(definitions.items(), columns=["Definition", "What it is"])
            blocks.append(Table("All else is as the library defines it", frame))
        return Page("Key assumptions", blocks)

    def _is_named(self, setting: Setting) -> bool:
        """An office's own bases are named even when they are the usual ones."""
        is_unused = "realistic" in setting.path and "solvency" in self.tree
        is_main = setting.departs or len(setting.path) == 3
        return bool(setting.nearest and is_main and not is_unused)

    def full_page(self) -> Page:
        rows: list[Any] = []
        for departs, ending in ((True, ""), (False, ": as in the library")):
            for heading, settings in self._by_section.items():
                own = [x for path, y in settings if y.departs == departs for x in _rows(path, y)]
                rows += [(heading + ending, None, None, "general")] * bool(own) + own
        columns, formats = ["Assumption", "Value", "Key for --set"], [row[3] for row in rows]
        frame = pd.DataFrame([row[:3] for row in rows], columns=columns, dtype=object)
        headings = [number for number, row in enumerate(rows) if row[2] is None]
        note = (
            "Those that differ from the library and the defaults come first. In a study file, "
            "enter a rate as a decimal: 0.05 is 5%."
        )
        table = Table("", frame, row_formats=formats, bold_rows=headings)
        return Page("Assumptions", [Paragraph(note), table])


def _departures(settings: Sequence[tuple[tuple[str, ...], Setting]]) -> str:
    """A sentence for each part of a section, such as its mortality."""
    topics: dict[tuple[str, ...], list[str]] = {}
    for path, setting in settings:
        words = value_in_words(setting.value, holds_rates(setting))
        if isinstance(setting.value, bool):
            words = words.lower()
        if path[-1] in ("in_force", "file"):
            words = words.rpartition("/")[2]
        if path[-1] == "kind":
            words = f"the library's {setting.nearest}" if setting.nearest else words
            topics.setdefault(path[:-1], []).extend([words] * (words not in ("curve", "file")))
        elif path[:-1] in ((), ("product",)):
            topics[path] = [words]
        else:
            topics.setdefault(path[:-1], []).append(f"{label(path[-1:])} {words}")
    return " ".join(
        f"{capitalised(label(topic) or 'kind')}: {'; '.join(words).rstrip('.')}."
        for topic, words in topics.items()
    )


def _rows(path: tuple[str, ...], setting: Setting) -> Iterator[Any]:
    for more, value in _single_values(setting.value, ()):
        style = number_format(value, holds_rates(setting))
        yield capitalised(label((*path, *more))), value, ".".join((*setting.path, *more)), style


def _single_values(tree: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(tree, dict):
        for key, branch in tree.items():
            yield from _single_values(branch, (*path, str(key)))
    elif isinstance(tree, list | tuple) and any(isinstance(x, dict | list) for x in tree):
        yield from _single_values(dict(enumerate(tree)), path)
    elif isinstance(tree, list | tuple) and len(tree) == 1:
        yield from _single_values(tree[0], path)
    elif isinstance(tree, int) and abs(tree) >= 10**15:  # Excel would round a long seed.
        yield path, str(tree)
    elif is_number(tree) or isinstance(tree, bool):
        yield path, tree
    elif tree is not None:
        yield path, value_in_words(tree)

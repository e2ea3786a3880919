"""A draft's comments, as remarks for a workbook."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from modeloffice.notes import capitalised
from modeloffice.studies.files.workbook.sheets import BUSINESS, MAIN
from modeloffice.studies.files.workbook.writer import Remarks

_PLACEHOLDERS = (
    "The columns and codes are the file's own. Every assumption is a placeholder: put in the "
    'office\'s own, then set "Still a draft" to No. After each edit, save and run: '
    "modeloffice check study.xlsx"
)
_OF_A_GUESS = ("a guess", "does not say")
_OF_THE_STUDY = ("office.initial_assets",)
"""Its other comments say how to write TOML, or what the sheet's own notes say."""


def remarks_on(text: str, source: str, paragraphs: Sequence[tuple[str, str]]) -> Remarks:
    """A comment beside a setting goes on its cell. A guess is listed after the paragraphs too."""
    lines = tomllib.loads(text)["business"]
    on_cells: dict[str, str] = {}
    listed = []
    for number, key, comment in _comments(text):
        sheet = MAIN if number is None else BUSINESS
        row = sheet.rows.get(f"{key} (codes)") or sheet.rows.get(f"{key} (M)")
        if not (row := row or sheet.rows.get(key)) or (number is None and key not in _OF_THE_STUDY):
            continue
        remark = f"{capitalised(comment)}."
        on_cells[row.key if number is None else f"business.{number}.{row.key}"] = remark
        owner = "" if number is None else f"{lines[number]['name']}: "
        if any(words in comment for words in _OF_A_GUESS):
            listed.append((owner + row.label, remark))
    opening = [("Drafted from", source), ("Placeholders", _PLACEHOLDERS)]
    return Remarks("About this draft", [*opening, *paragraphs, *listed], on_cells)


def _comments(text: str) -> Iterator[tuple[int | None, str, str]]:
    """Each with the number of its line of business, if any, and its key there."""
    number, table = -1, ""
    for line in text.split("\n"):
        if line.startswith("["):
            number += line == "[[business]]"
            table = line.strip("[]")
        elif not line.startswith("#") and (found := _commented(line)):
            key, in_line = f"{table}.{next(iter(found[0]))}", table.startswith("business")
            yield number if in_line else None, key.removeprefix("business."), found[1]


def _commented(line: str) -> tuple[Mapping[str, object], str] | None:
    """A # inside a string starts no comment, and leaves what is before it unfinished."""
    for at in (n for n, letter in enumerate(line) if letter == "#"):
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(line[:at]), line[at + 1 :].strip()
    return None

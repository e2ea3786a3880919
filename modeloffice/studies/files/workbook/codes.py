"""Settings that hold a file's codes or headers, typed as plain lists with commas between.

Their keys end in a word in brackets. `where (column)` and `where (codes)` together are a line's
`where`, and `sex_codes (M)` has the codes that mean M.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from modeloffice.errors import InputError
from modeloffice.studies.definitions.toml import as_toml, parse_value
from modeloffice.studies.files.workbook.cells import Cell, Faults

_CHOOSING_ROWS = ("where", "fund_assets", "leave_out")
_BY_MEANING = ("sex_codes", "status_codes", "classes")
_PAIRS = (("column", "codes"), ("column 2", "codes 2"))
_KEY = re.compile(
    rf"((?:\w+\.)*(?:{'|'.join((*_CHOOSING_ROWS, *_BY_MEANING, 'ignore'))})) \(([\w -]+)\)"
)


def split_key(key: str) -> tuple[str, str]:
    """The setting's own key, and the word in brackets if there is one."""
    found = _KEY.fullmatch(key)
    return (found[1], found[2]) if found else (key, "")


def gathered(name: str, cells: Mapping[str, Cell], faults: Faults) -> Any:
    """A setting from its filled cells, each under its word."""
    if name in _CHOOSING_ROWS:
        where = _where(cells, faults)
        if name == "leave_out" and len(where) == 1:
            return [{header: code} for header, codes in where.items() for code in codes]
        chosen = {header: codes[0] if len(codes) == 1 else codes for header, codes in where.items()}
        return [chosen] if name == "leave_out" else chosen
    meanings: dict[str, str] = {}
    for word, cell in cells.items():
        with faults.at(cell):
            for code in _codes(cell):
                if meanings.setdefault(code, word) != word:
                    raise InputError(
                        f'"{code}" is also in {cells[meanings[code]].place}. Keep one.'
                    )
    return meanings if name in _BY_MEANING else list(meanings)


def _where(cells: Mapping[str, Cell], faults: Faults) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    partners = {**dict(_PAIRS), **{codes: column for column, codes in _PAIRS}}
    for word, cell in cells.items():
        with faults.at(cell):
            if word not in partners:
                raise InputError(f'its key must end in "(column)" or "(codes)", not "({word})".')
            partner = cells.get(partners[word])
            if word.startswith("column") and not partner:
                raise InputError(f'"{cell.sound_text()}" has no codes. Enter them below it.')
            if not partner:
                raise InputError(f'"{cell.text}" has no column. Enter its header above it.')
            if word.startswith("codes"):
                if partner.text in where:
                    raise InputError(f"{partner.text} is named twice. Put its codes in one cell.")
                where[partner.text] = _codes(cell)
    return where


def _codes(cell: Cell) -> list[str]:
    text = cell.sound_text()
    if text.startswith(("[", '"')):
        codes = parse_value(text if text.startswith("[") else f"[{text}]")
        if not (isinstance(codes, list) and codes and all(isinstance(x, str) for x in codes)):
            raise InputError(f'{text} is not a list. Write it as A1, A2 or as "A, B", "C".')
        return codes
    if not (codes := [code.strip() for code in re.split(r"[,;\n]", text) if code.strip()]):
        raise InputError(f'"{text}" has nothing between its commas. Clear it.')
    return codes


def spread(name: str, value: Any) -> dict[str, str]:
    """A setting's entries, each under its word. There are none if it has no such form."""
    if name == "leave_out" and isinstance(value, list):
        pairs = [pair for where in value for pair in where.items()]
        if len(pairs) != len(value) or len(dict(pairs)) != 1:
            return {}
        value = {pairs[0][0]: [code for _, code in pairs]}
    lists: dict[str, list[Any]] = {}
    headers: dict[str, str] = {}
    if name in _CHOOSING_ROWS and isinstance(value, dict) and len(value) <= len(_PAIRS):
        for (column, codes), (header, wanted) in zip(_PAIRS, value.items(), strict=False):
            headers[column], lists[codes] = header, wanted if isinstance(wanted, list) else [wanted]
    elif name in _BY_MEANING and isinstance(value, dict):
        for code, meaning in value.items():
            lists.setdefault(meaning, []).append(code)
    elif name == "ignore":
        lists["headers"] = value if isinstance(value, list) else [value]
    if not all(codes and all(isinstance(x, str) for x in codes) for codes in lists.values()):
        return {}
    return headers | {word: _listed(codes) for word, codes in lists.items()}


def _listed(codes: Sequence[str]) -> str:
    """In quotes, if any would not otherwise be read back whole."""
    plain = all(re.fullmatch(r'[^\s,;"\[#]([^,;\n]*[^\s,;])?', code) for code in codes)
    return ", ".join(codes if plain else map(as_toml, codes))

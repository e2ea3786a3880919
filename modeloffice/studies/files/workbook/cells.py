"""One cell: the setting that it is read as, and what to put in it for a setting."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from modeloffice.errors import InputError, at
from modeloffice.studies.definitions.toml import as_toml, parse_value
from modeloffice.tables.dates import DateStyle, parse_dates
from modeloffice.tables.formats.workbooks import NO_SAVED_VALUE, UNCALCULATED, cell_text
from modeloffice.tables.numbers import readings

FILES = ("in_force", "file", "members")
_TEXT = ("title", "description", "name", "organisation", "sheet", "column", "template", *FILES)
_MAPS_OF_TEXT = ("columns", "sex_codes", "status_codes", "classes")
_BY_YEAR = ("new_business", "lapses")
"""Settings that take one number or a list."""
_THOUSANDS = re.compile(r"\d([, ]\d{3})+|.*[, ]0\d\d.*")
"""Such as 2,500 or 20,000, which no one means as a list."""
_PERCENTAGES = re.compile(r"\[?(-?[\d.]+ ?%[,; ]+)+-?[\d.]+ ?%\]?")
_ERROR = re.compile(r"#(N/A|GETTING_DATA|[A-Z/0_]+[!?])")
_FLAGS = {"yes": True, "true": True, "no": False, "false": False}


@attrs.frozen
class Cell:
    value: Any
    place: str = ""
    from_1904: bool = False

    @property
    def text(self) -> str:
        return cell_text(self.value).strip()

    def sound_text(self) -> str:
        if self.text == UNCALCULATED:
            raise InputError(NO_SAVED_VALUE)
        if _ERROR.fullmatch(self.text):
            raise InputError(f"{self.text} is an error. Correct the formula.")
        return self.text

    def setting(self, key: Sequence[str]) -> Any:
        """Text is read as the cell would have been if typed afresh, so "15%" is 0.15."""
        text = self.sound_text()
        if is_text(key):
            return text
        if key[-1] == "ignore" or "where" in key[:-1]:  # A code such as 007 is text.
            return parse_value(text) if text.startswith("[") else text
        if key[-1] == "date" or key[-1].endswith("_date"):
            return self._date()
        if isinstance(self.value, bool | datetime.date):
            return self.value
        if _PERCENTAGES.fullmatch(text):
            rates = [readings(x).get(".") for x in re.findall(r"-?[\d.]+ ?%", text)]
            return text if None in rates else rates
        if (listed := _as_list(text)) and (key[-1] in _BY_YEAR or not readings(text)):
            raise InputError(
                f'"{text}" is not plainly one number or a list. Write a list in brackets, as '
                f"{listed}, and one number with no commas or spaces."
            )
        if (number := readings(text).get(".")) is not None:
            return int(number) if number.is_integer() and abs(number) < 2**53 else number
        if text.lower() in _FLAGS:
            return _FLAGS[text.lower()]
        return parse_value(text) if text.startswith(("[", "{")) else text

    def _date(self) -> Any:
        style = DateStyle(from_1904=self.from_1904)
        parsed = parse_dates(np.array([self.text], dtype=object), style=style)
        for problem in parsed.faults:
            raise InputError(f'"{self.text}" {problem}')
        return parsed.values[0].item()


class Faults(list[str]):
    """A workbook's faults, which are listed together."""

    @contextmanager
    def at(self, cell: Cell) -> Iterator[None]:
        try:
            with at(cell.place):
                yield
        except InputError as error:
            self.append(str(error))


def is_text(key: Sequence[str]) -> bool:
    # A solvency basis has a `currency` too, which is a charge.
    return key[-1] in _TEXT or tuple(key) == ("report", "currency") or in_map_of_text(key)


def in_map_of_text(key: Sequence[str]) -> bool:
    return len(key) > 1 and key[-2] in _MAPS_OF_TEXT


def _as_list(text: str) -> str:
    """Several numbers with no brackets, as they should be written. Empty for anything else."""
    numbers = [readings(part).get(".") for part in re.split(r"[,; ]+", text)]
    if len(numbers) < 2 or None in numbers or _THOUSANDS.fullmatch(text):
        return ""
    return f"[{', '.join(f'{number:.15g}' for number in numbers)}]"


def entry_for(key: Sequence[str], value: Any) -> Any:
    """What a user would type for a setting."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if key[-1] == "lapses" and isinstance(value, list) and len(value) > 1:
        return ", ".join(f"{(100 * Decimal(repr(rate))).normalize():f}%" for rate in value)
    return as_toml(value) if isinstance(value, list | dict) else value


def fits_a_cell(key: Sequence[str], value: Any) -> bool:
    """Whether its entry would be read as the same setting. The text "007" may not be."""
    cell = Cell(entry_for(key, value))
    with suppress(InputError):
        return bool(cell.text and cell.setting(key) == value)
    return False

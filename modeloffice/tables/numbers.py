"""Numbers as people write them: `£10,000.00`, `10 000`, `1.234,5`, `6%`, `(500)`."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
import pandas as pd

NOT_A_NUMBER = "is not a number. Enter an amount such as 10000."
_NOT_A_DECIMAL = "is not a number. Enter a decimal such as 0.05."
_AMBIGUOUS = (
    "could have a decimal mark or a thousands separator, and nothing else in the file shows which. "
    "Write thousands with no separator (1234), and decimals with a fourth place (1.2340)."
)
_MARK_NAMES = {".": "point", ",": "comma"}
_CURRENCY = r"(?:[£$€¥]|GBP|USD|EUR)"
_WRAPPED = re.compile(
    rf"(?P<before>[-+(]?) ?{_CURRENCY}? ?(?P<sign>[-+(]?) ?(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)"
    rf"(?:[eE](?P<power>[-+]?\d{{1,3}}))? ?(?P<percent>%?){_CURRENCY}?(?P<after>[-)]?)",
    re.ASCII,
)
_DIGITS = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}


def readings(cell: str) -> dict[str, float]:
    """A cell's value under each decimal mark that it could have been written with."""
    if not cell.isascii() and not set(cell) & set("²³¹"):
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
        cell = cell.replace("’", "'")
    if cell.startswith(("'", '="')):  # How a spreadsheet is told to keep a number as text.
        cell = cell.lstrip("'=").strip('"')
    match = _WRAPPED.fullmatch(cell) if len(cell) < 400 else None
    if not match or (sign := _SIGNS.get("".join(match.group("before", "sign", "after")))) is None:
        return {}
    power = int(match["power"] or 0) - 2 * len(match["percent"])
    found = {}
    for mark, pattern in _DIGITS.items():
        digits = pattern.fullmatch(match["digits"])
        if digits and digits[0] != mark and not (digits[1] and match["power"]):
            plain = digits[0].replace(digits[1] or " ", "").replace(mark, ".")
            if math.isfinite(value := float(f"{sign}{plain}e{power}")):
                found[mark] = value
    return found


def marks_shown(found: Iterable[dict[str, float]]) -> Counter[str]:
    """How many cells can only have been written with each decimal mark."""
    return Counter(next(iter(cell)) for cell in found if len(cell) == 1)


@attrs.frozen
class NumberStyle:
    """What is known of a file's decimal mark, which decides whether `1,234` is about one."""

    shown: Counter[str]
    """The evidence of the file's first rows."""
    usual: str | None = "."
    """The mark to take without evidence. A file with semicolons has none."""
    fixed: bool = False
    """Whether the file stores true numbers, so that only text can have another mark."""

    @property
    def shows_a_point(self) -> bool:
        """Whether the first rows leave no doubt of `1,234`, unless its own column says so."""
        return self.shown["."] > self.shown[","]

    def mark(self, in_column: Counter[str]) -> str | None:
        if self.fixed:  # A lone "10,00" is more likely a slip than a column of text from abroad.
            return "," if in_column[","] > 1 and not in_column["."] else self.usual
        if not in_column and len(self.shown) > 1:
            return self.usual
        votes = self.shown + in_column
        if votes["."] == votes[","]:
            return self.usual or ("." if in_column else None)
        return "." if votes["."] > votes[","] else ","


@attrs.frozen(eq=False)
class Parsed:
    values: Any
    """NaN or NaT where a cell is empty or faulty."""
    faults: dict[str, Any] = attrs.field(factory=dict)
    """The rows that have each problem."""
    assumed: str = ""
    """What a reader should be told about the column."""

    def take(self, rows: Any) -> "Parsed":
        faults = {problem: faulty[rows] for problem, faulty in self.faults.items()}
        return Parsed(self.values[rows], faults, self.assumed)


def parse_numbers(cells: Any, style: NumberStyle) -> Parsed:
    """An object array of text as floats, with every digit kept."""
    codes, distinct = pd.factorize(cells)
    found = [readings(cell) for cell in distinct]
    in_column = marks_shown(found)
    mark = style.mark(in_column)
    values = np.full(len(found), np.nan)
    problems = np.full(len(found), "", dtype=object)
    guessed = ""
    sizes = [abs(value) for cell in found for value in cell.values()]
    holds_rates = 0 < max(sizes, default=0) < 1
    for n, (cell, options) in enumerate(zip(distinct, found, strict=True)):
        two_ways = len(set(options.values())) > 1
        if style.fixed and mark == "," and two_ways and "." in cell:
            problems[n] = _AMBIGUOUS  # It may be a true number.
        elif mark in options or (options and mark is None and not two_ways):
            values[n] = options[mark or "."]
            if two_ways and not (in_column or style.shown or style.fixed or guessed):
                guessed = f'"{cell}" was read as {values[n]:.15g}, and others likewise'
        elif mark is None and options:
            problems[n] = _AMBIGUOUS
        elif style.fixed and options:
            problems[n] = "is text with a decimal comma. Convert the column to numbers."
        elif mark and options:
            problems[n] = (
                f"is not a number with a decimal {_MARK_NAMES[mark]}, as the file's others are. "
                f"Write it as they are, such as 1234{mark}5."
            )
        elif cell:
            problems[n] = _NOT_A_DECIMAL if holds_rates else NOT_A_NUMBER
    if mark == "," and style.usual == "." and in_column[","]:
        guessed = "commas were read as decimal marks"
    return Parsed(values[codes], rows_by_problem(problems, codes), guessed)


def rows_by_problem(problems: Any, codes: Any) -> dict[str, Any]:
    """From each distinct cell's problem, if any, to the rows that have it."""
    return {problem: (problems == problem)[codes] for problem in sorted(set(problems) - {""})}

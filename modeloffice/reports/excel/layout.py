"""Sizes on a sheet. Excel fits no column to its text on opening, so text is measured here."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Floats
from modeloffice.reports.blocks import Table
from modeloffice.reports.formats import as_text, is_number, numeric_columns

POINTS_PER_CHARACTER = 5.25
"""Excel's unit of column width."""
MARGIN, TOP_MARGIN, BOTTOM_MARGIN = 45.0, 48.0, 56.0
PADDING = 12.0
_A4 = (595.0, 842.0)
_LEAST_SCALE = 0.62
_ROWS_IN_LANDSCAPE = 26
_EVEN = 120.0
_NARROWEST, _WRAPPED, _WIDEST = 42.0, 150.0, 380.0
_EMS = {
    **dict.fromkeys(" iljI.,:;'’|", 0.25),
    **dict.fromkeys('ftr()[]-/\\"!', 0.35),
    **dict.fromkeys("ABCDEGHKNOPQRUVXZ&", 0.62),
    **dict.fromkeys("mwMW%@—", 0.82),
}
_WIDTH_BESIDE_CALIBRI = {"Calibri": 1.0, "Carlito": 1.0, "Verdana": 1.32}


@lru_cache(maxsize=4096)
def _ems(text: str) -> float:
    return sum(_EMS.get(letter, 1.0 if letter > "\u2e7f" else 0.51) for letter in text)


@attrs.frozen
class Ruler:
    """Measures text in one font, in points, and errs on the wide side."""

    size: float
    em: float

    @classmethod
    def of(cls, font: Any) -> "Ruler":
        size = font.size or 11.0
        return cls(
            size, size * (1.07 if font.bold else 1.04) * _WIDTH_BESIDE_CALIBRI.get(font.name, 1.18)
        )

    def width(self, text: str) -> float:
        return self.em * _ems(text)

    def lines(self, text: str, width: float) -> int:
        count = 0
        for paragraph in text.split("\n"):
            count, used = count + 1, 0.0
            for word in paragraph.split(" "):
                size = self.width(word)
                if used and used + size > width:
                    count, used = count + 1, 0.0
                count += int(size // width)
                used += size % width + self.width(" ")
        return count

    def height(self, text: str, width: float) -> float:
        return 1.3 * self.size * self.lines(text, width) + 3

    def width_on(self, text: str, lines: int) -> float:
        """The width that sets a text on so many lines, with no word broken."""
        width = max(map(self.width, text.split()), default=1.0) + 1
        while self.lines(text, width) > lines + text.count("\n"):
            width += 4
        return width


@attrs.frozen
class Layout:
    widths: list[float]
    """Of each column, in points."""
    landscape: bool
    pages_wide: int

    @property
    def width(self) -> float:
        return sum(self.widths)

    @property
    def page_height(self) -> float:
        """The rows that fit on a page, in points before the sheet is shrunk to fit its width."""
        paper = _A4[0 if self.landscape else 1] - TOP_MARGIN - BOTTOM_MARGIN
        shrunk = self.width / self.pages_wide / _printable(self.landscape)
        return 0.98 * paper * max(shrunk, 1.0)


def lay_out(
    tables: Sequence[Table], rulers: Mapping[str, Ruler], portrait: bool = False, wider: float = 1.0
) -> Layout:
    """Column widths that suit all the tables on a sheet, and fill the width of the paper.

    A sheet that is laid out `wider` than that prints smaller, so more rows fit on a page.
    """
    # LibreOffice does not shrink a sheet of one column to fit the paper.
    count = max((table.frame.shape[1] for table in tables), default=2)
    sizes = np.full((count, 3), _NARROWEST)
    for table in tables:
        needs = _needs(table, rulers)
        if ends_in_text(table) and len(needs) < count:
            needs = needs[:-1]  # It runs on over the columns to its right.
        sizes[: len(needs)] = np.maximum(sizes[: len(needs)], needs)
    least, unwrapped, roomy = sizes.T
    # A long sheet would take many more pages on its side, so its print may shrink further.
    long = portrait or sum(len(table.frame) for table in tables) > _ROWS_IN_LANDSCAPE
    landscape = bool(least.sum() > max(1.3 if long else 1.1, wider) * _printable(False))
    room = wider * _printable(landscape)
    for widths in (roomy, unwrapped):
        if widths.sum() <= room:
            return Layout(_stretched(widths.tolist(), room), landscape, 1)
    slack = unwrapped - least  # Wrap text before shrinking the print.
    widths = least + slack * max(room - least.sum(), 0) / max(slack.sum(), 1)
    return Layout(widths.tolist(), landscape, math.ceil(_LEAST_SCALE * widths.sum() / room))


def _stretched(widths: list[float], room: float) -> list[float]:
    """Widen the narrowest columns first, so that they even out, and give the labels the rest."""
    label, *others = widths
    if others[-1:] == [_WIDEST + PADDING]:  # Long text at the end has more use for it.
        return [label, *others[:-1], room - sum(widths[:-1])]
    level = min(others, default=_EVEN)
    while level < _EVEN and label + sum(max(width, level + 1) for width in others) <= room:
        level += 1
    others = [max(width, level) for width in others]
    return [room - sum(others), *others]


def ends_in_text(table: Table) -> bool:
    return not any(map(is_number, table.frame.iloc[:, -1]))


def _printable(landscape: bool) -> float:
    return _A4[1 if landscape else 0] - 2 * MARGIN


def _needs(table: Table, rulers: Mapping[str, Ruler]) -> Floats:
    """Each column's least width, that with no cell wrapped, and that with no header either."""
    body, bold, header = (rulers[f"Table {part}"] for part in ("row", "total", "header"))
    rows, needs = list(table.rows()), []
    for column, (name, numeric) in enumerate(zip(table.frame, numeric_columns(table), strict=True)):
        title = str(name).strip()
        rigid, text = header.width_on(title, 2 if len(title) < 28 else 3), 0.0
        heading = header.width_on(title, 2 if numeric and len(title) >= 24 else 1)
        for number, row in enumerate(rows):
            shown, ruler = as_text(*row[column]), bold if table.is_bold(number) else body
            # Too narrow a column shows a number as ####, and breaks a word in the middle.
            word = max(map(ruler.width, shown.split()), default=0.0) + 1
            rigid, text = max(rigid, min(word, _WIDEST)), max(text, ruler.width(shown) + 1)
        if column == 0:  # Its header may be the table's title.
            text = max(text, heading)
        low, high = (max(rigid, min(text, cap)) + PADDING for cap in (_WRAPPED, _WIDEST))
        needs.append((low, high, max(high, heading + PADDING)))
    return np.array(needs)

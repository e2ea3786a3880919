"""Putting pages as a director reads them: in calendar years, and in thousands or millions."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial

import attrs
import pandas as pd

from modeloffice.reports.blocks import (
    Block,
    Chart,
    Figures,
    Format,
    Heading,
    Page,
    Paragraph,
    Table,
    Workings,
)
from modeloffice.reports.formats import is_number

_YEAR = re.compile(r"“[^”]*”|\b(?i:(in|by|from|at|to|before|of) year) (\d{1,3})\b")
"""Or a user's own name for something, which is left as it is."""
_HEADING = re.compile(r"Year (\d{1,3})")
_UNITS: dict[Format, tuple[float, float]] = {
    "millions": (2e7, 2e8),
    "millions2": (2e7, 1e6),
    "thousands": (1e6, 2e4),
}
"""What the largest amounts of a report, and of one table, must reach to be in each unit."""


def with_calendar_years(text: str, year_0: int) -> str:
    if heading := _HEADING.fullmatch(text):
        return str(year_0 + int(heading[1]))

    def dated(found: re.Match[str]) -> str:
        if not found[1]:
            return found[0]
        return f"{'in' if found[1] == 'at' else found[1]} {year_0 + int(found[2])}"

    return _YEAR.sub(dated, text)


def in_calendar_years(page: Page, year_0: int) -> Page:
    """`year_0` is the one that ends at time 0."""
    dated = partial(with_calendar_years, year_0=year_0)

    def frame_of(frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame.assign(Year=frame["Year"] + year_0) if "Year" in frame else frame
        return frame.rename(columns=lambda name: dated(name) if isinstance(name, str) else name)

    def block_of(block: Block) -> Block:
        match block:
            case Heading() | Paragraph():
                return attrs.evolve(block, text=dated(block.text))
            case Figures():
                figures = [attrs.evolve(x, label=dated(x.label)) for x in block.figures]
                return Figures(dated(block.title), figures)
            case Workings():  # Their formulas count years from time 0.
                return block
            case Table():
                formats = {dated(name): style for name, style in block.formats.items()}
                block = attrs.evolve(block, formats={**formats, "Year": "year"})
            case Chart():
                style = "year" if "Year" in block.frame else block.x_format
                block = attrs.evolve(block, x_format=style, y_title=dated(block.y_title))
        return attrs.evolve(
            block, title=dated(block.title), frame=frame_of(block.frame), note=dated(block.note)
        )

    return attrs.evolve(page, blocks=list(map(block_of, page.blocks)))


def in_round_amounts(pages: Sequence[Page]) -> list[Page]:
    """Only the formats change. Workings keep every pound, and so does a table of small amounts."""
    shown = [block for page in pages if not page.is_working for block in page.blocks]
    largest = max((amount for block in shown for amount in _amounts(block)), default=0.0)
    units = {unit: of_table for unit, (least, of_table) in _UNITS.items() if largest >= least}

    def rounded(block: Block) -> Block:
        size = max(_amounts(block), default=0.0)
        unit: Format = next((x for x, least in units.items() if size >= least), "money")

        def style(own: Format) -> Format:
            return unit if own == "money" else own

        if isinstance(block, Figures):
            figures = [attrs.evolve(x, format=style(x.format)) for x in block.figures]
            return attrs.evolve(block, figures=figures)
        if type(block) is Table:
            formats = {name: style(own) for name, own in block.formats.items()}
            by_row = list(map(style, block.row_formats))
            return attrs.evolve(block, formats=formats, row_formats=by_row)
        return block

    return [
        page if page.is_working else attrs.evolve(page, blocks=list(map(rounded, page.blocks)))
        for page in pages
    ]


def _amounts(block: Block) -> Iterator[float]:
    table = block.as_table() if isinstance(block, Figures) else block
    for row in table.rows() if isinstance(table, Table) else ():
        for value, style in row:
            if style == "money" and is_number(value) and math.isfinite(value):
                yield abs(value)

"""What a report is made of. The workbook, terminal, notebook and plots all render these."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

import attrs
import pandas as pd

Format: TypeAlias = Literal[
    "money",
    "money2",
    "percent0",
    "percent",
    "percent2",
    "integer",
    "year",
    "number",
    "factor",
    "general",
]
"""`percent` has one decimal place, `number` two and `factor` four. `general` is as it comes."""

ChartKind: TypeAlias = Literal["fan", "line", "area", "column", "bar", "scatter"]


@attrs.frozen
class Heading:
    text: str


@attrs.frozen
class Paragraph:
    text: str


@attrs.frozen
class Figure:
    label: str
    value: float | str
    format: Format = "general"
    interval: tuple[float, float] | None = None
    """The 95% range of a Monte Carlo figure."""


@attrs.frozen
class Figures:
    """A few labelled figures, one to a row."""

    title: str
    figures: Sequence[Figure]


@attrs.frozen(eq=False)
class Table:
    title: str
    frame: pd.DataFrame
    """Its columns are headed as a reader should see them. The index is not shown."""
    formats: Mapping[str, Format] = attrs.field(factory=dict)
    """By column. One that is left out is `general`."""
    note: str = ""


@attrs.frozen(eq=False)
class Chart:
    """The frame's first column is the x axis or the categories, and each other is a series.

    A `fan` has an odd number of series, from the lowest percentile to the highest. An `area` is
    stacked. A `bar` is horizontal, with its series overlaid, as in a tornado. A `scatter` leaves
    out NaN, so each series can have its own points.
    """

    kind: ChartKind
    title: str
    frame: pd.DataFrame
    y_title: str
    y_format: Format
    x_format: Format = "general"
    threshold: tuple[str, float] | None = None
    """A labelled level to draw across a fan or line chart."""


Block: TypeAlias = Heading | Paragraph | Figures | Table | Chart


@attrs.frozen
class Page:
    name: str
    """The sheet's tab: 31 characters at most."""
    blocks: Sequence[Block]


@attrs.frozen
class Report:
    """The first page is for a director. It is also what a terminal or a notebook shows."""

    title: str
    subtitle: str
    pages: Sequence[Page]
    notes: tuple[str, ...] = ()
    """Warnings that every reader should see."""

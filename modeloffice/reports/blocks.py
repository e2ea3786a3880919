"""What a report is made of. The workbook, terminal, notebook and plots all render these."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import attrs
import pandas as pd

from modeloffice.notes import cautions, plain_notes

_MOST_CAUTIONS = 12

WARNINGS = "Warnings"
"""The name of the page that lists them."""

Format: TypeAlias = Literal[
    "money",
    "money2",
    "thousands",
    "millions",
    "millions2",
    "rate",
    "percent0",
    "percent",
    "percent2",
    "integer",
    "year",
    "number",
    "factor",
    "probability",
    "general",
]
"""`percent` has one decimal place, `number` two, `factor` four and `probability` six.
A `rate` is a percentage with as many as it needs."""

ChartKind: TypeAlias = Literal["fan", "line", "area", "column", "bar", "scatter", "waterfall"]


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

    def as_table(self) -> "Table":
        frame = pd.DataFrame(
            [(x.label, x.value, *(x.interval or (None, None))) for x in self.figures],
            columns=[self.title, "Value", "95% range: from", "to"],
            dtype=object,
        )
        ranged = any(figure.interval for figure in self.figures)
        formats = [figure.format for figure in self.figures]
        return Table("", frame if ranged else frame.iloc[:, :2], row_formats=formats)


@attrs.frozen(eq=False)
class Table:
    title: str
    frame: pd.DataFrame
    """Its columns are headed as a reader should see them. The index is not shown."""
    formats: Mapping[str, Format] = attrs.field(factory=dict)
    """By column. One that is left out is `general`."""
    note: str = ""
    row_formats: Sequence[Format] = attrs.field(default=(), kw_only=True)
    """One for each row, where the rows are unlike. They serve the columns with no format."""
    bold_rows: Sequence[int] = attrs.field(default=(), kw_only=True)
    """Positions of totals and other rows to stress. -1 is the last."""

    def rows(self) -> Iterator[list[tuple[Any, Format]]]:
        """Each cell's value and format."""
        by_column = [self.formats.get(name) for name in self.frame.columns]
        by_row: Sequence[Format] = self.row_formats or ["general"] * len(self.frame)
        for row, usual in zip(self.frame.itertuples(index=False), by_row, strict=True):
            yield [(value, own or usual) for value, own in zip(row, by_column, strict=True)]

    def is_bold(self, row: int) -> bool:
        return row in self.bold_rows or row - len(self.frame) in self.bold_rows


@attrs.frozen(eq=False, kw_only=True)
class Workings(Table):
    """A table with live formulas in the workbook. The frame holds what each should come to.

    A formula is written as for Excel, with its references in braces:

        {Assets}             that column, in this row
        {Assets[-1]}         the row before; `[+1]` is the row after
        {Assets[first]}      the first row; `[last]` is the last
        {Assets[first:0]}    a range, here from the first row to this one
        {Reserves!Total}     a column of the workings with that title, on any page
        {speed}              an input of any workings in the report

    A cell whose formula would reach outside a table keeps its value.
    """

    formulas: Mapping[str, str | Sequence[str | None]] = attrs.field(factory=dict)
    """By column: one formula for all rows, or one for each row, where None keeps the value."""
    inputs: Mapping[str, Figure] = attrs.field(factory=dict)
    """Cells shown above the table, by the name that Excel gives each."""


@attrs.frozen(eq=False)
class Chart:
    """The frame's first column is the x axis or the categories, and each other is a series.

    A `fan` has an odd number of series, from the lowest percentile to the highest. An `area` is
    stacked. A `bar` is horizontal, with its series overlaid, as in a tornado. A `scatter` leaves
    out NaN, so each series can have its own points. A `waterfall` has two series, where each step
    starts and ends. A total has no start.
    """

    kind: ChartKind
    title: str
    frame: pd.DataFrame
    y_title: str
    y_format: Format
    x_format: Format = "general"
    threshold: tuple[str, float] | None = None
    """A labelled level to draw across a fan or line chart."""
    note: str = attrs.field(default="", kw_only=True)
    """How to read it."""
    joined: Sequence[str] = attrs.field(default=(), kw_only=True)
    """The series of a scatter to draw as lines, such as a frontier."""


Block: TypeAlias = Heading | Paragraph | Figures | Table | Chart


@attrs.frozen
class Page:
    name: str
    """The sheet's tab: 31 characters at most."""
    blocks: Sequence[Block]
    title: str = ""
    """Its heading, where the name is too short for one."""
    is_working: bool = attrs.field(default=False, kw_only=True)
    """Whether it is for checking the report, and no part of the pack that is printed."""

    def as_working(self) -> "Page":
        return attrs.evolve(self, is_working=True)

    def with_sentences(self, texts: Sequence[str]) -> "Page":
        """With more paragraphs after those that it opens with."""
        blocks = list(self.blocks)
        end = next((n for n, x in enumerate(blocks) if not isinstance(x, Paragraph)), len(blocks))
        return attrs.evolve(self, blocks=[*blocks[:end], *map(Paragraph, texts), *blocks[end:]])


@attrs.frozen
class Report:
    """The first page is for a director. It is also what a terminal or a notebook shows."""

    title: str
    subtitle: str
    pages: Sequence[Page]
    notes: tuple[str, ...] = ()
    """Warnings of both ranks."""
    currency: str = ""
    """The symbol for money on a chart's axes."""
    hides_workings: bool = False

    @property
    def where_notes_are(self) -> str:
        return f"on the {'hidden ' * self.hides_workings}{WARNINGS} sheet"

    def first_page_warnings(self, rest_are: str) -> tuple[Sequence[str], str]:
        """The cautions that page one has room for, and a sentence on where the rest are."""
        serious, notes = cautions(self.notes), len(plain_notes(self.notes))
        more = len(serious[_MOST_CAUTIONS:])
        counts = [
            f"{more} more {'warnings' if more > 1 else 'warning'} that could change a decision",
            f"{notes} {'notes' if notes > 1 else 'note'}",
        ]
        rest = " and ".join(words for words, n in zip(counts, (more, notes), strict=True) if n)
        return serious[:_MOST_CAUTIONS], rest and f"See also {rest}, {rest_are}."

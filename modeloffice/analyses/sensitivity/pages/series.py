"""The pages of a sweep and of a two-way grid."""

from collections.abc import Sequence
from typing import Any

import attrs
import pandas as pd

from modeloffice.analyses.sensitivity.pages.measures import Measure
from modeloffice.reports.blocks import Block, Chart, Format, Table

_MOST_LINES = 6
SAMPLING_NOTE = (
    "Changes are from the base. One that is within two standard errors of nothing may be chance."
)


@attrs.frozen(eq=False)
class Axis:
    setting: str
    amounts: Sequence[Any]
    labels: Sequence[str]
    are_factors: bool

    @property
    def title(self) -> str:
        return f"{self.setting} (multiple of the base)" if self.are_factors else self.setting

    @property
    def is_numeric(self) -> bool:
        return all(type(amount) in (int, float) for amount in self.amounts)

    @property
    def values(self) -> Sequence[Any]:
        return self.amounts if self.is_numeric else self.labels

    @property
    def headings(self) -> list[str]:
        return [f"{self.setting} {x}" if self.is_numeric else x for x in self.labels]


@attrs.frozen(eq=False)
class Series:
    """A sweep, with one axis, or a grid, with two."""

    name: str
    axes: Sequence[Axis]
    runs: pd.DataFrame
    """Rows of sensitivities.csv, with the last axis changing fastest."""

    def figures(self, measure: Measure, suffix: str = "") -> pd.DataFrame:
        """The first axis down the side, then a column for each value of the second."""
        down, *across = self.axes
        names = across[0].headings if across else [measure.label]
        values = self.runs[measure.key + suffix].to_numpy().reshape(len(down.values), -1)
        frame = pd.DataFrame(values, columns=names)
        frame.insert(0, down.title, list(down.values), allow_duplicates=True)
        return frame

    def chart(self, measure: Measure) -> Chart:
        down, *across = self.axes
        frame, note = self.figures(measure), ""
        if across:
            count = len(across[0].values)
            drawn = sorted(
                {1 + round(n * (count - 1) / (_MOST_LINES - 1)) for n in range(_MOST_LINES)}
            )
            frame = frame.iloc[:, [0, *drawn]]
            if len(drawn) < count:
                note = f"{len(drawn)} of the {count} are drawn. The tables have them all."
        if down.is_numeric:
            frame = frame.sort_values(down.title)
        kind: Any = "line" if down.is_numeric and len(frame) > 1 else "column"
        title = f"{self.name}: {measure.name}"
        return Chart(kind, title, frame, measure.label, measure.format, note=note)

    def summary(self, measures: Sequence[Measure]) -> Table:
        if len(self.axes) > 1:
            return self._grid(measures[0], f"{self.name}: {measures[0].name}")
        return comparison(self.name, self._labelled(), measures, errors=False)

    def blocks(self, measures: Sequence[Measure]) -> list[Block]:
        charted = [measure for measure in measures if measure.charted]
        charts: list[Block] = [self.chart(measure) for measure in charted]
        if len(self.axes) == 1:
            return [comparison("", self._labelled(), charted), *charts]
        tables = [self._grid(measure, measure.label) for measure in measures]
        return [*charts, *tables]

    def _labelled(self) -> pd.DataFrame:
        axis = self.axes[0]
        return self.runs.assign(name=list(axis.values)).rename(columns={"name": axis.title})

    def _grid(self, measure: Measure, title: str) -> Table:
        frame = self.figures(measure)
        formats = dict.fromkeys(frame.columns[1:], measure.format)
        return Table(title, frame, formats)


def comparison(
    title: str,
    runs: pd.DataFrame,
    measures: Sequence[Measure],
    *,
    errors: bool = True,
    base: bool = False,
) -> Table:
    """Figures and their changes, labelled by the first column. With `base`, row one is the base."""
    frame = runs.iloc[:, :1].copy()
    formats: dict[str, Format] = {}
    for position, measure in enumerate(measures):
        # Headings must differ, and these should read the same.
        padding = " " * position
        columns = {measure.label: "", f"Change{padding}": "_change"}
        if errors and not measure.is_exact:
            columns[f"Standard error{padding}"] = "_change_se"
        for heading, suffix in columns.items():
            values = runs[measure.key + suffix].astype(object)
            if base and suffix:
                values.iloc[0] = None
            frame[heading], formats[heading] = values, measure.format
    return Table(
        title, frame, formats, SAMPLING_NOTE if errors else "", bold_rows=[0] if base else []
    )

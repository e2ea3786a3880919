"""What every command returns: figures, tables and a report, which it can write to a folder."""

import datetime
import io
import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import pandas as pd
from rich.console import Console

from modeloffice.analyses.shared import appendix
from modeloffice.analyses.shared.assets import asset_summary, asset_tables, assets_page
from modeloffice.analyses.shared.assumptions.lives import on_lives
from modeloffice.analyses.shared.assumptions.pages import Assumptions
from modeloffice.analyses.shared.record import (
    assumptions,
    counted_twice,
    data_summary,
    reconciliations,
    row_counts,
    run_record,
)
from modeloffice.analyses.shared.scenario_pages import scenarios_page
from modeloffice.errors import InputError
from modeloffice.notes import Caution, cautions, listed, ranked
from modeloffice.reports.blocks import Chart, Page, Paragraph, Report
from modeloffice.reports.presentation import (
    in_calendar_years,
    in_round_amounts,
    with_calendar_years,
)
from modeloffice.reports.printable import printable
from modeloffice.reports.terminal import print_report
from modeloffice.scenarios.paths import ScenarioSource
from modeloffice.studies.study import Study
from modeloffice.tables.dates import written_out
from modeloffice.tables.writing.destinations import using_temporary_files
from modeloffice.tables.writing.outputs import (
    Written,
    csv_bytes,
    json_bytes,
    strict_json,
    write_run,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from modeloffice.reports.brand import Palette

_USUAL_YEAR_END = "31 December"
_KINDS = {
    "optimise": "Investment strategy",
    "sensitivity": "Sensitivity tests",
    "appraise": "Appraisal",
    "value": "Opening valuation",
    "compare": "Analysis of change",
    "explain": "Workings",
}


class Results(ABC):
    study: Study

    is_a_pack: ClassVar[bool] = True
    """False for a report that is all workings."""

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """The run's own warnings, of both ranks."""

    @abstractmethod
    def headline(self) -> dict[str, Any]:
        """The figures of summary.json."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """The CSV files, by name without the suffix."""

    @abstractmethod
    def pages(self) -> list[Page]:
        """The report's own pages. The first is the summary."""

    def command(self) -> list[str]:
        """The command that repeats the run, then any options of its own, without the study."""
        return ["run"]

    def data_summary(self) -> Mapping[str, Mapping[str, float]]:
        """Each line's totals at time 0, to reconcile with the office's own records."""
        return data_summary(self.study)

    def scenario_source(self) -> ScenarioSource | None:
        """The scenarios that the report describes, if any."""
        return self.study.scenarios()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The study's and the run's, each once. Those that could change a decision come first."""
        return ranked((*self._study_notes(), *self._data_notes(), *self.notes))

    @property
    def cautions(self) -> tuple[str, ...]:
        """The warnings that could change a decision. They are on page one."""
        return cautions(self.warnings)

    def summary(self) -> dict[str, Any]:
        """All of summary.json."""
        warnings = {"warnings": self.warnings, "cautions": self.cautions}
        whole = {**self.headline(), **self._row_counts(), **warnings, **self._record}
        return strict_json(whole)  # type: ignore[no-any-return]

    def report(self) -> Report:
        """The run's own pages, then those that every report shares."""
        pages = sorted([*self._own_report.pages, *self._appendix], key=lambda page: page.is_working)
        return attrs.evolve(self._own_report, pages=pages)

    def charts(self) -> dict[str, Chart]:
        """The report's charts, by title."""
        found: dict[str, Chart] = {}
        for page in self.report().pages:
            for chart in (block for block in page.blocks if isinstance(block, Chart)):
                found[f"{page.name}: {chart.title}" if chart.title in found else chart.title] = (
                    chart
                )
        return found

    def plot(self, chart: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw one of `charts()`, named by any part of its title. By default, the first."""
        from modeloffice.reports.plots import plot

        axes: Axes = plot(
            self._chart(chart), self._palette(), self.study.settings.report.currency, ax
        )
        return axes

    def write(self, folder: str | PathLike[str]) -> Written:
        """Write report.xlsx, summary.json and the CSV files, in place of an earlier run's."""
        return write_run(Path(folder), self._files(), self.study.input_files)

    def _files(self) -> dict[str, bytes]:
        from modeloffice.reports.excel.workbook import workbook_bytes

        report = self.report()
        with using_temporary_files():
            workbook = workbook_bytes(report, self.study.settings.report.template)
        return {
            "report.xlsx": workbook,
            "summary.json": json_bytes(self.summary()),
            **{
                f"{name}.csv": csv_bytes(frame)
                for name, frame in (self._data_tables() | self.tables()).items()
            },
        }

    def __repr__(self) -> str:
        text = io.StringIO()
        console = Console(file=text, width=100, force_jupyter=False)
        print_report(self._own_report, console, "in `warnings`")
        return printable(text.getvalue(), getattr(sys.stdout, "encoding", None) or "utf-8")

    def _repr_html_(self) -> str:
        from modeloffice.reports.notebook import report_html

        return report_html(self._own_report, self._palette())

    def _row_counts(self) -> dict[str, Any]:
        return {"data": row_counts(self.study), **asset_summary(self.study)}

    def _data_tables(self) -> dict[str, pd.DataFrame]:
        return asset_tables(self.study)

    def _study_notes(self) -> tuple[str, ...]:
        return self.study.notes

    def _data_notes(self) -> tuple[str, ...]:
        return counted_twice(self.study)

    def _basis(self) -> list[str]:
        """Sentences for page one, on the rules and the economy behind the figures."""
        settings = self.study.settings
        rules = [settings.office.statutory.in_words] if settings.office else []
        market = self.study.opening_market()
        economy = [*([market.in_words] if market else []), settings.scenarios.origin]
        return [*rules, *economy, *(on_lives(settings) if settings.solvency_basis else ())]

    def _palette(self) -> "Palette":
        from modeloffice.reports.brand import read_brand

        return read_brand(self.study.settings.report.template).palette

    def _chart(self, name: str | None) -> Chart:
        charts = self.charts()
        titles = [title for title in charts if (name or "").lower() in title.lower()]
        if not titles:
            choices = "; ".join(charts) or "there are none"
            raise InputError(f'No chart has "{name}" in its title. The charts: {choices}.')
        return charts[name if name in charts else titles[0]]

    @cached_property
    def _record(self) -> dict[str, Any]:
        return run_record(self.study, self.command())

    @cached_property
    def _own_report(self) -> Report:
        settings, look = self.study.settings, self.study.settings.report
        day = look.date or datetime.date.today()
        unit = look.currency and f"Amounts in {look.currency}"
        last_day = self._last_day
        ending = f"{last_day.day} {last_day:%B}" if last_day else _USUAL_YEAR_END
        years = f"Years end on {ending}" * (ending != _USUAL_YEAR_END)
        parts = (look.organisation, _KINDS.get(self.command()[0]), written_out(day), unit, years)
        subtitle = " · ".join(filter(None, parts))
        first, *others = self.pages()
        if basis := " ".join(self._basis()):
            first = first.with_sentences([basis])
        pages, warnings = self._dated([first, *others]), self.warnings
        if last_day:
            warnings = tuple(
                Caution(with_calendar_years(x, last_day.year)) if isinstance(x, Caution) else x
                for x in warnings
            )
        pages = in_round_amounts(pages) if self.is_a_pack else pages
        hidden = self.is_a_pack and look.workings == "hidden"
        return Report(settings.title, subtitle, pages, warnings, look.currency, hidden)

    @property
    def _last_day(self) -> datetime.date | None:
        """Of the year that ends at time 0, if the report is to have calendar years."""
        date = self.study.settings.valuation_date if self.is_a_pack else None
        return date and date - datetime.timedelta(days=date.day == 1)

    def _dated(self, pages: list[Page]) -> list[Page]:
        last_day = self._last_day
        return [in_calendar_years(page, last_day.year) for page in pages] if last_day else pages

    @cached_property
    def _appendix(self) -> list[Page]:
        source, data, warnings = self.scenario_source(), self.data_summary(), self.warnings
        assumed = Assumptions(assumptions(self.study, self.command()[0]), type(self.study.settings))
        pages = [
            *self._dated([scenarios_page(source)] if source else []),
            *([appendix.data_page(data, reconciliations(self.study))] if data else []),
            *([assets_page(self.study)] if self.study.allocation() else []),
            assumed.full_page(),
            *([appendix.warnings_page(warnings)] if warnings else []),
            appendix.record_page(self._record, len(warnings)),
        ]
        pages = [page.as_working() for page in pages]
        if not self.is_a_pack:
            return pages
        names = listed(page.name for page in (*self._own_report.pages, *pages) if page.is_working)
        guide = f"The workings are on the sheets {names}."
        if self._own_report.hides_workings:
            guide += " They are hidden, so as not to print. Right-click any tab, and choose Unhide."
        key = assumed.key_page()
        return [attrs.evolve(key, blocks=[*key.blocks, Paragraph(guide)]), *pages]

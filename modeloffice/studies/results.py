"""What every command returns: figures, tables and a report, which it can write to a folder."""

import datetime
import io
from abc import ABC, abstractmethod
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from rich.console import Console

from modeloffice.files.outputs import Written, csv_bytes, json_bytes, strict_json, write_files
from modeloffice.reports.blocks import Page, Report
from modeloffice.reports.terminal import print_report
from modeloffice.studies.record import run_record

if TYPE_CHECKING:
    from modeloffice.studies.study import Study


class Results(ABC):
    study: "Study"

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """Warnings that every reader should see."""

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

    def summary(self) -> dict[str, Any]:
        """All of summary.json."""
        whole = {**self.headline(), "warnings": self.notes, **run_record(self.study)}
        return strict_json(whole)  # type: ignore[no-any-return]

    def report(self) -> Report:
        settings = self.study.settings
        look = settings.report
        day = look.date or datetime.date.today()
        parts = (
            look.organisation,
            f"{day.day} {day:%B %Y}",
            look.currency and f"Amounts in {look.currency}",
        )
        subtitle = " · ".join(filter(None, parts))
        return Report(settings.title, subtitle, self.pages(), self.notes, look.currency)

    def write(self, folder: str | PathLike[str]) -> Written:
        """Write report.xlsx, summary.json and the CSV files."""
        from modeloffice.reports.workbook import workbook_bytes

        contents = {
            "report.xlsx": workbook_bytes(self.report(), self.study.settings.report.template),
            "summary.json": json_bytes(self.summary()),
            **{f"{name}.csv": csv_bytes(frame) for name, frame in self.tables().items()},
        }
        files = {Path(folder) / name: content for name, content in contents.items()}
        return write_files(files, self.study.input_files)

    def __repr__(self) -> str:
        text = io.StringIO()
        print_report(self.report(), Console(file=text, width=100, force_jupyter=False))
        return text.getvalue()

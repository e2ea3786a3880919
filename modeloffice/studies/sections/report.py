"""The `[report]` section of a study."""

import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs

from modeloffice import checks
from modeloffice.errors import InputError, SettingError


@attrs.frozen(kw_only=True)
class ReportSettings:
    template: Path | None = attrs.field(default=None)
    """A rebranded copy of report-template.xlsx."""
    organisation: str = ""
    """Shown under the title."""
    date: datetime.date | None = None
    """The date on the report. By default, the day of the run."""
    currency: str = "£"
    """It labels amounts, and converts none."""
    safety_level: float = attrs.field(
        default=0.95, validator=checks.number(0.5, below=1, is_rate=True)
    )
    """Page one gives the capital for this chance of no ruin over the whole projection."""
    workings: str = attrs.field(default="hidden", validator=checks.one_of("hidden", "shown"))
    """Hidden sheets stay in the workbook, and are not printed with it."""

    @template.validator
    def _can_be_read(self, field: "attrs.Attribute[Any]", path: Path | None) -> None:
        try:
            _ = self.notes  # A bad template must be found before the run, not after it.
        except InputError as error:
            raise SettingError(field.name, str(error)) from None

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the template has that the report will lack."""
        if self.template is None:
            return ()
        from modeloffice.reports.brand import read_brand

        return read_brand(self.template).notes

"""The `[report]` section of a study."""

import datetime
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

    @template.validator
    def _can_be_read(self, field: "attrs.Attribute[Any]", path: Path | None) -> None:
        if path is not None:  # A bad template must be found before the run, not after it.
            from modeloffice.reports.brand import read_brand

            try:
                read_brand(path)
            except InputError as error:
                raise SettingError(field.name, str(error)) from None

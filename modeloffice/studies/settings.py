"""The sections of a study file."""

import datetime
from typing import TYPE_CHECKING, Any, Protocol

import attrs

from modeloffice import checks
from modeloffice.decisions.shareholders import Shareholders
from modeloffice.errors import InputError
from modeloffice.limits import MAX_YEARS
from modeloffice.office.investor import Investor
from modeloffice.studies.appraisal_settings import AppraisalSettings
from modeloffice.studies.business import BusinessSettings
from modeloffice.studies.fund_run import FundSettings
from modeloffice.studies.investment import InvestmentSettings
from modeloffice.studies.office_run import OfficeSettings
from modeloffice.studies.optimise_settings import OptimiseSettings
from modeloffice.studies.report_settings import ReportSettings
from modeloffice.studies.results import Results
from modeloffice.studies.scenario_settings import ScenarioSettings
from modeloffice.studies.scheme_run import SchemeSettings
from modeloffice.studies.variations import Variation
from modeloffice.workers import Workers

if TYPE_CHECKING:
    from modeloffice.studies.study import Study

_SUBJECTS = ("office", "scheme", "fund")


class Subject(Protocol):
    """The section that says what a study projects."""

    def investor(self, study: "Study") -> Investor: ...

    def run(self, study: "Study", workers: Workers) -> Results: ...


@attrs.frozen(kw_only=True)
class Settings:
    format: int = 1
    title: str = "Model office"
    years: int = attrs.field(validator=checks.whole(1, MAX_YEARS))
    valuation_date: datetime.date | None = None
    """Time 0, for files that hold dates."""
    scenarios: ScenarioSettings
    business: tuple[BusinessSettings, ...] = ()
    office: OfficeSettings | None = None
    scheme: SchemeSettings | None = None
    fund: FundSettings | None = None
    investment: InvestmentSettings | None = None
    shareholders: Shareholders | None = None
    optimise: OptimiseSettings = attrs.field(factory=OptimiseSettings)
    appraisal: AppraisalSettings | None = None
    sensitivity: tuple[Variation, ...] = ()
    report: ReportSettings = attrs.field(factory=ReportSettings)

    def __attrs_post_init__(self) -> None:
        given = [f"[{name}]" for name in _SUBJECTS if getattr(self, name)]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} cannot share a study. Keep one.")

    @property
    def subject(self) -> Subject:
        for name in _SUBJECTS:
            if subject := getattr(self, name):
                return subject  # type: ignore[no-any-return]
        choices = " or ".join(f"[{name}]" for name in _SUBJECTS)
        raise InputError(f"The study has nothing to project. Add {choices}.")

    def need(self, section: str) -> Any:
        """A section that is optional in a study, but not for the work in hand."""
        value = getattr(self, section)
        if not value:
            written = f"[[{section}]]" if value == () else f"[{section}]"
            raise InputError(f"The study has no {written} section. Add one.")
        return value

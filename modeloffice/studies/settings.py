"""The sections of a study file."""

import datetime
from pathlib import Path
from typing import Any

import attrs

from modeloffice import checks
from modeloffice.bases.solvency.basis import SolvencyBasis
from modeloffice.decisions.shareholders import Shareholders
from modeloffice.errors import InputError, SettingError
from modeloffice.limits import MAX_YEARS
from modeloffice.lives.mortality import years_of_life
from modeloffice.products.timing import known_timing
from modeloffice.scenarios.curves.market import Market
from modeloffice.studies.sections.assets import AssetSettings
from modeloffice.studies.sections.business import BusinessSettings
from modeloffice.studies.sections.report import ReportSettings
from modeloffice.studies.sections.scenarios import ScenarioSettings
from modeloffice.studies.sections.subjects import (
    FundSettings,
    InvestmentSettings,
    OfficeSettings,
    SchemeSettings,
)
from modeloffice.tables.extracts import file_options
from modeloffice.tables.extracts.file_options import Where

_SUBJECTS = ("office", "scheme", "fund")


@attrs.frozen(kw_only=True)
class Settings:
    format: int = 1
    title: str = "Model office"
    years: int = attrs.field(validator=checks.whole(1, MAX_YEARS))
    valuation_date: datetime.date | None = None
    """Time 0, for files that hold dates."""
    timing: str = attrs.field(default="yearly", validator=known_timing)
    """Or "monthly": the step by which policies are projected. The office's year stays."""
    live_longer: float = attrs.field(default=0.0, validator=years_of_life)
    """Years added to the `live_longer` of every product's mortality."""
    market: Market | None = None
    scenarios: ScenarioSettings
    assets: AssetSettings | None = None
    business: tuple[BusinessSettings, ...] = ()
    office: OfficeSettings | None = None
    scheme: SchemeSettings | None = None
    fund: FundSettings | None = None
    investment: InvestmentSettings | None = None
    shareholders: Shareholders | None = None
    report: ReportSettings = attrs.field(factory=ReportSettings)
    draft: bool = False
    """True has page one say that the assumptions are placeholders."""
    date_order: str | None = attrs.field(default=None, validator=file_options.date_order)
    """For the files of policies and members. By default, "day-first"."""
    leave_out: tuple[Where, ...] = ()
    """Rows of those files that no line is to take, each written as a line's `where` is."""

    def __attrs_post_init__(self) -> None:
        if len(given := [f"[{name}]" for name in self.subjects]) > 1:
            raise InputError(f"{' and '.join(given)} cannot share a study. Keep one.")
        if not all(self.leave_out):
            raise InputError('leave_out: name a column and its codes, as in { PROD_CD = "X" }.')
        if not self.has_asset_list:
            self._check_without_a_list()

    def _check_without_a_list(self) -> None:
        for number, line in enumerate(self.business):
            if line.fund_rows:
                problem = "it chooses rows of an asset list. Name one as assets.file."
                raise SettingError(f"business.{number}.fund_assets", problem)
        place = "".join(self.subjects)
        try:
            if place:
                self.given(place).need_opening()
            place = "investment"
            _ = self.investment and self.investment.chosen
        except SettingError as error:
            raise SettingError(f"{place}.{error.key}", error.problem) from None

    @property
    def has_asset_list(self) -> bool:
        return bool(self.assets and self.assets.file)

    @property
    def is_invested(self) -> bool:
        """Whether the study has a mix or a strategy of its own."""
        return bool(self.investment or self.has_asset_list)

    def sharing_with(self, number: int) -> tuple[int, ...]:
        """The lines whose rows are read together with this line's, which has a file."""

        def table(line: BusinessSettings) -> object:
            path = line.in_force
            return isinstance(path, Path) and (path.resolve(), (line.sheet or "").strip().lower())

        own = table(self.business[number])
        alike = tuple(n for n, line in enumerate(self.business) if table(line) == own)
        return alike if any(self.business[n].where for n in alike) else (number,)

    @property
    def subjects(self) -> list[str]:
        return [name for name in _SUBJECTS if getattr(self, name)]

    @property
    def subject(self) -> str:
        """The name of the section that says what the study projects."""
        if not self.subjects:
            choices = " or ".join(f"[{name}]" for name in _SUBJECTS)
            raise InputError(f"The study has nothing to project. Add {choices}.")
        return self.subjects[0]

    @property
    def is_projected(self) -> bool:
        """False for a study that is only appraised."""
        return bool(self.subjects or not self.given("appraisal"))

    @property
    def solvency_basis(self) -> SolvencyBasis | None:
        """The office's statutory basis, if it is the standard formula."""
        basis = self.office and self.office.statutory
        return basis if isinstance(basis, SolvencyBasis) else None

    def given(self, section: str) -> Any:
        """A section by its name, such as one that an analysis adds."""
        return getattr(self, section)

    def need(self, section: str) -> Any:
        """A section that is optional in a study, but not for the work in hand."""
        if not (value := self.given(section)):
            written = f"[[{section}]]" if value == () else f"[{section}]"
            raise InputError(f"The study has no {written} section. Add one.")
        return value

"""A study as users hold it: with the section of each analysis, and able to run."""

from collections.abc import Mapping
from typing import Any

import attrs

from modeloffice.analyses.appraisal.settings import AppraisalSettings
from modeloffice.analyses.optimisation.settings import OptimiseSettings
from modeloffice.analyses.projection.run import run
from modeloffice.analyses.sensitivity.settings import Variation
from modeloffice.analyses.shared.results import Results
from modeloffice.analyses.shared.solvency_settings import SolvencySettings
from modeloffice.analyses.shared.with_profits import WithProfitsSettings
from modeloffice.errors import SettingError
from modeloffice.studies import settings as sections
from modeloffice.studies import study as inputs
from modeloffice.workers import Workers


@attrs.frozen(kw_only=True)
class Settings(sections.Settings):
    optimise: OptimiseSettings = attrs.field(factory=OptimiseSettings)
    solvency: SolvencySettings = attrs.field(factory=SolvencySettings)
    with_profits: WithProfitsSettings = attrs.field(factory=WithProfitsSettings)
    appraisal: AppraisalSettings | None = None
    sensitivity: tuple[Variation, ...] = ()

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.with_profits.compare and not any(line.owns_fund for line in self.business):
            raise SettingError(
                "with_profits.compare", "the study has no with-profits line. Remove it."
            )
        given = {"solvency": self.solvency != SolvencySettings()}
        given |= {
            f"optimise.{x}": getattr(self.optimise, x) is not None
            for x in ("min_cover", "max_breach")
        }
        for key in (key for key, is_given in given.items() if is_given and not self.solvency_basis):
            problem = (
                'it is for a solvency basis. Set office.statutory = "solvency-uk", or remove it.'
            )
            raise SettingError(key, problem)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Study(inputs.Study):
    """Make one with `load_study`."""

    settings: Settings

    def run(self, workers: Workers | int | None = None) -> Results:
        return run(self, workers)


def load_study(study: inputs.StudySource, changes: Mapping[str, Any] | None = None) -> Study:
    """A study from a file, a starter study's name or a dictionary, with changes by dotted key."""
    return Study.read(study, changes or {})

"""Running a study of a life office."""

from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import pandas as pd

from modeloffice.decisions.shareholders import Assessment
from modeloffice.office.office import Office
from modeloffice.office.results import OfficeResults
from modeloffice.office.rules import OfficeRules
from modeloffice.reports.blocks import Page
from modeloffice.reports.office import office_pages
from modeloffice.studies.results import Results
from modeloffice.workers import Workers

if TYPE_CHECKING:
    from modeloffice.studies.study import Study


@attrs.frozen(kw_only=True, eq=False, slots=False)
class OfficeSettings(OfficeRules):
    """The `[office]` section of a study."""

    alternatives: ClassVar = (("initial_margin", "initial_assets"),)

    def investor(self, study: "Study") -> Office:
        investment = study.settings.need("investment")
        rules = {field.name: getattr(self, field.name) for field in attrs.fields(OfficeRules)}
        return Office(
            study.lines(), investment.chosen, dealing_cost=investment.dealing_cost, **rules
        )

    def run(self, study: "Study", workers: Workers) -> "OfficeRun":
        shareholders = study.settings.need("shareholders")
        paths = self.investor(study).run(study.scenarios(), workers)
        return OfficeRun(study, paths, shareholders.assess(paths.outcomes))


@attrs.frozen(eq=False, repr=False)
class OfficeRun(Results):
    study: "Study"
    paths: OfficeResults
    """Every scenario and year."""
    assessment: Assessment

    @property
    def notes(self) -> tuple[str, ...]:
        return self.paths.notes + self.assessment.notes

    @property
    def outcomes(self) -> pd.DataFrame:
        return self.paths.outcomes.to_frame()

    def headline(self) -> dict[str, Any]:
        injected = self.paths.sampling.mean(self.paths.capital_injected)
        return {
            **assessment_headline(self.assessment, self.study.settings.need("shareholders").terms),
            "capital_injected": {"mean": injected.value, "mean_se": injected.standard_error},
            "opening": self.paths.opening,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"outcomes": self.outcomes}

    def pages(self) -> list[Page]:
        return office_pages(self.paths, self.assessment, self.study.settings.need("shareholders"))


def assessment_headline(assessment: Assessment, terms: str) -> dict[str, Any]:
    """An assessment's figures for summary.json. `_se` marks a standard error."""

    def figures(*names: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name in names:
            estimate = getattr(assessment, name)
            found |= {name: estimate.value, f"{name}_se": estimate.standard_error}
        return found

    return {
        "payout": {"terms": terms, **figures("mean", "sd")},
        **figures("ruin_probability"),
        "ruin_probability_interval": assessment.ruin_probability.interval,
        **figures("expected_utility", "certainty_equivalent"),
    }

"""What the `scenarios` commands share: any source of scenarios as a study, and their results."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

import attrs
import pandas as pd

from modeloffice.analyses.shared import appendix
from modeloffice.analyses.shared.assumptions.pages import Assumptions
from modeloffice.analyses.shared.record import assumptions, repeat_command, run_record
from modeloffice.analyses.shared.results import Results
from modeloffice.analyses.study import load_study
from modeloffice.errors import InputError, suggest
from modeloffice.library import library_definitions
from modeloffice.limits import MAX_YEARS
from modeloffice.reports.blocks import Page
from modeloffice.scenarios.models.model import Model
from modeloffice.scenarios.paths import Scenarios
from modeloffice.studies.definitions.expansion import key_parts, names_in
from modeloffice.studies.definitions.toml import read_toml
from modeloffice.studies.files.workbook import STUDY
from modeloffice.studies.sections.scenarios import USUAL_YEARS, ScenarioSettings
from modeloffice.studies.study import ECONOMY, Study
from modeloffice.tables.formats.text import read_bytes
from modeloffice.tables.formats.workbooks import Workbook, is_workbook

Source: TypeAlias = str | PathLike[str] | Model | Scenarios | Study
"""A library model or starter study, a model's, study's or scenarios' file, or such an object."""


@attrs.frozen
class Request:
    """A source of scenarios, as the user asked for it."""

    source: Source
    changes: Mapping[str, Any] = attrs.field(factory=dict)
    """A study's own keys. For a model or a file, its parameters or the keys of `[scenarios]`."""
    count: int | None = None
    years: int | None = None
    seed: int | None = None
    antithetic: bool = False

    @property
    def name(self) -> str | None:
        return str(self.source) if isinstance(self.source, str | PathLike) else None

    def options(self) -> list[str]:
        given = {"--count": self.count, "--years": self.years, "--seed": self.seed}
        words = [word for key, x in given.items() if x is not None for word in (key, str(x))]
        return words + ["--antithetic"] * self.antithetic

    def study(self, title: str) -> Study:
        options = {
            "scenarios.count": self.count,
            "scenarios.seed": self.seed,
            "scenarios.antithetic": self.antithetic or None,
            "years": self.years,
        }
        changes: dict[str, Any] = {
            key: value for key, value in options.items() if value is not None
        }
        changes["title"] = f"{title}: {Path(self.name).name}" if self.name else title
        changes["report.currency"] = ""
        if isinstance(self.source, Study):
            return self.source.vary({**self.changes, **changes})
        if (key := self._kind()) == "study":
            return load_study(str(self.source), {**self.changes, **changes})
        own = {_full_key(name, key): value for name, value in self.changes.items()}
        written = {"years": USUAL_YEARS, "scenarios": {key: self.source}}
        try:
            study = load_study(written, own | changes)
        except InputError as error:  # The user wrote no study, so the messages should name none.
            message = str(error).removeprefix("study: ").removeprefix("study, as changed: ")
            raise InputError(message.replace("scenarios.model.", "")) from None
        return _to_the_end_of_its_file(study) if key == "file" and not self.years else study

    def _kind(self) -> str:
        """The setting that takes this source: `model` or `file`. Or else `study`."""
        if self.name is None:
            return "model" if isinstance(self.source, Model) else "file"
        path, models, studies = (
            Path(self.name),
            names_in(Model.family),
            library_definitions("templates"),
        )
        if path.suffix.lower() == ".toml":
            return "study" if "scenarios" in read_toml(path) else "model"
        if self.name in models:
            return "model"
        if self.name in studies or path.is_dir() or _is_study_workbook(path):
            return "study"
        if path.suffix or path.exists():
            return "file"
        remedy = suggest(self.name, [*models, *studies])
        raise InputError(f'"{self.name}" is not a model, a starter study or a file. {remedy}')


def _is_study_workbook(path: Path) -> bool:
    if not path.suffix.lower().startswith(".xls") or not is_workbook(content := read_bytes(path)):
        return False
    return STUDY.lower() in map(str.lower, Workbook(content, path.name).names)


def _full_key(key: str, kind: str) -> str:
    first = key_parts(key)[0]
    if first in ("scenarios", "market", "valuation_date"):
        return key
    is_own = kind == "file" or first in attrs.fields_dict(ScenarioSettings)
    return f"scenarios.{key}" if is_own else f"scenarios.model.{key}"


def _to_the_end_of_its_file(study: Study) -> Study:
    source = study.settings.scenarios.source(None, study.market())
    study = study.vary({"years": min(source.years, MAX_YEARS)})
    if source.years <= MAX_YEARS:
        study.built_once(ECONOMY, lambda: source)  # Saves reading it again.
    return study


class ScenarioResults(Results):
    """Results that are about scenarios, so only those settings of the study bear on them."""

    is_a_pack: ClassVar[bool] = False

    @abstractmethod
    def arguments(self) -> tuple[str | None, Sequence[str], Mapping[str, Any]]:
        """The command's argument (None for a Python object), its options and its `--set` keys."""

    def _row_counts(self) -> dict[str, Any]:
        return {}

    def _data_tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def _data_notes(self) -> tuple[str, ...]:
        return ()

    def _basis(self) -> list[str]:
        return []

    @cached_property
    def _record(self) -> dict[str, Any]:
        argument, options, changes = self.arguments()
        group, command = self.command()
        asked = attrs.evolve(self.study, source=command, changes=tuple(changes.items()))
        return run_record(self.study) | {
            "study": argument or "Given in Python",
            "changes": dict(changes),
            "command": argument and repeat_command(asked, [group, argument, *options]),
        }

    @cached_property
    def _appendix(self) -> list[Page]:
        settings, warnings = assumptions(self.study, "scenarios"), self.warnings
        return [
            Assumptions(
                {x: settings[x] for x in ("years", "market", "scenarios")},
                type(self.study.settings),
            ).full_page(),
            *([appendix.warnings_page(warnings)] if warnings else []),
            appendix.record_page(self._record, len(warnings)),
        ]

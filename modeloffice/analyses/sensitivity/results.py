"""The results of sensitivity testing."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import pandas as pd

from modeloffice.analyses.sensitivity.cases import (
    Case,
    Plan,
    Step,
    is_number,
    setting_in_words,
    shown,
)
from modeloffice.analyses.sensitivity.pages.comparison import Findings, sensitivity_pages
from modeloffice.analyses.sensitivity.pages.measures import Measure, measures_for
from modeloffice.analyses.sensitivity.pages.series import Axis, Series
from modeloffice.analyses.sensitivity.reverse_stress import BreakingPoint
from modeloffice.analyses.sensitivity.side_by_side import Trial
from modeloffice.analyses.shared.record import repeat_command
from modeloffice.analyses.shared.results import Results
from modeloffice.analyses.shared.wording import Wording, percent
from modeloffice.decisions.paired import Reading
from modeloffice.notes import Caution, capitalised, reworded
from modeloffice.reports.blocks import Page
from modeloffice.scenarios.diagnostics.drift import drift_cautions
from modeloffice.scenarios.sampling import Estimate
from modeloffice.studies.definitions.expansion import key_parts
from modeloffice.studies.study import Study

_STRESSED = ("The scenarios are stressed", "Stressed scenarios have no deflator")


@attrs.frozen(eq=False)
class Row:
    """One run beside the base."""

    name: str
    plan: Plan | None
    """None for the base."""
    case: Case
    trial: Trial
    figures: Mapping[str, Estimate] = attrs.field(factory=dict)
    changes: Mapping[str, Estimate] = attrs.field(factory=dict)
    notes: tuple[str, ...] = ()

    def with_results(self, reading: Reading, base: Reading) -> "Row":
        changes, notes = reading.changes_from(base), self.trial.notes + reading.notes
        return attrs.evolve(self, figures=reading.figures, changes=changes, notes=notes)

    def record(self) -> dict[str, Any]:
        record: dict[str, Any] = {"name": self.name}
        record |= {name: float(figure) for name, figure in self.figures.items()}
        for name, change in self.changes.items():
            record |= {f"{name}_change": change.value, f"{name}_change_se": change.standard_error}
        settings = (f"{key} = {shown(value)}" for key, value in self.case.changes.items())
        return record | {"settings": "; ".join(settings), "command": self.command()}

    def command(self) -> str | None:
        """What runs it alone."""
        study = self.case.study
        changes = tuple(change for change in study.changes if change[0] != "sensitivity")
        return repeat_command(
            attrs.evolve(study, changes=changes),
            ["run" if study.settings.is_projected else "appraise"],
        )


@attrs.frozen(eq=False, repr=False, slots=False)
class SensitivityRun(Results):
    study: Study
    base: Results
    """The study's own run."""
    _rows: Sequence[Row]
    _probes: Sequence[Row]
    """Cases that stand for the reverse stress tests. They have no figures."""
    _plans: Sequence[Plan]
    reverse_stresses: Mapping[str, BreakingPoint]
    """By name."""
    _failed: Mapping[str, str]
    _no_effect: Mapping[str, str]
    _words: Wording
    _with_standard_set: bool = attrs.field(kw_only=True, alias="with_standard_set")

    @property
    def table(self) -> pd.DataFrame:
        """sensitivities.csv: a row for each run, the base first."""
        return pd.DataFrame([row.record() for row in self._rows])

    @property
    def sweeps(self) -> dict[str, pd.DataFrame]:
        """Each sweep or grid by name, indexed by its values or factors."""
        frames = {}
        for plan in self._plans:
            if plan.axes:
                levels = [[_level(step) for step in axis] for axis in plan.axes]
                index = pd.MultiIndex.from_product(levels, names=[a[0].key for a in plan.axes])
                frame = self._records(plan).drop(columns=["name", "settings", "command"])
                frames[plan.name] = frame.set_axis(
                    index if len(levels) > 1 else index.get_level_values(0)
                )
        return frames

    @property
    def left_out(self) -> dict[str, str]:
        """Standard stresses that are not in the table, each with the reason."""
        return {**self._no_effect, **self._failed}

    def _records(self, plan: Plan) -> pd.DataFrame:
        return pd.DataFrame([row.record() for row in self._rows if row.plan is plan])

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.base.notes, *self._rows[0].notes, *self._own_notes)))

    @cached_property
    def _own_notes(self) -> tuple[str, ...]:
        base, *others = self._rows
        about: dict[str, dict[str, None]] = {}
        for row in (*others, *self._probes):
            assert row.plan is not None
            for note in _cautions(row, base):
                about.setdefault(note, {})[row.plan.name] = None
        notes = [
            reworded(note, f"{', '.join(f'“{name}”' for name in names)}: {note}")
            for note, names in about.items()
        ]
        notes += [
            Caution(f"“{name}” could not be run. {why}") for name, why in self._failed.items()
        ]
        notes += [
            f"“{name}”: ruin does not reach {percent(point.target)} for any value tried, from "
            f"{shown(point.searched[0])} to {shown(point.searched[1])}."
            for name, point in self.reverse_stresses.items()
            if not point.found
        ]
        return tuple(notes)

    def warn(self) -> None:
        """For a caller who is given figures alone, and so would not see the notes."""
        for note in self._own_notes:
            warnings.warn(note, stacklevel=3)

    def headline(self) -> dict[str, Any]:
        return {
            **self.base.headline(),
            "sensitivities": [row.record() | {"settings": row.case.changes} for row in self._rows],
            "reverse_stresses": self._reverse_records(),
            "left_out": self.left_out,
        }

    def _reverse_records(self) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "key": point.key,
                "target": point.target,
                "value": point.value,
                "value_low": point.interval[0],
                "value_high": point.interval[1],
                "ruin_probability": point.ruin_probability,
                "start": point.start,
                "start_ruin_probability": point.start_ruin_probability,
                "lowest_tried": point.searched[0],
                "highest_tried": point.searched[1],
            }
            for name, point in self.reverse_stresses.items()
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        reverse = pd.DataFrame(self._reverse_records())
        return {
            "sensitivities": self.table,
            **({"reverse_stresses": reverse} if len(reverse) else {}),
        }

    def command(self) -> list[str]:
        return ["sensitivity", *(["--standard"] if self._with_standard_set else [])]

    def data_summary(self) -> Mapping[str, Mapping[str, float]]:
        return self.base.data_summary()

    def pages(self) -> list[Page]:
        singly = [row.record() for row in self._rows if not (row.plan and row.plan.axes)]
        series = [
            Series(plan.name, _axes(plan), self._records(plan)) for plan in self._plans if plan.axes
        ]
        named = {plan.name for plan in self._plans if plan.variation.name}
        searches = [
            test | {"setting": setting_in_words(test["key"]), "named": test["name"] in named}
            for test in self._reverse_records()
        ]
        findings = Findings(
            measures=self._measures(),
            singly=pd.DataFrame(singly),
            every_run=self.table,
            series=series,
            reverse=pd.DataFrame(searches),
            no_effect=self._no_effect,
            years=self.study.settings.years,
            scenarios=self.study.scenarios().count if self.study.settings.is_projected else 0,
            same_futures=len({_futures(row) for row in self._rows}) == 1,
        )
        return sensitivity_pages(findings)

    def _measures(self) -> Sequence[Measure]:
        settings, keys = self.study.settings, set(self._rows[0].figures)
        ruin_matters = not (settings.fund or settings.given("appraisal"))
        if not (ruin_matters or any(self.table.get("ruin_probability", ()))):
            keys.discard("ruin_probability")
        real = settings.shareholders is not None and settings.shareholders.terms == "real"
        return measures_for(
            keys,
            self._words,
            real=real,
            years=settings.years,
            breach_years=settings.given("solvency").breach_years,
        )


def _futures(row: Row) -> tuple[Any, ...]:
    """What decides a run's random numbers, and the use that is made of them."""
    study = row.case.study
    return (*_draws(row), type(study.settings.scenarios.model), study.scenarios().count)


def _draws(row: Row) -> tuple[Any, ...]:
    scenarios = row.case.study.settings.scenarios
    return scenarios.seed, scenarios.file, scenarios.antithetic


def _level(step: Step) -> Any:
    return (
        step.amount
        if is_number(step.amount) or isinstance(step.amount, bool)
        else shown(step.amount)
    )


def _axes(plan: Plan) -> list[Axis]:
    return [
        Axis(
            capitalised(setting_in_words(steps[0].key)),
            [step.amount for step in steps],
            [step.label for step in steps],
            are_factors=steps[0].how == "scale",
        )
        for steps in plan.axes
    ]


def _cautions(row: Row, base: Row) -> Iterator[str]:
    """What a reader might otherwise take the wrong way."""
    # That a stress was applied is no news to one who asked for it.
    yield from (x for x in row.notes if x not in base.notes and not x.startswith(_STRESSED))
    yield from map(Caution, _side_effects(row, base))
    yield from (x.effect for x in base.case.study.repricings(row.case.changes.items()))


def _side_effects(row: Row, base: Row) -> Iterator[str]:
    ours, theirs = row.case.study.settings, base.case.study.settings
    if any(key.startswith(("scenarios.model", "scenarios.file")) for key in row.case.changes):
        drifting = drift_cautions(row.case.study.scenarios())
        yield from (x for x in drifting if x not in drift_cautions(base.case.study.scenarios()))
    if row.case.study.market() != base.case.study.market():
        yield (
            "a change to [market] restates today's rates, and the assets keep their opening "
            "values. To test a move in rates, which reprices bonds, use scenarios.stress.yields."
        )
    if ours.office and theirs.office and ours.office.initial_margin is not None:
        same_margin = ours.office.initial_margin == theirs.office.initial_margin
        opening, held = row.trial.opening_assets or 0, base.trial.opening_assets or 0
        if same_margin and not math.isclose(opening, held):
            yield (
                "the opening assets change too, as they are a margin over the statutory reserve. "
                f"To hold them, give the study office.initial_assets = {held:.2f}."
            )
    unmoved = "appraised_value" in row.changes and row.changes["appraised_value"].value == 0
    if unmoved and any(key_parts(key)[0] == "scenarios" for key in row.case.changes):
        yield (
            "the appraised value is at time 0, on the rates in [appraisal], so this change to the "
            "scenarios does not reach it."
        )
    if _draws(row) != _draws(base):
        yield "the random numbers are not those of the base, so part of each change is chance."
    if (
        ours.shareholders
        and theirs.shareholders
        and ours.shareholders.terms != theirs.shareholders.terms
    ):
        yield f"money is in {ours.shareholders.terms} terms, and the base's is not."

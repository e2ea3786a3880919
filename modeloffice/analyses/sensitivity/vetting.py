"""Checking variations before any is run: each must be valid, and each key must have an effect."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import attrs

from modeloffice.analyses.sensitivity.cases import (
    BASE,
    MAX_CASES,
    Case,
    Plan,
    Step,
    Steps,
    case_of,
    shown,
)
from modeloffice.analyses.sensitivity.reverse_stress import Search
from modeloffice.analyses.sensitivity.side_by_side import Trial, readings, trial
from modeloffice.errors import InputError, at
from modeloffice.studies.definitions.shapes import fingerprint
from modeloffice.studies.study import Study
from modeloffice.workers import Workers

_MOST_LISTED = 10


@attrs.frozen(eq=False)
class Vetting:
    """The cases of one study, each built and tried once."""

    study: Study
    workers: Workers
    base: Trial
    _tried: dict[Steps, tuple[Case, Trial]] = attrs.field(factory=dict)
    _probes: dict[Plan, list[Step]] = attrs.field(factory=dict)

    @classmethod
    def of(cls, study: Study, workers: Workers) -> "Vetting":
        base = trial(study, workers)  # First, so that no variation is blamed for the study's fault.
        return cls(study.detached(), workers, base)

    def tried(self, steps: Steps, plan: Plan) -> tuple[Case, Trial]:
        if not steps:
            return Case(self.study, {}), self.base
        if steps not in self._tried:
            case = case_of(self.study, steps, plan.variation)
            outcome = trial(case.study, self.workers)
            if outcome.reading.figures.keys() != self.base.reading.figures.keys():
                raise InputError(
                    "it adds or removes a section, so it has no figures to set beside the "
                    "study's. Give the study that section, and vary the settings in it."
                )
            self._tried[steps] = case, outcome
        return self._tried[steps]

    def input_files(self) -> Iterator[Path]:
        """Every file that any case draws on."""
        yield from self.study.input_files
        for case, _ in self._tried.values():
            yield from case.study.input_files

    def check(self, plans: Sequence[Plan], alongside: Sequence[Plan] = ()) -> None:
        """Raise one error with the faults of every plan. Those alongside only take up names."""
        _check_names_and_size([*alongside, *plans])
        # A test of effect may need a full run, so it waits until all are known to be valid.
        for test in (self._check_valid, self._check_effects):
            faults = []
            for done, plan in enumerate(plans):
                self.workers.report("Checking variations", done, len(plans))
                try:
                    test(plan)
                except InputError as error:
                    faults.append(str(error))
            if faults:
                raise InputError("\n".join(faults[:_MOST_LISTED]))

    def _check_valid(self, plan: Plan) -> None:
        for name, steps in self.points(plan):
            with at(place(name)):
                self.tried(steps, plan)

    def points(self, plan: Plan) -> list[tuple[str, Steps]]:
        """A plan's points, or for a search the values that stand for it."""
        if not plan.variation.reverse:
            return list(plan.points())
        if plan not in self._probes:
            with at(place(plan.name)):
                if not self.study.settings.is_projected:
                    raise InputError("an appraisal has no chance of ruin. Add [office] for one.")
                self._probes[plan] = Search.of(self.study, plan, self.workers).probes()
        return [(plan.name, (*plan.fixed, probe)) for probe in self._probes[plan]]

    def _check_effects(self, plan: Plan) -> None:
        points = [steps for _, steps in self.points(plan)]
        for position, step in enumerate(points[0]):
            pairs = [(steps, steps[:position] + steps[position + 1 :]) for steps in points]
            with at(place(plan.name)):
                self._check_effect(step, pairs, plan)

    def _check_effect(self, step: Step, pairs: list[tuple[Steps, Steps]], plan: Plan) -> None:
        """Compare each point with what it would be without one of its keys."""
        suspects: list[tuple[Case, Case]] = []
        for steps, others in pairs:
            case, with_key = self.tried(steps, plan)
            try:
                other, without_key = self.tried(others, plan)
            except InputError:
                return  # The other changes need this one.
            if not with_key.reading.same_as(without_key.reading):
                return
            if fingerprint(case.study.tree) != fingerprint(other.study.tree):
                suspects.append((case, other))
        if not suspects:
            raise InputError(f"{_unchanged(step, plan)} Change it, or remove it.")
        if not self._any_differ(suspects):
            raise InputError(
                f"{step.key} has no effect on the results of this study. Nothing in the study "
                "draws on it, or the change is too small to matter in any scenario. Remove it."
            )

    def _any_differ(self, pairs: Iterable[tuple[Case, Case]]) -> bool:
        """In full runs, as an effect may be confined to a few scenarios."""
        for pair in pairs:
            found = readings([case.study for case in pair], self.workers, "Checking variations")
            one, other = (reading for _, reading in found)
            if isinstance(one, InputError) or isinstance(other, InputError):
                return True  # The run itself will say why.
            if not one.same_as(other):
                return True
        return False


def place(name: str) -> str:
    return f'Sensitivity "{name}"'


def _unchanged(step: Step, plan: Plan) -> str:
    if step.how == "set":
        overruled = ", or a later change overrules it" if len(plan.fixed) > 1 else ""
        return f"{step.key} is already {shown(step.amount)}{overruled}, so it changes nothing."
    return f"{step.described(step.key)} leaves the setting as it was, so it changes nothing."


def _check_names_and_size(plans: Sequence[Plan]) -> None:
    size = sum(plan.size for plan in plans)
    if size > MAX_CASES:
        raise InputError(
            f"The variations come to {size:,} runs, past the limit of {MAX_CASES:,}. "
            "Use fewer values."
        )
    names = [BASE]
    for plan in plans:
        names += dict.fromkeys([plan.name, *(name for name, _ in plan.points())])
    for name, uses in Counter(map(str.casefold, names)).items():
        if uses > 1:
            written = next(each for each in reversed(names) if each.casefold() == name)
            raise InputError(f"{place(written)}: that name is taken. Give each a name of its own.")

"""Why the result changed from one study of an office to another."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import pandas as pd

from modeloffice.analyses.comparison.pages import Changes
from modeloffice.analyses.comparison.steps import STEPS
from modeloffice.analyses.comparison.walk import Walk
from modeloffice.analyses.shared.record import repeat_command, run_record
from modeloffice.analyses.shared.results import Results
from modeloffice.decisions.paired import Reading
from modeloffice.errors import InputError
from modeloffice.notes import Caution, cautions
from modeloffice.reports.blocks import Page
from modeloffice.studies.definitions.shapes import fingerprint
from modeloffice.studies.study import Study
from modeloffice.workers import Workers, as_workers

_EXACT = ("own_funds", "scr", "cover")
_SAMPLED = {
    "ruin_probability": "ruin_probability",
    "payout": "mean",
    "certainty_equivalent": "certainty_equivalent",
}
_FIGURES = {name: name for name in _EXACT} | _SAMPLED


def compare(old: Study, new: Study, workers: Workers | int | None = None) -> "Comparison":
    """The change from one study to another, in steps that add up to it.

    They are time passing as expected, policy data, assets, the market, assumptions, rules and
    strategy. On the 1990s basis, own funds are the free assets, and the SCR the required margin.
    """
    for which, study in (("old", old), ("new", new)):
        if not isinstance(study, Study):
            raise InputError(f"The {which} study is not a Study. Pass mo.load_study({study!r}).")
        if not study.settings.office:
            raise InputError(
                f"compare is for a life office, and {study.source} has no [office]. To set other "
                "studies side by side, use `modeloffice sensitivity`."
            )
    walk = Walk.between(old, new, as_workers(workers))
    return Comparison(walk.new, old, walk, walk.levels())


@attrs.frozen(eq=False, repr=False, slots=False)
class Comparison(Results):
    study: Study
    """The new one."""
    old: Study
    _walk: Walk
    _levels: Sequence[Reading]

    @property
    def notes(self) -> tuple[str, ...]:
        own, ours, theirs = self._walk.notes, self.study.settings, self.old.settings
        known = {*own, *self.study.notes}
        old = cautions(x for x in (*self._walk.old.notes, *self._levels[0].notes) if x not in known)
        unlike = {
            "The studies' scenarios are not drawn from the same random numbers, so part of the "
            "market's step in ruin and payout is chance.": type(ours.scenarios.model)
            is not type(theirs.scenarios.model),
            "Only one study has a valuation date, so no time was taken to pass.": (
                bool(ours.valuation_date) != bool(theirs.valuation_date)
            ),
        }
        return (
            *own,
            *(Caution(words) for words, is_so in unlike.items() if is_so),
            *(Caution(f"In the old study: {note}") for note in old),
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        """changes.csv: a row for each step."""
        steps = zip(STEPS, pairwise(self._levels), strict=True)
        return pd.DataFrame([{"step": step, **_changes(*pair)} for step, pair in steps])

    def _figures(self, end: int) -> dict[str, float]:
        return {name: float(self._levels[end].figures[key]) for name, key in _FIGURES.items()}

    def headline(self) -> dict[str, Any]:
        return {
            "old": self._figures(0),
            "new": self._figures(-1),
            "years_passed": self._walk.years,
            **_changes(self._levels[0], self._levels[-1]),
            "steps": self.table.to_dict("records"),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"changes": self.table}

    def command(self) -> list[str]:
        return ["compare"]

    def pages(self) -> list[Page]:
        return Changes(self._walk, self._figures(0), self._figures(-1), self.table).pages()

    @cached_property
    def _record(self) -> dict[str, Any]:
        """`--set` changes both studies, so no command repeats changes to only one."""
        old, new = self.old, self.study
        is_typed = repeat_command(old, ["compare"]) and repeat_command(new, ["compare"])
        is_alike = fingerprint(dict(old.changes)) == fingerprint(dict(new.changes))
        command = repeat_command(old, ["compare", new.source]) if is_typed and is_alike else None
        return run_record(new) | {"command": command, "old_study": old.source}


def _changes(before: Reading, after: Reading) -> dict[str, float]:
    changes, row = after.changes_from(before), {}
    for name, key in _FIGURES.items():
        row[f"{name}_change"] = 0.0 if after is before else changes[key].value
        if name in _SAMPLED:
            row[f"{name}_change_se"] = 0.0 if after is before else changes[key].standard_error
    return row

"""The pages of a comparison: what mattered, and what changed in each step."""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.analyses.comparison.steps import ASSETS, DATA, STEPS, TIME
from modeloffice.analyses.comparison.walk import Walk
from modeloffice.analyses.shared.assumptions.words import holds_rates, label, value_in_words
from modeloffice.analyses.shared.scenario_pages import plural
from modeloffice.analyses.shared.solvency import times
from modeloffice.analyses.shared.wording import chance
from modeloffice.notes import capitalised, listed
from modeloffice.reports.blocks import Block, Chart, Format, Page, Paragraph, Table
from modeloffice.reports.drawing import y_scale
from modeloffice.reports.formats import money
from modeloffice.scenarios.sampling import Z_95
from modeloffice.studies.definitions.departures import Setting, settings_in
from modeloffice.studies.definitions.shapes import fingerprint
from modeloffice.tables.dates import written_out

_NAMES = {step: step for step in STEPS} | {TIME: "time passing", "market": "the market"}
_MOST_NAMED, _MOST_LISTED = 3, 12
_WORTH_NAMING = 0.1
"""Of the largest step."""


@attrs.frozen(eq=False)
class Changes:
    walk: Walk
    old: Mapping[str, float]
    new: Mapping[str, float]
    steps: pd.DataFrame

    def pages(self) -> list[Page]:
        funds = self._labels["own_funds"]
        summary: list[Block] = [*map(Paragraph, self._sentences()), self._table()]
        if not self.walk.differing and not self.walk.years:
            return [Page("Summary", summary)]
        detail: list[Block] = [self._settings(), *map(Paragraph, self._method())]
        return [
            Page("Summary", [*summary, self._waterfall("own_funds", funds, "money")]),
            Page("Steps", [self._waterfall("cover", "Cover", "percent0"), *detail], "Step by step"),
        ]

    @property
    def _labels(self) -> dict[str, str]:
        is_solvency = bool(
            self.walk.new.settings.solvency_basis or self.walk.old.settings.solvency_basis
        )
        return {
            "own_funds": "Own funds" if is_solvency else "Free assets",
            "scr": "SCR" if is_solvency else "Required margin",
            "cover": "Cover",
            "ruin_probability": "Chance of ruin",
            "payout": "Average payout",
        }

    @property
    def _ends(self) -> list[str]:
        dates = [x.settings.valuation_date for x in (self.walk.old, self.walk.new)]
        return (
            [written_out(x) for x in dates if x] if self.walk.years else ["Old study", "New study"]
        )

    def _money(self, amount: float) -> str:
        return money(amount, self.walk.new.settings.report.currency)

    def _sentences(self) -> Iterator[str]:
        old, new, walk = self.old, self.new, self.walk
        if not walk.differing and not walk.years:
            yield "The two studies differ in nothing that moves a figure."
            return
        when = (
            "From {} to {}".format(*self._ends) if walk.years else "From the old study to the new"
        )
        yield (
            f"{when}, {self._labels['own_funds'].lower()} "
            f"{_move(old['own_funds'], new['own_funds'], self._money, 'go', 'stay')}, and cover "
            f"{_move(old['cover'], new['cover'], times, 'goes', 'stays')}. The chance of ruin "
            f"{_move(old['ruin_probability'], new['ruin_probability'], chance, 'goes', 'stays')}."
        )
        sizes = {
            "own_funds": (self._labels["own_funds"].lower(), self._money),
            "cover": ("cover", lambda x: _points(x, 0)),
            "ruin_probability": ("the chance of ruin", lambda x: _points(x, 1)),
        }
        yield " ".join(filter(None, (self._what_mattered(x, *y) for x, y in sizes.items())))
        if still := walk.standing_still:
            yield (
                f"The studies have the same {listed(still)}, though time has passed. The effect of "
                "that counts as time passing."
            )

    def _what_mattered(self, name: str, words: str, size: Callable[[float], str]) -> str:
        changes = self.steps.set_index("step")[f"{name}_change"].dropna()
        noise = Z_95 * self.steps.set_index("step").get(f"{name}_change_se", 0.0)
        least = max(_WORTH_NAMING * changes.abs().max(), 1e-9 * abs(self.old[name]))
        named = changes[(changes.abs() > least) & (changes.abs() > noise)]
        parts = [
            f"{_NAMES[str(step)]} ({'up' if named[str(step)] > 0 else 'down'} {size(x)})"
            for step, x in named.abs().nlargest(_MOST_NAMED).items()
        ]
        return f"What moved {words} most was {listed(parts)}." if parts else ""

    def _table(self) -> Table:
        labels, changes = self._labels, self.steps.set_index("step")
        rows = [
            (self._ends[0], *(self.old[x] for x in labels)),
            *((_heading(step), *(changes[f"{x}_change"][step] for x in labels)) for step in STEPS),
            (self._ends[1], *(self.new[x] for x in labels)),
        ]
        styles: list[Format] = ["money", "money", "percent0", "percent", "money"]
        frame = pd.DataFrame(rows, columns=["", *labels.values()])
        note = (
            "The steps are changes, in percentage points for cover and ruin. A step's size depends "
            "a little on those before it. changes.csv has the standard errors."
        )
        return Table(
            "", frame, dict(zip(labels.values(), styles, strict=True)), note, bold_rows=[0, -1]
        )

    def _waterfall(self, name: str, title: str, style: Format) -> Chart:
        levels = self.old[name] + np.r_[0, self.steps[f"{name}_change"].cumsum()]
        frame = pd.DataFrame(
            {
                "": [self._ends[0], *map(_heading, STEPS), self._ends[1]],
                "From": [np.nan, *levels[:-1], np.nan],
                "To": [*levels, self.new[name]],
            }
        )
        chart = Chart("waterfall", f"{title}, step by step", frame, title, style)
        return attrs.evolve(
            chart, note="The scale does not start at nil." * (y_scale(chart).low > 0)
        )

    def _settings(self) -> Table:
        walk, months = self.walk, round(12 * self.walk.years)
        rows = [(_heading(TIME), plural(months, "month"))] * bool(months)
        for before, step in pairwise(STEPS):
            if step in walk.differing:
                changes = list(self._differences(walk.tree_after(before), walk.tree_after(step)))
                more = [f"And {len(changes) - _MOST_LISTED} more."] * (len(changes) > _MOST_LISTED)
                rows.append((_heading(step), " ".join([*changes[:_MOST_LISTED], *more])))
        return Table("", pd.DataFrame(rows, columns=["Step", "What changed"]))

    def _differences(self, before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[str]:
        old, new, hashes = self._by_name(before), self._by_name(after), self.walk.new.hashes
        lines = [{x[0] for x in each if x[0].startswith("“")} for each in (old, new)]
        yield from (f"The line {x} is gone." for x in sorted(lines[0] - lines[1]))
        yield from (f"The line {x} is new." for x in sorted(lines[1] - lines[0]))
        wholes: dict[str, None] = {}
        for path in {**old, **new}:
            values = [x[path].value if path in x else None for x in (old, new)]
            is_same = fingerprint(values[0], hashes) == fingerprint(values[1], hashes)
            if (
                is_same
                or path[0] in lines[0] ^ lines[1]
                or path[-1] in ("valuation_date", "origin")
            ):
                continue
            if path[0] == "market" and path[2:]:
                wholes[f"The {label(path[1:2])}."] = None
            elif isinstance(values[1], Path):
                wholes[f"The file {values[1].name}."] = None
            else:
                is_rate = holds_rates(new.get(path) or old[path])
                was, now = ("none" if x is None else value_in_words(x, is_rate) for x in values)
                yield f"{capitalised(label(path))}: {now}, was {was}."
        yield from wholes

    def _by_name(self, tree: Mapping[str, Any]) -> dict[tuple[str, ...], Setting]:
        found = {}
        for setting in settings_in(dict(tree), type(self.walk.new.settings)):
            path = setting.path
            if path[0] == "business":
                name = tree["business"][int(path[1])]["name"] or int(path[1]) + 1
                path = (f"“{name}”", *path[2:])
            found[path] = setting
        return found

    def _method(self) -> Iterator[str]:
        walk = self.walk
        if walk.years:
            rates = "follow the old forward curve" if walk.expected.market else "stand still"
            yield (
                f"As time passes, interest rates {rates}, assets earn what the old scenarios "
                "expect, policies run off and are sold as assumed, and the next dividend is not "
                "yet paid. Later steps measure against that, so a dividend that has been paid "
                "counts under assets." + " Part of a year is interpolated." * bool(walk.years % 1)
            )
        if {DATA, ASSETS} <= set(walk.differing):
            yield (
                "Units, asset shares and the funds behind them count under policy data. What a "
                "move in rates does to the office's own listed bonds counts under the market. "
                "Every other change in the value of its assets counts under assets."
            )


def _heading(step: str) -> str:
    return capitalised(_NAMES[step].removeprefix("the "))


def _move(old: float, new: float, words: Callable[[float], str], goes: str, stays: str) -> str:
    was, now = words(old), words(new)
    return f"{stays} at {now}" if was == now else f"{goes} from {was} to {now}"


def _points(share: float, places: int) -> str:
    size = f"{100 * share:.{places}f}" if 100 * share >= 10**-places else f"{100 * share:.1g}"
    return f"{size} point{'s' * (size != '1')}"

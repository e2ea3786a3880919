"""The pages of sensitivity testing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import pandas as pd

from modeloffice.analyses.sensitivity.pages.measures import Measure
from modeloffice.analyses.sensitivity.pages.series import Series, comparison
from modeloffice.notes import listed
from modeloffice.reports.blocks import Block, Chart, Format, Page, Paragraph, Table
from modeloffice.scenarios.sampling import Z_95

_JUMP = 0.01
_MOST_BARS = 16
_MOST_BARS_ON_PAGE_ONE = 8
_MOST_ROWS_ON_PAGE_ONE = 18
_MOST_COLUMNS_ON_PAGE_ONE = 8


@attrs.frozen(eq=False, kw_only=True)
class Findings:
    """The frames have the columns of the CSV files."""

    measures: Sequence[Measure]
    singly: pd.DataFrame
    """The base, then each variation that is not part of a sweep or grid."""
    every_run: pd.DataFrame
    series: Sequence[Series]
    reverse: pd.DataFrame
    """With each `setting` in words too, and whether the user `named` the test."""
    no_effect: Mapping[str, str]
    """Standard stresses that move nothing, each with the reason."""
    years: int
    scenarios: int
    """0 where nothing is projected."""
    same_futures: bool
    """Whether every run has the base's random numbers."""

    @property
    def charted(self) -> list[Measure]:
        return [measure for measure in self.measures if measure.charted]

    @property
    def ruin(self) -> str:
        return self.measures[0].words.ruin

    @property
    def leading(self) -> Measure:
        """The first measure that any run moves."""
        moved = (m for m in self.charted if self.every_run[f"{m.key}_change"].abs().max() > 0)
        return next(moved, self.charted[0])


def sensitivity_pages(findings: Findings) -> list[Page]:
    pages = [Page("Summary", _summary(findings))]
    if len(findings.singly) > 1:
        charts = [tornado(findings.singly, measure) for measure in findings.charted]
        pages.append(Page("Tornado", charts, "What matters most"))
    counts = {"Sweep": 0, "Grid": 0}
    for series in findings.series:
        kind = "Sweep" if len(series.axes) == 1 else "Grid"
        counts[kind] += 1
        pages.append(Page(f"{kind} {counts[kind]}", series.blocks(findings.measures), series.name))
    if len(findings.reverse):
        pages.append(Page("Reverse stress tests", [_reverse_table(findings.reverse)]))
    if len(findings.every_run) > 1:
        runs = findings.every_run.rename(columns={"name": "Run"})
        settings = (
            runs[["Run", "settings"]].iloc[1:].rename(columns={"settings": "Settings changed"})
        )
        note = "Each run equals a separate run of the study with these settings given to --set."
        pages += [
            Page(
                "Sensitivities", [comparison("", runs, findings.measures, base=True)], "Every run"
            ),
            Page("Variations", [Table("", settings, note=note)], "What each run changes"),
        ]
    return pages


def tornado(singly: pd.DataFrame, measure: Measure, most: int = _MOST_BARS) -> Chart:
    """Each variation's change from the base, the largest first."""
    change = singly[f"{measure.key}_change"].iloc[1:]
    moved = change[(change != 0) & (change.abs() < math.inf)]
    change = moved if len(moved) else change.where(change == 0)
    change = change.loc[change.abs().sort_values(ascending=False, kind="stable").index[:most]]
    worse = _harm(change, measure) > 0
    frame = pd.DataFrame(
        {
            "Variation": singly["name"][change.index],
            "Worse": change.where(worse),
            "Better": change.where(~worse),
        }
    )
    count = len(singly) - 1
    note = f"The {len(change)} largest of {count} changes." if count > len(change) else ""
    unit = " (percentage points)" if measure.is_chance or measure.is_cover else ""
    title = f"What moves the {measure.name}"
    return Chart("bar", title, frame, f"Change from the base{unit}", measure.format, note=note)


def _harm(change: Any, measure: Measure) -> Any:
    return change if measure.is_chance else -change


def _summary(findings: Findings) -> list[Block]:
    blocks: list[Block] = [Paragraph(text) for text in _sentences(findings)]
    room = _MOST_ROWS_ON_PAGE_ONE
    if len(findings.singly) > 1:
        blocks.append(_largest(findings, room))
        room -= len(findings.singly)
    for series in findings.series:
        table = series.summary(findings.charted)
        room -= len(table.frame) + 2
        if room >= -2 and len(table.frame.columns) <= _MOST_COLUMNS_ON_PAGE_ONE:
            blocks.append(table)
    if len(findings.singly) > 2:
        blocks.append(tornado(findings.singly, findings.leading, _MOST_BARS_ON_PAGE_ONE))
    elif findings.series:
        blocks.append(findings.series[0].chart(findings.leading))
    return blocks


def _largest(findings: Findings, most: int) -> Table:
    runs, title = findings.singly, "Each change, one at a time"
    if len(runs) > most:
        size = runs[f"{findings.leading.key}_change"].iloc[1:].abs()
        title = f"The {most - 1} largest of {len(size)} changes"
        runs = runs.loc[[0, *sorted(size.nlargest(most - 1).index)]]
    runs = runs.rename(columns={"name": "Run"})
    return comparison(title, runs, findings.charted, errors=False, base=True)


def _sentences(findings: Findings) -> Iterator[str]:
    base = findings.every_run.iloc[0]
    figures = [f"the {m.name} is {m.in_words(base[m.key])}" for m in findings.charted]
    appraised = "appraised_value" in base
    period = "" if appraised else f" over {findings.years} years,"
    opening = f"On the base assumptions,{period} {listed(figures)}."
    if findings.scenarios > 1 and findings.same_futures:
        opening += f" Each change is tested on the same {findings.scenarios:,} scenarios."
    yield opening
    if len(findings.singly) > 1:
        yield " ".join(_greatest_harms(findings))
    if appraised and findings.scenarios:
        yield (
            "The appraised value is taken today, on rates of its own. It does not show a change "
            "to the scenarios, such as a fall in equities, unless it takes a rate from them."
        )
    for series in findings.series:
        spans = [_span(series.runs[m.key], m) for m in findings.charted]
        yield f"Across “{series.name}”, {listed(spans)}."
    yield from (_breaking_point(test, findings.ruin) for test in findings.reverse.itertuples())
    risks: dict[str, list[str]] = {}
    for risk, why in findings.no_effect.items():
        risks.setdefault(why, []).append(risk[0].lower() + risk[1:])
    if reasons := [f"{listed(names)}, as {why}" for why, names in risks.items()]:
        yield f"Not shown: {'; '.join(reasons)}."


def _greatest_harms(findings: Findings) -> Iterator[str]:
    runs = findings.singly.iloc[1:]
    if len(runs) == 1:
        run = runs.iloc[0]
        levels = [f"the {m.name} is {m.in_words(run[m.key])}" for m in findings.charted]
        yield f"With “{run['name']}”, {listed(levels)}."
        return
    effects: dict[str, list[str]] = {}
    spared = []
    for measure in findings.charted:
        harm = _harm(runs[f"{measure.key}_change"], measure)
        effect = f"{'raises' if measure.is_chance else 'lowers'} the {measure.name}"
        if not (harm > 0).any():
            spared.append(effect)
            continue
        worst = runs.loc[harm.idxmax()]
        unsure = harm.max() < Z_95 * worst[f"{measure.key}_change_se"]
        doubt = " (a change so small that it may be chance)" if unsure else ""
        level = measure.in_words(worst[measure.key])
        effects.setdefault(worst["name"], []).append(f"{effect} most, to {level}{doubt}")
    yield from (f"“{name}” {', and '.join(parts)}." for name, parts in effects.items())
    if spared:
        yield f"None of the changes {' or '.join(spared)}."


def _span(values: Any, measure: Measure) -> str:
    low, high = (measure.in_words(end) for end in (values.min(), values.max()))
    return f"the {measure.name} " + (
        f"stays at {low}" if low == high else f"runs from {low} to {high}"
    )


def _breaking_point(test: Any, event: str) -> str:
    setting = f"the {test.setting}"
    ruin = f"{test.name}: the chance of {event}" if test.named else f"The chance of {event}"
    target, start, value = f"{100 * test.target:.6g}%", _number(test.start), _number(test.value)
    if math.isnan(test.value):
        return (
            f"{ruin} does not reach {target} at any value of {setting} tried, from "
            f"{_number(test.lowest_tried)} to {_number(test.highest_tried)}. "
            f"The nearest it comes is {test.ruin_probability:.1%}."
        )
    if test.value == test.start:
        return f"{ruin} is already {target}, with {setting} at {value}."
    way = "rises" if test.target > test.start_ruin_probability else "falls"
    text = f"{ruin} {way} to {target} when {setting} goes from {start} to {value}"
    if test.value_low < test.value_high:
        text += f" (95% range: {_number(test.value_low)} to {_number(test.value_high)})"
    if abs(test.ruin_probability - test.target) > _JUMP:
        text += f". It jumps there to {test.ruin_probability:.1%}"
    return f"{text}."


def _number(value: float) -> str:
    return f"{value:,.10g}"


def _reverse_table(reverse: pd.DataFrame) -> Table:
    headings = {
        "name": "Test",
        "key": "Setting",
        "start": "Starting value",
        "start_ruin_probability": "Ruin at the start",
        "target": "Ruin sought",
        "value": "Value found",
        "value_low": "95% range: from",
        "value_high": "to",
        "ruin_probability": "Ruin found",
    }
    formats: dict[str, Format] = {
        heading: "percent" if "Ruin" in heading else "general"
        for heading in list(headings.values())[2:]
    }
    note = "Within the range, these scenarios cannot tell the chance of ruin from that sought."
    return Table("", reverse[list(headings)].rename(columns=headings), formats, note)

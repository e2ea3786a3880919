"""The pages that end every report: the data, the assumptions, the warnings and the run record."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import pandas as pd

from modeloffice.notes import capitalised, cautions, plain_notes
from modeloffice.reports.blocks import WARNINGS, Block, Format, Heading, Page, Paragraph, Table
from modeloffice.reports.formats import as_text, is_number
from modeloffice.studies.study import Study
from modeloffice.tables.extracts.reconciliation import ALL_ROWS, STATED, Reconciliation

_ALL_LINES = "All lines"
_SECTIONS = {"scenarios": "Economic scenarios", "optimise": "Search", "": "Projection"}
_LONGEST_VALUE = 600


def data_page(
    summary: Mapping[str, Mapping[str, float]], files: Sequence[Reconciliation] = ()
) -> Page:
    """What each line holds, and then how each file's rows add up."""
    sections = dict(summary)
    if len(summary) > 1:
        labels = dict.fromkeys(label for totals in summary.values() for label in totals)
        sections[_ALL_LINES] = {x: sum(y.get(x, 0) for y in summary.values()) for x in labels}
    rows = [
        (line if number == 0 else None, label, value)
        for line, totals in sections.items()
        for number, (label, value) in enumerate(totals.items())
    ]
    frame = pd.DataFrame(rows, columns=["Line", "Item", "At the start"], dtype=object)
    formats: list[Format] = [
        "integer" if float(value).is_integer() else "money2" for *_, value in rows
    ]
    note = (
        "Check these totals against your own records. Annuities are yearly. So are premiums, "
        "except an annuity's."
    )
    if not all("Rows read" in totals for totals in summary.values()):
        note += (
            " A line with no policy file is built from the business that it would have written in "
            "past years, so its counts need not be whole."
        )
    last = range(len(rows) - len(sections.get(_ALL_LINES, ())), len(rows))
    lines = Table("By line" * bool(files), frame, note=note, row_formats=formats, bold_rows=last)
    return Page("Data", [*map(_reconciliation, files), lines], "Data summary")


def _reconciliation(file: Reconciliation) -> Table:
    totals = file.totals
    frame = totals.astype(object).where(totals.notna(), None)
    frame = frame.rename_axis("").reset_index(allow_duplicates=True)
    formats: dict[str, Format] = {**dict.fromkeys(totals.columns, "money2"), "Rows": "integer"}
    note = "Each column is summed as it is written, before any frequency or unit is applied."
    if STATED not in totals.index:
        note += " The file has no total row to agree with."
    bold = [list(totals.index).index(ALL_ROWS)]
    return Table(f"The rows of {file.source}", frame, formats, note, bold_rows=bold)


def assumptions_page(tree: Mapping[str, Any]) -> Page:
    """Every setting in a study's tree that has a value, under a row for its section."""
    rows: list[tuple[str, Any, str | None]] = []
    headings = []
    for heading, key, branch in _sections(tree):
        if settings := list(_settings(branch, ())):
            headings.append(len(rows))
            rows.append((heading, None, None))
            rows += [(_label(path), value, ".".join((*key, *path))) for path, value in settings]
    frame = pd.DataFrame(rows, columns=["Assumption", "Value", "Key for --set"], dtype=object)
    formats: list[Format] = [
        "integer"
        if isinstance(value, int | float) and abs(value) >= 10_000 and value % 1 == 0
        else "general"
        for _, value, _ in rows
    ]
    note = "Defaults and the library's values are written out. Rates are decimals: 0.05 is 5%."
    table = Table("", frame, row_formats=formats, bold_rows=headings)
    return Page("Assumptions", [Paragraph(note), table])


def warnings_page(warnings: Sequence[str]) -> Page:
    ranks = {"These could change a decision": cautions(warnings), "Notes": plain_notes(warnings)}
    blocks: list[Block] = []
    numbers = count(1)
    for heading, sentences in ranks.items():
        blocks += [Heading(heading)] * bool(sentences)
        blocks += [Paragraph(f"{next(numbers)}. {sentence}") for sentence in sentences]
    return Page(WARNINGS, blocks)


def record_page(record: Mapping[str, Any], warnings: int) -> Page:
    seed = record["seed"]
    facts = {
        Study: record["study"],
        "Command to repeat it": record["command"]
        or "None: the study was built or changed in Python. Keep the script with this report.",
        "Version": f"modeloffice {record['version']}",
        "Run on": ", ".join(f"{name} {x}" for name, x in record["environment"].items()),
        "Scenarios": f"{record['scenarios']:,}, to year {record['years']}",
        "Seed": "None: the scenarios are from a file"
        if seed is None
        else f"{seed} (it fixes the random numbers)",
        "Warnings": f"{warnings}: see the {WARNINGS} sheet" if warnings else "None",
    }
    run = Table("", pd.DataFrame(facts.items(), columns=["This run", ""]))
    inputs = Table(
        "",
        pd.DataFrame(record["inputs"].items(), columns=["Input file", "SHA-256 fingerprint"]),
        note="A file with the same fingerprint has the same contents. To check one in PowerShell, "
        "run Get-FileHash on it.",
    )
    return Page("Run record", [run, inputs])


def _sections(tree: Mapping[str, Any]) -> Iterator[tuple[str, tuple[str, ...], Any]]:
    yield _SECTIONS[""], (), {k: v for k, v in tree.items() if not isinstance(v, dict | list)}
    for key, branch in tree.items():
        heading = _SECTIONS.get(key, _label((key,)))
        if isinstance(branch, dict):
            yield heading, (key,), branch
        elif isinstance(branch, list):
            for number, item in enumerate(branch):
                name = item.get("name") if isinstance(item, dict) else None
                yield f"{heading}: {name or number + 1}", (key, str(number)), item


def _settings(tree: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(tree, dict):
        for key, branch in tree.items():
            yield from _settings(branch, (*path, str(key)))
    elif isinstance(tree, list | tuple) and any(isinstance(x, dict | list) for x in tree):
        yield from _settings(dict(enumerate(tree)), path)
    elif isinstance(tree, list | tuple) and len(tree) == 1:
        yield from _settings(tree[0], path)
    elif isinstance(tree, list | tuple):
        yield path, ", ".join(map(as_text, tree)) or "none"
    elif isinstance(tree, int) and abs(tree) >= 10**15:  # Excel would round a long seed.
        yield path, str(tree)
    elif is_number(tree) or isinstance(tree, bool):
        yield path, tree
    elif tree is not None:
        text = str(tree)
        yield path, text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def _label(path: tuple[str, ...]) -> str:
    """Such as "Premium basis: interest". The key beside it has the whole path."""
    words = [part for part in path if part not in ("product", "model") or part == path[-1]]
    if path[-1:] == ("kind",):
        words = words[:-1] or list(path[:-1] or path)
    return capitalised(": ".join(words).replace("_", " "))

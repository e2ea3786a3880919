"""The pages that end every report: the data, the warnings and the run record."""

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import pandas as pd

from modeloffice.notes import cautions, plain_notes
from modeloffice.reports.blocks import WARNINGS, Block, Format, Heading, Page, Paragraph, Table
from modeloffice.tables.extracts.reconciliation import ALL_ROWS, STATED, Reconciliation

_ALL_LINES = "All lines"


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
        "Study": record["study"],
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

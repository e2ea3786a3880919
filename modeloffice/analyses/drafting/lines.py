"""Sharing a file's rows among lines, by their product codes."""

import datetime
from collections.abc import Iterator, Mapping, Sequence

import attrs
import pandas as pd

from modeloffice.analyses.drafting.columns import ANY_POLICY
from modeloffice.analyses.drafting.kinds import Kind, Rows, kind_of
from modeloffice.products.reading import codes, payments
from modeloffice.tables.extracts.file_options import code_of
from modeloffice.tables.raw_column import RawColumn
from modeloffice.tables.table import Table

_PRODUCT_WORDS = ("product", "plan", "class", "contract", "business", "type", "spcode", "line")
_OTHER_CODES = frozenset(("escalation", "increase", "payment", "premium", "number", "id", "fund"))
_MOST_CODES = 200


@attrs.frozen(eq=False)
class DraftLine:
    name: str
    where: Mapping[str, Sequence[str]]
    rows: Rows
    kind: Kind | None
    """None for rows that are to be left out."""
    why_left_out: str = ""


def draft_lines(table: Table, date: datetime.date, order: str | None) -> Iterator[DraftLine]:
    column = _product_column(Rows.of(table, date, order))
    if column is None:
        yield _line_of("Policies", {}, Rows.of(table, date, order), order)
        return
    keys = column.each(code_of)
    spellings = {key: column.cells[keys == key][0] for key in sorted(set(keys))}
    parts = table.split([keys == key for key in spellings])
    for code, part in zip(spellings.values(), parts, strict=True):
        name, where = code.replace(".", " ") or "No code", {column.header: [code]}
        yield _line_of(name, where, Rows.of(part, date, order), order)


def _product_column(rows: Rows) -> RawColumn | None:
    """One with a likely header. Failing that, one whose codes part unlike kinds of row."""
    candidates = [
        column
        for column in rows.table.raw_columns()
        if not ANY_POLICY.knows(column.header) and column.codes(_MOST_CODES)
        if column.position not in [known.position for known in rows.found.values()]
    ]
    for word in _PRODUCT_WORDS:
        for column in candidates:
            if word in column.words and (word == "product" or not column.words & _OTHER_CODES):
                return column
    kinds = pd.Series(rows.benefits())
    if kinds.nunique() > 1:
        parting = (x for x in candidates if kinds.groupby(x.cells).nunique().max() == 1)
        return min(parting, key=lambda column: len(column.distinct), default=None)
    return None


def _line_of(
    name: str, where: Mapping[str, Sequence[str]], rows: Rows, order: str | None
) -> DraftLine:
    in_force = payments.statuses(rows.table, {}) != codes.ENDED
    if not in_force.any():
        return DraftLine(name, where, rows, None, "every one has ended")
    live = Rows.of(rows.table.split([in_force])[0], rows.valuation_date, order)
    if (kind := kind_of(live, name)) is None:
        return DraftLine(name, where, rows, None, "they have no sum assured, annuity or units")
    return DraftLine(name, where, live, kind)

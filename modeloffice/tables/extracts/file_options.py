"""How a study says that a file of policies or members is to be read."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Flags
from modeloffice.errors import InputError
from modeloffice.tables.dates import DAY_FIRST, MONTH_FIRST
from modeloffice.tables.formats.workbooks import cell_text
from modeloffice.tables.headers import Column, Vocabulary, check_column_map, position_of
from modeloffice.tables.table import Table

Where: TypeAlias = Mapping[str, tuple[str | int | float | bool, ...]]
"""The values wanted in each of some columns. A row must have one of them in every column."""

date_order = attrs.validators.optional(checks.one_of(DAY_FIRST, MONTH_FIRST))


def _several(values: Any) -> tuple[Any, ...]:
    is_one = isinstance(values, str) or not isinstance(values, Iterable)
    return () if values is None else (values,) if is_one else tuple(values)


def _mapping(given: Mapping[str, str] | None) -> Mapping[str, str]:
    return dict(given or {})


def _where(given: Mapping[str, Any] | None) -> Where:
    return {header: _several(values) for header, values in (given or {}).items()}


@attrs.frozen(kw_only=True)
class FileOptions:
    """The settings of the same names in `[[business]]`."""

    columns: Mapping[str, str] = attrs.field(default=None, converter=_mapping)
    sheet: str | None = None
    sex_codes: Mapping[str, str] = attrs.field(default=None, converter=_mapping)
    status_codes: Mapping[str, str] = attrs.field(default=None, converter=_mapping)
    where: Where = attrs.field(default=None, converter=_where)
    ignore: tuple[str, ...] = attrs.field(default=None, converter=_several)
    date_order: str | None = attrs.field(default=None, validator=date_order)
    valuation_date: datetime.date | None = None
    timing: str = "yearly"

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "FileOptions":
        """Those of a function's arguments that are options."""
        return cls(**{key: arguments[key] for key in attrs.fields_dict(cls) if key in arguments})

    def vocabulary(self, columns: Sequence[Column]) -> Vocabulary:
        check_column_map(self.columns, columns)
        return Vocabulary(columns, self.columns, self.ignore)


def rows_where(table: Table, where: Mapping[str, Sequence[Any]]) -> Flags:
    """Case and spacing do not count, and 1.0 is 1, as a spreadsheet may rewrite either."""
    rows = np.ones(len(table), dtype=bool)
    for header, values in where.items():
        column = table.raw(position_of(header, table.header_row, table.source))
        wanted = {code_of(cell_text(value)) for value in values}
        rows &= column.where(lambda cell, wanted=wanted: code_of(cell) in wanted)  # type: ignore[misc]
    return rows


def some_rows_where(table: Table, where: Mapping[str, Sequence[Any]]) -> Flags:
    """The same, where finding none is a slip."""
    if not (rows := rows_where(table, where)).any():
        raise InputError(f"{table.source} has no row with {in_words(where)}. Correct it.")
    return rows


def code_of(cell: str) -> str:
    """What `where` compares."""
    code = " ".join(cell.casefold().split())
    if number := re.fullmatch(r"0*(\d+)(?:[.,](\d*?)0*)?( ?%)?", code):
        return f"{number[1]}.{number[2] or ''}{'%' * bool(number[3])}"
    return code


def in_words(where: Mapping[str, Sequence[Any]]) -> str:
    """Such as `PROD_CD = "ANN01", ESC_PCT = "3" or "5"`."""
    return ", ".join(
        f"{header} = " + " or ".join(f'"{cell_text(value)}"' for value in values)
        for header, values in where.items()
    )

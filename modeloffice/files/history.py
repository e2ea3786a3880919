"""Reading an economic history: a row for each year."""

import re
from collections.abc import Mapping

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import InputError
from modeloffice.files import series_columns
from modeloffice.files.series_columns import INDEX, RETURN, YIELD, assets_with
from modeloffice.files.tables import Column, Table, TableSource, read_table
from modeloffice.scenarios.estimation import EconomicHistory, last_year

_COLUMNS = (
    Column("year", ("date", "period", "time"), required=True),
    *series_columns.USUAL,
    Column("dividends", ("dividend_index",)),
    Column("rents", ("rent_index", "rental_index")),
)
_PART_OF_A_YEAR = re.compile(r"\d{4} ?(Q[1-4]|[A-Z]{3,9})", re.IGNORECASE)


def read_history(
    path: TableSource,
    first: int | None = None,
    last: int | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> EconomicHistory:
    """The years up to `last`. A download from the ONS, with its monthly rows, is read as it is."""
    series_columns.check_map(columns, _COLUMNS)
    table = read_table(path, _COLUMNS, columns, sheet, headerless=("year", "rpi"))
    rows = _Rows.of(table, first, last)
    price_column = series_columns.price_column(table)
    series = {"inflation": rows.force(price_column, is_index=price_column == "rpi")}
    if table.has("earnings"):
        series["earnings"] = rows.force("earnings", is_index=True)
    for ending in (RETURN, INDEX):
        for asset in assets_with(table, ending):
            if asset + RETURN not in series:
                series[asset + RETURN] = rows.force(asset + ending, is_index=ending == INDEX)
    series |= {asset + YIELD: rows.rates(asset + YIELD) for asset in assets_with(table, YIELD)}
    for asset, income in (("equity", "dividends"), ("property", "rents")):
        if table.has(income) and asset + YIELD in series and asset + RETURN not in series:
            level = np.where(series[asset + YIELD] > 0, series[asset + YIELD], np.nan)
            from_yields = np.log(last_year(level) * (1 + 1 / level))
            series[asset + RETURN] = rows.force(income, is_index=True) + from_yields
    table.text("scenario", "")  # One generated scenario can stand for a history.
    table.check()
    series_columns.note_unread(table)
    filled = {x: y for x, y in series.items() if x == "inflation" or np.isfinite(y).any()}
    begins = int(rows.years[0]) if first is None else first
    return EconomicHistory(rows.years, filled, begins, tuple(table.notes))


@attrs.frozen(eq=False)
class _Rows:
    """The annual rows of a table, in order."""

    table: Table
    positions: Integers
    years: Integers

    @classmethod
    def of(cls, table: Table, first: int | None, last: int | None) -> "_Rows":
        year, annual = _years(table)
        order = np.flatnonzero(annual)[np.argsort(year[annual], kind="stable")]
        repeated = np.isin(np.arange(len(table)), order[1:][np.diff(year[order]) == 0])
        table.refuse(repeated, "year", "is repeated. A history has one row for each year.")
        table.check()
        low, high = year[order[[0, -1]]]
        wanted = (low if first is None else first, high if last is None else last)
        if not low <= wanted[0] <= wanted[1] <= high:
            raise InputError(
                f"{table.source} covers {low} to {high}, so {wanted[0]} to {wanted[1]} cannot be "
                "fitted. Choose years within it, the earlier first."
            )
        order = order[year[order] <= wanted[1]]
        for gap in np.flatnonzero(np.diff(year[order]) > 1)[-1:]:
            if year[order[gap + 1]] > wanted[0]:
                raise InputError(
                    f"{table.source} has no row for {year[order[gap]] + 1}. Add it, or fit only "
                    "the years before or after it."
                )
            order = order[gap + 1 :]
        if year[order[-1]] < wanted[1]:
            raise InputError(f"{table.source} has no row for {wanted[1]}. Choose another year.")
        return cls(table, order, year[order])

    def _cells(self, name: str) -> Floats:
        """NaN outside the annual rows. A series may start late, but may not have a gap."""
        cells = series_columns.with_gaps(self.table, name)
        empty = np.isinf(cells[self.positions])
        gaps = self.positions[empty & np.logical_or.accumulate(~empty)]
        problem = "is empty, but an earlier year is not. Fill it in, or end the fit before it."
        self.table.refuse(np.isin(np.arange(len(cells)), gaps), name, problem)
        wanted = np.isin(np.arange(len(cells)), self.positions[~empty])
        return np.where(wanted, cells, np.nan)

    def rates(self, name: str) -> Floats:
        cells = self._cells(name)
        series_columns.check_decimals(self.table, name, cells)
        return cells[self.positions]

    def force(self, name: str, *, is_index: bool) -> Floats:
        """The logarithm of each year's growth."""
        if not is_index:
            rates = self.rates(name)
            return np.log1p(np.where(rates > -1, rates, np.nan))
        cells = self._cells(name)
        series_columns.check_index(self.table, name, cells, cells[self.positions])
        index = np.log(np.where(cells > 0, cells, np.nan))[self.positions]
        return index - last_year(index)


def _years(table: Table) -> tuple[Integers, Flags]:
    """Each row's year, and whether the row is for a whole one."""
    labels = table.text("year")
    annual = np.array([not _PART_OF_A_YEAR.fullmatch(label) for label in labels])
    if not annual.any():
        raise InputError(f"{table.source} has no rows for whole years. Supply one for each year.")
    if annual.all():
        if all(re.search(r"\d[-/. ]\w+[-/. ]\d", label) for label in labels):
            return table.dates("year").astype("datetime64[Y]").astype(np.int64) + 1970, annual
        return table.whole_numbers("year"), annual
    table.notes.append(
        f"{table.source}: {(~annual).sum():,} monthly or quarterly rows were left out."
    )
    is_year = np.array([bool(re.fullmatch(r"[0-9]{1,4}", label)) for label in labels])
    table.refuse(annual & ~is_year, "year", "is not a year. Enter one such as 1995.")
    table.check()
    return np.where(is_year, labels, "0").astype(np.int64), annual

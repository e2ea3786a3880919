"""The `[assets]` section of a study, and whose each row of its list is."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Flags
from modeloffice.errors import InputError, SettingError, at
from modeloffice.investment.assets.holdings import Holdings
from modeloffice.investment.assets.reader import asset_table, holdings_in
from modeloffice.notes import Caution, listed
from modeloffice.scenarios.stress import asset_name
from modeloffice.tables.extracts import file_options
from modeloffice.tables.extracts.file_options import (
    FileOptions,
    Where,
    some_rows_where,
)
from modeloffice.tables.reader import Table

_LINKED_NAME = re.compile(r"(?<![a-z])(ul|unit|units|unitised|(?<!non.)linked)(?![a-z])", re.I)
_WITH_PROFITS_NAME = re.compile(
    r"(?<![a-z])(?<!non.)(wpf?|with.?profits?|par|participating)(?![a-z])", re.I
)
_UNITS_AGREE = 0.001


def looks_linked(fund: str) -> bool:
    return bool(_LINKED_NAME.search(fund)) and "index" not in fund.lower()


def looks_with_profits(fund: str) -> bool:
    return bool(_WITH_PROFITS_NAME.search(fund))


@attrs.frozen(kw_only=True)
class AssetSettings:
    file: Path | None = None
    """The asset list. It gives the opening assets and, unless `[investment]` does, the mix."""
    where: Where = attrs.field(factory=dict)
    """The rows that are the investor's own. Any that no line takes are then left out."""
    classes: Mapping[str, str] = attrs.field(factory=dict)
    """Our class for any of the file's own words."""
    bonds: str = attrs.field(default="constant", validator=checks.one_of("constant", "matching"))
    """What a class of bonds holds each year: its opening profile, or the liabilities' shape."""
    scale: float = attrs.field(default=1.0, validator=checks.number(high=10, above=0))
    """Multiplies the opening assets that the list gives."""
    sheet: str | None = None
    columns: Mapping[str, str] = attrs.field(factory=dict)
    ignore: tuple[str, ...] = ()
    date_order: str | None = attrs.field(default=None, validator=file_options.date_order)

    def __attrs_post_init__(self) -> None:
        for key in ("where", "classes", "sheet", "columns", "ignore", "date_order"):
            if getattr(self, key) and not self.file:
                raise SettingError(key, "it is for an asset list. Name one as file.")
        if self.scale != 1 and not self.file:
            raise SettingError("scale", "it is for an asset list. Name one as file.")

    def table(self, date_order: str | None) -> Table:
        assert self.file
        order = self.date_order or date_order
        options = {key: getattr(self, key) for key in ("sheet", "columns", "ignore")}
        return asset_table(self.file, FileOptions(**options, date_order=order))

    def allocated(
        self, table: Table, funds: Mapping[int, Where], date: datetime.date | None
    ) -> "Allocation":
        """`funds` has the rows that each line takes, by the line's number."""
        of_lines = {n: _rows(table, x, f"business.{n}.fund_assets") for n, x in funds.items()}
        taken = np.zeros(len(table), dtype=bool)
        for number, rows in of_lines.items():
            if any((rows & x).any() and (rows != x).any() for x in of_lines.values()):
                problem = "it shares only some of its rows with another line. Give both the same."
                raise SettingError(f"business.{number}.fund_assets", problem)
            taken |= rows
        own = _rows(table, self.where, "assets.where") if self.where else _the_rest(table, taken)
        if (own & taken).any():
            raise SettingError(
                "assets.where",
                f"row {table.row_numbers[own & taken][0]} of {table.source} is in a line's "
                "fund_assets too. A fund's assets are not the office's: narrow where.",
            )
        whole = holdings_in(table, own | taken, self.classes, date)
        has_total = table.totals and table.totals[table.raw("market_value").position]
        return Allocation(whole, own, of_lines, bool(has_total))


def _rows(table: Table, where: Where, key: str) -> Flags:
    with at(key):
        return some_rows_where(table, where)


def _the_rest(table: Table, taken: Flags) -> Flags:
    """They are the investor's only where there can be no doubt of it."""
    if taken.all():
        raise InputError(
            f"The lines take every row of {table.source}, which leaves the office none."
        )
    funds = list(dict.fromkeys(table.text("fund", "")[~taken]))
    if len(funds) > 1 or looks_linked(funds[0]):
        header, quoted = table.headers["fund"], [f'"{fund}"' for fund in funds]
        own = [x for x, fund in zip(quoted, funds, strict=True) if not looks_linked(fund)]
        raise SettingError(
            "assets.where",
            f"{table.source} has the fund{'s' * (len(funds) > 1)} {listed(quoted)}, and units are "
            "not the office's assets. Say which are the office's, as in "
            f'where = {{ "{header}" = [{", ".join(own or quoted)}] }}. Give a linked fund to its '
            "line with fund_assets, or it is left out.",
        )
    return ~taken


@attrs.frozen(eq=False)
class Allocation:
    """An asset list, shared among the investor and the funds of its lines."""

    whole: Holdings
    own_rows: Flags
    line_rows: Mapping[int, Flags]
    has_total: bool
    """Whether the file has a total row, which its rows then agree with."""

    @property
    def own(self) -> Holdings:
        return self.whole.rows(self.own_rows)

    @property
    def left_out(self) -> Holdings:
        return self.whole.rows(~np.any([self.own_rows, *self.line_rows.values()], axis=0))

    def of_line(self, number: int) -> Holdings:
        return self.whole.rows(self.line_rows[number])

    def sharers(self) -> list[tuple[int, ...]]:
        """The lines, in groups that share a fund."""
        groups: dict[bytes, tuple[int, ...]] = {}
        for number, rows in self.line_rows.items():
            groups[rows.tobytes()] = (*groups.get(rows.tobytes(), ()), number)
        return list(groups.values())

    def notes(self, units: Mapping[int, float], names: Sequence[str]) -> Iterator[str]:
        """`units` is the value of each line's at time 0."""
        source = self.whole.source
        yield from self.whole.notes
        if len((left_out := self.left_out).frame):
            yield Caution(
                f"{source}: {len(left_out.frame):,} of {len(self.whole.frame):,} rows, worth "
                f"{left_out.value:,.0f}, are not counted among the assets{_by_fund(left_out)}."
            )
        own = self.own
        for asset, value in own.by_class.items():
            if value < 0:
                yield Caution(
                    f"{source} has {value:,.0f} in {asset_name(asset)}. A mix cannot borrow, so "
                    "that was taken off the other classes in proportion."
                )
        if len((linked := own.rows(own.frame["fund"].map(looks_linked).to_numpy(bool))).frame):
            yield Caution(
                f"{source}: {linked.value:,.0f} that may back units is counted among the office's "
                f"own assets{_by_fund(linked)}. Units are outside the office's balance sheet, so "
                "that would overstate its solvency. Narrow assets.where."
            )
        for group in self.sharers():
            fund = self.of_line(group[0])
            owed = sum(units[number] for number in group) if group[0] in units else fund.value
            lines, gap = listed(names[number] for number in group), fund.value - owed
            mix = listed(f"{share:.0%} {asset_name(asset)}" for asset, share in fund.mix.items())
            yield f"{source} sets the fund of {lines}, in place of any mix of the product's: {mix}."
            if abs(gap) > _UNITS_AGREE * abs(owed):
                yield Caution(
                    f"The fund of {lines} has assets of {fund.value:,.0f} in {source}, against "
                    f"units of {owed:,.0f}. The {'surplus' if gap > 0 else 'shortfall'} of "
                    f"{abs(gap):,.0f} is not in the office's figures."
                )


def _by_fund(holdings: Holdings) -> str:
    funds = [f"{rows.value:,.0f} in {fund}" for fund, rows in holdings.by_fund.items() if fund]
    return f": {listed(funds)}" if 0 < len(funds) <= 5 else ""

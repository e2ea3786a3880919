"""Proposing whose each fund of an asset list is."""

import datetime
from collections.abc import Iterator, Mapping
from pathlib import Path

import attrs
import numpy as np

from modeloffice.analyses.drafting.kinds import WITH_PROFITS, Kind
from modeloffice.analyses.drafting.text import comment, where_text
from modeloffice.investment.assets.reader import asset_table, holdings_in
from modeloffice.studies.definitions.toml import as_toml
from modeloffice.studies.sections.assets import looks_linked, looks_with_profits
from modeloffice.tables.extracts.file_options import FileOptions

_AS_LARGE_AS_THE_UNITS = 0.02


@attrs.frozen
class DraftAssets:
    header: str
    """Of the column of funds, if there is one."""
    values: Mapping[str, float]
    """Of each fund."""
    linked: Mapping[str, str]
    """The funds that look linked, and why."""
    has_units: bool
    with_profits: tuple[str, ...]
    """The funds that look with-profits, if there are such policies."""
    with_profits_lines: int

    @classmethod
    def of(
        cls, path: Path, date: datetime.date, units: float, with_profits_lines: int
    ) -> "DraftAssets":
        table = asset_table(path, FileOptions())
        whole = holdings_in(table, np.zeros(len(table), dtype=bool), {}, date)
        values = {fund: rows.value for fund, rows in whole.by_fund.items()}
        linked = {fund: "its name" for fund in values if looks_linked(fund)}
        if not linked and len(values) > 1:
            near = _AS_LARGE_AS_THE_UNITS * units
            linked = {x: "its size" for x, y in values.items() if units and abs(y - units) < near}
        named = tuple(
            x for x in values if with_profits_lines and x not in linked and looks_with_profits(x)
        )
        ring_fenced = named if len(named) + len(linked) < len(values) else ()
        return cls(
            table.headers.get("fund", ""),
            values,
            linked,
            units > 0,
            ring_fenced,
            with_profits_lines,
        )

    @property
    def own(self) -> list[str]:
        return [fund for fund in self.values if fund not in (*self.linked, *self.with_profits)]

    @property
    def value(self) -> float:
        return sum(self.values[fund] for fund in self.own)

    @property
    def described(self) -> dict[str, str]:
        def fate(fund: str) -> str:
            if fund in self.with_profits:
                if self.with_profits_lines > 1:
                    return (
                        "looks with-profits, and is left out: put those policies on one "
                        "line, and give it this as fund_assets"
                    )
                return "looks with-profits, by its name, and goes to that line"
            if fund not in self.linked:
                return "is counted as the office's own"
            owner = "goes to the unit-linked lines" if self.has_units else "is left out"
            return f"looks linked, by {self.linked[fund]}, and {owner}"

        return {
            f"Fund {fund}" if fund else "Assets": f"{value:,.0f} {fate(fund)}."
            for fund, value in self.values.items()
        }

    @property
    def doubts(self) -> Iterator[str]:
        if self.has_units and not self.linked:
            yield "No fund looks linked. Leave any rows that back units out of the office's own."
        if self.with_profits_lines and not self.with_profits:
            yield (
                "No fund looks with-profits. Leave its rows out of the office's own, and give "
                "them to its line."
            )

    def section(self, file: str) -> str:
        text = "".join(comment(f"{name}: {fate}") for name, fate in self.described.items())
        text += "".join(map(comment, self.doubts))
        text += f"[assets]\nfile = {as_toml(file)}\n"
        text += f"where = {where_text({self.header: self.own})}\n" * bool(self.header)
        return text + 'bonds = "constant"   # the same terms each year; or "matching"\n'

    def for_line(self, kind: Kind) -> str:
        """Its `fund_assets`, if it has any."""
        funds, sets = list(self.linked) * (kind.benefit == "fund_value"), "the mix"
        if kind.name == WITH_PROFITS and self.with_profits_lines == 1:
            funds, sets = list(self.with_profits), "the fund's value and mix"
        return (
            f"fund_assets = {where_text({self.header: funds})}   # it sets {sets}\n"
            if funds
            else ""
        )

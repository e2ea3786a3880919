"""Assets from a list, and the classes of bonds that they make up."""

import datetime
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, cast

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Flags, Floats
from modeloffice.errors import InputError
from modeloffice.investment.assets.bonds import HeldBond, ListedBonds
from modeloffice.notes import Caution, listed
from modeloffice.reports.formats import money
from modeloffice.scenarios.curves.bonds import CORPORATE, LINKS, Profile
from modeloffice.scenarios.curves.curve import Curve
from modeloffice.scenarios.stress import asset_name

CLASSES = ("cash", "gilts", "index_linked", CORPORATE, "equity", "property")
_GILT_SPREADS, _CREDIT_SPREADS, _WIDEST_JUNK_SPREAD = (-0.02, 0.025), (-0.01, 0.07), 0.3
"""Beyond these, a spread more likely shows a slip than a price."""
_INVESTMENT_GRADE = ("AAA", "AA", "A", "BBB")
_HARMLESS_GAP = 0.03
"""Of a bond's value. Near maturity, a small gap in price is a large one in yield."""
_SMALL_SPREAD = 0.001
_MOST_NAMED = 3


@attrs.frozen(eq=False, repr=False)
class Holdings:
    """Make them with `read_assets`."""

    source: str
    frame: pd.DataFrame
    """By the file's row: `fund`, `name`, `asset_class`, `market_value`, and for a bond `coupon`,
    `maturity_date`, `nominal` and `rating`."""
    valuation_date: datetime.date | None
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Holdings: {len(self.frame):,} rows of {self.source}, worth {self.value:,.0f}>"

    @property
    def value(self) -> float:
        return float(self.frame["market_value"].sum())

    @property
    def by_class(self) -> dict[str, float]:
        totals = self.frame.groupby("asset_class")["market_value"].sum()
        order = dict.fromkeys((*CLASSES, *totals.index))
        return {asset: float(totals[asset]) for asset in order if totals.get(asset)}

    @property
    def by_fund(self) -> dict[str, "Holdings"]:
        """In the file's order. Rows with no fund are under an empty name."""
        funds = self.frame["fund"]
        return {name: self.rows((funds == name).to_numpy()) for name in funds.unique()}

    @property
    def mix(self) -> dict[str, float]:
        """A class that is overdrawn is spread over the others, as a mix cannot borrow."""
        if self.value <= 0:
            raise InputError(f"{self.source}: the rows that are taken are worth nothing.")
        held = {asset: value for asset, value in self.by_class.items() if value > 0}
        return {asset: value / sum(held.values()) for asset, value in held.items()}

    def rows(self, rows: Flags) -> "Holdings":
        return attrs.evolve(self, frame=self.frame[rows])

    def bond_classes(self, curve_of: Callable[[str], Curve]) -> dict[str, "BondClass"]:
        """`curve_of` gives today's curve for a link, "fixed" or "prices"."""
        assets = (asset for asset in self.by_class if asset in LINKS)
        return {asset: BondClass.of(self, asset, curve_of(LINKS[asset])) for asset in assets}


@attrs.frozen(eq=False)
class BondClass:
    """The bonds of one class, on today's curve."""

    asset: str
    source: str
    curve: Curve
    bonds: Mapping[int, HeldBond]
    """By row."""
    frame: pd.DataFrame
    """The class's rows, with each dated bond's `spread` and `mean_term`."""

    @classmethod
    def of(cls, holdings: Holdings, asset: str, curve: Curve) -> "BondClass":
        frame, date = holdings.frame, holdings.valuation_date
        frame = frame[(frame["asset_class"] == asset) & (frame["market_value"] > 0)]
        if LINKS[asset] == "prices":  # Lists differ on whether a nominal includes past indexation.
            frame = frame.assign(nominal=np.nan)
        bonds, terms = {}, {}
        row: Any
        for row in frame.dropna(subset="maturity_date").itertuples():
            assert date
            nominal = None if np.isnan(row.nominal) else row.nominal
            maturity = row.maturity_date.date()
            bond = HeldBond.of(row.coupon, maturity, nominal, row.market_value, date, curve)
            if np.isnan(bond.spread):
                raise InputError(
                    f"{holdings.source}, row {row.Index}: no yield makes a nominal of "
                    f"{row.nominal:,.0f} worth {row.market_value:,.0f}. Check their units."
                )
            bonds[row.Index] = bond
            terms[row.Index] = bond.values(curve) @ bond.times / row.market_value
        spreads = pd.Series({n: x.spread for n, x in bonds.items()}, dtype=float)
        frame = frame.assign(spread=spreads, mean_term=pd.Series(terms, dtype=float))
        frame["spread"] = frame["spread"].where(frame["nominal"].notna())
        return cls(asset, holdings.source, curve, bonds, frame)

    @property
    def value(self) -> float:
        return float(self.frame["market_value"].sum())

    @cached_property
    def spread(self) -> float | None:
        """The average of those that are known and believable, by value and term."""
        rows = self.frame.drop(self._absurd.index).dropna(subset="spread")
        weights = rows["market_value"] * rows["mean_term"]
        return float(np.average(rows["spread"], weights=weights)) if len(rows) else None

    @cached_property
    def mean_term(self) -> float:
        values = self._values_by_term()
        return float(values @ np.arange(len(values)) / values.sum())

    @cached_property
    def profile(self) -> Profile:
        """Flows at whole terms that have the bonds' value and mean term."""
        values, spread = self._values_by_term(), None
        values[1] += values[0]  # What is paid within the year earns the one-year rate.
        if self.asset == CORPORATE and (added := self.spread) and added > 0:
            spread = added / (1 + float(self.curve.spot(self.mean_term)))
        terms = np.flatnonzero(values[1:]) + 1
        flows = values[terms] / self.curve.discount(terms) * (1 + (spread or 0)) ** terms
        return Profile(dict(zip(terms.tolist(), flows.tolist(), strict=True)), spread)

    @cached_property
    def listed(self) -> ListedBonds:
        """One with no maturity date has the library's terms."""
        bonds, times = (
            dict(self.bonds),
            np.array(list(Profile.usual(self.asset).flows), dtype=float),
        )
        for row, value in self._undated()["market_value"].items():
            flows = np.full(len(times), value / self.curve.discount(times).sum())
            bonds[cast(int, row)] = HeldBond(times, flows, 0.0)
        return ListedBonds.of(
            list(bonds.values()), self.frame["rating"][list(bonds)].tolist(), self.curve
        )

    def _values_by_term(self) -> Floats:
        """Each flow's value is shared between the whole terms on either side of it."""
        time, value = self.listed.times, self.listed.flow_values()
        before, size = time.astype(int), int(time.max()) + 2
        later = value * (time - before)
        return np.bincount(before, value - later, size) + np.bincount(before + 1, later, size)  # type: ignore[return-value]

    def _undated(self) -> pd.DataFrame:
        return self.frame[self.frame["maturity_date"].isna()]

    @cached_property
    def _absurd(self) -> pd.DataFrame:
        rows = self.frame.dropna(subset="spread")
        low, high = _CREDIT_SPREADS if self.asset == CORPORATE else _GILT_SPREADS
        is_junk = (self.asset == CORPORATE) & ~rows["rating"].isin(_INVESTMENT_GRADE)
        beyond = (rows["spread"] < low) | (
            rows["spread"] > np.where(is_junk, _WIDEST_JUNK_SPREAD, high)
        )
        on_curve = [
            self.bonds[n].flows @ self.curve.discount(self.bonds[n].times) for n in rows.index
        ]
        return rows[beyond & ((on_curve / rows["market_value"] - 1).abs() > _HARMLESS_GAP)]

    def notes(self) -> Iterator[str]:
        name = asset_name(self.asset)
        if len(absurd := self._absurd):
            shown = absurd["spread"][:_MOST_NAMED].items()
            named = [f"{spread:+.1%} in row {row}" for row, spread in shown]
            named += [f"{len(absurd) - _MOST_NAMED:,} more"] * (len(absurd) > _MOST_NAMED)
            yield Caution(
                f"{self.source}: {name} worth {absurd['market_value'].sum():,.0f} have a spread "
                f"over the yield curve that is hard to believe: {listed(named)}. Check their "
                "coupon, maturity, nominal and market value, and the curve."
            )
        if len(undated := self._undated()):
            yield Caution(
                f"{self.source}: {name} worth {undated['market_value'].sum():,.0f} have no "
                f"maturity date, from row {undated.index[0]}. They were given the library's terms."
            )
        spread = self.spread
        if self.asset == CORPORATE and not (spread and spread > 0):
            yield Caution(
                f"{self.source}: the corporate bonds show no spread over the yield curve, so they "
                "were given the scenarios' own. A spread comes from a bond's nominal and maturity."
            )
        elif self.asset != CORPORATE and spread and abs(spread) > _SMALL_SPREAD:
            more, less = ("more", "less") if spread > 0 else ("less", "more")
            yield Caution(
                f"The {name} in {self.source} yield {abs(spread):.2%} {more} than the yield curve. "
                f"The projection has them earn the curve's rates, which is about "
                f"{money(abs(spread) * self.value)} a year {less}."
            )

"""What an investor's classes of bonds hold, in place of those of the scenarios."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats
from modeloffice.investment.assets.bonds import ListedBonds
from modeloffice.scenarios.curves.bonds import CORPORATE, LINKS, Profile
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.paths import Scenarios

OutgoAhead: TypeAlias = Callable[[str], Mapping[int, Floats]]
"""Gives, for a link, the net outgo expected each whole term after each date, `[time, scenario]`."""


@attrs.frozen(eq=False)
class BondClasses:
    """By default they change nothing. Unit funds and bases keep to the scenarios' own series."""

    profiles: Mapping[str, Profile] = attrs.field(factory=dict)
    """Bought afresh each year."""
    matching: bool = attrs.field(default=False, kw_only=True)
    """True buys the shape of the liabilities' outgo instead, at the dates when there is any."""
    listed: Mapping[str, ListedBonds] = attrs.field(factory=dict, kw_only=True)
    """The bonds themselves at time 0, where an asset list gives them."""

    def __bool__(self) -> bool:
        return bool(self.profiles or self.matching)

    def repriced(self, market: Market, wider: float = 0.0) -> "BondClasses":
        """The listed bonds on other curves. Each keeps its spread, and corporate ones add to it."""

        def on_market(asset: str, bonds: ListedBonds) -> ListedBonds:
            curve = market.curve_of(LINKS[asset])
            spreads = bonds.spreads + wider * (asset == CORPORATE)
            return attrs.evolve(bonds, spots=curve.spot(bonds.times), spreads=spreads)

        return attrs.evolve(self, listed={x: on_market(x, y) for x, y in self.listed.items()})

    def on(self, scenarios: Scenarios, outgo: Sequence[OutgoAhead] = ()) -> Scenarios:
        """The scenarios, with the returns and yields of these classes."""
        if not self.matching:
            return scenarios.with_bonds(self.profiles)
        priced = {asset for asset in LINKS if asset in scenarios.yields}
        priced -= {CORPORATE} if scenarios.credit is None else set()
        assets = [asset for asset in LINKS if asset in priced or asset in self.profiles]
        shapes = {link: _added(outgo, link) for link in {LINKS[asset] for asset in assets}}
        own = {**scenarios.profiles, **self.profiles}
        return scenarios.with_bonds(
            {
                x: _matched(shapes[LINKS[x]], own.get(x) or Profile.usual(x), scenarios)
                for x in assets
            }
        )


def _added(outgo: Sequence[OutgoAhead], link: str) -> dict[int, Amount]:
    """A year in which premiums exceed outgo needs no bonds."""
    total: dict[int, Amount] = {}
    for line in outgo:
        for term, amounts in line(link).items():
            total[term] = total.get(term, 0.0) + amounts
    return {term: np.maximum(amounts, 0) for term, amounts in total.items() if (amounts > 0).any()}


def _matched(outgo: Mapping[int, Amount], otherwise: Profile, scenarios: Scenarios) -> Profile:
    if not outgo:
        return otherwise
    idle = sum(outgo.values()) <= 0
    flows = {
        term: outgo.get(term, 0.0) + idle * otherwise.flows.get(term, 0.0)
        for term in sorted({*outgo, *(otherwise.flows if np.any(idle) else ())})
    }
    shape = scenarios.rpi.shape
    return Profile({term: np.broadcast_to(x, shape) for term, x in flows.items()}, otherwise.spread)

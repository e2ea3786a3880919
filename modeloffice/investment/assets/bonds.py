"""Bonds' cash flows, and the spread at which each bond's are worth its market value."""

import datetime
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, Integers
from modeloffice.scenarios.curves.curve import Curve

DAYS_IN_A_YEAR = 365.25
UNRATED = "unrated"
_WIDEST_SPREAD = 100.0
_LOWEST_RATE = -0.99


@attrs.frozen(eq=False)
class HeldBond:
    """Its flows are in money, or for an index-linked bond at today's prices."""

    times: Floats
    flows: Floats
    spread: float
    """Added to each spot rate. It is NaN where none gives the market value."""

    @classmethod
    def of(
        cls,
        coupon: float,
        maturity: datetime.date,
        nominal: float | None,
        value: float,
        date: datetime.date,
        curve: Curve,
    ) -> "HeldBond":
        """With no nominal, it has no spread, and is as large as its market value needs."""
        times = (coupon_dates(maturity, date) - np.datetime64(date)).astype(float) / DAYS_IN_A_YEAR
        flows = np.full(len(times), coupon / 2)
        flows[-1] += 1
        if nominal is None:
            return cls(times, flows * value / (flows @ curve.discount(times)), 0.0)
        return cls(times, flows * nominal, _spread(times, flows * nominal / value, curve))

    def values(self, curve: Curve) -> Floats:
        """Of each flow."""
        values: Floats = self.flows * (1 + curve.spot(self.times) + self.spread) ** -self.times
        return values


@attrs.frozen(eq=False)
class ListedBonds:
    """The bonds of one class, with their flows laid end to end."""

    times: Floats
    flows: Floats
    spots: Floats
    """Today's, at those times. They are real for index-linked bonds."""
    bond: Integers
    """Whose each flow is."""
    spreads: Floats
    """Of each bond, as are the ratings."""
    ratings: Any

    @classmethod
    def of(cls, bonds: Sequence[HeldBond], ratings: Sequence[str], curve: Curve) -> "ListedBonds":
        times, flows = (
            np.concatenate([x.times for x in bonds]),
            np.concatenate([x.flows for x in bonds]),
        )
        bond = np.repeat(np.arange(len(bonds)), [len(x.times) for x in bonds])
        return cls(
            times,
            flows,
            curve.spot(times),
            bond,
            np.array([x.spread for x in bonds]),
            np.array(ratings),
        )

    def flow_values(self, rise: Amount = 0.0) -> Floats:
        """With something added to the spot rate of each."""
        values: Floats = self.flows * (self._growth + rise) ** -self.times
        return values

    @property
    def _growth(self) -> Floats:
        return 1 + self.spots + self.spreads[self.bond]

    def values(self, rise: Amount = 0.0) -> Floats:
        """The same of each bond."""
        return np.bincount(self.bond, self.flow_values(rise))  # type: ignore[return-value]

    def durations(self) -> Floats:
        """Modified."""
        return (
            np.bincount(self.bond, self.flow_values() * self.times / self._growth) / self.values()
        )


def coupon_dates(maturity: datetime.date, after: datetime.date) -> np.ndarray:
    """Half-yearly, counted back from maturity. A short month pays on its last day."""
    last = np.datetime64(maturity, "M")
    months = np.arange(last, np.datetime64(after, "M") - 1, -6)[::-1]
    dates = np.minimum(months.astype("M8[D]") + maturity.day, (months + 1).astype("M8[D]")) - 1
    return dates[dates > np.datetime64(after)]  # type: ignore[no-any-return]


def _spread(times: Floats, flows: Floats, curve: Curve) -> float:
    """At which the flows are worth 1."""
    from scipy.optimize import brentq

    spots = curve.spot(times)

    def excess(spread: float) -> float:
        return float(np.log(flows @ (1 + spots + spread) ** -times))

    lowest = _LOWEST_RATE - spots.min()
    with np.errstate(over="ignore", divide="ignore"):
        if not excess(lowest) > 0 > excess(_WIDEST_SPREAD):
            return np.nan
        return float(brentq(excess, lowest, _WIDEST_SPREAD, xtol=1e-14, maxiter=500))

"""Reserves as polynomials in the valuation rate.

The statutory rate depends on the scenario and the asset mix, and a net premium reserve is not
linear in it. But at each date the whole office's reserve is a smooth function of that one number,
so it is valued exactly at a few Chebyshev points and interpolated, to about 1e-12.

Rates are cut into fixed panels below the cap, so no result depends on which other scenarios or
mixes are in the same run. A reserve that meets its floor inside a panel is not smooth there: it
is kept apart as a kink, and floored after interpolation.
"""

from collections.abc import Callable, Sequence
from functools import cache

import attrs
import numpy as np
from numpy.polynomial import chebyshev

from modeloffice.arrays import Amount, Floats, clip, horner
from modeloffice.bases.statutory.kinks import Kinks

PANEL_WIDTH = 0.07
LOWEST_RATE = -0.5


def panel_rates(cap: float, panel: int, longest_term: int) -> Floats:
    """The rates at which to value. Longer terms, and rates far below zero, need more of them."""
    top = cap - panel * PANEL_WIDTH
    points = 10 + int(longest_term / (7 * min(1 + top, 1)))
    return top - (1 - chebyshev.chebpts2(points)) * PANEL_WIDTH / 2


def position_of(reliable_yield: Amount, cap: float) -> Amount:
    """The valuation rate on a scale where the cap is 1, and each panel below it is 2 wide."""
    return (clip(reliable_yield, -np.inf, cap) - cap) * (2 / PANEL_WIDTH) + 1


def panel_of(position: Amount) -> Amount:
    return np.maximum(np.ceil((-1 - position) / 2), 0.0)


def within_panel(position: Amount, panel: Amount) -> Amount:
    return clip(position + 2 * panel, -1.0, 1.0)


def coefficients_through(values: Floats) -> Floats:
    """Polynomial coefficients, lowest power first, from values `[rate, …]` at `panel_rates`."""
    to_chebyshev, to_powers = _transforms(len(values))
    series = to_chebyshev @ values.reshape(len(values), -1)
    # Terms at the level of rounding add nothing, and high powers would magnify them.
    size = np.abs(series)
    series[size < 1e-14 * size.max(axis=0, initial=0.0)] = 0
    kept = np.flatnonzero(series.any(axis=1)).max(initial=0) + 1
    coefficients: Floats = to_powers[:kept, :kept] @ series[:kept]
    return coefficients.reshape(kept, *values.shape[1:])


@cache
def _transforms(points: int) -> tuple[Floats, Floats]:
    to_chebyshev = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts2(points), points - 1))
    to_powers = np.zeros((points, points))
    for degree, basis in enumerate(np.eye(points)):
        to_powers[: degree + 1, degree] = chebyshev.cheb2poly(basis[: degree + 1])
    return to_chebyshev.astype(np.float64), to_powers


@attrs.frozen(eq=False)
class Panel:
    """A reserve over one panel of rates, which is mapped on to −1 ≤ x ≤ 1."""

    coefficients: Floats
    """`[power, time, scenario]`. The last axis may have length 1."""
    kinks: tuple[Kinks, ...]
    price_index: Floats

    @classmethod
    def total(cls, panels: Sequence["Panel"]) -> "Panel":
        if len(panels) == 1:
            return panels[0]
        coefficients = np.zeros(np.max([panel.coefficients.shape for panel in panels], axis=0))
        for panel in panels:
            coefficients[: len(panel.coefficients)] += panel.coefficients
        kinks = tuple(kinks for panel in panels for kinks in panel.kinks)
        return cls(coefficients, kinks, panels[0].price_index)

    def at(self, year: int, x: Floats) -> Floats:
        value = horner(self.coefficients[:, year], x)
        for kinks in self.kinks:
            if kinks.year == year:
                value += kinks.at(x) * self.price_index[kinks.price_year]
        return value


@attrs.frozen(eq=False)
class RateCurve:
    """An amount that depends on the valuation rate: the reliable yield, up to a cap."""

    cap: float
    in_reserve: bool
    """Whether it adds to the statutory reserve. A part of the sum at risk does not."""
    margin_share: float
    """What it adds to the required margin."""
    sources: tuple[Callable[[int], Panel], ...]
    """Each gives one part of the amount over a panel, counted down from the cap."""
    _panels: dict[int, Panel] = attrs.field(factory=dict, init=False)

    def panel(self, index: int) -> Panel:
        if index not in self._panels:
            self._panels[index] = Panel.total([source(index) for source in self.sources])
        return self._panels[index]

    def at(self, year: int, reliable_yield: Floats) -> Floats:
        """The amount, for yields `[…, scenario]` no lower than `LOWEST_RATE`."""
        x = position_of(reliable_yield, self.cap)
        if x.min() >= -1:
            return self.panel(0).at(year, x)
        index = panel_of(x)
        value = np.empty(x.shape)
        for panel in np.unique(index):
            on_panel = self.panel(int(panel)).at(year, within_panel(x, panel))
            np.copyto(value, on_panel, where=index == panel)
        return value


def merged(curves: Sequence[RateCurve]) -> tuple[RateCurve, ...]:
    """One curve for each cap and treatment, so that more lines cost no more to evaluate."""
    sources: dict[tuple[float, bool, float], tuple[Callable[[int], Panel], ...]] = {}
    for curve in curves:
        key = (curve.cap, curve.in_reserve, curve.margin_share)
        sources[key] = sources.get(key, ()) + curve.sources
    return tuple(RateCurve(*key, parts) for key, parts in sources.items())

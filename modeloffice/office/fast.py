"""When a search over fixed mixes runs compiled, and how an office is laid out for it.

The compiled loop gives the same numbers as numpy. Whatever it cannot do is left to numpy.
"""

import os
import sys
from functools import cached_property
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.dividends import SmoothedDividends
from modeloffice.bases.rate_curves import LOWEST_RATE, Panel, RateCurve, panel_of, position_of
from modeloffice.bases.statutory import StatutoryReserve
from modeloffice.errors import InputError
from modeloffice.office.investor import Investor, Projector, in_cache_sized_steps
from modeloffice.office.outcomes import Outcomes
from modeloffice.office.projection import OfficeProjector
from modeloffice.office.ruin import Inject, WindUp
from modeloffice.office.strategy import FixedMixes, Strategy
from modeloffice.scenarios.paths import Scenarios, ScenarioSource

if TYPE_CHECKING:
    from modeloffice.office.office import Office

SWITCH = "MODELOFFICE_FAST"
WORTH_LOADING = 50_000_000
"""Mixes × scenarios × years at which numpy takes about as long as loading the compiled loop."""
_FEWEST_MIXES = 16
_KERNEL = "modeloffice.office.kernel"


def compiled_office(office: "Office", mixes: int, source: ScenarioSource) -> Investor | None:
    setting = os.environ.get(SWITCH, "").strip().lower() or "auto"
    if setting not in ("auto", "always", "never"):
        raise InputError(f'{SWITCH} is "{setting}". Set it to auto, always or never.')
    if setting == "never" or not _has_only_standard_rules(office):
        return None
    if setting == "auto":
        large = mixes * source.count * source.years >= WORTH_LOADING
        if mixes < _FEWEST_MIXES or not (large or _KERNEL in sys.modules):
            return None
    if find_spec("numba"):
        return _CompiledOffice(office)
    if setting == "always":
        raise InputError(
            f'{SWITCH} is "always", which needs numba. Run: pip install "modeloffice[fast]"'
        )
    return None


def _has_only_standard_rules(office: "Office") -> bool:
    """A subclass may have changed any rule, so it does not count."""
    return (
        type(office.dividends) is SmoothedDividends
        and type(office.ruin_rule) in (Inject, WindUp)
        and not office.dealing_cost
    )


@attrs.frozen(eq=False)
class _CompiledOffice(Investor):
    office: "Office"

    def projector(self, scenarios: Scenarios) -> Projector:
        return _CompiledProjector(self.office.projector(scenarios), scenarios.count)


@attrs.frozen(eq=False, slots=False)
class _CompiledProjector:
    plain: OfficeProjector
    count: int

    def outcomes(self, strategy: Strategy) -> Outcomes:
        assert isinstance(strategy, FixedMixes)
        return self._compiled(strategy) or in_cache_sized_steps(self.plain, strategy, self.count)

    def _compiled(self, mixes: FixedMixes) -> Outcomes | None:
        """None also for whatever is at fault, so that numpy's message is the only one."""
        kernel = self._kernel
        shares = np.asarray(mixes.shares, dtype=float)
        if not (kernel and (shares >= 0).all() and np.allclose(shares.sum(axis=1), 1, 0, 1e-9)):
            return None
        rules, scenarios, liabilities = (
            self.plain.rules,
            self.plain.scenarios,
            self.plain.liabilities,
        )
        statutory, held = liabilities.statutory, shares.any(axis=0)
        assets = [asset for asset, is_held in zip(mixes.assets, held, strict=True) if is_held]

        def paths(*series: Floats) -> Floats:
            stacked = _padded(len(series), *scenarios.rpi.shape)
            for row, values in zip(stacked, series, strict=True):
                row[:, : self.count] = values
            return stacked

        returns = paths(*map(scenarios.returns_on, assets))
        yields = paths(*map(scenarios.yield_on, assets)) if statutory.curves else 0 * returns
        # No mix yields less than its lowest asset, but for rounding.
        lowest = rules.statutory.reliable_share * yields[..., : self.count].min() - 1e-6
        if lowest < LOWEST_RATE:
            return None
        dividends: Any = rules.dividends
        payout = _padded(len(shares), self.count)
        ruin_year = np.empty(payout.shape, np.int16)
        kernel.search(
            kernel.Rules(
                kernel.Dividends(**{k: float(v) for k, v in attrs.asdict(dividends).items()}),
                kernel.Ruin(type(rules.ruin_rule) is WindUp),
                float(rules.statutory.reliable_share),
                float(rules.statutory.guarantee_share),
            ),
            kernel.Paths(
                returns,
                yields,
                *paths(
                    scenarios.price_index,
                    scenarios.returns_on(rules.reinvest_in),
                    liabilities.net_cash_flow,
                    liabilities.realistic_reserve,
                    statutory.fixed_reserve,
                    statutory.fixed_margin,
                ),
                np.array(np.broadcast_to(self.plain.opening_at_caps.assets, self.count), float),
            ),
            kernel.Curves(*_laid_flat(statutory.curves, lowest, scenarios)),
            np.array(shares[:, held].T, order="C"),
            payout,
            ruin_year,
        )
        return Outcomes.of(scenarios, payout[:, : self.count], ruin_year[:, : self.count])

    @cached_property
    def _kernel(self) -> Any:
        if type(self.plain) is not OfficeProjector:
            return None
        statutory = self.plain.liabilities.statutory
        if type(statutory) is not StatutoryReserve:
            return None
        if any(type(curve) is not RateCurve for curve in statutory.curves):
            return None
        try:
            from modeloffice.office import kernel
        except ImportError:  # This worker has no numba, or one that does not suit its numpy.
            return None
        return kernel


def _padded(*shape: int) -> Floats:
    """With a few spare scenarios. Rows a power of two apart would evict each other from cache."""
    return np.zeros((*shape[:-1], shape[-1] + 40))


def _laid_flat(curves: tuple[RateCurve, ...], lowest: float, scenarios: Scenarios) -> list[Any]:
    """The fields of `kernel.Curves`, with every panel down to the lowest rate."""
    by_curve = [
        [curve.panel(index) for index in range(int(panel_of(position_of(lowest, curve.cap))) + 1)]
        for curve in curves
    ]
    panels: list[Panel] = [panel for each in by_curve for panel in each]
    first_power = np.cumsum([0, *(len(panel.coefficients) for panel in panels)])
    coefficients = _padded(first_power[-1], *scenarios.rpi.shape)
    for first, panel in zip(first_power, panels, strict=False):
        powers = slice(first, first + len(panel.coefficients))
        coefficients[powers, :, : scenarios.count] = panel.coefficients

    dates = scenarios.years + 1
    placed = [(n * dates + kinks.year, kinks) for n, p in enumerate(panels) for kinks in p.kinks]
    placed.sort(key=lambda pair: pair[0])
    groups = [kinks for _, kinks in placed]
    first_piece = np.cumsum([0, *(len(kinks.starts) for kinks in groups)])
    pieces = np.zeros((first_piece[-1], max((len(k.coefficients) for k in groups), default=1)))
    for first, kinks in zip(first_piece, groups, strict=False):
        pieces[first : first + len(kinks.starts), : len(kinks.coefficients)] = kinks.coefficients.T
    first_kinks = np.searchsorted([place for place, _ in placed], range(len(panels) * dates + 1))
    return [
        np.array([curve.cap for curve in curves], float),
        np.array([curve.reserve_share for curve in curves], float),
        np.array([curve.margin_share for curve in curves], float),
        np.cumsum([0, *map(len, by_curve)]).astype(np.int64),
        first_power.astype(np.int64),
        coefficients,
        first_kinks.astype(np.int64),
        np.array([kinks.price_year for kinks in groups], np.int64),
        first_piece.astype(np.int64),
        np.concatenate([[], *(kinks.starts for kinks in groups)]),
        pieces,
    ]

"""When a search over fixed mixes runs compiled.

The compiled loop gives the same numbers as numpy. Whatever it cannot do is left to numpy.
"""

import os
import sys
from importlib.util import find_spec
from typing import cast

import attrs

from modeloffice.bases.dividends.cover import CoverTarget, FixedDividends
from modeloffice.bases.dividends.policy import SmoothedDividends
from modeloffice.bases.regime import Regime
from modeloffice.bases.solvency import rules as formula
from modeloffice.bases.solvency.basis import SolvencyBasis
from modeloffice.bases.solvency.requirement import SolvencyRequirement
from modeloffice.bases.statutory.basis import StatutoryBasis
from modeloffice.bases.statutory.rate_curves import RateCurve
from modeloffice.bases.statutory.requirement import MarginRequirement, StatutoryReserve
from modeloffice.errors import InputError
from modeloffice.investment.investor import Investor, Projector, in_cache_sized_steps
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import FixedMixes, Strategy
from modeloffice.office.projection import OfficeProjector
from modeloffice.office.rules import Inject, OfficeRules, WindUp
from modeloffice.office.tax import Tax
from modeloffice.scenarios.paths import Scenarios, ScenarioSource

SWITCH = "MODELOFFICE_FAST"
WORTH_LOADING = 50_000_000
"""Mixes × scenarios × years at which numpy takes about as long as loading the compiled loop."""
_FEWEST_MIXES = 16
_KERNEL = "modeloffice.office.fast.kernel"


def compiled_office(office: Investor, mixes: int, source: ScenarioSource) -> Investor | None:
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


def _has_only_standard_rules(office: Investor) -> bool:
    """A subclass may have changed any rule, so it does not count."""
    return (
        isinstance(office, OfficeRules)
        and _is_standard(office.statutory)
        and type(office.dividends) in (SmoothedDividends, CoverTarget, FixedDividends)
        and type(office.ruin_rule) in (Inject, WindUp)
        and type(office.tax) is Tax
        and not office.dealing_cost
    )


def _is_standard(regime: Regime) -> bool:
    if type(regime) is not SolvencyBasis:
        return isinstance(regime, StatutoryBasis)
    return (
        type(regime.market) is formula.MarketRules
        and type(regime.market.correlations) is formula.MarketCorrelations
        and type(regime.correlations) is formula.BasicCorrelations
        and type(regime.operational) is formula.OperationalRules
        and type(regime.mcr) is formula.MinimumRules
    )


@attrs.frozen(eq=False)
class _CompiledOffice(Investor):
    office: Investor

    def projector(self, scenarios: Scenarios) -> Projector:
        plain = cast(OfficeProjector, self.office.projector(scenarios))
        return _CompiledProjector(plain, scenarios.count)


@attrs.frozen(eq=False)
class _CompiledProjector:
    plain: OfficeProjector
    count: int

    @property
    def scenarios(self) -> Scenarios:
        return self.plain.scenarios

    def outcomes(self, strategy: Strategy) -> Outcomes:
        assert isinstance(strategy, FixedMixes)
        return self._compiled(strategy) or in_cache_sized_steps(self.plain, strategy, self.count)

    def _compiled(self, mixes: FixedMixes) -> Outcomes | None:
        if not _has_only_standard_reserves(self.plain):
            return None
        try:
            from modeloffice.office.fast.inputs import compiled_outcomes
        except Exception:  # This worker has no numba, or one that does not suit its numpy or us.
            return None
        return compiled_outcomes(self.plain, mixes)


def _has_only_standard_reserves(projector: OfficeProjector) -> bool:
    if type(projector) is not OfficeProjector:
        return False
    if type(requirement := projector.requirement) is SolvencyRequirement:
        return _is_standard(cast(Regime, requirement.rules))
    return (
        type(requirement) is MarginRequirement
        and type(statutory := projector.liabilities.statutory) is StatutoryReserve
        and all(type(curve) is RateCurve for curve in statutory.curves)
    )

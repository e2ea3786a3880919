"""Whether a mix leans on an asset that the scenarios treat more kindly than the rules do."""

from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from modeloffice.bases.solvency.assets import RISKS
from modeloffice.bases.solvency.basis import SolvencyBasis
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.notes import Caution
from modeloffice.scenarios.paths import Scenarios
from modeloffice.scenarios.sampling import Sampling
from modeloffice.scenarios.stress import asset_name

_LEANS_FROM = 0.1
_MUCH_MILDER = 2 / 3
_ONE_YEAR_IN = 200
_LEAST_GAP = 0.03
"""A smaller one is no reason to doubt a mix."""


def bad_year(scenarios: Scenarios, asset: str) -> float:
    """How far the worst year in 200 falls short of a typical one, over all the years."""
    weights = np.tile(scenarios.sampling.weights, scenarios.years) / scenarios.years
    growth = 1 + scenarios.returns_on(asset)[1:].ravel()
    bad, typical = Sampling(weights, False).quantiles(growth, [1 / _ONE_YEAR_IN, 0.5])
    return float(1 - bad / typical)


def milder_than_the_rules(
    mix: Mapping[str, float], scenarios: Scenarios, bonds: BondClasses, rules: SolvencyBasis
) -> Iterator[str]:
    """Matching bonds are judged by the profile that they stand in for."""
    if scenarios.count * scenarios.years < _ONE_YEAR_IN:
        return
    bonds = attrs.evolve(bonds, matching=False)
    held = bonds.on(scenarios)
    risks = rules.asset_risks(held.block(0, 1), bonds=bonds)
    for asset, share in mix.items():
        if share < _LEANS_FROM or rules.assets.get(asset, asset) not in RISKS:
            continue
        charge = float(np.mean(rules.market.charges(risks.of_mix({asset: 1}, 0))["total"]))
        loss = bad_year(held, asset)
        if loss < min(_MUCH_MILDER * charge, charge - _LEAST_GAP):
            yield Caution(
                f"The best mix has {share:.0%} in {asset_name(asset)}, and that may rest on the "
                f"economic model. In these scenarios the worst year in {_ONE_YEAR_IN} takes "
                f"{loss:.0%} off that asset, where the standard formula takes {charge:.0%}."
            )

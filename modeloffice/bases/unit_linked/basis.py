"""Reserves for a PEP, beyond its units. Those are matched, and stand outside the office."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Floats
from modeloffice.bases.liabilities import LineBasis
from modeloffice.bases.unit_linked.outlook import Rate, as_discount, guarantee_values, net_outgo
from modeloffice.bases.unit_linked.sterling import Deficits
from modeloffice.errors import SettingError
from modeloffice.investment.strategies.strategy import Mix
from modeloffice.library import published
from modeloffice.products.unit_linked.cohorts import FUND, Ahead
from modeloffice.products.unit_linked.flows import CohortPaths
from modeloffice.products.unit_linked.pep import PEP
from modeloffice.products.unit_linked.summing import CohortPolicies

WithRates: TypeAlias = tuple[CohortPaths, Rate, Rate]
"""A cohort, with its nominal and real rates."""


def check_volatilities(key: str, given: Mapping[str, float]) -> None:
    for asset, volatility in given.items():
        checks.check_number(f"{key}.{asset}", volatility, 0, 1, is_rate=True)


def fund_volatility(by_asset: Mapping[str, float], mix: Mix) -> Amount:
    held = {asset: share for asset, share in mix.items() if np.any(share)}
    for asset in held.keys() - by_asset.keys():
        raise SettingError(
            f"basis.volatility.{asset}",
            f'the fund holds "{asset}", and a guarantee cannot be valued without its '
            "volatility. Enter one, such as 0.15.",
        )
    return sum(abs(share) * by_asset[asset] for asset, share in held.items())


@attrs.frozen(eq=False)
class Prudent:
    """The part of a cohort's statutory reserve that no scenario affects."""

    deficits: Deficits
    guarantees: list[Ahead]


@attrs.frozen(kw_only=True)
class UnitLinkedBasis(LineBasis):
    """A sterling reserve on prudent assumptions, and a reserve for any guarantee."""

    unit_growth: float = published("unit-linked", "unit_growth", checks.interest)
    """Before the fee."""
    interest: float = published("unit-linked", "interest", checks.interest)
    """Earned on the sterling reserve. It also caps the rate at which guarantees are valued."""
    expense_inflation: float = published("unit-linked", "expense_inflation", checks.inflation)
    lapse_share: float = published("unit-linked", "lapse_share", checks.share)
    """The share of expected lapses that the statutory reserve may rely on."""
    volatility: Mapping[str, float] = published("unit-linked", "volatility")
    """By asset. A fund's is their average, with no credit for diversification."""
    volatility_margin: float = published(
        "unit-linked", "volatility_margin", checks.number(0, 3, is_rate=True)
    )
    """What the statutory reserve adds to the fund's volatility, as a share of it."""
    margin: float = published("unit-linked", "margin", checks.charge)
    """The required margin, as a share of unit reserves that have no guarantee."""
    guaranteed_margin: float = published("unit-linked", "guaranteed_margin", checks.charge)
    model_points: int = published("unit-linked", "model_points", checks.whole(1, 100_000))
    """The most groups of like policies for one year of issue and term."""

    @volatility.validator
    def _check_each(self, field: "attrs.Attribute[object]", given: Mapping[str, float]) -> None:
        check_volatilities(field.name, given)

    def fund_volatility(self, product: PEP) -> float:
        return float(fund_volatility(self.volatility, product.fund))

    def prudent(self, policies: CohortPolicies, years: int) -> Prudent:
        dates, rates = (
            policies.dates_within(years),
            (self.interest, self.expense_inflation, self.unit_growth),
        )
        deficits = Deficits.of(policies, dates, self.lapse_share, *rates)
        return Prudent(deficits, policies.guarantees_ahead(self.lapse_share, dates))

    def statutory_reserve(
        self, paths: CohortPaths, market_rate: Amount, prudent: Prudent
    ) -> Floats:
        """At each of a cohort's dates. The market's rate matters only to a guarantee."""
        reserve = prudent.deficits.reserve(paths) + _owed_on_deaths(paths)
        if paths.cohort.guarantees:
            discount = 1 / (1 + np.minimum(market_rate, self.interest))
            volatility = self.fund_volatility(paths.plan.product) * (1 + self.volatility_margin)
            for _, value in guarantee_values(paths, prudent.guarantees, discount, volatility):
                reserve += value
        in_force: Floats = reserve * paths.is_in_force
        return in_force

    def required_margin(self, paths: CohortPaths) -> Floats:
        cohort = paths.cohort
        margin = self.margin * paths.unit_reserve(cohort.actual)
        if cohort.guarantees:
            margin += (self.guaranteed_margin - self.margin) * paths.unit_reserve(cohort.guaranteed)
        return margin

    def realistic_reserve(
        self, paths: CohortPaths, rate: Rate, real_rate: Rate, power: int = 0
    ) -> Floats:
        """Guarantees and expenses less charges, at market rates, less the fee then due.

        It takes no credit for future profit. Each flow is weighted by its term to the `power`.
        """
        return self.pooled_reserve([(paths, rate, real_rate)], power)

    def pooled_reserve(self, pool: Sequence[WithRates], power: int) -> Floats:
        """The same for cohorts of one year of issue and term, which meet the floor together."""
        longest = max((paths for paths, _, _ in pool), key=lambda paths: paths.dates.stop)
        plain, weighted, due = np.zeros((3, *longest.at_dates(longest.prices).shape))
        for paths, rate, real_rate in pool:
            future, dates = (
                self._future_outgo(paths, rate, real_rate),
                slice(len(paths.is_in_force)),
            )
            plain[dates] += future(0)
            if power:
                weighted[dates] += future(power)
            else:
                due[dates] += _owed_on_deaths(paths) - paths.charges_due(paths.cohort.actual)
        reserve = np.where(plain > 0, weighted if power else plain, 0.0) + due
        return np.where(longest.is_in_force, reserve, 0.0)

    def loss_at_issue(self, paths: CohortPaths, rate: Rate, real_rate: Rate) -> float:
        """The net outgo of a cohort that is written at its first date, on the same basis."""
        on_single = sum(paths.plan.on_premiums(paths.cohort.actual.at((FUND, 0))).values())
        return float(self._future_outgo(paths, rate, real_rate)(0)[0].mean() - on_single)

    def _future_outgo(
        self, paths: CohortPaths, rate: Rate, real_rate: Rate
    ) -> Callable[[int], Floats]:
        guarantees = []
        if ahead := [guarantee.assumed for guarantee in paths.cohort.guarantees]:
            volatility = self.fund_volatility(paths.plan.product)
            guarantees = list(guarantee_values(paths, ahead, as_discount(rate), volatility))

        def value(power: int) -> Floats:
            weighted = (each * years**power for years, each in guarantees)
            return sum(weighted, net_outgo(paths, rate, real_rate, power))

        return value


def _owed_on_deaths(paths: CohortPaths) -> Amount:
    """At each date, under a sum assured. A guarantee at maturity is then an option with no term."""
    guarantees = (each for each in paths.cohort.guarantees if each.on_death)
    return sum(paths.guarantee_cost(each, every=paths.plan.steps) for each in guarantees)

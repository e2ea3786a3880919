"""What a PEP in force at a valuation date is expected to cost the office in each later year."""

from collections.abc import Iterator

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.bases.options import exchange_value
from modeloffice.products.pep_cohorts import Holding
from modeloffice.products.pep_flows import CohortPaths


@attrs.frozen(eq=False)
class NetOutgo:
    """A present value that is linear in a holding. Each part broadcasts to `[date, scenario]`."""

    per_policy: Amount = 0.0
    """At the prices of the valuation date."""
    per_fund: Amount = 0.0
    per_premium: Amount = 0.0

    def plus(self, other: "NetOutgo", weight: float = 1.0) -> "NetOutgo":
        return NetOutgo(
            self.per_policy + weight * other.per_policy,
            self.per_fund + weight * other.per_fund,
            self.per_premium + weight * other.per_premium,
        )

    def on(self, policies: Amount, fund: Amount, premium: Amount) -> Amount:
        return self.per_policy * policies + self.per_fund * fund + self.per_premium * premium


@attrs.frozen(eq=False)
class Outlook:
    """A cohort at each of its dates, looking ahead on one set of assumptions."""

    paths: CohortPaths
    lapse_share: float
    """The share of the product's lapse rates that is allowed for."""
    discount: Amount
    """A year's discount factor: one number, or one for each date and scenario."""
    real_discount: Amount = 1.0
    """The same for expenses at today's prices."""
    fund_discount: float = 1.0
    """The same for units, which grow. It is 1 when they grow at the discount rate."""

    def net_outgo(self) -> Iterator[NetOutgo]:
        """Expenses and commission less charges: now, then in each year ahead, fees included."""
        product, years_left = self.paths.product, self.paths.years_left
        fee, allocated = product.annual_fee, 1 - product.initial_charge
        premium_cost = product.commission.renewal - product.initial_charge
        fund, bought, paying_fee = 1.0, 0.0, np.zeros(years_left.shape)
        discount = real_discount = 1.0
        for ahead, staying in enumerate(self._staying()):
            continuing = staying * (ahead < years_left)
            fees = paying_fee * fee / (1 - fee)
            has_premium = self.paths.cohort.total.premium > 0
            yield NetOutgo(
                product.expenses.renewal * continuing * real_discount,
                -fees * fund,
                premium_cost * continuing * discount - fees * bought if has_premium else 0.0,
            )
            growth = self.fund_discount * (1 - fee)
            fund, paying_fee = fund * growth, continuing
            real_discount = real_discount * self.real_discount
            if has_premium:
                bought = (bought + allocated * discount) * growth
                discount = discount * self.discount

    def guarantees(self, volatility: float) -> Floats:
        """The cohort's maturity guarantees, as put options on each group's fund.

        With premiums still to come the fund is not lognormal, and the lognormal with the same mean
        and variance stands in for it.
        """
        paths = self.paths
        value = np.zeros(paths.prices.shape)
        if not paths.cohort.guaranteed:
            return value
        strike = paths.scale * self.discount**paths.years_left
        moments = self._fund_moments(volatility)
        for group in paths.cohort.guaranteed:
            mean, variance = self._fund_at_maturity(group, moments, volatility)
            value += exchange_value(group.guarantee * strike, mean, variance)
        *_, maturing = self._staying()
        return value * maturing * paths.staying

    def _staying(self) -> Iterator[Floats]:
        paths = self.paths
        staying = np.ones(paths.duration.shape)
        for ahead in range(1, int(paths.years_left.max()) + 2):
            yield staying
            duration = paths.duration + ahead
            staying = staying * paths.product.staying(duration, paths.cohort.term, self.lapse_share)

    def _fund_moments(self, volatility: float) -> tuple[Amount, Amount, Amount]:
        """For a regular premium of 1, discounted from maturity: the mean of the units that it
        buys, their mean square, and their mean product with what 1 of today's fund becomes."""
        product, years_left = self.paths.product, self.paths.years_left
        mean = square = cross = 0.0
        if self.paths.cohort.total.premium:
            kept, spread = 1 - product.annual_fee, np.exp(volatility**2)
            paid = 1 - product.initial_charge
            for ahead in range(int(years_left.max())):
                years = np.maximum(years_left - ahead, 0)
                units = paid * kept**years * (years > 0)
                # Two premiums share the returns of the years after the later of them.
                square = square + units * (2 * mean + units) * spread**years
                cross = cross + units * (kept**years_left * spread**years)
                mean, paid = mean + units, paid * self.discount
        return mean, square, cross

    def _fund_at_maturity(
        self, group: Holding, moments: tuple[Amount, Amount, Amount], volatility: float
    ) -> tuple[Floats, Floats]:
        """Its present value, and the variance of its logarithm."""
        paths = self.paths
        fund, premium = paths.fund(group), group.premium * paths.scale
        kept = fund * (1 - paths.product.annual_fee) ** paths.years_left
        variance = volatility**2 * paths.years_left
        if not group.premium:
            return kept, variance
        bought, bought_square, cross = moments
        mean = kept + premium * bought
        square = kept**2 * np.exp(variance) + premium * (2 * fund * cross + premium * bought_square)
        return mean, np.log(np.maximum(ratio(square, mean**2, otherwise=1.0), 1))

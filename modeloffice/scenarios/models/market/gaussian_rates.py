"""Interest rates with Gaussian factors that start exactly on a curve: Hull-White, and G2++.

The short rate is a known function of time plus the factors, each of which reverts to nil.
"""

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Floats
from modeloffice.scenarios.curves.curve import Curve
from modeloffice.scenarios.curves.evolving import FactorCurves
from modeloffice.scenarios.series import autoregression, lagged


def faded(speed: float, years: Amount) -> Amount:
    """The integral of exp(−speed × time) over some years."""
    return -np.expm1(-speed * years) / speed if speed else years


@attrs.frozen(kw_only=True)
class Factor:
    speed: float = attrs.field(validator=checks.number(0.005, 5))
    """Of its reversion, yearly."""
    volatility: float = attrs.field(validator=checks.number(0, 0.05, is_rate=True))


@attrs.frozen(eq=False)
class GaussianRates:
    today: Curve
    factors: tuple[Factor, ...]
    correlations: Floats

    def simulate(
        self, steps: list[Floats], faded_steps: list[Floats]
    ) -> tuple[FactorCurves, Floats]:
        """The curves, and the short rate's integral over each year, both exactly.

        For each factor it takes the year's step in its Brownian motion under the curve's own
        risk-neutral measure, and the same with each instant faded to the year's end.
        """
        years = np.arange(len(steps[0]))[:, None]
        so_far = self._variance(years) / 2 - self.today.log_discount(years)
        integral, paths = so_far - lagged(so_far), []
        for factor, step, faded_step in zip(self.factors, steps, faded_steps, strict=True):
            path = autoregression([np.exp(-factor.speed)], factor.volatility * faded_step)
            integral = integral + (lagged(path) - path + factor.volatility * step) / factor.speed
            paths.append(path)
        integral[0] = 0
        return FactorCurves(tuple(paths), self._known, self._loadings), integral

    def _variance(self, years: Amount) -> Amount:
        """Of the short rate's integral over some years."""
        variance, alone = 0.0, self._loadings(years)
        for i, one in enumerate(self.factors):
            for j, other in enumerate(self.factors):
                a, b = one.speed, other.speed
                shape = years - alone[i] - alone[j] + faded(a + b, years)
                size = self.correlations[i, j] * one.volatility * other.volatility / (a * b)
                variance = variance + size * shape
        return variance

    def _known(self, date: Amount, term: Amount) -> Amount:
        forward = self.today.log_discount(date + term) - self.today.log_discount(date)
        convexity = self._variance(term) - self._variance(date + term) + self._variance(date)
        return forward + convexity / 2

    def _loadings(self, term: Amount) -> list[Amount]:
        return [faded(factor.speed, term) for factor in self.factors]

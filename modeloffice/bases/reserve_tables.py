"""A portfolio's reserves at each date, as polynomials in the valuation rate."""

from collections.abc import Callable

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers
from modeloffice.bases.rate_curves import Kinks, Panel, coefficients_through, panel_rates
from modeloffice.products.portfolio import Portfolio, Schedule

_NEGLIGIBLE = 1e-13


@attrs.frozen(eq=False)
class _Fitted:
    smooth: Schedule
    kink_year: Integers
    kink_issue: Integers
    kink_coefficients: Floats


@attrs.frozen(eq=False)
class ReserveTable:
    """The sum over policies in force of a reserve that is floored at zero for each."""

    portfolio: Portfolio
    per: str
    link: str
    cap: float
    reserve: Callable[[Floats], Floats]
    """From rates to `[rate, duration, contract]`, for one policy in force, before the floor."""
    _fitted: dict[int, _Fitted] = attrs.field(factory=dict, init=False)

    def panel(self, price_index: Floats, index: int) -> Panel:
        """One panel of rates on some scenarios. The fit is made once, and shared by all."""
        if index not in self._fitted:
            self._fitted[index] = self._fit(index)
        fitted = self._fitted[index]
        coefficients = fitted.smooth.amounts(price_index)
        if not fitted.kink_year.size:
            return Panel(coefficients)
        price_year = {
            "none": np.zeros_like(fitted.kink_year),
            "prices": fitted.kink_year,
            "issue": fitted.kink_issue,
        }[fitted.smooth.scaling]
        kinks = Kinks(fitted.kink_year, fitted.kink_coefficients, price_year, price_index)
        return Panel(coefficients, (kinks,))

    def _fit(self, index: int) -> _Fitted:
        portfolio, contracts = self.portfolio, self.portfolio.contracts
        reserve = self.reserve(panel_rates(self.cap, index, int(contracts.term.max())))
        never_negative = reserve.min(axis=0) > -_NEGLIGIBLE
        crosses_zero = ~never_negative & (reserve.max(axis=0) > _NEGLIGIBLE)
        reserve *= contracts.actual.in_force
        smooth = portfolio.total(reserve * never_negative, self.per, self.link)

        duration, contract = np.nonzero(crosses_zero)
        issued = portfolio.issued(self.per, self.link)[:, contract]
        year = portfolio.issue_years[:, None] + duration
        held = (issued > 0) & (duration > 0) & (year >= 0) & (year <= portfolio.years)
        cohort, kink = np.nonzero(held)
        return _Fitted(
            Schedule(coefficients_through(smooth.values), smooth.scaling),
            year[held],
            portfolio.issue_years[cohort],
            coefficients_through(reserve[:, duration[kink], contract[kink]] * issued[held]),
        )

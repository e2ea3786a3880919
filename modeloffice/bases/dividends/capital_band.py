"""The best band for a company's capital, when raising it has a cost (Smith 1996, §4).

Amounts are shares of the best level of capital. The formulae are first-order approximations.
"""

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, ratio
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.dividends.policy import DividendPolicy, History, Proposal
from modeloffice.errors import InputError, SettingError
from modeloffice.library import published


@attrs.frozen(kw_only=True, slots=False)
class CapitalBand:
    """A wide band saves the cost of raising capital, but leaves it longer at a poor level."""

    volatility: float = published("capital-band", "volatility", checks.share)
    """Of capital, relative to its best level."""
    raising_cost: float = published("capital-band", "raising_cost", checks.share)
    """As a share of the capital raised."""
    risk_free_rate: float = published("capital-band", "risk_free_rate", checks.interest)
    market_growth: float = published("capital-band", "market_growth", checks.interest)
    """The risk-neutral growth of the best level of capital."""
    return_on_capital: float = published("capital-band", "return_on_capital", checks.interest)
    """The risk-neutral return at that level."""
    break_even: float = published(
        "capital-band", "break_even", checks.number(above=0, high=1, is_rate=True)
    )
    """How far from that level capital must be to earn only the risk-free rate."""

    def __attrs_post_init__(self) -> None:
        risk_free = f"the risk_free_rate of {self.risk_free_rate:g}"
        if self.market_growth >= self.risk_free_rate:
            problem = f"it is not below {risk_free}, so the company's value has no limit. Lower it."
            raise SettingError("market_growth", problem)
        if self.return_on_capital <= self.risk_free_rate:
            problem = f"it is not above {risk_free}, so no capital is worth holding. Raise it."
            raise SettingError("return_on_capital", problem)
        if self.lower <= 0:
            raise SettingError(
                "volatility",
                f"with these settings the band is {self.width:.0%} wide and reaches below nil "
                "capital, where its formulae fail. Lower the volatility or the raising_cost.",
            )

    @property
    def curvature(self) -> float:
        """Smith's β: value added falls by this times the square of the gap from the best level."""
        return (self.return_on_capital - self.risk_free_rate) / self.break_even**2

    @property
    def width(self) -> float:
        return float(np.cbrt(3 * self.volatility**2 * self.raising_cost / self.curvature))

    @property
    def lower(self) -> float:
        """Capital is raised below this."""
        return 1 - self.width / 2

    @property
    def upper(self) -> float:
        """Dividends are paid above this."""
        return 1 + self.width / 2

    @property
    def transaction_cost(self) -> float:
        """The present value of the cost of raising capital."""
        return self.costs(self.lower, self.upper)[0]

    @property
    def cycle_cost(self) -> float:
        """The present value of the profit lost while capital is off its best level."""
        return self.costs(self.lower, self.upper)[1]

    @property
    def goodwill(self) -> float:
        """The company's value over its capital, after both costs."""
        without_costs = (self.return_on_capital - self.risk_free_rate) * self._annuity
        return without_costs - self.transaction_cost - self.cycle_cost

    def costs(self, lower: float, upper: float) -> tuple[float, float]:
        """The transaction cost and the cycle cost of any band."""
        checks.check_number("upper", upper, lower)
        friction, width = self.volatility**2 * self.raising_cost, upper - lower
        raising = float(ratio(friction, 2 * width, np.inf)) if friction else 0.0
        mean_square_gap = (lower + width / 2 - 1) ** 2 + width**2 / 12
        return raising * self._annuity, self.curvature * mean_square_gap * self._annuity

    @property
    def _annuity(self) -> float:
        return 1 / (self.risk_free_rate - self.market_growth)


@attrs.frozen(kw_only=True, slots=False)
class CapitalBandDividends(CapitalBand, DividendPolicy):
    """Pays out capital above the band, and raises it below. Capital is assets less the realistic
    reserve, and its best level moves with the statutory reserve and required margin."""

    target: float | None = attrs.field(default=None, validator=checks.number(above=0))
    """The best level of capital, as a multiple of the statutory reserve and required margin.
    By default, the multiple that the office opens with."""

    def propose(self, now: BalanceSheet, history: History) -> Proposal:
        capital, best = now.assets - now.realistic_reserve, self._best_level(now, history.opening)
        lowest, highest = self.lower * best, self.upper * best
        workings = {"capital": capital, "lowest_capital": lowest, "highest_capital": highest}
        return Proposal(capital - np.clip(capital, lowest, highest), workings)

    def shareholders_receive(self, dividend: Amount) -> Amount:
        return dividend + self.raising_cost * np.minimum(dividend, 0)

    def _best_level(self, now: BalanceSheet, opening: BalanceSheet) -> Amount:
        if self.target is not None:
            return self.target * now.required
        capital = opening.assets - opening.realistic_reserve
        if np.any(capital <= 0):
            raise InputError(
                "The office opens with no capital over its realistic reserve, so the capital band "
                "has no level to keep. Set office.dividends.target, such as 0.25."
            )
        # An office that opens with nothing required has no multiple, and keeps its real capital.
        growth = ratio(now.required, opening.required, np.nan)
        return capital * np.where(np.isnan(growth), now.price_index, growth)

"""Dividend policies that go by cover: own funds over the SCR, or over the required margin.

Where the MCR's floor is above the SCR, they go by that instead, so as not to pay down to ruin.
"""

import attrs

from modeloffice import checks
from modeloffice.arrays import Amount, positive_part, where
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.dividends.policy import DividendPolicy, History, Proposal
from modeloffice.library import published

_a_cover = checks.number(1, 10, is_rate=True)


@attrs.frozen(kw_only=True)
class CoverTarget(DividendPolicy):
    """Pays the own funds above a multiple of the SCR, as it stands before the dividend."""

    target: float = published("cover-target", "target", _a_cover)
    smoothing: float = published("cover-target", "smoothing", checks.share)
    """The weight of the last two dividends, raised with prices."""

    def propose(self, now: BalanceSheet, history: History) -> Proposal:
        dividend, (excess, recent) = self.worked(now, history)
        return Proposal(dividend, {"own_funds_above_target": excess, "recent_dividends": recent})

    def worked(self, now: BalanceSheet, history: History) -> tuple[Amount, tuple[Amount, ...]]:
        """The dividend, and the steps to it. A large search compiles this as it stands."""
        excess = positive_part(now.own_funds - self.target * now.capital_required)
        recent = history.usual_real_dividend * now.price_index if history.has_dividends else excess
        smoothed = self.smoothing * recent + (1 - self.smoothing) * excess
        return positive_part(smoothed), (excess, recent)


@attrs.frozen(kw_only=True)
class FixedDividends(DividendPolicy):
    """Pays a planned amount each year, and nothing in a year that ends below a set cover."""

    amount: float = attrs.field(validator=checks.amount)
    min_cover: float = published("fixed", "min_cover", _a_cover)
    """Before the dividend."""
    terms: str = published("fixed", "terms", checks.one_of("nominal", "real"))
    """ "real" raises the amount with prices from time 0."""

    @property
    def is_real(self) -> bool:
        return self.terms == "real"

    def propose(self, now: BalanceSheet, history: History) -> Proposal:
        dividend, (planned,) = self.worked(now, history)
        return Proposal(dividend, {"planned_dividend": planned})

    def worked(self, now: BalanceSheet, history: History) -> tuple[Amount, tuple[Amount, ...]]:
        """The dividend, and the step to it. A large search compiles this as it stands."""
        planned = self.amount * (now.price_index if self.is_real else 1.0)
        is_covered = now.own_funds >= self.min_cover * now.capital_required
        return where(is_covered, planned, 0.0), (planned,)

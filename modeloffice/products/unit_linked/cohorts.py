"""Unit-linked policies summed by year of issue, before they meet any scenario.

Within a cohort every fund is linear in its opening fund and its premium, and deaths and lapses
only weight those. So totals give exact fees and expenses. Only guarantees and floors need groups.

A cohort's rows are the steps from its first date: time 0, or the start of its year of issue.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers, ratio
from modeloffice.products.assumptions import Reinsurance
from modeloffice.products.unit_linked.pep import PEP

COUNT, FUND, PREMIUM = range(3)
"""The units that a cohort's totals are of. For a guarantee, its amount stands for the count."""
RUNS_OF_YEARS = (0, 1, 3, 6, 10, 15, 22, 32, np.inf)
"""The deaths ahead are valued in these runs, each at its mean term."""


class Numbers(NamedTuple):
    """Those in force and leaving, `[…, row]`: of one policy, or weighted by their amounts."""

    continuing: Floats
    """Through the step ahead."""
    first_year: Floats
    """Those of them in their first policy year."""
    held: Floats
    """Through the step just ended. They pay its fee."""
    deaths: Floats
    maturing: Floats

    def summed(self, weights: Floats) -> "Numbers":
        """From `[column, row]`, with weights `[…, column]`."""
        rows = weights.reshape(-1, weights.shape[-1])  # One product is quicker than a stack.
        return Numbers(*((rows @ x).reshape(*weights.shape[:-1], x.shape[1]) for x in self))

    def at(self, index: Any) -> "Numbers":
        return Numbers(*(each[index] for each in self))


class Charged(NamedTuple):
    """Those of the `Numbers` that bear on the units."""

    held: Floats
    deaths: Floats


@attrs.frozen(eq=False)
class Ahead:
    """The payments of a guarantee that are expected after each date, in a few runs."""

    amounts: Floats
    """`[group, unit, run, date]`."""
    years: Floats
    """`[run, date]`: the mean term."""

    @classmethod
    def of(cls, expected: Floats, steps: int, dates: int, on_death: bool) -> "Ahead":
        """`expected` is `[group, unit, date, row]`, and its dates may all be the first."""
        years = np.arange(expected.shape[-1]) / steps - np.arange(dates)[:, None]
        runs = pairwise(RUNS_OF_YEARS) if on_death else [(-_HAIR, np.inf)]
        within = np.array(
            [(years > low + _HAIR / 2) & (years <= high + _HAIR / 2) for low, high in runs]
        )
        amounts = (expected[..., None, :] @ within.transpose(1, 2, 0))[..., 0, :].swapaxes(-1, -2)
        weights = expected[:, COUNT].sum(axis=0) * within
        return cls(
            amounts, ratio((weights * years).sum(axis=-1), weights.sum(axis=-1), 0.0).round(9)
        )


_HAIR = 1e-6


@attrs.frozen(eq=False)
class Guarantee:
    """A least amount, on death or at maturity, for groups that are alike in how near it bites."""

    on_death: bool
    actual: Floats
    """`[group, unit, row]`: the totals of those to whom it falls due."""
    assumed: Ahead


@attrs.frozen(eq=False, kw_only=True)
class Plan:
    """What a cohort's policies share."""

    product: PEP
    steps: int
    issue_year: int
    """The office's year of issue; negative in the past."""
    start: int
    """The step of that year at which they are issued, where it matters."""
    term: int
    """The longest, in years."""
    fee: float
    due: Floats
    """The share of the regular premium at each step of the office's year."""
    reinsurance: Reinsurance
    grows_with_prices: bool = False
    """Whether its amounts are scaled by the scenario's price index at issue."""
    for_life: bool = False
    stayed: float | None = None
    """The share who stayed at time 0, where that is known. The totals are then those of a step
    before, and that step's fee and deaths are still due."""
    died: float = 0.0
    """The share who died in that step."""

    @property
    def pool(self) -> tuple[int, int, bool]:
        """Equal for the cohorts of one year of issue and term."""
        return self.issue_year, 0 if self.for_life else self.term, self.grows_with_prices

    @property
    def first_date(self) -> int:
        return max(self.issue_year, 0)

    @property
    def is_new(self) -> bool:
        """Whether it is still to be written."""
        return self.issue_year >= 0

    @property
    def first_row(self) -> int:
        """That of issue, or of time 0."""
        return self.start * self.is_new

    @property
    def rows(self) -> Integers:
        return np.arange(self.steps * (self.issue_year + self.term + 1 - self.first_date))

    @property
    def premiums_due(self) -> Floats:
        return self.due[self.rows % self.steps] * (self.rows >= self.first_row)

    @property
    def charges_kept(self) -> float:
        """After reinsurance, and its commission."""
        return 1 - self.reinsurance.share * (1 - self.reinsurance.commission.renewal)

    @property
    def claims_kept(self) -> float:
        return 1 - self.reinsurance.share

    def on_units(self, numbers: Numbers | Charged) -> dict[str, Floats]:
        """The office's income, by kind, for each 1 of units after the step's fee."""
        fee_share = np.expm1(-np.log1p(-self.fee) / self.steps)
        income = {"fees": self.charges_kept * fee_share * numbers.held}
        if beyond_units := self.product.death_multiple - 1:
            income["death_claims"] = -self.claims_kept * beyond_units * numbers.deaths
        return income

    def on_premiums(self, numbers: Numbers) -> dict[str, Floats]:
        """The same for each 1 of premium due."""
        rates, later = self.product.commission, numbers.continuing - numbers.first_year
        return {
            "initial_charges": self.charges_kept * self.product.initial_charge * numbers.continuing,
            "commission": -rates.initial * numbers.first_year - rates.renewal * later,
        }

    def expenses(self, initial_factor: float = 1.0, renewal_factor: float = 1.0) -> Floats:
        """For a policy that continues at each row, at the prices of time 0."""
        expenses, at_issue = self.product.expenses, self.is_new & (self.rows == self.first_row)
        renewal = renewal_factor * expenses.renewal / self.steps
        return np.where(at_issue, initial_factor * expenses.initial, renewal)


@attrs.frozen(eq=False)
class Cohort:
    plan: Plan
    total: Floats
    """By unit, at time 0 or at issue. For business not yet written, the fund is single premiums."""
    actual: Numbers
    """`[unit, row]`."""
    assumed: Numbers
    """`[unit, date, row]`: as assumed after each date, of those then actually in force. There is
    only one date when the two agree."""
    guarantees: tuple[Guarantee, ...]
    guaranteed: Numbers
    """As `actual`, of the policies with a guarantee at maturity."""
    is_approximate: bool
    """Whether policies had to share groups."""

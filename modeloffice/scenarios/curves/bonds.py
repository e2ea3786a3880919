"""A class of bonds as a profile of cash flows by term, bought afresh each year."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats
from modeloffice.library import library_definitions
from modeloffice.scenarios.curves.evolving import Curves, Cut
from modeloffice.scenarios.series import as_returns, lagged

CORPORATE = "corporate_bonds"
SPREAD, DEFAULT_LOSS = f"{CORPORATE}_spread", f"{CORPORATE}_default_loss"
LINKS = {"gilts": "fixed", "index_linked": "prices", CORPORATE: "fixed"}
"""The classes of bonds, and what the cash flows of each are linked to."""


@attrs.frozen(eq=False)
class Profile:
    flows: Mapping[int, Amount]
    """By whole term from 1, in any unit: each a number, or one for each date and scenario."""
    spread: float | None = None
    """Of corporate bonds at time 0. It moves in proportion to the scenarios' own, the default."""

    @classmethod
    def of_terms(cls, terms: tuple[int, ...]) -> "Profile":
        return cls(dict.fromkeys(sorted(terms), 1.0))

    @classmethod
    def usual(cls, asset: str) -> "Profile":
        return cls.of_terms(library_definitions("scenarios")["market"]["bond_terms"][asset])

    def force(self, credit: "Credit | None") -> Amount:
        """Of the class's own spread, at each date."""
        return _credit_terms(self, credit)[0]

    def cut(self, cut: Cut) -> "Profile":
        flows = {term: cut(x) if np.ndim(x) else x for term, x in self.flows.items()}
        return Profile(flows, self.spread)


@attrs.frozen(eq=False)
class Credit:
    """What corporate bonds pay over gilts, and lose. Each is `[time, scenario]`."""

    spread: Floats
    """It compounds with the spot rate of every term."""
    default_loss: Floats
    """The share of value lost to defaults in the year just ended."""

    @classmethod
    def losing(cls, spread: Floats, default_share: float) -> "Credit":
        """Defaults take a share of the spread at the start of each year."""
        return cls(spread, -as_returns((1 + lagged(spread)) ** -default_share))


def usual_default_share() -> float:
    return float(library_definitions("scenarios")["market"]["credit"]["default_share"])


class BondSeries(NamedTuple):
    growth: Floats
    """Over the year just ended, in the terms of the curves."""
    yields: Floats
    """The redemption yield, to first order, less what defaults are expected to take."""


def bond_series(profile: Profile, curves: Curves, credit: Credit | None = None) -> BondSeries:
    """A term at a time, so that no array has all of dates, scenarios and terms."""
    force, survival = _credit_terms(profile, credit)

    def price(term: int) -> tuple[Floats, Floats]:
        logs = curves.log_discount(term) - term * force
        return logs, np.exp(logs)

    value = a_year_on = term_weighted = log_weighted = np.zeros(curves.log_discount(1).shape)
    last_term, shorter = 0, price(0)[1]
    for term, amount in profile.flows.items():
        if last_term != term - 1:
            shorter = price(term - 1)[1]
        logs, discount = price(term)
        worth = amount * discount
        value, term_weighted = value + worth, term_weighted + term * worth
        log_weighted = log_weighted + logs * worth
        a_year_on = a_year_on + (lagged(amount) if np.ndim(amount) else amount) * shorter
        last_term, shorter = term, discount
    expected_loss = usual_default_share() * force
    return BondSeries(
        a_year_on / lagged(value) * survival,
        np.expm1(-log_weighted / term_weighted - expected_loss),
    )


def _credit_terms(profile: Profile, credit: Credit | None) -> tuple[Amount, Amount]:
    """The force of the class's own spread, and the share of it that does not default."""
    if credit is None:
        return 0.0, 1.0
    force, times = np.log1p(credit.spread), np.ones(1)
    if profile.spread is not None:
        has_spread = force[0] > 1e-4
        times = np.where(
            has_spread, np.log1p(profile.spread) / np.where(has_spread, force[0], 1), 1
        )
    return times * force, (1 - credit.default_loss) ** times

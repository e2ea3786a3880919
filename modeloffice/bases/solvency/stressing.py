"""The terms on which a line is valued and stressed, before any scenario is known."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, Protocol

import attrs
import numpy as np

from modeloffice.arrays import Floats
from modeloffice.bases.liabilities import Valuation
from modeloffice.bases.opening import Opening
from modeloffice.bases.solvency.discounting import BASE, RateShocks, interest_shocks
from modeloffice.bases.solvency.rules import InterestRules, LifeRules
from modeloffice.bases.whole_years import corner_shares
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.limits import MAX_AGE, MAX_YEARS
from modeloffice.products.schedule import Link
from modeloffice.scenarios.curves.evolving import forward_curves
from modeloffice.scenarios.curves.market import Market

LONGEST_RUN_OFF = MAX_AGE + 2
"""The dates at which a policy that is in force can have anything left."""
ALL_YEARS = MAX_YEARS + LONGEST_RUN_OFF + 1
RATE_TRIALS = np.array([0.0, -0.035, 0.06, -0.02, -0.01, 0.01, 0.02, 0.035])
"""Forces added to the forward curve. Whether a lapse harms a savings policy turns on the rate."""


@attrs.frozen
class RateChange:
    """To yearly rates of death and of lapse."""

    deaths: float = 1.0
    extra_deaths: float = 0.0
    lapses: float = 1.0
    most_lapse_fall: float = 1.0
    after: "RateChange | None" = None
    """One that comes first."""

    def death_rates(self, rates: Floats) -> Floats:
        """No one outlives the table."""
        rates = self.after.death_rates(rates) if self.after else rates
        return np.where(rates == 1, 1.0, np.minimum(rates * self.deaths + self.extra_deaths, 1.0))

    def lapse_rates(self, rates: Floats) -> Floats:
        rates = self.after.lapse_rates(rates) if self.after else rates
        changed: Floats = np.clip(rates * self.lapses, rates - self.most_lapse_fall, 1.0)
        return changed

    @property
    def changes_deaths(self) -> bool:
        """A stress changes either those or lapses."""
        return (self.deaths, self.extra_deaths) != (1, 0)


@attrs.frozen(kw_only=True)
class Shift:
    """A change at time 0 to what the best estimate assumes. Premiums stay as they are."""

    rates: RateChange = attrs.field(factory=RateChange)
    expenses: float = 1.0
    prices: Mapping[str, float] = attrs.field(factory=dict, eq=False)
    """What the value of each asset in a unit fund is multiplied by."""
    repricing: "Repricing | None" = attrs.field(default=None, eq=False)
    """The same for a fund that has its own bonds."""


class Repricing(Protocol):
    def bonds(self, held: BondClasses) -> BondClasses:
        """As they then stand."""

    def price(self, held: BondClasses, asset: str) -> float:
        """What an asset's value is multiplied by."""


@attrs.frozen(kw_only=True, slots=False, cache_hash=True)
class Stressing:
    """Equal ones give a line the same book, unless it has units."""

    years: int
    new_business_years: int
    market: Market
    volatility_adjustment: float
    life: LifeRules
    interest: InterestRules
    shift: Shift
    valuation: Valuation = attrs.field(eq=False)

    @cached_property
    def changes(self) -> dict[str, RateChange]:
        """The stresses that act on rates."""
        life, change = self.life, partial(RateChange, after=self.shift.rates)
        return {
            "mortality": change(deaths=1 + life.mortality),
            "longevity": change(deaths=1 - life.longevity),
            "catastrophe": change(extra_deaths=life.catastrophe),
            "lapse_up": change(lapses=1 + life.lapse_up),
            "lapse_down": change(lapses=1 - life.lapse_down, most_lapse_fall=life.most_lapse_fall),
        }

    def deaths_and_lapses(self, change: RateChange) -> tuple[RateChange, RateChange]:
        """What is done to each under a stress. The one that it leaves alone is as assumed."""
        assumed = self.shift.rates
        return (change, assumed) if change.changes_deaths else (assumed, change)

    @cached_property
    def shocks(self) -> RateShocks:
        return interest_shocks(self.interest, self.volatility_adjustment)

    @cached_property
    def opening(self) -> Opening:
        """With the volatility adjustment."""
        return self.opening_under(BASE)

    def opening_under(self, shock: str) -> Opening:
        market = self.market
        nominal = self.shocks.curves(shock, forward_curves(market.nominal, 0))

        def log_discount(link: str, terms: Floats) -> Floats:
            logs: Floats = nominal.log_discount(terms.reshape(-1, 1), 0).reshape(terms.shape)
            if link == "fixed":
                return logs
            logs += market.real.log_discount(terms) - market.nominal.log_discount(terms)
            return logs

        return Opening(log_discount)

    @cached_property
    def discount(self) -> Floats:
        """Of each date."""
        return self.opening.discount(np.arange(ALL_YEARS + 1.0))

    def corners(self, link: Link, steps: int) -> tuple[Floats, Floats]:
        """For every year: how its steps are shared among its corners, and their values."""
        if (link, steps) not in self._made:
            both = corner_shares(link, steps, ALL_YEARS, self.opening)
            self._made[link, steps] = both
        return self._made[link, steps]  # type: ignore[no-any-return]

    def bends(self, link: Link, steps: int) -> Floats:
        """`[shock, step, year]`: what sharing among corners misses of each shock, at time 0."""
        if (key := ("bends", link, steps)) not in self._made:
            part = np.arange(steps + 1)[:, None] / steps
            step = np.arange(steps + 1)[:, None] + steps * np.arange(ALL_YEARS)
            values = self.opening.by_step(link, steps)[1][step]
            ratios = (
                self.opening_under(name).discount(step / steps)
                / self.opening.discount(step / steps)
                for name in self.shocks.moves
            )
            self._made[key] = (
                np.array([x - (1 - part) * x[0] - part * x[-1] for x in ratios]) * values
            )
        return self._made[key]  # type: ignore[no-any-return]

    @cached_property
    def _made(self) -> dict[Any, Any]:
        return {}

"""Valuing a scheme's membership at one date, on any assumptions."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.bases.pension.factors import (
    Rates,
    payments_by_term,
    pension_factors,
    working_lifetimes,
)
from modeloffice.errors import RangeError
from modeloffice.lives.mortality import Mortality
from modeloffice.products.pension.census import Census
from modeloffice.products.pension.membership import Membership, Roll, total
from modeloffice.scenarios.curves.bonds import LINKS
from modeloffice.scenarios.paths import Scenarios

_LOWEST_RATE = -0.9


@attrs.frozen(kw_only=True)
class Assumptions:
    interest: float | str = "gilts"
    """A yearly rate, or "gilts" for their yield at the date."""
    spread: float = 0.0
    """Added to the interest."""
    inflation: float | str = "implied"
    """A yearly rate, or "implied" by the yields on gilts and index-linked gilts."""
    real_pay_growth: float | None = None
    """Over inflation, and before promotion. None if service ceases."""
    mortality: Mortality | None = None
    """In place of the scheme's."""
    curves: bool | None = None
    """Whether market rates are those of each term. By default, as the scenarios prefer."""
    mortality_factor: float = 1.0
    move: Callable[[Floats, Floats], Floats] | None = attrs.field(default=None, eq=False)
    """From whole terms and the interest for each, to other rates. Inflation stays as it is."""
    name: str = ""
    """Tells one move from another."""

    @property
    def follows_the_market(self) -> bool:
        return isinstance(self.interest, str) or isinstance(self.inflation, str)


@attrs.frozen(eq=False)
class Values:
    """Benefits earned so far, with those now due. The last axis is the scenarios'."""

    actives: Floats
    """By age."""
    deferreds: Floats
    """By age."""
    pensioners: Floats
    """By tranche."""
    dependants: Floats
    """By tranche."""
    due: Amount
    """Lump sums for last year's deaths."""
    normal_cost: Floats
    """Of the coming year's service and death cover."""

    @property
    def in_payment(self) -> Floats:
        return self.pensioners + self.dependants

    @property
    def by_status(self) -> list[Floats]:
        others = (self.deferreds, self.pensioners, self.dependants)
        return [total(self.actives) + self.due, *map(total, others)]

    @property
    def whole(self) -> Amount:
        return sum(self.by_status)


@attrs.frozen(eq=False)
class Valuer:
    """The membership and the market at one date. Bases with the same assumptions share the work."""

    census: Census
    membership: Membership
    scenarios: Scenarios
    tables: dict[Any, Any] = attrs.field(factory=dict)
    """Factors that no scenario affects, which may be shared between dates."""
    yield_changes: Mapping[str, Amount] = attrs.field(factory=dict)
    extra_force: float = 0.0
    """Added to the force of interest alone, to measure the liabilities' term."""
    _values: dict[Assumptions, Values] = attrs.field(factory=dict, init=False)

    @property
    def years_to_retirement(self) -> Floats:
        """A column, for the ages of `Values.actives`."""
        ages = self.census.ages[: self.membership.pensions.actives.shape[-2], None]
        return np.maximum(self.census.scheme.retirement_age - ages, 0.0)

    def yield_on(self, asset: str, above: float = _LOWEST_RATE) -> Floats:
        found = self.scenarios.yield_on(asset)[self.membership.year]
        return self._above(above, found + self.yield_changes.get(asset, 0.0), f"{asset} yield")

    def rates(self, assumptions: Assumptions) -> Rates:
        interest: Amount = assumptions.interest
        inflation: Amount = assumptions.inflation
        by_term = self.scenarios.prefer_curves if assumptions.curves is None else assumptions.curves
        market = self._spots if by_term else self.yield_on
        if isinstance(interest, str):
            interest = market("gilts")
        if isinstance(inflation, str):
            inflation = (1 + market("gilts")) / (1 + market("index_linked")) - 1
        interest, inflation = np.broadcast_arrays(np.atleast_2d(interest), inflation)
        if assumptions.move:
            interest = assumptions.move(np.arange(1.0, len(interest) + 1)[:, None], interest)
        interest = self._above(_LOWEST_RATE, interest + assumptions.spread, "valuation rate")
        interest, inflation = _forwards(interest), _forwards(inflation)
        real = assumptions.real_pay_growth
        pay_growth = None if real is None else (1 + inflation) * (1 + real) - 1
        return Rates(np.exp(-self.extra_force) / (1 + interest), inflation, pay_growth)

    def _spots(self, asset: str) -> Floats:
        """`[term, scenario]`, from 1 year."""
        terms = np.arange(1, len(self.census.ages) + 1)[:, None]
        spots = self.scenarios.curves(LINKS[asset]).spot(terms, self.membership.year)
        return self._above(
            _LOWEST_RATE, spots + self.yield_changes.get(asset, 0.0), f"{asset} yield"
        )

    def benefits_ahead(self, link: str) -> Floats:
        """Those earned so far, on the tranches of one link, `[term from 1, scenario]`."""
        demography = self.census.assumed()
        year = self.membership.year if demography.improves else 0
        if (key := ("payments", year)) not in self.tables:
            self.tables[key] = payments_by_term(demography, year)
        tranches = self.census.scheme.tranches
        own = np.array([x.increases.follows_prices == (link == "prices") for x in tranches])
        parts = zip(self.tables[key].parts(), self.membership.pensions.parts(), strict=True)
        benefits: Amount = sum(
            np.tensordot(each[own, :, : held.shape[2]], held[own], ((0, 1, 2), (0, 1, 2)))
            for each, held in parts
        )
        return np.broadcast_to(benefits, (len(benefits), self.scenarios.count))

    def values(self, assumptions: Assumptions) -> Values:
        if assumptions not in self._values:
            self._values[assumptions] = self._valued(assumptions)
        return self._values[assumptions]

    def working_lifetime(self) -> Floats:
        """The average future working lifetime of the active members; 0 when there are none."""
        demography, working = self.census.assumed(), self.census.working
        year = self.membership.year if demography.improves else 0
        if (key := ("working lifetimes", year)) not in self.tables:
            self.tables[key] = working_lifetimes(demography, year)[..., None]
        heads = self.membership.heads.actives[:, :working]
        return ratio(total(heads * self.tables[key]), total(heads), otherwise=0.0)

    def _valued(self, assumptions: Assumptions) -> Values:
        now, scheme, working = self.membership, self.census.scheme, self.census.working
        rates, pensions = self.rates(assumptions), now.pensions
        factors, deaths = self._factors(assumptions, rates)
        on_death = scheme.death_in_service * rates.discount[0] * deaths[:, :working, None]
        unit_cost = scheme.accrual_rate * factors.actives[-1, :, :working] + on_death
        return Values(
            np.einsum("tsaz,tsaz->az", pensions.actives, factors.actives[:, :, : self._young]),
            np.einsum("tsaz,tsaz->az", pensions.deferreds, factors.deferreds[:, :, : self._young]),
            np.einsum("tsaz,tsaz->tz", pensions.pensioners, factors.pensioners),
            np.einsum("tsaz,tsaz->tz", pensions.dependants, factors.dependants),
            now.death_benefits,
            np.einsum("saz,saz->z", now.salaries, unit_cost),
        )

    @property
    def _young(self) -> int:
        return len(self.years_to_retirement)

    def _factors(self, assumptions: Assumptions, rates: Rates) -> tuple[Roll, Floats]:
        """With the chances of dying in the year ahead."""
        demography = self.census.assumed(assumptions.mortality)
        if assumptions.mortality_factor != 1:
            demography = attrs.evolve(demography, mortality_factor=assumptions.mortality_factor)
        year = self.membership.year if demography.improves else 0
        key = (assumptions, self.extra_force, year)
        if key in self.tables:
            return self.tables[key]  # type: ignore[no-any-return]
        with np.errstate(over="ignore", invalid="ignore"):  # The caller refuses what overflowed.
            factors = pension_factors(demography, year, rates)
        found = factors, demography.deaths(np.array([year]))[0][0]
        if not assumptions.follows_the_market:
            self.tables[key] = found
        return found

    def _above(self, lowest: float, rates: Floats, name: str) -> Floats:
        if not rates.min() > lowest:
            scenario = self.scenarios.ids[np.argwhere(~(rates > lowest))[0, -1]]
            raise RangeError(scenario, self.membership.year, f"the {name} is {lowest:.0%} or less")
        return rates


def _forwards(spots: Floats) -> Floats:
    """Each year's own rate, from the rates to the end of each."""
    if len(spots) == 1:
        return spots
    forces = np.arange(1, len(spots) + 1)[:, None] * np.log1p(spots)
    forwards: Floats = np.expm1(np.diff(forces, axis=0, prepend=0))
    return forwards

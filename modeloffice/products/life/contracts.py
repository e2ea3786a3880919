"""The distinct contracts among some policies, with their cash flows and decrements.

Policies with the same terms differ only in scale, so everything here is worked once for each such
contract. Arrays are `[duration, contract]`, and a duration is in steps.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial, reduce
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, Integers
from modeloffice.errors import InputError
from modeloffice.lives.decrements import Decrements, by_policy_year, by_step
from modeloffice.lives.mortality import Mortality, scaled
from modeloffice.products.assumptions import Reinsurance
from modeloffice.products.grouping import distinct
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.legs import FIRST, SECOND, VESTING, Leg, State, split, states_of
from modeloffice.products.life.product import LifeProduct
from modeloffice.products.life.terms import Terms
from modeloffice.products.policies import Policies


@attrs.frozen(eq=False, slots=False)
class Contracts:
    """Its arrays are made when first used, so a fresh copy is light to keep or to send."""

    product: LifeProduct
    terms: Terms
    """Of each contract. They have one shape."""
    reinsurance: Reinsurance = attrs.field(factory=Reinsurance)

    @property
    def steps(self) -> int:
        return self.terms.steps

    @property
    def term(self) -> Integers:
        """In years."""
        return self.terms.term

    @cached_property
    def durations(self) -> Integers:
        return self.terms.durations

    @property
    def gross(self) -> "Contracts":
        return Contracts(self.product, self.terms) if self.reinsurance.share else self

    @property
    def as_priced(self) -> "Contracts":
        product = self.product
        lapses, mortality = product.priced_lapses, product.mortality.as_priced
        if lapses == product.lapses and mortality is product.mortality:
            return self.gross
        return Contracts(attrs.evolve(product, lapses=lapses, mortality=mortality), self.terms)

    @cached_property
    def legs(self) -> list[Leg]:
        product, experience = self.product, self.product.experience
        assumed_lapses = self._lapse_rates(product.lapses)
        lapses = product.lapses if experience.lapses is None else experience.lapses
        same_deaths = not experience.changes_deaths
        as_assumed = same_deaths and lapses == product.lapses and experience.lapse_factor == 1
        legs = []
        for lives, flows in split(self._flows(), self.terms).items():
            death_rates = self._death_rates(lives, as_assumed=True)
            actual = assumed = Decrements.from_rates(death_rates, assumed_lapses)
            if not as_assumed:
                deaths = death_rates if same_deaths else self._death_rates(lives, as_assumed=False)
                actual = Decrements.from_rates(
                    deaths, self._lapse_rates(lapses, experience.lapse_factor)
                )
            legs.append(Leg(lives, tuple(flows), death_rates, assumed, actual))
        return legs

    @cached_property
    def states(self) -> list[State]:
        return states_of(self.legs, self.terms)

    def _flows(self) -> list[Flow]:
        duration, end = self.durations, self.steps * self.term
        within = {True: duration < end, False: (duration > 0) & (duration <= end)}
        flows = []
        for flow in self.product.flows_by_step(self.terms):
            if not np.any(flow.amounts):
                continue
            amounts = np.where(within[flow.in_advance], flow.amounts, 0.0)
            least, most = amounts.min(), amounts.max()
            if not 0 <= least <= most < np.inf:
                raise InputError(
                    f"{type(self.product).__name__} gives {flow.kind} that are negative or not "
                    "numbers. Amounts are positive: the kind says which way they flow."
                )
            if most:
                flows.append(attrs.evolve(flow, amounts=amounts.astype(float, copy=False)))
        return self._retained(flows) if self.reinsurance.share else flows

    def _retained(self, flows: Sequence[Flow]) -> list[Flow]:
        share, first_year = self.reinsurance.share, self.durations < self.steps
        refund = -share * self.reinsurance.commission.at(first_year)
        return [
            *(x if x.kind in ("expenses", "commission") else x.times(1 - share) for x in flows),
            *(
                Flow("commission", "start", flow.amounts * refund, flow.link)
                for flow in flows
                if flow.kind == "premiums" and refund.any()
            ),
        ]

    def _lapse_rates(self, rates: Sequence[float], factor: float = 1.0) -> Amount:
        if by_policy_year(rates, int(self.term.max())).max() * factor >= 1:
            raise InputError(f"A lapse factor of {factor:g} takes lapses to 100%. Reduce it.")
        return self.lapse_rates(rates, lambda yearly: yearly * factor)

    def lapse_rates(self, rates: Sequence[float], change: Callable[[Floats], Floats]) -> Amount:
        """For the step that starts at each duration, with a change to the yearly rates."""
        yearly = change(by_policy_year(rates, int(self.term.max()))[:, None])
        # Those who complete the term mature; they do not lapse.
        can_lapse = yearly.any() and self.durations[1:] < self.steps * self.term
        return by_step(yearly, self.steps) * can_lapse

    def _death_rates(self, lives: Sequence[str], as_assumed: bool) -> Floats:
        def change(life: str, yearly: Floats) -> Floats:
            if as_assumed:
                return yearly
            return self.product.experience.deaths(yearly, partial(self.yearly_rates, life))

        return self.death_rates(lives, change)

    def death_rates(self, lives: Sequence[str], change: Callable[[str, Floats], Floats]) -> Floats:
        """Likewise, of the first of some lives to die. Each life's own rates are changed."""

        def of(life: str) -> Floats:
            own = FIRST if life == VESTING else life
            rates = by_step(change(own, self.yearly_rates(own, self.product.mortality)), self.steps)
            return (
                rates * (self.durations[:-1] < self.terms.deferment) if life == VESTING else rates
            )

        return reduce(lambda one, other: one + other * (1 - one), map(of, lives))

    def life(self, life: str) -> list[Any]:
        """Its entry age, and whether it is a woman's and a smoker's, for each contract."""
        terms = self.terms
        first = terms.entry_age, terms.female, terms.smoker
        second = terms.second_age, terms.second_female, terms.second_smoker
        return [np.broadcast_to(x, len(terms)) for x in (first if life == FIRST else second)]

    def yearly_rates(self, life: str, mortality: Mortality) -> Floats:
        """`[policy year, contract]`. NaN is off the table."""
        if (life, id(mortality)) not in self._rates:
            terms, (age, female, smoker) = self.terms, self.life(life)
            year = np.arange(terms.term.max())[:, None]
            lives = np.broadcast_arrays(age, female, terms.issue_year, smoker)
            example, position = distinct(lives, len(terms))  # There are far fewer than contracts.
            entry_age, *others = (column[example] for column in lives)
            rates = mortality.rates(entry_age, year, *others).take(position, axis=1)
            if life == FIRST and (terms.rating != 1).any():
                rates = scaled(rates, terms.rating)
            if terms.for_life.any():  # The policy may outlast this life.
                lifetime = np.maximum(self.product.lifetime(age, female, smoker), 1)
                rates = np.where(terms.for_life & (year >= lifetime), 1.0, rates)
            self._rates[life, id(mortality)] = np.where(year < self.term, rates, 0.0)
        return self._rates[life, id(mortality)]

    @cached_property
    def _rates(self) -> dict[tuple[str, int], Floats]:
        return {}


def contracts_of(
    product: LifeProduct,
    policies: Policies,
    terms: Terms | None = None,
    reinsurance: Reinsurance | None = None,
    rows: Integers | slice = slice(None),
) -> tuple[Contracts, Integers]:
    """The distinct contracts, and the position among them of each row of the terms.

    The terms have one shape, and are yearly by default. Where policies share them, `rows` gives
    each policy's.
    """
    terms = terms or product.terms_of(policies, 1)
    example, position = distinct(terms.columns().values(), len(terms))
    contracts = Contracts(product, terms.take(example), reinsurance or Reinsurance())
    for life in (FIRST, SECOND) if terms.has_second_life[0] else (FIRST,):
        for mortality in product.mortality_bases:
            off_table = np.isnan(contracts.yearly_rates(life, mortality).sum(axis=0))
            if off_table.any():
                own = position[rows]
                policies.refuse(
                    off_table[own], partial(_off_table, contracts, life, mortality, own)
                )
    return contracts, position


def _off_table(
    contracts: Contracts, life: str, mortality: Mortality, position: Integers, row: int
) -> str:
    age, female, smoker = (column[position[row]] for column in contracts.life(life))
    problem = mortality.off_table(age, contracts.term[position[row]], female, smoker)
    return f"{'' if life == FIRST else 'for the second life, '}{problem}"

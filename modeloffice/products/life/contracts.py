"""The distinct contracts among some policies, with their cash flows and decrements.

Policies with the same age, term and table differ only in scale, so everything here is worked once
for each such contract. Arrays are `[duration, contract]`.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers, read_only
from modeloffice.errors import InputError
from modeloffice.lives.decrements import Decrements, by_policy_year
from modeloffice.lives.mortality import Mortality, scaled
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.product import LifeProduct
from modeloffice.products.policies import FOR_LIFE, Policies


@attrs.frozen(eq=False)
class Contracts:
    product: LifeProduct
    term: Integers
    flows: tuple[Flow, ...]
    """With full `[duration, contract]` amounts, which are zero outside each term."""
    death_rates: Floats
    """As assumed, for the year that starts at each duration; zero after the term."""
    assumed: Decrements
    """What premiums and reserves assume."""
    actual: Decrements
    """What happens from time 0."""

    @property
    def durations(self) -> Integers:
        """0, 1, 2… as a column."""
        return np.arange(len(self.assumed.in_force))[:, None]

    def total(self, flows: Sequence[Flow]) -> Floats:
        """The sum of some flows' amounts."""
        if not flows:
            return np.broadcast_to(0.0, self.assumed.in_force.shape)
        return read_only(sum((flow.amounts for flow in flows[1:]), flows[0].amounts))


def chance_of(flow: Flow, decrements: Decrements) -> Floats:
    """The probability that a flow is paid at each duration, for one policy issued."""
    return {"death": decrements.deaths, "lapse": decrements.lapses}.get(
        flow.on, decrements.in_force
    )


def terms_of(product: LifeProduct, policies: Policies) -> Integers:
    """Each policy's term. One for life runs to the end of the mortality table."""
    closing_age = product.mortality.closing_age(policies.female, policies.smoker)
    lifetime = closing_age + 1 - policies.entry_age
    return np.where(policies.term == FOR_LIFE, np.maximum(lifetime, 1), policies.term)


def contract_keys(product: LifeProduct, policies: Policies) -> Integers:
    """A number for each policy, equal for those that share a contract.

    With improvement each cohort has its own contracts, and their numbers run together.
    """
    bases = product.mortality_bases
    key = policies.entry_age * 1000 + terms_of(product, policies)
    key = key * 2 + policies.female * any(basis.female_table for basis in bases)
    key = key * 2 + policies.smoker * any(basis.by_smoking for basis in bases)
    improving = any(basis.improves for basis in bases)
    keys: Integers = key + (500 - policies.duration) * improving * 1_000_000
    return keys


def contracts_of(product: LifeProduct, policies: Policies) -> tuple[Contracts, Integers]:
    """The distinct contracts, and the position among them of each policy's.

    The policies either all pay regular premiums, or all pay no more.
    """
    keys = contract_keys(product, policies)
    _, first, position = np.unique(keys, return_index=True, return_inverse=True)
    examples = policies.take(first)
    term = terms_of(product, examples)
    year = np.arange(term.max())[:, None]

    def death_rates(mortality: Mortality) -> Floats:
        issue_year = -examples.duration
        rates = mortality.rates(
            examples.entry_age, year, examples.female, issue_year, examples.smoker
        )
        rates = np.where(year < term, rates, 0.0)
        policies.refuse(
            np.isnan(rates.sum(axis=0))[position],
            lambda row: mortality.off_table(
                policies.entry_age[row],
                term[position[row]],
                policies.female[row],
                policies.smoker[row],
            ),
        )
        return rates

    def lapse_rates(rates: Sequence[float], factor: float = 1.0) -> Floats:
        yearly = by_policy_year(rates, len(year))[:, None] * factor
        if yearly.max() >= 1:
            raise InputError(f"A lapse factor of {factor:g} takes lapses to 100%. Reduce it.")
        # Those who complete the term mature; they do not lapse.
        return np.where(year < term - 1, yearly, 0.0)

    experience = product.experience
    assumed = death_rates(product.mortality)
    actual = death_rates(experience.mortality) if experience.mortality else assumed
    actual = np.where(assumed == 1, 1.0, scaled(actual, experience.mortality_factor))
    actual_lapses = product.lapses if experience.lapses is None else experience.lapses
    contracts = Contracts(
        product,
        term,
        _resolved_flows(product, term, bool(policies.pays_no_more.all())),
        assumed,
        Decrements.from_rates(assumed, lapse_rates(product.lapses)),
        Decrements.from_rates(actual, lapse_rates(actual_lapses, experience.lapse_factor)),
    )
    return contracts, position


def _resolved_flows(product: LifeProduct, term: Integers, paid_up: bool) -> tuple[Flow, ...]:
    duration = np.arange(term.max() + 1)[:, None]
    in_advance, in_arrears = duration < term, (duration > 0) & (duration <= term)
    flows = []
    for flow in (product.paid_up_flows if paid_up else product.flows)(duration, term[None, :]):
        if not np.any(flow.amounts):
            continue
        amounts = np.where(in_advance if flow.in_advance else in_arrears, flow.amounts, 0.0)
        if not 0 <= amounts.min() <= amounts.max() < np.inf:
            raise InputError(
                f"{type(product).__name__} gives {flow.kind} that are negative or not numbers. "
                "Amounts are positive: the kind says which way they flow."
            )
        if amounts.any():
            flows.append(attrs.evolve(flow, amounts=amounts.astype(float, copy=False)))
    return tuple(flows)

"""Two lives and guarantee periods, as sums of contracts that each have one way to end.

Independent lives make the chance that either is alive p + p2 − p × p2. So a contract on the last
death is one on each life, less one on both. Each of those legs has its own decrements, and all
that is linear in cash flows can be summed over them.
"""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, read_only
from modeloffice.lives.decrements import Decrements
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.terms import Terms

FIRST, SECOND, VESTING = "first life", "second life", "guarantee"
"""What a leg can depend on. The last is the first life, but only until an annuity vests."""


@attrs.frozen(eq=False)
class Leg:
    """Arrays are `[duration, contract]`."""

    lives: tuple[str, ...]
    """It ends when any of these does."""
    flows: tuple[Flow, ...]
    """Their amounts are negative in a leg that is taken off, and zero outside each term."""
    death_rates: Floats
    """As assumed, for the step that starts at each duration; zero after the term."""
    assumed: Decrements
    """What premiums and reserves assume."""
    actual: Decrements
    """What happens from time 0."""

    def total(self, flows: Sequence[Flow]) -> Floats:
        """The sum of some flows' amounts."""
        if not flows:
            return np.broadcast_to(0.0, self.assumed.in_force.shape)
        return read_only(sum((flow.amounts for flow in flows[1:]), flows[0].amounts))


def chance_on(event: str, decrements: Decrements) -> Floats:
    """The probability of a flow's event at each duration, for one policy issued."""
    exits = {"death": decrements.deaths, "lapse": decrements.lapses}
    return exits.get(event, decrements.in_force)


def chance_of(flow: Flow, decrements: Decrements) -> Floats:
    return chance_on(flow.on, decrements)


def expected(flow: Flow, decrements: Decrements) -> Floats:
    amounts: Floats = flow.amounts * chance_of(flow, decrements)
    return amounts


@attrs.frozen
class State:
    """Policies that have one reserve, which is floored as a whole. Each part is by leg number."""

    reserve: Mapping[int, int]
    """The multiples of the legs' reserves that make it up."""
    in_force: Mapping[int, int]
    """The multiples of the legs' numbers in force that are in it."""

    def of(self, by_leg: Sequence[Floats]) -> Floats:
        """Its reserve, or its cover, from those of the legs."""
        parts = [
            by_leg[n] if times == 1 else times * by_leg[n] for n, times in self.reserve.items()
        ]
        return sum(parts[1:], parts[0])


def split(flows: Sequence[Flow], terms: Terms) -> dict[tuple[str, ...], list[Flow]]:
    """The flows of one life, shared among the legs. The first leg is the policy's own."""
    if terms.spouse_share.any() or terms.has_guarantee[0]:
        return _of_an_annuity(flows, terms)
    if not terms.has_second_life[0]:
        return {(FIRST,): list(flows)}
    if not terms.last_death[0]:
        return {(FIRST, SECOND): list(flows)}
    taken_off = [flow.times(-1) for flow in flows]
    return {(FIRST,): list(flows), (SECOND,): list(flows), (FIRST, SECOND): taken_off}


def states_of(legs: Sequence[Leg], terms: Terms) -> list[State]:
    if terms.last_death[0]:
        both = State({0: 1, 1: 1, 2: 1}, {2: 1})
        return [both, State({0: 1}, {0: 1, 2: -1}), State({1: 1}, {1: 1, 2: -1})]
    # An annuity has no premium to come, so no leg of it meets the floor.
    signs = (-1 if number and len(leg.lives) > 1 else 1 for number, leg in enumerate(legs))
    return [State({number: sign}, {number: sign}) for number, sign in enumerate(signs)]


def _of_an_annuity(flows: Sequence[Flow], terms: Terms) -> dict[tuple[str, ...], list[Flow]]:
    """Renewal expenses are met in full while anyone is being paid."""
    months = (terms.durations - terms.deferment) * (12 // terms.steps)
    months_in = months + terms.in_advance[0]
    certain = (months_in > 0) & (months_in <= terms.guarantee_months)
    is_shared = [x.kind == "claims" or (x.kind == "expenses" and not x.in_advance) for x in flows]
    shared = [x for x, yes in zip(flows, is_shared, strict=True) if yes and not x.on_exit]

    def to_spouse(when: Amount) -> list[Flow]:
        return [x.times(when * terms.spouse_share if x.kind == "claims" else when) for x in shared]

    legs: dict[tuple[str, ...], list[Flow]] = {(FIRST,): list(flows)}
    on_life: Amount = 1.0
    if terms.has_guarantee[0]:
        on_life = 1.0 - certain
        legs[FIRST,] = [x.times(on_life) if x in shared else x for x in flows]
        legs[VESTING,] = [x.times(certain) for x in shared]
    if terms.has_second_life[0]:
        # A spouse is paid within the guarantee only if the annuitant died before it began.
        widowed_early = certain & (terms.deferment > 0)
        legs[SECOND,] = to_spouse(on_life + widowed_early)
        legs[FIRST, SECOND] = to_spouse(-on_life)
        if widowed_early.any():
            legs[VESTING, SECOND] = to_spouse(-1.0 * widowed_early)
    return legs

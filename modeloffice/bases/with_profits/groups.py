"""With-profits policies in groups: by when they end, and by how near the guarantee is to biting.

A group is treated as one policy. Its flows within each of the office's years are shared between
the dates on either side, as the office's own are.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np
from scipy import sparse

from modeloffice.arrays import Flags, Floats, Integers, ratio
from modeloffice.bases.life.portfolios import Part
from modeloffice.lives.decrements import Decrements
from modeloffice.products.grouping import alike, distinct, rows_by
from modeloffice.products.life.contracts import Contracts
from modeloffice.products.life.legs import Leg, expected
from modeloffice.products.timing import fractions

DUE, EARLY, LATE = range(3)
"""When in a year: owed at its start for the past, after that at its start, and at its end."""
Lives: TypeAlias = Callable[[Contracts, Leg], Decrements]


class Flows(NamedTuple):
    """`[when, year, group]`. Exits are of the amounts guaranteed, as they stand at time 0."""

    deaths: Floats
    lapses: Floats
    maturities: Floats
    premiums: Floats
    commission: Floats
    expenses: Floats
    """At the prices of time 0."""

    @property
    def in_force(self) -> Floats:
        """The amounts guaranteed just before each of those exits."""
        exits = (self.deaths + self.lapses + self.maturities).swapaxes(0, 1)
        left = exits.reshape(-1, exits.shape[-1])[::-1].cumsum(axis=0)[::-1]
        return left.reshape(exits.shape).swapaxes(0, 1)


@attrs.frozen(eq=False, slots=False)
class Holders:
    """The policies of one part, with what each has at time 0, allowing for its count."""

    part: Part
    guaranteed: Floats
    """The sum assured and attaching bonus."""
    asset_shares: Floats

    @cached_property
    def places(self) -> tuple[Integers, Integers]:
        """Each one's contract, and its duration at time 0."""
        return places_of(self.part)

    @property
    def first_years(self) -> Integers:
        """The office's year of issue, or −1 for all that are in force."""
        return np.maximum(-self.places[1] // self.part.portfolio.calendar.steps, -1)

    @property
    def last_years(self) -> Integers:
        (contract, elapsed), contracts = self.places, self.part.portfolio.contracts
        return contracts.term[contract] + -elapsed // contracts.steps


def places_of(part: Part) -> tuple[Integers, Integers]:
    calendar = part.portfolio.calendar
    cohort, column = np.divmod(part.cell, len(calendar.contract))
    elapsed = -calendar.steps * part.portfolio.issue_years[cohort] - calendar.start[column]
    return calendar.contract[column], elapsed


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Groups:
    """Arrays are by group."""

    first_year: Integers
    last_year: Integers
    grows_with_prices: Flags
    asset_shares: Floats
    sums_assured: Floats
    """As a share of the amounts guaranteed."""
    actual: Flows
    assumed: Mapping[str, Flows]
    """On the best estimate, and under each stress of deaths or lapses."""
    are_merged: bool

    @cached_property
    def in_force(self) -> Floats:
        return self.actual.in_force

    def trading(self, year: int) -> Integers:
        """Those with any flow in a year."""
        return np.flatnonzero((self.first_year <= year) & (year <= self.last_year))

    def held(self, year: int) -> Integers:
        """Those in force at its start."""
        return np.flatnonzero((self.first_year < year) & (year <= self.last_year))


def grouped(holders: Sequence[Holders], most: int) -> tuple[list[Integers], bool]:
    """The group of each policy of each part, and whether unlike ones had to share."""

    def joined(column: Callable[[Holders], Any]) -> Any:
        return np.concatenate([np.broadcast_to(column(x), len(x.guaranteed)) for x in holders])

    guaranteed, first, last = (
        joined(attrgetter(x)) for x in ("guaranteed", "first_years", "last_years")
    )
    premiums = joined(
        lambda x: x.part.amounts["premium"] * ~x.part.portfolio.contracts.terms.paid_up[0]
    )
    to_come = premiums * (last - np.maximum(first, 0))
    invested = np.maximum(joined(attrgetter("asset_shares")), 0) + to_come
    # The timing of premiums matters less than the feature that decides the kink.
    features = np.array(
        [ratio(guaranteed, guaranteed + invested, 0.0), ratio(to_come, invested, 0.0) / 8]
    )
    keys = first, last, joined(lambda x: x.part.portfolio.grows_with_prices)
    group, count = np.empty(len(guaranteed), dtype=np.int64), 0
    for rows in rows_by(distinct(keys, len(group))[1]):
        group[rows] = count + alike(features[:, rows], guaranteed[rows], most)
        count = group[rows].max() + 1
    ends = np.cumsum([len(x.guaranteed) for x in holders])[:-1]
    return np.split(group, ends), bool(count < len(group))


def groups_of(
    holders: Sequence[Holders], most: int, assumed: Mapping[str, Lives], horizon: int
) -> tuple[Groups, list[Integers]]:
    """With the group of each policy."""
    group, are_merged = grouped(holders, most)
    count, years = (
        max(x.max() for x in group) + 1,
        max(horizon, *(x.last_years.max() for x in holders)) + 2,
    )
    first, last, grows = np.zeros((3, count), dtype=np.int64)
    shares, assured, guaranteed = np.zeros((3, count))
    tables = np.zeros((len(assumed) + 1, len(Flows._fields), 3, years, count))
    for own, each in zip(group, holders, strict=True):
        first[own], last[own] = each.first_years, each.last_years
        grows[own] = each.part.portfolio.grows_with_prices
        for total, amounts in (
            (shares, each.asset_shares),
            (guaranteed, each.guaranteed),
            (assured, each.part.amounts["benefit"]),
        ):
            total += np.bincount(own, amounts, count)
        summing = _Summing(each, own, years, count)
        tables[0] += summing.flows(lambda _, leg: leg.actual, as_paid=True)
        for table, lives in zip(tables[1:], assumed.values(), strict=True):
            table += summing.flows(lives)
    actual, *others = (Flows(*table) for table in tables)
    groups = Groups(
        first_year=first,
        last_year=last,
        grows_with_prices=grows > 0,
        asset_shares=shares,
        sums_assured=ratio(assured, guaranteed, 1.0),
        actual=actual,
        assumed=dict(zip(assumed, others, strict=True)),
        are_merged=are_merged,
    )
    return groups, group


@attrs.frozen(eq=False, slots=False)
class _Summing:
    """Policies of one group and duration are added first, and then placed in the office's years."""

    holders: Holders
    group: Integers
    years: int
    count: int

    @cached_property
    def _pairs(self) -> tuple[Integers, Integers]:
        return distinct([self.group, self.holders.places[1]], len(self.group))

    @cached_property
    def _positions(self) -> Integers:
        """`[pair, duration]`, in a flat table `[step, group]` whose last step takes the past."""
        example, contracts = self._pairs[0], self.holders.part.portfolio.contracts
        step, steps = (
            contracts.durations.T - self.holders.places[1][example, None],
            self.years * contracts.steps,
        )
        positions: Integers = (
            np.where((step >= 0) & (step < steps), step, steps) * self.count
            + self.group[example, None]
        )
        return positions

    def flows(self, lives: Lives, as_paid: bool = False) -> Floats:
        """`[kind, when, year, group]`."""
        holders, (contract, elapsed) = self.holders, self.holders.places
        portfolio = holders.part.portfolio
        steps, amounts = portfolio.calendar.steps, holders.part.amounts
        count = amounts["policy"] * (1 + portfolio.past_inflation) ** (
            np.maximum(elapsed, 0) / steps
        )
        units = {"benefit": holders.guaranteed, "premium": amounts["premium"], "policy": count}
        by_step = np.zeros((len(Flows._fields), (self.years * steps + 1) * self.count))
        for leg in portfolio.legs:
            left = lives(portfolio.contracts, leg)
            scale = ratio(1.0, left.in_force[np.maximum(elapsed, 0), contract], 0.0)
            for kind, per, values in _by_kind(leg, left, portfolio.as_paid if as_paid else None):
                shape = len(self._pairs[0]), values.shape[1]
                summed = (
                    sparse.csr_array((units[per] * scale, (self._pairs[1], contract)), shape)
                    @ values.T
                )
                by_step[Flows._fields.index(kind)] += np.bincount(
                    self._positions.ravel(), summed.ravel(), by_step.shape[1]
                )
        placed = by_step[:, : -self.count].reshape(-1, self.years, steps, self.count)
        placed[:2, 0, 0] = 0  # Deaths and lapses before time 0 have been paid.
        late = fractions(steps)
        weights = np.array(
            [[late == 0, (1 - late) * (late > 0), late]] * 3 + [[0 * late, 1 - late, late]] * 3
        )
        return np.einsum("kws,kysg->kwyg", weights, placed)  # type: ignore[no-any-return]


def _by_kind(leg: Leg, left: Decrements, as_paid: Any) -> Iterator[tuple[str, str, Floats]]:
    """Each kind's unit, and what is expected of one policy issued, `[duration, contract]`."""
    for flow in leg.flows:
        kind = {"death": "deaths", "survival": "maturities"}.get(flow.on, flow.kind)
        yield kind, flow.per, expected(as_paid(flow) if as_paid else flow, left)
        if flow.on == "death":
            yield "lapses", flow.per, flow.amounts * left.lapses

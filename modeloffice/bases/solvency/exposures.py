"""What the standard formula needs of a line. It adds up over lines, and no asset affects it."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import attrs

from modeloffice.arrays import Amount, Floats
from modeloffice.bases.liabilities import CashFlows
from modeloffice.bases.solvency.assets import AssetRisks
from modeloffice.bases.solvency.discounting import RateShocks
from modeloffice.bases.solvency.tables import Label, Scaled
from modeloffice.investment.assets.classes import OutgoAhead
from modeloffice.investment.investor import Holding
from modeloffice.scenarios.paths import Scenarios


class Amounts(dict[str, Amount]):
    """By name. One that is left out is nil.

    `best_estimate`, and its parts for the MCR: `non_linked`, and `linked` with the `units` added.
    The rise in it under each life stress and each market shock, by their names in the rules.
    The capital `at_risk`. For operational risk, `gross` best estimate and `premiums` of non-linked
    business, and `linked_expenses`.

    A ring-fenced fund's best estimate is its worth to the office, as a negative. It gives its own
    charges as `ring_fenced.…`, its `ring_fenced_margin`, and how much of its surplus is
    `estate_counted`. For the MCR, its benefits are `guaranteed` or `discretionary`.
    """

    def __missing__(self, name: str) -> Amount:
        return 0.0

    @classmethod
    def total(cls, parts: Sequence["Amounts"]) -> "Amounts":
        names = dict.fromkeys(name for part in parts for name in part)
        return cls({name: sum(part[name] for part in parts) for name in names})

    def times(self, factor: Amount) -> "Amounts":
        return Amounts({name: factor * amount for name, amount in self.items()})


class RunOff(NamedTuple):
    """What the risk margin needs of a line. It has no volatility adjustment."""

    amounts: Amounts
    """`[time, scenario]`."""
    patterns: Amounts
    """Those as the business in force at each date runs off, `[rate trial, date, years on]`."""


@attrs.frozen(eq=False)
class Exposures:
    amounts: Amounts
    """`[time, scenario]`."""
    run_offs: tuple[RunOff, ...]

    @classmethod
    def total(cls, parts: Sequence["Exposures"]) -> "Exposures":
        run_offs = tuple(line for part in parts for line in part.run_offs)
        return cls(Amounts.total([part.amounts for part in parts]), run_offs)


@attrs.frozen(eq=False)
class LineOnBlock:
    """A line on one block of scenarios, before its tables have met the curves."""

    outgo: Sequence[Scaled]
    amounts: Callable[[Mapping[str, Floats]], Amounts]
    """From the values of those tables, with the `other_values`, by name."""
    cash_flows: Callable[[], CashFlows]
    notes: tuple[str, ...] = ()
    outgo_ahead: tuple[OutgoAhead, ...] = ()
    figures: Mapping[str, Floats] = attrs.field(factory=dict)
    other_values: Mapping[Label, Floats] = attrs.field(factory=dict)


class StressedBook(Holding, Protocol):
    """What a line's `stressed_book(stressing)` gives."""

    @property
    def patterns(self) -> Amounts: ...

    def on(self, scenarios: Scenarios, shocks: RateShocks, funds: AssetRisks) -> LineOnBlock:
        """`funds` has the risks of the assets that back units."""

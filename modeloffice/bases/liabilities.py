"""What the office needs from a line of business. None of it depends on the asset mix."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Protocol

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.bases.realistic import RealisticBasis
from modeloffice.bases.regime import Regime
from modeloffice.bases.statutory.basis import StatutoryBasis
from modeloffice.bases.statutory.requirement import StatutoryReserve
from modeloffice.errors import InputError, SettingError
from modeloffice.investment.assets.classes import OutgoAhead
from modeloffice.investment.investor import Holding
from modeloffice.kinds import LINE_BASES
from modeloffice.library import Family
from modeloffice.notes import Caution
from modeloffice.products.timing import fractions
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.paths import Scenarios

_NEGLIGIBLE_LOSS = 0.005


@attrs.frozen(eq=False, slots=False)
class Liabilities:
    """Cash flows and reserves on one block of scenarios, each `[time, scenario]`.

    Reserves at a date include what is then due, on the business already in force.
    """

    cash_flows: Mapping[str, Floats]
    """By kind, on old and new business, from each date until the next. Income is positive."""
    realistic_reserve: Floats
    statutory: Any
    """What the regime needs for its reserve and margin: a `StatutoryReserve`, or `Exposures`."""
    term_weighted_reserve: Callable[[int], Floats]
    """The realistic reserve with each flow weighted by its term, raised to the power given."""
    notes: tuple[str, ...] = ()
    """Warnings that depend on the market at time 0."""
    outgo_ahead: tuple[OutgoAhead, ...] = ()
    """Of each line that can say, for bonds that are to match it."""
    late: Mapping[str, Floats] = attrs.field(factory=dict)
    """By kind, the cash flows weighted by how far through the year they fall. That much of them
    misses the year's return. Empty where all fall on the dates."""
    figures: Mapping[str, Floats] = attrs.field(factory=dict)
    """Of one line, any paths of its own that a run is to keep."""

    @classmethod
    def of(
        cls,
        scenarios: Scenarios,
        *,
        cash_flows: Mapping[str, Amount],
        realistic_reserve: Amount,
        statutory_reserve: Amount,
        required_margin: Amount,
        mean_term: Amount = None,
    ) -> "Liabilities":
        """From a user's own amounts. Each is a number, a column by time, or `[time, scenario]`."""

        def path(name: str, values: Amount) -> Floats:
            given, shape = np.asarray(values, dtype=float), scenarios.rpi.shape
            # A row would be repeated at every date, which is seldom what was meant.
            if given.shape not in ((), shape, (shape[0], 1)):
                raise InputError(
                    f"{name} has the shape {given.shape}. Give {shape}, with a row for each time "
                    f"from 0, or a column {(shape[0], 1)}."
                )
            if not np.isfinite(given).all():
                raise InputError(f"{name} has values that are not numbers. Give one at every date.")
            return np.broadcast_to(given, shape).copy()

        def term_weighted(power: int) -> Floats:
            if mean_term is None:
                raise SettingError("mean_term", "your own line has none. Give Liabilities.of one.")
            return realistic * path("mean_term", mean_term) ** power

        flows = {kind: path(f'cash_flows["{kind}"]', x) for kind, x in cash_flows.items()}
        realistic = path("realistic_reserve", realistic_reserve)
        statutory = path("statutory_reserve", statutory_reserve)
        margin = path("required_margin", required_margin)
        return cls(flows, realistic, StatutoryReserve(statutory, margin), term_weighted)

    @classmethod
    def total(cls, parts: Sequence["Liabilities"]) -> "Liabilities":
        if len(parts) == 1:
            return parts[0]
        nothing = np.zeros(parts[0].realistic_reserve.shape)

        def by_kind(flows: list[Mapping[str, Floats]]) -> dict[str, Floats]:
            kinds = dict.fromkeys(kind for each in flows for kind in each)
            return {kind: sum((x[kind] for x in flows if kind in x), nothing) for kind in kinds}

        return cls(
            by_kind([part.cash_flows for part in parts]),
            sum((part.realistic_reserve for part in parts), nothing),
            type(parts[0].statutory).total([part.statutory for part in parts]),
            lambda power: sum((part.term_weighted_reserve(power) for part in parts), nothing),
            tuple(note for part in parts for note in part.notes),
            tuple(each for part in parts for each in part.outgo_ahead),
            by_kind([part.late for part in parts]),
        )

    @cached_property
    def net_cash_flow(self) -> Floats:
        return sum(self.cash_flows.values(), np.zeros(self.realistic_reserve.shape))

    @cached_property
    def late_cash_flow(self) -> Floats:
        """The part of the net cash flow that counts as falling at the next date."""
        return sum(self.late.values(), np.zeros(self.realistic_reserve.shape))

    @cached_property
    def early_cash_flow(self) -> Floats:
        """The rest, which earns the whole year's return."""
        return self.net_cash_flow - self.late_cash_flow if self.late else self.net_cash_flow

    @cached_property
    def mean_term(self) -> Floats:
        """The discounted mean term of net outgo on the realistic basis; 0 with no reserve."""
        return ratio(self.term_weighted_reserve(1), self.realistic_reserve, otherwise=0.0)


@attrs.frozen(eq=False)
class CashFlows:
    """Flows by step, gathered into the office's years."""

    totals: dict[str, Floats]
    late: dict[str, Floats] = attrs.field(factory=dict)

    @classmethod
    def of(cls, kinds: Iterable[str], shape: tuple[int, ...]) -> "CashFlows":
        return cls({kind: np.zeros(shape) for kind in kinds})

    def add(self, kind: str, by_step: Floats, dates: slice = slice(None)) -> None:
        """`by_step` is `[step of the year, date, scenario]`."""
        total = self.totals[kind]
        if len(by_step) == 1:
            total[dates] += by_step[0]
            return
        total[dates] += by_step.sum(axis=0)
        late = np.einsum("f,fds->ds", fractions(len(by_step)), by_step)
        self.late.setdefault(kind, np.zeros(total.shape))[dates] += late

    def add_product(self, kind: str, shares: Floats, path: Floats, dates: slice) -> None:
        """Of two arrays `[date, step of the year, scenario]`. The first is usually a column."""
        steps, total = shares.shape[1], self.totals[kind]
        if steps == 1 or shares.shape[2] > 1:
            self.add(kind, (shares * path).swapaxes(0, 1), dates)
            return
        both = shares.swapaxes(1, 2) * np.array([np.ones(steps), fractions(steps)]) @ path
        total[dates] += both[:, 0]
        self.late.setdefault(kind, np.zeros(total.shape))[dates] += both[:, 1]

    def at_dates(self) -> Floats:
        """The net cash flow, with its late part moved to the next date."""
        net: Floats = np.sum(list(self.totals.values()), axis=0)
        for late in self.late.values():
            net -= late
            net[1:] += late[:-1]
        return net


def written_at_a_loss(line: str, loss: float, premiums: float, remedy: str) -> tuple[str, ...]:
    """A warning, if a year's new business costs more than the value of its premiums."""
    if not loss > _NEGLIGIBLE_LOSS * premiums:
        return ()
    return (
        Caution(
            f"{line}: new business is written at a loss. At today's yields a year's sales cost "
            f"{loss:,.0f} more than they bring in, which is {loss / premiums:.1%} of their "
            f"premiums. {remedy}"
        ),
    )


@attrs.frozen
class Valuation:
    """The terms on which an office values each of its lines."""

    years: int
    new_business_years: int
    """New business is written at each time before this one."""
    realistic: RealisticBasis
    statutory: Regime
    market: Market | None = None
    """The opening curves, where the regime asks for them."""

    @property
    def net_premium(self) -> StatutoryBasis:
        """The statutory basis, for what works only on that of the 1990s."""
        if not isinstance(self.statutory, StatutoryBasis):
            raise InputError("This needs the statutory basis of the 1990s.")
        return self.statutory


class Book(Holding, Protocol):
    """A line with all the work done that no scenario affects."""

    def liabilities(self, scenarios: Scenarios) -> Liabilities: ...


class BusinessLine(Protocol):
    """Anything that an office can hold."""

    @property
    def name(self) -> str: ...

    def book(self, valuation: Valuation) -> Book: ...


def by_name(lines: Iterable[BusinessLine]) -> dict[str, BusinessLine]:
    """A repeated name gets a number."""
    named: dict[str, BusinessLine] = {}
    for number, line in enumerate(lines, 1):
        named[f"{line.name} ({number})" if line.name in named else line.name] = line
    return named


class LineBasis:
    """The base of the reserving bases that belong to one line, not to the whole office."""

    family: ClassVar[Family] = Family("basis for a line", LINE_BASES, "bases")

"""Pricing policies and summing them into portfolios: in force, stationary and new."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import attrs
import numpy as np

from modeloffice.arrays import Amount, Flags, Floats, Integers
from modeloffice.bases.life.pricing import NO_PREMIUM_MEETS_TARGET, new_policies, prices_of
from modeloffice.products.assumptions import Reinsurance
from modeloffice.products.grouping import distinct, rows_by
from modeloffice.products.life.contracts import Contracts, contracts_of
from modeloffice.products.life.legs import SECOND
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.life.product import LifeProduct
from modeloffice.products.life.terms import Terms
from modeloffice.products.policies import Policies
from modeloffice.products.timing import Calendar
from modeloffice.scenarios.curves.market import Market

_MOST_CELLS = 4_000_000
_CELLS_A_STEP = 8
"""A portfolio's columns × years × the greater of its years and this many cells a step is bounded,
and so is the memory that valuing it takes."""


@attrs.frozen(eq=False)
class Part:
    """Some policies, and the portfolio that they add up to."""

    rows: Integers | slice
    portfolio: Portfolio
    cell: Integers
    """Each policy's position in the portfolio's totals, taken flat."""
    amounts: Mapping[str, Floats]
    """What each adds to those totals."""


@attrs.frozen(eq=False)
class _Columns:
    """The distinct terms and steps of issue among some policies, in order."""

    terms: Terms
    start: Integers
    position: Integers
    """Of each policy's."""

    @classmethod
    def of(cls, terms: Terms, elapsed: Integers) -> "_Columns":
        start = -elapsed
        start -= start // terms.steps * terms.steps  # numpy's remainder is far slower.
        examples, position = distinct([*terms.columns().values(), start], len(terms))
        return cls(terms.take(examples), start[examples], position)

    def in_parts(self) -> Iterator[tuple[Integers | slice, "_Columns"]]:
        """Policies of one shape, with few enough columns to work together."""
        shape, years = distinct(self.terms.shape_columns(), len(self.terms))[1], self.terms.term + 1
        cells, edges = years * np.maximum(years, _CELLS_A_STEP * self.terms.steps), [0]
        while (first := edges[-1]) < len(cells):
            ahead = slice(first, first + _MOST_CELLS // cells[first])
            widest = np.maximum.accumulate(cells[ahead])
            fits = widest * np.arange(1, len(widest) + 1) <= _MOST_CELLS
            edges.append(first + int(np.sum(fits & (shape[ahead] == shape[first]))))
        if len(edges) == 2:
            yield slice(None), self
            return
        part = np.repeat(np.arange(len(edges) - 1), np.diff(edges))[self.position]
        for rows, (first, stop) in zip(rows_by(part), pairwise(edges), strict=True):
            own = slice(first, stop)
            yield rows, _Columns(self.terms.take(own), self.start[own], self.position[rows] - first)


@attrs.frozen(eq=False)
class Summing:
    """A line's terms of business, and what its portfolios are for."""

    product: LifeProduct
    steps: int
    past_inflation: float
    reinsurance: Reinsurance
    market: Market | None
    years: int
    stripped: bool = True
    """Whether they need the stripped premium, which takes a profit test of every contract."""

    def in_force(self, policies: Policies) -> Iterator[Part]:
        terms, elapsed = self.product.terms_of(policies, self.steps), policies.elapsed(self.steps)
        growth = self.product.growth_so_far(terms, np.maximum(elapsed, 0), self.past_inflation)
        benefit = policies.benefit / growth
        for rows, columns in _Columns.of(terms, elapsed).in_parts():
            own = policies if isinstance(rows, slice) else policies.take(rows)
            part = self._part(own, columns, benefit[rows], own.count)
            _refuse_the_dead(own, part)
            yield attrs.evolve(part, rows=rows)

    def past_policies(self) -> Policies:
        """One written in each past year."""
        term = self.product.terms_of(new_policies(self.product, np.array([0])), self.steps).term[0]
        return new_policies(self.product, np.arange(1, term + 1))

    def stationary(self, volume: float) -> Part:
        """The same number written in each past year, with amounts scaled by that year's prices."""
        policies = self.past_policies()
        level = np.power(1.0 + self.past_inflation, -policies.duration)
        policies = attrs.evolve(policies, premium=policies.premium * level)
        columns = self._columns(policies)
        return self._part(policies, columns, policies.benefit * level, volume, as_written=True)

    def new(self, volumes: Floats) -> Part:
        """A cohort at each time from 0, with amounts scaled by the scenario's prices at issue."""
        policies = new_policies(self.product, -np.arange(len(volumes)))
        columns = self._columns(policies)
        return self._part(policies, columns, policies.benefit, volumes, grows_with_prices=True)

    def _columns(self, policies: Policies) -> _Columns:
        terms = self.product.terms_of(policies, self.steps)
        return _Columns.of(terms, policies.elapsed(self.steps))

    def _part(
        self, policies: Policies, columns: _Columns, benefit: Floats, count: Amount, **kind: bool
    ) -> Part:
        contracts, contract = contracts_of(
            self.product, policies, columns.terms, self.reinsurance, columns.position
        )
        elapsed = policies.elapsed(self.steps)
        level = np.power(
            1.0 + self.past_inflation, -np.arange(max(elapsed.max(), 0) + 1) / self.steps
        )
        amounts = {"policy": level.take(elapsed, mode="clip"), "benefit": benefit}
        wanted = (elapsed <= 0) | (bool(kind) or _has_premiums_to_come(contracts))
        amounts |= self._premiums(policies, contracts, contract[columns.position], amounts, wanted)
        amounts = {per: values * count for per, values in amounts.items()}

        issue_year = -elapsed // self.steps
        cohorts, cohort = distinct([issue_year], policies.size)
        order, column = distinct([columns.start, contract], len(contract))
        shape, cell = (len(cohorts), len(order)), cohort * len(order) + column[columns.position]
        totals = {
            per: np.bincount(cell, values, shape[0] * shape[1])
            .astype(float, copy=False)
            .reshape(shape)
            for per, values in amounts.items()
        }
        calendar = Calendar(self.steps, contract[order], columns.start[order])
        portfolio = Portfolio(
            contracts,
            calendar,
            self.years,
            issue_year[cohorts],
            totals,
            self.past_inflation,
            **kind,
        )
        return Part(slice(None), portfolio, cell, amounts)

    def _premiums(
        self,
        policies: Policies,
        contracts: Contracts,
        contract: Integers,
        amounts: Mapping[str, Floats],
        wanted: Flags,
    ) -> dict[str, Floats]:
        """Each policy's, at issue. One that is past and has no effect is not priced."""
        premium, unknown = np.fmax(policies.premium, 0.0), np.isnan(policies.premium) & wanted
        if not (wanted.any() and (self.stripped or unknown.any())):
            return dict.fromkeys(("premium", "stripped")[: 1 + self.stripped], premium)
        prices, sizes = prices_of(contracts, self.market), (amounts["benefit"], amounts["policy"])
        if unknown.any():
            premium = np.where(unknown, prices.office_rates().premium(contract, *sizes), premium)
            policies.refuse(np.isnan(premium), lambda _: NO_PREMIUM_MEETS_TARGET)
        # A reserve takes no credit for premiums that will not be received.
        stripped = np.fmin(prices.stripped_rates().premium(contract, *sizes), premium)
        return {"premium": premium, "stripped": stripped}


def with_benefits(part: Part, benefits: Floats) -> Part:
    """The same policies, with other amounts of benefit."""
    totals = part.portfolio.totals
    summed = np.bincount(part.cell, benefits, totals["benefit"].size).astype(float)
    summed = summed.reshape(totals["benefit"].shape)
    portfolio = attrs.evolve(part.portfolio, totals={**totals, "benefit": summed})
    return attrs.evolve(part, portfolio=portfolio, amounts={**part.amounts, "benefit": benefits})


def _has_premiums_to_come(contracts: Contracts) -> bool:
    """Or anything that is worked from them."""
    return any(x.per == "premium" and x.amounts[1:].any() for x in contracts.legs[0].flows)


def _refuse_the_dead(policies: Policies, part: Part) -> None:
    portfolio, terms = part.portfolio, part.portfolio.contracts.terms
    surviving = np.min([portfolio.surviving(leg.actual) for leg in portfolio.legs], axis=0)

    def problem(row: int) -> str:
        ages = f"age {policies.entry_age[row] + policies.duration[row]}"
        if terms.has_second_life[0]:
            contract = portfolio.calendar.contract[part.cell[row] % surviving.shape[1]]
            second = portfolio.contracts.life(SECOND)[0][contract] + policies.duration[row]
            ages += f", or {second} for the second life,"
        return (
            f"{ages} is off the table: no one lives so long on this mortality. "
            "Correct the entry age or duration."
        )

    if surviving.min() < 1e-280:
        policies.refuse(surviving.ravel()[part.cell] < 1e-280, problem)

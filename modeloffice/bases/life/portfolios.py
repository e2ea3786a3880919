"""Pricing policies and summing them into portfolios: in force, stationary and new."""

from collections.abc import Iterator, Mapping, Sequence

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
        for rows in _in_parts(terms, elapsed):
            own = (
                (policies, terms)
                if isinstance(rows, slice)
                else (policies.take(rows), terms.take(rows))
            )
            part = self._part(*own, benefit[rows], own[0].count)
            _refuse_the_dead(own[0], part)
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
        terms = self.product.terms_of(policies, self.steps)
        return self._part(policies, terms, policies.benefit * level, volume, as_written=True)

    def new(self, volumes: Floats) -> Part:
        """A cohort at each time from 0, with amounts scaled by the scenario's prices at issue."""
        policies = new_policies(self.product, -np.arange(len(volumes)))
        terms = self.product.terms_of(policies, self.steps)
        return self._part(policies, terms, policies.benefit, volumes, grows_with_prices=True)

    def _part(
        self, policies: Policies, terms: Terms, benefit: Floats, count: Amount, **kind: bool
    ) -> Part:
        contracts, contract = contracts_of(self.product, policies, terms, self.reinsurance)
        elapsed = policies.elapsed(self.steps)
        level = np.power(
            1.0 + self.past_inflation, -np.arange(max(elapsed.max(), 0) + 1) / self.steps
        )
        amounts = {"policy": level[np.maximum(elapsed, 0)], "benefit": benefit}
        wanted = (elapsed <= 0) | (bool(kind) or _has_premiums_to_come(contracts))
        amounts |= self._premiums(policies, contracts, contract, amounts, wanted)
        amounts = {per: values * count for per, values in amounts.items()}

        issue_year, start = np.divmod(-elapsed, self.steps)
        cohorts, cohort = distinct([issue_year], policies.size)
        columns, column = distinct([start, contract], policies.size)
        shape, cell = (len(cohorts), len(columns)), cohort * len(columns) + column
        totals = {
            per: np.bincount(cell, values, shape[0] * shape[1]).astype(float).reshape(shape)
            for per, values in amounts.items()
        }
        calendar = Calendar(self.steps, contract[columns], start[columns])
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
        premium, unknown = np.nan_to_num(policies.premium), np.isnan(policies.premium) & wanted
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


def _in_parts(terms: Terms, elapsed: Integers) -> Sequence[Integers | slice]:
    """Rows of one shape, with few enough columns to work together."""
    examples, column = distinct([*terms.columns().values(), elapsed % terms.steps], len(terms))
    columns = terms.take(examples)
    shape = distinct(columns.shape_columns(), len(columns))[1]
    years, part, first = columns.term + 1, np.empty(len(columns), dtype=np.int64), 0
    cells = years * np.maximum(years, _CELLS_A_STEP * terms.steps)
    while first < len(columns):
        ahead = slice(first, first + _MOST_CELLS // cells[first])
        widest = np.maximum.accumulate(cells[ahead])
        fits = (widest * np.arange(1, len(widest) + 1) <= _MOST_CELLS) & (
            shape[ahead] == shape[first]
        )
        part[first : first + fits.sum()], first = first, first + fits.sum()
    return rows_by(part[column]) if part[-1] else [slice(None)]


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

"""A line's business in force, run off on steady assumptions for an appraisal."""

from collections.abc import Iterable, Iterator
from typing import Protocol

import attrs
import numpy as np
import pandas as pd

from modeloffice.analyses.appraisal.allowance import AppraisalBasis, BestEstimate
from modeloffice.analyses.appraisal.methods import Profits, by_year
from modeloffice.arrays import Floats
from modeloffice.bases.liabilities import Book, CashFlows
from modeloffice.bases.statutory.basis import StatutoryBasis
from modeloffice.bases.unit_linked.book import PEPBook
from modeloffice.bases.unit_linked.outlook import guarantee_values
from modeloffice.errors import InputError
from modeloffice.limits import MAX_YEARS
from modeloffice.products.timing import fractions
from modeloffice.products.unit_linked.cohorts import COUNT, FUND, PREMIUM, Ahead
from modeloffice.products.unit_linked.flows import CohortPaths, Margins, kinds_of, project
from modeloffice.scenarios.paths import Scenarios
from modeloffice.scenarios.series import index_from

_USUAL_ASSETS = ("cash", "gilts", "index_linked", "equity", "property")
_NEGLIGIBLE = 1e-13


@attrs.frozen(eq=False)
class Projection:
    profits: Profits
    table: pd.DataFrame
    """How the profits arise, with a row for each year."""
    last_date: int
    """That of the last cash flow, and at least 1."""
    opening_reserve: float = 0.0
    """The reserve whose release is in the profits."""


class RunOff(Protocol):
    def best_estimate(self, best: BestEstimate) -> Projection: ...

    def risk_neutral(self, basis: AppraisalBasis, expected: Projection) -> Projection: ...

    def guarantee_cost(self, best: BestEstimate) -> float:
        """The value at time 0 of options that a steady projection cannot show."""

    def net_cash_flow(self, scenarios: Scenarios) -> Floats: ...


def steady_scenario(
    assets: Iterable[str], earned: float, inflation: float, years: int, earnings_growth: float = 0
) -> Scenarios:
    """Every asset earns and yields the same."""
    level = np.ones((years + 1, 1))
    returns = np.vstack([[0.0], earned * level[1:]])
    names = dict.fromkeys((*_USUAL_ASSETS, *assets))
    real_yield = (1 + earned) / (1 + inflation) - 1
    return Scenarios(
        rpi=index_from(np.log1p(inflation * level)),
        earnings=index_from(np.log1p(earnings_growth * level)),
        returns=dict.fromkeys(names, returns),
        yields=dict.fromkeys(names, earned * level) | {"index_linked": real_yield * level},
    )


def _too_long() -> InputError:
    return InputError(f"the business does not run off within {MAX_YEARS} years. Shorten it.")


@attrs.frozen(eq=False)
class UnitRunOff:
    """PEPs, as Smith values them: charges less expenses, with no reserve beyond the units."""

    book: PEPBook

    def lapse_rate(self, earned: float) -> float | None:
        product = self.book.product
        if len(set(product.lapses)) > 1:
            return None
        return (
            1 - product.share_staying(np.array(0), product.experience.lapse_factor, earned).item()
        )

    def best_estimate(self, best: BestEstimate) -> Projection:
        earned = best.earned_return
        return self._projection(earned, best.expense_inflation, Margins(), earned)

    def risk_neutral(self, basis: AppraisalBasis, expected: Projection) -> Projection:
        margins = Margins(
            extra_lapses=basis.extra_lapses,
            premium_growth=basis.neutral_growth,
            lapses_at_return=basis.best.earned_return,
        )
        # Within a year expenses keep their real rate, so that the methods agree at either timing.
        best, inflation = basis.best, basis.neutral_inflation
        within_year = (1 + best.earned_return) * (1 + basis.extra_inflation) - 1
        return self._projection(best.risk_free_rate, inflation, margins, within_year)

    def guarantee_cost(self, best: BestEstimate) -> float:
        product, discount = self.book.product, 1 / (1 + best.risk_free_rate)
        cost = 0.0
        for paths in self._cohorts(best.risk_free_rate, best.expense_inflation, Margins()):
            if guarantees := paths.cohort.guarantees:
                dates, steps = paths.dates.stop - paths.dates.start, paths.plan.steps
                ahead = [
                    Ahead.of(x.actual[:, :, None], steps, dates, x.on_death) for x in guarantees
                ]
                volatility = self.book.basis.fund_volatility(product)
                for _, value in guarantee_values(paths, ahead, discount, volatility):
                    cost += value[0, 0] * discount**paths.dates.start
        return cost

    def net_cash_flow(self, scenarios: Scenarios) -> Floats:
        return self.book.cash_flow_at_dates(scenarios)

    @property
    def _years(self) -> int:
        plans = (cohort.plan for cohort in self.book.cohorts)
        years = max([1, *(plan.issue_year + plan.term + (plan.steps > 1) for plan in plans)])
        if years > MAX_YEARS:
            raise _too_long()
        return years

    def _cohorts(self, earned: float, inflation: float, margins: Margins) -> list[CohortPaths]:
        product = self.book.product
        scenario = steady_scenario(product.fund, earned, inflation, self._years)
        return list(project(self.book.cohorts, scenario, margins))

    def _projection(
        self, earned: float, inflation: float, margins: Margins, expense_rate: float
    ) -> Projection:
        """`expense_rate` takes expenses back to the start of their year."""
        cohorts, product = self._cohorts(earned, inflation, margins), self.book.product
        steps = cohorts[0].plan.steps if cohorts else 1
        names = ("policies", "fund", "units_bought", "benefits", *kinds_of(product))
        totals = {name: np.zeros((self._years + 1) * steps) for name in names}
        for paths in cohorts:
            for name, amounts in (*_unit_account(paths), *paths.cash_flows()):
                totals[name][steps * paths.dates.start : steps * paths.dates.stop] += amounts[:, 0]

        def in_year(name: str, rate: float = 0.0) -> Floats:
            """What is for a step just ended belongs to that step's year."""
            late = name in ("fees", "benefits", "death_claims")
            by_step = totals.get(name, totals["fees"] * 0)[late:][: self._years * steps].reshape(
                -1, steps
            )
            amounts: Floats = by_step @ (1 + rate) ** -(fractions(steps) + late / steps)
            return amounts

        income = ("fees", "initial_charges", "commission", "death_claims")
        earnings = np.sum([in_year(kind, earned) for kind in income], axis=0)
        earnings[0] += totals["fees"][0]
        fund, invested = totals["fund"][::steps], in_year("fund") + in_year("units_bought")
        table = {
            "policies": totals["policies"][::steps][:-1],
            "opening_fund": fund[:-1],
            "units_bought": in_year("units_bought"),
            "investment_return": invested * ((1 + earned) ** (1 / steps) - 1),
            "fees": in_year("fees"),
            "benefits": in_year("benefits"),
            "closing_fund": fund[1:],
            "initial_charges": in_year("initial_charges"),
            "commission": 0 - in_year("commission"),
            "expenses": 0 - in_year("expenses"),
            **({"death_claims": 0 - in_year("death_claims")} if "death_claims" in totals else {}),
            "fees_due_now": np.pad(totals["fees"][:1], (0, len(earnings) - 1)),
        }
        profits = Profits(earnings, 0 - in_year("expenses", expense_rate))
        return Projection(profits, by_year(table), self._years)


def _unit_account(paths: CohortPaths) -> Iterator[tuple[str, Floats]]:
    """By row, the policies and units that continue, the units then bought, and those paid out."""
    actual, plan = paths.cohort.actual, paths.plan
    written = 1 - paths.on_rows(plan.is_new & (plan.rows <= plan.first_row))
    fund = paths.fund(actual.continuing) * paths.staying * written
    yield "policies", paths.on_rows(actual.continuing[COUNT]) * paths.staying
    yield "fund", fund
    yield "benefits", paths.fund(actual.held) * paths.stayed - fund
    for unit in (FUND, PREMIUM):
        premiums = paths.on_rows(actual.continuing[unit]) * paths.premiums(unit)
        yield "units_bought", (1 - plan.product.initial_charge) * premiums


@attrs.frozen(eq=False)
class ReservedRunOff:
    """Any other line. Its earnings are the statutory surplus that emerges, before expenses."""

    book: Book
    statutory: StatutoryBasis
    assets: tuple[str, ...]
    """Those that the line may ask the scenarios for, besides the usual ones."""
    earnings_growth: float

    def best_estimate(self, best: BestEstimate) -> Projection:
        earned, inflation = best.earned_return, best.expense_inflation
        scenario = steady_scenario(self.assets, earned, inflation, MAX_YEARS, self.earnings_growth)
        liabilities = self.book.liabilities(scenario)
        reliable = np.array([self.statutory.reliable_share * earned])
        reserve = np.array([liabilities.statutory.at(t, reliable)[0] for t in range(MAX_YEARS + 1)])
        lost = {kind: late * earned / (1 + earned) for kind, late in liabilities.late.items()}
        flows = {
            kind: (each - lost.get(kind, 0.0))[:, 0]
            for kind, each in liabilities.cash_flows.items()
            if each.any()
        }
        size = np.abs([reserve[:, 0], *flows.values()]).sum(axis=0) / scenario.price_index[:, 0]
        dates = np.flatnonzero(size > _NEGLIGIBLE * size.max()).max(initial=0) + 1
        if dates > MAX_YEARS:
            raise _too_long()

        flows = {kind: amounts[:dates] for kind, amounts in flows.items()}
        opening, closing = reserve[:dates, 0], reserve[1 : dates + 1, 0]
        expenses = 0 - flows.pop("expenses", np.zeros(dates))
        earnings = sum(flows.values(), opening - closing / (1 + earned))
        table = {
            "opening_reserve": opening,
            **{kind: 0 - each if each.sum() < 0 else each for kind, each in flows.items()},
            "closing_reserve": closing,
            "earnings": earnings,
            "expenses": expenses,
        }
        profits = Profits(earnings, expenses)
        return Projection(
            profits, by_year(table), max(int(dates) - (not lost), 1), float(opening[0])
        )

    def risk_neutral(self, basis: AppraisalBasis, expected: Projection) -> Projection:
        """There are no units to grow more slowly, so the expected profits are themselves cut."""
        time = np.arange(len(expected.table))
        staying = (1 - basis.extra_lapses) ** time
        earnings = expected.profits.earnings * staying * (1 + basis.neutral_growth) ** time
        expenses = expected.profits.expenses * staying * (1 + basis.extra_inflation) ** time
        table = {"share_staying": staying, "earnings": earnings, "expenses": expenses}
        return attrs.evolve(expected, profits=Profits(earnings, expenses), table=by_year(table))

    def guarantee_cost(self, best: BestEstimate) -> float:
        return 0.0

    def net_cash_flow(self, scenarios: Scenarios) -> Floats:
        liabilities = self.book.liabilities(scenarios)
        return CashFlows(dict(liabilities.cash_flows), dict(liabilities.late)).at_dates()

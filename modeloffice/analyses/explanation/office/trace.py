"""One scenario of an office."""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from modeloffice.analyses.explanation.tracing import Tracing
from modeloffice.arrays import Amount, Floats
from modeloffice.bases.liabilities import Liabilities
from modeloffice.bases.solvency.basis import SolvencyBasis
from modeloffice.bases.statutory.basis import StatutoryBasis
from modeloffice.bases.statutory.requirement import MarginRequirement
from modeloffice.investment.outcomes import NEVER
from modeloffice.office.office import Office
from modeloffice.office.projection import OfficeProjector, Year
from modeloffice.scenarios.paths import Scenarios


@attrs.frozen(eq=False, slots=False)
class Trace(Tracing):
    """It ends at the horizon, or in the year of a wind-up."""

    office: Office

    @cached_property
    def scenario(self) -> Scenarios:
        return self.block.select(self.position)

    @cached_property
    def projector(self) -> OfficeProjector:
        return self.office.projector_of(Liabilities.total(list(self.lines.values())), self.block)

    @cached_property
    def lines(self) -> dict[str, Liabilities]:
        return dict(
            zip(
                self.office.lines_by_name(),
                self.office.liabilities_by_line(self.block),
                strict=True,
            )
        )

    @cached_property
    def years(self) -> list[Year]:
        years = []
        with np.errstate(over="ignore", invalid="ignore"):
            for year in self.projector.years(self.office.strategy):
                years.append(year)
                if self.office.ruin_rule.ends_trading and self.pick(year.ruin_year) != NEVER:
                    break
        return years

    @property
    def ruin_year(self) -> int | None:
        year = int(self.pick(self.years[-1].ruin_year))
        return None if year == NEVER else year

    @property
    def is_wound_up(self) -> bool:
        return self.office.ruin_rule.ends_trading and self.ruin_year is not None

    def by_year(self, figure: Callable[[Year], Amount]) -> Floats:
        return self.picked(map(figure, self.years))

    def path(self, paths: Floats) -> Floats:
        """This scenario's column of a block's `[time, scenario]`."""
        return self.by_year(lambda year: paths[year.sheet.year])

    @cached_property
    def reliable_yields(self) -> Floats:
        """At each date, on the mix of the year just ended. Infinite where no reserve needs one."""
        requirement = self.projector.requirement
        if not (isinstance(requirement, MarginRequirement) and requirement.statutory.curves):
            return np.full(len(self.years), np.inf)
        mixes = [year.mix for year in (self.years[0], *self.years[:-1])]
        return self.picked(requirement.reliable_yield(t, mix, {}) for t, mix in enumerate(mixes))

    @property
    def net_premium(self) -> StatutoryBasis:
        return self.office.valuation(self.block.years).net_premium

    @property
    def solvency_basis(self) -> SolvencyBasis | None:
        return basis if isinstance(basis := self.office.statutory, SolvencyBasis) else None

    @property
    def growth_to_horizon(self) -> Floats:
        """What a dividend of 1 at each date grows to."""
        index = self.projector.scenarios.accumulation(self.office.reinvest_in)[:, self.position]
        growth: Floats = index[-1] / index[: len(self.years)]
        return growth

    def economy(self) -> pd.DataFrame:
        """Prices, returns and valuation rates, and the mix chosen for the year ahead."""
        columns = {
            "price_index": self.path(self.block.price_index),
            "return_on_mix": np.append(np.nan, self.returns),
            "reinvestment_return": self.path(
                self.projector.scenarios.returns_on(self.office.reinvest_in)
            ),
        }
        columns["reinvestment_return"][0] = np.nan
        if np.isfinite(self.reliable_yields).all():
            caps = self.net_premium.caps
            columns["reliable_yield"] = self.reliable_yields
            columns["valuation_rate"] = np.minimum(self.reliable_yields, caps["fixed"])
            columns["real_valuation_rate"] = np.minimum(self.reliable_yields, caps["prices"])
        return self.frame(columns | self.shares())

    def revenue_account(self) -> pd.DataFrame:
        """From one balance sheet to the next. The dividend falls at the start."""
        assets = self.by_year(lambda year: year.sheet.assets)
        cash_flows = self.projector.liabilities.cash_flows
        at_start = {
            "dividend": -self.by_year(lambda year: year.dividend),
            **{kind: self.path(amounts) for kind, amounts in cash_flows.items()},
            "dealing_costs": -self.by_year(lambda year: year.dealing_cost),
        }
        account = self.account(
            assets, at_start, self.path(self.projector.liabilities.late_cash_flow)[:-1]
        )
        if self.office.tax.rate:
            account.insert(
                len(account.columns) - 1, "tax", 0 - self.by_year(lambda year: year.tax)[1:]
            )
        return account

    def balance_sheet(self) -> pd.DataFrame:
        """Just before each date's dividend and cash flows."""
        names = ("assets", "statutory_reserve", "required_margin", "guarantee_fund", "room")
        columns = {
            name: np.array([self.pick(getattr(year.sheet, name)) for year in self.years])
            for name in (*names, "realistic_reserve")
        }
        columns["statutory_surplus"] = columns["assets"] - columns["statutory_reserve"]
        columns["realistic_surplus"] = columns["assets"] - columns["realistic_reserve"]
        for name in self.years[0].sheet.figures:
            columns[name] = self.picked(year.sheet.figures[name] for year in self.years)
        return self.frame(columns)

    def dividend_steps(self) -> pd.DataFrame:
        """The policy's own workings, then the solvency limit, and what shareholders have had."""
        paying = self.years[1:]
        workings = dict.fromkeys(step for year in paying for step in year.proposal.workings)
        columns = {
            step: np.array([self.pick(y.proposal.workings.get(step, np.nan)) for y in paying])
            for step in workings
        }
        columns["proposed_dividend"] = self.by_year(lambda year: year.proposal.dividend)[1:]
        columns["room"] = self.by_year(lambda year: year.sheet.payable)[1:]
        columns["dividend"] = self.by_year(lambda year: year.dividend)[1:]
        columns["payout_so_far"] = self.by_year(lambda year: year.payout)[1:]
        columns["rolled_up_to_horizon"] = columns["payout_so_far"] * self.growth_to_horizon[1:]
        return self.frame(columns, 1)

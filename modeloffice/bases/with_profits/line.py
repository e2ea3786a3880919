"""A line of with-profits business, which is one ring-fenced fund."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any, cast

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Floats, Integers, ratio
from modeloffice.bases.liabilities import Valuation
from modeloffice.bases.life.line import Line
from modeloffice.bases.life.portfolios import with_benefits
from modeloffice.bases.life.values import add_values
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.bases.policy_line import PolicyLine
from modeloffice.bases.solvency.basis import SolvencyBasis
from modeloffice.bases.solvency.discounting import BASE
from modeloffice.bases.solvency.exposures import Amounts
from modeloffice.bases.solvency.stressing import RateChange, Stressing
from modeloffice.bases.with_profits.books import (
    UNSHOCKED,
    StressedWithProfitsBook,
    WithProfitsBook,
    at_time_0,
    patterns_of,
)
from modeloffice.bases.with_profits.fund import FundProjection, RingFencedFund
from modeloffice.bases.with_profits.groups import DUE, Holders, Lives, groups_of, places_of
from modeloffice.bases.with_profits.guarantees import WithProfitsBasis
from modeloffice.bases.with_profits.past import past_asset_shares, past_bonuses
from modeloffice.errors import InputError, SettingError
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.lives.decrements import Decrements
from modeloffice.notes import Caution
from modeloffice.products.life.contracts import Contracts
from modeloffice.products.life.legs import Leg
from modeloffice.products.policies import Policies
from modeloffice.products.with_profits.endowment import WithProfitsEndowment
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.paths import Scenarios

_ROW_FIELDS = ("attaching_bonus", "asset_share")
OPENING_FIGURES = (
    *("assets", "asset_shares", "cost_of_guarantees", "estate"),
    *("future_charges", "future_transfers", "best_estimate"),
)


def _lives(change: RateChange, contracts: Contracts, leg: Leg) -> Decrements:
    deaths = contracts.death_rates(leg.lives, lambda _, rates: change.death_rates(rates))
    return Decrements.from_rates(
        deaths, contracts.lapse_rates(contracts.product.lapses, change.lapse_rates)
    )


@attrs.frozen(eq=False, slots=False)
class WithProfitsLine(PolicyLine[WithProfitsEndowment]):
    products = WithProfitsEndowment

    fund_assets: float | None = attrs.field(default=None, validator=checks.amount, kw_only=True)
    """The fund's at time 0. By default, just enough to leave no estate."""
    bonds: BondClasses = checks.part(BondClasses, kw_only=True)
    basis: WithProfitsBasis = checks.part(WithProfitsBasis, kw_only=True)
    market: Market | None = attrs.field(default=None, kw_only=True)
    """The opening curves, for a product that is priced on them."""
    _books: dict[Any, Any] = attrs.field(factory=dict, init=False, repr=False)

    @classmethod
    def from_study(
        cls, product: WithProfitsEndowment, in_force: Any, **settings: Any
    ) -> "WithProfitsLine":
        if not isinstance(settings.get("basis"), WithProfitsBasis | None):
            raise InputError('basis: this one is not for a with-profits fund. Use "with-profits".')
        return cls(product, in_force, **settings)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.reinsurance.share:
            raise SettingError(
                "reinsurance", "a with-profits fund cannot be reinsured here. Remove it."
            )
        if isinstance(self.product.fund, Mapping):
            self.basis.fund_volatility(self.product.fund)

    @cached_property
    def _sums_assured(self) -> Line:
        """The same policies with no bonuses. Stationary ones are listed, with their past exits
        paid."""
        same = {
            name: getattr(self, name) for name in ("name", "past_inflation", "timing", "market")
        }
        line = Line(self.product, self.in_force, self.new_business, **same)
        return (
            attrs.evolve(line, in_force=line.stationary_policies())
            if self.in_force == "stationary"
            else line
        )

    def _given(self, name: str) -> Floats:
        """A column of the file, with NaN where it gives none."""
        policies = cast(Policies, self._sums_assured.in_force)
        given: Floats = getattr(policies, name, np.nan) * policies.count
        return given

    def holders(self, years: int = 0, new_business_years: int = 0) -> list[Holders]:
        holders, line = [], self._sums_assured
        for part in line.opening_parts(years, stripped=False):
            is_in_force = places_of(part)[1] > 0
            bonuses, shares = (
                np.where(is_in_force, self._given(name)[part.rows], 0.0) for name in _ROW_FIELDS
            )
            guaranteed = part.amounts["benefit"] + np.where(
                np.isnan(bonuses), past_bonuses(self.product, part), bonuses
            )
            if np.isnan(shares).any():
                shares = np.where(
                    np.isnan(shares), past_asset_shares(self.product, part, guaranteed), shares
                )
            holders.append(Holders(part, guaranteed, shares))
        for part in line.new_parts(years, new_business_years):
            holders.append(Holders(part, part.amounts["benefit"], np.zeros(len(part.cell))))
        return holders

    def fund(
        self, years: int, new_business_years: int, changes: Mapping[str, RateChange] | None = None
    ) -> RingFencedFund:
        """With its groups' prospects on each of some changes to rates. By default, on none."""
        return self._fund(self.holders(years, new_business_years), years, changes)[0]

    def _fund(
        self, holders: list[Holders], years: int, changes: Mapping[str, RateChange] | None = None
    ) -> tuple[RingFencedFund, list[Integers]]:
        if not holders:
            raise InputError(
                f"{self.name}: a closed with-profits fund needs policies in force. Set in_force."
            )
        lives: dict[str, Lives] = {
            name: partial(_lives, x) for name, x in (changes or {BASE: RateChange()}).items()
        }
        groups, group = groups_of(holders, self.basis.model_points, lives, years)
        fund = RingFencedFund(
            product=self.product,
            basis=self.basis,
            groups=groups,
            assets=self.fund_assets,
            bonds=self.bonds,
        )
        return fund, group

    def book(self, valuation: Valuation) -> WithProfitsBook:
        if valuation not in self._books:
            fund, plain = (
                self.fund(valuation.years, valuation.new_business_years),
                self._sums_assured.book(valuation),
            )
            self._books[valuation] = WithProfitsBook(
                fund, valuation, plain, self.data_summary, self._notes_with(fund, valuation)
            )
        return cast(WithProfitsBook, self._books[valuation])

    def stressed_book(self, stressing: Stressing) -> StressedWithProfitsBook:
        valuation, shift = stressing.valuation, stressing.shift
        key = valuation.years, valuation.new_business_years, shift.rates, stressing.life
        if key not in self._books:
            changes = {
                name: x
                for name, x in stressing.changes.items()
                if x.changes_deaths or any(self.product.lapses)
            }
            self._books[key] = self.fund(*key[:2], {BASE: shift.rates, **changes})
        fund = attrs.evolve(self._books[key], expense_factor=shift.expenses)
        if shift.repricing:
            fund = attrs.evolve(
                fund,
                bonds=shift.repricing.bonds(self.bonds),
                price=partial(shift.repricing.price, self.bonds),
            )
            patterns = patterns_of(fund, stressing)
        else:
            patterns = self._books.get(stressing) or self._books.setdefault(
                stressing, patterns_of(fund, stressing)
            )
        rules = cast(SolvencyBasis, valuation.statutory)
        return StressedWithProfitsBook(
            self.name, fund, rules, patterns, self.data_summary, self._notes_with(fund, valuation)
        )

    def paths_on(self, valuation: Valuation, scenarios: Scenarios) -> Mapping[str, Floats]:
        """The fund's own, without the stresses that its capital needs."""
        if not isinstance(rules := valuation.statutory, SolvencyBasis):
            return self.book(valuation).liabilities(scenarios).figures
        fund = self.fund(valuation.years, valuation.new_business_years)
        book = StressedWithProfitsBook(self.name, fund, rules, Amounts(), {}, ())
        return book.unstressed_figures(scenarios)

    def _on(self, opening: Opening, fund: RingFencedFund) -> FundProjection:
        return FundProjection(fund, at_time_0(opening, self.basis.volatility), UNSHOCKED)

    def opening_figures(self, opening: Opening) -> dict[str, float]:
        """The fund's balance sheet at time 0."""
        paths = self._on(opening, self.fund(0, 0)).run().paths
        return {name: float(paths[name][0, 0]) for name in OPENING_FIGURES}

    def opening_values(self, opening: Opening) -> LineValues:
        """Guaranteed cash flows are each policy's own. A group's other benefits go by asset
        share."""
        if not (holders := self.holders()):
            return self._sums_assured.opening_values(opening)
        policies = cast(Policies, self._sums_assured.in_force)
        values = LineValues.of(policies.ids, policies.elapsed(self.steps) > 0)
        for each in holders:
            add_values(values, with_benefits(each.part, each.guaranteed), opening)
        fund, groups = self._fund(holders, 0)
        projection = self._on(opening, fund)
        date, total = next(projection.dates()), np.zeros(len(fund.groups.first_year))
        total[date.rows] = date.values.best_estimate[:, 0]
        due = projection.paths["best_estimate"][0, 0] - total.sum()
        maturing = fund.groups.actual.maturities[DUE, 0]
        total += due * ratio(maturing, maturing.sum(), 0.0)
        guaranteed, weights = np.zeros((2, len(total)))
        best = values.best_estimates
        for each, group in zip(holders, groups, strict=True):
            guaranteed += np.bincount(group, best[each.part.rows], len(total))
            weights += np.bincount(group, _weights(each), len(total))
        extra = ratio(total - guaranteed, weights, 0.0) * (fund.groups.first_year < 0)
        for each, group in zip(holders, groups, strict=True):
            values.present_values["claims"][each.part.rows] += extra[group] * _weights(each)
        return values

    @cached_property
    def data_summary(self) -> dict[str, float]:
        holders, totals = self.holders(), dict(self._sums_assured.data_summary)
        if self.in_force == "stationary":
            del totals["Rows read"]
        guaranteed = sum(float(np.sum(x.guaranteed - x.part.amounts["benefit"])) for x in holders)
        return totals | {
            "Attaching bonus": guaranteed,
            "Asset shares": sum(float(x.asset_shares.sum()) for x in holders),
        }

    def notes(self, valuation: Valuation | None = None) -> tuple[str, ...]:
        plain = attrs.evolve(self._sums_assured, in_force=self.in_force).notes(valuation)
        return (*plain, *self._notes_on_the_fund())

    def _notes_on_the_fund(self) -> Iterator[str]:
        product = self.product
        yield Caution(
            f"{self.name}: its bonuses, smoothing and estate follow the study's rules, which are "
            "after common UK practice, and not any fund's own principles."
        )
        if self.fund_assets is None:
            yield Caution(
                f"{self.name}: no fund_assets are given, so the fund was taken to open "
                "with no estate."
            )
        built = {
            "attaching_bonus": "attaching bonus, so it was built up at "
            f"{product.bonus.current_rate:.2%} a year",
            "asset_share": "asset share, so it was built up from a past_return of "
            f"{product.past_return:.2%} a year",
        }
        if self.in_force == "stationary":
            yield (
                f"{self.name}: its asset shares were built up from a past_return of "
                f"{product.past_return:.2%} a year."
            )
        elif isinstance(policies := self.in_force, Policies):
            for name, fact in built.items():
                unknown = np.isnan(getattr(policies, name, np.nan)) & (
                    policies.elapsed(self.steps) > 0
                )
                yield from self._note(unknown, f"have no {fact}", Caution)

    def _notes_with(self, fund: RingFencedFund, valuation: Valuation) -> tuple[str, ...]:
        grouping = (
            f"{self.name}: policies share up to {self.basis.model_points} groups for each year of "
            "maturity, which understates guarantees slightly. Raise basis.model_points "
            "to see how much."
        )
        return (*self.notes(valuation), *[grouping] * fund.groups.are_merged)


def _weights(holders: Holders) -> Floats:
    weights: Floats = np.maximum(holders.asset_shares, 0.0) + 1e-9 * holders.guaranteed
    return weights

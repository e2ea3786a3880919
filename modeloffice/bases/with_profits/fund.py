"""The year of a ring-fenced with-profits fund. No source gives these rules, so they are ours."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, Integers, ratio
from modeloffice.bases.liabilities import CashFlows
from modeloffice.bases.solvency.discounting import BASE, Discounts, RateShocks
from modeloffice.bases.unit_linked.instalments import Instalments
from modeloffice.bases.with_profits.groups import DUE, EARLY, LATE, Groups
from modeloffice.bases.with_profits.guarantees import (
    Prospects,
    Standing,
    Values,
    Valuing,
    WithProfitsBasis,
)
from modeloffice.bases.with_profits.shares import KINDS, AssetShares, Exits
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.investment.strategies.strategy import Mix, Position, chosen_mix, return_on
from modeloffice.products.with_profits.bonus import FundPosition
from modeloffice.products.with_profits.endowment import WithProfitsEndowment
from modeloffice.scenarios.paths import Scenarios

_LONG_TERM = 15


@attrs.frozen(eq=False, kw_only=True)
class RingFencedFund:
    """A line with all the work done that no scenario affects."""

    product: WithProfitsEndowment
    basis: WithProfitsBasis
    groups: Groups
    assets: float | None
    """At time 0. None leaves no estate."""
    bonds: BondClasses
    expense_factor: float = 1.0
    """On what the best estimate assumes."""
    price: Callable[[str], float] | None = None
    """What an instant stress multiplies each asset's value by."""


@attrs.frozen(eq=False, kw_only=True)
class FundDate:
    """The fund at a date, once the bonus is declared and the claims then due are settled."""

    year: int
    rows: Integers
    """The groups in force."""
    valuing: Valuing
    values: Values
    assets: Floats
    support: Floats
    """What the office has put in and not had back, with the fund's return on it."""
    transfers_due: Floats
    mix: Mix
    """Held in the year just ended."""


@attrs.define(eq=False)
class FundProjection:
    """A fund on one block of scenarios. Running through `dates` fills `paths` and `flows`."""

    fund: RingFencedFund
    scenarios: Scenarios
    """With the curves to value on, and the fund's own classes of bonds."""
    shocks: RateShocks
    following: Mapping[str, Floats] | None = None
    """The paths of a whole fund, whose decisions a few of its policies are to follow."""
    paths: dict[str, Floats] = attrs.field(init=False)
    flows: CashFlows = attrs.field(init=False)
    shares: AssetShares = attrs.field(init=False)
    _assets: Floats = attrs.field(init=False)
    _first_scenario: Scenarios = attrs.field(init=False)
    _exits: list[Exits] = attrs.field(factory=list, init=False)
    """Since the last date."""
    _today: tuple[Discounts, Prospects, Instalments] | None = attrs.field(default=None, init=False)

    def __attrs_post_init__(self) -> None:
        fund, shape = self.fund, self.scenarios.rpi.shape
        self.paths = defaultdict(partial(np.zeros, shape))
        self.flows = CashFlows.of(KINDS, shape)
        self.shares = AssetShares(fund.product, fund.groups, self.scenarios.price_index)
        self._assets = np.full(shape[1], fund.assets or 0.0)
        self._first_scenario = self.scenarios.block(0, 1)

    def run(self) -> "FundProjection":
        for _ in self.dates():
            pass
        return self

    def dates(self) -> Iterator[FundDate]:
        product, paths, shares = self.fund.product, self.paths, self.shares
        mix, rate, support = self._opening_mix(), product.bonus.current_rate, 0.0 * self._assets
        for year in range(self.scenarios.years + 1):
            transfers = np.zeros(self.scenarios.count)
            if year:
                support = support * (1 + self._earn(year, mix))
                rate, transfers = self._declare_bonus(year, rate, mix, support)
            paths["bonus_rate"][year], paths["assets"][year] = rate, self._assets
            paths["asset_shares"][year] = shares.total
            paths["sum_guaranteed"][year] = shares.guaranteed(
                DUE, year, self.fund.groups.held(year)
            ).sum(axis=0)
            self._pay_out(DUE, year)
            transfers = transfers + self._settle_exits(year)
            self._pay({"transfers": -transfers}, year)

            rows, valuing = self._valuing(year, rate, mix)
            values = valuing.values(valuing.cost())
            needed = shares.total + values.guarantees.sum(axis=0)
            if self.fund.assets is None and not year:
                paths["assets"][0] += needed - self._assets
                self._assets = needed
            estate = self._assets - support - needed
            self._record(year, values, estate, support)
            yield FundDate(
                year=year,
                rows=rows,
                valuing=valuing,
                values=values,
                assets=self._assets,
                support=support,
                transfers_due=transfers,
                mix=mix,
            )

            # The office makes good a shortfall, and is repaid when the fund recovers.
            called = np.maximum(-estate, 0.0) - support
            paths["calls"][year], paths["repayments"][year] = (
                np.maximum(called, 0),
                np.maximum(-called, 0),
            )
            self._assets, support = self._assets + called, support + called
            if year:
                self._distribute(year, estate)
                mix = self._chosen(year, needed, mix, valuing)
            self._pay(shares.pay_in(EARLY, year), year)
            self._pay_out(EARLY, year)

    @property
    def _last_year(self) -> int:
        return len(self.fund.groups.in_force[DUE])

    def _pay(self, amounts: Mapping[str, Floats], year: int, when: int = EARLY) -> None:
        for kind, amount in amounts.items():
            self._assets = self._assets + amount
            self.flows.totals[kind][year] += amount
            if when == LATE and amount.any():
                self.flows.late.setdefault(kind, np.zeros(self.scenarios.rpi.shape))[year] += amount

    def _pay_out(self, when: int, year: int) -> None:
        exits = self.shares.pay_out(when, year)
        self._exits.append(exits)
        self.paths["guarantees_paid"][year + (when == LATE)] += exits.guarantees
        self._pay({"claims": -exits.claims, "surrenders": -exits.surrenders}, year, when)

    def _settle_exits(self, year: int) -> Floats:
        """The transfers on the final bonuses of the year just ended."""
        exits, self._exits = Exits(*np.sum(self._exits, axis=0)), []
        self.paths["payout_ratio"][year] = ratio(exits.matured, exits.matured_shares)
        self.paths["share_on_guarantee"][year] = ratio(exits.matured_on_guarantee, exits.matured)
        return exits.transfers

    def _earn(self, year: int, mix: Mix) -> Amount:
        """From just after the last date's flows, to just before this date's bonus."""
        net = 1 - self.fund.product.tax_rate
        gross = self._decided("fund_return", year, lambda: return_on(mix, self.scenarios, year))
        earned = self.paths["investment_return"][year] = self._assets * gross
        self._assets = self._assets + earned
        self._pay({"tax": (net - 1) * earned}, year - 1, LATE)
        self.shares.earn(net * gross, net * self._long_yield(year - 1))
        self._pay(self.shares.pay_in(LATE, year - 1), year - 1, LATE)
        self._pay_out(LATE, year - 1)
        return net * gross

    def _long_yield(self, year: int) -> Floats:
        return self.scenarios.curves().spot(_LONG_TERM, year)

    def _decided(self, name: str, year: int, decide: Callable[[], Amount]) -> Amount:
        self.paths[name][year] = self.following[name][year] if self.following else decide()
        return self.paths[name][year]

    def _declare_bonus(
        self, year: int, last: Amount, mix: Mix, support: Floats
    ) -> tuple[Amount, Floats]:
        """Its rate, and the transfer that goes with its cost, which asset shares bear."""
        product, shares = self.fund.product, self.shares
        rows = self.fund.groups.held(year)
        due = shares.guaranteed(DUE, year, rows) - shares.guaranteed(EARLY, year, rows)
        lapsing = self.fund.groups.actual.lapses[DUE, year, rows, None] * shares.bonuses[rows]
        staying = 1 - ratio(due, shares.guaranteed(DUE, year, rows), 0.0)
        valuing = self._valuing(year, last, mix, shares.amounts[rows] * staying)[1]

        def declared() -> Amount:
            owed = sum(exits.transfers for exits in self._exits)
            estate = (
                self._assets - owed - support - shares.total - valuing.cost(rough=True).sum(axis=0)
            )
            strength = ratio(estate, shares.total, 1.0)
            self.paths["strength"][year] = strength
            position = FundPosition(
                year=year, last_rate=last, long_yield=self._long_yield(year), strength=strength
            )
            return np.maximum(product.bonus.declare(position), 0.0)

        rate = self._decided("bonus_rate", year, declared)
        transfers = product.transfer_share * rate * (valuing.claims + due - lapsing)
        shares.amounts[rows] -= transfers
        shares.bonuses[rows] *= 1 + rate
        return rate, transfers.sum(axis=0)

    def _valuing(
        self, year: int, rate: Amount, mix: Mix, amounts: Floats | None = None
    ) -> tuple[Integers, Valuing]:
        shares, rows = self.shares, self.fund.groups.held(year)
        if self._today is None or self._today[0].date != year:
            prospects = self.prospects(year, rows, BASE)
            today = Discounts(self.scenarios, self.shocks, year, max(self._last_year - year, 1))
            self._today = today, prospects, prospects.instalments(self.forward_discount(year))
        today, prospects, instalments = self._today
        standing = Standing(
            asset_shares=shares.amounts[rows] if amounts is None else amounts,
            bonuses=shares.bonuses[rows],
            size=shares.size[rows],
            prices=self.scenarios.price_index[year],
            bonus_rate=rate,
            volatility=self.fund.basis.fund_volatility(mix),
        )
        return rows, Valuing(prospects, standing, today, BASE, instalments)

    def prospects(
        self, year: int, rows: Integers, first: str, then: str | None = None
    ) -> Prospects:
        """On the rates that have these names: for a year, and by default the same afterwards."""
        fund, groups = self.fund, self.fund.groups
        flows = groups.assumed[first], groups.assumed[then or first]
        return Prospects.of(
            fund.product, *flows, year, rows, groups.in_force[EARLY, year, rows]
        ).dearer(fund.expense_factor)

    def forward_discount(self, year: int) -> Floats:
        """A column, as the first scenario's opening curve implies for a date."""
        count = self._last_year + 1
        opening = Discounts(self._first_scenario, self.shocks, 0, year + count).of(BASE)
        forward: Floats = opening[year:] / opening[year]
        return forward

    def _record(self, year: int, values: Values, estate: Floats, support: Floats) -> None:
        """As they stand before the date's flows, so with what is due."""
        paths = self.paths
        due = paths["assets"][year] - self._assets
        paths["estate"][year], paths["support"][year] = estate, support
        paths["cost_of_guarantees"][year] = (
            paths["assets"][year] - support - paths["asset_shares"][year] - estate
        )
        owed = due + self.flows.totals["transfers"][year]
        for name, path in (("charges", "future_charges"), ("transfers", "future_transfers")):
            paths[path][year] = getattr(values, name).sum(axis=0)
        paths["best_estimate"][year] = values.best_estimate.sum(axis=0) + owed
        paths["guaranteed_benefits"][year] = values.guaranteed.sum(axis=0) + owed

    def _distribute(self, year: int, estate: Floats) -> None:
        """An estate above its limit is added to the asset shares."""
        limit, amounts = self.fund.product.estate_limit, self.shares.amounts

        def added() -> Amount:
            total = np.maximum(amounts, 0.0).sum(axis=0)
            return (
                0.0
                if limit is None
                else ratio(np.maximum(estate - limit * total, 0.0), total * (1 + limit), 0.0)
            )

        amounts += self._decided("estate_added", year, added) * np.maximum(amounts, 0.0)

    def _chosen(self, year: int, needed: Floats, mix: Mix | None, valuing: Valuing) -> Mix:
        def mean_term() -> Floats:
            years_left = valuing.instalments.years_left
            return ratio((valuing.claims * years_left).sum(axis=0), valuing.claims.sum(axis=0), 0.0)

        position = Position(
            year=year,
            horizon=max(self.scenarios.years, 1),
            assets=self._assets,
            reserve=needed,
            required_margin=0.0,
            realistic_reserve=needed,
            mix=mix,
            mean_term=mean_term,
            revalue=lambda _mix, _changes: (needed, 0.0),
            scenarios=self.scenarios,
        )
        return chosen_mix(self.fund.product.strategy, position)

    def _opening_mix(self) -> Mix:
        """A strategy's first choice sees no cost of guarantees, as that depends on the mix."""
        total, valuing = self.shares.total, self._valuing(0, 0.0, {})[1]
        if self.fund.assets is None:
            self._assets = total
        mix = self._chosen(0, total, None, valuing)
        if not (price := self.fund.price):
            return mix
        held = {asset: share * price(asset) for asset, share in mix.items()}
        change = sum(held.values())
        self._assets, self.shares.amounts = self._assets * change, self.shares.amounts * change
        return {asset: share / change for asset, share in held.items()}

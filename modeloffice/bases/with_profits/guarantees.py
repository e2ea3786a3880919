"""The cost of a with-profits fund's guarantees at one date, in closed form.

Those who lapse take their own asset shares. The rest of a group's, with the premiums to come less
expenses, must meet the guaranteed claims of those who stay. The cost is a put on that exchange, at
the claims' mean term, with bonuses at the current rate.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Floats, Integers, ratio
from modeloffice.bases.liabilities import LineBasis
from modeloffice.bases.solvency.discounting import Discounts
from modeloffice.bases.unit_linked.basis import check_volatilities, fund_volatility
from modeloffice.bases.unit_linked.instalments import Instalments
from modeloffice.bases.with_profits.groups import DUE, EARLY, LATE, Flows
from modeloffice.investment.strategies.strategy import Mix
from modeloffice.library import published
from modeloffice.products.schedule import Link
from modeloffice.products.with_profits.endowment import WithProfitsEndowment

_TINY = 1e-12


@attrs.frozen(kw_only=True)
class WithProfitsBasis(LineBasis):
    volatility: Mapping[str, float] = published("with-profits", "volatility")
    """By asset. The fund's is their average, with no credit for diversification."""
    model_points: int = published("with-profits", "model_points", checks.whole(1, 100_000))
    """The most groups of like policies for one year of maturity."""
    risk_neutral_scenarios: int = published(
        "with-profits", "risk_neutral_scenarios", checks.whole(0, 100_000)
    )

    @volatility.validator
    def _check_each(self, field: "attrs.Attribute[object]", given: Mapping[str, float]) -> None:
        check_volatilities(field.name, given)

    def fund_volatility(self, mix: Mix) -> Amount:
        return fund_volatility(self.volatility, mix)


@attrs.frozen(eq=False, slots=False)
class Prospects:
    """What some groups are expected to bring after a date, `[whole term, group]`.

    No scenario affects it. Amounts guaranteed are as they stand at time 0.
    """

    product: WithProfitsEndowment
    claims: Floats
    deaths: Floats
    """Those of the claims that come before the term's lapses."""
    lapses: Floats
    premiums: Floats
    """Less commission."""
    expenses: Floats

    @classmethod
    def of(
        cls,
        product: WithProfitsEndowment,
        first: Flows,
        then: Flows,
        date: int,
        rows: Integers,
        in_force: Floats,
    ) -> "Prospects":
        """For what is `in_force` after the date's dues. The `first` flows hold for a year."""
        end, pair = first.deaths.shape[1] - 1, []
        for flows in (first, then):
            each = np.array(flows)[:, :, date:, rows]
            pair.append(
                (
                    each[:, EARLY, :-1],
                    each[:, LATE, :-1] + each[:, DUE, 1:],
                    flows.in_force[EARLY, date:, rows].T,
                )
            )
        (starts, ends, left), (later_starts, later_ends, later_left) = pair
        scale = ratio(in_force, left[0], 0.0)
        later = scale * ratio(left[1], later_left[1], 0.0)
        by_term = np.zeros((len(starts), end - date + 1, len(rows)))
        by_term[:, 0], by_term[:, 1] = starts[:, 0] * scale, ends[:, 0] * scale
        by_term[:, 1:-1] += later_starts[:, 1:] * later
        by_term[:, 2:] += later_ends[:, 1:] * later
        count = np.flatnonzero(by_term.any(axis=(0, 2))).max(initial=0) + 1
        deaths, lapses, maturities, premiums, commission, expenses = by_term[:, :count]
        return cls(product, deaths + maturities, deaths, lapses, premiums - commission, expenses)

    def dearer(self, factor: float, yearly: float = 0.0) -> "Prospects":
        return attrs.evolve(self, expenses=self.expenses * factor * (1 + yearly) ** self.terms)

    @cached_property
    def terms(self) -> Floats:
        return np.arange(len(self.claims), dtype=float)[:, None]

    @cached_property
    def in_force(self) -> Floats:
        """Before each term's exits."""
        left: Floats = (self.claims + self.lapses)[::-1].cumsum(axis=0)[::-1]
        return left

    @cached_property
    def carried(self) -> tuple[Floats, Floats]:
        """What lapses and charges leave of today's asset shares, before and after each term's."""
        staying = np.maximum(1 - ratio(self.lapses, self.in_force - self.deaths, 0.0), _TINY)
        after = staying.cumprod(axis=0) * (1 - self.product.guarantee_charge) ** self.terms
        return after / staying, after

    @cached_property
    def charges(self) -> tuple[Floats, Floats]:
        """What the fund will take of 1 in today's asset shares, and of 1 paid at each term."""
        product, kept = self.product, (1 - self.product.guarantee_charge) ** self.terms
        taken = self.lapses * (1 - product.surrender_share) * kept
        taken[1:] += self.in_force[1:] * kept[:-1] * product.guarantee_charge
        from_then = taken[::-1].cumsum(axis=0)[::-1]
        left = self.in_force - self.claims - self.lapses
        later = ratio(from_then - taken, left * kept, 0.0) * (left > _TINY * self.in_force[0])
        return ratio(from_then[0], self.in_force[0], 0.0), later

    def instalments(self, discount: Floats) -> Instalments:
        """Premiums worth 1. One curve gives their shape, and the term, in all scenarios."""
        discount, (before, after) = discount[: len(self.terms)], self.carried
        claims, premiums = (
            self.claims / before * discount,
            np.maximum(self.premiums, 0) / after * discount,
        )
        years_left = ratio((claims * self.terms).sum(axis=0), claims.sum(axis=0), 0.0)
        shares = ratio(premiums, premiums.sum(axis=0), 0.0)
        return Instalments.worth(shares[..., None], self.terms[..., None], years_left[:, None])


@attrs.frozen(eq=False, kw_only=True)
class Standing:
    """Some groups in each scenario, after a date's dues. Arrays are `[group, scenario]`."""

    asset_shares: Floats
    bonuses: Floats
    """What the amounts guaranteed have been multiplied by since time 0."""
    size: Floats
    """What premiums are multiplied by."""
    prices: Floats
    """By scenario, as are the next two."""
    bonus_rate: Amount
    volatility: Amount


class Values(NamedTuple):
    """`[group, scenario]`."""

    guarantees: Floats
    """Their cost."""
    charges: Floats
    """For guarantees, and on surrender, that the fund is still to take from the asset shares."""
    transfers: Floats
    """Still to go to shareholders."""
    best_estimate: Floats
    guaranteed: Floats
    """The best estimate of only the benefits that are already guaranteed."""


@attrs.frozen(eq=False, slots=False)
class Valuing:
    """Some prospects on one curve at a date, ready for any asset shares."""

    prospects: Prospects
    standing: Standing
    today: Discounts
    shock: str
    instalments: Instalments

    def _worth(self, table: Floats, discount: Floats) -> Floats:
        worth: Floats = table.T @ discount[: len(table)]
        return worth

    def _linked(self, table: Floats, discount: Floats) -> Amount:
        if not table.any():  # Then the scenarios need no real rates.
            return 0.0
        growth = self.today.of(self.shock, Link("prices")) / self.today.of(self.shock)
        return self._worth(table, discount * growth) * self.standing.prices

    def _paid_in(self, weights: Amount, discount: Floats) -> Floats:
        """Premiums less all costs."""
        prospects = self.prospects
        premiums = self._worth(prospects.premiums * weights, discount) * self.standing.size
        paid: Floats = premiums - self._linked(prospects.expenses * weights, discount)
        return paid

    @cached_property
    def claims(self) -> Floats:
        """The value of those that are already guaranteed."""
        return self._worth(self.prospects.claims, self.today.of(self.shock)) * self.standing.bonuses

    @cached_property
    def _guaranteed(self) -> Floats:
        return self.claims - self._paid_in(1.0, self.today.of(self.shock))

    @cached_property
    def _charges_on_premiums(self) -> Floats:
        return self._paid_in(self.prospects.charges[1], self.today.of(self.shock))

    @cached_property
    def _exchange(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The claims without more bonus and with it, what is paid in, and a scale for them."""
        prospects, standing, product = self.prospects, self.standing, self.prospects.product
        discount, (before, after) = self.today.of(self.shock), prospects.carried
        discount = discount ** (1 - product.tax_rate) if product.tax_rate else discount
        with_bonus = discount * np.exp(self.today.terms * np.log1p(standing.bonus_rate))
        bare, whole = (
            self._worth(prospects.claims / before, x) * standing.bonuses
            for x in (discount, with_bonus)
        )
        strike = whole + product.transfer_share * (whole - bare)
        return bare, strike, self._paid_in(1 / after, discount), ratio(self.claims, bare, 0.0)

    def cost(self, change: Amount = 1.0, rough: bool = False) -> Floats:
        """Of the guarantees, with the asset shares multiplied by something."""
        _, strike, paid_in, scale = self._exchange
        shares, instalments = self.standing.asset_shares * change, self.instalments
        premiums = np.maximum(paid_in, 0.0) * (instalments.value.sum(axis=0) > 0)
        fund = np.maximum(shares, 0.0)
        owed = strike + (fund - shares) + (premiums - paid_in)  # What is negative is owed for sure.
        put = instalments.rough_put if rough else instalments.put
        volatility = self.standing.volatility * (1 - self.prospects.product.tax_rate)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            value = put(np.maximum(owed, _TINY), fund, premiums, volatility)
        # With next to no variance, the shock that the put solves for is out of reach.
        cost: Floats = scale * np.fmax(
            np.where(value <= owed, value, 0.0), owed - fund - premiums
        ).clip(0)
        return cost

    def values(self, cost: Floats, change: Amount = 1.0) -> Values:
        """With that cost of the guarantees."""
        (bare, strike, paid_in, scale), product = self._exchange, self.prospects.product
        shares = self.standing.asset_shares * change
        charges = np.maximum(
            self.prospects.charges[0][:, None] * shares + self._charges_on_premiums, 0.0
        )
        bonuses = (
            scale * (shares + paid_in - bare) + cost
            if product.final_bonus
            else scale * (strike - bare)
        )
        transfers = product.shareholders_share * np.maximum(bonuses, 0.0)
        return Values(
            cost, charges, transfers, shares + cost - charges - transfers, self._guaranteed
        )

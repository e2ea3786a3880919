"""The asset shares of a fund's groups in each scenario, and what they pay and are paid."""

from typing import NamedTuple

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, Integers, ratio
from modeloffice.bases.with_profits.groups import LATE, Groups
from modeloffice.products.with_profits.endowment import WithProfitsEndowment

KINDS = ("premiums", "claims", "surrenders", "expenses", "commission", "transfers", "tax")
"""Of the fund's own cash flows."""


class Exits(NamedTuple):
    """Totals by scenario."""

    claims: Floats
    surrenders: Floats
    transfers: Floats
    """To shareholders, on final bonuses."""
    guarantees: Floats
    """What the estate pays because asset shares, as smoothed, fall short."""
    matured: Floats
    """What maturities are paid."""
    matured_shares: Floats
    """Their asset shares, after the transfer."""
    matured_on_guarantee: Floats
    """The part of their payouts that has no final bonus."""


@attrs.define(eq=False)
class AssetShares:
    product: WithProfitsEndowment
    groups: Groups
    prices: Floats
    """`[time, scenario]`."""
    amounts: Floats = attrs.field(init=False)
    """`[group, scenario]`, as are the next two."""
    size: Floats = attrs.field(init=False)
    """What premiums are multiplied by: the prices at issue, for new business."""
    bonuses: Floats = attrs.field(init=False)
    """What the amounts guaranteed are multiplied by: that, and the bonuses since time 0."""
    smoothed: Amount = attrs.field(default=1.0, init=False)
    """The smoothed asset shares over the true ones."""

    def __attrs_post_init__(self) -> None:
        groups = self.groups
        issue = groups.first_year.clip(0, len(self.prices) - 1) * groups.grows_with_prices
        self.size = self.prices[issue]
        self.bonuses = self.size.copy()
        self.amounts = groups.asset_shares[:, None] * np.ones(self.size.shape)

    @property
    def total(self) -> Floats:
        total: Floats = self.amounts.sum(axis=0)
        return total

    def guaranteed(self, when: int, year: int, rows: Integers) -> Floats:
        return self.groups.in_force[when, year, rows, None] * self.bonuses[rows]

    def earn(self, earned: Amount, expected: Amount) -> None:
        """A year's return, less the charge. Smoothed values go part of the way with the expected
        one."""
        product = self.product
        self.amounts *= (1 + earned) * (1 - product.guarantee_charge)
        drift = self.smoothed * (1 + expected) / (1 + earned)
        smoothed = product.smoothing * drift + 1 - product.smoothing
        self.smoothed = np.clip(smoothed, product.least_payout, product.most_payout)

    def pay_in(self, when: int, year: int) -> dict[str, Floats]:
        """Premiums, less what goes with them. Income is positive."""
        rows, flows = self.groups.trading(year), self.groups.actual
        premiums, commission, expenses = (x[when, year, rows] for x in flows[3:])
        size, prices = self.size[rows], self.prices[year + (when == LATE)]
        self.amounts[rows] += (premiums - commission)[:, None] * size - expenses[:, None] * prices
        return {
            "premiums": premiums @ size,
            "commission": -commission @ size,
            "expenses": -expenses.sum() * prices,
        }

    def pay_out(self, when: int, year: int) -> Exits:
        """Deaths come first, and those who are left pay for the cover."""
        groups, product, rows = self.groups, self.product, self.groups.trading(year)
        deaths, lapses, maturities = (x[when, year, rows] for x in groups.actual[:3])
        if not (leaving := deaths + lapses + maturities > 0).any():
            return Exits(*np.zeros((len(Exits._fields), self.amounts.shape[1])))
        rows, deaths, lapses, maturities = (x[leaving] for x in (rows, deaths, lapses, maturities))
        in_force, shares, guaranteed = (
            groups.in_force[when, year, rows],
            self.amounts[rows],
            self.guaranteed(when, year, rows),
        )
        # A remnant left by rounding would be given the whole estate.
        alive, left = (
            np.where(x > 1e-12 * in_force, x, 0.0)
            for x in (in_force - deaths, in_force - deaths - lapses - maturities)
        )
        dying, (lapsing, maturing) = (
            deaths / in_force,
            (ratio(x, alive, 0.0) for x in (lapses, maturities)),
        )

        on_death = dying @ guaranteed, dying @ self._distributed(shares, guaranteed)
        at_risk = np.maximum(guaranteed - np.maximum(shares, 0.0), 0.0)
        short = dying @ np.maximum(-shares, 0.0) + (dying * (alive == 0)) @ at_risk
        shares = shares * (1 - dying)[:, None] - (dying * (alive > 0))[:, None] * at_risk
        guaranteed = guaranteed * (1 - dying)[:, None]

        distributed = self._distributed(shares, guaranteed)
        gap = np.maximum(guaranteed - self.smoothed * shares, 0.0)
        self.amounts[rows] = shares * ratio(left, alive, 0.0)[:, None]
        kept, final = 1 - product.shareholders_share, maturing @ distributed
        matured = maturing @ guaranteed + kept * final
        return Exits(
            claims=on_death[0] + kept * on_death[1] + matured,
            surrenders=product.surrender_share * (lapsing @ np.maximum(shares, 0.0)),
            transfers=product.shareholders_share * (on_death[1] + final),
            guarantees=short + maturing @ gap + lapsing @ np.maximum(-shares, 0.0),
            matured=matured,
            matured_shares=maturing @ shares - product.shareholders_share * final,
            matured_on_guarantee=maturing @ (guaranteed * (gap > 0)),
        )

    def _distributed(self, shares: Floats, guaranteed: Floats) -> Floats:
        """As a final bonus, and the transfer that goes with it."""
        excess: Floats = (
            np.maximum(self.smoothed * shares - guaranteed, 0.0) * self.product.final_bonus
        )
        return excess

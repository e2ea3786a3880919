"""A put on a fund that regular premiums are still to be paid into.

The fund at maturity is a sum of lognormal amounts, which has no closed form. Each amount is
replaced by its mean given one normal variable, the sum's own first-order shock. The amounts then
move together, and the put has a closed form again.
"""

from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np
from scipy.special import ndtr

from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.bases.options.black_scholes import exchange_value
from modeloffice.products.timing import fractions

_RUNS = 4
"""Premiums are taken in this many runs of years, so that a long term costs no more."""
_NEWTON_STEPS = 3
_TINY = 1e-12


Discount: TypeAlias = Amount | Callable[[Amount], Floats]
"""A year's discount factor, as a number or by date and scenario; or what gives that of any term."""


def over(discount: Discount, term: Amount) -> Amount:
    return discount(term) if callable(discount) else discount**term


@attrs.frozen(eq=False)
class Instalments:
    """A premium of 1 a year until the guarantee falls due. Arrays are `[run, date, scenario]`."""

    years_left: Floats
    """For which today's fund is invested."""
    value: Floats
    """The present value of the units that each run will have become."""
    with_fund: Floats
    """The years of returns that a run shares with today's fund, on average."""
    with_premiums: Floats
    """The same with each premium, times that premium's value, and summed."""

    @classmethod
    def of(
        cls, years_left: Floats, discount: Discount, kept: float, due: Floats, first: Amount = 0.0
    ) -> "Instalments":
        """`years_left` is a column, and `kept` the share of the fund that a year's fee leaves.

        `due` is the share of the premium at each step of a year, from `first` years ahead. Each
        year's instalments are taken together, at their mean time.
        """
        ahead = np.arange(max(np.ceil(years_left.max()), 1))[:, None, None]
        times = ahead[..., None] + fractions(len(due))
        paid = due * (
            (times < years_left[..., None] - 1e-6) & (times > np.expand_dims(first, -1) - 1e-6)
        )
        amount = paid.sum(axis=-1)
        time = ahead if len(due) == 1 else ratio((paid * times).sum(axis=-1), amount, 0.0)
        value = over(discount, time) * (amount * kept ** np.maximum(years_left - time, 0))
        return cls.worth(value, time, years_left, first)

    @classmethod
    def worth(
        cls, value: Floats, time: Floats, years_left: Floats, first: Amount = 0.0
    ) -> "Instalments":
        """From the value and the time of each year's premiums, `[year, date, scenario]`."""
        ahead, years = np.arange(len(value))[:, None, None], np.maximum(years_left - time, 0)
        weighted = value * years
        # Two premiums share the returns of the years after the later of them.
        shared = years * value.cumsum(axis=0) + weighted.sum(axis=0) - weighted.cumsum(axis=0)
        run = np.minimum(_RUNS * ahead // np.maximum(np.ceil(years_left), 1), _RUNS - 1)
        total, with_fund, with_premiums = (
            np.array([(part * (run == number)).sum(axis=0) for number in range(_RUNS)])
            for part in (value, weighted, value * shared)
        )
        return cls(
            years_left - first,
            total,
            ratio(with_fund, total, 0.0),
            ratio(with_premiums, total, 0.0),
        )

    def rough_put(
        self, strike: Amount, fund: Floats, premium: Amount, volatility: Amount
    ) -> Floats:
        """As if the sum were lognormal. It is several times quicker, and serves for a change."""
        total, with_fund, with_premiums = (
            (self.value * x).sum(axis=0) for x in (1, self.with_fund, self.with_premiums)
        )
        whole = fund + premium * total
        shared = (
            fund * (fund * self.years_left + premium * (2 * with_fund)) + premium**2 * with_premiums
        )
        put: Floats = exchange_value(
            strike, whole, volatility**2 * ratio(shared, whole * whole, 0.0)
        )
        return put

    def put(self, strike: Amount, fund: Floats, premium: Amount, volatility: Amount) -> Floats:
        """`strike` and `fund` are present values at maturity; `premium` is what buys units."""
        amounts, shared = np.empty((2, _RUNS + 1, *fund.shape))
        amounts[0], amounts[1:] = np.maximum(fund, _TINY * strike), premium * self.value
        shared[0] = amounts[0] * self.years_left + (amounts[1:] * self.with_fund).sum(axis=0)
        shared[1:] = amounts[0] * self.with_fund + premium * self.with_premiums
        spread = np.sqrt((amounts * shared).sum(axis=0))
        slopes = np.maximum(volatility * ratio(shared, spread, 0.0), _TINY)

        # The shock at which the fund equals the strike. An error in it is second order.
        medians, shock = amounts * np.exp(-(slopes**2) / 2), np.zeros(fund.shape)
        for _ in range(_NEWTON_STEPS):
            grown = medians * np.exp(slopes * shock)
            total = grown.sum(axis=0)
            shock -= np.log(total / strike) * total / (grown * slopes).sum(axis=0)
        value: Floats = strike * ndtr(shock) - (amounts * ndtr(shock - slopes)).sum(axis=0)
        return np.maximum(value, 0)

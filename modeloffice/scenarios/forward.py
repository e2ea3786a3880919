"""The one scenario in which the future is just as today's curves imply."""

import numpy as np

from modeloffice.scenarios.curves.evolving import forward_curves
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.paths import Scenarios
from modeloffice.scenarios.series import as_returns, lagged

_TERM = 15
"""Whose spot rates stand for the yields on gilts."""


def forward_scenarios(market: Market, years: int, real_pay_growth: float = 0.0) -> Scenarios:
    """Its only asset is cash."""
    dates = np.arange(years + 1.0)[:, None]
    nominal, real = (forward_curves(curve, years) for curve in (market.nominal, market.real))
    prices = market.real.discount(dates) / market.nominal.discount(dates)
    return Scenarios(
        rpi=prices,
        earnings=prices * (1 + real_pay_growth) ** dates,
        returns={"cash": as_returns(1 + lagged(nominal.spot(1)))},
        yields={
            "cash": nominal.spot(1),
            "gilts": nominal.spot(_TERM),
            "index_linked": real.spot(_TERM),
        },
        nominal_curves=nominal,
        real_curves=real,
        prefer_curves=True,
    )

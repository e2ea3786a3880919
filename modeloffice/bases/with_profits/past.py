"""Bonuses and asset shares that a file does not give, built up from the past."""

import numpy as np

from modeloffice.arrays import Floats, ratio
from modeloffice.bases.life.portfolios import Part
from modeloffice.bases.with_profits.groups import places_of
from modeloffice.lives.decrements import Decrements
from modeloffice.products.life.legs import expected
from modeloffice.products.with_profits.endowment import WithProfitsEndowment


def past_bonuses(product: WithProfitsEndowment, part: Part) -> Floats:
    """At the current rate, for each whole year in force."""
    years = np.maximum(places_of(part)[1], 0) // part.portfolio.calendar.steps
    bonuses: Floats = part.amounts["benefit"] * ((1 + product.bonus.current_rate) ** years - 1)
    return bonuses


def past_asset_shares(product: WithProfitsEndowment, part: Part, guaranteed: Floats) -> Floats:
    """Premiums less costs and the cost of death cover, at `past_return` net of tax and the charge.

    A paid-up policy's premiums are not known, so it has the value at that rate of its guarantee.
    """
    portfolio, (contract, elapsed) = part.portfolio, places_of(part)
    contracts, known = portfolio.contracts, np.maximum(elapsed, 0)
    growth = (1 + product.past_return * (1 - product.tax_rate)) * (1 - product.guarantee_charge)
    years = contracts.durations / contracts.steps
    paid_in, alive, ahead = np.zeros((3, len(contract)))
    for leg in contracts.legs:
        lives = Decrements.from_rates(leg.death_rates)
        alive += (
            np.sign(leg.flows[0].amounts.sum(axis=0))[contract] * lives.in_force[known, contract]
        )
        for flow in leg.flows:
            values = expected(flow, lives) / growth**years
            values = (
                values * (1 + portfolio.past_inflation) ** years
                if flow.link == "prices"
                else values
            )
            so_far = values.cumsum(axis=0)
            if flow.kind == "claims":
                past = so_far if flow.on_exit else so_far - values
                ahead += (so_far[-1] - past)[known, contract] * guaranteed
                paid_in -= past[known, contract] * (part.amounts["benefit"] + guaranteed) / 2
            else:
                paid_in -= flow.sign * (so_far - values)[known, contract] * part.amounts[flow.per]
    shares = np.where(part.amounts["premium"] > 0, paid_in, ahead) * growth ** (
        known / contracts.steps
    )
    return np.where(elapsed > 0, ratio(shares, alive, 0.0), 0.0)

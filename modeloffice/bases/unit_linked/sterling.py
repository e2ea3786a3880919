"""The sterling reserve: the least that keeps each policy from ever needing more.

That is its deepest running deficit on prudent assumptions, tested at each of the office's dates.
"""

from typing import cast

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, positive_part
from modeloffice.products.unit_linked.cohorts import COUNT, FUND, PREMIUM
from modeloffice.products.unit_linked.flows import CohortPaths
from modeloffice.products.unit_linked.summing import CohortPolicies

_CELLS_TOGETHER = 50_000


@attrs.frozen(eq=False)
class Deficits:
    """The part of the sterling reserve that no scenario affects, for groups of like policies."""

    running: Floats
    """`[part, group, date, years ahead]`. The parts multiply a scenario's prices, the value of
    1 of opening fund, that of 1 of past premiums, and the scale of those to come."""
    charges_due: Floats
    """`[part, group, date]`, for the step just ended."""

    @classmethod
    def of(
        cls,
        policies: CohortPolicies,
        dates: int,
        lapse_share: float,
        interest: float,
        inflation: float,
        unit_growth: float,
    ) -> "Deficits":
        plan, groups = policies.plan, policies.by_size.totals
        numbers, in_force = policies.looking_ahead(lapse_share, dates)
        years, steps, date = plan.rows / plan.steps, plan.steps, np.arange(dates)
        money = (1.0 + interest) ** -years
        prices, units = (
            money * growth**years
            for growth in (1.0 + inflation, (1 - plan.fee) * (1 + unit_growth))
        )
        buying = (1 - plan.product.initial_charge) * plan.premiums_due * money / units
        bought = np.cumsum(buying) - buying
        charges = -sum(plan.on_units(numbers).values()) * units
        costs = -sum(plan.on_premiums(numbers).values()) * plan.premiums_due * money
        horizon = np.minimum(
            date[:, None] + np.arange(len(years) // steps + 1), len(years) // steps
        )

        def running(outgo: Floats, unit: int, level: Floats, then_due: bool = False) -> Floats:
            """From each date to each later one, and at last to the end."""
            after = np.hstack([outgo[:, :0:-1].cumsum(axis=1)[:, ::-1], np.zeros((len(outgo), 2))])
            after = after[:, np.r_[0 : len(years) : steps, -1]]
            weights = groups[:, unit, None] * (in_force / level[: dates * steps : steps, None])
            left = weights @ after
            due = np.einsum("gdc,cd->gd", weights, outgo[:, : dates * steps : steps]) * then_due
            total: Floats = (due + left[:, date, date])[..., None] - left[:, date[:, None], horizon]
            return total

        parts = [
            running(plan.expenses() * numbers.continuing * prices, COUNT, prices, then_due=True),
            running(charges, FUND, units),
        ]
        if groups[:, PREMIUM].any():
            to_come = running(costs, PREMIUM, money, then_due=True)
            to_come += running(charges * bought, PREMIUM, money)
            to_come -= running(charges, PREMIUM, money) * bought[: dates * steps : steps, None]
            parts += [running(charges, PREMIUM, units), to_come]
        shares = cast(Floats, sum(plan.on_units(policies.actual[0]).values()))
        due = np.zeros((len(parts), len(groups), dates))
        for unit in range(FUND, min(len(parts), PREMIUM + 1)):
            due[unit] = groups[:, unit] @ shares[:, : dates * steps : steps]
        return cls(np.stack(parts), due)

    def reserve(self, paths: CohortPaths) -> Floats:
        """At each of a cohort's dates."""
        state = [
            *map(paths.at_dates, (paths.prices, paths.per_fund, paths.per_premium)),
            paths.scale,
        ]
        scenario = np.stack(np.broadcast_arrays(*state[: len(self.running)]), axis=1)
        dates, staying, stayed = len(scenario), *map(paths.at_dates, (paths.staying, paths.stayed))
        running, due = self.running[:, :, :dates], self.charges_due[:, :, :dates]
        peaks, reserve = _possible_peaks(running, scenario), np.zeros(state[0].shape)
        together = max(_CELLS_TOGETHER // (running.shape[-1] * reserve.shape[1]), 1)
        for group in range(len(peaks)):
            own = running[:, group].transpose(1, 2, 0)
            now, charges = (np.stack([own[:, 0], due[:, group].T], axis=1) @ scenario).swapaxes(
                0, 1
            )
            for first in range(0, dates if peaks[group].any() else 0, together):
                some = slice(first, first + together)
                if (years := 1 + np.flatnonzero(peaks[group, some].any(axis=0))).size:
                    np.maximum(
                        now[some], (own[some, years] @ scenario[some]).max(axis=1), out=now[some]
                    )
            reserve += positive_part(now * staying - charges * stayed)
        return reserve


def _possible_peaks(running: Floats, scenario: Floats) -> Flags:
    """`[group, date, years ahead from 1]`: whether the deficit can be deepest then in any scenario.

    Most policies pay their way, and have no such year.
    """
    real, change = (scenario / scenario[:, :1]).swapaxes(0, 1), np.diff(running, axis=-1)
    ends = [change * extreme(real, axis=2)[:, None, :, None] for extreme in (np.min, np.max)]
    peaks: Flags = np.maximum(*ends).sum(axis=0) > 0
    peaks[..., :-1] &= np.minimum(*ends).sum(axis=0)[..., 1:] <= 0
    return peaks

"""The dividend question: the most that can be paid each year, and the SCR still be kept."""

import math
from functools import partial, reduce
from itertools import islice
from operator import itemgetter
from typing import cast

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Flags, Floats
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.dividends.policy import DividendPolicy, History, Proposal
from modeloffice.decisions.search.limits import BREACH_YEARS, within
from modeloffice.decisions.search.trials import Trials
from modeloffice.investment.outcomes import Outcomes
from modeloffice.limits import MAX_YEARS
from modeloffice.office.office import Office
from modeloffice.office.projection import OfficeProjector
from modeloffice.scenarios.paths import ScenarioSource
from modeloffice.scenarios.sampling import Z_95, Proportion, Sampling
from modeloffice.workers import Workers, as_workers

_MOST_CUTS = 0.5
"""A dividend stops at 100% cover. So a plan can look safe only because it is seldom paid."""
_HALVINGS = 24


@attrs.frozen(kw_only=True)
class AffordableDividend:
    amount: float
    """Level, in money, and to three figures. Nil if even no dividend is over the limit."""
    interval: tuple[float, float]
    """Its 95% range."""
    years: int
    max_breach: float
    breach_probability: Proportion
    """Of falling below the SCR within those years, at that amount."""
    cut_probability: Proportion
    """Of paying less than it in any of them. It is held to a half."""


def affordable_dividend(
    office: Office,
    scenarios: ScenarioSource,
    years: int = BREACH_YEARS,
    max_breach: float = 0.05,
    workers: Workers | int | None = None,
) -> AffordableDividend:
    """The greatest level yearly dividend that keeps the chance of a fall below the SCR in a limit.

    It takes the place of the office's own policy. The chances are from a run at that amount.
    """
    checks.check_number("years", years, 1, MAX_YEARS)
    checks.check_number("max_breach", max_breach, 0, below=1, is_rate=True)
    trials = Trials(office.ready_for(scenarios, workers), scenarios, as_workers(workers))
    return most_affordable(trials, years, max_breach)


def most_affordable(trials: Trials, years: int, max_breach: float) -> AffordableDividend:
    """The same, for an office whose trials other questions share."""
    office, years = cast(Office, trials.investor), min(int(years), trials.source.years)
    blocks = trials.each(partial(_limits, office, years))
    sampling = Outcomes.joined([outcomes for outcomes, _ in blocks]).sampling
    limits = zip(np.hstack([each for _, each in blocks]), (max_breach, _MOST_CUTS), strict=True)
    most, values, chance = min(
        ((_most(x, sampling, limit), x, limit) for x, limit in limits), key=itemgetter(0)
    )
    amount = _rounded_down(most)
    reach = Z_95 * math.sqrt(chance * (1 - chance) / sampling.effective_count)
    low, high = (max(_most(values, sampling, chance + way * reach), 0.0) for way in (-1, 1))
    breach, cut = np.hstack(trials.each(partial(_faults, office, years, amount)))
    return AffordableDividend(
        amount=amount,
        interval=(min(low, amount), high),
        years=years,
        max_breach=max_breach,
        breach_probability=sampling.probability(breach),
        cut_probability=sampling.probability(cut),
    )


@attrs.frozen(eq=False)
class _Level(DividendPolicy):
    amounts: Amount

    def propose(self, now: BalanceSheet, history: History) -> Proposal:
        return Proposal(self.amounts)


def _faults(office: Office, years: int, amounts: Amount, projector: OfficeProjector) -> Flags:
    """`[2, …, scenario]`: whether the SCR is breached, and whether the dividend is cut."""
    paying = attrs.evolve(projector, rules=attrs.evolve(office, dividends=_Level(amounts)))
    sheets = [year.sheet for year in islice(paying.years(office.strategy), 1, years + 1)]
    breached = reduce(np.logical_or, (x.own_funds < x.required_margin for x in sheets))
    cut = reduce(np.logical_or, (np.maximum(x.payable, 0) < amounts for x in sheets))
    return np.array(np.broadcast_arrays(breached, cut))


def _limits(office: Office, years: int, projector: OfficeProjector) -> tuple[Outcomes, Floats]:
    """`[2, scenario]`: the most that each scenario can pay without either fault, by halving."""
    opening, count = projector.unmixed_opening, projector.scenarios.count
    size = np.abs(opening.assets) + np.abs(opening.statutory_reserve) + opening.capital_required
    low, high = np.zeros((2, count)), np.broadcast_to(2 * size, (2, count))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        faulty = _faults(office, years, middle, projector)[[0, 1], [0, 1]]
        low, high = np.where(faulty, low, middle), np.where(faulty, middle, high)
    return Outcomes.of(projector.scenarios, np.zeros(count)), low


def _most(limits: Floats, sampling: Sampling, chance: float) -> float:
    """The amount that is beyond the limits of scenarios with no more than some chance."""
    order = np.argsort(limits)
    allowed = int(within(sampling.weights[order].cumsum(), chance).sum())
    return float(limits[order[min(allowed, len(order) - 1)]])


def _rounded_down(amount: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(amount)) - 2) if amount > 0 else 1.0
    return float(f"{math.floor(amount / unit) * unit:.3g}")

"""The capital question: the least that an office can open with, and keep ruin under a limit."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from statistics import NormalDist
from typing import cast

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.decisions.search.limits import within
from modeloffice.decisions.search.trials import Trials
from modeloffice.investment.outcomes import Outcomes
from modeloffice.limits import MAX_AMOUNT
from modeloffice.office.office import Office
from modeloffice.office.projection import OfficeProjector
from modeloffice.scenarios.paths import ScenarioSource
from modeloffice.scenarios.sampling import Z_95, Proportion
from modeloffice.workers import Workers, as_workers

_MARGIN_STEPS = 1000
"""To a margin of 100%, so that the answer is to a tenth of a percentage point."""
_MARGINS = (-1, 4)
_MOST_TIMES_RESERVE = 20


@attrs.frozen
class Capital:
    """The answer to the capital question, in the setting that the office itself uses."""

    setting: str
    """ "initial_margin" or "initial_assets"."""
    value: float
    """The least that keeps ruin within the limit. NaN if nothing that was tried does."""
    interval: tuple[float, float]
    """Its 95% range. The top is infinite where the scenarios are too few to show one."""
    assets: float
    """The opening assets that `value` gives."""
    ruin_probability: Proportion
    """At `value`, or else at the most that was tried."""
    max_ruin: float
    notes: tuple[str, ...]

    @property
    def found(self) -> bool:
        return not math.isnan(self.value)


def least_margin(
    office: Office,
    scenarios: ScenarioSource,
    max_ruin: float = 0.05,
    workers: Workers | int | None = None,
) -> Capital:
    """The least opening margin, or opening assets if the office is given those, for a ruin limit.

    The answer has been run: it meets the limit, and one step less does not.
    """
    checks.check_number("max_ruin", max_ruin, 0, below=1, is_rate=True)
    return least_capital(
        Trials(office.ready_for(scenarios, workers), scenarios, as_workers(workers)), max_ruin
    )


def least_capital(trials: Trials, max_ruin: float) -> Capital:
    """The same, for an office whose trials other questions share."""
    office, scenarios = cast(Office, trials.investor), trials.source
    kept = cast(Sequence[OfficeProjector], trials.kept)
    first = kept[0] if kept else office.projector(scenarios.block(0, 1))
    reserves = [float(first.requirement.least_reserve(t)[0]) for t in range(scenarios.years + 1)]
    if office.initial_margin is not None:
        setting, now, unit = "initial_margin", office.initial_margin, 1 / _MARGIN_STEPS
        lowest, highest = (margin * _MARGIN_STEPS for margin in _MARGINS)
    else:
        setting, now = "initial_assets", office.initial_assets or 0.0
        minimum = float(np.ravel(first.unmixed_opening.guarantee_fund)[0])
        size = (
            max(*reserves, minimum, float(abs(first.liabilities.net_cash_flow[:, 0]).max())) or 1.0
        )
        unit = 10.0 ** math.floor(math.log10(size / _MARGIN_STEPS))
        lowest, highest = 0, int(min(_MOST_TIMES_RESERVE * size, MAX_AMOUNT / 2) / unit)

    def amount(steps: float) -> float:
        return float(f"{steps * unit:.12g}")

    def ruin_at(steps: int) -> Proportion:
        changed = attrs.evolve(office, **{setting: amount(steps)})  # type: ignore[arg-type]
        trials.workers.report("Finding the capital needed", len(curve.known), len(curve.known) + 1)
        return trials.run(partial(_outcomes, changed)).ruin_probability

    curve = _RuinCurve(ruin_at, lowest, highest, scenarios.count)
    least = curve.least(max_ruin, start=min(max(round(now / unit), lowest), highest))
    ruin = curve.at(least)
    if not within(ruin.value, max_ruin):
        tried = f"{amount(least):.0%}" if setting == "initial_margin" else f"{amount(least):,.0f}"
        note = (
            f"No opening capital up to {tried} keeps ruin within {100 * max_ruin:g}%: at that it "
            f"is {ruin.value:.1%}. Change the mix, or pay out less in dividends."
        )
        return Capital(setting, math.nan, (math.nan, math.nan), math.nan, ruin, max_ruin, (note,))

    # Woodruff's interval: where the measured ruin is as far from the limit as chance allows.
    reach = Z_95 * math.sqrt(max_ruin * (1 - max_ruin) / ruin.trials)
    low = min(curve.roughly(max_ruin + reach), least)
    high = max(curve.roughly(max_ruin - reach), least) if reach < max_ruin else math.inf
    notes = []
    if reach >= max_ruin:
        notes.append(
            f"The scenarios are too few to show the capital for ruin of {100 * max_ruin:g}%. "
            "The true figure may be much higher. Run more scenarios."
        )
    value = amount(least)
    assets = (1 + value) * reserves[0] if setting == "initial_margin" else value
    return Capital(setting, value, (amount(low), amount(high)), assets, ruin, max_ruin, (*notes,))


def _outcomes(office: Office, projector: OfficeProjector) -> Outcomes:
    return attrs.evolve(projector, rules=office).outcomes(office.strategy)


@attrs.frozen
class _RuinCurve:
    """The chance of ruin at whole steps of capital. Each point costs a projection."""

    measure: Callable[[int], Proportion]
    lowest: int
    highest: int
    count: int
    known: dict[int, Proportion] = attrs.field(factory=dict)

    def at(self, steps: int) -> Proportion:
        if steps not in self.known:
            self.known[steps] = self.measure(steps)
        return self.known[steps]

    def least(self, limit: float, start: int) -> int:
        """A step that meets the limit just above one that does not, or else an end."""
        self.at(start)
        self._surround(limit)
        widths = [math.inf, math.inf]
        while True:
            fails, meets = self._bracket(limit)
            if fails is None or meets is None:
                return self.highest if meets is None else meets
            if meets - fails == 1:
                return meets
            stalled = meets - fails > widths[-2] / 2
            guess = (fails + meets) / 2 if stalled else self._between(fails, meets, limit)
            widths.append(meets - fails)
            self.at(min(max(round(guess), fails + 1), meets - 1))

    def roughly(self, limit: float) -> float:
        """The same by interpolation, at the cost of about one more point."""
        for last in (False, True):
            self._surround(limit)
            fails, meets = self._bracket(limit)
            if fails is None or meets is None:
                return math.inf if meets is None else meets
            guess = self._between(fails, meets, limit)
            if not last:
                self.at(round(guess))
        return guess

    def _bracket(self, limit: float) -> tuple[int | None, int | None]:
        meeting = [at for at, ruin in self.known.items() if within(ruin.value, limit)]
        meets = min(meeting, default=None)
        return max((at for at in self.known if meets is None or at < meets), default=None), meets

    def _surround(self, limit: float) -> None:
        stride = max((self.highest - self.lowest) // 50, 1)
        while True:
            fails, meets = self._bracket(limit)
            if meets is None and fails is not None and fails < self.highest:
                self.at(min(fails + stride, self.highest))
            elif fails is None and meets is not None and meets > self.lowest:
                self.at(max(meets - stride, self.lowest))
            else:
                return
            stride *= 2

    def _between(self, fails: int, meets: int, limit: float) -> float:
        """The normal deviate of the chance of ruin is nearly a straight line in capital."""
        over, wanted, under = (
            NormalDist().inv_cdf((min(chance, 1) * self.count + 0.5) / (self.count + 1))
            for chance in (self.at(fails).value, limit, self.at(meets).value)
        )
        return fails + (meets - fails) * (over - wanted) / (over - under)

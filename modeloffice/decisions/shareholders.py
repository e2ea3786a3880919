"""Shareholders' preferences, and their assessment of a set of outcomes."""

import attrs

from modeloffice import checks
from modeloffice.arrays import Floats
from modeloffice.decisions.utility import (
    ExponentialUtility,
    LogUtility,
    PowerUtility,
    QuadraticUtility,
    Utility,
)
from modeloffice.errors import SettingError, suggest
from modeloffice.office.outcomes import Outcomes
from modeloffice.scenarios.sampling import Estimate, Proportion

_UTILITIES = ("exponential", "log", "power", "quadratic")


@attrs.frozen(eq=False)
class Assessment:
    """Money is in the shareholders' terms. From a search, each figure is an array by mix."""

    mean: Estimate
    sd: Estimate
    ruin_probability: Proportion
    expected_utility: Estimate
    certainty_equivalent: Estimate
    """The sure payout that shareholders would like as much."""
    influence: Floats = attrs.field(repr=False)
    """Each scenario's influence on the certainty equivalent, for paired comparisons."""
    notes: tuple[str, ...]


@attrs.frozen
class Shareholders:
    utility: str | Utility = "exponential"
    """ "exponential", "log", "power" or "quadratic"."""
    risk_tolerance: float | None = attrs.field(default=None, validator=checks.positive)
    """In money, for exponential and quadratic utility."""
    risk_aversion: float | None = attrs.field(default=None, validator=checks.number(0, 30))
    """For power utility."""
    terms: str = attrs.field(default="nominal", validator=checks.one_of("nominal", "real"))
    other_wealth: float = attrs.field(default=0.0, validator=checks.amount)
    """What they own outside at the horizon, in the same terms. It is added to each payout."""

    def __attrs_post_init__(self) -> None:
        self.utility_function()

    def utility_function(self) -> Utility:
        match self.utility:
            case Utility():
                return self.utility
            case "exponential":
                return ExponentialUtility(self._needed("risk_tolerance", "80_000, in money"))
            case "quadratic":
                return QuadraticUtility(self._needed("risk_tolerance", "800_000, in money"))
            case "power":
                return PowerUtility(self._needed("risk_aversion", "2"))
            case "log":
                return LogUtility()
        remedy = suggest(self.utility, _UTILITIES)
        raise SettingError("utility", f'"{self.utility}" is not known. {remedy}')

    def _needed(self, key: str, example: str) -> float:
        value: float | None = getattr(self, key)
        if value is None:
            raise SettingError(key, f"{self.utility} utility needs one, such as {example}.")
        return value

    def payout(self, outcomes: Outcomes) -> Floats:
        """The payout in the shareholders' terms."""
        return outcomes.real_payout if self.terms == "real" else outcomes.payout

    def assess(self, outcomes: Outcomes) -> Assessment:
        sampling, payout, utility = (
            outcomes.sampling,
            self.payout(outcomes),
            self.utility_function(),
        )
        wealth = payout + self.other_wealth
        expectation = utility.expectation(wealth, sampling)
        equivalent = expectation.certainty_equivalent
        caution = utility.caution(wealth[sampling.weights > 0]) if wealth.ndim == 1 else None
        return Assessment(
            sampling.mean(payout),
            sampling.sd(payout),
            outcomes.ruin_probability,
            expectation.expected_utility,
            Estimate(equivalent.value - self.other_wealth, equivalent.standard_error),
            expectation.influence,
            (caution,) if caution else (),
        )

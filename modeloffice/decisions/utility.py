"""Utility functions. Each works along the last axis, so one call serves many mixes."""

from abc import ABC, abstractmethod

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Floats
from modeloffice.scenarios.sampling import Estimate, Sampling


@attrs.frozen(eq=False)
class Expectation:
    expected_utility: Estimate
    certainty_equivalent: Estimate
    """The sure wealth with the same utility."""
    influence: Floats
    """Each scenario's influence on the certainty equivalent, for paired comparisons."""


class Utility(ABC):
    """Subclass it and write `of`, `inverse` and `marginal`."""

    @abstractmethod
    def of(self, wealth: Floats) -> Floats:
        """The utility of wealth; −∞ where it is not defined."""

    @abstractmethod
    def inverse(self, utility: Amount) -> Amount: ...

    @abstractmethod
    def marginal(self, wealth: Amount) -> Amount: ...

    def expectation(self, wealth: Floats, sampling: Sampling) -> Expectation:
        # An infinite utility is a result to report, and has no standard error.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            utility = np.where(sampling.weights > 0, self.of(wealth), 0.0)
            expected = sampling.mean(utility)
            equivalent = self.inverse(expected.value)
            influence = sampling.centred(utility) / np.asarray(self.marginal(equivalent))[..., None]
            error = sampling.standard_error(influence)
        return Expectation(expected, Estimate(equivalent, error), influence)

    def caution(self, wealth: Floats) -> str | None:
        """Why the result may mislead on these outcomes, if it may."""
        return None


@attrs.frozen
class ExponentialUtility(Utility):
    """−exp(−wealth / risk_tolerance)."""

    risk_tolerance: float = attrs.field(validator=checks.positive)
    """In money."""

    def of(self, wealth: Floats) -> Floats:
        return -np.exp(-wealth / self.risk_tolerance)

    def inverse(self, utility: Amount) -> Amount:
        return -self.risk_tolerance * np.log(-utility)

    def marginal(self, wealth: Amount) -> Amount:
        return np.exp(-wealth / self.risk_tolerance) / self.risk_tolerance

    def expectation(self, wealth: Floats, sampling: Sampling) -> Expectation:
        """Measured from the worst outcome (log-sum-exp), so a low tolerance cannot underflow."""
        worst = np.where(sampling.weights > 0, wealth, np.inf).min(axis=-1)
        shifted = super().expectation(wealth - worst[..., None], sampling)
        utility, equivalent = shifted.expected_utility, shifted.certainty_equivalent
        with np.errstate(over="ignore", invalid="ignore"):
            scale = np.exp(-worst / self.risk_tolerance)
            expected = Estimate(utility.value * scale, utility.standard_error * scale)
        return Expectation(
            expected,
            Estimate(equivalent.value + worst, equivalent.standard_error),
            shifted.influence,
        )


@attrs.frozen
class PowerUtility(Utility):
    """wealth^(1 − risk_aversion) / (1 − risk_aversion), or its logarithm at an aversion of 1."""

    risk_aversion: float = attrs.field(validator=checks.number(0, 30))
    """Relative risk aversion."""

    def of(self, wealth: Floats) -> Floats:
        power, kept = 1.0 - self.risk_aversion, np.maximum(wealth, 0)
        if self.risk_aversion == 0:
            return wealth
        return np.where(wealth < 0, -np.inf, kept**power / power if power else np.log(kept))

    def inverse(self, utility: Amount) -> Amount:
        power = 1.0 - self.risk_aversion
        if 0 < power < 1:
            return np.maximum(power * utility, 0) ** (1 / power)
        return (power * utility) ** (1 / power) if power else np.exp(utility)

    def marginal(self, wealth: Amount) -> Amount:
        return np.power(wealth, -float(self.risk_aversion))

    def expectation(self, wealth: Floats, sampling: Sampling) -> Expectation:
        """Measured in units of the worst outcome, so that a high aversion cannot underflow."""
        if self.risk_aversion <= 1:
            return super().expectation(wealth, sampling)
        worst = np.where(sampling.weights > 0, wealth, np.inf).min(axis=-1)
        unit = np.where(worst > 0, worst, 1.0)
        scaled = super().expectation(wealth / unit[..., None], sampling)
        utility, equivalent = scaled.expected_utility, scaled.certainty_equivalent
        with np.errstate(over="ignore", invalid="ignore"):
            scale = unit ** (1.0 - self.risk_aversion)
            expected = Estimate(utility.value * scale, utility.standard_error * scale)
        return Expectation(
            expected,
            Estimate(equivalent.value * unit, equivalent.standard_error * unit),
            scaled.influence * unit[..., None],
        )

    def caution(self, wealth: Floats) -> str | None:
        with np.errstate(divide="ignore", over="ignore"):
            ruinous = int(np.isneginf(self.of(wealth)).sum())
        if not ruinous:
            return None
        return (
            f"Shareholders are left with nothing, or less, in {ruinous:,} of {wealth.size:,} "
            "scenarios, so their expected utility is minus infinity. Set shareholders.other_wealth "
            "to what they own outside, or use exponential utility."
        )


@attrs.frozen
class LogUtility(PowerUtility):
    """The logarithm of wealth."""

    risk_aversion: float = attrs.field(default=1.0, init=False, repr=False)


@attrs.frozen
class QuadraticUtility(Utility):
    """wealth − wealth² / (2 × risk_tolerance), which peaks at a wealth of `risk_tolerance`."""

    risk_tolerance: float = attrs.field(validator=checks.positive)

    def of(self, wealth: Floats) -> Floats:
        return wealth - wealth**2 / (2 * self.risk_tolerance)

    def inverse(self, utility: Amount) -> Amount:
        below_peak = np.maximum(1 - 2 * utility / self.risk_tolerance, 0)
        return 2 * utility / (1 + np.sqrt(below_peak))

    def marginal(self, wealth: Amount) -> Amount:
        return 1 - wealth / self.risk_tolerance

    def caution(self, wealth: Floats) -> str | None:
        past_peak = int((wealth > self.risk_tolerance).sum())
        if not past_peak:
            return None
        return (
            f"In {past_peak:,} of {wealth.size:,} scenarios wealth is above the risk tolerance, "
            "where quadratic utility prefers less to more. Raise shareholders.risk_tolerance, or "
            "use exponential utility."
        )

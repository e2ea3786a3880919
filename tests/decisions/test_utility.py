import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from modeloffice.decisions.utility import (
    ExponentialUtility,
    LogUtility,
    PowerUtility,
    QuadraticUtility,
)
from modeloffice.scenarios.sampling import Sampling

NORMAL = norm.ppf((np.arange(200_000) + 0.5) / 200_000)
UTILITIES = [
    ExponentialUtility(50),
    LogUtility(),
    PowerUtility(0.5),
    PowerUtility(3),
    QuadraticUtility(1000),
]
every_utility = pytest.mark.parametrize("utility", UTILITIES, ids=repr)


def expectation(utility, wealth):
    wealth = np.asarray(wealth, dtype=float)
    return utility.expectation(wealth, Sampling.equal(wealth.shape[-1]))


def equivalent(utility, wealth):
    return expectation(utility, wealth).certainty_equivalent.value


def test_exponential_on_a_normal_payout_is_the_mean_less_half_the_variance_over_the_tolerance():
    found = expectation(ExponentialUtility(40), 100 + 20 * NORMAL)
    assert found.certainty_equivalent.value == pytest.approx(100 - 20**2 / 80, rel=1e-5)
    assert found.expected_utility.value == pytest.approx(-math.exp(-95 / 40), rel=1e-4)


@pytest.mark.parametrize("aversion", [0, 0.5, 1, 2, 4])
def test_power_on_a_lognormal_payout(aversion):
    found = expectation(PowerUtility(aversion), np.exp(3 + 0.2 * NORMAL))
    expected = math.exp(3 + (1 - aversion) * 0.2**2 / 2)
    assert found.certainty_equivalent.value == pytest.approx(expected, rel=1e-5)
    utility = math.log(expected) if aversion == 1 else expected ** (1 - aversion) / (1 - aversion)
    assert found.expected_utility.value == pytest.approx(utility, rel=1e-4)


def test_quadratic_depends_on_the_mean_and_variance_alone():
    expected = 1000 - math.hypot(1000 - 200, 100)
    assert equivalent(QuadraticUtility(1000), [100, 300]) == pytest.approx(expected)


@every_utility
def test_inverse_and_marginal_agree_with_the_function(utility):
    wealth = np.array([5.0, 80.0, 300.0])
    assert utility.inverse(utility.of(wealth)) == pytest.approx(wealth)
    slope = (utility.of(wealth + 1e-4) - utility.of(wealth - 1e-4)) / 2e-4
    assert utility.marginal(wealth) == pytest.approx(slope, rel=1e-6)


@every_utility
@given(wealth=st.lists(st.floats(1, 900), min_size=1, max_size=12))
def test_the_equivalent_lies_between_the_worst_and_the_mean(utility, wealth):
    assert min(wealth) - 1e-8 <= equivalent(utility, wealth) <= np.mean(wealth) + 1e-8


def test_a_low_tolerance_neither_underflows_nor_ties():
    values = equivalent(ExponentialUtility(1), [[1e6, 2e6], [1e6 + 1, 2e6]])
    assert values == pytest.approx([1e6 + math.log(2), 1e6 + 1 + math.log(2)], abs=1e-6)


def test_a_large_loss_does_not_overflow_the_equivalent():
    assert equivalent(ExponentialUtility(1), [-1e6, 0]) == pytest.approx(-1e6 + math.log(2))


def test_a_high_aversion_does_not_underflow_on_large_amounts():
    expected = 1e12 * ((1 + 2.0**-29) / 2) ** (-1 / 29)
    assert equivalent(PowerUtility(30), [1e12, 2e12]) == pytest.approx(expected)


@pytest.mark.parametrize("utility", [LogUtility(), PowerUtility(2)], ids=repr)
@pytest.mark.parametrize("worst", [0, -5])
def test_a_payout_of_nothing_is_neither_dropped_nor_clipped(utility, worst):
    found = expectation(utility, [worst, 100, 100])
    assert (found.expected_utility.value, found.certainty_equivalent.value) == (-math.inf, 0)
    assert "1 of 3 scenarios" in utility.caution(np.array([worst, 100.0, 100.0]))


@every_utility
def test_a_scenario_with_no_weight_counts_for_nothing(utility):
    weighted = utility.expectation(np.array([-1e9, 10, 40]), Sampling([0, 0.25, 0.75]))
    assert weighted.certainty_equivalent.value == pytest.approx(
        equivalent(utility, [10, 40, 40, 40])
    )


@every_utility
def test_standard_errors_match_the_spread_over_repeated_samples(utility):
    repeats = 1000
    found = expectation(utility, np.random.default_rng(1).lognormal(4, 0.2, (repeats, 400)))
    for estimate in (found.certainty_equivalent, found.expected_utility):
        typical = np.sqrt(np.mean(estimate.standard_error**2))
        assert typical == pytest.approx(estimate.value.std(), rel=3 / math.sqrt(2 * repeats))


def test_quadratic_warns_past_its_peak():
    assert QuadraticUtility(100).caution(np.array([50.0, 100.0])) is None
    assert "1 of 2" in QuadraticUtility(100).caution(np.array([50.0, 101.0]))

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import modeloffice as mo
from modeloffice.scenarios.sampling import Sampling

NORMAL = mo.Distribution(100 + 10 * norm.ppf((np.arange(100_000) + 0.5) / 100_000))
Z = norm.ppf(0.95)
MEASURES = {
    "percentile": (lambda x: x.percentile(5), 100 - 10 * Z),
    "value at risk": (lambda x: x.value_at_risk(), 10 * Z),
    "value at risk from 90": (lambda x: x.value_at_risk(0.95, 90), 10 * Z - 10),
    "tail value at risk": (lambda x: x.tail_value_at_risk(), 10 * norm.pdf(Z) / 0.05),
    "chance below": (lambda x: x.chance_below(90), norm.cdf(-1)),
    "moment 0": (lambda x: x.lower_partial_moment(90, 0), norm.cdf(-1)),
    "moment 1": (lambda x: x.lower_partial_moment(90, 1), 10 * (norm.pdf(1) - norm.cdf(-1))),
    "semi-variance": (lambda x: x.semi_variance(), 50),
    "semi-variance from 90": (
        lambda x: x.semi_variance(90),
        100 * (2 * norm.cdf(-1) - norm.pdf(1)),
    ),
}
amounts = st.lists(st.integers(-50, 50), min_size=1, max_size=8).map(np.array)


@pytest.mark.parametrize("name", MEASURES)
def test_closed_forms_for_a_normal_payout(name):
    measure, expected = MEASURES[name]
    assert measure(NORMAL).value == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("name", MEASURES)
def test_errors_match_the_spread_over_repeated_samples(name):
    samples = np.random.default_rng(1).normal(100, 10, (200, 1000))
    found = [MEASURES[name][0](mo.Distribution(sample)) for sample in samples]
    spread = np.std([estimate.value for estimate in found])
    typical = np.mean([estimate.standard_error for estimate in found])
    assert typical == pytest.approx(spread, rel=3 / math.sqrt(2 * len(samples)))


def test_the_tail_takes_just_its_share_of_a_scenario_on_its_edge():
    payout = mo.Distribution([0, 10, 100], Sampling([0.02, 0.5, 0.48]))
    assert payout.tail_value_at_risk(0.95, 100).value == pytest.approx(100 - 10 * 0.03 / 0.05)


def test_a_wider_spread_can_dominate():
    """Hanoch and Levy's example, from Ong §2.3.3."""
    wide, narrow = mo.Distribution(np.linspace(2, 10, 81)), mo.Distribution(np.linspace(1, 3, 50))
    assert wide.dominates(narrow) and wide.dominates(narrow, 2)
    assert not narrow.dominates(wide, 2)


@given(amounts)
def test_more_dominates_at_first_order_and_less_spread_at_second(values):
    plain = mo.Distribution(values)
    spread = mo.Distribution(np.concatenate([values - 3, values + 3]))
    assert mo.Distribution(values + 1).dominates(plain)
    assert plain.dominates(spread, 2)
    assert not (plain.dominates(spread) or spread.dominates(plain, 2) or plain.dominates(plain, 2))


@given(amounts, amounts)
def test_second_order_dominance_is_a_smaller_shortfall_from_every_target(one, other):
    one, other = mo.Distribution(one), mo.Distribution(other)
    gaps = [
        other.lower_partial_moment(target, 1).value - one.lower_partial_moment(target, 1).value
        for target in {*one.values, *other.values}
    ]
    assert one.dominates(other, 2) == (min(gaps) > -1e-9 and max(gaps) > 1e-9)


@pytest.mark.parametrize(
    "bad",
    [
        lambda: mo.Distribution([]),
        lambda: mo.Distribution([1, math.nan]),
        lambda: mo.Distribution([[1, 2], [3, 4]]),
        lambda: NORMAL.value_at_risk(95),
        lambda: NORMAL.value_at_risk(0.05),
        lambda: NORMAL.percentile(101),
        lambda: NORMAL.dominates(NORMAL, 3),
    ],
)
def test_bad_input(bad):
    with pytest.raises(mo.InputError):
        bad()

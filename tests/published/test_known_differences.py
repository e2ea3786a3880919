"""Each known difference against a separate calculation, and a fault that a pin must catch."""

import math

import attrs
import numpy as np
import pytest
from scipy.optimize import minimize

import modeloffice as mo
from modeloffice.published import economic_models, ong_office, ong_optima, smith_value
from tests import reference

RATIO = "annuity reserves / endowment reserves"


def pins(group):
    return {x.label: x.known_difference for x in group() if x.known_difference}


def assert_pinned(known, value):
    assert known.pinned == pytest.approx(value, abs=known.tolerance)


def in_force(name):
    return list(reference.stationary(mo.load_product(name), 1.0))


@pytest.mark.parametrize("ratio", [1.66, 2.5, 2.8])
def test_a_broken_annuity_fails(monkeypatch, ratio):
    payments = mo.IndexLinkedAnnuity.payments_by_step

    def underpaid(self, duration, terms):
        premium, claims = payments(self, duration, terms)
        # The payments are 1,000 of each 1,030, and the rest is expenses.
        return [premium, attrs.evolve(claims, amounts=1.03 * ratio / 2.825 - 0.03)]

    monkeypatch.setattr(mo.IndexLinkedAnnuity, "payments_by_step", underpaid)
    (found,) = [x for x in ong_office.opening_figures() if x.label == RATIO]
    assert found.ours == pytest.approx(ratio, abs=0.01)
    assert found.verdict == "FAILS"


def test_the_annuity_ratio_policy_by_policy_with_and_without_the_payment_due():
    annuities = in_force("index-linked-annuity-20")
    annuity_reserve, endowment_reserve = (
        sum(reference.statutory_reserve(policy, 0, 1.0, 1.0)[0] for policy in policies)
        for policies in (annuities, in_force("endowment-20"))
    )
    known = pins(ong_office.opening_figures)[RATIO]
    assert_pinned(known, annuity_reserve / endowment_reserve)
    due = -sum(reference.cash_flow(policy, 0, 1.0) for policy in annuities)
    assert f"gives {(annuity_reserve - due) / endowment_reserve:.2f}," in known.reason


def test_the_mean_term_is_the_reserves_sensitivity_to_the_force_of_interest():
    policies, step = in_force("endowment-20"), 1e-6
    yields = mo.load_model("wilkie-1986").generate(1, 1).yields

    def log_reserve(shift):
        rates = [(1 + yields[x][0, 0]) * math.exp(shift) - 1 for x in ("gilts", "index_linked")]
        return math.log(sum(reference.realistic_reserve(p, 0, 1.0, *rates) for p in policies))

    term = (log_reserve(-step) - log_reserve(step)) / (2 * step)
    assert_pinned(pins(ong_office.opening_figures)["mean term of outgo"], term)


def test_the_cost_of_the_cycle_is_smiths_formula():
    curvature = (0.09 - 0.075) / 0.3**2
    width = (3 * 0.2**2 * 0.03 / curvature) ** (1 / 3)
    cost = 100 * curvature * width**2 / 12 / (0.075 - 0.025)
    assert_pinned(pins(smith_value.capital_band)["cost of the cycle %"], cost)


def test_the_jump_models_excess_returns_have_a_closed_form():
    model, known = mo.load_model("jump-equilibrium"), pins(economic_models.excess_returns)

    def mean_log_return(currency, term):
        loadings = np.array(model.beta[currency]) - term * np.array(model.gamma[currency])
        return np.dot(model.alpha, loadings + np.log1p(-loadings))

    for asset, currency, term in (("gilts", "sterling", 15), ("index_linked", "rpi", 10)):
        excess = math.expm1(mean_log_return(currency, term) - mean_log_return("sterling", 0))
        assert known[f"jump-equilibrium, {asset}: % over cash"].pinned == round(100 * excess, 3)


def test_a_jackknife_with_no_fitted_surface_differs_from_ong_too():
    assets, risk_tolerance, groups = ("cash", "gilts", "equity"), 0.25, 50
    returns = ong_office.thesis_office().scenarios().whole().returns
    growth = 1 + np.array([returns[asset][1:] for asset in assets])
    count = growth.shape[-1]

    def best_without(group):
        kept = growth[..., np.arange(count) % groups != group]

        def loss(free):
            funds = np.tensordot([*free, 1 - free.sum()], kept, 1).prod(axis=0)
            return np.log(np.exp(-funds / risk_tolerance).mean())

        free = minimize(loss, [0.3, 0.6]).x
        return [*free, 1 - free.sum()]

    variances = (groups - 1) * np.var([best_without(group) for group in range(groups)], axis=0)
    errors = 100 * np.sqrt(variances * count / 1000)
    rows = [x for x in ong_optima.jackknife_errors() if x.known_difference]
    for row, error in zip(rows, errors, strict=True):
        assert error > row.published + row.tolerance
        assert "{:.1f}, {:.1f} and {:.1f}".format(*errors) in row.known_difference.reason

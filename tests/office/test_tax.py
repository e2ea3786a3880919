"""Tax on an office whose only profit is the return on its assets."""

import attrs
import numpy as np
import pytest

import modeloffice as mo
from tests.solvent import STUDY as SOLVENT

SMALL = {"scenarios.count": 30, "years": 8}


@attrs.frozen
class Nothing(mo.OwnLine):
    def liabilities(self, scenarios, valuation):
        amounts = dict.fromkeys(("realistic_reserve", "statutory_reserve", "required_margin"), 0)
        return mo.Liabilities.of(scenarios, cash_flows={}, **amounts)


def taxed(returns, tax, dividends=None):
    equity = np.array([0, *returns], dtype=float)[:, None]
    scenarios = mo.Scenarios(
        rpi=np.ones(equity.shape),
        returns={"equity": equity},
        yields=dict.fromkeys(("gilts", "index_linked", "equity"), np.full(equity.shape, 0.04)),
    )
    dividends = dividends or mo.SmoothedDividends(payout=0)
    office = mo.Office([Nothing()], {"equity": 1}, initial_assets=100, tax=tax, dividends=dividends)
    return office.run(scenarios)


def test_a_year_of_loss_pays_none_and_the_loss_is_used_later():
    """Profits are 20, −23, 9.2 and 50.6. The loss covers the third, and 13.8 of the fourth."""
    results = taxed([0.2, -0.2, 0.1, 0.5], mo.Tax(0.25))
    assert results.measure("tax")[:, 0] == pytest.approx([0, 5, 0, 0, 9.2])
    assert results.assets[:, 0] == pytest.approx([100, 115, 92, 101.2, 142.6])


def test_losses_brought_forward_are_used_first():
    assert taxed([0.2], mo.Tax(0.25, losses=8)).measure("tax")[1, 0] == pytest.approx(3)


@pytest.mark.parametrize(
    ("starter", "funds"),
    [
        ("endowment-office", lambda paths: paths.assets - paths.statutory_reserve),
        (SOLVENT, lambda paths: paths.measure("own_funds")),
    ],
)
def test_it_is_on_statutory_profit_before_dividends(starter, funds):
    paths = mo.load_study(starter, SMALL | {"office.tax": {"rate": 0.25}}).run().paths
    tax, funds = paths.measure("tax"), funds(paths)
    solvent = ~paths.capital_injected.astype(bool)
    assert paths.dividend[1:-1, solvent].any()
    profit = (np.diff(funds, axis=0) + tax[1:] + paths.dividend[:-1])[:, solvent]
    highest = np.maximum.accumulate(profit.cumsum(axis=0).clip(0), axis=0)
    np.testing.assert_allclose(tax[1:, solvent].cumsum(axis=0), 0.25 * highest, 1e-9, 1e-6)


def test_a_rate_of_nil_changes_nothing_and_any_other_is_said():
    untaxed, nil, with_tax = (
        mo.load_study("endowment-office", SMALL | x).run()
        for x in ({}, {"office.tax": {"rate": 0}}, {"office.tax": 0.25})
    )
    assert untaxed.outcomes.equals(nil.outcomes)
    assert with_tax.outcomes["real_payout"].mean() < untaxed.outcomes["real_payout"].mean()
    assert "after tax at 25%" in str(with_tax.report().pages[0])


def test_an_appraisal_of_profits_alone_loses_the_rate_of_tax():
    def value(**changes):
        return mo.appraise(mo.load_study("pep-appraisal", SMALL | changes)).value()

    tax = {"office.tax": 0.25}
    assert value(**tax) == pytest.approx(0.75 * value())
    assert value(**tax, **{"appraisal.net_of_tax": False}) == value()


def test_a_rate_in_per_cent_is_refused():
    with pytest.raises(mo.InputError, match=r"0\.25"):
        mo.load_study("endowment-office", {"office.tax": {"rate": 25}}).investor()

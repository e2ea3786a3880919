"""A search says when its best mix leans on an asset that the scenarios flatter."""

import numpy as np
import pytest
from scipy.stats import norm

import modeloffice as mo
from modeloffice.analyses.optimisation.bad_years import bad_year, milder_than_the_rules
from tests.solvent import solvency_study
from tests.with_profits import lognormal


def test_a_lognormal_assets_bad_year():
    count, volatility, score = 50_000, 0.2, norm.ppf(0.005)
    error = volatility * np.sqrt(0.005 * 0.995 / count) / norm.pdf(score)
    loss = bad_year(lognormal(count // 10, 10, volatility=volatility), "equity")
    assert np.log1p(-loss) == pytest.approx(volatility * score, abs=3 * error)


@pytest.mark.parametrize(
    ("volatility", "share", "is_said"), [(0.08, 0.5, True), (0.08, 0.05, False), (0.2, 0.5, False)]
)
def test_it_is_said_of_a_mild_asset_that_the_mix_leans_on(volatility, share, is_said):
    """A volatility of 8% loses 19% in a bad year, and one of 20% loses 40%."""
    scenarios = lognormal(500, 10, volatility=volatility)
    said = milder_than_the_rules({"equity": share}, scenarios, mo.BondClasses(), mo.SolvencyBasis())
    assert ["standard formula takes 39%" in x for x in said] == [True] * is_said


def test_a_search_puts_it_on_page_one():
    search = {"step": 0.25, "assets": ["gilts", "equity"]}
    study = solvency_study(**{"optimise": search, "scenarios.model.equity.volatility": 0.05})
    study = study.vary({"optimise.min_cover": "none", "optimise.max_breach": "none"})
    found = mo.optimise(study)
    assert found.best["equity"] >= 0.25
    assert any("may rest on the economic model" in x for x in found.cautions)

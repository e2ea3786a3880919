"""Changes to what the best estimate assumes: longer lives, and premiums that a file holds."""

import numpy as np
import pytest

import modeloffice as mo
from tests.places import ROOT

SMALL = {"scenarios.count": 20, "years": 5}
LAPSES = {"More lapses": {"business.*.product.lapses": 0.1}}


def expectation(mortality, female):
    rates = mortality.rates(65, np.arange(56), female)
    return np.cumprod(1 - rates).sum()


@pytest.mark.parametrize("female", [False, True])
@pytest.mark.parametrize("years", [2, -1.5])
def test_life_at_65_is_longer_by_just_so_many_years(female, years):
    usual = {"table": "S1PMA", "female_table": "S1PFA", "factor": 0.8, "improvement": 0.01}
    longer = mo.Mortality(**usual, live_longer=years)
    assert expectation(longer, female) - expectation(
        mo.Mortality(**usual), female
    ) == pytest.approx(years)
    assert longer.rates(60, 2, female, -5) == mo.Mortality(**usual).rates(60, 2, female, -5)


def test_one_line_reaches_every_line_with_lives_and_leaves_premiums_alone():
    study = mo.load_study("mixed-office", SMALL)
    longer = study.vary({"live_longer": 2})
    before, after = study.run(1), longer.run(1)
    change = (after.paths.opening_by_line - before.paths.opening_by_line)["realistic_reserve"]
    assert list(np.sign(change)) == [-1, 1, 0, 1]
    for name in ("endowment-20", "index-linked-annuity-20"):
        assert after.data_summary()[name] == pytest.approx(before.data_summary()[name])
    assert any("live 2 years longer" in caution for caution in after.cautions)
    table = mo.sensitivity(study, {"Longer lives": {"live_longer": 2}}, workers=1).table
    assert table["mean"][1] == pytest.approx(after.outcomes["payout"].mean())


def test_a_table_with_no_old_ages_is_refused():
    table = mo.MortalityTable(name="Short", source="invented", ultimate=[0.001] * 60)
    with pytest.raises(mo.InputError, match=r"live_longer goes by .* Short"):
        mo.Mortality(table, live_longer=2).rates(40, 0)


def with_premiums(*premiums, **changes):
    policies = mo.Policies(
        ids=["A", "B"], entry_age=40, term=20, duration=5, benefit=1e5, premium=premiums
    )
    line = {"product": "endowment-20", "in_force": policies, **changes}
    return mo.load_study("endowment-office", {**SMALL, "business": [line]})


def test_premiums_from_a_file_need_no_reprice():
    study = with_premiums(3500, 3600)
    results = mo.sensitivity(study, LAPSES, workers=1)
    alone = study.vary(LAPSES["More lapses"]).run(1)
    assert results.table["mean"][1] == pytest.approx(alone.outcomes["payout"].mean())
    assert not any("premiums and reserves were" in x for x in (*results.warnings, *alone.warnings))


def test_new_business_beside_them_is_said_to_be_repriced():
    results = mo.sensitivity(with_premiums(3500, 3600, new_business=1), LAPSES, workers=1)
    assert any("new business is priced on it" in caution for caution in results.cautions)


def test_one_row_with_no_premium_still_needs_it():
    with pytest.raises(mo.InputError, match="reprice = true"):
        mo.sensitivity(with_premiums(3500, np.nan), LAPSES, workers=1)


def test_the_stored_example_has_the_years_of_both_settings():
    study = mo.load_study(ROOT / "tests" / "format_1" / "longer-lives.toml")
    assert [line.product.mortality.live_longer for line in study.lines()] == [2, 2.5]

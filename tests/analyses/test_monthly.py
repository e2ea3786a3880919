"""Every analysis at monthly timing."""

import numpy as np
import pandas as pd
import pytest

import modeloffice as mo
from tests.monthly import monthly_study
from tests.recalculation import assert_recalculates, needs_libreoffice

POLICIES = ["A1", "A2", "A3", "A4", "C1", "C2", "C3", "C4", "B1", "B2"]
WILKIE = {"market": None, "scenarios.model": "wilkie-1986"}


@pytest.fixture(scope="module")
def study():
    return monthly_study()


@pytest.mark.parametrize("timing", ["monthly", "yearly"])
def test_the_accounts_balance_and_the_surplus_is_explained(timing):
    told = mo.explain(monthly_study(timing=timing), "worst")
    account, surplus = told["revenue_account"], told["surplus"]
    closing = account.pop("closing_assets")
    assert account.sum(axis=1).tolist() == pytest.approx(closing.tolist(), rel=1e-12)
    assert surplus["residual"].abs().max() < 1e-9 * closing.max()
    assert told["release_of_margins"][["mortality", "lapses"]].abs().min(axis=None) > 1


def test_the_policies_add_up_to_the_office(study):
    closed = study.vary(
        {"office.closed": True, "business": [study.value(f"business.{n}") for n in (0, 1)]}
    )
    whole = mo.explain(closed, 3)["balance_sheet"]
    parts = sum(mo.explain(closed, 3, policy)["policy"] for policy in POLICIES[:8])
    for name in ("statutory_reserve", "realistic_reserve", "required_margin"):
        assert parts[name].tolist() == pytest.approx(whole[name].tolist(), rel=1e-9)


def test_a_policys_months_end_at_its_value(study):
    values = mo.value(study).policy_values.set_index("policy_id")["best_estimate"]
    for policy in ("A3", "A4", "C1", "C4", "B1", "B2"):
        months = mo.explain(study, 1, policy)["by_month"]
        assert months["value_so_far"].iloc[-1] == pytest.approx(values[policy], rel=1e-10)


@needs_libreoffice
def test_libreoffice_recalculates_the_monthly_formulas(study, tmp_path):
    table = tmp_path / "short.csv"
    table.write_text(
        "age,qx\n" + "".join(f"{x},{0.4 * 0.88 ** (86 - x):.6f}\n" for x in range(30, 87))
    )
    short_lives = {
        f"business.*.product.mortality.{key}": table for key in ("table", "female_table")
    }
    study = study.vary({**short_lives, "business.mortgages.product.term": 3, "years": 4})
    flat, yearly = study.vary(WILKIE), study.vary({**WILKIE, "timing": "yearly"})
    told = [
        mo.explain(study, "worst"),
        *(mo.explain(study, 2, policy) for policy in ("A3", "B1", "B2")),
        *(mo.explain(flat, 2, policy) for policy in ("C1", "mortgages")),
        mo.explain(yearly, 2, "A4"),
    ]
    assert_recalculates(told, tmp_path)


def test_the_three_appraisals_agree(study):
    plan = {"from": "pep", "regular_premium": 600, "frequency": 12}
    appraisal = mo.appraise(study.vary({"business.mortgages.product": plan}), deflators=False)
    for line in appraisal.lines.values():
        values = [line.value(method) for method in ("cost_of_capital", "risk_neutral")]
        assert values == pytest.approx([line.value()] * 2, rel=1e-9)


def test_with_no_risk_an_appraisal_is_the_reserve_less_the_best_estimate():
    """A flow's return within its year is simple in the one, and compound in the other."""
    level = {"market": {"curve": 0.04, "inflation": 0.03}, "business.0.product": "whole-of-life"}
    rates = {"earned_return": 0.04, "risk_free_rate": 0.04, "expense_inflation": 0.03}
    rates["cost_of_capital"] = {"lapse_charge": 0, "expense_charge": 0}
    study = mo.load_study("endowment-office", {**level, "timing": "monthly", "appraisal": rates})
    (line,) = mo.appraise(study, deflators=False).lines.values()
    best = mo.value(study).best_estimate
    assert line.expected.opening_reserve - line.value() == pytest.approx(best, rel=0.04**2 / 8)


def test_sensitivities_reach_every_line(study):
    variations = [
        mo.Variation(name=line, scale={f"business.{line}.product.experience.mortality_factor": 0.8})
        for line in ("annuities", "cover", "bonds")
    ]
    base, annuities, cover, bonds = mo.sensitivity(study, variations).table["mean"]
    assert annuities < base < min(cover, bonds)


def test_workers_and_the_compiled_search_change_nothing(study, monkeypatch):
    pytest.importorskip("numba")
    tables = []
    for setting, workers in (("never", 1), ("always", 1), ("never", 2)):
        monkeypatch.setenv("MODELOFFICE_FAST", setting)
        tables.append(mo.optimise(study, step=0.5, workers=workers).tables()["mixes"])
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table, tables[0], check_exact=True)


def test_an_office_can_grow_and_then_close(study):
    line = {"product": "decreasing-term", "in_force": "none"}
    scenarios = study.scenarios().block(0, 2)

    def premiums(volumes):
        office = study.vary({"business": [{**line, "new_business": volumes}]}).investor()
        return office.liabilities(scenarios).cash_flows["premiums"]

    first, second = premiums([1, 0]), premiums([0, 1, 0])
    assert premiums([3, 5, 0]) == pytest.approx(3 * first + 5 * second)
    assert second[1:] == pytest.approx(first[:-1] * scenarios.price_index[1])
    assert premiums([2, 2]) == pytest.approx(premiums(2))


def test_a_scheme_stays_yearly_and_takes_entrants_by_year():
    def flows(**changes):
        study = mo.load_study("mixed-office", {"scenarios.count": 2, "years": 4, **changes})
        book = study.investor().books(4)["final-salary"]
        return book.liabilities(study.scenarios().whole()).cash_flows["premiums"]

    key = "business.final-salary.new_business"
    assert np.array_equal(flows(timing="monthly"), flows())
    none, late = flows(**{key: 0}), flows(**{key: [0, 0, 5]})
    assert np.array_equal(late[:3], none[:3]) and (late[3:] > none[3:]).all()


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("business.cover.new_business", [], "the list is empty"),
        ("business.cover.new_business", [1, -1], "-1 is out of range"),
        ("business.mortgages.new_business", [0, 1], "first figure sizes stationary"),
        ("business.cover.reinsurance.share", 40, "for 40%, enter 0.4"),
        ("business.cover.reinsurance.share", 0, "needs a share"),
        ("business.bonds.reinsurance.commission.initial", 0.5, "Give one rate"),
        ("business.cover.product.frequency", 3, "not 1, 2, 4 or 12"),
        ("business.annuities.product.increases", 0.03, "a fixed rate has no cap"),
        ("business.annuities.product.increase_floor", 0.06, "above the cap"),
        ("business.annuities.product.premium_term", 5, "it is for an assurance"),
        ("business.annuities.product.spouse_entry_age", 3, "for the second life, entry age 3"),
        ("business.mortgages.product.term", "life", "only decrease over a term"),
        ("business.bonds.product.maturity_guarantee", 1, "never matures"),
        ("business.bonds.product.death_benefit", 101, "for 101%, enter 1.01"),
    ],
)
def test_refusals(study, key, value, said):
    with pytest.raises(mo.InputError, match=said):
        mo.check(study.vary({key: value}))

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modeloffice as mo
from tests.monthly import STUDY, monthly_study
from tests.places import FIXTURES

EXAMPLE = FIXTURES / "worked-example"
KINDS = ["premiums", "claims", "surrenders", "expenses", "commission"]


def test_the_worked_example(cli):
    """Valued policy by policy, by a calculation that shares nothing with this one."""
    shutil.copytree(EXAMPLE, "example")
    study = Path("example/study.toml")
    finished = cli("value", study)
    assert finished.status == 0 and "own funds of £4.46 million" in " ".join(finished.out.split())

    ours, theirs = map(
        pd.read_csv, ("results/value/policy_values.csv", EXAMPLE / "expected-policies.csv")
    )
    assert list(ours) == ["line", "policy_id", "in_force", *KINDS, "best_estimate"]
    pd.testing.assert_frame_equal(ours[list(theirs)], theirs, rtol=0, atol=6e-5)
    flows, expected = map(
        pd.read_csv, ("results/value/cash_flows.csv", EXAMPLE / "expected-cash-flows.csv")
    )
    assert list(flows) == ["line", "month", *KINDS]
    by_month = flows.groupby("month", as_index=False)[KINDS].sum()
    pd.testing.assert_frame_equal(by_month[:25], expected, rtol=0, atol=6e-5)
    summary = json.loads(Path("results/value/summary.json").read_text())
    assert summary["best_estimate"] == pytest.approx(theirs["best_estimate"].sum(), rel=1e-9)
    assert summary["lines"]["term"]["best_estimate"] == pytest.approx(
        theirs["best_estimate"][:2].sum(), rel=1e-9
    )


@pytest.mark.parametrize("timing", ["monthly", "yearly"])
def test_the_cash_flows_discount_to_the_policies_values(timing):
    study = monthly_study(timing=timing)
    valued = mo.value(study)
    flows, policies = valued.cash_flows, valued.policy_values
    discount = study.market().nominal.discount(flows["month"].to_numpy() / 12)
    present = flows[KINDS].mul(discount, axis=0).groupby(flows["line"]).sum()
    in_force = policies[policies["in_force"]]
    for line, rows in in_force.groupby("line", observed=True):
        assert present.loc[line].tolist() == pytest.approx(rows[KINDS].sum().tolist(), rel=1e-10)
    assert valued.best_estimate == pytest.approx(in_force["best_estimate"].sum())


def test_business_still_to_be_written_is_valued_but_not_counted():
    valued = mo.value(monthly_study())
    later = valued.policy_values.set_index("policy_id").loc["C4"]
    assert not later["in_force"] and later["premiums"] > 5000
    assert "cover: 1 of 4 rows start at time 0 or later" in " ".join(valued.cautions)


def test_it_draws_no_scenarios_and_leaves_experience_out(monkeypatch):
    monkeypatch.delattr("modeloffice.scenarios.models.model.Simulation.block")
    valued = mo.value(monthly_study())
    plain = mo.value(monthly_study(**{"business.cover.product.experience.mortality_factor": 3}))
    assert valued.best_estimate == plain.best_estimate
    assert "experience settings are for projections" in " ".join(valued.summary()["cautions"])
    assert valued.report().pages


def test_reinsurance_is_what_the_gross_estimate_exceeds_the_net_by():
    net = mo.value(monthly_study())
    gross = mo.value(monthly_study(**{"business.*.reinsurance": None}))
    assert net.summary()["reinsured"] == pytest.approx(gross.best_estimate - net.best_estimate)
    ours, theirs = (x.by_line.loc["cover"] for x in (net, gross))
    assert ours[KINDS[:3]].tolist() == pytest.approx((0.6 * theirs[KINDS[:3]]).tolist())
    assert ours["expenses"] == pytest.approx(theirs["expenses"])


def test_without_a_market_it_discounts_on_the_scenarios_first_yields():
    """An annuity of 1,000 that is certain for its whole term, at a level gilt yield."""
    terms = {
        "term": 5,
        "guarantee_years": 5,
        "annuity": 1000,
        "expenses": {"initial": 0, "renewal": 0},
    }
    policies = mo.Policies(ids=["x"], entry_age=65, term=5, duration_months=1, benefit=1000)
    line = {"product": {"from": "annuity", **terms}, "in_force": policies}
    study = mo.load_study(
        {"years": 2, "timing": "monthly", "scenarios": {"model": "wilkie-1986"}, "business": [line]}
    )
    v = 1 / (1 + study.scenarios().block(0, 1).yields["gilts"][0, 0])
    valued = mo.value(study)
    assert valued.best_estimate == pytest.approx(1000 / 12 * (1 - v**5) / (1 - v ** (1 / 12)))
    assert "the scenarios at time 0" in " ".join(repr(valued).split())


def test_a_scheme_in_an_office_stands_at_its_realistic_reserve():
    study = mo.load_study("mixed-office", {"scenarios.count": 2})
    valued, reserves = mo.value(study), study.run().paths.opening_by_line["realistic_reserve"]
    assert valued.by_line["best_estimate"]["final-salary"] == pytest.approx(
        reserves["final-salary"]
    )
    assert "at its own realistic reserve" in " ".join(valued.cautions)
    # An annuity has no premium to strip of profit, so the two bases agree on it.
    name = "index-linked-annuity-20"
    assert valued.by_line["best_estimate"][name] == pytest.approx(reserves[name])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["pension-scheme"], "value is for a life office"),
        (["endowment-office", "--set", "business.0.in_force=none"], "no business to value"),
        (["endowment-office", "--set", "timing=weekly"], '"weekly" is not known'),
    ],
)
def test_refusals(cli, arguments, said):
    finished = cli("value", *arguments)
    assert (finished.status, said in finished.err) == (2, True)


def test_a_large_file_is_worked_in_parts_with_the_same_result(monkeypatch):
    written = tomllib.loads(STUDY.read_text())
    random, size = np.random.default_rng(3), 300
    policies = mo.Policies(
        ids=np.arange(size),
        entry_age=random.integers(60, 90, size),
        term=mo.FOR_LIFE,
        duration_months=random.integers(-5, 120, size),
        benefit=1000,
        spouse_share=random.choice([0, 0.5], size),
        increases=random.choice([0, 0.03, np.inf], size),
    )
    written["business"] = [{"product": "annuity", "in_force": policies}]
    whole = mo.value(mo.load_study(written))
    monkeypatch.setattr("modeloffice.bases.life.portfolios._MOST_CELLS", 60_000)
    parts = mo.value(mo.load_study(written))
    for name, table in whole.tables().items():
        pd.testing.assert_frame_equal(parts.tables()[name], table, rtol=1e-11)

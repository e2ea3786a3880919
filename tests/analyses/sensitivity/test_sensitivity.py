import math
from collections import Counter

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modeloffice as mo
from modeloffice.analyses.sensitivity.run import check_variations
from modeloffice.bases.life.books import LifeBook
from modeloffice.scenarios.models.model import Simulation

FIGURES = ["mean", "sd", "ruin_probability", "certainty_equivalent"]
EXPERIENCE = "business.0.product.experience"
SMALL = {"scenarios.count": 100, "years": 8, "office.initial_margin": 0.1}


def office(changes=None):
    return mo.load_study("endowment-office", SMALL | (changes or {}))


def run(*variations, study=None, **options):
    return mo.sensitivity(study or office(), variations or None, workers=1, **options)


def alone(study):
    """The figures of a separate run, which shares nothing with the sensitivity run."""
    assessment = study.run(1).assessment
    return [float(getattr(assessment, name)) for name in FIGURES]


def figures(table, row):
    return table.loc[row, FIGURES].tolist()


@pytest.fixture
def work(monkeypatch):
    """Counts how often scenarios and liabilities are built, by number of scenarios."""
    counts = Counter()
    block, liabilities = Simulation.block, LifeBook.liabilities

    def counted_block(self, start, stop):
        counts["scenarios", stop - start] += 1
        return block(self, start, stop)

    def counted_liabilities(self, scenarios):
        counts["liabilities", scenarios.count] += 1
        return liabilities(self, scenarios)

    monkeypatch.setattr(Simulation, "block", counted_block)
    monkeypatch.setattr(LifeBook, "liabilities", counted_liabilities)
    return counts


def test_each_variation_equals_a_separate_run_exactly():
    variations = {
        "model": {"scenarios.model": "wilkie-1995"},
        "parameter": {"scenarios.model.QA": 0.75},
        "stress": {"scenarios.stress.yields": 0.01},
        "experience": {f"{EXPERIENCE}.mortality_factor": 1.2},
        "product": {"business.0.product": "endowment-10"},
        "basis": {"office.statutory.max_rate": 0.05},
        "closed": {"office.closed": True},
        "mix": {"investment.mix": {"gilts": 0.5, "equity": 0.5}, "office.on_ruin": "wind-up"},
        "utility": {"shareholders.risk_tolerance": 5000},
        "terms": {"shareholders.terms": "real"},
        "horizon": {"years": 5},
        "several blocks": {"scenarios.count": 2100},
    }
    table = mo.sensitivity(office(), variations, workers=1).table
    assert table["name"].tolist() == ["Base", *variations]
    for row, changes in enumerate([{}, *variations.values()]):
        assert figures(table, row) == alone(office(changes)), changes


@settings(max_examples=5)
@given(st.integers(1, 30).filter(lambda tenths: tenths != 10), st.integers(1, 99))
def test_a_factor_or_an_addition_equals_the_value_typed_out(tenths, points):
    table = run(
        mo.Variation(scale={"office.initial_margin": tenths / 10}),
        mo.Variation(add={"office.initial_margin": points / 100}),
    ).table
    for row, margin in ((1, tenths / 100), (2, (10 + points) / 100)):
        assert table["settings"][row] == f"office.initial_margin = {margin:g}"
        assert figures(table, row) == alone(office({"office.initial_margin": margin}))


def test_a_factor_applies_to_each_lines_own_value_and_to_the_model_just_set():
    lines = [
        {"product": "endowment-20"},
        {"product": {"from": "endowment-10", "sum_assured": 5000}},
    ]
    variation = mo.Variation(
        scale={"business.*.product.sum_assured": 2, "scenarios": {"model": {"QA": 0.4}}},
        set={"scenarios.model": "wilkie-1986-high-qa"},
    )
    assert run(variation, study=office({"business": lines})).table["settings"][1].split("; ") == [
        "scenarios.model = wilkie-1986-high-qa",
        "business.0.product.sum_assured = 20000",
        "business.1.product.sum_assured = 10000",
        "scenarios.model.QA = 0.3",
    ]


def test_a_change_carries_the_paired_error_which_is_far_below_the_runs_own():
    changes = {f"{EXPERIENCE}.expense_factor": 1.1}
    base, varied = (office(each).run(1) for each in ({}, changes))
    difference = varied.outcomes["payout"] - base.outcomes["payout"]
    row = run(mo.Variation(set=changes)).table.iloc[1]
    assert row["mean_change"] == pytest.approx(difference.mean())
    assert row["mean_change_se"] == pytest.approx(difference.std() / math.sqrt(100))
    assert row["mean_change_se"] < base.assessment.mean.standard_error / 10


def liabilities(study):
    return study.investor().liabilities(study.scenarios().whole())


@pytest.mark.parametrize("factor", ["expense", "initial_expense", "renewal_expense"])
def test_higher_expenses_lower_the_payout_and_leave_premiums_and_reserves_alone(factor):
    changes = {f"{EXPERIENCE}.{factor}_factor": 1.5}
    assert run(mo.Variation(set=changes)).table["mean_change"][1] < 0
    base, stressed = liabilities(office()), liabilities(office(changes))
    assert np.array_equal(stressed.cash_flows["premiums"], base.cash_flows["premiums"])
    assert np.array_equal(stressed.realistic_reserve, base.realistic_reserve)
    assert np.array_equal(stressed.statutory.at_caps(5), base.statutory.at_caps(5))

    # One policy is written each year, at an initial expense of 100 in the prices of time 0.
    initial = -100 * office().scenarios().whole().price_index
    whole = base.cash_flows["expenses"]
    part = {"expense": whole, "initial_expense": initial, "renewal_expense": whole - initial}
    assert stressed.cash_flows["expenses"] == pytest.approx(whole + 0.5 * part[factor])


@pytest.mark.parametrize(
    "variation",
    [
        {"set": {"business.0.product.expenses.renewal": 60}},
        {"set": {"business.0.product": {"from": "endowment-20", "lapses": 0.05}}},
        {"scale": {"business.*.product.expenses": 1.1}},
        {"sweep": {"key": "business.endowment-20.product.mortality.factor", "values": [1, 2]}},
        {"reverse": {"key": "business.0.product.expenses.initial", "ruin_probability": 0.5}},
    ],
)
def test_the_assumptions_behind_premiums_change_only_when_asked(variation):
    with pytest.raises(mo.InputError, match=r"vary business\..*\.experience\..*reprice = true"):
        run(variation)
    assert any("worked out again" in x for x in run(variation | {"reprice": True}).warnings)


def test_repricing_equals_a_separate_run_with_a_higher_premium():
    changes = {"business.0.product.expenses.renewal": 60}
    assert figures(run(mo.Variation(set=changes, reprice=True)).table, 1) == alone(office(changes))
    base, repriced = (liabilities(office(each)).cash_flows["premiums"] for each in ({}, changes))
    assert (repriced > base).all()


@pytest.mark.parametrize(
    ("variation", "message"),
    [
        ({"set": {"office.initial_margn": 0.2}}, 'Did you mean "initial_margin"'),
        ({"scale": {"office.initial_margn": 2}}, 'Did you mean "initial_margin"'),
        ({"set": {"office.initial_margin": 20}}, "for 20%, enter 0.2"),
        ({"set": {"investment.mix": {"gold": 1}}}, 'scenarios have no .* "gold"'),
        ({"set": {"investment.mix.cash": 0.5}}, "sum to 1.2.*balance ="),
        ({"set": {"business.0.in_force": "missing.csv"}}, "missing.csv"),
        ({"set": {"business.0.product.entry_age": 140}}, "off the table"),
        ({"scale": {"office.initial_assets": 2}}, "not given in the study"),
        ({"scale": {"office.on_ruin": 2}}, 'is "inject", so there is no number'),
        ({"scale": {"office.initial_margin": "10%"}}, "not a number"),
        ({"scale": {"years": 1.1}}, "8.8 is not a whole number"),
        ({"set": {"years": 5}, "add": {"years": 1}}, "changed twice"),
        ({"set": {"years": 5}, "balance": "years"}, "not a share in a mix"),
        ({"sweep": {"key": "years", "values": [5, 0]}}, '"Years: 0": years: 0 is out of range'),
        ({"sweep": {"key": "years", "values": [5, 5]}}, "there twice"),
        ({"sweep": {"key": "years"}}, "either values or factors"),
        ({"grid": [{"key": "years", "values": [5, 6]}]}, "give two sweeps"),
        ({"grid": [{"key": key, "values": list(range(51))} for key in "ab"]}, "past the limit"),
        ({"name": "base", "set": {"years": 5}}, "name is taken"),
        ({"name": "Fine", "set": {"years": 5}}, "name is taken"),
        ({"name": "Empty"}, "changes nothing"),
        ({"set": {"office.initial_margin": 0.1}}, "already 0.1"),
        ({"set": {"scenarios.model": "wilkie-1986"}}, "already wilkie-1986"),
        ({"set": {"years": 5, "office.closed": False}}, "office.closed is already false"),
        ({"set": {"scenarios.model.QA": 0.1, "scenarios.model": "wilkie-1995"}}, "overrules"),
        ({"scale": {"office.realistic.spread": 2}}, "leaves the setting as it was"),
    ],
)
def test_a_bad_variation_is_refused_before_any_is_run(variation, message, work):
    with pytest.raises(mo.InputError, match=message):
        run({"name": "Fine", "set": {"office.initial_margin": 0.2}}, variation)
    assert work["scenarios", 100] == 0


@pytest.mark.parametrize(
    ("variation", "key"),
    [
        ({"set": {"title": "Other"}}, "title"),
        ({"set": {"shareholders.risk_aversion": 2}}, "risk_aversion"),
        ({"set": {"years": 5, f"{EXPERIENCE}.lapse_factor": 2}}, "lapse_factor"),
        ({"sweep": {"key": "optimise.step", "values": [0.2, 0.5]}}, "step"),
        ({"grid": [{"key": k, "factors": [1, 0.5]} for k in ("years", "optimise.step")]}, "step"),
        ({"reverse": {"key": f"{EXPERIENCE}.lapse_factor", "ruin_probability": 0.5}}, "factor"),
    ],
)
def test_a_key_that_nothing_draws_on_is_refused(variation, key):
    with pytest.raises(mo.InputError, match=f"{key} has no effect"):
        check_variations(office({"sensitivity": [variation]}), 1)


def test_an_effect_confined_to_a_few_late_scenarios_is_not_taken_for_none():
    study = office({"office.initial_margin": 0.19, "scenarios.count": 600})
    ruined = np.flatnonzero(study.run(1).outcomes["ruin_year"].notna())
    assert ruined.min() > 16
    assert run(mo.Variation(set={"office.on_ruin": "wind-up"}), study=study).table["mean_change"][1]


def test_a_variation_must_have_the_studys_figures():
    with pytest.raises(mo.InputError, match="adds or removes a section"):
        run({"set": {"appraisal.earned_return": 0.1}})


def test_all_the_faults_are_listed_together():
    with pytest.raises(mo.InputError, match=r'"one": yeers.*\n.*"two": years: 0'):
        mo.sensitivity(office(), {"one": {"yeers": 5}, "two": {"years": 0}})


def test_a_fault_in_the_study_is_not_blamed_on_a_variation():
    with pytest.raises(mo.InputError, match=r"^The scenarios have no "):
        run({"set": {"years": 5}}, study=office({"investment.mix": {"gold": 1}}))


def test_a_variation_that_fails_late_is_named():
    class FailsLate(mo.Model):
        def simulate(self, shocks):
            scenarios = mo.load_model("wilkie-1986", QA=0.5).simulate(shocks)
            return attrs.evolve(scenarios, rpi=scenarios.rpi * (scenarios.ids != 70))

    with pytest.raises(mo.InputError, match='Sensitivity "Wild": Scenario 70'):
        run(mo.Variation(name="Wild", set={"scenarios.model": FailsLate()}))


def test_scenarios_and_liabilities_are_built_only_when_touched(work):
    def built(*variations):
        work.clear()
        run(
            *variations,
            study=office({"business": [{"product": f"endowment-{n}"} for n in (10, 20)]}),
        )
        return np.array([work["scenarios", 100], work["liabilities", 100]])

    first = {"set": {"office.initial_margin": 0.2}}
    least = built(first)

    def extra(key, values):
        return (built(first, {"sweep": {"key": key, "values": values}}) - least).tolist()

    assert extra("office.dividends.payout", [0.5, 0.6, 0.7]) == [0, 0]
    assert extra(f"{EXPERIENCE}.expense_factor", [2, 3, 4]) == [0, 3]
    assert extra("office.statutory.max_rate", [0.04, 0.05]) == [0, 4]
    assert extra("scenarios.model.QA", [0.4, 0.5]) == [2, 4]


def test_workers_change_nothing():
    study = office({"scenarios.count": 2100, "years": 3})
    variations = {"a": {"scenarios.model.QA": 0.7}, "b": {"office.closed": True}}
    one, two = (mo.sensitivity(study, variations, workers=count).table for count in (1, 2))
    assert one.equals(two)


def test_a_sweep_may_pass_through_the_base():
    margins = np.array([0.2, 0.1, 0.05])
    frame = mo.sweep(office(), {"office.initial_margin": margins}, workers=1)
    assert frame.index.tolist() == margins.tolist()
    assert frame.loc[0.1].filter(like="change").eq(0).all()
    assert figures(frame, 0.05) == alone(office({"office.initial_margin": 0.05}))


def test_a_grid_runs_every_pair_and_a_mix_can_be_kept_in_balance():
    axes = {"investment.mix.equity": np.arange(6) / 10, "office.initial_margin": np.arange(6) / 20}
    frame = mo.sweep(office(), axes, balance="investment.mix.gilts", workers=1)
    assert frame["mean"].unstack().shape == (6, 6)
    for equity, gilts, margin in ((0.1, 0.6, 0.2), (0.5, 0.2, 0.25)):  # In two different tasks.
        mix = {"cash": 0.3, "gilts": gilts, "equity": equity}
        separate = office({"investment.mix": mix, "office.initial_margin": margin})
        assert figures(frame, (equity, margin)) == alone(separate)


@pytest.mark.parametrize(
    ("key", "value", "warning"),
    [
        ("office.statutory.max_rate", 0.05, "opening assets change too.*= 44117.63"),
        ("scenarios.seed", 2, "random numbers are not those of the base"),
        ("shareholders.terms", "real", "money is in real terms"),
    ],
)
def test_a_change_with_a_side_effect_is_warned_of(key, value, warning):
    with pytest.warns(UserWarning, match=warning):
        mo.sweep(office(), {key: [value]}, workers=1)


def test_the_studys_own_variations_run_unless_others_are_given():
    study = office({"sensitivity": [{"name": "Own", "set": {"years": 5}}]})
    assert run(study=study).table["name"].tolist() == ["Base", "Own"]
    assert run({"set": {"years": 6}}, study=study).table["name"].tolist() == ["Base", "Years = 6"]
    names = run(study=study, standard=True).table["name"].tolist()
    assert (names[1], names[-1]) == ("Mortality 10% higher", "Own")


def test_variations_with_no_name_are_told_apart():
    study = office({"business": [{"product": "endowment-10"}, {"product": "endowment-20"}]})
    terms = [{"set": {f"business.{line}.product.term": 15}} for line in (0, 1)]
    margins = {"sweep": {"key": "office.initial_margin", "values": [0.2]}}
    search = {"reverse": {"key": "office.initial_margin", "ruin_probability": 0.2}}
    results = run(*terms, margins, search, study=study)
    assert [*results.table["name"][1:], *results.reverse_stresses] == [
        "business.0.product.term = 15",
        "business.1.product.term = 15",
        "Initial margin: 0.2",
        "Reverse stress of initial margin",
    ]


def test_a_value_may_be_an_object_from_python(tmp_path):
    (tmp_path / "policies.csv").write_text("entry_age,term,duration,sum_assured\n40,20,9,50000\n")
    product = mo.load_product("endowment-10")
    policies = mo.read_policies(tmp_path / "policies.csv", product)
    changes = {"business.0.in_force": policies, "business.0.product": product}
    results = run(mo.Variation(set=changes))
    assert figures(results.table, 1) == alone(office(changes))
    assert results.write(tmp_path / "results").paths


def test_one_deterministic_scenario_gives_changes_with_no_error():
    results = run(study=office({"scenarios.model": "deterministic", "scenarios.count": 1}))
    assert (results.table["mean_change"][1:] != 0).all()
    assert results.table["mean_change_se"].isna().all()
    assert "n/a" not in repr(results)


def test_a_file_that_only_a_variation_reads_is_recorded(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text('from = "wilkie-1986"\nQA = 0.7')
    assert path in run({"set": {"scenarios.model": str(path)}}).study.input_files


def test_an_infinite_utility_is_reported_and_not_dropped():
    study = office({"shareholders.utility": "log", "office.on_ruin": "wind-up"})
    results = run({"name": "Thin", "set": {"office.initial_margin": -0.5}}, study=study)
    assert results.table["certainty_equivalent"][1] == 0
    assert any("Thin" in note and "minus infinity" in note for note in results.warnings)
    assert results.report().pages

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import modeloffice as mo
from modeloffice.library import library_folder

TWO_LINES = {
    "years": 5,
    "scenarios": {"model": "wilkie-1986", "count": 20},
    "business": [{"product": "endowment-20"}, {"product": {"from": "endowment-10", "term": 8}}],
    "office": {"initial_margin": 0.15},
    "investment": {"mix": {"cash": 0.3, "gilts": 0.7}},
    "shareholders": {"risk_tolerance": 80_000},
}


@pytest.fixture
def study():
    return mo.load_study(TWO_LINES)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("years", 5),
        ("scenarios.seed", 1),
        ("scenarios.model.QA", 0.6),
        ("office.dividends.payout", 0.9),
        ("business.1.product.term", 8),
        ("business[1].product.term", 8),
        ("business.endowment-10.product.term", 8),
        ("business.*.product.term", [20, 8]),
        ("business.1.product.commission.renewal", 0.025),
    ],
)
def test_a_key_reaches_defaults_and_named_definitions(study, key, value):
    assert study.value(key) == value


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("office.initial_margn", 'Did you mean "initial_margin"'),
        ("business.2.product", "numbered 0 to 1"),
        ("years.more", "years is one value"),
    ],
)
def test_a_key_that_leads_nowhere_is_refused(study, key, message):
    with pytest.raises(mo.InputError, match=message):
        study.value(key)
    with pytest.raises(mo.InputError, match=message):
        study.vary({key: 1})


def test_a_section_that_is_left_out_has_no_values(study):
    with pytest.raises(mo.InputError, match="appraisal is not given in the study"):
        study.value("appraisal.earned_return")


@given(st.floats(0, 1), st.integers(1, 30))
def test_varying_equals_loading_with_the_changes_and_leaves_the_study_alone(margin, term):
    study, changes = mo.load_study(TWO_LINES), {"office.initial_margin": margin}
    changes["business.*.product.term"] = term
    varied = study.vary(changes)
    assert varied.tree == mo.load_study(TWO_LINES, changes).tree
    assert [line.product.term for line in varied.settings.business] == [term, term]
    assert varied.changes == tuple(changes.items())
    assert study.tree == mo.load_study(TWO_LINES).tree


def test_a_setting_displaces_its_alternative(study):
    office = study.vary({"office.initial_assets": 50_000}).settings.office
    assert (office.initial_margin, office.initial_assets) == (None, 50_000)


def test_a_new_model_keeps_nothing_of_the_old(study):
    varied = study.vary({"scenarios.model.QA": 0.1}).vary({"scenarios.model": "wilkie-1986"})
    assert varied.value("scenarios.model.QA") == 0.6


def test_only_what_a_change_touches_is_built_again(study):
    def shared(changes):
        varied = study.vary(changes)
        lines = [new is old for new, old in zip(varied.lines(), study.lines(), strict=True)]
        return varied.scenarios() is study.scenarios(), *lines

    assert shared({"office.initial_margin": 0.2}) == (True, True, True)
    assert shared({"scenarios.model.QA": 0.7}) == (False, True, True)
    assert shared({"years": 6}) == (False, True, True)
    assert shared({"business.1.product.entry_age": 40}) == (True, True, False)
    assert shared({"business.1.product.term": np.float64(8)}) == (True, True, True)


def test_a_stress_shares_the_scenarios_beneath_it(study):
    stressed = study.vary({"scenarios.stress.yields": 0.01})
    assert stressed.scenarios().source is study.scenarios()
    assert stressed.scenarios() == stressed.settings.scenarios.source(5)


def test_a_users_own_objects_are_never_taken_for_one_another(study):
    @attrs.frozen(repr=False)
    class Flat(mo.Model):
        inflation: float

        def simulate(self, shocks):
            return mo.load_model("deterministic", inflation=self.inflation).simulate(shocks)

    for inflation in (0.01, 0.02, 0.03):  # Each is dropped, so its address could be used again.
        scenarios = study.vary({"scenarios.model": Flat(inflation)}).scenarios().whole()
        assert scenarios.price_index[1, 0] == pytest.approx(1 + inflation)


def test_a_detached_study_shares_the_past_but_not_the_future(study):
    scenarios, detached = study.scenarios(), study.detached()
    assert detached.scenarios() is scenarios
    assert detached.lines()[0] is not study.lines()[0]


def test_paths_start_beside_the_study_and_inputs_are_listed(tmp_path, monkeypatch):
    folder = tmp_path / "studies"
    folder.mkdir()
    starter = (library_folder("templates") / "endowment-office.toml").read_text(encoding="utf-8")
    (folder / "study.toml").write_text(starter, encoding="utf-8")
    for place, term in ((folder, 12), (tmp_path, 13)):
        (place / "both.toml").write_text(f'from = "endowment-20"\nterm = {term}')
    (tmp_path / "here.toml").write_text('from = "endowment-20"\nterm = 14')
    monkeypatch.chdir(tmp_path)

    study = mo.load_study(folder)
    beside, current = (study.vary({"business.0.product": x}) for x in ("both.toml", "here.toml"))
    assert [each.value("business.0.product.term") for each in (beside, current)] == [12, 14]
    assert {folder / "study.toml", folder / "both.toml"} <= set(beside.input_files)
    assert folder / "both.toml" not in study.input_files


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        (
            {"business.0.product.expenses.renewal": 60},
            "0.product.experience.renewal_expense_factor",
        ),
        ({"business.*.product.mortality.factor": 0.9}, "*.product.experience.mortality_factor"),
        ({"business.1.product": {"lapses": 0.05}}, "1.product.experience.lapse_factor"),
    ],
)
def test_a_change_that_reprices_says_so_and_names_one_that_does_not(study, changes, remedy):
    varied = study.vary(changes)
    (note,) = varied.notes
    assert note.endswith(f"set business.{remedy}.")
    assert note in varied.run(1).warnings
    assert study.vary({f"business.{remedy}": 1.1}).notes == ()

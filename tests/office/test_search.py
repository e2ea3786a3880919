"""Searches over fixed mixes: in numpy beside single runs, and compiled beside numpy."""

import pickle
import sys
import threading
import tracemalloc
from importlib.util import find_spec

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import modeloffice as mo
from modeloffice.bases.solvency.rules import OperationalRules
from modeloffice.investment.strategies.strategy import FixedMixes
from modeloffice.office.fast import choice
from modeloffice.scenarios.models.model import Simulation

ASSETS = ("cash", "gilts", "index_linked", "equity")
WILKIE = mo.load_model("wilkie-1986")
ENDOWMENTS = [mo.Line(mo.load_product("endowment-20"))]
YOUNG_LIVES = mo.Policies(
    ids=range(8), entry_age=np.arange(17, 25), term=14, duration=[2, 3] * 4, benefit=1e6
)
SAVERS = mo.Policies(ids=range(8), entry_age=40, term=np.arange(15, 23), duration=6, benefit=1e3)
# Between them: two caps, reserves that meet their floor, and a sum at risk that meets its own.
EVERY_CURVE = [
    *ENDOWMENTS,
    mo.Line(mo.load_product("term-assurance", entry_age=18, term=14), YOUNG_LIVES, 3),
    mo.Line(mo.load_product("endowment-10", death_benefit=0.5), SAVERS, 1),
    mo.Line(mo.load_product("index-linked-annuity-20")),
]
needs_numba = pytest.mark.skipif(not find_spec("numba"), reason="Needs the `fast` extra.")


def office(lines=ENDOWMENTS, **rules):
    return mo.Office(lines, {"gilts": 1}, **{"initial_margin": 0.15, **rules})


def mixes(count, seed=1):
    shares = np.random.default_rng(seed).dirichlet(np.ones(4), count)
    return FixedMixes(ASSETS, np.vstack([np.eye(4), shares])[:count])


def falling_yields(count, years, fall):
    scenarios = WILKIE.generate(count, years)
    slide = np.linspace(0, 1, years + 1)[:, None] * np.linspace(0, fall, count)
    return attrs.evolve(scenarios, yields={a: y - slide for a, y in scenarios.yields.items()})


def searched(setting, investor, scenarios, tried, workers=1, compiles=True):
    """When it should be compiled, a retreat to numpy fails the test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(choice.SWITCH, setting)
        if setting == "always" and compiles:
            patch.setattr(choice, "in_cache_sized_steps", None)
            assert investor.compiled(len(tried.shares), scenarios)
        return investor.search(scenarios, tried, workers)


def assert_identical(one, other):
    for name in ("final_prices", "scenario_ids"):
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name))
    assert one.by_mix.keys() == other.by_mix.keys()
    for name, values in one.by_mix.items():
        np.testing.assert_array_equal(values, other.by_mix[name], name)


@pytest.mark.parametrize("rules", [{}, {"on_ruin": "wind-up"}, {"dealing_cost": 0.01}])
def test_each_row_of_a_search_is_that_mix_s_own_run(rules):
    scenarios, tried = Simulation(WILKIE, 2100, 4, seed=1), mixes(140)
    found = searched("never", office(**rules), scenarios, tried)
    for row in (0, 3, 69, 70, 139):
        mix = dict(zip(ASSETS, tried.shares[row], strict=True))
        alone = attrs.evolve(office(**rules), strategy=mix).run(scenarios, workers=1)
        assert_identical(found.for_mixes(row), alone.outcomes)


def test_a_search_of_one_block_still_shows_progress():
    seen = []
    workers = mo.Workers(1, lambda doing, done, total: seen.append(done / total))
    searched("never", office(), WILKIE.generate(5, 3), mixes(400), workers)
    assert seen == [0.25, 0.5, 0.75, 1]


def test_a_search_holds_little_beyond_its_results():
    scenarios, tried, investor = WILKIE.generate(500, 20), mixes(1000), office().prepared(20)
    tracemalloc.start()
    found = searched("never", investor, scenarios, tried)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * found.payout.nbytes / 2  # Half of one figure for every year.


def test_no_policy_is_sent_to_a_worker():
    def bytes_sent(count):
        ids = [f"P{number}" for number in range(count)]
        policies = mo.Policies(ids=ids, entry_age=40, term=20, duration=5, benefit=1000)
        return pickle.dumps(office([mo.Line(ENDOWMENTS[0].product, policies)]).prepared(5))

    assert len(bytes_sent(10_000)) < 1.01 * len(bytes_sent(10))


def test_no_mixes_is_refused():
    with pytest.raises(mo.InputError, match="no mixes"):
        office().search(WILKIE.generate(2, 2), mixes(0))


@needs_numba
@given(
    on_ruin=st.sampled_from(["inject", "wind-up"]),
    closed=st.booleans(),
    margin=st.floats(0, 0.6),
    settings=st.tuples(st.floats(0, 1), st.floats(0, 8), st.floats(0, 1)),
    years=st.sampled_from([1, 2, 3, 24]),
    fall=st.sampled_from([0, 0.25]),
    count=st.sampled_from([1, 33, 140]),
)
def test_compiled_is_identical_to_numpy(on_ruin, closed, margin, settings, years, fall, count):
    smoothing, speed, payout = settings
    dividends = mo.SmoothedDividends(max_smoothing=smoothing, speed=speed, payout=payout)
    investor = office(
        EVERY_CURVE, initial_margin=margin, on_ruin=on_ruin, closed=closed, dividends=dividends
    )
    search = (investor, falling_yields(12, years, fall), mixes(count))
    assert_identical(searched("always", *search), searched("never", *search))


@needs_numba
@pytest.mark.parametrize("on_ruin", ["inject", "wind-up"])
def test_compiled_is_identical_through_ruin_floors_and_negative_yields(on_ruin):
    investor, scenarios = office(EVERY_CURVE, on_ruin=on_ruin), falling_yields(40, 12, 0.25)
    curves = investor.liabilities(scenarios).statutory.curves
    assert max(len(kinks.starts) for c in curves for kinks in c.panel(0).kinks) > 2
    plain = searched("never", investor, scenarios, mixes(50))
    assert 0.1 < plain.ruined.mean() < 0.9
    assert_identical(searched("always", investor, scenarios, mixes(50)), plain)


@needs_numba
def test_compiled_on_several_threads_is_identical():
    search = (office(), Simulation(WILKIE, 4200, 3, seed=1), mixes(20))
    assert_identical(searched("always", *search, workers=3), searched("never", *search))


@pytest.fixture(scope="module")
def modern():
    """Five products, with units and a ring-fenced fund, on Solvency UK."""
    study = mo.load_study("modern-office", {"scenarios.count": 60, "years": 8})
    return study.investor().ready_for(study.scenarios()), study.scenarios()


@needs_numba
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"on_ruin": "wind-up", "tax": mo.Tax(0.25, losses=1e6)},
        {"dividends": mo.FixedDividends(amount=2e6, terms="real"), "tax": mo.Tax(0)},
        {"dividends": mo.SmoothedDividends()},
    ],
)
def test_compiled_is_identical_on_a_solvency_basis(modern, rules):
    investor, scenarios = attrs.evolve(modern[0], **rules), modern[1]
    tried = attrs.evolve(mixes(40), assets=("gilts", "corporate_bonds", "property", "equity"))
    plain, compiled = (searched(x, investor, scenarios, tried) for x in ("never", "always"))
    assert 0 < plain.ruined.mean() < (plain.watched["breach_year"] > 0).mean() < 1
    assert_identical(compiled, plain)
    assert compiled.notes == plain.notes


@needs_numba
@pytest.mark.parametrize("dividends", [mo.SmoothedDividends(), mo.CoverTarget()])
def test_compiled_is_identical_with_tax_on_the_basis_of_the_1990s(dividends):
    search = (WILKIE.generate(30, 12), mixes(20))
    taxed, untaxed = (office(dividends=dividends, tax=mo.Tax(rate)) for rate in (0.3, 0))
    plain = searched("never", taxed, *search)
    assert plain.payout.mean() < searched("never", untaxed, *search).payout.mean()
    assert_identical(searched("always", taxed, *search), plain)


class DoubleOperationalRisk(OperationalRules):
    def charge(self, *amounts):
        return 2 * super().charge(*amounts)


@needs_numba
def test_a_user_s_own_solvency_rule_is_not_passed_over():
    usual = mo.SolvencyBasis(mcr_floor=0)
    own = attrs.evolve(usual, operational=DoubleOperationalRisk())
    search = (mo.load_model("market").generate(10, 3), mixes(20))
    found = searched("always", office(statutory=own), *search, compiles=False)
    plain = searched("never", office(statutory=usual), *search)
    assert (abs(found.watched["opening_cover"]) < abs(plain.watched["opening_cover"])).all()


class PaysHalf(mo.SmoothedDividends):
    def shareholders_receive(self, dividend):
        return dividend / 2


@needs_numba
def test_a_user_s_own_rule_is_not_passed_over():
    search = (WILKIE.generate(10, 5), mixes(20))
    half = searched("always", office(dividends=PaysHalf()), *search, compiles=False)
    np.testing.assert_array_equal(2 * half.payout, searched("always", office(), *search).payout)


@needs_numba
@pytest.mark.parametrize(
    ("fall", "tried", "message"),
    [
        (0.7, mixes(20), "year 5 is outside .* the valuation rate is below"),
        (0, FixedMixes(ASSETS, np.full((20, 4), 0.3)), "do not sum to 1"),
        (0, FixedMixes(("gold",), np.ones((20, 1))), 'no yield on "gold"'),
    ],
)
def test_compiled_refuses_what_numpy_does(fall, tried, message):
    with pytest.raises(mo.InputError, match=message):
        searched("always", office(), falling_yields(4, 5, fall), tried, compiles=False)


@needs_numba
def test_a_numba_that_will_not_load_leaves_the_search_to_numpy(monkeypatch):
    monkeypatch.setitem(sys.modules, "modeloffice.office.fast.inputs", None)
    search = (office(), WILKIE.generate(10, 5), mixes(20))
    assert_identical(searched("always", *search, compiles=False), searched("never", *search))


@needs_numba
def test_a_numba_that_cannot_compile_the_loop_is_tried_once(monkeypatch):
    import numba

    from modeloffice.office.fast import inputs as kernel_inputs
    from modeloffice.office.fast import kernel

    tries = []
    uncompilable = numba.njit(lambda *arguments: object())
    monkeypatch.setattr(kernel, "search", lambda *_: tries.append(1) or uncompilable())
    monkeypatch.setattr(kernel_inputs, "_cannot_compile", threading.Event())
    search = (office(), Simulation(WILKIE, 2100, 3, seed=1), mixes(20))
    assert_identical(searched("always", *search, compiles=False), searched("never", *search))
    assert tries == [1]


@needs_numba
def test_only_a_large_search_loads_numba(monkeypatch):
    monkeypatch.delenv(choice.SWITCH, raising=False)
    monkeypatch.setattr(choice, "_KERNEL", "not yet loaded")
    assert not office().compiled(286, Simulation(WILKIE, 1_000, 20, seed=1))
    assert not office().compiled(4, Simulation(WILKIE, 1_000_000, 20, seed=1))
    assert office().compiled(1771, Simulation(WILKIE, 10_000, 20, seed=1))


def test_without_numba_a_large_search_uses_numpy(monkeypatch):
    monkeypatch.setattr(choice, "find_spec", lambda name: None)
    large = (1771, Simulation(WILKIE, 10_000, 20, seed=1))
    monkeypatch.delenv(choice.SWITCH, raising=False)
    assert not office().compiled(*large)
    for setting, remedy in (("always", r"modeloffice\[fast\]"), ("yes", "auto, always or never")):
        monkeypatch.setenv(choice.SWITCH, setting)
        with pytest.raises(mo.InputError, match=remedy):
            office().compiled(*large)

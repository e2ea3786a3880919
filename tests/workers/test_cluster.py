"""Dask, on clusters that these tests start on loopback."""

import os
import socket
import sys
import threading
from pathlib import Path

import attrs
import numpy as np
import pytest

import modeloffice as mo
from modeloffice.investment.strategies.strategy import FixedMixes
from modeloffice.workers import cluster as dask_workers
from tests.solvent import solvency_study

distributed = pytest.importorskip("distributed")

STUDY = mo.load_study("endowment-office", {"scenarios.count": 7000, "years": 5})
CALLER = os.getpid()


def loopback_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def address():
    with loopback_cluster(2) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def empty_cluster():
    with loopback_cluster(0) as cluster:
        yield cluster


def test_the_work_is_done_on_the_cluster(address):
    assert CALLER not in mo.Workers(cluster=address).map(lambda _: os.getpid(), range(4), "Testing")


def test_a_run_writes_the_same_outcomes(cli, address):
    options = ("run", "--set", "scenarios.count=5000", "--set", "years=5")
    assert cli(*options, "--out", "here", "--workers", 1).status == 0
    assert cli(*options, "--out", "there", "--cluster", address).status == 0
    assert Path("there/outcomes.csv").read_bytes() == Path("here/outcomes.csv").read_bytes()


def test_a_search_is_identical(address):
    shares = np.random.default_rng(1).dirichlet([1, 1], 150)
    search = (STUDY.scenarios(), FixedMixes(("gilts", "equity"), shares))
    here = STUDY.investor().search(*search, workers=1)
    there = STUDY.investor().search(*search, mo.Workers(cluster=address))
    np.testing.assert_array_equal(there.payout, here.payout)
    np.testing.assert_array_equal(there.ruin_year, here.ruin_year)


@pytest.mark.parametrize("kind", [mo.InputError, FileNotFoundError, TimeoutError])
def test_a_task_s_own_error_comes_back(address, kind):
    def fail(task):
        raise kind(f"Task {task} is at fault.")

    with pytest.raises(kind, match="Task 0 is"):
        list(mo.Workers(cluster=address).map(fail, range(3), "Testing"))


def test_another_version_is_refused(address, monkeypatch):
    monkeypatch.setattr(dask_workers, "__version__", "99.0")
    with pytest.raises(mo.InputError, match=f"has modeloffice {mo.__version__}. Install.* 99.0"):
        STUDY.run(mo.Workers(cluster=address))


def test_what_cannot_be_sent_is_named(address):
    lock = threading.Lock()
    with pytest.raises(mo.InputError, match=r"cannot be sent to a cluster.*lock"):
        list(mo.Workers(cluster=address).map(lambda _: lock.locked(), range(3), "Testing"))


class DiesOnce(mo.Model):
    """Ends the first worker to start on the third block of scenarios."""

    def __init__(self, model, grave):
        self.model, self.grave = model, grave

    def simulate(self, shocks):
        if shocks.start == 4096 and os.getpid() != CALLER and not self.grave.exists():
            self.grave.touch()
            os._exit(1)
        return self.model.simulate(shocks)


def test_losing_a_worker_in_mid_run_changes_nothing(address, tmp_path):
    scenarios, grave = STUDY.scenarios(), tmp_path / "died"
    fatal = attrs.evolve(scenarios, model=DiesOnce(scenarios.model, grave))
    there = STUDY.investor().run(fatal, mo.Workers(cluster=address))
    assert grave.exists()
    assert there.to_frame().equals(STUDY.investor().run(scenarios, workers=1).to_frame())


def test_a_cluster_with_no_workers_is_reported(empty_cluster, monkeypatch):
    monkeypatch.setattr(dask_workers, "NO_WORKER_SECONDS", 0)
    with pytest.raises(mo.InputError, match="no workers"):
        STUDY.run(mo.Workers(cluster=empty_cluster.scheduler_address))


def test_a_scheduler_lost_in_mid_run_is_reported(empty_cluster, monkeypatch):
    submitted = dask_workers._submitted

    def then_close(*arguments):
        futures = submitted(*arguments)
        empty_cluster.close()
        return futures

    monkeypatch.setattr(dask_workers, "_submitted", then_close)
    with pytest.raises(mo.InputError, match="lost in mid-run"):
        STUDY.run(mo.Workers(cluster=empty_cluster.scheduler_address))


@pytest.mark.parametrize("listening", [False, True], ids=["refused", "silent"])
def test_an_unreachable_scheduler_is_reported(cli, monkeypatch, listening):
    monkeypatch.setattr(dask_workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listening:
            held.listen()
        nowhere = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        finished = cli("run", "--cluster", nowhere)
    assert finished.status == 2
    assert finished.err.startswith(f"Error: No Dask scheduler answered at {nowhere}")


def test_a_worker_s_address_is_not_taken_for_the_scheduler_s(address):
    with distributed.Client(address, set_as_default=False) as client:
        worker = next(iter(client.nthreads()))
    with pytest.raises(mo.InputError, match="it is a Worker"):
        STUDY.run(mo.Workers(cluster=worker))


@pytest.mark.parametrize("text", ["", "8786", "tcp://", "tcp://:1", "no-port:", "too-high:99999"])
def test_an_address_needs_a_host_and_a_port(cli, monkeypatch, text):
    monkeypatch.setattr(distributed, "Client", None)
    finished = cli("run", "--cluster", text)
    assert finished.status == 2
    assert "is not a host and a port" in finished.err


def test_without_dask_the_remedy_is_given(cli, monkeypatch, address):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "distributed", None)
        finished = cli("run", "--cluster", address)
    assert finished.status == 2
    assert 'pip install "modeloffice[cluster]"' in finished.err


def test_solvency_is_the_same_on_one_worker_two_and_a_cluster(address):
    study = solvency_study(**{"scenarios.count": 4200, "years": 3})
    office, scenarios = study.investor(), study.scenarios()
    mixes = FixedMixes(("gilts", "equity"), np.array([[1, 0], [0.7, 0.3]]))
    pools = (mo.Workers(1), mo.Workers(2), mo.Workers(cluster=address))
    runs = [office.run(scenarios, pool).to_frame() for pool in pools]
    searches = [office.search(scenarios, mixes, pool).by_mix for pool in pools]
    for run, search in zip(runs[1:], searches[1:], strict=True):
        assert run.equals(runs[0])
        np.testing.assert_equal(search, searches[0])


def test_a_modern_office_writes_the_same_files_wherever_it_is_worked(cli, address):
    """Its lines, instant stresses and trial dividends are each shared out in their own way."""
    options = ("run", "modern-office", "--set", "scenarios.count=2100", "--set", "years=2")
    ways = {"one": ("--workers", 1), "two": ("--workers", 2), "many": ("--cluster", address)}
    for folder, way in ways.items():
        assert cli(*options, "--out", folder, *way).status == 0
    files = [{x.name: x.read_bytes() for x in Path(folder).glob("*.csv")} for folder in ways]
    assert {"outcomes.csv", "stresses.csv"} <= files[0].keys()
    assert files[0] == files[1] == files[2]

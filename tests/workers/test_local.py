"""Work shared among this machine's cores. Tasks meet through files, so no test depends on time."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

import modeloffice as mo
from modeloffice.workers import local, processes
from modeloffice.workers.job import _thread_pools

ROOT = Path(mo.__file__).parent.parent
CALLER = os.getpid()


@pytest.fixture(autouse=True, scope="module")
def no_process_is_left():
    yield
    processes.stop_all()


def wait_until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


def with_a_helper(folder, function, task):
    """The caller does nothing until a helper process has taken a task."""
    if os.getpid() != CALLER:
        (folder / "helped").touch()
    wait_until((folder / "helped").exists)
    return function(task)


def shared(folder, function, tasks):
    return mo.Workers(2).map(partial(with_a_helper, folder, function), tasks, "Testing")


@given(st.lists(st.integers(), max_size=30), st.integers(1, 5))
def test_results_and_progress_come_in_order(tasks, count):
    seen = []
    workers = mo.Workers(count, lambda *report: seen.append(report))
    assert list(workers.map(str, tasks, "Testing", threads=True)) == [str(task) for task in tasks]
    assert seen == [("Testing", done + 1, len(tasks)) for done in range(len(tasks))]


def test_another_process_shares_the_work(tmp_path):
    found = list(shared(tmp_path, lambda task: (task**2, os.getpid()), range(20)))
    assert [square for square, _ in found] == [task**2 for task in range(20)]
    assert len({process for _, process in found}) == 2


def test_a_short_job_starts_no_process(monkeypatch):
    processes.stop_all()
    monkeypatch.setattr(local, "WORTH_A_PROCESS", 60)
    assert set(mo.Workers(4).map(lambda _: os.getpid(), range(50), "Testing")) == {CALLER}
    assert not processes.any_ready()


def test_the_error_is_that_of_the_first_task_to_have_one(tmp_path):
    def fail(task):
        if task:
            raise mo.InputError(f"Task {task} is at fault.")
        return "fine"

    results = shared(tmp_path, fail, range(6))
    assert next(results) == "fine"
    with pytest.raises(mo.InputError, match="Task 1 is"):
        next(results)


def test_a_process_that_dies_loses_nothing(tmp_path):
    def die_in_a_helper(task):
        return task if os.getpid() == CALLER else os._exit(1)

    assert list(shared(tmp_path, die_in_a_helper, range(6))) == list(range(6))


def test_what_cannot_leave_the_process_is_run_in_it():
    lock = threading.Lock()
    results = mo.Workers(2).map(lambda task: (task, lock.locked()), range(4), "Testing")
    assert list(results) == [(task, False) for task in range(4)]


def test_a_map_inside_a_task_stays_where_it_is():
    def inner(_):
        workers = mo.Workers(4, cluster="not used")
        return set(workers.map(lambda _: threading.get_ident(), range(9), "Inner", threads=True))

    assert list(mo.Workers(1).map(inner, [0], "Outer")) == [{threading.get_ident()}]


@pytest.mark.parametrize("count", [0, -1, 1000])
def test_a_bad_count_is_refused(cli, count):
    finished = cli("run", "--workers", count)
    assert finished.status == 2
    assert finished.err.startswith("Error: --workers:")


def python(folder, script, **options):
    (folder / "script.py").write_text(script)
    return subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


UNGUARDED = """
import os, pathlib, time
import modeloffice as mo
import my_rules

print("started")
caller, helped = os.getpid(), pathlib.Path("helped")
my_rules.SHARE = 0.25  # Known only in memory: importing the file again would lose it.

class Cautious(mo.Strategy):
    def choose(self, position):
        if os.getpid() != caller:
            helped.touch()
        while sharing and not helped.exists():
            time.sleep(0.01)
        return {"cash": 0.5, "gilts": 0.5}

lines = [mo.Line(mo.load_product("endowment-20"))]
office = mo.Office(lines, Cautious(), initial_margin=0.15, dividends=my_rules.ShareOfRoom())
scenarios = mo.load_study("endowment-office", {"scenarios.count": 5000, "years": 4}).scenarios()
sharing = False
alone = office.run(scenarios, workers=1).to_frame()
sharing = True
print(office.run(scenarios, workers=2).to_frame().equals(alone))
"""
MY_RULES = """
import modeloffice as mo
SHARE = 1.0

class ShareOfRoom(mo.DividendPolicy):
    def propose(self, now, history):
        return mo.Proposal(SHARE * now.room)
"""


def test_an_unguarded_script_with_its_own_classes_gets_the_same_results(tmp_path):
    (tmp_path / "my_rules.py").write_text(MY_RULES)
    with python(tmp_path, UNGUARDED) as script:
        try:
            assert script.communicate(timeout=120) == ("started\nTrue\n", "")
        finally:
            script.kill()


ENDLESS = """
import os, pathlib, time
import modeloffice as mo

def endless(task):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(600)

try:
    list(mo.Workers(2).map(endless, range(9), "Waiting"))
except KeyboardInterrupt:
    print("stopped")
"""


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(os.name != "posix", reason="Signals a process group.")
@pytest.mark.parametrize("how", ["ctrl-c", "killed"])
def test_stopping_leaves_no_process_behind(tmp_path, how):
    # A test run that was started in the background has inherited deafness to Ctrl-C.
    listening = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with python(tmp_path, listening + ENDLESS, start_new_session=True) as script:
        try:
            wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
            if how == "ctrl-c":
                os.killpg(script.pid, signal.SIGINT)
                assert script.communicate(timeout=60) == ("stopped\n", "")
        finally:
            script.kill()
    wait_until(lambda: all(has_ended(int(file.stem)) for file in tmp_path.glob("*.pid")))


SHARING = """
import os, pathlib, signal, time
import modeloffice as mo

caller, helped = os.getpid(), pathlib.Path("helped")

def helped_once(task):
    if os.getpid() != caller:
        helped.touch()
    while not helped.exists():
        time.sleep(0.01)
    return os.getpid() != caller and signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])

deaf = any(list(mo.Workers(2).map(helped_once, range(2), "Testing")))
"""


@pytest.mark.skipif(os.name != "posix", reason="Needs signal masks.")
def test_the_first_helper_is_deaf_to_ctrl_c_while_it_starts(tmp_path):
    with python(tmp_path, SHARING + "print(deaf)") as script:
        assert script.communicate(timeout=120) == ("True\n", "")


@pytest.mark.skipif(os.name != "posix", reason="Semaphores have names only here.")
def test_there_is_no_semaphore_to_leak_however_the_caller_ends(tmp_path):
    with python(tmp_path, SHARING + "os._exit(0)") as script:
        assert script.communicate(timeout=120) == ("", "")


def test_a_helper_that_has_ended_while_idle_is_replaced(tmp_path):
    def helper_of_a_job(folder):
        folder.mkdir()
        (pid,) = set(shared(folder, lambda _: os.getpid(), range(4))) - {CALLER}
        return pid

    processes.stop_all()
    first = helper_of_a_job(tmp_path / "first")
    wait_until(processes.any_ready)
    psutil.Process(first).kill()
    wait_until(lambda: not processes.any_ready())
    assert helper_of_a_job(tmp_path / "second") != first


def test_matrix_products_are_held_to_one_thread_whichever_thread_comes_first():
    """More would round them differently."""

    def counts(_=None):
        return {x["num_threads"] for x in _thread_pools().select(user_api="blas").info()}

    def in_a_task():
        return next(mo.Workers(1).map(counts, [0], "Testing"))

    before = counts()
    with ThreadPoolExecutor(1) as other:
        assert [in_a_task(), other.submit(in_a_task).result(), in_a_task()] == [{1}] * 3
    assert counts() == before

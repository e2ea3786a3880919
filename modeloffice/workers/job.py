"""A function with its tasks, and how they travel to another process."""

import pickle
import site
import sys
import sysconfig
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, TypeVar

import attrs

Result = TypeVar("Result")

_inside_a_task = ContextVar("inside_a_task", default=False)
_lock = threading.Lock()
_unpacked: dict[str, "Job[Any]"] = {}


@attrs.frozen(eq=False)
class Job(Generic[Result]):
    function: Callable[[Any], Result]
    tasks: Sequence[Any]

    def run(self, index: int) -> Result:
        outside = _inside_a_task.set(True)
        try:
            with one_blas_thread.held():
                return self.function(self.tasks[index])
        finally:
            _inside_a_task.reset(outside)

    def packed(self) -> "Parcel":
        """The user's own code goes too, as it stands in memory: a worker may lack its file."""
        import cloudpickle

        with _lock:
            already = cloudpickle.list_registry_pickle_by_value()
            own = [module for module in _users_modules() if module.__name__ not in already]
            for module in own:
                cloudpickle.register_pickle_by_value(module)
            try:
                return Parcel(uuid.uuid4().hex, cloudpickle.dumps(self))
            finally:
                for module in own:
                    cloudpickle.unregister_pickle_by_value(module)


@attrs.frozen(repr=False)
class Parcel:
    """A job on its way to a worker, which unpacks it once."""

    label: str
    contents: bytes = b""
    """May be left out for a worker that has had them."""

    def unpacked(self) -> Job[Any]:
        with _lock:
            if self.label not in _unpacked:
                _unpacked.clear()
                _unpacked[self.label] = pickle.loads(self.contents)
            return _unpacked[self.label]


def unpack(parcel: Parcel) -> None:
    parcel.unpacked()


def run_task(index: int, parcel: Parcel) -> Any:
    return parcel.unpacked().run(index)


def inside_a_task() -> bool:
    return _inside_a_task.get()


def _users_modules() -> list[ModuleType]:
    installed = _installed_folders()
    return [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and name == module.__name__
        and name.partition(".")[0] != "modeloffice"
        and (file := vars(module).get("__file__") or "").endswith(".py")
        and not file.startswith(installed)
        and not {"site-packages", "dist-packages"} & set(Path(file).parts)
    ]


@cache
def _installed_folders() -> tuple[str, ...]:
    standard = str(Path(threading.__file__).parent)
    return (standard, sysconfig.get_path("stdlib"), *site.getsitepackages())


class _BlasLimit:
    """Holds matrix products to one thread while any task runs.

    Ours are too small to gain from more, and their rounding could depend on how many there were.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._first: Any = None

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            limit = _thread_pools().limit(limits=1, user_api="blas")  # Some are for one thread.
            self._first = self._first if self._holders else limit
            self._holders += 1
            with _thread_pools().limit():
                pass  # Until a thread has left such a block, threadpoolctl ignores all others.
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    with self._first:
                        pass  # Leaving it puts back what was there.


@cache
def _thread_pools() -> Any:
    import numpy  # noqa: F401  (only libraries already loaded are found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


one_blas_thread = _BlasLimit()

"""How numba comes to run the office's own rules.

It cannot hold our classes, so each has a named tuple to stand in for it, which borrows the class's
own methods and properties.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from types import ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba import extending
from numba.core.boxing import unbox_tuple

from modeloffice import arrays

StandIn = TypeVar("StandIn", bound=type)

_OPTIONS = {"error_model": "numpy", "forceinline": True, "_nrt": False}
"""What is lent makes no arrays, and would lose much time in counting references to them."""
_methods: dict[str, dict[type, Any]] = {}
_properties: dict[str, dict[type, Any]] = {}
_modules: set[ModuleType | None] = set()


class _WithMethods(numba.types.NamedTuple):  # type: ignore[misc]
    """A type of our own, as a method lent to every named tuple would hide other people's fields."""


extending.register_model(_WithMethods)(extending.models.TupleModel)
extending.unbox(_WithMethods)(unbox_tuple)


def compiled(function: Any) -> Any:
    """Let compiled code call a function as it stands."""
    _modules.add(inspect.getmodule(function))
    return extending.register_jitable(**_OPTIONS)(function)


def for_numbers(on_arrays: Any, on_numbers: Any) -> None:
    _modules.update(map(inspect.getmodule, (on_arrays, on_numbers)))
    extending.overload(on_arrays, jit_options=_OPTIONS, strict=False)(lambda *_: on_numbers)


def getter(owner: type, name: str) -> Any:
    """The function behind a property."""
    found = inspect.getattr_static(owner, name)
    return found.fget if isinstance(found, property) else found.func


def with_methods(**methods: Any) -> Callable[[StandIn], StandIn]:
    """For a named tuple that is made in Python. Methods of one name take the same arguments."""

    def lend(stand_in: StandIn) -> StandIn:
        extending.typeof_impl.register(stand_in)(
            lambda value, _: _WithMethods([numba.typeof(x) for x in value], stand_in)
        )
        for name, method in methods.items():
            _lend(_methods, extending.overload_method, _WithMethods, stand_in, name, method)
        return stand_in

    return lend


def with_properties(owner: type, *names: str) -> Callable[[StandIn], StandIn]:
    """For a named tuple that is made in compiled code. None may have a field of such a name."""

    def lend(stand_in: StandIn) -> StandIn:
        for name in names:
            kind, function = numba.types.NamedUniTuple, getter(owner, name)
            _lend(_properties, extending.overload_attribute, kind, stand_in, name, function)
        return stand_in

    return lend


def _lend(
    lent: dict[str, dict[type, Any]], how: Any, kind: Any, stand_in: type, name: str, function: Any
) -> None:
    _modules.add(inspect.getmodule(function))
    if name not in lent:
        choose = wraps(function)(lambda self, *_: lent[name].get(self.instance_class))
        how(kind, name, jit_options=_OPTIONS, strict=False)(choose)
    lent.setdefault(name, {})[stand_in] = function


def numbers_of(original: Any, stand_in: Any) -> Any:
    """A stand-in whose fields are the original's figures of the same names."""
    return stand_in(*(float(getattr(original, name)) for name in stand_in._fields))


def sources(*others: ModuleType) -> str:
    """The code of every module that has lent a function, and of some others."""
    modules = {module for module in (*_modules, *others) if module}
    return "".join(sorted(map(inspect.getsource, modules)))


for_numbers(arrays.where, lambda condition, then, otherwise: then if condition else otherwise)
for_numbers(arrays.ratio, lambda top, bottom, otherwise: top / bottom if bottom > 0 else otherwise)
for_numbers(arrays.clip, lambda value, low, high: np.minimum(np.maximum(value, low), high))
for_numbers(arrays.positive_part, lambda value: 0.0 if value < 0 else value)

"""Every group of comparisons. Each module here lists its own in `GROUPS`."""

import pkgutil
from collections.abc import Callable, Iterable
from importlib import import_module

from modeloffice import published
from modeloffice.published.comparison import Comparison

Group = Callable[[], Iterable[Comparison]]


def groups() -> dict[str, Group]:
    names = sorted(module.name for module in pkgutil.iter_modules(published.__path__))
    modules = {name: import_module(f"{published.__name__}.{name}") for name in names}
    return {
        f"{name}.{group.__name__}": group
        for name, module in modules.items()
        for group in getattr(module, "GROUPS", ())
    }

"""Every group of comparisons. Each module here lists its own in `GROUPS`."""

import pkgutil
from collections.abc import Callable, Iterable
from importlib import import_module

import pandas as pd

from modeloffice import published
from modeloffice.errors import InputError
from modeloffice.published.comparison import Comparison
from modeloffice.workers import Workers, as_workers

Group = Callable[[], Iterable[Comparison]]


def groups() -> dict[str, Group]:
    names = sorted(module.name for module in pkgutil.iter_modules(published.__path__))
    modules = {name: import_module(f"{published.__name__}.{name}") for name in names}
    return {
        f"{name}.{group.__name__}": group
        for name, module in modules.items()
        for group in getattr(module, "GROUPS", ())
    }


def reproduce(only: str = "", workers: Workers | int | None = None) -> pd.DataFrame:
    """Each published figure beside ours. `only` keeps the groups whose names contain it."""
    names = [name for name in groups() if only.lower() in name]
    if not names:
        raise InputError(f'No group of figures has "{only}" in its name: {", ".join(groups())}.')
    results = as_workers(workers).map(_compare, names, "Reproducing")
    rows = [
        (name, x.source, x.label, x.published, x.ours, x.tolerance, x.verdict, x.known_difference)
        for name, comparisons in zip(names, results, strict=True)
        for x in comparisons
    ]
    columns = ["group", "source", "figure", "published", "ours", "tolerance", "verdict", "reason"]
    return pd.DataFrame(rows, columns=columns)


def _compare(name: str) -> list[Comparison]:
    return list(groups()[name]())

"""The library of named definitions: where it is, and how a class is found in it."""

import tomllib
from collections.abc import Mapping
from functools import cache, reduce
from importlib import import_module
from operator import getitem
from pathlib import Path
from typing import Any

import attrs

_PACKAGE = Path(__file__).resolve().parent


def library_folder(name: str) -> Path:
    """The `products`, `bases`, `scenarios` or `templates` folder, installed or in a checkout."""
    installed = _PACKAGE / "data" / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


@cache
def library_definitions(folder: str) -> Mapping[str, Mapping[str, Any]]:
    """Every definition in a library folder, by name, as written."""
    paths = sorted(library_folder(folder).glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in paths}


def published(name: str, key: str, validator: Any = None, **options: Any) -> Any:
    """A field whose default is at a dotted key of the named basis, so that each is written once."""

    def default() -> Any:
        return reduce(getitem, key.split("."), library_definitions("bases")[name])

    return attrs.field(factory=default, validator=validator, **options)


def class_named(target: str) -> Any:
    """From `"module:Class"`, with the module's name within the package."""
    module, name = target.split(":")
    return getattr(import_module(f"modeloffice.{module}"), name)


@attrs.frozen
class Family:
    """Interchangeable classes that a definition chooses between with its `kind` key.

    A base class declares one as its `family` attribute.
    """

    noun: str
    """What messages call a member."""
    kinds: Mapping[str, str]
    """Each kind's class as `class_named` takes it, imported only when it is used."""
    folder: str | None = None
    """The library folder with named definitions. Without one, a bare name is a kind."""
    usual: str | None = attrs.field(default=None, kw_only=True)
    """The kind of a definition that names none."""

    def class_of(self, kind: str) -> Any:
        return class_named(self.kinds[kind])

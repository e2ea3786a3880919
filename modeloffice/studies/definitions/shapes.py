"""What a field's type says about the way that a definition may be written."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import attrs
import numpy as np

from modeloffice.library import Family
from modeloffice.lives.improvement import ImprovementScale
from modeloffice.lives.reading.reader import MortalitySource, load_mortality_table
from modeloffice.lives.reading.scales import ScaleSource, load_scale
from modeloffice.lives.table import MortalityTable


@attrs.frozen
class Loader:
    """How to get rates that are written as a name, a number, a file, or a table of settings."""

    settings: type
    load: Callable[[Any], Any]


_LOADERS = {
    MortalityTable: Loader(MortalitySource, load_mortality_table),
    ImprovementScale: Loader(ScaleSource, load_scale),
}


def loader_for(options: tuple[Any, ...]) -> Loader | None:
    return next((loader for cls, loader in _LOADERS.items() if cls in options), None)


def members(annotation: Any) -> tuple[Any, ...]:
    """The alternatives of a union, or the one type."""
    is_union = get_origin(annotation) in (Union, UnionType)
    return get_args(annotation) if is_union else (annotation,)


def words(options: tuple[Any, ...]) -> list[str]:
    """The literal words among some alternatives."""
    return [x for option in options if get_origin(option) is Literal for x in get_args(option)]


def is_optional(annotation: Any) -> bool:
    return NoneType in members(annotation)


def is_definition(annotation: Any) -> bool:
    """Whether it is written as a table of settings."""
    if not isinstance(annotation, type) or annotation in _LOADERS:
        return False
    return attrs.has(annotation) or family_of(annotation) is not None


def family_of(cls: type) -> Family | None:
    family = getattr(cls, "family", None)
    return family if isinstance(family, Family) else None


def definition_class(annotation: Any) -> Any:
    """The class of the table that the first alternative takes, or None."""
    first = members(annotation)[0]
    return first if is_definition(first) else None


def item_type(annotation: Any, container: type) -> Any:
    """What a `tuple[X, ...]` or `Mapping[str, X]` among the alternatives holds, or None."""
    for member in members(annotation):
        if get_origin(member) is container:
            return get_args(member)[1 if container is Mapping else 0]
    return None


@cache
def settings_of(cls: Any) -> dict[str, "attrs.Attribute[Any]"]:
    """A class's settings, by key."""
    with suppress(NameError):  # A user's own annotation may name what is not imported.
        attrs.resolve_types(cls)
    return {field.alias: field for field in attrs.fields(cls) if field.init}


def kind_of(value: Any) -> str | None:
    """The `kind` that names an object's class in its family, if one does."""
    family, cls = family_of(type(value)), type(value)
    kinds = family.kinds.items() if family else ()
    target = f"{cls.__module__}:{cls.__name__}"
    return next((kind for kind, name in kinds if f"modeloffice.{name}" == target), None)


@attrs.frozen(eq=False)
class Own:
    """The `kind` of a table that stands for a user's own object, which it is a change to."""

    original: Any

    def __str__(self) -> str:
        return f"{type(self.original).__name__} (the user's own)"

    @classmethod
    def of(cls, value: Any) -> "Own | None":
        """None unless attrs makes it, so that it can be made again with other settings."""
        maker = next(base for base in type(value).__mro__ if "__init__" in vars(base))
        return cls(value) if "__attrs_attrs__" in vars(maker) else None


def dotted(place: str, key: object) -> str:
    return f"{place}.{key}" if place else str(key)


def flattened(changes: Mapping[str, Any], place: str = "") -> Iterator[tuple[str, Any]]:
    """Each single value under its dotted key. TOML nests a key that is written without quotes."""
    for key, value in changes.items():
        if isinstance(value, Mapping):
            yield from flattened(value, dotted(place, key))
        else:
            yield dotted(place, key), value


def fingerprint(tree: Any, hashes: Mapping[Path, str | None] | None = None) -> Hashable:
    """Equal for trees with the same settings. A user's own object equals only itself.

    With their `hashes`, files go by their contents and not their names.
    """
    if isinstance(tree, dict):
        return tuple((key, fingerprint(branch, hashes)) for key, branch in tree.items())
    if isinstance(tree, list):
        return tuple(fingerprint(item, hashes) for item in tree)
    if hashes and isinstance(tree, Path) and hashes.get(tree):
        return hashes[tree]
    if isinstance(tree, Own):
        return id(tree.original)
    if isinstance(tree, np.generic):
        tree = tree.item()
    if type(tree) in (int, float):
        return (float, tree)  # 1 and 1.0 are one setting, but true is another.
    is_plain = type(tree).__module__ in ("builtins", "datetime") or isinstance(tree, Path)
    return repr(tree) if is_plain else id(tree)


def is_plain_table(value: Any, annotation: Any, old: Any = None) -> bool:
    """Where a setting takes a mapping or a definition, whether this is the mapping.

    A definition says its kind, or changes one of the settings of the definition that is there.
    """
    if not (isinstance(value, Mapping) and item_type(annotation, Mapping)):
        return False
    keys = old.keys() if isinstance(old, Mapping) and "kind" in old else ()
    return not any(key in value for key in ("kind", "from", *keys))

"""Where an expanded tree departs from the library and from the defaults."""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import attrs

from modeloffice import checks
from modeloffice.library import library_definitions
from modeloffice.studies.definitions import shapes
from modeloffice.studies.definitions.expansion import (
    Expander,
    Named,
    as_tree,
    defaults_of,
    names_in,
)


@attrs.frozen
class Setting:
    path: tuple[str, ...]
    value: Any
    """One value, a list, or a table that is no definition, such as a mix."""
    departs: bool
    is_rate: bool = False
    nearest: str = ""
    """Of a definition's `kind`, the library's that it started from, if any."""
    description: str = ""
    """And the library's words for that one."""


def settings_in(
    tree: Any,
    annotation: Any,
    usual: Any = None,
    path: tuple[str, ...] = (),
    is_rate: bool = False,
) -> Iterator[Setting]:
    """`usual` is what the tree would be if the study did not set it."""
    cls, item = shapes.definition_class(annotation), shapes.item_type(annotation, tuple)
    tree = as_tree(tree) if cls and not isinstance(tree, dict) else tree
    if cls and isinstance(tree, dict) and not shapes.is_plain_table(tree, annotation):
        yield from _of_definition(tree, cls, usual, path)
    elif item and shapes.definition_class(item) and isinstance(tree, list):
        for number, each in enumerate(tree):
            known = usual[number] if isinstance(usual, list) and usual[number:] else None
            yield from settings_in(each, item, known, (*path, str(number)))
    elif tree is not None or usual is not None:
        yield Setting(path, "none" if tree is None else tree, not _same(tree, usual), is_rate)


def _of_definition(
    tree: Mapping[str, Any], base: Any, usual: Any, path: tuple[str, ...]
) -> Iterator[Setting]:
    family, kind, cls = shapes.family_of(base), tree.get("kind"), base
    if family and kind:
        cls = type(kind.original) if isinstance(kind, shapes.Own) else family.class_of(kind)
        alike = {name: x for name, x in _library(base).items() if x["kind"] == kind}
        same = (name for name, x in alike.items() if not _gap(tree, x))
        name = tree.name if isinstance(tree, Named) else next(same, kind if kind in alike else "")
        inherited = isinstance(usual, dict) and usual.get("kind") == kind
        departs = not (inherited and _gap(tree, usual) <= _gap(tree, alike.get(name, usual)))
        usual = alike.get(name) if departs else usual
        words = name and library_definitions(family.folder or "")[name].get("description", "")
        yield Setting((*path, "kind"), kind, departs, nearest=name, description=words)
    usual = usual if isinstance(usual, dict) else defaults_of(cls)
    for key, field in shapes.settings_of(cls).items():
        if key in tree:
            is_rate = checks.takes_rates(field.validator)
            yield from settings_in(tree[key], field.type, usual.get(key), (*path, key), is_rate)


@cache
def _library(base: Any) -> dict[str, Any]:
    return {name: Expander(Path()).expand(name, base) for name in names_in(base.family)}


def _same(one: Any, other: Any) -> bool:
    def plain(value: Any) -> Any:
        return value[0] if isinstance(value, list) and len(value) == 1 else value

    return shapes.fingerprint(plain(as_tree(one))) == shapes.fingerprint(plain(other))


def _gap(tree: Any, usual: Any) -> int:
    """The number of settings that differ."""
    if isinstance(tree, dict) and isinstance(usual, dict):
        return sum(_gap(branch, usual.get(key)) for key, branch in tree.items())
    return int(not _same(tree, usual))

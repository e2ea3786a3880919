"""Expanding definitions: names, paths and `from` tables become one tree with every setting in it.

A change to a setting is expanded by the same walk, on top of the tree that it changes.
"""

import os
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import attrs

from modeloffice.errors import InputError, at, suggest
from modeloffice.library import Family, library_definitions, library_folder
from modeloffice.limits import MAX_FROM_CHAIN, MAX_NESTING
from modeloffice.studies.definitions import shapes
from modeloffice.studies.definitions.shapes import dotted
from modeloffice.studies.definitions.toml import as_path, read_toml

FORMAT = 1
"""The version of the study and definition formats that this release writes and reads."""

_ABOUT = ("from", "kind", "description", "format")


class Patch(dict[str, Any]):
    """A change to part of a list or mapping, where a plain table would replace all of it."""


class Named(dict[str, Any]):
    """A definition in full, which knows the one of the library's that it started from."""

    name: str

    @classmethod
    def like(cls, start: Any, table: dict[str, Any]) -> dict[str, Any]:
        return cls.of(start.name, table) if isinstance(start, cls) else table

    @classmethod
    def of(cls, name: str, table: Mapping[str, Any]) -> "Named":
        named = cls(table)
        named.name = name
        return named


def key_parts(key: str) -> list[str]:
    """`business[0].product` and `business.0.product` are the same key."""
    parts = [part.strip() for part in key.replace("[", ".").replace("]", "").split(".")]
    if len(parts) > MAX_NESTING:
        raise InputError(f"{key[:60]}… has more than the limit of {MAX_NESTING} parts. Shorten it.")
    return parts


def patch_for(key: str, value: Any) -> Patch:
    *parents, last = key_parts(key)
    patch = Patch({last: value})
    for parent in reversed(parents):
        patch = Patch({parent: patch})
    return patch


def position_in(items: Sequence[Any], key: str, place: str) -> int:
    """The item of a list that a key means: its number from 0, or its name."""
    names = [item.get("name") if isinstance(item, dict) else None for item in items]
    if key.isdecimal() and int(key) < len(items):
        return int(key)
    if names.count(key) == 1:
        return names.index(key)
    remedy = f"Items are numbered 0 to {len(items) - 1}." if items else "It is empty."
    raise InputError(f'{place} has no item "{key}". {remedy}')


def check_format(version: Any) -> None:
    if isinstance(version, str):
        raise InputError(f'format: "{version}" is text. Enter format = {FORMAT}, with no quotes.')
    if version != FORMAT or isinstance(version, bool):
        raise InputError(
            f"format: {version!r} is not a format that this release reads. It reads format "
            f"{FORMAT}. Upgrade modeloffice if the file is from a later release."
        )


@attrs.frozen
class Expander:
    folder: Path
    """What relative paths start from."""
    files_read: list[Path] = attrs.field(factory=list)
    chain: tuple[Path, ...] = ()
    fallback: Path | None = None
    """Where else to look for a file that is not in `folder`."""

    def locate(self, name: Any) -> Path:
        name = as_path(name) if isinstance(name, str) else name
        places = [folder / name for folder in (self.folder, self.fallback) if folder]
        path: Path = next(filter(os.path.exists, places), places[0])
        return path

    def expand(self, value: Any, annotation: Any, place: str = "", old: Any = None) -> Any:
        """`value` in full. Where it is a table, what it leaves out is taken from `old`."""
        options = shapes.members(annotation)
        unset = isinstance(value, str) and value == "none" and str not in options
        if value is None or (unset and shapes.is_optional(annotation)):
            return None
        if (cls := shapes.definition_class(annotation)) and not shapes.is_plain_table(
            value, annotation, old
        ):
            return self._definition(value, cls, place, old)
        if (loader := shapes.loader_for(options)) and isinstance(value, Mapping):
            start = {"file": old} if isinstance(old, Path) else old
            return self._definition(value, loader.settings, place, start)
        if (item := shapes.item_type(annotation, Mapping)) and isinstance(value, Mapping):
            kept = old if isinstance(value, Patch) and isinstance(old, dict) else {}
            return kept | {
                key: self.expand(part, item, dotted(place, key), kept.get(key))
                for key, part in value.items()
            }
        if (item := shapes.item_type(annotation, tuple)) and isinstance(value, list | tuple | dict):
            return self._items(value, item, place, old)
        if item and shapes.is_definition(item):
            return self._items([value], item, place, old)
        if isinstance(value, Patch) and isinstance(old, dict):
            return old | {
                k: self.expand(v, Any, dotted(place, k), old.get(k)) for k, v in value.items()
            }
        if isinstance(value, Patch) and annotation is not Any:
            raise InputError(f'{place} is one value, and has no setting "{next(iter(value))}".')
        if isinstance(value, str) and value.lower() in shapes.words(options):
            return value.lower()
        return self.locate(value) if _names_a_file(value, options) else value

    def _items(self, value: Any, item: Any, place: str, old: Any) -> list[Any]:
        if not isinstance(value, dict):
            return [self.expand(part, item, dotted(place, n)) for n, part in enumerate(value)]
        if not isinstance(value, Patch) and not (old and all(map(str.isdecimal, value))):
            return [self.expand(value, item, dotted(place, 0))]
        items = list(old) if isinstance(old, list) else [] if old is None else [old]
        for key, part in value.items():
            for n in range(len(items)) if key == "*" else [position_in(items, key, place)]:
                items[n] = self.expand(part, item, dotted(place, n), items[n])
        return items

    def _definition(self, value: Any, base: Any, place: str, old: Any) -> Any:
        if isinstance(value, base):
            return value
        family = shapes.family_of(base)
        value = _as_table(value, base, place)
        if "from" in value:
            if family is None:
                raise InputError(f"{dotted(place, 'from')}: there are no named definitions here.")
            old = self._named(value["from"], base, family, place)
        elif isinstance(old, base):
            old = _table_of(old, place)
        start = old if isinstance(old, dict) else {}
        kind = value.get("kind", start.get("kind"))
        table = dict(start) if kind == start.get("kind", kind) else {}
        cls = base
        if isinstance(kind, shapes.Own):
            cls = type(kind.original)
        elif family:
            table["kind"] = kind = _checked_kind(kind, family, place)
            cls = family.class_of(kind)
        check_format(value.get("format", FORMAT))
        whole = self._settings(value, cls, place, table)
        is_another = kind != start.get("kind") or value.get("origin") == ""
        return whole if is_another else Named.like(start, whole)

    def _settings(
        self, value: Mapping[str, Any], cls: Any, place: str, table: dict[str, Any]
    ) -> Any:
        fields = shapes.settings_of(cls)
        about = _ABOUT if "kind" in table else ("description",)
        for group in getattr(cls, "alternatives", ()):
            if any(value.get(key) is not None for key in group):
                table |= {key: None for key in group if key not in value}
        for key, field in fields.items():
            if key not in table and (default := _default(field)) is not attrs.NOTHING:
                table[key] = default
                self.files_read.extend(_published_in(default, field.type))
        for key, part in value.items():
            if key in fields:
                table[key] = self.expand(part, fields[key].type, dotted(place, key), table.get(key))
            elif key not in about:
                raise InputError(f"{dotted(place, key)} is not a setting. {suggest(key, fields)}")
        return {key: table[key] for key in dict.fromkeys(("kind", *fields)) if key in table}

    def _named(self, name: Any, base: Any, family: Family, place: str) -> Any:
        if isinstance(name, PathLike) or str(name).lower().endswith(".toml"):
            path = self.locate(name)
        elif not family.folder:
            return {"kind": _checked_kind(name, family, place)}
        elif isinstance(name, str) and name.lower() in names_in(family):
            path = library_folder(family.folder) / f"{name.lower()}.toml"
        else:
            noun = f"a{'n' * (family.noun[0] in 'aeiou')} {family.noun}"
            raise InputError(
                f'{place or family.noun}: "{name}" is not {noun} in the library, nor a '
                f".toml file. {suggest(name, names_in(family))}"
            )
        chain = (*self.chain, path.resolve())
        if chain[-1] in self.chain or len(chain) > MAX_FROM_CHAIN:
            fault = "goes round in a circle" if chain[-1] in self.chain else "is too long"
            raise InputError(f'"from" {fault}: {" → ".join(step.name for step in chain)}.')
        self.files_read.append(path)
        with at(place or family.noun):
            written = read_toml(path)
            with at(path.name):
                table = Expander(path.parent, self.files_read, chain).expand(written, base)
        is_ours = path.parent == library_folder(family.folder or "")
        return Named.of(path.stem, table) if is_ours else table


def names_in(family: Family) -> list[str]:
    """The library's names for the members of a family."""
    library = library_definitions(family.folder) if family.folder else {}

    def kind(definition: Mapping[str, Any]) -> Any:
        return definition.get("kind") or kind(library[definition["from"]])

    return [name for name, definition in library.items() if kind(definition) in family.kinds]


def _as_table(value: Any, base: Any, place: str) -> Mapping[str, Any]:
    shorthand = getattr(base, "shorthand", None)
    value = base.as_table(value) if hasattr(base, "as_table") else value
    if isinstance(value, Mapping):
        return value
    if shorthand:
        return {shorthand: value}
    if shapes.family_of(base) and isinstance(value, str | PathLike):
        return {"from": value}
    keys = ", ".join(list(shapes.settings_of(base))[:4]) if attrs.has(base) else "from"
    raise InputError(f"{place}: {value!r} is not a table. Give one, with keys such as {keys}.")


def _checked_kind(kind: Any, family: Family, place: str) -> str:
    if kind is None and (family.usual or len(family.kinds) == 1):
        return family.usual or next(iter(family.kinds))
    if kind is None:
        choices = ", ".join(names_in(family) or family.kinds)
        problem = f'say which {family.noun} this is, with "from". Choose from: {choices}.'
    elif not isinstance(kind, str) or kind not in family.kinds:
        problem = f'"{kind}" is not a kind of {family.noun}. {suggest(kind, family.kinds)}'
    else:
        return kind
    raise InputError(f"{place}: {problem}" if place else problem)


def _names_a_file(value: Any, options: tuple[Any, ...]) -> bool:
    if not isinstance(value, str | PathLike):
        return False
    if shapes.loader_for(options):
        return bool(Path(value).suffix)
    return Path in options and value not in shapes.words(options)


def defaults_of(cls: Any) -> dict[str, Any]:
    """Of those of a class's settings that have one."""
    each = {key: _default(field) for key, field in shapes.settings_of(cls).items()}
    return {key: default for key, default in each.items() if default is not attrs.NOTHING}


def _default(field: "attrs.Attribute[Any]") -> Any:
    default: Any = field.default
    if isinstance(default, attrs.Factory):  # type: ignore[arg-type]
        default = attrs.NOTHING if default.takes_self else default.factory()
    return as_tree(default)


def _published_in(default: Any, annotation: Any) -> list[Path]:
    """The library file that a default definition's parameters were read from."""
    family = shapes.family_of(shapes.members(annotation)[0])
    if not (family and family.folder and isinstance(default, dict)):
        return []
    path = library_folder(family.folder) / f"{default['kind']}.toml"
    return [path] if path.is_file() else []


def as_tree(value: Any) -> Any:
    """An object as the table that would define it. One with no such table stays as it is."""
    if isinstance(value, tuple | list):
        return [as_tree(item) for item in value]
    if isinstance(value, Mapping):
        return {key: as_tree(item) for key, item in value.items()}
    cls: Any = type(value)
    kind = shapes.family_of(cls) and (shapes.kind_of(value) or shapes.Own.of(value))
    if not shapes.is_definition(cls) or (shapes.family_of(cls) and not kind):
        return value
    table = {key: as_tree(getattr(value, x.name)) for key, x in shapes.settings_of(cls).items()}
    return {"kind": kind, **table} if kind else table


def _table_of(value: Any, place: str) -> Any:
    table = as_tree(value)
    if table is value:
        raise InputError(
            f"{place} is your own {type(value).__name__} object, which a key cannot reach into. "
            "Declare its class with @attrs.frozen, or set it to a changed object."
        )
    return table

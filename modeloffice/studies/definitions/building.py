"""Turning an expanded tree of settings into objects, with errors that name the dotted key."""

import datetime
import math
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, cast, get_args, get_origin

import attrs
import cattrs
import numpy as np
from cattrs.gen import make_dict_structure_fn

from modeloffice.bases.regime import Regime
from modeloffice.errors import InputError, SettingError, suggest
from modeloffice.kinds import Product
from modeloffice.scenarios.models.model import Model
from modeloffice.studies.definitions import shapes
from modeloffice.studies.definitions.expansion import Expander, as_tree, patch_for
from modeloffice.tables.dates import plain_date

T = TypeVar("T")
_MOST_LISTED = 10
_WANTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    Path: "a file name",
    datetime.date: "a date such as 2026-12-31",
}


def build(tree: Any, cls: type[T]) -> T:
    """The object that an expanded tree defines. All its faults are listed together."""
    try:
        return _converter.structure(tree, cls)
    except cattrs.BaseValidationError as group:
        raise InputError("\n".join(list(_faults(group, ""))[:_MOST_LISTED])) from None


def load(cls: Any, name: str | PathLike[str], changes: Mapping[str, Any]) -> Any:
    """A library definition or a TOML file, with changes by key."""
    expander = Expander(Path.cwd())
    tree = expander.expand(name, cls)
    for key, value in changes.items():
        tree = expander.expand(patch_for(key, value), cls, old=tree)
    return build(tree, cls)


def load_product(name: str | PathLike[str], /, **changes: Any) -> Any:
    """A product by its library name or file, such as `load_product("endowment-20", term=15)`."""
    return load(Product, name, changes)


def load_model(name: str | PathLike[str], /, **changes: Any) -> Model:
    """A model by its library name or file, such as `load_model("wilkie-1986", QA=0.75)`."""
    model: Model = load(Model, name, changes)
    return model


def load_basis(name: str | PathLike[str], /, **changes: Any) -> Any:
    """An office's statutory basis likewise, such as `load_basis("solvency-ii", mcr_floor=0)`."""
    return load(Regime, name, changes)


def _faults(error: BaseException, place: str) -> Iterator[str]:
    if isinstance(error, cattrs.ClassValidationError | cattrs.IterableValidationError):
        located, unlocated = error.group_exceptions()
        for inner, note in located:
            key = note.name if isinstance(note, cattrs.AttributeValidationNote) else note.index
            yield from _faults(inner, shapes.dotted(place, key))
        for inner in unlocated:
            yield from _faults(inner, place)
    elif isinstance(error, SettingError):
        yield f"{shapes.dotted(place, error.key)}: {error.problem}"
    elif isinstance(error, InputError):
        yield f"{place}: {error}" if place else str(error)
    elif isinstance(error, KeyError) and place.rpartition(".")[2] == error.args[0]:
        yield f"{place} is missing. Add it."
    else:
        raise error


def _plain(value: Any, options: tuple[Any, ...]) -> Any:
    """A single value, which must already be of a type wanted: nothing is guessed from text."""
    if isinstance(value, np.generic):
        value = value.item()
    words = shapes.words(options)
    if isinstance(value, int) and abs(value) > 1e300:
        raise InputError("the number is too large.")
    if isinstance(value, Real) and not isinstance(value, bool):
        if int in options and (isinstance(value, int) or float(value).is_integer()):
            return math.floor(value)
        if float in options:
            return float(value)
    elif isinstance(value, datetime.datetime):
        if datetime.date in options:
            return value.date()
    elif isinstance(value, str) and datetime.date in options and (date := plain_date(value)):
        return date
    elif (isinstance(value, str) and value in words) or any(
        isinstance(value, cls) for cls in options if isinstance(cls, type) and cls is not int
    ):
        return value
    wanted = " or ".join(_WANTED[option] for option in options if option in _WANTED)
    shown = (
        f'"{value}"' if isinstance(value, str) else "a table" if isinstance(value, dict) else value
    )
    problem = f"{shown} is not {wanted}." if wanted else f"{shown} is not known."
    if words:
        problem += f" {suggest(value, words)}"
    elif isinstance(value, str) and float in options:
        problem += " Enter it without quotes, commas or a % sign, and a rate as a decimal: 0.05."
    raise InputError(problem)


def _structure_value(value: Any, annotation: Any) -> Any:
    options = shapes.members(annotation)
    if value is None and shapes.is_optional(annotation):
        return None
    if loader := shapes.loader_for(options):
        is_table = isinstance(value, dict)
        return loader.load(_structure_definition(value, loader.settings) if is_table else value)
    if (cls := shapes.definition_class(annotation)) and not shapes.is_plain_table(
        value, annotation
    ):
        return _structure_definition(value, cls)
    for option in options:
        if get_origin(option) is Mapping and isinstance(value, dict):
            return _each(value, get_args(option)[1])
        if get_origin(option) is tuple and (isinstance(value, list) or option is options[0]):
            items = value if isinstance(value, list) else [value]
            return tuple(_each(dict(enumerate(items)), get_args(option)[0]).values())
    if get_origin(options[0]) is Mapping:
        raise InputError(f"{value!r} is not a table. Write it as {{ name = value, … }}.")
    return _plain(value, options)


def _each(items: Mapping[Any, Any], annotation: Any) -> dict[Any, Any]:
    built, errors = {}, []
    for key, item in items.items():
        try:
            built[key] = item if annotation is Any else _structure_value(item, annotation)
        except (InputError, cattrs.BaseValidationError) as error:
            error.add_note(cattrs.IterableValidationNote("", key, annotation))
            errors.append(error)
    if errors:
        raise cattrs.IterableValidationError("", errors, annotation)
    return built


def _structure_definition(tree: Any, base: Any) -> Any:
    if isinstance(tree, base):
        return tree
    if tree is None:
        raise InputError("this cannot be left empty.")
    if isinstance(own := tree.get("kind"), shapes.Own):
        return _changed_object(own.original, tree)
    family = shapes.family_of(base)
    cls = family.class_of(tree["kind"]) if family else base
    if cls not in _by_fields:
        shapes.settings_of(cls)  # Resolves annotations that were written as text.
        _by_fields[cls] = make_dict_structure_fn(cls, _converter)
    return _by_fields[cls](tree, cls)


def _changed_object(original: Any, tree: Mapping[str, Any]) -> Any:
    """Settings that were not changed keep their objects, whatever their types."""
    before, cls = as_tree(original), cast(Any, type(original))
    changes: dict[str, Any] = {}
    for key, field in shapes.settings_of(cls).items():
        if shapes.fingerprint(tree[key]) != shapes.fingerprint(before[key]):
            is_known = field.type is not object and not isinstance(field.type, str | None)
            changes |= _each({key: tree[key]}, field.type if is_known else Any)
    return attrs.evolve(original, **changes)


_by_fields: dict[type, Callable[[Any, Any], Any]] = {}
_converter = cattrs.Converter(detailed_validation=True)
_converter.register_structure_hook_func(lambda annotation: annotation is not Any, _structure_value)
for _primitive in (bool, int, float, str, Path, datetime.date):
    _converter.register_structure_hook(_primitive, _structure_value)

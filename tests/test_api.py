"""Holds the code to api.txt: all that a user's script, command line or study may rely on.

A later release may add lines to that file, and words to the end of a line. It may change no other.
Keys, and arguments given only by name, count in any order.
"""

import inspect
import re

import attrs
import typer

import modeloffice as mo
from modeloffice.analyses.shared.results import Results
from modeloffice.analyses.study import Settings
from modeloffice.cli.main import app
from modeloffice.library import library_definitions
from modeloffice.lives.reading.reader import MortalitySource
from modeloffice.lives.reading.scales import ScaleSource
from modeloffice.studies.definitions import shapes
from tests.places import ROOT

PINNED = dict(
    line.split(":", 1) for line in (ROOT / "tests/api.txt").read_text("utf-8").splitlines()
)


def arguments(function):
    """Names in order. `=` marks one with a default, and `*` starts those given only by name."""
    if function in (mo.InputError, mo.Study):  # `load_study` makes a study.
        return ""
    parameters = inspect.signature(function).parameters.values()
    bare = [
        x.replace(annotation=x.empty, default=x.empty if x.default is x.empty else ...)
        for x in parameters
        if x.name != "self" and not x.name.startswith("_")
    ]
    return str(inspect.Signature(bare))[1:-1].replace("Ellipsis", "").replace(",", "")


def python_api():
    public = {name: getattr(mo, name) for name in mo.__all__}
    yield from ((f"mo.{x}", arguments(y) if callable(y) else "") for x, y in public.items())
    for cls in classes_reached([*public.values(), *subclasses(Results)]):
        fields = [field.name for field in attrs.fields(cls)] if attrs.has(cls) else []
        for name in {*fields, *dir(cls), *getattr(cls, "__annotations__", ())}:
            member = getattr(cls, name, None)
            if not name.startswith("_"):
                yield (
                    f"{cls.__name__}.{name}",
                    arguments(member) if inspect.isfunction(member) else "",
                )


def subclasses(cls):
    return [cls, *(each for child in cls.__subclasses__() for each in subclasses(child))]


def classes_reached(start):
    """Our classes among these, and those that they return or hold."""
    found, waiting = {}, list(start)
    while waiting:
        item = waiting.pop()
        if (
            inspect.isclass(item)
            and item.__module__.startswith("modeloffice")
            and item not in found
        ):
            found[item] = None
            waiting += [x for name, x in inspect.getmembers_static(item) if name[0] != "_"]
            waiting += getattr(item, "__annotations__", {}).values()
        elif inspect.isfunction(item := getattr(item, "fget", getattr(item, "func", item))):
            returned = item.__annotations__.get("return")
            waiting.append(item.__globals__.get(returned) if type(returned) is str else returned)
    return found


def commands(command, name="modeloffice"):
    yield name, " ".join(word for parameter in command.params for word in parameter.opts)
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def settings(annotation, place, seen):
    """The keys of each table of settings, under the first place where it can stand."""
    for option in shapes.members(annotation):
        if not shapes.is_definition(option):
            for inner in getattr(option, "__args__", ()):
                yield from settings(inner, place, seen)
            continue
        family = shapes.family_of(option)
        kinds = {f"{family.noun} {x}": family.class_of(x) for x in family.kinds} if family else {}
        for name, cls in (kinds or {place: option}).items():
            if cls not in seen and cls not in (mo.Scenarios, mo.Policies):
                seen.add(cls)
                yield f"keys of {name}", " ".join(shapes.settings_of(cls))
                for key, field in shapes.settings_of(cls).items():
                    yield from settings(field.type, f"{name}.{key}", seen)


def current():
    found = dict(python_api()) | dict(commands(typer.main.get_command(app)))
    found |= dict(settings(Settings, "study", set()))
    found |= dict(settings(MortalitySource, "mortality table", set()))
    found |= dict(settings(ScaleSource, "improvement scale", set()))
    for folder in ("products", "bases", "scenarios", "templates"):
        found |= {f"library {folder}/{name}": "" for name in library_definitions(folder)}
    return found


def test_all_that_is_pinned_is_there_as_it_was():
    found = current()

    def words(key, text):
        in_order, _, by_name = f"{'*' * key.startswith('keys of')}{text}".partition("*")
        return in_order.split(), sorted(by_name.split())

    now = {key: words(key, found.get(key, "gone")) for key in PINNED}
    assert now == {key: words(key, text) for key, text in PINNED.items()}


def test_nothing_becomes_public_without_being_pinned():
    public = ("mo.", "modeloffice", "keys of ", "library ")
    assert [key for key in current() if key.startswith(public) and key not in PINNED] == []


def test_the_manual_lists_every_public_name():
    listed = set(
        re.findall(r"`(?:mo\.)?(\w+)`", (ROOT / "docs/reference/api.md").read_text("utf-8"))
    )
    assert set(mo.__all__) - listed == {"__version__"}

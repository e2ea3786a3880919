"""A study: every input to a run, validated."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import attrs

from modeloffice.errors import InputError, at, suggest
from modeloffice.files.definitions import build
from modeloffice.files.expansion import Expander, key_parts, patch_for, position_in
from modeloffice.files.study_file import find_study, read_study_file
from modeloffice.library import library_folder
from modeloffice.office.investor import Investor
from modeloffice.office.liabilities import BusinessLine
from modeloffice.scenarios.paths import ScenarioSource
from modeloffice.studies.results import Results
from modeloffice.studies.settings import Settings
from modeloffice.workers import Workers, as_workers

T = TypeVar("T")


@attrs.frozen(eq=False, repr=False)
class Study:
    """Make one with `load_study`."""

    source: str
    """The file or starter study, as it was named."""
    folder: Path
    """What relative paths start from."""
    tree: Mapping[str, Any]
    """Every setting, with named definitions and defaults written out."""
    settings: Settings
    definition_files: tuple[Path, ...]
    changes: tuple[tuple[str, Any], ...] = ()
    """What has been set since it was read, in order."""
    _built: dict[Hashable, Any] = attrs.field(factory=dict)

    def __repr__(self) -> str:
        return f"<Study {self.source}: {self.settings.title}>"

    def vary(self, changes: Mapping[str, Any]) -> "Study":
        """A study with some settings changed by dotted key. It shares all that they leave alone."""
        expander = _for_changes(self.folder, list(self.definition_files))
        tree = _changed(self.tree, changes, expander)
        return attrs.evolve(
            self,
            tree=tree,
            settings=build(tree, Settings),
            definition_files=tuple(expander.files_read),
            changes=(*self.changes, *changes.items()),
        )

    def value(self, key: str) -> Any:
        """A setting as it stands, by dotted key."""
        value: Any = self.tree
        parts = key_parts(key)
        for depth, part in enumerate(parts):
            if isinstance(value, list):
                value = value[position_in(value, part, ".".join(parts[:depth]))]
            elif isinstance(value, dict) and part in value:
                value = value[part]
            else:
                remedy = suggest(part, value) if isinstance(value, dict) else ""
                raise InputError(f"{'.'.join(parts[: depth + 1])} is not a setting. {remedy}")
        return value

    @property
    def input_files(self) -> list[Path]:
        """Every file that the study draws on."""
        data = (leaf for leaf in _leaves(self.tree) if isinstance(leaf, Path))
        return list(dict.fromkeys([*self.definition_files, *data]))

    def built_once(self, keys: tuple[str, ...], make: Callable[[], T]) -> T:
        """Something that depends only on these settings, shared with the study's variations."""
        values = [self.value(key) for key in keys]
        identity = (keys, _frozen(values))
        if identity not in self._built:
            self._built[identity] = (make(), values)  # The values keep their objects' ids taken.
        built: T = self._built[identity][0]
        return built

    def scenarios(self) -> ScenarioSource:
        settings = self.settings
        return self.built_once(
            ("scenarios", "years"), lambda: settings.scenarios.source(settings.years)
        )

    def lines(self) -> list[BusinessLine]:
        return [self._line(number) for number in range(len(self.settings.need("business")))]

    def _line(self, number: int) -> BusinessLine:
        key, settings = f"business.{number}", self.settings
        with at(key):
            return self.built_once(
                (key, "valuation_date"),
                lambda: settings.business[number].line(settings.valuation_date),
            )

    def investor(self) -> Investor:
        """The office, scheme or fund that the study projects."""
        return self.settings.subject.investor(self)

    def run(self, workers: Workers | int | None = None) -> Results:
        return self.settings.subject.run(self, as_workers(workers))


def load_study(
    study: str | PathLike[str] | Mapping[str, Any], changes: Mapping[str, Any] | None = None
) -> Study:
    """A study from a file, a starter study's name or a dictionary, with changes by dotted key."""
    if isinstance(study, Mapping):
        source, written, expander = "study", study, Expander(Path.cwd())
    else:
        path = find_study(study)
        source, written, expander = str(study), read_study_file(path), Expander(path.parent, [path])
    with at(Path(source).name):
        tree = expander.expand(_with_line_names(written), Settings)
    tree = _changed(tree, changes or {}, _for_changes(expander.folder, expander.files_read))
    with at(Path(source).name + (", as changed" if changes else "")):
        settings = build(tree, Settings)
    files = tuple(expander.files_read)
    return Study(source, expander.folder, tree, settings, files, tuple((changes or {}).items()))


def _for_changes(folder: Path, files_read: list[Path]) -> Expander:
    """A path in a change is beside the study, or else in the current folder."""
    if folder == library_folder("templates"):  # The user's own file comes before a sample.
        return Expander(Path.cwd(), files_read, fallback=folder)
    return Expander(folder, files_read, fallback=Path.cwd())


def _changed(tree: Any, changes: Mapping[str, Any], expander: Expander) -> Any:
    for key, value in changes.items():
        tree = expander.expand(patch_for(key, value), Settings, old=tree)
    return tree


def _with_line_names(written: Mapping[str, Any]) -> Mapping[str, Any]:
    """Name each line after its product, while that still has a name."""

    def named(line: Any) -> Any:
        product = line.get("product") if isinstance(line, Mapping) else None
        name = product.get("from") if isinstance(product, Mapping) else product
        return {"name": Path(name).stem, **line} if isinstance(name, str) else line

    business = written.get("business")
    return (
        {**written, "business": list(map(named, business))} if type(business) is list else written
    )


def _leaves(tree: Any) -> Iterator[Any]:
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _leaves(branch)
    else:
        yield tree


def _frozen(tree: Any) -> Hashable:
    if isinstance(tree, dict):
        return tuple((key, _frozen(branch)) for key, branch in tree.items())
    if isinstance(tree, list):
        return tuple(map(_frozen, tree))
    is_plain = type(tree).__module__ in ("builtins", "datetime") or isinstance(tree, Path)
    return repr(tree) if is_plain else id(tree)

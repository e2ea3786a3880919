"""The run record: what is needed to repeat a run, and to prove what went into it."""

import os
import platform
import re
import shlex
import subprocess
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from modeloffice.library import library_folder
from modeloffice.notes import Caution
from modeloffice.products.policies import Policies
from modeloffice.studies.definitions.expansion import Named
from modeloffice.studies.definitions.toml import NotWritable, as_toml, parse_value
from modeloffice.studies.study import Study
from modeloffice.tables.extracts.reconciliation import Reconciliation
from modeloffice.version import __version__

_READ_ONLY_BY = {
    "format": None,
    "title": None,
    "report": None,
    "optimise": "optimise",
    "sensitivity": "sensitivity",
}


def run_record(study: Study, command: Sequence[str] = ("run",)) -> dict[str, Any]:
    scenarios = study.settings.scenarios
    return {
        "title": study.settings.title,
        "version": __version__,
        "seed": None if scenarios.file else scenarios.seed,
        "scenarios": study.scenarios().count,
        "years": study.settings.years,
        "study": study.source,
        "changes": dict(study.changes),
        "command": repeat_command(study, command),
        "environment": {"Python": platform.python_version(), "NumPy": np.__version__},
        "inputs": {file_name(path, study.folder): digest for path, digest in study.hashes.items()},
    }


def assumptions(study: Study, command: str) -> dict[str, Any]:
    """The settings that bear on a command's results, with files under their recorded names."""

    def named(tree: Any) -> Any:
        if isinstance(tree, dict):
            return Named.like(tree, {key: named(branch) for key, branch in tree.items()})
        if isinstance(tree, list):
            return list(map(named, tree))
        return file_name(tree, study.folder) if isinstance(tree, Path) else tree

    unused = ["solvency"] * (not study.settings.solvency_basis)
    unused += ["with_profits"] * (not study.settings.given("with_profits").compare)
    used = (x for x in study.tree if _READ_ONLY_BY.get(x, command) == command and x not in unused)
    return {key: named(study.tree[key]) for key in used}


def data_summary(study: Study) -> dict[str, Mapping[str, float]]:
    """The totals of each line that a study's office or scheme holds."""
    settings = study.settings
    if not ((settings.office or settings.scheme) and settings.is_invested):
        return {}
    held = study.investor().holdings(settings.years)
    return {name: line.data_summary for name, line in held.items()}


def reconciliations(study: Study) -> list[Reconciliation]:
    return [extract.reconciliation for extract in study.extracts()]


def row_counts(study: Study) -> dict[str, int]:
    """Over all the files of policies and members, and any policies given in Python."""
    given = (line.in_force for line in study.settings.business)
    rows = sum(policies.size for policies in given if isinstance(policies, Policies))
    files = reconciliations(study)
    read, used = rows + sum(x.rows_read for x in files), rows + sum(x.rows_used for x in files)
    return {"rows_read": read, "rows_used": used, "rows_left_out": read - used}


def counted_twice(study: Study) -> tuple[str, ...]:
    """A warning for each table that several lines take whole."""
    business = study.settings.business
    paths = {x.in_force.resolve() for x in business if isinstance(x.in_force, Path)}
    names = Counter(path.name for path in paths)
    return tuple(
        Caution(
            f"{source}: {lines} lines each take all of its rows, so each row is counted {lines} "
            "times. To share them out, give each line a where."
        )
        for source, lines in Counter(x.source for x in reconciliations(study)).items()
        if lines > max(names[source.partition(", sheet ")[0]], 1)
    )


def file_name(path: Path, folder: Path) -> str:
    """A name that means the same on another machine."""
    if path.parent == library_folder(path.parent.name):
        return f"library/{path.parent.name}/{path.name}"
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def repeat_command(study: Study, command: Sequence[str]) -> str | None:
    """None where the study, or a change to it, exists only in Python."""
    if study.source == "study" and not any(path.stem == "study" for path in study.definition_files):
        return None
    words = ["modeloffice", command[0], study.source, *command[1:]]
    try:
        for key, value in study.changes:
            words += ["--set", f"{key}={_typed(value)}"]
    except NotWritable:
        return None
    return " ".join(map(_quoted, words))


def _typed(value: Any) -> str:
    """A value as it is typed after `--set`, where most text needs no quotes."""
    if isinstance(value, str | os.PathLike):
        text = str(value)
        if text and text.isprintable() and text == text.strip() == parse_value(text):
            return text
    return as_toml(value, "'")


def _quoted(word: str) -> str:
    """Double quotes mean the same to cmd, PowerShell and sh, unless the word is an odd one."""
    if re.fullmatch(r"[\w./:=+-]+", word):
        return word
    if not re.search(r'["$`!]|\\\\|\\$', word):
        return f'"{word}"'
    return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(word)

"""The run record: what is needed to repeat a run, and to prove what went into it."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modeloffice.files.text import read_bytes
from modeloffice.library import library_folder
from modeloffice.version import __version__

if TYPE_CHECKING:
    from modeloffice.studies.study import Study


def run_record(study: "Study") -> dict[str, Any]:
    scenarios = study.settings.scenarios
    return {
        "title": study.settings.title,
        "version": __version__,
        "seed": None if scenarios.file else scenarios.seed,
        "scenarios": study.scenarios().count,
        "years": study.settings.years,
        "study": study.source,
        "changes": dict(study.changes),
        "inputs": input_hashes(study.input_files, study.folder),
    }


def input_hashes(paths: Iterable[Path], folder: Path) -> dict[str, str]:
    """Each file's SHA-256, under a name that means the same on another machine."""
    return {_name(path, folder): hashlib.sha256(read_bytes(path)).hexdigest() for path in paths}


def _name(path: Path, folder: Path) -> str:
    if path.parent == library_folder(path.parent.name):
        return f"library/{path.parent.name}/{path.name}"
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

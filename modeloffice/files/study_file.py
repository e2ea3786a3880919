"""Finding and reading a study file."""

from os import PathLike
from pathlib import Path
from typing import Any

from modeloffice.errors import InputError, suggest
from modeloffice.files.toml import read_toml
from modeloffice.library import library_definitions, library_folder


def find_study(study: str | PathLike[str]) -> Path:
    """A study's file, from its path or the name of a starter study."""
    path, starters = Path(study).absolute(), library_definitions("templates")
    if path.is_file():
        return path
    if str(study) in starters:
        return library_folder("templates") / f"{study}.toml"
    if (path / "study.toml").is_file():
        return path / "study.toml"
    remedy = "Check its name and folder." if path.suffix else suggest(study, starters)
    raise InputError(f'"{study}" was not found as a file or as a starter study. {remedy}')


def read_study_file(path: Path) -> dict[str, Any]:
    return read_toml(path)

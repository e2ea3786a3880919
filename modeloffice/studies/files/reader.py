"""Finding and reading a study file, which is TOML or a workbook."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from modeloffice.errors import InputError, suggest
from modeloffice.library import library_definitions, library_folder
from modeloffice.studies.definitions.toml import read_toml
from modeloffice.tables.formats.text import read_bytes, unreadable
from modeloffice.tables.formats.workbooks import is_workbook

USUAL_NAMES = ("study.toml", "study.xlsx")
"""What a folder's study is called."""


class FromWorkbook(dict[str, Any]):
    """A study's settings, which know their cells."""

    in_its_terms: Callable[[str], str]
    """Rewords one line of an error."""


def find_study(study: str | PathLike[str]) -> Path:
    """A study's file, from its path, its folder or the name of a starter study."""
    path, starters = Path(study).absolute(), library_definitions("templates")
    try:
        if path.is_file():
            return path
        found = [path / name for name in USUAL_NAMES if (path / name).is_file()]
    except OSError as error:
        if str(study) not in starters:
            raise unreadable(study, error) from None
        found = []
    if str(study) in starters:
        return library_folder("templates") / f"{study}.toml"
    if len(found) > 1:
        raise InputError(f"{study} has both {' and '.join(USUAL_NAMES)}. Name the one to use.")
    if found:
        return found[0]
    remedy = "Check its name and folder." if path.suffix else suggest(study, starters)
    raise InputError(f'"{study}" was not found as a file or as a starter study. {remedy}')


def read_study_file(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in (".csv", ".tsv", ".parquet", ".rpt"):
        raise InputError(
            f"{path.name} is a table of data, not a study. To run the demonstration office on a "
            f"policy file: modeloffice run --set business.0.in_force={path.name}"
        )
    if path.suffix.lower() == ".toml" or not is_workbook(content := read_bytes(path)):
        return read_toml(path)
    from modeloffice.studies.files.workbook.reader import StudyWorkbook

    book = StudyWorkbook.of(path, content)
    written = FromWorkbook(book.tree())
    written.in_its_terms = book.in_its_terms
    return written


@contextmanager
def naming_cells(written: Mapping[str, Any]) -> Iterator[None]:
    """Put its cell beside each key that an error names, if the study is a workbook."""
    try:
        yield
    except InputError as error:
        if not isinstance(written, FromWorkbook):
            raise
        raise InputError("\n".join(map(written.in_its_terms, str(error).split("\n")))) from None

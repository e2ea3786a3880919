"""Laying out a starter study in a folder of the user's own."""

import csv
import datetime
import os
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path

from modeloffice.errors import InputError, suggest
from modeloffice.library import library_definitions, library_folder
from modeloffice.studies.files.reader import USUAL_NAMES
from modeloffice.tables.writing.outputs import write_files

USUAL_STARTER = "policy-file-office"
_SAMPLE = "sample-"  # A sample is never taken for a user's own policies.csv, which it becomes.


def lay_out(folder: Path, starter: str | None = None, workbook: bool = False) -> list[Path]:
    """Copy a starter study and its data, the study first. No file is written over."""
    contents = _files(starter)
    if workbook:
        contents = {USUAL_NAMES[1]: _as_workbook(contents)}
    return _write_new(folder, contents, rivals=USUAL_NAMES)


def copy_report_template(folder: Path) -> Path:
    from modeloffice.reports.brand import REPORT_TEMPLATE

    return _write_new(folder, {REPORT_TEMPLATE.name: REPORT_TEMPLATE.read_bytes()})[0]


def write_study(folder: Path, study: str | bytes) -> Path:
    """TOML, or else the content of a workbook."""
    toml, workbook = USUAL_NAMES
    contents = {toml: study.encode()} if isinstance(study, str) else {workbook: study}
    return _write_new(folder, contents, rivals=USUAL_NAMES)[0]


def refuse_a_second_study(folder: Path, names: Sequence[str] = USUAL_NAMES) -> None:
    if taken := [x for x in dict.fromkeys(names) if os.path.lexists(folder / x)]:
        raise InputError(
            f"{folder} already has {' and '.join(taken)}, and nothing was written. "
            "Choose a new folder."
        )


def _write_new(folder: Path, contents: dict[str, bytes], rivals: Sequence[str] = ()) -> list[Path]:
    refuse_a_second_study(folder, [*rivals, *contents])
    files = {folder / name: content for name, content in contents.items()}
    return write_files(files, remedy="Choose a new folder.").paths


def _files(starter: str | None) -> dict[str, bytes]:
    starter, starters = starter or USUAL_STARTER, library_definitions("templates")
    if starter not in starters:
        raise InputError(f'"{starter}" is not a starter study. {suggest(starter, starters)}')
    templates = library_folder("templates")
    text = (templates / f"{starter}.toml").read_text(encoding="utf-8")
    data = {}
    for path in sorted(templates.iterdir()):
        if f'"{path.name}"' in text:
            name = path.name.removeprefix(_SAMPLE)
            text, data[name] = text.replace(f'"{path.name}"', f'"{name}"'), path.read_bytes()
    return {"study.toml": re.sub(r"(?m)^description = .*\n", "", text).encode(), **data}


def _as_workbook(files: dict[str, bytes]) -> bytes:
    """Each file of policies or assets becomes a sheet."""
    from modeloffice.studies.files.workbook.writer import Remarks, study_workbook

    written = tomllib.loads(files["study.toml"].decode())
    naming = {f"business.{n}.in_force": x for n, x in enumerate(written.get("business", ()))}
    naming["assets.file"] = written.get("assets", {})
    sheets: dict[str, list[Sequence[object]]] = {}
    invented = {}
    for key, section in naming.items():
        if (file := section.get(name := key.split(".")[-1])) in files:
            section[name] = sheet = Path(file).stem.split("-")[-1].capitalize()
            header, *rows = csv.reader(files[file].decode().splitlines())
            labels = [x.replace("_", " ").capitalize().replace(" id", " ID") for x in header]
            sheets[sheet] = [labels, *([_typed(x) for x in row] for row in rows)]
            invented[key] = "The rows of that sheet are invented."
    return study_workbook(written, Remarks(on_cells=invented), sheets)


def _typed(cell: str) -> float | datetime.date | str | None:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return datetime.date.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None

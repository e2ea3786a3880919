"""Writing outputs: whole or not at all, and never over an input."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@attrs.frozen
class Written:
    paths: list[Path]
    notes: list[str]
    """Where a file had to take another name."""


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """A CSV at full precision, in which a spreadsheet will take no text for a formula."""

    def guarded(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    safe = frame.rename(columns=guarded)
    for name in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            safe[name] = safe[name].map(guarded)
    text = safe.to_csv(index=False, lineterminator="\n")
    # Excel takes a file for UTF-8 only when it starts with a mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def json_bytes(summary: Mapping[str, Any]) -> bytes:
    return (json.dumps(strict_json(summary), indent=2, allow_nan=False) + "\n").encode()


def strict_json(value: Any) -> Any:
    """Plain values. JSON has no infinity or NaN, so they become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def check_destination(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot take an output."""
    if path.is_dir():
        raise InputError(
            f"{path} is a folder, so the file cannot be written. Choose another --out."
        )
    if blocked := next((folder for folder in path.parents if folder.is_file()), None):
        raise InputError(f"{blocked} is a file, not a folder. Choose another --out.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input, and will not be written over. Choose another --out.")


def write_files(contents: Mapping[Path, bytes], inputs: Iterable[Path] = ()) -> Written:
    """Write every file beside its place, and only then move them all in."""
    sources = list(inputs)
    for path in contents:
        check_destination(path, sources)
    staged = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in contents}
    written = Written([], [])
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path].write_bytes(content)
        for path in contents:
            _move_in(staged[path], path, written)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another --out."
        ) from None
    finally:
        for part in staged.values():
            if part.exists():
                part.unlink()
    return written


def _move_in(staged: Path, path: Path, written: Written) -> None:
    try:
        written.paths.append(staged.replace(path))
    except PermissionError:  # Windows locks a file that Excel has open.
        spares = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
        spare = staged.replace(next(spare for spare in spares if not spare.exists()))
        written.paths.append(spare)
        written.notes.append(
            f"{path.name} is open in another program, so it still holds the earlier run. "
            f"This run is saved as {spare.name}."
        )

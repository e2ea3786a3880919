"""The command that repeats a run."""

import datetime
import json
import os
import re
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from modeloffice.files.toml import parse_value

if TYPE_CHECKING:
    from modeloffice.studies.study import Study


class _NotWritable(Exception):
    """A Python object, which no command line can hold."""


def repeat_command(study: "Study", command: Sequence[str]) -> str | None:
    """None where the study, or a change to it, exists only in Python."""
    if study.source == "study" and not any(path.stem == "study" for path in study.definition_files):
        return None
    words = ["modeloffice", command[0], study.source, *command[1:]]
    try:
        for key, value in study.changes:
            words += ["--set", f"{key}={_typed(value)}"]
    except _NotWritable:
        return None
    return " ".join(map(_quoted, words))


def _typed(value: Any) -> str:
    """A value as it is typed after `--set`, where most text needs no quotes."""
    if isinstance(value, str | os.PathLike):
        text = str(value)
        if text and text.isprintable() and text == text.strip() == parse_value(text):
            return text
    return _toml(value)


def _toml(value: Any) -> str:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float | datetime.date):
        return str(value)
    if value is None or isinstance(value, str | os.PathLike):
        text = "none" if value is None else str(value)
        literal = "'" not in text and text.isprintable()
        return f"'{text}'" if literal else json.dumps(text, ensure_ascii=False)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, Mapping):
        pairs = (
            f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', str(key)) else _toml(key)} = {_toml(item)}"
            for key, item in value.items()
        )
        return f"{{{', '.join(pairs)}}}"
    raise _NotWritable


def _quoted(word: str) -> str:
    """Double quotes mean the same to cmd, PowerShell and sh, unless the word is an odd one."""
    if re.fullmatch(r"[\w./:=+-]+", word):
        return word
    if not re.search(r'["$`!]|\\\\|\\$', word):
        return f'"{word}"'
    return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(word)

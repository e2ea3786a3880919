"""Reading TOML: a file of definitions, or one value typed on the command line."""

import tomllib
from pathlib import Path
from typing import Any

from modeloffice.errors import InputError
from modeloffice.files.text import read_text
from modeloffice.limits import MAX_DEFINITION_BYTES


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, MAX_DEFINITION_BYTES))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.") from None


def parse_value(text: str) -> Any:
    """A TOML value. Anything else is text, so names and paths need no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text

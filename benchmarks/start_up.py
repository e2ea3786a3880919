"""Whole commands, from starting Python to leaving it, beside importing pandas."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks.harness import Row

_REPEATS = 5


def _seconds(*arguments: str) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as out:
        commands = (
            ("-c", "import pandas"),
            ("-m", "modeloffice", "--help"),
            ("-m", "modeloffice", "run", "--out", out),
        )
        turns = [[_seconds(*command) for command in commands] for _ in range(_REPEATS)]
    pandas, help_page, demonstration = map(min, zip(*turns, strict=True))
    for what, seconds, target in (
        ("`modeloffice --help`", help_page, 1),
        ("`modeloffice run`, report included,", demonstration, 6),
    ):
        detail = f"{seconds:.3g} s; {pandas:.3g} s"
        yield Row(
            f"Time of {what} over `import pandas`", seconds / pandas, "×", detail, None, target
        )

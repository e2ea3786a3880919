"""Runs the benchmarks named, or all of them, and prints a Markdown table.

A benchmark is a module in this folder with a function `rows` that yields `harness.Row`s. The exit
status is 1 when a target is missed or results disagree.
"""

import argparse
import pkgutil
import platform
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.metadata import distributions
from pathlib import Path

import psutil

from benchmarks.harness import Row

_LIBRARIES = ("numpy", "numba", "heavylight", "lifelib")


def benchmarks() -> dict[str, Callable[[], Iterator[Row]]]:
    names = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    modules = {name: import_module(f"benchmarks.{name}") for name in names if name != "__main__"}
    return {name: module.rows for name, module in modules.items() if hasattr(module, "rows")}


def machine() -> str:
    processor = platform.processor() or platform.machine()
    if (cpuinfo := Path("/proc/cpuinfo")).exists():
        named = [line for line in cpuinfo.read_text().splitlines() if line.startswith("model name")]
        processor = named[0].partition(":")[2].strip() if named else processor
    versions = {each.name: each.version for each in distributions() if each.name in _LIBRARIES}
    libraries = ", ".join(f"{name} {versions[name]}" for name in _LIBRARIES if name in versions)
    return (
        f"{processor}, {psutil.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, {libraries}."
    )


def line(name: str, row: Row) -> str:
    def shown(figure: float) -> str:
        digits = f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
        return f"{digits}{row.unit if row.unit == '×' else ' ' + row.unit}".strip()

    bounds = {"at least": row.at_least, "at most": row.at_most}
    target = ", ".join(
        f"{word} {shown(bound)}" for word, bound in bounds.items() if bound is not None
    )
    target += "" if row.met else " (missed)"
    return f"| {name} | {row.what} | {shown(row.figure)} | {target} | {row.detail} |"


def main() -> int:
    known = benchmarks()
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(known)}")
    names = parser.parse_args().names or list(known)
    if unknown := [name for name in names if name not in known]:
        parser.error(f"{unknown[0]} is not a benchmark. Choose from: {', '.join(known)}.")
    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)
    print(f"{machine()}\n\n| Benchmark | Measure | Result | Target | From |\n|---|---|---|---|---|")
    all_met = True
    for name in names:
        for number, row in enumerate(known[name]()):
            print(line("" if number else f"`{name}`", row))
            all_met &= row.met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())

"""The Society of Actuaries' tables, which pymort ships."""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from modeloffice.errors import InputError, suggest
from modeloffice.limits import MAX_AGE
from modeloffice.lives.table import MortalityTable

SOA_NUMBERS = {
    "AM80": 262,
    "AF80": 261,
    "IM80": 842,
    "IF80": 843,
    "PMA80": 837,
    "PFA80": 839,
}


def soa_table(name_or_number: str | int) -> MortalityTable:
    """A table by its usual name, such as "AM80", or by its number at mort.soa.org."""
    name = str(name_or_number).strip().upper()
    if name.isdecimal():
        return _load(int(name))
    if name not in SOA_NUMBERS:
        raise InputError(
            f'"{name_or_number}" is not a known mortality table. {suggest(name, SOA_NUMBERS)}'
        )
    return _load(SOA_NUMBERS[name])


@cache
def _load(number: int) -> MortalityTable:
    from pymort import MortXML

    path = files("pymort.table_xml") / f"t{number}.xml"
    if not path.is_file():
        raise InputError(f"The SOA has no table {number}. Look up the number at mort.soa.org.")
    return _from_xtbml(MortXML(path.read_text(encoding="utf-8")), f"SOA table {number}")


def _from_xtbml(document: Any, source: str) -> MortalityTable:
    *select_parts, ultimate_part = (table.Values["vals"] for table in document.Tables)
    ultimate = np.full(MAX_AGE + 1, np.nan)
    ultimate[ultimate_part.index] = ultimate_part
    select = np.empty((0, 0))
    for part in select_parts:
        by_duration = part.unstack() if part.index.nlevels == 2 else part.to_frame()
        select = by_duration.reindex(range(MAX_AGE + 1)).to_numpy()
    name = document.ContentClassification.TableName
    return MortalityTable(name=name, source=source, ultimate=ultimate, select=select)

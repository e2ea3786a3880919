"""Finding the mortality table that a definition names."""

from typing import Any

from modeloffice.lives.soa import soa_table
from modeloffice.lives.table import MortalityTable


def load_mortality_table(source: Any) -> MortalityTable:
    """A table by its usual name, or by its number at mort.soa.org."""
    return source if isinstance(source, MortalityTable) else soa_table(source)

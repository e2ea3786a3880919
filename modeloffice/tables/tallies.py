"""Warnings that count rows. Those of the lines that share a file add up, and are said once."""

from collections.abc import Iterator
from string import Template

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats
from modeloffice.notes import Caution


@attrs.frozen
class Fact:
    text: str
    """It may hold `$rows` that it is true of, `$of` those tested, their `$amount` and `$header`."""
    header: str = ""
    caution: bool = False
    heading: str = ""
    """Facts with the same heading are listed after it, in one sentence."""


@attrs.frozen
class Tallies:
    _sums: dict[Fact, Floats] = attrs.field(factory=dict)

    def add(self, fact: Fact, rows: Flags, amounts: Floats | float = 0.0) -> None:
        count = np.count_nonzero(rows)
        amount = np.nansum(np.where(rows, amounts, 0.0)) if count and np.any(amounts) else 0.0
        self._sums[fact] = self._sums.get(fact, 0.0) + np.array([count, len(rows), amount])

    def sentences(self, source: str) -> Iterator[str]:
        listed: dict[str, list[str]] = {}
        for fact, (rows, tested, amount) in self._sums.items():
            if not rows:
                continue
            figures = {"rows": f"{rows:,.0f}", "of": f"{tested:,.0f}", "amount": f"{amount:,.0f}"}
            text = Template(fact.text).safe_substitute(figures, header=fact.header)
            if fact.heading:
                listed.setdefault(fact.heading, []).append(text)
                continue
            place = f'{source}, column "{fact.header}"' if fact.header else source
            yield (Caution if fact.caution else str)(f"{place}: {text}.")
        for heading, items in listed.items():
            yield Caution(f"{source} {heading}: {'; '.join(items)}.")

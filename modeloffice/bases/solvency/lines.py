"""Lines that stress their policies one by one. That is most of a large office's time, so it is
shared out, and each line keeps its books."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import attrs

from modeloffice.bases.solvency.exposures import StressedBook
from modeloffice.bases.solvency.stressing import Stressing
from modeloffice.workers import Workers


class StressedLine(ABC):
    @abstractmethod
    def stressed_books(self, stressings: Sequence[Stressing]) -> Iterable[StressedBook]:
        """In one pass through the policies. They have one horizon, and the same deaths and lapses,
        which are most of the work."""

    def as_felt(self, stressing: Stressing) -> Stressing:
        """Without any change that cannot touch this line."""
        return stressing

    def key_of(self, stressing: Stressing) -> Hashable:
        """Equal for those that give the same book."""
        return self.as_felt(stressing)

    @cached_property
    def kept(self) -> dict[Hashable, StressedBook]:
        return {}

    def stressed_book(self, stressing: Stressing) -> StressedBook:
        stress_together([self], [stressing], Workers(1))
        return self.kept[self.key_of(stressing)]


def stress_together(
    lines: Iterable[Any], stressings: Sequence[Stressing], workers: Workers
) -> None:
    """Make the books that these lines lack. No policy leaves this machine."""
    tasks = [
        (line, alike)
        for line in lines
        if isinstance(line, StressedLine)
        for alike in _still_wanted(line, stressings)
    ]
    tasks.sort(key=lambda task: -len(task[1]))  # A long one should not be the last to start.
    made = attrs.evolve(workers, cluster=None).map(_books, tasks, "Stressing policies")
    for (line, alike), books in zip(tasks, made, strict=True):
        line.kept.update(zip(map(line.key_of, alike), books, strict=True))


def _still_wanted(line: StressedLine, stressings: Sequence[Stressing]) -> list[list[Stressing]]:
    """In lists with the same deaths and lapses."""
    alike: dict[Hashable, list[Stressing]] = {}
    for key, felt in {line.key_of(x): line.as_felt(x) for x in stressings}.items():
        if key not in line.kept:
            alike.setdefault(felt.shift.rates, []).append(felt)
    return list(alike.values())


def _books(task: tuple[StressedLine, Sequence[Stressing]]) -> list[StressedBook]:
    line, stressings = task
    return list(line.stressed_books(stressings))

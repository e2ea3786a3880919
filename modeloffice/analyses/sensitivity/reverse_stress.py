"""The reverse stress test: the value of a setting at which ruin reaches a probability.

On fixed random numbers the chance of ruin is a step function of the setting, so the search
brackets the crossing and then halves. It tries only round values, so the answer can be typed back.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import zip_longest

import attrs

from modeloffice.analyses.sensitivity.cases import (
    Case,
    Plan,
    Step,
    case_of,
    current_values,
    is_number,
    shown,
)
from modeloffice.analyses.sensitivity.settings import ReverseStress
from modeloffice.analyses.sensitivity.side_by_side import readings, trial
from modeloffice.decisions.paired import Reading
from modeloffice.errors import InputError
from modeloffice.studies.definitions.expansion import as_tree
from modeloffice.studies.study import Study
from modeloffice.workers import Workers

_SIGNIFICANT_FIGURES = 4
_DOUBLINGS = 12
_STEPS_BETWEEN = 8
_FIRST_STEP_FROM_ZERO = 0.005


@attrs.frozen
class BreakingPoint:
    """What a reverse stress test found."""

    key: str
    target: float
    """The chance of ruin that was sought."""
    value: float
    """The nearest value to `start` at which ruin has reached the target. NaN if there is none."""
    interval: tuple[float, float]
    """The values around it whose chance of ruin the sample cannot tell from the target, at 95%."""
    ruin_probability: float
    """At `value`. If there is none, the nearest that ruin came to the target."""
    start: float
    """The study's own value, or the nearest to it in the range given."""
    start_ruin_probability: float
    searched: tuple[float, float]
    """The lowest and highest values that were run."""

    @property
    def found(self) -> bool:
        return not math.isnan(self.value)


@attrs.frozen(eq=False)
class Search:
    study: Study
    plan: Plan
    test: ReverseStress
    workers: Workers
    start: float
    whole: bool
    """Whether the setting is a whole number."""
    _read: dict[float, Reading | InputError] = attrs.field(factory=dict)

    @classmethod
    def of(cls, study: Study, plan: Plan, workers: Workers) -> "Search":
        test = plan.variation.reverse
        assert test is not None
        settings = case_of(study, plan.fixed, plan.variation).study.settings
        values = list(current_values(as_tree(settings), test.key).values())
        if not all(is_number(value) or value is None for value in values):
            raise InputError(f"{test.key} is not a single number, so it cannot be searched.")
        if values[0] is not None and len(set(values)) == 1:
            start = values[0]
        elif test.between:
            start = test.between[0]
        else:
            raise InputError(
                f"{test.key} has no one value in the study to start from. Give the range to "
                "search, with between = [low, high] (or --between LOW HIGH)."
            )
        if test.between:
            start = min(max(start, test.between[0]), test.between[1])
        return cls(study, plan, test, workers, start, isinstance(values[0], int))

    def step(self, value: float) -> Step:
        return Step("set", self.test.key, value)

    def case(self, value: float) -> Case:
        return case_of(
            self.study.detached(), (*self.plan.fixed, self.step(value)), self.plan.variation
        )

    def probes(self) -> list[Step]:
        """Values that must be valid, and that between them must show the setting's effect."""
        if self.test.between:
            return [self.step(value) for value in self.test.between]
        ladders = (list(self._ladder(self.start, way, self._stride)) for way in (-1, 1))
        near_and_far = [value for ladder in ladders for value in ladder[0:7:3]]
        return [self.step(value) for value in (self.start, *filter(self._is_valid, near_and_far))]

    def _is_valid(self, value: float) -> bool:
        try:
            trial(self.case(value).study, self.workers)
        except InputError:
            return False
        return True

    def reading(self, value: float) -> Reading | InputError:
        if value not in self._read:
            doing = f"Trying {self.test.key} = {shown(value)}"
            try:
                ((_, self._read[value]),) = readings([self.case(value).study], self.workers, doing)
            except InputError as error:
                self._read[value] = error
        return self._read[value]

    def run(self) -> BreakingPoint:
        first = self.reading(self.start)
        if isinstance(first, InputError):
            raise first
        target, opening = self.test.ruin_probability, _ruin(first)
        # Weights that sum to 1 only roughly must not hide a chance that is on the target.
        side = 0 if math.isclose(opening, target) else math.copysign(1, target - opening)
        value = (
            self._nearest(lambda reading: side * (target - _ruin(reading)) > 1e-12)
            if side
            else self.start
        )
        interval = (math.nan, math.nan) if math.isnan(value) else self._interval(value)
        chances = {x: _ruin(each) for x, each in self._read.items() if isinstance(each, Reading)}
        closest = min(chances.values(), key=lambda chance: abs(chance - target))
        searched = min(chances), max(chances)
        return BreakingPoint(
            self.test.key,
            target,
            value,
            interval,
            chances.get(value, closest),
            self.start,
            opening,
            searched,
        )

    def _nearest(self, short_of_target: Callable[[Reading], bool]) -> float:
        """Work outwards on both sides in turn, until one of them reaches the target."""
        walks = [self._walk(self.start, self._route(way), short_of_target) for way in (-1, 1)]
        for ring in zip_longest(*walks):
            ends = [pair[1] for pair in ring if pair and pair[0] != pair[1]]
            if found := [end for end in ends if isinstance(self.reading(end), Reading)]:
                return min(found, key=lambda end: abs(end - self.start))
        return math.nan

    def _interval(self, value: float) -> tuple[float, float]:
        def consistent(reading: Reading) -> bool:
            low, high = reading.figures["ruin_probability"].interval
            return bool(low <= self.test.ruin_probability <= high)

        reading = self.reading(value)
        assert isinstance(reading, Reading)
        if math.isnan(reading.figures["ruin_probability"].standard_error):
            return math.nan, math.nan
        stride = max(abs(value), abs(value - self.start)) / 50 or self._stride

        def end(way: int) -> float:
            *_, (last, _) = self._walk(value, self._ladder(value, way, stride), consistent)
            return last

        return end(-1), end(1)

    def _walk(
        self, origin: float, route: Iterable[float], holds: Callable[[Reading], bool]
    ) -> Iterator[tuple[float, float]]:
        """Each value twice while a condition holds; then the values either side of where it ends.

        It ends, too, where the setting stops being valid.
        """

        def carries_on(value: float) -> bool:
            reading = self.reading(value)
            return isinstance(reading, Reading) and holds(reading)

        inside = origin
        for outside in route:
            if not carries_on(outside):
                places = self._places(max(abs(inside), abs(outside)))
                while (
                    min(inside, outside)
                    < (middle := round((inside + outside) / 2, places))
                    < max(inside, outside)
                ):
                    inside, outside = (middle, outside) if carries_on(middle) else (inside, middle)
                yield inside, outside
                return
            inside = outside
            yield inside, inside

    @property
    def _stride(self) -> float:
        return abs(self.start) / 10 or _FIRST_STEP_FROM_ZERO

    def _route(self, way: int) -> Iterator[float]:
        if not self.test.between:
            yield from self._ladder(self.start, way, self._stride)
            return
        low, high = self.test.between
        end, places = (low if way < 0 else high), self._places(high - low)
        stride = way * (high - low) / _STEPS_BETWEEN
        for number in range(1, _STEPS_BETWEEN):
            if way * (end - (value := round(self.start + number * stride, places))) > 0:
                yield value
        yield end

    def _ladder(self, origin: float, way: int, stride: float) -> Iterator[float]:
        """Values ever further from the origin."""
        for doubling in range(_DOUBLINGS):
            reach = max(stride, self.whole) * 2**doubling
            yield round(origin + way * reach, self._places(max(abs(origin), reach)))

    def _places(self, size: float) -> int:
        """The decimal places that a value of this size is found to."""
        return (
            0 if self.whole or not size else _SIGNIFICANT_FIGURES - 1 - math.floor(math.log10(size))
        )


def _ruin(reading: Reading) -> float:
    return float(reading.figures["ruin_probability"])

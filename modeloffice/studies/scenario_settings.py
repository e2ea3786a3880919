"""The `[scenarios]` section of a study."""

from pathlib import Path
from typing import ClassVar

import attrs

from modeloffice import checks
from modeloffice.errors import InputError, SettingError, at
from modeloffice.files.scenarios import read_scenarios
from modeloffice.limits import MAX_SCENARIOS
from modeloffice.scenarios.model import Model, Simulation
from modeloffice.scenarios.paths import ScenarioSource
from modeloffice.scenarios.stress import Stress, Stressed

_USUAL_COUNT = 1000


@attrs.frozen(kw_only=True)
class ScenarioSettings:
    alternatives: ClassVar = (("model", "file"),)

    model: Model | None = None
    file: Path | None = None
    count: int | None = attrs.field(default=None, validator=checks.whole(1, MAX_SCENARIOS))
    """By default, 1,000 from a model, or the whole of a file."""
    seed: int = attrs.field(default=1, validator=checks.whole(0, 2**63))
    antithetic: bool = False
    stress: Stress = attrs.field(factory=Stress)

    def __attrs_post_init__(self) -> None:
        if (self.model is None) == (self.file is None):
            raise SettingError("model", 'give either a model, such as "wilkie-1986", or a file.')

    def source(self, years: int) -> ScenarioSource:
        source = self._unstressed(years)
        return Stressed(source, self.stress) if self.stress else source

    def _unstressed(self, years: int) -> ScenarioSource:
        if self.model is not None:
            count = self.count or _USUAL_COUNT
            return Simulation(self.model, count, years, self.seed, self.antithetic)
        assert self.file is not None
        scenarios = read_scenarios(self.file)
        with at(self.file.name):
            if self.count and self.count > scenarios.count:
                raise InputError(
                    f"scenarios.count is {self.count:,}, but the file has {scenarios.count:,}. "
                    "Lower it, or leave it out to use them all."
                )
            return scenarios.first_years(years).block(0, self.count or scenarios.count)

"""Walking from one study to another, a step at a time, on the same random numbers."""

import datetime
import math
from collections.abc import Hashable
from functools import cached_property
from itertools import pairwise
from typing import Any, cast

import attrs

from modeloffice.analyses.comparison.measuring import Point, Valued
from modeloffice.analyses.comparison.steps import (
    ASSETS,
    ASSUMPTIONS,
    DATA,
    MARKET,
    STEPS,
    TIME,
    Tree,
    brought_forward,
    part_way,
)
from modeloffice.decisions.paired import Reading
from modeloffice.errors import InputError
from modeloffice.investment.assets.bonds import DAYS_IN_A_YEAR
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.notes import Caution
from modeloffice.office.office import Office
from modeloffice.scenarios.expected import AfterExpected, Expected
from modeloffice.scenarios.models.market.model import MarketModel
from modeloffice.studies.definitions.shapes import fingerprint
from modeloffice.studies.study import Study
from modeloffice.tables.dates import written_out
from modeloffice.workers import Workers

_DRAWS = ("seed", "count", "antithetic")


@attrs.frozen(eq=False, slots=False)
class Walk:
    old: Study
    new: Study
    """They share their files and whatever has been built."""
    years: float
    """From one valuation date to the other."""
    workers: Workers
    notes: list[str] = attrs.field(factory=list)
    _valued: Valued = attrs.field(factory=Valued, init=False)

    @classmethod
    def between(cls, old: Study, new: Study, workers: Workers) -> "Walk":
        for path, digest in old.hashes.items():
            if new.hashes.get(path, digest) != digest:
                raise InputError(
                    f"{path.name} changed between the loading of the two studies. Keep the old "
                    "file under another name, and load both again."
                )
        new, tree, notes = attrs.evolve(new, hashes={**old.hashes, **new.hashes}), old.tree, []
        if old.settings.scenarios.model and new.settings.scenarios.model:
            draws = {key: new.value(f"scenarios.{key}") for key in _DRAWS}
            if any(old.value(f"scenarios.{key}") != draws[key] for key in _DRAWS):
                tree = old.tree_with({f"scenarios.{key}": x for key, x in draws.items()})
                notes.append(
                    Caution(
                        "The old study was run on the new one's random numbers, so its ruin and "
                        "payout differ by chance from those of its own report."
                    )
                )
        years = _years_between(old.settings.valuation_date, new.settings.valuation_date)
        return cls(new.with_tree(tree), new, years, workers, list(notes))

    def tree_after(self, step: str) -> Tree:
        """As the studies have it, with nothing brought forward."""
        return part_way(self.old.tree, self.new.tree, STEPS[: STEPS.index(step) + 1])

    @cached_property
    def differing(self) -> list[str]:
        """The steps after the first in which any setting or file changes."""
        trees = [self._contents(self.tree_after(step)) for step in STEPS]
        pairs = zip(STEPS[1:], pairwise(trees), strict=True)
        return [step for step, (before, after) in pairs if before != after]

    def _contents(self, tree: Tree) -> Hashable:
        """The date is the first step's, unless only one study has one."""
        dated = {**tree, "valuation_date": None} if self.years else tree
        return fingerprint(dict(dated), self.new.hashes)

    def levels(self) -> list[Reading]:
        """The old study's figures, and then those after each step."""
        readings = [self._old]
        try:
            readings.append(self._after_time())
        except InputError as error:
            raise InputError(
                f"The old study cannot be projected to the new date. {error}"
            ) from None
        moving = [x for x in STEPS[1:] if x in self.differing or self._is_restated_in(x)]
        for step in STEPS[1:]:
            if step not in moving:
                readings.append(readings[-1])
            elif step == moving[-1]:
                readings.append(self._measured(Point.of(self.new), step))
            else:
                readings.append(self._after(step, readings))
        return self._standing_still_as_time(readings)

    def _is_restated_in(self, step: str) -> bool:
        """Whether what was expected of the time that has passed gives way to the new study's."""
        return bool(self.years) and step in (DATA, ASSETS, MARKET, ASSUMPTIONS)

    @property
    def standing_still(self) -> list[str]:
        """Steps whose settings were expected to move with time, and are the same in both."""
        return [x for x in STEPS[1:] if self._is_restated_in(x) and x not in self.differing]

    def _standing_still_as_time(self, readings: list[Reading]) -> list[Reading]:
        """A step in which the studies do not differ shows nothing. Its effect is the first's."""
        levels = readings[:1]
        for number, step in enumerate(STEPS, 1):
            later = [n for n, x in enumerate(STEPS, 1) if n > number and x in self.standing_still]
            parts = [(sign, readings[n - (sign < 0)]) for n in later for sign in (1, -1)]
            if step != TIME and step not in self.differing:
                levels.append(levels[-1])
            else:
                own = readings[number]
                levels.append(Reading.blended([(1, own), *parts]) if parts else own)
        self.notes.extend(readings[-1].notes)
        return levels

    @cached_property
    def _old(self) -> Reading:
        return self._measured(Point.of(self.old), "the old study")

    def _measured(self, point: Point, what: str) -> Reading:
        return point.reading(self.workers, f"Comparing: {what}", self._valued)

    @cached_property
    def expected(self) -> Expected:
        model, source = self.old.settings.scenarios.model, self.old.scenarios()
        market = self.old.opening_market() if isinstance(model, MarketModel) else None
        return Expected.of(source, math.ceil(self.years), market)

    def _market_after(self, years: float) -> dict[str, Any]:
        market = self.expected.market
        return {"market": market.after(years)} if market else {}

    def _after_time(self) -> Reading:
        """The office is projected by whole years, so part of one is interpolated."""

        def after(years: int) -> Reading:
            if not years:
                return self._old
            later = self.old.with_tree({**self.old.tree, **self._market_after(years)}).scenarios()
            source = AfterExpected(later, self.expected, years)
            return self._measured(attrs.evolve(Point.of(self.old), later=source), TIME)

        whole, part = divmod(self.years, 1)
        if not part:
            return after(int(whole))
        return Reading.blended([(1 - part, after(int(whole))), (part, after(int(whole) + 1))])

    def _after(self, step: str, readings: list[Reading]) -> Reading:
        try:
            return self._measured(self._point(step, readings[-1]), step)
        except InputError as error:
            self.notes.append(
                Caution(
                    f"The change in {step} cannot be shown alone, so it counts in a later step. "
                    f"With the rest as it was: {error}"
                )
            )
            return readings[-1]

    def _point(self, step: str, last: Reading) -> Point:
        taken, old = STEPS[: STEPS.index(step) + 1], dict(self.old.tree)
        if self.years:
            old = brought_forward(old, self.years, self.expected.prices(self.years))
            old |= self._market_after(self.years)
        # The funds behind units and asset shares go with those, so the new asset list is read.
        point = Point.of(self.new.with_tree(part_way(old, self.new.tree, (*taken, ASSETS))))
        if step == DATA and (self.years or ASSETS in self.differing):
            held = cast(Office, self.old.investor())
            return _holding(
                point, float(last.figures["assets"]), held.bonds, strategy=held.strategy
            )
        if step == ASSETS and step in self.differing:
            return self._on_the_old_curves(point)
        return point

    def _on_the_old_curves(self, point: Point) -> Point:
        """The new bonds, before the move in rates, so that it falls in the market's step."""
        new, market = self.new, point.study.opening_market()
        held = cast(Office, new.investor())
        is_repriced = MARKET in self.differing and market and held.bonds.listed
        if not (market and is_repriced) or new.settings.need("office").gives_assets:
            return point
        bonds = held.bonds.repriced(market)
        gain = sum(
            x.values().sum() - held.bonds.listed[name].values().sum()
            for name, x in bonds.listed.items()
        )
        assets = (held.initial_assets or 0.0) + new.settings.need("assets").scale * float(gain)
        return _holding(point, assets, bonds)


def _holding(point: Point, assets: float, bonds: BondClasses, **others: Any) -> Point:
    bonds = attrs.evolve(bonds, matching=point.office.bonds.matching)
    changes = {"initial_assets": assets, "initial_margin": None, "bonds": bonds, **others}
    return attrs.evolve(point, office=attrs.evolve(point.office, **changes))


def _years_between(old: datetime.date | None, new: datetime.date | None) -> float:
    """In whole months."""
    if not (old and new):
        return 0.0
    if new < old:
        raise InputError(
            f"The new study is at {written_out(new)}, before the old one's {written_out(old)}. "
            "Give the earlier study first."
        )
    return round(12 * (new - old).days / DAYS_IN_A_YEAR) / 12

"""A study: every input to a run, validated."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import attrs

from modeloffice.bases.liabilities import BusinessLine
from modeloffice.errors import InputError, SettingError, at, together
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.investment.assets.holdings import BondClass, Holdings
from modeloffice.investment.investor import Investor
from modeloffice.library import library_folder
from modeloffice.notes import Caution
from modeloffice.scenarios.curves.curve import Curve
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.diagnostics.drift import scenario_cautions
from modeloffice.scenarios.diagnostics.opening import gap_cautions, market_at_start, opening_curve
from modeloffice.scenarios.paths import ScenarioSource
from modeloffice.scenarios.stress import Stress, Stressed
from modeloffice.studies.definitions.building import build
from modeloffice.studies.definitions.expansion import (
    Expander,
    key_parts,
    position_in,
)
from modeloffice.studies.definitions.keys import changed, values_in
from modeloffice.studies.definitions.shapes import fingerprint, settings_of
from modeloffice.studies.files.reader import find_study, naming_cells, read_study_file
from modeloffice.studies.mortality import completed, mortality_notes
from modeloffice.studies.repricing import Repricing, repricings
from modeloffice.studies.sections.assets import Allocation
from modeloffice.studies.sections.subjects import InvestmentSettings
from modeloffice.studies.settings import Settings
from modeloffice.tables.extracts.extract import Extract, Taker, read_extract
from modeloffice.tables.extracts.file_options import in_words
from modeloffice.tables.writing.hashes import hash_of

T = TypeVar("T")
StudySource = str | PathLike[str] | Mapping[str, Any]
ECONOMY = ("scenarios", "years", "market", "valuation_date")
"""The settings that decide the scenarios."""
_DRAFT = (
    "This study is a draft, and its assumptions are placeholders: mortality, lapses, expenses, "
    "the assets and the economy. Put in the office's own, then turn the draft setting off."
)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Study:
    """What every analysis starts from. `analyses/study.py` adds their own sections."""

    source: str
    """The file or starter study, as it was named."""
    folder: Path
    """What relative paths start from."""
    tree: Mapping[str, Any]
    """Every setting, with named definitions and defaults written out."""
    settings: Settings
    definition_files: tuple[Path, ...]
    hashes: Mapping[Path, str | None]
    """Each input file's SHA-256, as it was when the study took it."""
    changes: tuple[tuple[str, Any], ...] = ()
    """What has been set since it was read, in order."""

    _built: dict[Hashable, Any] = attrs.field(factory=dict)

    @classmethod
    def read(cls, study: StudySource, changes: Mapping[str, Any]) -> Self:
        sections = settings_of(cast(Any, cls))["settings"].type
        assert sections
        if isinstance(study, Mapping):
            source, written, expander = "study", study, Expander(Path.cwd())
        else:
            path = find_study(study)
            source, written, expander = (
                str(study),
                read_study_file(path),
                Expander(path.parent, [path]),
            )
        with at(Path(source).name), naming_cells(written):
            tree = expander.expand(_with_line_names(written), sections)
        tree = changed(tree, sections, changes, _for_changes(expander.folder, expander.files_read))
        with at(Path(source).name + (", as changed" if changes else "")), naming_cells(written):
            settings = completed(build(tree, sections))
        files, made = tuple(expander.files_read), tuple(changes.items())
        return cls(
            source=source,
            folder=expander.folder,
            tree=tree,
            settings=settings,
            definition_files=files,
            hashes=_hashes(files, tree),
            changes=made,
        )

    def __repr__(self) -> str:
        return f"<Study {self.source}: {self.settings.title}>"

    def vary(self, changes: Mapping[str, Any]) -> Self:
        """A study with some settings changed by dotted key. It shares all that they leave alone."""
        expander = _for_changes(self.folder, list(self.definition_files))
        tree = changed(self.tree, type(self.settings), changes, expander)
        return attrs.evolve(
            self,
            tree=tree,
            settings=completed(build(tree, type(self.settings))),
            definition_files=tuple(expander.files_read),
            hashes={path: self.hashes[path] for path in self.definition_files}
            | _hashes(expander.files_read[len(self.definition_files) :], tree),
            changes=(*self.changes, *changes.items()),
        )

    def with_tree(self, tree: Mapping[str, Any]) -> Self:
        """Other settings in full, on files that the study has. It shares all that they leave
        alone."""
        return attrs.evolve(self, tree=tree, settings=completed(build(tree, type(self.settings))))

    def tree_with(self, changes: Mapping[str, Any]) -> Any:
        """The tree after some changes, which need not yet make a valid study."""
        return changed(self.tree, type(self.settings), changes, _for_changes(self.folder, []))

    def value(self, key: str) -> Any:
        """A setting as it stands, by dotted key. With `*`, a list with one for each item."""
        values = list(values_in(self.tree, key).values())
        return values if "*" in key_parts(key) else values[0]

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings that hold for whatever draws on the study's scenarios."""
        economy = self.built_once(ECONOMY, lambda: tuple(self._economy_notes()), "cautions")
        office = self.settings.office
        rules = office.statutory.notes(self.opening_market()) if office else ()
        return (*self.notes_on(economy, self.asset_notes()), *rules)

    def notes_on(self, economy: Iterable[str], assets: Iterable[str] = ()) -> tuple[str, ...]:
        """Those that hold whatever is done with the study, with some on its economy and assets."""
        stale = [
            f"{path.name} has changed since the study was loaded. These results are from the "
            "earlier file: load the study again to use the new one."
            for path, digest in self.hashes.items()
            if hash_of(path) != digest
        ]
        own = map(Caution, [*[_DRAFT] * self.settings.draft, *stale])
        repriced = (change.note for change in self.repricings(self.changes))
        tables = mortality_notes(self.settings)
        return (*own, *repriced, *economy, *assets, *tables, *self.settings.report.notes)

    def repricings(self, changes: Iterable[tuple[str, Any]]) -> list[Repricing]:
        """Those of some changes that reach what a product assumes."""

        def lines(part: str) -> list[BusinessLine]:
            try:
                numbers = range(len(self.settings.business))
                chosen = numbers if part == "*" else [position_in(self.tree["business"], part, "")]
            except InputError:  # The change is then refused in the usual words.
                return []
            return list(map(self.line, chosen))

        return repricings(changes, lines)

    @property
    def input_files(self) -> list[Path]:
        """Every file that the study draws on."""
        return list(self.hashes)

    def drawing_on(self, files: Iterable[Path]) -> Self:
        """The same study, with these files in its record too."""
        others = {path: hash_of(path) for path in files if path not in self.hashes}
        return attrs.evolve(self, hashes={**self.hashes, **others})

    def built_once(self, keys: tuple[str, ...], make: Callable[[], T], what: str = "") -> T:
        """Something that depends only on these settings and the date, shared with variations.

        `what` tells it from anything else that depends on the same ones.
        """
        values = [self.value(key) for key in (*keys, "valuation_date")]
        hashes = {path: self.hashes[path] for path in _files_in(values)}
        identity = (what, keys, fingerprint(values), tuple(hashes.values()))
        if identity not in self._built:
            for path, digest in hashes.items():
                if hash_of(path) not in (digest, None):
                    raise InputError(f"{path.name} has changed. Load the study again.")
            self._built[identity] = (make(), values)  # The values keep their objects' ids taken.
        built: T = self._built[identity][0]
        return built

    def detached(self) -> Self:
        """The same study, sharing what is built so far. What it builds next goes when it does."""
        return attrs.evolve(self, built=dict(self._built))

    def market(self) -> Market | None:
        """`[market]`, with its files read."""
        if (market := self.settings.market) is None:
            return None
        return self.built_once(ECONOMY[2:], partial(market.at, self.settings.valuation_date))

    def opening_market(self) -> Market | None:
        """That, or else the one that the model starts on, if it has one."""
        model = self.settings.scenarios.model
        return self.market() or (model.opening_market if model else None)

    def todays_market(self) -> Market:
        """That, or else the curves that the scenarios start on."""
        return self.opening_market() or self.built_once(
            ECONOMY, lambda: market_at_start(self.scenarios()), "today's market"
        )

    def _economy_notes(self) -> Iterator[str]:
        if market := self.opening_market():
            yield from market.notes(self.settings.valuation_date)
            yield from gap_cautions(self.scenarios(), market)
        yield from scenario_cautions(self.scenarios())

    def scenarios(self) -> ScenarioSource:
        return self.built_once(ECONOMY, self._scenarios)

    def _scenarios(self) -> ScenarioSource:
        """A stress shares the scenarios beneath it, so that a file is read once."""
        settings, years = self.settings.scenarios, self.settings.years
        keys = tuple(f"scenarios.{key}" for key in self.tree["scenarios"] if key != "stress")
        unstressed = partial(attrs.evolve(settings, stress=Stress()).source, years, self.market())
        calm = self.built_once((*keys, *ECONOMY[1:]), unstressed)
        return Stressed(calm, settings.stress) if settings.stress else calm

    def lines(self) -> list[BusinessLine]:
        self.extracts()
        return together(self.line, ([n] for n in range(len(self.settings.need("business")))))

    def line(self, number: int) -> BusinessLine:
        key, settings, rows = f"business.{number}", self.settings.business[number], None
        if isinstance(settings.in_force, Path):
            sharers = self.settings.sharing_with(number)
            rows = self._extract(*sharers).rows[sharers.index(number)]
        allocation = self.allocation() if settings.fund_rows else None
        market = self.todays_market() if settings.is_priced_on_curves else None
        with at(key):  # The rows and the market are kept, so their ids stay their own.
            fund = allocation.of_line(number) if allocation else None
            has_bonds = allocation and settings.owns_fund
            bonds = (
                self._held(self._priced(fund, f"line {number}"))
                if fund and has_bonds
                else BondClasses()
            )
            line = partial(settings.line, rows, fund, bonds, self.settings.timing, market)
            what = f"line of {id(rows)} in {fund and fund.mix} on {id(market)}"
            if has_bonds:
                return self.built_once(
                    (key, "timing", "live_longer", *ECONOMY), line, f"{what} with {id(allocation)}"
                )
            return self.built_once((key, "timing", "live_longer"), line, what)

    def extracts(self) -> list[Extract]:
        """Each file of policies or members, as its lines read it."""
        settings = self.settings
        numbers = (n for n, line in enumerate(settings.business) if isinstance(line.in_force, Path))
        extracts = together(self._extract, dict.fromkeys(map(settings.sharing_with, numbers)))
        for where in settings.leave_out:
            if not any(where in extract.left_out for extract in extracts):
                problem = f"no file of policies has a row with {in_words(where)}"
                raise InputError(f"leave_out: {problem}. Correct it, or remove it.")
        return extracts

    def _extract(self, *numbers: int) -> Extract:
        """Variations of a product share the rows, unless they change how the rows are read."""
        settings, takers = self.settings, []
        for number in numbers:
            key, line = f"business.{number}", settings.business[number]
            with at(key):
                reader = line.reader(settings.valuation_date, settings.date_order, settings.timing)
            takers.append(Taker(reader, line.name or "", key))
        key = f"{takers[0].place}.in_force"
        read = partial(read_extract, self.value(key), takers, settings.leave_out)
        return self.built_once((key, "leave_out"), read, repr(takers))

    def allocation(self) -> Allocation | None:
        """The asset list, and whose each row is."""
        settings, assets = self.settings, self.settings.assets
        if not (assets and assets.file):
            return None
        funds = {n: x.fund_rows for n, x in enumerate(settings.business) if x.fund_rows}

        def read() -> Allocation:
            table = assets.table(settings.date_order)
            allocation = assets.allocated(table, funds, settings.valuation_date)
            for group in allocation.sharers():
                if group[1:] and any(settings.business[n].owns_fund for n in group):
                    problem = "a with-profits fund is one line's. Give that line all its policies."
                    raise SettingError(f"business.{group[1]}.fund_assets", problem)
            return allocation

        return self.built_once(("assets", "valuation_date", "date_order"), read, repr(funds))

    def bond_classes(self) -> Mapping[str, BondClass]:
        """Those of the investor's own rows, on the market's curves or else the scenarios' first."""
        allocation = self.allocation()
        return self._priced(allocation.own, "own") if allocation else {}

    def _priced(self, holdings: Holdings, whose: str) -> Mapping[str, BondClass]:
        def curve_of(link: str) -> Curve:
            if market := self.opening_market():
                return market.curve_of(link)
            return opening_curve(self.scenarios(), link)

        priced = partial(holdings.bond_classes, curve_of)
        return self.built_once(ECONOMY, priced, f"{whose} bonds of {id(self.allocation())}")

    @staticmethod
    def _held(classes: Mapping[str, BondClass], matching: bool = False) -> BondClasses:
        profiles = {asset: held.profile for asset, held in classes.items()}
        bonds = {asset: held.listed for asset, held in classes.items()}
        return BondClasses(profiles, matching=matching, listed=bonds)

    def bonds(self) -> BondClasses:
        assets = self.settings.assets
        return self._held(self.bond_classes(), bool(assets and assets.bonds == "matching"))

    def units(self) -> dict[int, float]:
        """The value at time 0 of those of each line that has `fund_assets`, by its number."""
        linked = (
            n
            for n, line in enumerate(self.settings.business)
            if line.fund_rows and not line.owns_fund
        )
        return {number: cast(Any, self.line(number)).opening_fund for number in linked}

    def asset_notes(self) -> Iterator[str]:
        settings = self.settings
        if not (settings.assets and (allocation := self.allocation())):
            return
        names = [line.name or f"business.{n}" for n, line in enumerate(settings.business)]
        yield from allocation.notes(self.units(), names)
        if not settings.subjects:
            return
        held = f"{allocation.own.value:,.0f} in {allocation.whole.source}"
        if settings.need(settings.subject).gives_assets:
            yield Caution(f"[{settings.subject}] sets the opening assets, in place of the {held}.")
        elif settings.assets.scale != 1:
            yield Caution(f"The opening assets are {settings.assets.scale:g} times the {held}.")
        for bonds in self.bond_classes().values():
            yield from bonds.notes()
        for number, line in enumerate(settings.business):
            if line.fund_rows and line.owns_fund:
                for bonds in self._priced(allocation.of_line(number), f"line {number}").values():
                    yield from (type(x)(f"{self.line(number).name}: {x}") for x in bonds.notes())

    def investor(self) -> Investor:
        """The office, scheme or fund that the study projects."""
        settings = self.settings
        subject = settings.need(settings.subject)
        if settings.assets and (allocation := self.allocation()):
            investment = settings.investment or InvestmentSettings()
            if not investment.is_chosen:
                investment = attrs.evolve(investment, mix=allocation.own.mix)
            if not subject.gives_assets:
                value = settings.assets.scale * allocation.own.value
                subject = attrs.evolve(subject, initial_assets=value)
        else:
            investment = settings.need("investment")
        lines = [] if settings.fund and not settings.business else self.lines()
        investor: Investor = subject.investor(lines, investment)
        if settings.scheme and settings.business[0].basis:
            raise InputError("business.0.basis is for an office. Set scheme.ongoing in its place.")
        bonds = self.bonds()
        investor = attrs.evolve(cast(Any, investor), bonds=bonds) if bonds else investor
        if not settings.office:
            return investor
        regime = settings.office.statutory
        regime.check(self.opening_market())
        market = self.built_once(
            ECONOMY, lambda: regime.opening_market(self.scenarios()), f"curves for {type(regime)}"
        )
        return attrs.evolve(cast(Any, investor), market=market) if market else investor


def _for_changes(folder: Path, files_read: list[Path]) -> Expander:
    """A path in a change is beside the study, or else in the current folder."""
    if folder == library_folder("templates"):  # The user's own file comes before a sample.
        return Expander(Path.cwd(), files_read, fallback=folder)
    return Expander(folder, files_read, fallback=Path.cwd())


def _with_line_names(written: Mapping[str, Any]) -> Mapping[str, Any]:
    """Name each line after its product, while that still has a name."""

    def named(line: Any) -> Any:
        product = line.get("product") if isinstance(line, Mapping) else None
        name = product.get("from") if isinstance(product, Mapping) else product
        return {"name": Path(name).stem, **line} if isinstance(name, str) else line

    business = written.get("business")
    return (
        {**written, "business": list(map(named, business))} if type(business) is list else written
    )


def _hashes(definitions: Iterable[Path], tree: Any) -> dict[Path, str | None]:
    return {path: hash_of(path) for path in dict.fromkeys([*definitions, *_files_in(tree)])}


def _files_in(tree: Any) -> Iterator[Path]:
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _files_in(branch)
    elif isinstance(tree, Path):
        yield tree

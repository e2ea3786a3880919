"""What a header means, whatever its case, spacing or units."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache

import attrs

from modeloffice.errors import InputError, SettingError, suggest
from modeloffice.tables.words import says_yearly, words_of

_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_UNIT_WORDS = re.compile(
    r"(_in)?(_(gbp|usd|eur|pounds|years?|yrs?|months?|mths?|pa|p_a|pct|percent|000s?))+$"
)
_SCALES = {
    "percent": r"%|\bper ?cent|\bpct\b",
    "per thousand": r"‰|\bper (1,?000|mille|thousand)\b|\b1,?000 ?[*×]? ?q|^q.*[*×x] ?1,?000\b",
    "thousands": r"(?<![\d,])000s?\b|\bthousands?\b|([£$€(\[]|gbp|usd|eur) ?(k|1,?000s?)\b",
    "millions": r"\bmillions?\b|([£$€]|gbp|usd|eur) ?mn?\b",
    "pence": r"\bpence\b",
}
_PERIODS = {
    "months": r"\b(months?|mths?|monthly|pm|pcm)\b|\(m\)",
    "days": r"\bdays\b",
    "weeks": r"\b(weeks?|weekly)\b",
    "quarters": r"\b(quarters?|quarterly)\b",
}
_UNIT_CELL = re.compile(
    r"[(\[].*[)\]]|[-–%‰£$€#]|[£$€] ?('?000s?|k|m)|gbp|usd|eur|years?|yrs?|months?|mths?|days"
    r"|p\.?a\.?|% ?p\.?a\.?|per .*|[dmy/.-]{6,}|m/f|text|date|number|no\.?|units?|index|decimal"
)


@attrs.frozen
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    """Other headers that mean the same."""
    required: bool = False
    in_months: tuple[str, ...] = ()
    """Headers that mean the same, but count in months."""
    padding: frozenset[str] = frozenset()
    """Words that can be added to any of these without changing what it means. A column
    that has any is also recognised word by word."""
    like: tuple[str, ...] = ()
    """More headers, which give way to the others."""

    def words_matched(self, header: str) -> int:
        """How closely a header matches once its abbreviations are written out. 0 is not at all."""
        words = _words_in(header)
        return max((len(x) for x in self.wordings if x <= words <= x | self.padding), default=0)

    @cached_property
    def wordings(self) -> list[frozenset[str]]:
        return [frozenset(words_of(name)) for name in (self.name, *self.aliases, *self.like)]


@lru_cache(maxsize=4096)
def _words_in(header: str) -> frozenset[str]:
    return frozenset(words_of(_BRACKETS.sub("", header[:200])))


def normal_form(header: str) -> str:
    """A header without its case, spacing or units: "Sum Assured (£)" is `sum_assured`."""
    return _words(_BRACKETS.sub("", header[:200])) or _words(header)


def _words(header: str) -> str:
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", header[:200]).lower()).strip("_")


@lru_cache(maxsize=4096)
def _keys(header: str) -> list[str]:
    """The forms under which a header is looked up, the most exact first."""
    forms = (_words(header), normal_form(header), _UNIT_WORDS.sub("", normal_form(header)))
    return [form.replace("_", "") for form in forms]


def _stated(units: Mapping[str, str], label: str) -> str | None:
    text = label[:200].lower().replace("_", " ")
    return next((unit for unit, pattern in units.items() if re.search(pattern, text)), None)


def states_a_multiple(line: str) -> bool:
    """Whether a title says that amounts are in thousands or millions."""
    return bool(
        re.search(r"[£$€] ?('?000|[km]\b)|\bin (thousand|million|'?000)", line[:500].lower())
    )


def is_units_row(cells: Sequence[str]) -> bool:
    filled = [cell.lower() for cell in cells if cell]
    units = sum(bool(_UNIT_CELL.fullmatch(cell)) for cell in filled)
    return 2 * units > len(filled) and not any(re.match(r"-?\d", cell) for cell in filled)


@attrs.frozen
class Header:
    """A header row, understood. Each mapping is by a column's name."""

    row: tuple[str, ...]
    units: tuple[str, ...]
    """The row of units below it, if there is one."""
    positions: dict[str, int]
    written: dict[str, str]
    scales: dict[str, str | None]
    """What a header says that its numbers are in, such as "thousands"."""
    periods: dict[str, str | None]
    """The unit of time that a header states, such as "months"."""
    repeated: set[str]
    """Columns that were not asked for by name, and are there twice."""
    notes: list[str]
    ignored: frozenset[int] = frozenset()
    """The positions of the columns that the study says to pass over."""
    by_words: frozenset[str] = frozenset()
    """Columns that were recognised only word by word."""


class Vocabulary:
    """The columns that a kind of file may have, with a study's own headers for them."""

    def __init__(
        self,
        columns: Sequence[Column],
        column_map: Mapping[str, str] | None,
        ignore: Sequence[str] = (),
    ) -> None:
        self.columns = {column.name: column for column in columns}
        self._mapped_as = {_name_for(key, columns) or key: key for key in column_map or {}}
        self.mapped = {name: (column_map or {})[key] for name, key in self._mapped_as.items()}
        self.ignore = ignore
        self._monthly = {_keys(x)[0] for column in columns for x in column.in_months}
        self._names = {
            _keys(header)[0]: column.name
            for column in columns
            for header in (*column.in_months, *column.aliases)
        } | {_keys(name)[0]: name for name in self.columns}
        self._words = frozenset().union(*(x.padding.union(*x.wordings) for x in columns))
        self._by_words: dict[frozenset[str], str | None] = {}
        self._own = {_keys(header)[0] for header in self.mapped.values()}

    def name_of(self, header: str) -> str | None:
        return self.named_whole(header) or self._named_by_words(header)

    def named_whole(self, header: str) -> str | None:
        return next((self._names[key] for key in _keys(header) if key in self._names), None)

    def _named_by_words(self, header: str) -> str | None:
        if not (words := _words_in(header)) <= self._words:  # As with nearly every cell of data.
            return None
        if words not in self._by_words:  # A code such as "IF" is on every row that is tried.
            matched = {x.name: x.words_matched(header) for x in self.columns.values() if x.padding}
            best = max(matched, key=lambda name: matched[name]) if any(matched.values()) else None
            self._by_words[words] = best
        return self._by_words[words]

    def knows(self, header: str) -> bool:
        return _keys(header)[0] in self._own or self.name_of(header) is not None

    def score(self, row: Sequence[str]) -> int:
        """How many of a row's cells are headers that we know."""
        words = {cell for cell in row if cell and (self._own or not cell[-1].isdecimal())}
        words |= {cell for cell in row if cell[:1].isalpha()}
        known = {x if _keys(x)[0] in self._own else self.name_of(x) for x in words}
        return len(known - {None})

    def understand(self, row: Sequence[str], source: str, units: Sequence[str] = ()) -> Header:
        positions = {name: position_of(text, row, source) for name, text in self.mapped.items()}
        ignored = frozenset(n for text in self.ignore for n in _places(text, row, source))
        for n in ignored.intersection(positions.values()):
            raise InputError(f'"{row[n]}" is in both columns and ignore. Take it out of one.')
        taken, repeated, notes = {*positions.values(), *ignored}, set(), []
        whole = {self.named_whole(cell) for n, cell in enumerate(row) if n not in taken}
        candidates: dict[str, list[int]] = {}
        for n, cell in enumerate(row):
            name = self.named_whole(cell)
            if name is None and (name := self._named_by_words(cell)) in whole:
                name = None  # A header that we know whole comes first.
            name = name or normal_form(cell)
            if name and n not in taken and name not in self.mapped:
                candidates.setdefault(name, []).append(n)
        for name, places in candidates.items():
            exact = [n for n in places if _keys(row[n])[0] == _keys(name)[0]]
            positions[name] = (exact or places)[0]
            listed = " and ".join(f'"{row[n]}"' for n in places)
            if len(places) > 1 and len(exact) == 1:
                notes.append(f'{source} has columns {listed}. "{row[exact[0]]}" was used.')
            elif len(places) > 1 and name in self.columns:
                likely = min(places, key=lambda n: "local" in row[n].lower())
                raise InputError(
                    f"{source}: columns {listed} both mean {name}. Remove one, or choose with "
                    f'columns = {{ {name} = "{row[likely]}" }} in the study.'
                )
            elif len(places) > 1:
                repeated.add(name)
        for name, column in self.columns.items():
            if column.required and name not in positions:
                raise no_column(source, name, row)
        positions = dict(sorted(positions.items(), key=lambda item: item[1]))
        labels = {x: " ".join([row[n], *units[n : n + 1]]) for x, n in positions.items()}
        scales = {name: _stated(_SCALES, label) for name, label in labels.items()}
        periods = {
            name: "months"
            if self._monthly & set(_keys(row[n]))
            else _stated(_PERIODS, labels[name]) or _stated(_PERIODS, " ".join(words_of(row[n])))
            for name, n in positions.items()
        }
        for ours, key in self._mapped_as.items():  # Such as duration_months, or annual_premium.
            if _keys(key)[0] in self._monthly:
                periods[ours] = "months"
            elif key != ours and says_yearly(key):
                periods[ours] = "years"
        written = {name: row[n] for name, n in positions.items()}
        by_words = frozenset(candidates.keys() & self.columns.keys() - whole)
        facts = (scales, periods, repeated, notes, ignored, by_words)
        return Header(tuple(row), tuple(units), positions, written, *facts)


class Survey:
    """Finds a table that several vocabularies will share. It gives its columns no meaning."""

    def __init__(self, vocabularies: Sequence[Vocabulary]) -> None:
        self._vocabularies = vocabularies

    def knows(self, header: str) -> bool:
        return any(vocabulary.knows(header) for vocabulary in self._vocabularies)

    def score(self, row: Sequence[str]) -> int:
        return max(vocabulary.score(row) for vocabulary in self._vocabularies)

    def understand(self, row: Sequence[str], source: str, units: Sequence[str] = ()) -> Header:
        return Header(tuple(row), tuple(units), {}, {}, {}, {}, set(), [])


def _name_for(key: str, columns: Sequence[Column]) -> str | None:
    """A study may map a column by any of its usual headers."""
    known = (x.name for x in columns if key in (*x.aliases, *x.in_months))
    return key if any(x.name == key for x in columns) else next(known, None)


def check_column_map(column_map: Mapping[str, str] | None, columns: Sequence[Column]) -> None:
    """Refuse a map to a column that this kind of file does not have."""
    names = [column.name for column in columns]
    for name, header in (column_map or {}).items():
        if not _name_for(name, columns):
            swapped = f'Ours comes first: {header} = "{name}".' if header in names else ""
            problem = f'"{name}" is not one of our columns. {swapped or suggest(name, names)}'
            raise SettingError("columns", problem)
    meant = [_name_for(key, columns) for key in column_map or {}]
    for twice in (name for name in meant if meant.count(name) > 1):
        raise SettingError("columns", f"two of these mean {twice}. Keep one.")


def position_of(header: str, row: Sequence[str], source: str) -> int:
    """The one column that a study names."""
    first, *others = _places(header, row, source)
    if others:
        raise InputError(f'{source} has more than one column "{header}". Rename one.')
    return first


def has_header(header: str, row: Sequence[str]) -> bool:
    return any(cell and _keys(cell)[1] == _keys(header)[1] for cell in row)


def _places(header: str, row: Sequence[str], source: str) -> list[int]:
    """As written if it can be, or else more loosely."""
    for form in (str.strip, _words, lambda text: _keys(text)[1]):
        if places := [n for n, cell in enumerate(row) if cell and form(cell) == form(header)]:
            return places
    raise InputError(f'{source} has no column "{header}". {suggest(header, filter(None, row))}')


def no_column(source: str, name: str, headers: Sequence[str], instead: str = "") -> InputError:
    listed = ", ".join(header[:40] for header in headers[:40] if header)
    return InputError(
        f'{source} has no column "{name}"{instead}. Its columns are: {listed}. '
        f'Rename one, or map it in the study: columns = {{ {name} = "Your header" }}.'
    )

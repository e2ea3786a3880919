"""A labelled row of a sheet of settings, and the ways that its cells may look."""

from collections.abc import Iterable, Iterator

import attrs


@attrs.frozen
class Look:
    number_format: str = "General"
    choices: tuple[str, ...] = ()
    """For a drop-down list."""
    is_strict: bool = False
    """Whether nothing but a choice may be typed."""

    def suggesting(self, choices: Iterable[str]) -> "Look":
        return Look(self.number_format, tuple(choices))


def one_of(*choices: str) -> Look:
    return Look(choices=choices, is_strict=True)


GENERAL, TEXT, WHOLE, DATE = Look(), Look("@"), Look("0"), Look("d mmm yyyy")
MONEY, PENCE, PERCENT = Look("#,##0"), Look("#,##0.00"), Look("0.0###%")
YES_NO = one_of("Yes", "No")


@attrs.frozen
class Row:
    label: str
    key: str
    look: Look = GENERAL
    note: str = ""


@attrs.frozen
class Group:
    """Rows under a heading. One that has a value is always in view, and the rest may be folded."""

    heading: str
    always: tuple[Row, ...] = ()
    usual: tuple[Row, ...] = ()
    """In view once any row of the group has a value."""
    rare: tuple[Row, ...] = ()

    def __iter__(self) -> Iterator[Row]:
        return iter((*self.always, *self.usual, *self.rare))


ASSET_CLASSES = {
    "cash": "Cash",
    "gilts": "Gilts",
    "index_linked": "Index-linked gilts",
    "corporate_bonds": "Corporate bonds",
    "equity": "Equities",
    "property": "Property",
}


def mix_rows(key: str, note: str) -> tuple[Row, ...]:
    return tuple(
        Row(label, f"{key}.{asset}", PERCENT, note * (asset == "cash"))
        for asset, label in ASSET_CLASSES.items()
    )


def header_rows(key: str, labels: dict[str, str]) -> tuple[Row, ...]:
    return tuple(Row(label, f"{key}.{name}", TEXT) for name, label in labels.items())

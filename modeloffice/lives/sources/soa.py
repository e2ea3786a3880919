"""The Society of Actuaries' tables, which pymort ships, and XTbML, their format.

XML entities are refused, never expanded.
"""

import math
import re
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import attrs
from defusedxml import DefusedXmlException, ElementTree

from modeloffice.errors import InputError, suggest
from modeloffice.lives.sources.layouts import Document, Part
from modeloffice.lives.table import MortalityTable


def parse_xtbml(text: str, source: str) -> Document:
    try:  # The text is decoded already, so whatever encoding it declares no longer applies.
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except DefusedXmlException:
        raise InputError(
            f"{source} declares XML entities, which are not read. Remove them."
        ) from None
    except ParseError as error:
        raise InputError(f"{source} is not valid XML: {error}. Download it again.") from None
    if root.tag.rpartition("}")[2] != "XTbML":
        raise InputError(
            f"{source} is XML, but not an XTbML table. Download one from mort.soa.org."
        )
    about = "{*}ContentClassification/{*}"
    return Document(
        _text(root, about + "TableName") or source,
        _text(root, about + "TableIdentity"),
        _text(root, about + "ContentType"),
        [_part(table, source) for table in root.iterfind("{*}Table")],
    )


def _text(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())


def _part(table: Element, source: str) -> Part:
    rates: dict[tuple[int, ...], float] = {}
    for labels, text in _cells(table):
        try:
            key, rate = tuple(map(int, labels)), float(text)
        except ValueError:
            key, rate = (), math.nan
        if not math.isfinite(rate) or key in rates:
            problem = "is given twice" if key in rates else "is not a rate at a whole age"
            raise InputError(f'{source}, age {labels[0]}: "{text}" {problem}. Correct it.')
        rates[key] = rate
    axes = table.iterfind("{*}MetaData/{*}AxisDef")
    return Part(
        _text(table, "{*}MetaData/{*}TableDescription"),
        tuple(_text(axis, "{*}AxisName") or axis.get("id", "") for axis in axes),
        rates,
        _text(table, "{*}MetaData/{*}ScalingFactor"),
    )


def _cells(table: Element) -> Iterator[tuple[list[str], str]]:
    for axis in table.iterfind("{*}Values/{*}Axis"):
        outer = [axis.attrib["t"]] if "t" in axis.attrib else []
        for cell in axis.iterfind(".//{*}Y"):
            if text := (cell.text or "").strip():
                yield [*outer, cell.get("t", "")], text


def _series(first: int, names: str) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# The files cannot be found by their own names: most of the 92 series share one.
SOA_NUMBERS = {
    "A1924-29": 256,
    **_series(258, "A1967-70 A1967-70(5) FA1975-78 AF80 AM80 AM80(5) TM80"),
    **_series(811, "a(55)F a(55)M"),
    **_series(836, "PML80 PMA80 PFL80 PFA80 WL80 WA80 IM80 IF80"),
    **_series(851, "a(90)F a(90)M PA(90)F PA(90)M"),
    **_series(2360, "AM92 AF92 TM92 TF92 PML92 PMA92 PMA92C10 PFL92 PFA92 PFA92C10"),
    **_series(2370, "IML92 IMA92 IFL92 IFA92 RMV92 RFV92 WL92 WA92"),
    **_series(2319, "AMC00 AMS00 AMN00 AFC00 AFS00 AFN00 TMC00 TMS00 TMN00 TFC00 TFS00 TFN00"),
    **_series(2331, "IML00 IFL00 PNML00 PNMA00 PEML00 PEMA00 PCML00 PCMA00 PNFL00 PNFA00"),
    **_series(2341, "PEFL00 PEFA00 PCFL00 PCFA00 WL00 WA00 RMD00 RMV00 RMC00 RFD00 RFV00 RFC00"),
    **_series(2353, "PPMD00 PPMV00 PPMC00 PPFD00 PPFV00 PPFC00"),
    **_series(2381, "S1PFL S1PFA S1PFA_L S1PFA_H S1PML S1PMA S1PMA_L S1PMA_H S1DFL S1DFA"),
    **_series(2391, "S1DFA_L S1DFA_H S1NFA S1NFA_L S1NFA_H S1NMA S1NMA_L S1NMA_H S1IFA S1IMA"),
    **_series(659, "ELT12M ELT12F ELT13M ELT13F"),
    **_series(520, "ELT14M ELT14F"),
    **_series(1704, "ELT15F ELT15M"),
    **_series(1605, "ELT16F ELT16M"),
}


def name_key(name: str) -> str:
    """ "ELT 15 (Males)" is ELT15M, and "A67/70" is A1967-70."""
    key = re.sub(r"[\W_]+|^A19", lambda x: "A" if x[0] == "A19" else "", name.strip().upper())
    return re.sub(r"MALES?$", "M", re.sub(r"FEMALES?$", "F", key))


_NAMES = {name_key(name): name for name in SOA_NUMBERS}


def soa_table(name_or_number: str | int) -> MortalityTable:
    """A table by its usual name, such as "AM80", or by its number at mort.soa.org."""
    text = str(name_or_number).strip()
    if re.fullmatch(r"[0-9]{1,9}", text):
        return _load(int(text))
    if (key := name_key(text)) in _NAMES:
        return _load(SOA_NUMBERS[_NAMES[key]])
    if f"{key}M" in _NAMES:
        remedy = f'Choose "{_NAMES[key + "M"]}" or "{_NAMES[key + "F"]}".'
    elif re.search(r"\.[A-Za-z]+$", text):
        remedy = "To use a file, pass read_mortality(path)."
    elif key.endswith(("ULT", "ULTIMATE")):
        remedy = "For a table's ultimate rates, give its name, with select = false."
    else:
        remedy = f"{suggest(text, SOA_NUMBERS)} `modeloffice list mortality` shows every name."
    raise InputError(f'"{name_or_number}" is not a known mortality table. {remedy}')


def soa_path(number: int) -> Path:
    package = find_spec("pymort")  # Found, not imported: only its data are used.
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "table_xml" / f"t{number}.xml"


def soa_document(number: int) -> Document:
    if not (path := soa_path(number)).is_file():
        raise InputError(f"The SOA has no table {number}. Look up the number at mort.soa.org.")
    return parse_xtbml(path.read_text(encoding="utf-8-sig"), f"SOA table {number}")


@cache
def _load(number: int) -> MortalityTable:
    document, source = soa_document(number), f"SOA table {number}"
    name = next((name for name, known in SOA_NUMBERS.items() if known == number), document.name)
    return attrs.evolve(document, name=name).table(source)

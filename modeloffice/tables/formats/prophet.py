"""Model point files in the style of Prophet, as third-party readers describe them.

Optional `Output_Format`, `NUMLINES` and `VARIABLE_TYPES` lines come first. The header is marked
`!` or `!1`, a second header `&`, and each row of data `*`. Other lines may follow as a footer.
"""

import re
from collections.abc import Iterator, Sequence

from modeloffice.errors import InputError
from modeloffice.tables.formats.rows import Row, Rows


def is_header(row: Row) -> bool:
    return len(row) > 1 and bool(re.fullmatch(r"!\d*", row[0]))


def header_position(head: Sequence[Row]) -> int | None:
    """Where the row marked `!` is, if rows marked `*` follow it."""
    at = next((n for n, row in enumerate(head) if is_header(row)), None)
    return at if at is not None and any(row[:1] == ["*"] for row in head[at:]) else None


def data_rows(rows: Rows, header_at: int, notes: list[str]) -> Iterator[Row]:
    """Every row, with all but the data made blank. `NUMLINES` is checked."""
    count = 0
    footer: list[int] = []
    for number, row in enumerate(rows.read(), 1):
        if number <= header_at + 1:
            yield ()
            continue
        mark = row[0].strip() if row else ""
        if mark == "*" and not footer:
            count += 1
            yield row
            continue
        if mark == "*" or (len(row) == len(rows.head[header_at]) and _has_numbers(row)):
            raise InputError(
                f"{rows.source}, row {(footer or [number])[0]}: this is among the data, but is "
                'not marked "*". Mark it, or remove it.'
            )
        if any(map(str.strip, row)) and not (mark.startswith("&") and not count):
            footer.append(number)
        yield ()
    if footer:
        notes.append(f"{rows.source}: the footer from row {footer[0]} was left out.")
    for row in rows.head[:header_at]:
        stated = re.fullmatch(r"NUMLINES\W*(.*?)\W*", " ".join(row), re.IGNORECASE)
        if stated and stated[1].lstrip("0") != str(count).lstrip("0"):
            raise InputError(
                f'{rows.source}: NUMLINES is {stated[1]}, but {count:,} rows are marked "*". '
                "The file may be cut short. Export it again, or correct NUMLINES."
            )


def _has_numbers(row: Row) -> bool:
    return 2 * sum(cell.strip()[:1].isdecimal() for cell in row) >= len(row)

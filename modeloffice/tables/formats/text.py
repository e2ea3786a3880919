"""Opening a user's file, in whichever encoding it was saved."""

import codecs
from pathlib import Path

from modeloffice.errors import InputError
from modeloffice.limits import MAX_FILE_BYTES

_MARKS = {  # UTF-32's little-endian mark starts with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = "\0\x1a\ufeff\u200b"  # Padding, DOS's end of file, marks and zero-width spaces.


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not path.is_file():
            raise InputError(f"{path} was not found. Check its name and folder.")
        if path.stat().st_size > limit:
            raise InputError(f"{path.name} is larger than the limit of {limit:,} bytes.")
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None


def unreadable(path: object, error: OSError) -> InputError:
    if isinstance(error, PermissionError):
        return InputError(
            f"{path} cannot be read. Close it in any other program, and check your access to it "
            "and to its folder."
        )
    return InputError(f"{path} cannot be read: {error.strerror}. Check its name and folder.")


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), path.name)[0]


def decode(content: bytes, source: str) -> tuple[str, list[str]]:
    """A file's text with plain line ends, and a note if its encoding had to be assumed."""
    notes = []
    encoding = _wide_encoding(content) or "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{source} is damaged, or is not text. Save it again.") from None
        text = content.decode(encoding, "modeloffice-windows-1252")
        notes.append(f"{source} is not UTF-8, so its accents were read as Windows-1252.")
    for character in _INVISIBLE:
        if character in text:  # Far quicker than replacing nothing.
            text = text.replace(character, "")
    start = text[:4096]
    if sum(x < " " and not x.isspace() for x in start) > 2 + len(start) / 25:
        raise InputError(f"{source} is not a text file. Check that it is the file you meant.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, notes


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:64]  # With no mark, Latin letters in UTF-16 have a zero in every other byte.
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 3 and 0 not in start[low::2]:
            return encoding
    return None


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Reads just the bytes that are not UTF-8, so a file edited in two programs comes out right."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("modeloffice-windows-1252", _as_windows_1252)

"""Text files in the encodings that editors and spreadsheets save them in."""

import codecs
import os
import re
import sys
from pathlib import Path

from savarit.case.limits import MAX_FILE_BYTES
from savarit.case.words import quoted, shortened, suggestion
from savarit.errors import InvalidCaseError

FilePath = str | os.PathLike[str]

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Words wholly of accented letters, stray UTF-8, and the lead bytes of East Asian signs.
_NOT_WESTERN = re.compile(rb"[\xc0-\xff]{3}|[\xc2\xc3][\x80-\xbf]|[\x81-\x83\xa1][\x80-\xff]")
_CONTAINERS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"{\\rtf", b"\x1f\x8b")


def read_text(path: FilePath, limit: int = MAX_FILE_BYTES) -> str:
    """The file's text, with plain line ends.

    What is not Unicode is read in the system's code page on Windows, and elsewhere as Windows-1252.
    """
    data = _read_bytes(path, limit)
    name = shortened(os.fspath(path), 300)
    if data.startswith(_CONTAINERS):
        raise InvalidCaseError(
            f"{name}: this is a workbook, a document or an archive. Save it as plain text or CSV."
        )
    try:
        text = _decoded(data)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InvalidCaseError(
            f"{name}: line {line} is in an unknown encoding, or a mix of two. "
            "Save the file as UTF-8."
        ) from None
    if "\0" in text:
        raise InvalidCaseError(f"{name}: this is not a text file. Save it as UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: FilePath, limit: int) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InvalidCaseError(f"{quoted(path)} is not the path of a file.")
    name = shortened(os.fspath(path), 300)
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InvalidCaseError(f"{name}: there is no such file.{_near(Path(path))}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InvalidCaseError(f"{name}: this cannot be read ({reason}).") from None
    if len(data) > limit:
        raise InvalidCaseError(f"{name}: the file is over the limit of {limit / 1e6:g} MB.")
    return data


def _near(path: Path) -> str:
    hint = suggestion(path.name, [other.name for other in path.parent.glob("*.*")])
    return f" {hint}" if hint.startswith("Did") else ""


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Mostly-ASCII text in UTF-16 has a zero in every other byte.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if sys.platform == "win32":
            return data.decode("mbcs")
    if found := _NOT_WESTERN.search(data):
        raise UnicodeDecodeError("cp1252", data, found.start(), found.end(), "another code page")
    return data.decode("cp1252")

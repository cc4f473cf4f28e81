"""Tables of text whose lines are sorted, so that a row is found without reading the file."""

import mmap
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).with_name("data")


def row(table: str, key: str) -> list[str] | None:
    """The cells after ``key`` on its line, found by bisection."""
    text, wanted = _text(table), key.encode(errors="replace") + b"\t"
    low, high = 0, len(text)
    while low < high:
        start = text.rfind(b"\n", 0, (low + high) // 2) + 1
        end = text.find(b"\n", start)
        line = text[start:end]
        if line.startswith(wanted):
            return _cells(line)[1:]
        low, high = (end + 1, high) if line < wanted else (low, start)
    return None


def keys_holding(table: str, cell: str) -> list[str]:
    """The keys of the rows that have this cell. The whole file is searched."""
    text, wanted = _text(table), b"\t" + cell.encode(errors="replace") + b"\t"
    starts = (text.rfind(b"\n", 0, hit.start()) + 1 for hit in re.finditer(re.escape(wanted), text))
    return list(dict.fromkeys(text[at : text.find(b"\t", at)].decode() for at in starts))


def rows(table: str) -> Iterator[list[str]]:
    return map(_cells, _text(table)[:].splitlines())


def _cells(line: bytes) -> list[str]:
    # Git on Windows may end the lines with a carriage return.
    return line.decode().rstrip("\r").split("\t")


@cache
def _text(table: str) -> mmap.mmap:
    with (FOLDER / f"{table}.tsv").open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)

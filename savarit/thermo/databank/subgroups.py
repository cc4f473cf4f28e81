"""UNIFAC's subgroups and each compound's count of them, from the files of the ``thermo`` package.

A method is ``dortmund`` or ``psrk``. PSRK's subgroups are original UNIFAC's up to 108.
"""

import re
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import PurePath
from typing import NamedTuple
from urllib.parse import quote

from savarit.thermo.records import Record, package_file

_TABLES = {"dortmund": "DOUFSG", "psrk": "PSRKSG"}
_COLUMNS = {"dortmund": "MODIFIED_UNIFAC", "psrk": "PSRK"}


class Subgroup(NamedTuple):
    name: str
    main: int
    main_name: str
    volume: float
    area: float


@cache
def subgroups(method: str = "dortmund") -> dict[int, Subgroup]:
    # This table ships only as Python source, and importing the package takes too long.
    source = package_file("thermo", "unifac.py").read_text(encoding="utf-8")
    text, number = r'\s*"([^"]*)"\s*,', r"\s*([\d.]+)\s*"
    cells = f"{text}{number},{text}{number},{number}"
    rows = re.findall(rf"\n{_TABLES[method]}\[(\d+)\] = UNIFAC_subgroup\(\d+,{cells}", source)
    return {
        int(key): Subgroup(name, int(main), main_name, float(volume), float(area))
        for key, name, main, main_name, volume, area in rows
    }


def assigned(cas: str | None, record: Record | None, method: str) -> dict[int, int]:
    """The count of each subgroup; empty where none is known."""
    shipped = record.groups if record else {}
    choices = [published(cas, method) if cas else {}]
    choices += [dict(shipped.get(key, {})) for key in (method, f"near-{method}")]
    if method == "dortmund":
        # ChemSep's come last, since they take every alcohol as primary.
        choices.append(_if_tabulated(dict(shipped.get("chemsep", {})), method))
    return dict(next(filter(None, choices), {}))


@cache
def published(cas: str, method: str) -> dict[int, int]:
    """The assignment by DDBST, where the methods' authors work."""
    path = package_file("thermo", "Phase Change", "DDBST_UNIFAC_assignments.sqlite")
    with closing(sqlite3.connect(read_only_uri(path), uri=True)) as database:
        query = f'SELECT {_COLUMNS[method]} FROM DDBST WHERE "index" = ?'
        row = database.execute(query, (cas.replace("-", ""),)).fetchone()
    numbers = [int(word) for word in re.findall(r"\d+", row[0] or "")] if row else []
    return _if_tabulated(dict(zip(numbers[::2], numbers[1::2], strict=True)), method)


def read_only_uri(path: PurePath) -> str:
    """SQLite refuses a URI with a host, so a network share's host goes into the URI's path."""
    text = quote(path.as_posix(), safe="/:", errors="surrogateescape")
    return f"file://{'' if text.startswith('/') else '/'}{text}?immutable=1"


def _if_tabulated(counts: dict[int, int], method: str) -> dict[int, int]:
    return counts if counts.keys() <= subgroups(method).keys() else {}

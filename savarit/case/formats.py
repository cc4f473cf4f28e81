"""Versions of the case file, and the way from each to the next."""

from collections.abc import Callable
from typing import Any

from savarit.case.fields import Measure
from savarit.case.words import FieldError, key_form

Tables = dict[str, Any]

FORMAT = 1
# MIGRATIONS[n] rewrites the tables of format n as format n + 1.
MIGRATIONS: dict[int, Callable[[Tables], Tables]] = {}


def migrated(tables: Tables) -> Tables:
    """The tables in today's format, without their ``format`` key. None given means 1."""
    keys = [key for key in tables if key_form(key) == "format"]
    given = tables[keys[0]] if keys else None
    version = 1 if given is None else Measure(whole=True, at_least=1).number(given, "format")
    if version > FORMAT:
        problem = f"this case is in format {version}, and this Savarit reads up to format {FORMAT}."
        raise FieldError(f"{problem} Upgrade Savarit.", "format")
    tables = {key: table for key, table in tables.items() if key not in keys}
    for older in range(version, FORMAT):
        tables = MIGRATIONS[older](tables)
    return tables

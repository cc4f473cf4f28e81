"""ChemSep's tables of pairs, read from the ``thermo`` package, less the rows that are wrong."""

import json
from functools import cache
from typing import Any

from savarit.thermo.pairs import tables
from savarit.thermo.pairs.binary import DEFAULT_ALPHA, Parameters
from savarit.thermo.records import package_file

# In the order in which a row is borrowed for another model. Wilson's is last, as it cannot split.
ACTIVITY_MODELS = ("nrtl", "uniquac", "wilson")
# Rows that stand under another compound's CAS number: N-methylpyrrolidone's, under its amine's.
_FILED_UNDER = {"872-50-4": "120-94-5", "120-94-5": ""}


def row(model: str, first: str | None, second: str | None) -> Parameters | None:
    """The row for two CAS numbers, unless the screening rejected it."""
    found = unscreened_row(model, first, second)
    return None if found is None or tables.rejection(model, first, second) else found


def unscreened_row(model: str, first: str | None, second: str | None) -> Parameters | None:
    if model not in ACTIVITY_MODELS:
        return None
    ij, ji = _entry(model, first, second), _entry(model, second, first)
    if ij is None or ji is None:
        return None
    a = (ij.get("aij", 0.0), ji.get("aij", 0.0))
    return Parameters(a, (ij["bij"], ji["bij"]), ij.get("alphaij", DEFAULT_ALPHA))


def kij(first: str | None, second: str | None) -> float | None:
    """Fitted for Peng-Robinson. SRK's would differ little, and far less than from 0."""
    found = unscreened_kij(first, second)
    return None if found is None or tables.rejection("pr", first, second) else found


def unscreened_kij(first: str | None, second: str | None) -> float | None:
    entry = _entry("pr", first, second) or _entry("pr", second, first)
    return entry["kij"] if entry else None


def listed(table: str) -> set[tuple[str, str]]:
    """The CAS numbers of every row of a table, sorted."""
    true = {filed: cas for cas, filed in _FILED_UNDER.items()}
    pairs = (sorted(true.get(cas, cas) for cas in key.split()) for key in _table(table))
    return {(first, second) for first, second in pairs}


def _entry(table: str, *numbers: str | None) -> dict[str, Any] | None:
    return _table(table).get(" ".join(_FILED_UNDER.get(str(cas), str(cas)) for cas in numbers))


@cache
def _table(name: str) -> dict[str, dict[str, Any]]:
    path = package_file("thermo", "Interaction Parameters", "ChemSep", f"{name}.json")
    return json.loads(path.read_bytes())["data"]

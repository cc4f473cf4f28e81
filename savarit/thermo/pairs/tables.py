"""The tables that ``tools/pairs/make.py`` writes: our own fits, and ChemSep's rejected rows.

Each line begins with two CAS numbers in sorted order. A line is found by a search of the bytes,
so that a run parses only those that it needs.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

from savarit.thermo.pairs.binary import Evidence, Parameters, Row

FOLDER = Path(__file__).parent
ACTIVITY, KIJ, REJECTED = "fitted_activity.tsv", "fitted_kij.tsv", "rejected_rows.tsv"
# Pairs with so volatile a component that a real vapour needs other parameters than an ideal one.
REAL_VAPOR = "fitted_activity_real_vapor.tsv"
CORRECTIONS = "unifac_corrections.tsv"
# The columns after the CAS numbers and the source. A model's holds its error and parameters.
EVIDENCE_COLUMNS = ("dois", "points", "temperature", "pressure", "composition")
MODEL_COLUMNS = {ACTIVITY: ("nrtl", "wilson", "uniquac"), KIJ: ("peng-robinson", "srk")}
MODEL_COLUMNS[REAL_VAPOR] = MODEL_COLUMNS[ACTIVITY]


def fitted(model: str, first: str | None, second: str | None, real: bool = False) -> Row | None:
    found = _fit(REAL_VAPOR, model, first, second) if real else None
    found = found or _fit(ACTIVITY, model, first, second)
    if not found:
        return None
    (a_ij, a_ji, b_ij, b_ji, *alpha), source, evidence = found
    parameters = Parameters((a_ij, a_ji), (b_ij, b_ji), *alpha)
    in_order = str(first) < str(second)
    return Row(model, parameters if in_order else parameters.reversed(), source, evidence)


def fitted_kij(
    model: str, first: str | None, second: str | None
) -> tuple[float, Evidence | None] | None:
    found = _fit(KIJ, model, first, second)
    return found and (found[0][0], found[2])


def fitted_kij_with(model: str, cas: str | None) -> list[float]:
    """Every fitted kij of one compound."""
    pairs = (line.split("\t", 2)[:2] for line in _text(KIJ).splitlines() if f"{cas}\t" in line)
    return [found[0] for pair in pairs if cas in pair and (found := fitted_kij(model, *pair))]


def rejection(table: str, first: str | None, second: str | None) -> str | None:
    """Why a row of ChemSep's table is not used."""
    cells = _cells(REJECTED, *sorted((str(first), str(second))), table)
    return cells[0] if cells else None


def all_rows(name: str) -> list[list[str]]:
    return [line.split("\t") for line in _text(name).splitlines()[2:]]


def _fit(
    name: str, model: str, first: str | None, second: str | None
) -> tuple[list[float], str, Evidence | None] | None:
    cells = _cells(name, *sorted((str(first), str(second))))
    row = dict(zip(("source", *EVIDENCE_COLUMNS, *MODEL_COLUMNS[name]), cells, strict=False))
    if not row.get(model):
        return None
    error, *values = map(float, row[model].split())
    if not row["dois"]:
        return values, row["source"], None
    T, P, x = (_span(row[key]) for key in EVIDENCE_COLUMNS[2:])
    if str(first) > str(second):
        x = (round(1 - x[1], 4), round(1 - x[0], 4))
    evidence = Evidence(tuple(row["dois"].split()), int(row["points"]), T, P, x, error)
    return values, row["source"], evidence


def _span(cell: str) -> tuple[float, float]:
    low, high = map(float, cell.split())
    return low, high


@lru_cache(maxsize=4096)
def _cells(name: str, *keys: str) -> Sequence[str]:
    text, start = _text(name), "\n" + "".join(f"{key}\t" for key in keys)
    place = text.find(start)
    return [] if place < 0 else text[place + len(start) : text.find("\n", place + 1)].split("\t")


@cache
def _text(name: str) -> str:
    return (FOLDER / name).read_text("utf-8")

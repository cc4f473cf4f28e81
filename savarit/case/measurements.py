"""Measured vapour-liquid equilibria of a binary, from a CSV table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from savarit.case.reading import FilePath
from savarit.case.tables import Table, read_table
from savarit.case.words import find_name, quoted
from savarit.errors import InvalidCaseError

MOST_POINTS = 2000

_HEADERS = {
    "temperature": r"(?:t|temp\.?|temperature)()",
    "pressure": r"(?:p|press?\.?|(?:total )?pressure)()",
    "x": r"(?:x|liquid)(?:[ _.:(\[]+(.+?)|([12]|a|b))?",
    "y": r"(?:y|vapou?r)(?:[ _.:(\[]+(.+?)|([12]|a|b))?",
}
_PLACES = {"": 0, "1": 0, "a": 0, "exp": 0, "2": 1, "b": 1}
_DIMENSIONS = {"x": "fraction", "y": "fraction"}


@dataclass(frozen=True)
class Measurements:
    """SI. Fractions are molar, of the pair's first component. None is a column left out."""

    pair: tuple[str, str]
    temperature: list[float] | None
    pressure: list[float] | None
    x: list[float]
    y: list[float] | None
    warnings: Sequence[str] = ()


def read_measurements(
    path: FilePath, components: Sequence[str], pair: Sequence[str] | None
) -> Measurements:
    table = read_table(path)
    if len(table.rows) > MOST_POINTS:
        raise InvalidCaseError(f"{table.source}: a fit takes at most {MOST_POINTS} rows.")
    _require_known_units(table)
    found = {key: _headers(table, pattern) for key, pattern in _HEADERS.items()}
    if not found["x"]:
        raise InvalidCaseError(
            f"{table.source}: no column holds the liquid's mole fraction. Head the columns as "
            '"T (degC), P (kPa), x, y"; y may be left out.'
        )
    labels = [label for key in "xy" for _, label in found[key]]
    chosen = named_pair(components, pair, labels)
    columns: dict[str, list[float] | None] = dict.fromkeys(_HEADERS)
    for key, candidates in found.items():
        if not candidates:
            continue
        places = {_place(table, header, label, chosen): header for header, label in candidates}
        if len(places) < len(candidates):
            raise InvalidCaseError(f"{table.source}: two columns give {key}. Remove one.")
        values = _values(table, places[min(places)], _DIMENSIONS.get(key, key))
        columns[key] = [1 - value for value in values] if min(places) else values
    return Measurements(
        chosen,
        columns["temperature"],
        columns["pressure"],
        columns["x"] or [],
        columns["y"],
        table.warnings,
    )


def _require_known_units(table: Table) -> None:
    """A header keeps a unit that is not known, and its column would be passed over unread."""
    for key, example in (("temperature", "T (degC)"), ("pressure", "P (kPa)")):
        unread = _headers(table, _HEADERS[key] + r"\s*[(\[/,].*")
        if unread and not _headers(table, _HEADERS[key]):
            raise InvalidCaseError(
                f"{table.source}: the unit in the header {quoted(unread[0][0])} is not known. "
                f'Write it as "{example}".'
            )


def _headers(table: Table, pattern: str) -> list[tuple[str, str]]:
    """Each header of this kind, with the component that it names."""
    matches = (re.fullmatch(pattern, header, re.IGNORECASE) for header in table.headers)
    found = [(match[0], "".join(match.groups(""))) for match in matches if match]
    return [(header, _unbracketed(label)) for header, label in found]


def _unbracketed(label: str) -> str:
    unmatched = label.count(")") + label.count("]") > label.count("(") + label.count("[")
    return label[:-1].strip() if unmatched else label


def named_pair(
    components: Sequence[str], pair: Sequence[str] | None, labels: Sequence[str] = ()
) -> tuple[str, str]:
    """The two components that were measured: those given, or those that the headers name."""
    if pair is None:
        named = list(dict.fromkeys(filter(None, (find_name(text, components) for text in labels))))
        pair = components if len(components) == 2 else named
    matched = [] if isinstance(pair, str) else [find_name(name, components) for name in pair]
    if len(matched) != 2 or not matched[0] or not matched[1] or matched[0] == matched[1]:
        raise InvalidCaseError(
            f"pair: say which two of {', '.join(components)} were measured, as --pair FIRST "
            "SECOND. A plain x or y is then the mole fraction of the first."
        )
    return matched[0], matched[1]


def _place(table: Table, header: str, label: str, pair: tuple[str, str]) -> int:
    if label and (name := find_name(label, pair)):
        return pair.index(name)
    if label.lower() in _PLACES:
        return _PLACES[label.lower()]
    raise InvalidCaseError(
        f"{table.source}: the column {quoted(header)} names neither {pair[0]} nor {pair[1]}. "
        f'Head it as "{header[0]} {pair[0]}", in mole fractions.'
    )


def _values(table: Table, header: str, dimension: str) -> list[float]:
    values = table.column(header, dimension)
    for line, value in zip(table.lines, values, strict=True):
        if not (0 <= value <= 1 if dimension == "fraction" else value > 0):
            mend = "must be above absolute zero"
            if dimension == "fraction":
                mend = f'must lie from 0 to 1; for percentages, head it "{header} (%)"'
            raise InvalidCaseError(f"{table.source}, line {line}: {quoted(header)} {mend}.")
    return values

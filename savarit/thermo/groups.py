"""The Dortmund UNIFAC tables, read from the files of the ``thermo`` package."""

import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from functools import cache
from itertools import permutations
from typing import NamedTuple

from savarit.errors import InvalidCaseError
from savarit.thermo.components import Component
from savarit.thermo.records import package_file


class Subgroup(NamedTuple):
    name: str
    main: int
    main_name: str
    volume: float
    area: float


@cache
def subgroups() -> dict[int, Subgroup]:
    # This table ships only as Python source, and importing the package takes too long.
    source = package_file("thermo", "unifac.py").read_text(encoding="utf-8")
    text, number = r'\s*"([^"]*)"\s*,', r"\s*([\d.]+)\s*"
    rows = re.findall(
        rf"\nDOUFSG\[(\d+)\] = UNIFAC_subgroup\(\d+,{text}{number},{text}{number},{number}", source
    )
    return {
        int(key): Subgroup(name, int(main), main_name, float(volume), float(area))
        for key, name, main, main_name, volume, area in rows
    }


def interaction(first: Subgroup, second: Subgroup) -> tuple[float, ...]:
    """a, b and c of Ψ."""
    if first.main == second.main:
        return (0.0, 0.0, 0.0)
    return tuple(map(float, _interactions()[first.main, second.main]))


def of(component: Component) -> dict[int, int]:
    """The count of each subgroup; empty where none is known."""
    if component.data.unifac_groups:
        given = dict(component.data.unifac_groups)
        return {_number(str(key), component.name): count for key, count in given.items()}
    # The method's authors' own assignments come first: ChemSep's take 2-propanol as primary.
    assigned = _published(component.cas) if component.cas else {}
    assigned = assigned or (dict(component.record.groups) if component.record else {})
    return assigned if assigned.keys() <= subgroups().keys() else {}


def gap(components: Sequence[Component]) -> str | None:
    """Why UNIFAC cannot describe this mixture, if it cannot."""
    owners: dict[int, tuple[str, str]] = {}
    for component in components:
        if not (assigned := of(component)):
            return (
                f"no UNIFAC groups are known for {component.name} "
                f"(thermo.data.{component.name}.unifac_groups would give them)"
            )
        for group in (subgroups()[number] for number in assigned):
            owners.setdefault(group.main, (group.main_name, component.name))
    for m, k in permutations(owners, 2):
        if (m, k) not in _interactions():
            first, second = (f"{owners[main][0]} (in {owners[main][1]})" for main in (m, k))
            return f"Dortmund UNIFAC has no parameters between the groups {first} and {second}"
    return None


def _number(key: str, owner: str) -> int:
    table = subgroups()
    matches = [n for n, group in table.items() if key.upper() in (str(n), group.name.upper())]
    if len(matches) == 1:
        return matches[0]
    choices = " or ".join(f"{n} (main group {table[n].main_name})" for n in matches)
    mend = f"Give its number: {choices}" if matches else "Use a name such as CH3, ACH or OH(P)"
    raise InvalidCaseError(
        f"thermo.data.{owner}.unifac_groups: {key!r} does not name one Dortmund subgroup. {mend}."
    )


@cache
def _interactions() -> dict[tuple[int, int], list[str]]:
    name = "UNIFAC modified Dortmund interaction parameters.tsv"
    lines = package_file("thermo", "Phase Change", name).read_text(encoding="utf-8").splitlines()
    return {(int(row[0]), int(row[1])): row[2:5] for row in map(str.split, lines) if row}


@cache
def _published(cas: str) -> dict[int, int]:
    path = package_file("thermo", "Phase Change", "DDBST_UNIFAC_assignments.sqlite")
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        query = 'SELECT MODIFIED_UNIFAC FROM DDBST WHERE "index" = ?'
        row = database.execute(query, (cas.replace("-", ""),)).fetchone()
    numbers = [int(word) for word in re.findall(r"\d+", row[0] or "")] if row else []
    return dict(zip(numbers[::2], numbers[1::2], strict=True))

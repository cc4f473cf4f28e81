"""A component's UNIFAC groups: the user's, or else the databank's."""

from collections.abc import Sequence
from functools import cache
from itertools import permutations

from savarit.errors import InvalidCaseError
from savarit.thermo.components import Component
from savarit.thermo.databank.subgroups import Subgroup, assigned, subgroups
from savarit.thermo.records import package_file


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
    return assigned(component.cas, component.record, "dortmund")


def psrk(component: Component) -> dict[int, int]:
    """As ``of``, in PSRK's subgroups, which are original UNIFAC's up to 108 and add the gases."""
    return assigned(component.cas, component.record, "psrk")


def is_approximate(component: Component) -> bool:
    """Whether the molecule has a group that Dortmund UNIFAC lacks, and the nearest stands in."""
    return "unifac_groups" in component.estimated


def gap(components: Sequence[Component]) -> str | None:
    """Why UNIFAC cannot describe this mixture, if it cannot."""
    owners: dict[int, tuple[str, str]] = {}
    for component in components:
        if not (counts := of(component)):
            return (
                f"no UNIFAC groups are known for {component.name} "
                f"(thermo.data.{component.name}.unifac_groups would give them)"
            )
        for group in (subgroups()[number] for number in counts):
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

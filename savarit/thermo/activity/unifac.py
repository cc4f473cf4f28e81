"""Modified UNIFAC (Weidlich and Gmehling, 1987).

UNIQUAC's combinatorial part with r**0.75 as the size, and its residual part for a solution of
groups, with Ψ = exp(-(a + b T + c T²)/T), counted from the pure components.

Dortmund's table of a, b and c has gaps. That of Modified UNIFAC 2.0 (Hayer, Hasse and Jirasek) has
the same groups and none.
"""

from collections.abc import Sequence
from functools import cache
from itertools import permutations

import casadi as ca
import numpy as np

from savarit.errors import InvalidCaseError
from savarit.thermo import groups
from savarit.thermo.activity import uniquac
from savarit.thermo.activity.gibbs import Interactions, Term
from savarit.thermo.components import Component
from savarit.thermo.records import package_file

DORTMUND, COMPLETED = "Dortmund UNIFAC", "Modified UNIFAC 2.0"
_FILES = {
    DORTMUND: "UNIFAC modified Dortmund interaction parameters.tsv",
    COMPLETED: "UNIFAC 2.0 Dortmund interaction parameters.tsv",
}


def terms(components: Sequence[Component], pairs: Interactions | None = None) -> list[Term]:
    return terms_by(table_for(components), components)


def table_for(components: Sequence[Component]) -> str:
    """The table of the model ``unifac``: Dortmund's, unless it lacks a pair of these groups."""
    if not gap(components, DORTMUND):
        return DORTMUND
    if reason := gap(components, COMPLETED):
        raise InvalidCaseError(f"thermo.model: {reason}. Choose another model.")
    return COMPLETED


def gap(components: Sequence[Component], table: str = COMPLETED) -> str | None:
    """Why this table cannot describe this mixture, if it cannot."""
    owners: dict[int, str] = {}
    for component in components:
        if not (assigned := groups.of(component)):
            return (
                f"no UNIFAC groups are known for {component.name} "
                f"(thermo.data.{component.name}.unifac_groups would give them)"
            )
        for group in (groups.subgroups()[number] for number in assigned):
            owners.setdefault(group.main, f"{group.main_name} (in {component.name})")
    for m, k in permutations(owners, 2):
        if _energies(table, m, k) is None:
            return f"{table} has no parameters between the groups {owners[m]} and {owners[k]}"
    return None


def terms_by(table: str, components: Sequence[Component]) -> list[Term]:
    assigned = [groups.of(component) for component in components]
    present = sorted({number for counts in assigned for number in counts})
    counts = np.array([[own.get(number, 0) for own in assigned] for number in present], float)
    subgroups = [groups.subgroups()[number] for number in present]
    group_areas = np.array([group.area for group in subgroups])
    volumes = np.array([group.volume for group in subgroups]) @ counts
    energies = np.array([[_energies(table, m.main, k.main) for k in subgroups] for m in subgroups])
    ln_psi = [ca.DM(-energies[:, :, power]) for power in (1, 0, 2)]
    return [
        uniquac.combinatorial(ca.DM(volumes), ca.DM(group_areas @ counts), ca.DM(volumes**0.75)),
        uniquac.residual(ca.DM(group_areas), ln_psi, ca.sparsify(ca.DM(counts))),
    ]


@cache
def _energies(table: str, first: int, second: int) -> tuple[float, ...] | None:
    """a, b and c of Ψ between two main groups."""
    if first == second:
        return (0.0, 0.0, 0.0)
    _, found, rest = _text(table).partition(f"\n{first}\t{second}\t")
    return tuple(map(float, rest.split(maxsplit=3)[:3])) if found else None


@cache
def _text(table: str) -> str:
    return "\n" + package_file("thermo", "Phase Change", _FILES[table]).read_text("utf-8")

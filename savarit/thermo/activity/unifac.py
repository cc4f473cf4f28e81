"""Modified UNIFAC, Dortmund (Weidlich and Gmehling, 1987).

UNIQUAC's combinatorial part with r**0.75 as the size, and its residual part for a solution of
groups, with Ψ = exp(-(a + b T + c T²)/T), counted from the pure components.
"""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from savarit.errors import InvalidCaseError
from savarit.thermo import groups
from savarit.thermo.activity import uniquac
from savarit.thermo.activity.gibbs import Interactions, Term
from savarit.thermo.components import Component


def terms(components: Sequence[Component], pairs: Interactions | None = None) -> list[Term]:
    if gap := groups.gap(components):
        raise InvalidCaseError(f"thermo.model: {gap}. Choose another model.")
    assigned = [groups.of(component) for component in components]
    present = sorted({number for counts in assigned for number in counts})
    counts = np.array([[own.get(number, 0) for own in assigned] for number in present], float)
    subgroups = [groups.subgroups()[number] for number in present]
    group_areas = np.array([group.area for group in subgroups])
    volumes = np.array([group.volume for group in subgroups]) @ counts
    energies = np.array([[groups.interaction(m, k) for k in subgroups] for m in subgroups])
    ln_psi = [ca.DM(-energies[:, :, power]) for power in (1, 0, 2)]
    return [
        uniquac.combinatorial(ca.DM(volumes), ca.DM(group_areas @ counts), ca.DM(volumes**0.75)),
        uniquac.residual(ca.DM(group_areas), ln_psi, ca.sparsify(ca.DM(counts))),
    ]

"""Wilson (1964).

gE/RT = -Σ_i x_i ln(Σ_j Λ_ij x_j),  Λ = exp(a + b/T)
"""

from collections.abc import Sequence
from types import ModuleType

import casadi as ca

from savarit.thermo.activity.gibbs import Interactions, Statement, Term
from savarit.thermo.components import Component


def wilson(sp: ModuleType) -> Statement:
    T, a, b, own, every, x, local, total = sp.symbols("T a b own every x local total")
    return -x * (sp.log(local) - sp.log(total)), {x: own, local: sp.exp(a + b / T), total: every}


def terms(components: Sequence[Component], pairs: Interactions) -> list[Term]:
    n = len(components)
    selectors = {"own": ca.DM.eye(n), "every": ca.DM.ones(1, n)}
    return [Term(wilson, {"a": pairs.a, "b": pairs.b, **selectors})]

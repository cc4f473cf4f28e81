"""Wilson (1964).

gE/RT = -Σ_i x_i ln(Σ_j Λ_ij x_j),  Λ = exp(a + b/T)
"""

from collections.abc import Sequence

import casadi as ca
import sympy as sp

from savarit.thermo.activity.gibbs import Form, Interactions, Term
from savarit.thermo.components import Component
from savarit.thermo.symbolic import T

a, b, own, every, x, local, total = sp.symbols("a b own every x local total")
FORM = Form(-x * (sp.log(local) - sp.log(total)), {x: own, local: sp.exp(a + b / T), total: every})


def terms(components: Sequence[Component], pairs: Interactions) -> list[Term]:
    n = len(components)
    return [Term(FORM, {a: pairs.a, b: pairs.b, own: ca.DM.eye(n), every: ca.DM.ones(1, n)})]

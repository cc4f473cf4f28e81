"""NRTL (Renon and Prausnitz, 1968).

gE/RT = Σ_i x_i (Σ_j τ_ji G_ji x_j) / (Σ_j G_ji x_j),  τ = a + b/T,  G = exp(-α τ)
"""

from collections.abc import Sequence

import casadi as ca
import sympy as sp

from savarit.thermo.activity.gibbs import Form, Interactions, Term
from savarit.thermo.components import Component
from savarit.thermo.symbolic import T

a, b, alpha, own, x, energy, neighbours = sp.symbols("a b alpha own x energy neighbours")
tau = a + b / T
G = sp.exp(-alpha * tau, evaluate=False)
FORM = Form(x * energy / neighbours, {x: own, energy: tau * G, neighbours: G})


def terms(components: Sequence[Component], pairs: Interactions) -> list[Term]:
    identity = ca.DM.eye(len(components))
    return [Term(FORM, {a: pairs.a.T, b: pairs.b.T, alpha: pairs.alpha.T, own: identity})]

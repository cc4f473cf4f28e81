"""NRTL (Renon and Prausnitz, 1968).

gE/RT = Σ_i x_i (Σ_j τ_ji G_ji x_j) / (Σ_j G_ji x_j),  τ = a + b/T,  G = exp(-α τ)
"""

from collections.abc import Sequence
from types import ModuleType

import casadi as ca

from savarit.thermo.activity.gibbs import Interactions, Statement, Term
from savarit.thermo.components import Component


def nrtl(sp: ModuleType) -> Statement:
    T, a, b, alpha, own, x, energy, neighbours = sp.symbols("T a b alpha own x energy neighbours")
    tau = a + b / T
    G = sp.exp(-alpha * tau)
    return x * energy / neighbours, {x: own, energy: tau * G, neighbours: G}


def terms(components: Sequence[Component], pairs: Interactions) -> list[Term]:
    matrices = {"a": pairs.a.T, "b": pairs.b.T, "alpha": pairs.alpha.T}
    return [Term(nrtl, {**matrices, "own": ca.DM.eye(len(components))})]

"""Van Laar. A_12 is ln γ_1 at infinite dilution, and A_21 must have the same sign.

gE/RT = x_1 x_2 A_12 A_21 / (A_12 x_1 + A_21 x_2),  A = a + b/T
"""

from collections.abc import Sequence
from types import ModuleType

from savarit.thermo.activity.binaries import muggianu, pair_terms
from savarit.thermo.activity.gibbs import Interactions, Statement, Term
from savarit.thermo.components import Component


def van_laar(sp: ModuleType) -> Statement:
    return muggianu(sp, lambda A_ij, A_ji, X_i, X_j: A_ij * A_ji / (A_ij * X_i + A_ji * X_j))


def terms(components: Sequence[Component], pairs: Interactions) -> list[Term]:
    return pair_terms(van_laar, len(components), pairs)

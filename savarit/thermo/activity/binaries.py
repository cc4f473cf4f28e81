"""Binary equations extended to any number of components by Muggianu's rule.

Each pair adds x_i x_j times its binary function, taken where the other components are shared
equally between the two: at X_i = (1 + x_i - x_j)/2 and X_j = 1 - X_i.
"""

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

import casadi as ca

from savarit.thermo.activity.gibbs import Form, Interactions, Statement, Term


def muggianu(sp: ModuleType, binary: Callable[[Any, Any, Any, Any], Any]) -> Statement:
    """``binary`` is gE/(RT X_i X_j) for one pair, from A_ij, A_ji, X_i and X_j."""
    T, a_ij, a_ji, b_ij, b_ji = sp.symbols("T a_ij a_ji b_ij b_ji")
    first, second, every, x_i, x_j, total = sp.symbols("first second every x_i x_j total")
    X_i, X_j = (1 + (x_i - x_j) / total) / 2, (1 - (x_i - x_j) / total) / 2
    summand = x_i * x_j / total * binary(a_ij + b_ij / T, a_ji + b_ji / T, X_i, X_j)
    return summand, {x_i: first, x_j: second, total: every}


def pair_terms(pair_form: Form, count: int, pairs: Interactions) -> list[Term]:
    def is_ideal(i: int, j: int) -> bool:
        return all(m[i, j].is_zero() and m[j, i].is_zero() for m in (pairs.a, pairs.b))

    chosen = [(i, j) for j in range(count) for i in range(j) if not is_ideal(i, j)]
    if not chosen:
        return []
    reverse = [(j, i) for i, j in chosen]

    def column(matrix: ca.SX, places: Sequence[tuple[int, int]]) -> ca.SX:
        return ca.vertcat(*(matrix[place] for place in places))

    identity = ca.DM.eye(count)
    constants = {
        "a_ij": column(pairs.a, chosen),
        "a_ji": column(pairs.a, reverse),
        "b_ij": column(pairs.b, chosen),
        "b_ji": column(pairs.b, reverse),
        "first": identity[[i for i, _ in chosen], :],
        "second": identity[[j for _, j in chosen], :],
        "every": ca.DM.ones(1, count),
    }
    return [Term(pair_form, constants)]

"""Which bounds a point lies on, and solving the equations with some of them held."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from savarit.models.profile import Array
from savarit.solvers.numerics.linear import Linearization
from savarit.solvers.numerics.newton import newton
from savarit.solvers.numerics.problem import Problem, typical_sizes

# A variable's number, and -1 or 1 for its lower or its upper bound.
Active = dict[int, int]

# Rounding can carry a solution this share of its size past a bound.
_OUTSIDE = 1e-9


class Optimum(NamedTuple):
    """``marginals`` is the objective's derivative with respect to each variable that is held.

    ``independent`` takes up the freedom that the active bounds leave, where it is known. ``gain``
    is what one more Newton step would take off the objective.
    """

    active: Active
    marginals: Array
    independent: list[int] | None = None
    gain: float = 0.0


def solve_on(
    problem: Problem, active: Active, held: Sequence[int] = (), **effort: int
) -> Linearization | None:
    """Run Newton's method with these bounds active, and ``held`` left where they are."""
    free = problem.free
    for index, side in active.items():
        problem.values[index] = problem.upper[index] if side > 0 else problem.lower[index]
    free[[*active, *held]] = False
    return newton(problem, free, **effort)


def near_bounds(problem: Problem, sizes: Array, within: float) -> Active:
    """Free variables closer than this to a bound, or past it, the furthest out first."""
    below, above = (
        (problem.values - problem.lower) / sizes,
        (problem.upper - problem.values) / sizes,
    )
    slack = np.where(problem.free, np.minimum(below, above), np.inf)
    found = sorted((slack < within).nonzero()[0].tolist(), key=slack.__getitem__)
    return {index: -1 if below[index] < above[index] else 1 for index in found}


def crossed_bounds(problem: Problem) -> Active:
    if not ((problem.values < problem.lower) | (problem.values > problem.upper)).any():
        return {}
    return near_bounds(problem, typical_sizes(problem), -_OUTSIDE)

"""The optimum of a problem, to the last digit, with the bounds that hold it there.

IPOPT finds which bounds are active, and Newton's method then solves for them exactly. When the
active bounds are known from a neighbouring design and use up all the freedom, Newton's method alone
does it, and the signs of the multipliers prove the optimum.
"""

from typing import NamedTuple

import numpy as np

from savarit.solvers.ipopt import ROUTES
from savarit.solvers.linear import Linearization, SingularError
from savarit.solvers.newton import newton
from savarit.solvers.problem import Problem
from savarit.solvers.profile import Array
from savarit.solvers.reduced import run_reduced
from savarit.solvers.routes import run_optimizer, typical_sizes

# A variable's number, and -1 or 1 for its lower or its upper bound.
Active = dict[int, int]

_ON_BOUND = 1e-5
_OUTSIDE = 1e-9


class Optimum(NamedTuple):
    """``marginals`` is the objective's derivative with respect to each variable that is held."""

    active: Active
    marginals: Array


class Vertex(NamedTuple):
    """With no optimum, ``crossed`` holds the bounds that the point overstepped, worst first."""

    optimum: Optimum | None
    crossed: Active


def _solve_on(problem: Problem, active: Active, **effort: int) -> Linearization | None:
    free = problem.free
    for index, side in active.items():
        problem.values[index] = problem.upper[index] if side > 0 else problem.lower[index]
        free[index] = False
    return newton(problem, free, **effort)


def _near_bounds(problem: Problem, sizes: Array, within: float) -> Active:
    """Free variables closer than this to a bound, or past it, the furthest out first."""
    below, above = (
        (problem.values - problem.lower) / sizes,
        (problem.upper - problem.values) / sizes,
    )
    slack = np.where(problem.free, np.minimum(below, above), np.inf)
    found = sorted(np.flatnonzero(slack < within).tolist(), key=slack.__getitem__)
    return {index: -1 if below[index] < above[index] else 1 for index in found}


def crossed_bounds(problem: Problem) -> Active:
    return _near_bounds(problem, typical_sizes(problem), -_OUTSIDE)


def try_vertex(problem: Problem, active: Active) -> Vertex:
    """Solve with these bounds active. The values change only if that is the optimum."""
    bounded = all(
        np.isfinite((problem.lower, problem.upper)[side > 0][i]) for i, side in active.items()
    )
    if len(active) != problem.freedom or not bounded or not problem.free[list(active)].all():
        return Vertex(None, {})
    trial = problem.copy()
    linear = _solve_on(trial, active, limit=20, patience=3)
    if linear is None:
        return Vertex(None, {})
    crossed = crossed_bounds(trial)
    marginals = None if crossed else _marginals(linear)
    if marginals is None:
        return Vertex(None, crossed)
    noise = 1e-10 * np.abs(problem.objective * linear.sizes).max()
    if any(side * marginals[index] * linear.sizes[index] > noise for index, side in active.items()):
        return Vertex(None, {})
    problem.values[:] = trial.values
    return Vertex(Optimum(active, marginals), {})


def _marginals(linear: Linearization) -> Array | None:
    objective = linear.problem.objective
    try:
        return linear.marginals(objective, linear.multipliers(objective))
    except SingularError:
        return None


def minimize(problem: Problem, route: str, limit: int = 150) -> Optimum | None:
    """IPOPT, then the exact finish. The values change only on success."""
    trial = problem.copy()
    sizes = typical_sizes(trial)
    for smoothing in problem.smoothed:
        trial.fix(smoothing, 1e-3)
    reduced = trial.handles and route in ROUTES and run_reduced(trial, route, min(limit, 100))
    if trial.freedom < 0 or not (reduced or run_optimizer(trial, route, limit)):
        return None
    trial.fix(list(problem.smoothed), problem.values[list(problem.smoothed)])
    optimum = finish(trial, sizes)
    if optimum:
        problem.values[:] = trial.values
    return optimum


def finish(problem: Problem, sizes: Array | None = None) -> Optimum | None:
    """Make a nearly optimal point exact. The values change only on success."""
    present = typical_sizes(problem)
    sizes = present if sizes is None else np.minimum(sizes, 1e3 * present)
    near = list(_near_bounds(problem, sizes, _ON_BOUND).items())
    # Bounds that depend on one another cannot all be held, so fewer are tried in turn.
    for count in range(min(len(near), problem.freedom), -1, -1):
        active = dict(near[:count])
        while len(active) <= problem.freedom:
            trial = problem.copy()
            linear = _solve_on(trial, active)
            crossed = crossed_bounds(trial) if linear else {}
            if linear is None or crossed.keys() & active.keys():
                break
            if crossed:
                active |= [next(iter(crossed.items()))]
                continue
            marginals = _marginals(linear)
            if marginals is None:
                break
            problem.values[:] = trial.values
            return Optimum(active, marginals)
    return None

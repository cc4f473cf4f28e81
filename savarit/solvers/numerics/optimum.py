"""The optimum of a problem, to the last digit, with the bounds that hold it there.

IPOPT finds which bounds are active, and Newton's method then solves for them exactly. When the
active bounds are known from a neighbouring design and use up all the freedom, Newton's method alone
does it, and the signs of the multipliers prove the optimum.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from savarit.models.profile import Array
from savarit.solvers.numerics.bounds import Active, Optimum, crossed_bounds, near_bounds, solve_on
from savarit.solvers.numerics.linear import Linearization, SingularError
from savarit.solvers.numerics.problem import Problem, typical_sizes
from savarit.solvers.numerics.routes import run_optimizer
from savarit.solvers.numerics.walk import walk

_ON_BOUND = 1e-5
_WIDE_SMOOTHING = 1e-3
# From a good start IPOPT needs fewer iterations than this, unless it has lost its way.
_BRIEF = 40


class Vertex(NamedTuple):
    """With no optimum, ``crossed`` holds the bounds that the point overstepped, worst first."""

    optimum: Optimum | None
    crossed: Active


def try_vertex(problem: Problem, active: Active) -> Vertex:
    """Solve with these bounds active. The values change only if that is the optimum."""
    bounded = all(
        np.isfinite((problem.lower, problem.upper)[side > 0][i]) for i, side in active.items()
    )
    if len(active) != problem.freedom or not bounded or not problem.free[list(active)].all():
        return Vertex(None, {})
    trial = problem.copy()
    linear = solve_on(trial, active, limit=20, patience=3)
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
    return minimize_with(problem, lambda trial: run_optimizer(trial, route, limit))


def minimize_with(problem: Problem, run: Callable[[Problem], bool]) -> Optimum | None:
    """``run`` optimises a copy whose corners are rounded, and says whether it succeeded."""
    trial = problem.copy()
    sizes = typical_sizes(trial)
    trial.fix(list(problem.smoothed), _WIDE_SMOOTHING)
    if trial.freedom < 0 or not run(trial):
        return None
    return _sharpened(problem, trial, sizes)


def _sharpened(problem: Problem, trial: Problem, sizes: Array | None = None) -> Optimum | None:
    trial.fix(list(problem.smoothed), problem.values[list(problem.smoothed)])
    optimum = finish(trial, sizes)
    if optimum:
        problem.values[:] = trial.values
    return optimum


def improve(
    problem: Problem, route: str, ipopt_first: bool = False, limit: int = 150
) -> Optimum | None:
    """The optimum, from a solution within its bounds, by IPOPT or by a walk."""
    if ipopt_first and problem.freedom and (optimum := minimize(problem, route, _BRIEF)):
        return optimum
    if not problem.smoothed:
        return walk(problem) or minimize(problem, route, limit)
    rounded = problem.copy()
    rounded.fix(list(problem.smoothed), _WIDE_SMOOTHING)
    optimum = finish(rounded) and walk(rounded) and _sharpened(problem, rounded)
    return optimum or minimize(problem, route, limit)


def finish(problem: Problem, sizes: Array | None = None) -> Optimum | None:
    """Make a nearly optimal point exact. The values change only on success."""
    present = typical_sizes(problem)
    sizes = present if sizes is None else np.minimum(sizes, 1e3 * present)
    near = list(near_bounds(problem, sizes, _ON_BOUND).items())
    # Bounds that depend on one another cannot all be held, so fewer are tried in turn.
    for count in range(min(len(near), problem.freedom), -1, -1):
        active = dict(near[:count])
        while len(active) <= problem.freedom:
            trial = problem.copy()
            linear = solve_on(trial, active)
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

"""The optimum of a problem, to the last digit, by IPOPT or by a walk through solved points."""

from collections.abc import Callable

from savarit.models.profile import Array
from savarit.solvers.numerics.active_set import finish
from savarit.solvers.numerics.bounds import Optimum
from savarit.solvers.numerics.problem import Problem, typical_sizes
from savarit.solvers.numerics.routes import run_optimizer
from savarit.solvers.numerics.walk import walk

# An optimiser steps over a corner that is rounded by less than this.
_WIDE_SMOOTHING = 1e-3


def minimize(problem: Problem, route: str, limit: int = 150) -> Optimum | None:
    """Run IPOPT on all the variables, then finish exactly. The values change only on success."""
    return minimize_with(problem, lambda trial: run_optimizer(trial, route, limit))


def minimize_with(problem: Problem, run: Callable[[Problem], bool]) -> Optimum | None:
    """Have ``run`` optimise a copy whose corners are rounded, and sharpen them if it succeeds."""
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


def improve(problem: Problem, route: str, limit: int = 150) -> Optimum | None:
    """Walk to the optimum from a solution within its bounds, and run IPOPT if the walk stalls."""
    if not problem.smoothed:
        return walk(problem) or minimize(problem, route, limit)
    rounded = problem.copy()
    rounded.fix(list(problem.smoothed), _WIDE_SMOOTHING)
    optimum = finish(rounded) and walk(rounded) and _sharpened(problem, rounded)
    return optimum or minimize(problem, route, limit)

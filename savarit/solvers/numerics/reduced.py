"""Optimisation along the solutions of the equations, in a few independent variables.

IPOPT on all the variables may leave the equations and not find its way back, as on a pinched
column. Here every point that it sees has been solved by Newton's method, and it gets the exact
reduced gradient and Hessian.
"""

from collections.abc import Collection

import numpy as np

from savarit.models.blueprint.parts import Kind
from savarit.models.profile import Array
from savarit.solvers.bridge.ipopt import Nlp, run_ipopt
from savarit.solvers.numerics.bounds import Optimum
from savarit.solvers.numerics.kkt import curvature, independent_variables
from savarit.solvers.numerics.linear import Linearization, SingularError
from savarit.solvers.numerics.newton import Domain, newton
from savarit.solvers.numerics.optimum import minimize_with
from savarit.solvers.numerics.problem import Problem, typical_sizes
from savarit.solvers.numerics.routes import OPTIONS

# The most that an independent variable moves in one iteration, as a share of its size.
_REACH = 0.6
# As for the whole problem, but the start is solved, so the barrier begins lower.
_OPTIONS = OPTIONS | {
    "tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-8,
    "acceptable_iter": 3,
    "mu_init": 1e-4,
    "nlp_scaling_method": "none",
    "max_soc": 2,
}


class _Path:
    """``anchor`` is IPOPT's last iterate, from which each trial point is predicted and solved."""

    def __init__(self, problem: Problem, chosen: list[int], linear: Linearization) -> None:
        self.problem, self.chosen, self.free = problem, chosen, problem.free
        self.free[chosen] = False
        self.sizes = typical_sizes(problem)
        self.domain = Domain(problem, np.flatnonzero(self.free))
        self.units, self.linear = self.sizes[chosen], linear
        self.point: Array = problem.values[chosen] / self.units
        self.basis = linear.responses(chosen) * self.units
        self.solved = True
        self._drop_anchor()

    def _drop_anchor(self) -> None:
        reach = _REACH * typical_sizes(self.problem)[self.chosen] / self.units
        self.anchor = self.point, self.problem.values.copy(), self.basis, reach

    def at(self, point: Array) -> Array:
        """The values of all the variables, or NaN if there is no solution near."""
        if not np.array_equal(point, self.point):
            self.point, self.solved = point, self._solve(point)
        return self.problem.values if self.solved else np.full(len(self.free), np.nan)

    def _solve(self, point: Array) -> bool:
        problem, (origin, values, basis, reach) = self.problem, self.anchor
        if (np.abs(point - origin) > reach).any():
            return False
        for prediction in (1.0, 0.0):
            problem.values[:] = values
            problem.values[self.chosen] = point * self.units
            self.domain.move(problem.values, prediction * basis[self.free] @ (point - origin))
            linear = newton(problem, self.free, limit=15, patience=2)
            if linear is not None:
                try:
                    self.linear, self.basis = linear, linear.responses(self.chosen) * self.units
                except SingularError:
                    return False
                return True
        return False

    def slopes(self, point: Array) -> Array:
        self.at(point)
        return self.basis if self.solved else np.full_like(self.basis, np.nan)

    def hessian(self, point: Array, gradient: Array) -> Array:
        self.at(point)
        if not self.solved:
            return np.zeros((len(point), len(point)))
        self._drop_anchor()
        return curvature(self.linear, self.linear.multipliers(gradient), self.basis)


def minimize_reduced(
    problem: Problem, route: str, limit: int = 60, first: Collection[int] = ()
) -> Optimum | None:
    """Run IPOPT on the variables ``first``, and as many decision variables as it takes besides."""
    return minimize_with(problem, lambda trial: _run(trial, route, limit, first))


def _run(problem: Problem, route: str, limit: int, first: Collection[int]) -> bool:
    """Leave the optimum in ``problem.values``. On failure the values stay as they were."""
    trial = problem.copy()
    chosen = independent_variables(trial, first, trial.decisions)
    if chosen is None:
        return False
    chosen += first
    free = trial.free
    free[chosen] = False
    linear = newton(trial, free)
    if linear is None:
        return False
    if not chosen:
        problem.values[:] = trial.values
        return True
    try:
        path = _Path(trial, chosen, linear)
    except SingularError:
        return False
    solution = run_ipopt(_reduced_nlp(trial, path), route, _OPTIONS | {"max_iter": limit})
    problem.effort.ipopt += solution.iterations
    problem.effort.route = route
    if solution.status not in ("optimal", "acceptable") or np.isnan(path.at(solution.x)).any():
        return False
    problem.values[:] = trial.values
    return True


def _reduced_nlp(problem: Problem, path: _Path) -> Nlp:
    """The bounds on the stages' flows and temperatures are left to Newton's method."""
    inside = np.isin(problem.system.kinds, [Kind.FLOW, Kind.TEMPERATURE, Kind.PRESSURE])
    inside[list(problem.decisions)] = False
    bounded = np.isfinite(problem.lower) | np.isfinite(problem.upper)
    watched = np.flatnonzero(path.free & bounded & ~inside)
    sizes, chosen = path.sizes[watched], path.chosen
    objective = problem.objective / (np.abs(problem.objective * path.sizes).max() or 1.0)
    triangle = np.tril_indices(len(chosen))
    rows, columns = np.indices((len(watched), len(chosen)))

    def hessian(point: Array, factor: float, multipliers: Array) -> Array:
        gradient = factor * objective
        gradient[watched] += multipliers / sizes
        return path.hessian(point, gradient)[triangle]

    return Nlp(
        x0=path.point,
        x_lower=problem.lower[chosen] / path.units,
        x_upper=problem.upper[chosen] / path.units,
        g_lower=problem.lower[watched] / sizes,
        g_upper=problem.upper[watched] / sizes,
        objective=lambda point: float(objective @ path.at(point)),
        gradient=lambda point: objective @ path.slopes(point),
        constraints=lambda point: path.at(point)[watched] / sizes,
        jacobian=lambda point: (path.slopes(point)[watched] / sizes[:, None]).ravel(),
        jacobian_pattern=(rows.ravel(), columns.ravel()),
        hessian=hessian,
        hessian_pattern=triangle,
    )

"""Newton's method, kept inside the physical domain and carried on until traces balance too."""

import math

import numpy as np

from savarit.models.blueprint import Kind
from savarit.solvers.numerics.linear import Linearization, SingularError
from savarit.solvers.numerics.problem import TRACE, Mask, Problem
from savarit.solvers.numerics.system import Indices
from savarit.solvers.profile import Array
from savarit.watch import checkpoint

TOLERANCE = 1e-13
# Enough where rounding stops the progress before TOLERANCE.
ACCEPTABLE = 1e-10
# Below this error, traces are weighed by their own size.
_NEAR = 1e-4
_TEMPERATURE_STEP = 20.0


class Domain:
    """Applies a step so that fractions and flows stay positive and temperatures move gently."""

    def __init__(self, problem: Problem, variables: Indices) -> None:
        kinds = problem.system.kinds[variables]
        self.variables = variables
        self.fractions = np.flatnonzero(kinds == Kind.FRACTION)
        self.positive = np.flatnonzero((kinds == Kind.FLOW) | (kinds == Kind.PRESSURE))
        self.ample = 20 * problem.scale[variables[self.positive]]
        self.temperatures = np.flatnonzero(kinds == Kind.TEMPERATURE)

    def move(self, values: Array, step: Array) -> None:
        old = values[self.variables]
        new = old + step
        before, after = old[self.fractions], new[self.fractions]
        # Reflection lets a trace that overshoots zero by a hair fall many decades at once.
        reflected = np.minimum(-after, 0.2 * np.abs(before))
        new[self.fractions] = np.where(after < 0, reflected, np.minimum(after, 1.0))
        before = old[self.positive]
        new[self.positive] = np.minimum(
            np.maximum(new[self.positive], 0.2 * before), 20 * before + self.ample
        )
        change = np.minimum(
            np.maximum(step[self.temperatures], -_TEMPERATURE_STEP), _TEMPERATURE_STEP
        )
        new[self.temperatures] = np.maximum(old[self.temperatures] + change, 10.0)
        values[self.variables] = new


def newton(
    problem: Problem, free: Mask | None = None, *, limit: int = 40, patience: int = 5
) -> Linearization | None:
    """Solve for the free variables, ignoring their bounds.

    Returns the equations linearised at the solution. On failure the values are left as they were.
    It gives up after ``patience`` steps without a new best.
    """
    free = problem.free if free is None else free
    start = problem.values.copy()
    domain = Domain(problem, np.flatnonzero(free))
    best, best_trace, waited = math.inf, math.inf, 0
    with np.errstate(all="ignore"):
        for _ in range(limit):
            checkpoint()
            linear = Linearization(problem, free)
            merit = math.sqrt(linear.errors @ linear.errors)
            if not math.isfinite(merit):
                break
            waited = 0 if merit < 0.9 * best else waited + 1
            best = min(best, merit)
            if linear.error < _NEAR:
                error = linear.weigh(TRACE)
                if error < TOLERANCE or ACCEPTABLE > error > 0.1 * best_trace:
                    return linear
                waited = 0 if error < 0.5 * best_trace else waited
                best_trace = min(best_trace, error)
            else:
                linear.weigh(1e-8)
            if waited > patience:
                break
            problem.effort.newton += 1
            try:
                step = linear.solve(-linear.residuals)
            except SingularError:
                break
            domain.move(problem.values, step)
    problem.values[:] = start
    return None

"""Newton's method, kept inside the physical domain and carried on until traces balance too."""

import math
from contextlib import suppress

import numpy as np

from savarit.models.blueprint.parts import Kind
from savarit.models.profile import Array
from savarit.solvers.numerics.linear import Linearization, SingularError, pattern_of
from savarit.solvers.numerics.problem import TRACE, Mask, Problem
from savarit.solvers.numerics.system import Indices
from savarit.watch import checkpoint

# Enough where rounding stops the progress before the problem's tolerance.
ACCEPTABLE = 1e-10
# Below this error, traces are weighed by their own size.
_NEAR = 3e-4
# After a step of this share of each variable, the Jacobian has hardly changed.
_SMALL_STEP = 3e-2
# So many chords cost as much as a new step, and pay while each cuts the error to this share.
_MOST_CHORDS, _CHORD_PACE = 6, 0.05
# In K. It doubles a vapour pressure, beyond which its tangent is no guide.
_TEMPERATURE_STEP = 20.0


class Domain:
    """Applies a step so that fractions and flows stay positive and temperatures move gently."""

    def __init__(self, problem: Problem, variables: Indices) -> None:
        def among(*kinds: Kind) -> Indices:
            return problem.system.of_kind(*kinds)[variables].nonzero()[0]

        self.variables = variables
        self.fractions, self.temperatures = among(Kind.FRACTION), among(Kind.TEMPERATURE)
        self.positive = among(Kind.FLOW, Kind.PRESSURE)
        self.ample = 20 * problem.scale[variables[self.positive]]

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
    """As ``converge``, but returns the equations linearised at the solution."""
    free = problem.free if free is None else free
    linear = _iterate(problem, free, limit, patience)
    if linear is None or linear.error < problem.tolerance:
        return linear
    with np.errstate(all="ignore"):
        linear = Linearization(problem, free)
        linear.weigh(TRACE)
    return linear


def converge(
    problem: Problem, free: Mask | None = None, *, limit: int = 40, patience: int = 5
) -> bool:
    """Solve for the free variables, ignoring their bounds.

    It gives up after ``patience`` steps without a new best, and leaves the values as they were.
    """
    return _iterate(problem, problem.free if free is None else free, limit, patience) is not None


def converge_again(problem: Problem) -> bool:
    """As ``converge``, but first with the factors of the last such call, as suits a fine sweep."""
    system, free = problem.system, problem.free
    if (old := system.latest) and old.is_square and old.pattern is pattern_of(system, free):
        with np.errstate(all="ignore"), suppress(SingularError):
            if _by_chords(problem, old, Domain(problem, old.pattern.variables), _NEAR):
                return True
    system.latest = _iterate(problem, free)
    return system.latest is not None


def _iterate(
    problem: Problem, free: Mask, limit: int = 40, patience: int = 5
) -> Linearization | None:
    """The last linearisation, which is at the solution if its error is within the tolerance."""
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
            is_near = linear.error < max(_NEAR, problem.tolerance)
            error = linear.weigh(TRACE if is_near else 1e-8)
            if is_near:
                if error < problem.tolerance or ACCEPTABLE > error > 0.1 * best_trace:
                    return linear
                waited = 0 if error < 0.5 * best_trace else waited
                best_trace = min(best_trace, error)
            if waited > patience:
                break
            problem.effort.newton += 1
            try:
                step = linear.solve(-linear.residuals)
            except SingularError:
                break
            domain.move(problem.values, step)
            if is_near and _finished_by_chords(linear, domain, step):
                return linear
    problem.values[:] = start
    return None


def _finished_by_chords(linear: Linearization, domain: Domain, step: Array) -> bool:
    """After a small step the same factors serve again, at a fifth of the cost of new ones."""
    is_small = np.abs(step / linear.sizes[domain.variables]).max() <= _SMALL_STEP
    return (
        linear.is_square and is_small and _by_chords(linear.problem, linear, domain, linear.error)
    )


def _by_chords(problem: Problem, linear: Linearization, domain: Domain, error: float) -> bool:
    for _ in range(_MOST_CHORDS):
        residuals = problem.system.residuals(problem.values)
        before, error = error, float(np.abs(residuals * linear.weights).max())
        if error < problem.tolerance or not error < _CHORD_PACE * before:
            break
        domain.move(problem.values, linear.solve(-residuals))
    return error < problem.tolerance

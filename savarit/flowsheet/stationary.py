"""An optimum that its active bounds do not pin down, found from a neighbour's without IPOPT.

The freedom that is left goes to a few independent variables. Newton's method solves the equations
for the others, and takes exact steps on the reduced gradient. The signs of the multipliers and
of the reduced Hessian then prove the optimum.
"""

import numpy as np

from savarit.solvers.linear import Linearization, SingularError
from savarit.solvers.newton import Domain, newton
from savarit.solvers.optimum import Active, crossed_bounds
from savarit.solvers.problem import Problem
from savarit.solvers.profile import Array
from savarit.solvers.reduced import curvature, tangents
from savarit.solvers.routes import typical_sizes

_STEPS = 10
# The most that an independent variable moves at once, as a share of its size.
_REACH = 0.25
EXACT = 1e-13
# The gain that Newton's step predicts from here is right to about 1e-8, which ranks layouts.
ROUGH = 5e-6


def try_stationary(
    problem: Problem, active: Active, chosen: list[int], within: float = EXACT
) -> float | None:
    """The least objective, if the optimum has these bounds active. Only then do the values change.

    They stop where a further step would gain less than the share ``within`` of the objective, and
    that gain is counted in what is returned.
    """
    trial, free = problem.copy(), problem.free
    if len({*active, *chosen}) != problem.freedom or not free[[*active, *chosen]].all():
        return None
    for index, side in active.items():
        trial.values[index] = trial.upper[index] if side > 0 else trial.lower[index]
    free[[*active, *chosen]] = False
    domain = Domain(trial, np.flatnonzero(problem.free))
    for _ in range(_STEPS):
        linear = newton(trial, free, limit=20, patience=3)
        if linear is None:
            return None
        try:
            multipliers = linear.multipliers(trial.objective)
            marginals = linear.marginals(trial.objective, multipliers)
            found = (
                _step(linear, chosen, multipliers, marginals) if chosen else (0 * marginals, 0.0)
            )
        except SingularError:
            return None
        size = np.abs(trial.objective * linear.sizes).max()
        if found is None:
            return None
        if found[1] <= within * size:
            signs = (side * marginals[k] * linear.sizes[k] for k, side in active.items())
            if crossed_bounds(trial) or any(sign > 1e-10 * size for sign in signs):
                return None
            problem.values[:] = trial.values
            return float(trial.objective @ trial.values) - found[1]
        domain.move(trial.values, found[0][domain.variables])
    return None


def _step(
    linear: Linearization, chosen: list[int], multipliers: Array, marginals: Array
) -> tuple[Array, float] | None:
    """The move of every variable, and what it should gain. None unless the curvature is upward."""
    problem = linear.problem
    sizes = typical_sizes(problem)[chosen]
    basis = tangents(linear, chosen, sizes)
    bends = curvature(linear, problem.values, basis, multipliers)
    if not np.isfinite(bends).all() or np.linalg.eigvalsh(bends)[0] <= 0:
        return None
    slope = marginals[chosen] * sizes
    step = -np.linalg.solve(bends, slope)
    return basis @ step * min(1.0, _REACH / (np.abs(step).max() or 1.0)), -float(slope @ step) / 2

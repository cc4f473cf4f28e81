"""An optimum that its active bounds do not pin down, found from a neighbour's without IPOPT.

The freedom that is left goes to a few independent variables. Newton's method solves the equations
for the others, and takes exact steps on the reduced gradient. The signs of the multipliers and
of the reduced Hessian then prove the optimum.
"""

from typing import NamedTuple

import numpy as np

from savarit.models.profile import Array
from savarit.solvers.numerics.bounds import Active, crossed_bounds
from savarit.solvers.numerics.linear import Linearization, SingularError
from savarit.solvers.numerics.newton import Domain, newton
from savarit.solvers.numerics.problem import Problem, typical_sizes
from savarit.solvers.numerics.reduced import curvature, tangents

_STEPS = 12
# The most that an independent variable moves at once, as a share of its size.
_REACH = 0.25
EXACT = 1e-13
# The gain that Newton's step predicts from here is right to about 1e-8, which ranks layouts.
ROUGH = 5e-6


class Stationary(NamedTuple):
    objective: float
    active: Active
    chosen: list[int]


def descend(
    problem: Problem, active: Active, chosen: list[int], within: float = EXACT
) -> Stationary | None:
    """An independent variable may reach its bound on the way, and an active bound may be left.

    The values change only on success. They stop where a further step would gain less than the
    share ``within`` of the objective, and that gain is counted in the objective returned.
    """
    trial, free, pins = problem.copy(), problem.free, [*active, *chosen]
    if len(set(pins)) != problem.freedom or not free[pins].all():
        return None
    free[pins] = False
    active, domain = dict(active), Domain(trial, np.flatnonzero(problem.free))
    for _ in range(_STEPS):
        for index, side in active.items():
            trial.values[index] = trial.upper[index] if side > 0 else trial.lower[index]
        linear = newton(trial, free, limit=20, patience=3)
        planned = linear and _plan(linear, pins, active)
        if not linear or not planned:
            return None
        step, gain, active = planned
        if gain <= within * np.abs(trial.objective * linear.sizes).max():
            if crossed_bounds(trial):
                return None
            problem.values[:] = trial.values
            objective = float(trial.objective @ trial.values) - gain
            return Stationary(objective, active, [k for k in pins if k not in active])
        share, met = _room(trial, step, [k for k in pins if k not in active])
        active |= met
        domain.move(trial.values, share * step[domain.variables])
    return None


def _room(problem: Problem, step: Array, moving: list[int]) -> tuple[float, Active]:
    """How much of a step can be taken, and the bound that stops it."""
    share, met = 1.0, {}
    for index in (k for k in moving if step[k]):
        side = 1 if step[index] > 0 else -1
        bound = (problem.upper if side > 0 else problem.lower)[index]
        if (reach := (bound - problem.values[index]) / step[index]) < share:
            share, met = max(float(reach), 0.0), {index: side}
    return share, met


def _plan(
    linear: Linearization, pins: list[int], active: Active
) -> tuple[Array, float, Active] | None:
    """The move of every variable, what it should gain, and the bounds that stay active.

    None unless the curvature is upward.
    """
    problem = linear.problem
    try:
        multipliers = linear.multipliers(problem.objective)
        marginals = linear.marginals(problem.objective, multipliers)
        noise = 1e-10 * np.abs(problem.objective * linear.sizes).max()
        active = {
            k: side for k, side in active.items() if side * marginals[k] * linear.sizes[k] <= noise
        }
        moving = [index for index in pins if index not in active]
        if not moving:
            return 0 * marginals, 0.0, active
        sizes = typical_sizes(problem)[moving]
        basis = tangents(linear, moving, sizes)
    except SingularError:
        return None
    bends = curvature(linear, problem.values, basis, multipliers)
    if not np.isfinite(bends).all() or np.linalg.eigvalsh(bends)[0] <= 0:
        return None
    slope = marginals[moving] * sizes
    step = -np.linalg.solve(bends, slope)
    move = basis @ step * min(1.0, _REACH / (np.abs(step).max() or 1.0))
    return move, -float(slope @ step) / 2, active

"""Pseudo-transient continuation: the column is started up with hold-up on its stages.

The balance of stage j is the difference of the net-flow balances below and above it. Implicit
Euler steps on those differences follow the column's own stable dynamics, so a composition front
travels to its place where Newton's method would throw it out of the column. The time step grows
until the steps are Newton's.
"""

from typing import Any

import numpy as np
from scipy.sparse import coo_array, identity

from savarit.solvers.linear import Linearization, SingularError, factorize
from savarit.solvers.newton import Domain, newton
from savarit.solvers.posing import ColumnProblem
from savarit.solvers.problem import Mask
from savarit.watch import checkpoint

# The change of mole fraction that a step aims at.
_PACE = 0.15


def _operators(problem: ColumnProblem, free: Mask) -> tuple[Any, Any]:
    """The matrix that turns cuts into stage balances, and the one that says what each stage holds."""
    column, size = problem.column, problem.system.size
    cuts = problem.system.rows_of[column.cuts]
    ones = np.ones(cuts[1:].size)
    differences = identity(size) - coo_array(
        (ones, (cuts[1:].ravel(), cuts[:-1].ravel())), (size, size)
    )
    held = np.column_stack([column.x, column.liquid_enthalpy]).ravel()
    holdup = coo_array((ones, (cuts[1:].ravel(), (np.cumsum(free) - 1)[held])), (size, size))
    return differences.tocsr(), holdup.tocsr()


def run_to_steady_state(
    problem: ColumnProblem, free: Mask, pace: float = _PACE, limit: int = 500
) -> bool:
    """Needs the reflux and the distillate held, as level controllers would hold them."""
    column, values = problem.column, problem.values
    differences, holdup = _operators(problem, free)
    variables = np.flatnonzero(free)
    domain = Domain(problem, variables)
    place = np.cumsum(free) - 1
    fractions, temperatures = place[column.x.ravel()], place[column.temperature]
    traffic = float(np.median(values[column.liquid]))
    # Hold-up over time step, as a flow.
    inertia, retry = traffic, 0
    with np.errstate(all="ignore"):
        for count in range(limit):
            checkpoint()
            linear = Linearization(problem, free)
            if not np.isfinite(linear.error):
                return False
            if count >= retry and (linear.error < 1e-6 or inertia < 1e-7 * traffic):
                if newton(problem, free, patience=3):
                    return True
                retry = count + 15
            linear.weigh(1e-6)
            pattern, weights = linear.pattern, linear.weights[:, None]
            balances = differences @ pattern.matrix(pattern.entries(linear.jacobian))
            for _ in range(8):
                problem.effort.newton += 1
                try:
                    factors = factorize(((balances - inertia * holdup).multiply(weights)).tocsc())
                except SingularError:
                    return False
                step = factors.solve(-(differences @ linear.residuals) * linear.weights)
                size = max(
                    np.abs(step[fractions]).max() / pace,
                    np.abs(step[temperatures]).max() / (200 * pace),
                )
                if size < 2.5 or inertia > 100 * traffic:
                    break
                inertia *= min(2 * size, 10)
            domain.move(values, step)
            inertia = max(inertia * min(max(size, 0.25), 2.0), 1e-13 * traffic)
    return False

"""Pseudo-transient continuation: the column is started up with hold-up on its stages.

The balance of stage j is the difference of the net-flow balances below and above it. Implicit
Euler steps on those differences follow the column's own stable dynamics, so a composition front
travels to its place where Newton's method would throw it out of the column. The time step grows
until the steps are Newton's.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array, identity

from savarit.solvers.linear import Linearization, SingularError, factorize
from savarit.solvers.newton import Domain, newton
from savarit.solvers.posing import ColumnProblem
from savarit.solvers.problem import Mask, Problem
from savarit.watch import checkpoint

# The change of mole fraction that a step aims at.
_PACE = 0.15


def _operators(problem: Problem, columns: Sequence[Any], free: Mask) -> tuple[Any, Any]:
    """The matrix that turns cuts into stage balances, and the one that says what each stage holds."""
    size = problem.system.size
    cuts = [problem.system.rows_of[column.cuts] for column in columns]
    below = np.concatenate([rows[1:] for rows in cuts]).ravel()
    above = np.concatenate([rows[:-1] for rows in cuts]).ravel()
    ones = np.ones(below.size)
    differences = identity(size) - coo_array((ones, (below, above)), (size, size))
    held = np.concatenate([np.column_stack([c.x, c.liquid_enthalpy]) for c in columns]).ravel()
    holdup = coo_array((ones, (below, (np.cumsum(free) - 1)[held])), (size, size))
    return differences.tocsr(), holdup.tocsr()


def run_to_steady_state(
    problem: ColumnProblem, free: Mask, pace: float = _PACE, limit: int = 500
) -> bool:
    """Needs the reflux and the distillate held, as level controllers would hold them."""
    return run_columns(problem, [problem.column], free, pace, limit)


def run_columns(
    problem: Problem, columns: Sequence[Any], free: Mask, pace: float = _PACE, limit: int = 500
) -> bool:
    """The same for several columns that are linked in one problem."""
    values = problem.values
    differences, holdup = _operators(problem, columns, free)
    variables = np.flatnonzero(free)
    domain = Domain(problem, variables)
    place = np.cumsum(free) - 1
    fractions = place[np.concatenate([column.x.ravel() for column in columns])]
    temperatures = place[np.concatenate([column.temperature for column in columns])]
    traffic = float(np.median(values[np.concatenate([column.liquid for column in columns])]))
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

"""Pseudo-transient continuation: the column is started up with hold-up on its stages.

The balance of stage j is the difference of the net-flow balances below and above it. Implicit
Euler steps on those differences follow the column's own stable dynamics, so a composition front
travels to its place where Newton's method would throw it out of the column. The time step grows
until the steps are Newton's.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from savarit.models.blueprint.parts import Kind
from savarit.models.profile import Array
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.numerics.linear import (
    Assembly,
    Linearization,
    SingularError,
    factorize,
    pattern_of,
)
from savarit.solvers.numerics.newton import Domain, converge
from savarit.solvers.numerics.problem import Mask, Problem
from savarit.watch import checkpoint

# The change of mole fraction that a step aims at.
_PACE = 0.15
_DRY_STEPS = 30


class _EulerStep:
    """Solves (D J - inertia M) step = -D r. D takes differences of cuts; M is the hold-up."""

    def __init__(self, problem: Problem, columns: Sequence[Any], free: Mask) -> None:
        size, pattern = problem.system.size, pattern_of(problem.system, free)
        cuts = [problem.system.rows_of[column.cuts] for column in columns]
        self.below = np.concatenate([rows[1:] for rows in cuts]).ravel()
        self.above = np.concatenate([rows[:-1] for rows in cuts]).ravel()
        next_cut = np.full(size, -1)
        next_cut[self.above] = self.below
        self.shifted = np.flatnonzero(next_cut[pattern.rows] >= 0)
        held = np.concatenate([np.column_stack([c.x, c.liquid_enthalpy]) for c in columns]).ravel()
        self.assembly = Assembly(
            np.concatenate([pattern.rows, next_cut[pattern.rows[self.shifted]], self.below]),
            np.concatenate(
                [pattern.columns, pattern.columns[self.shifted], (np.cumsum(free) - 1)[held]]
            ),
            (size, size),
        )

    def __call__(self, linear: Linearization, inertia: float) -> Array:
        entries, assembly = linear.pattern.entries(linear.jacobian), self.assembly
        holdup = np.full(len(self.below), -inertia)
        summed = assembly.summed(np.concatenate([entries, -entries[self.shifted], holdup]))
        balances = linear.residuals.copy()
        balances[self.below] -= linear.residuals[self.above]
        factors = factorize(assembly.matrix(summed * linear.weights[assembly.rows]))
        return factors.solve(-balances * linear.weights)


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
    euler_step = _EulerStep(problem, columns, free)
    variables = np.flatnonzero(free)
    domain = Domain(problem, variables)
    place = np.cumsum(free) - 1
    fractions = place[np.concatenate([column.x.ravel() for column in columns])]
    temperatures = place[np.concatenate([column.temperature for column in columns])]
    traffic = float(np.median(values[np.concatenate([column.liquid for column in columns])]))
    # Hold-up over time step, as a flow.
    inertia, retry, dry = traffic, 0, 0
    flows = np.flatnonzero(free & (problem.system.kinds == Kind.FLOW))
    least = 1e-4 * values[flows].min()
    with np.errstate(all="ignore"):
        for count in range(limit):
            checkpoint()
            linear = Linearization(problem, free)
            if not np.isfinite(linear.error):
                return False
            if count >= retry and (linear.error < 1e-6 or inertia < 1e-7 * traffic):
                if converge(problem, free, patience=3):
                    return True
                retry = count + 15
            linear.weigh(1e-6)
            for _ in range(8):
                problem.effort.newton += 1
                try:
                    step = euler_step(linear, inertia)
                except SingularError:
                    return False
                size = max(
                    np.abs(step[fractions]).max() / pace,
                    np.abs(step[temperatures]).max() / (200 * pace),
                )
                if size < 2.5 or inertia > 100 * traffic:
                    break
                inertia *= min(2 * size, 10)
            domain.move(values, step)
            # A stage may run dry on the way, but not for good.
            dry = dry + 1 if values[flows].min() < least else 0
            values[flows] = np.maximum(values[flows], least)
            if dry > _DRY_STEPS:
                return False
            inertia = max(inertia * min(max(size, 0.25), 2.0), 1e-13 * traffic)
    return False

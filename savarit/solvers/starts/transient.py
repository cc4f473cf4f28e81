"""Pseudo-transient continuation: the column is started up with hold-up on its stages.

The balance of stage j is the difference of the net-flow balances below and above it. Implicit
Euler steps on those differences follow the column's own stable dynamics, so a composition front
travels to its place where Newton's method would throw it out of the column. The time step grows
until the steps are Newton's.
"""

from collections.abc import Callable

import numpy as np

from savarit.models.blueprint.parts import Kind
from savarit.models.profile import Array
from savarit.solvers.network import NetworkProblem
from savarit.solvers.numerics.linear import Linearization, SingularError, pattern_of
from savarit.solvers.numerics.newton import ACCEPTABLE, Domain, converge
from savarit.solvers.numerics.problem import TRACE, Mask
from savarit.solvers.numerics.sparse import Assembly, Factors
from savarit.watch import checkpoint

# The pace and the steps for stages that start full of a liquid far from their own.
START_UP = 0.1, 150, 5
# A front passes a stage in a few steps, so one that stays dry for so many is dry for good.
_DRY_STEPS = 30
# As a share of the pace, how far below zero a step may aim a mole fraction.
_OVERSHOOT = 0.02
# Flows that have grown so many times over do not come back.
_RUNAWAY = 1e6


class EulerStep:
    """Solves (D J - inertia M) step = -D r. D takes differences of cuts; M is the hold-up."""

    def __init__(self, problem: NetworkProblem, free: Mask) -> None:
        columns = problem.network.columns
        size, pattern = problem.system.size, pattern_of(problem.system, free)
        cuts = [problem.system.rows_of[parts[column.cuts]] for column, _, parts in columns]
        self.below = np.concatenate([rows[1:] for rows in cuts]).ravel()
        self.above = np.concatenate([rows[:-1] for rows in cuts]).ravel()
        next_cut = np.full(size, -1)
        next_cut[self.above] = self.below
        self.shifted = np.flatnonzero(next_cut[pattern.rows] >= 0)
        held = np.concatenate(
            [at[np.column_stack([c.x, c.liquid_enthalpy])] for c, at, _ in columns]
        ).ravel()
        self.held = (np.cumsum(free) - 1)[held]
        self.assembly = Assembly(
            np.concatenate([pattern.rows, next_cut[pattern.rows[self.shifted]], self.below]),
            np.concatenate([pattern.columns, pattern.columns[self.shifted], self.held]),
            (size, size),
        )

    def _factors(self, linear: Linearization, inertia: float) -> Factors:
        entries, assembly = linear.pattern.entries(linear.jacobian), self.assembly
        holdup = np.full(len(self.below), -inertia)
        summed = assembly.summed(np.concatenate([entries, -entries[self.shifted], holdup]))
        return assembly.factorize(summed * linear.weights[assembly.rows])

    def __call__(self, linear: Linearization, inertia: float) -> Array:
        balances = linear.residuals.copy()
        balances[self.below] -= linear.residuals[self.above]
        return self._factors(linear, inertia).solve(-balances * linear.weights)

    def response(self, linear: Linearization, inertia: float) -> Callable[[Array], Array]:
        """(D J - inertia M)⁻¹ M, on columns of changes in what the stages hold."""
        factors = self._factors(linear, inertia)

        def respond(changes: Array) -> Array:
            right = np.zeros((len(linear.residuals), changes.shape[1]))
            right[self.below] = changes * linear.weights[self.below, None]
            return factors.solve(right)[self.held]

        return respond


def run_to_steady_state(
    problem: NetworkProblem, free: Mask, pace: float, steps: int, steps_a_stage: int = 0
) -> bool:
    """Start the columns up, with their refluxes and products held as controllers would hold them.

    ``pace`` is the change of mole fraction that a step aims at. It takes at most ``steps``, and
    ``steps_a_stage`` more for each stage that a front may have to cross.
    """
    limit = steps + steps_a_stage * sum(layout.stages for layout in problem.network.layouts)
    values, columns = problem.values, problem.network.columns
    euler_step = EulerStep(problem, free)
    variables = np.flatnonzero(free)
    domain = Domain(problem, variables)
    place = np.cumsum(free) - 1
    fractions = place[np.concatenate([at[c.x].ravel() for c, at, _ in columns])]
    temperatures = place[np.concatenate([at[c.temperature] for c, at, _ in columns])]
    traffic = float(np.median(values[np.concatenate([at[c.liquid] for c, at, _ in columns])]))
    # Hold-up over time step, as a flow.
    inertia, retry, dry = traffic, 0, 0
    flows = np.flatnonzero(free & (problem.system.kinds == Kind.FLOW))
    least = 1e-4 * values[flows].min()
    # Only a source can make a trace grow, and too long a step takes a growing one below zero.
    is_guarded = any(column.made for column, _, _ in columns)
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
            # A long pinch leaves Newton's method singular, so these steps settle the traces too.
            linear.weigh(TRACE if linear.error < ACCEPTABLE else 1e-6)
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
                if is_guarded:
                    below = -(values[variables] + step)[fractions].min()
                    size = max(size, below / (_OVERSHOOT * pace))
                if size < 2.5 or inertia > 100 * traffic:
                    break
                inertia *= min(2 * size, 10)
            domain.move(values, step)
            # A stage may run dry on the way, but not for good.
            dry = dry + 1 if values[flows].min() < least else 0
            values[flows] = np.maximum(values[flows], least)
            if dry > _DRY_STEPS or values[flows].max() > _RUNAWAY * traffic:
                return False
            inertia = max(inertia * min(max(size, 0.25), 2.0), 1e-13 * traffic)
    return False

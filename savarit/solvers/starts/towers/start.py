"""Brings a tower from no guess to a steady state, and on to what its case asks."""

import numpy as np

from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.numerics.newton import converge
from savarit.solvers.starts.targets import move_to_targets
from savarit.solvers.starts.towers.network import Tower
from savarit.solvers.starts.towers.plan import Plan
from savarit.solvers.starts.transient import run_to_steady_state

INSIDE_OUT = "the inside-out method"
# Pumparounds that take more heat than there is leave no steady state, so they are eased in turn.
_COOLINGS = (1.0, 0.5, 0.1)


def operated(problem: ColumnProblem) -> ColumnProblem:
    """A copy with the operation held as it stands, in place of the specifications."""
    held = problem.copy()
    held.fix(problem.network.operated())
    held.release([spec.margin for spec in problem.network.specifications])
    return held


class TowerStart:
    """``steady`` is a steady state near the case's flows and duties, or None if none was found.

    ``goals`` are the inputs at which it differs from the case, as it does where those would dry a
    tray.
    """

    def __init__(self, problem: ColumnProblem) -> None:
        self.problem, self.steady = problem, None
        problem.start = INSIDE_OUT
        eased = problem.copy()
        plan = Plan(eased)
        planned = eased.values.copy()
        for cooling in _COOLINGS if plan.pumparounds else _COOLINGS[:1]:
            eased.values[:] = planned
            tower = Tower(plan, cooling)
            state, is_near = tower.method().run()
            with np.errstate(all="ignore"):
                tower.load(state)
            held = operated(eased)
            held.complete()
            if converge(held) or (is_near and run_to_steady_state(held, held.free, 0.15, 60)):
                self.steady = held.values
                break
        problem.values[:] = held.values
        inputs = np.array([*problem.column.inputs.values()])
        allowed = np.clip(held.values[inputs], problem.lower[inputs], problem.upper[inputs])
        moved = allowed != held.values[inputs]
        self.goals = dict(zip(inputs[moved].tolist(), allowed[moved].tolist(), strict=True))
        problem.complete()

    def _carry(self, trial: ColumnProblem, goals: dict[int, float]) -> bool:
        """The problem keeps the last state on the way, whether that is the end of it or not."""
        if self.steady is None:
            return False
        trial.values[:] = self.steady
        arrived = move_to_targets(trial, inputs=goals, keeps_last=True)
        self.problem.values[:] = trial.values
        return arrived

    def meet_inputs(self) -> bool:
        """Reach a steady state at the case's own inputs, with the reflux as it is."""
        held = self.problem.copy()
        held.values[:] = held.values if self.steady is None else self.steady
        arrived = self._carry(operated(held), self.goals)
        self.problem.complete()
        return arrived

    def meet_specifications(self) -> bool:
        """Reach the case's inputs and its specifications together. They must leave no freedom."""
        fixed = {k: goal for k, goal in self.goals.items() if not self.problem.free[k]}
        return self._carry(self.problem.copy(), fixed)

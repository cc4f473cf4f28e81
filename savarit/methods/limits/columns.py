"""Columns of any height at their least reflux, each started from one that is already solved."""

from dataclasses import replace

import numpy as np

from savarit.models.layout import Layout
from savarit.models.profile import Array
from savarit.solvers.column.problem import ColumnProblem, build_problem
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import Snapshot, set_from
from savarit.solvers.design.layouts import with_sections
from savarit.solvers.design.optimizer import Optimizer
from savarit.solvers.design.trial import Trial
from savarit.solvers.numerics.bounds import crossed_bounds
from savarit.solvers.numerics.newton import newton
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.starts.overflow import Operation, Overflow
from savarit.solvers.starts.steady import find_steady_state, sweep
from savarit.solvers.starts.targets import move_to_targets
from savarit.watch import announce

# A reflux or boil-up of this share of the feed stands for none, and keeps every stage wet.
NO_FLOW = 1e-6
# Where a stage changes the liquid by less than this, more stages can change nothing.
FLAT = 1e-9
# A change of height that Newton's method cannot make is halved this often, before IPOPT is asked.
_HALVINGS = 3
# A margin below this may be an active limit that IPOPT stopped short of.
_NEAR = 0.05


def tray_counts(trial: Trial) -> list[int]:
    return [len(trays) for trays in trial.state.column.structure.sections]


def steps(x: Array, trace: float) -> Array:
    """How much the liquid changes from each stage to the next, with traces counted."""
    return (np.abs(np.diff(x, axis=0)) / (np.abs(x[1:]) + np.abs(x[:-1]) + trace)).max(axis=1)


class Columns:
    """Solves one separation at its least reflux, in columns of any height."""

    def __init__(self, task: Task, route: str) -> None:
        self.task, self.route, self.effort = task, route, Effort()

    def build_problem(self, layout: Layout, source: Snapshot | None = None) -> ColumnProblem:
        problem = build_problem(self.task, layout, self.effort)
        column = problem.column
        for unit, flow in (("condenser", column.liquid[0]), ("reboiler", column.vapor[-1])):
            if (unit,) in column.duties:
                problem.lower[flow] = NO_FLOW * self.task.conditions.flow
        if source is not None:
            set_from(problem, source)
        return problem

    def adopt(self, source: Snapshot, start: str, is_near: bool = False) -> Trial:
        """The least reflux of a column that was solved for another purpose.

        One that ``is_near`` already meets the specifications, and gets one run of IPOPT.
        """
        problem = self.build_problem(source.column.structure.layout, source)
        problem.start = start
        optimizer = Optimizer(problem, self.route)
        if is_near:
            return optimizer.directly(optimizer.by_ipopt) or Trial.of(
                source, start, status="failed"
            )
        return optimizer.on_active_set() or self._by_continuation(optimizer)

    def from_cold(self, layout: Layout, operation: Operation, cheaply: bool) -> Trial:
        problem = self.build_problem(layout)
        sweep(problem, Overflow(self.task.conditions), operation)
        optimizer = Optimizer(problem, self.route)
        return optimizer.on_active_set() or self._by_continuation(optimizer, cheaply)

    def _by_continuation(self, optimizer: Optimizer, cheaply: bool = False) -> Trial:
        """From a steady state, carry the separations to their limits. IPOPT comes last."""
        problem = optimizer.problem
        if find_steady_state(problem):
            tight = problem.copy()
            tight.lower[optimizer.margins] = tight.upper[optimizer.margins] = 0.0
            if tight.freedom == 0 and move_to_targets(tight) and not crossed_bounds(tight):
                problem.values[:] = tight.values
                if found := optimizer.on_active_set():
                    return found
        if cheaply:
            return Trial.of(problem, status="failed")
        return optimizer.from_afar()

    def resized(
        self, source: Trial, counts: list[int], halvings: int = _HALVINGS, cheaply: bool = False
    ) -> Trial:
        """Newton's method, by way of columns in between if need be, and then IPOPT.

        ``cheaply`` gives up where Newton's method does.
        """
        layout = with_sections(source.state.column.structure, counts)
        announce(f"Minimum reflux: a column of {layout.stages} stages")
        problem = self.build_problem(layout, source.state)
        problem.start = source.start
        optimizer = Optimizer(problem, self.route)
        source = _with_nearest_limit(source, problem.freedom)
        if source.status == "solved" and _follow(problem, source):
            found = optimizer.on_active_set(source) or optimizer.directly(optimizer.by_ipopt)
            return found or Trial.of(source.state, source.start, status="failed")
        before = tray_counts(source)
        between = [(old + new) // 2 for old, new in zip(before, counts, strict=True)]
        if source.status == "solved" and halvings and between not in (before, counts):
            nearer = self.resized(source, between, halvings - 1, cheaply)
            if nearer.status != "solved":
                return nearer
            return self.resized(nearer, counts, halvings - 1, cheaply)
        # With every specification exact, IPOPT has no other limits to try.
        if cheaply or (problem.freedom == 0 and source.status == "solved"):
            return Trial.of(source.state, source.start, status="failed")
        if source.status != "solved":
            return optimizer.on_active_set(source) or self._by_continuation(optimizer)
        return optimizer.directly(optimizer.by_ipopt) or optimizer.from_afar()

    def section_steps(self, trial: Trial) -> list[Array]:
        """For each section, the step from each of its trays to the stage below."""
        moves = np.append(steps(trial.state.profile.x, self.task.trace), np.inf)
        sections = trial.state.column.structure.sections
        return [moves[trays.start - 1 : trays.stop - 1] for trays in sections]


def _with_nearest_limit(trial: Trial, freedom: int) -> Trial:
    """IPOPT stops a little short of an active limit that costs next to nothing."""
    values, every = trial.values, (spec.margin for spec in trial.network.specifications)
    margins = {k: values[k] for k in every if k not in trial.active and 0 < values[k] < _NEAR}
    if not margins or len(trial.active) >= freedom:
        return trial
    nearest = min(margins, key=margins.__getitem__)
    return replace(trial, active=trial.active | {nearest: -1}, independent=None)


def _follow(problem: ColumnProblem, source: Trial) -> bool:
    """Solve with the source's limits still active, and whatever else is free held where it is."""
    free = problem.free
    for name, index in problem.network.names.items():
        if side := source.active.get(source.network.names[name]):
            problem.values[index], free[index] = problem.limits(index)[side > 0], False
    margins = [spec.margin for spec in problem.column.specifications]
    for index in (*problem.column.inputs.values(), problem.column.vapor[0], *margins):
        if np.count_nonzero(free) > problem.system.size:
            free[index] = False
    # A composition front travels only a stage or two in each step, with the residual high.
    return newton(problem, free, limit=40, patience=12) is not None

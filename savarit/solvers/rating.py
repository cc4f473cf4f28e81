"""Solves a fully specified column."""

from dataclasses import replace

from savarit.models.layout import Layout
from savarit.solvers.column.problem import ColumnProblem, build_problem
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import Snapshot, set_from
from savarit.solvers.design.optimizer import Optimizer
from savarit.solvers.design.restarts import best_of_restarts
from savarit.solvers.design.trial import Trial
from savarit.solvers.numerics.bounds import crossed_bounds
from savarit.solvers.numerics.newton import converge
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.starts.estimate import Estimate
from savarit.solvers.starts.steady import find_steady_state, sweep
from savarit.solvers.starts.targets import move_to_targets

WARM = "the previous solution"
_FLOWS = (
    "reflux_ratio",
    "overall_reflux_ratio",
    "reflux.flow",
    "distillate.flow",
    "distillate.feed_ratio",
    "bottoms.flow",
    "bottoms.feed_ratio",
)


def rate(
    task: Task,
    layout: Layout,
    route: str = "bundled",
    effort: Effort | None = None,
    warm: Snapshot | None = None,
) -> Trial:
    """Solve by Newton's method from ever sturdier starts, with the optimiser behind it."""
    if warm is not None:
        problem = build_problem(task, layout, effort)
        set_from(problem, warm)
        if _solves(problem):
            return _solved(problem, WARM)
    problem = build_problem(task, layout, effort)
    estimate = Estimate(task, layout)
    sweep(problem, estimate.overflow, estimate.operation)
    if _solves(problem):
        return _solved(problem)
    if not find_steady_state(problem):
        return best_of_restarts(task, Trial.of(problem, status="failed"), route, effort)
    steady = problem.values.copy()
    if move_to_targets(problem, round_turns=True) and _within_bounds(problem):
        return _solved(problem)
    problem.values[:] = steady
    trial = Optimizer(problem, route).from_afar()
    if trial.status != "solved":
        trial = best_of_restarts(task, trial, route, effort)
    return replace(trial, status="failed") if _is_stuck(task, trial) else trial


def _is_stuck(task: Task, trial: Trial) -> bool:
    """Whether the path only folded back. Flows alone are out of reach only where one runs dry."""
    only_flows = all(limit.name in _FLOWS for limit in task.limits)
    return trial.status == "infeasible" and only_flows and not trial.bounds_reached


def _within_bounds(problem: ColumnProblem) -> bool:
    """Whether no bound is crossed, but for those on flows, which only serve the optimiser."""
    column = problem.column
    return not crossed_bounds(problem).keys() - {*column.liquid.tolist(), *column.vapor.tolist()}


def _solves(problem: ColumnProblem) -> bool:
    start = problem.values.copy()
    if converge(problem) and _within_bounds(problem):
        return True
    problem.values[:] = start
    return False


def _solved(problem: ColumnProblem, start: str = "") -> Trial:
    return Trial.of(problem, start, status="solved", objective=0.0)

"""Solves a fully specified column."""

from dataclasses import replace

from savarit.models.layout import Layout
from savarit.solvers.column.liquids import may_take_two, starting_from, with_liquids, would_split
from savarit.solvers.column.problem import ColumnProblem, build_problem
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import Snapshot, set_from
from savarit.solvers.design.optimizer import Optimizer
from savarit.solvers.design.restarts import best_of_restarts
from savarit.solvers.design.trial import Trial
from savarit.solvers.numerics.newton import converge, converge_again
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.starts.estimate import Estimate
from savarit.solvers.starts.steady import find_steady_state, run_on, sweep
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
    """Solve by Newton's method from ever sturdier starts, with the optimiser behind it.

    The answer has two liquids if the task has, or if it may have and one would be unstable.
    """
    task = starting_from(task, warm)
    problem, trial = _by_newton(task, layout, effort, warm)
    trial = trial or _by_other_starts(problem, route, effort)
    if not (may_take_two(task) and would_split(trial.state, task.conditions.mixture)):
        return trial
    # Where the path turned with one liquid says nothing of the states with two.
    task, problem.effort.turns = with_liquids(task, 2), 0
    if trial.status == "solved":
        # The answer with one liquid is often near, and is a better first profile than any other.
        problem = build_problem(task, layout, effort)
        set_from(problem, trial.state)
        if _solves(problem) or (run_on(problem) and move_to_targets(problem) and _solves(problem)):
            return _solved(problem, f"{trial.start}, then a second liquid")
    return rate(task, layout, route, effort)


def _by_newton(
    task: Task, layout: Layout, effort: Effort | None, warm: Snapshot | None
) -> tuple[ColumnProblem, Trial | None]:
    """With no trial, the problem is left at its first profile."""
    problem = build_problem(task, layout, effort)
    if warm is None or warm.column is not problem.column:
        problem.system.latest = None  # No digit of an answer may rest on an unrelated run.
    if warm is not None:
        set_from(problem, warm)
        if converge_again(problem) and problem.is_within_bounds():
            return problem, _solved(problem, WARM)
        problem = build_problem(task, layout, effort)
    if task.case.is_tower:
        return problem, _solved(problem) if _solves_as_tower(problem) else None
    estimate = Estimate(task, layout)
    if task.case.predicts_efficiency:
        from savarit.solvers.starts.equilibrium import is_hopeless, start_from_equilibrium

        start_from_equilibrium(problem, estimate.overflow, estimate.operation)
        if _solves(problem):
            return problem, _solved(problem)
        return problem, Trial.of(problem, status="failed") if is_hopeless(problem) else None
    sweep(problem, estimate.overflow, estimate.operation)
    return problem, _solved(problem) if _solves(problem) else None


def _by_other_starts(problem: ColumnProblem, route: str, effort: Effort | None) -> Trial:
    task = problem.task
    if not find_steady_state(problem):
        return best_of_restarts(task, Trial.of(problem, status="failed"), route, effort)
    steady = problem.values.copy()
    if move_to_targets(problem, round_turns=True) and problem.is_within_bounds():
        return _solved(problem)
    problem.values[:] = steady
    trial = Optimizer(problem, route).from_afar()
    if trial.status != "solved":
        trial = best_of_restarts(task, trial, route, effort)
    return replace(trial, status="failed") if _is_stuck(task, trial) else trial


def _solves_as_tower(problem: ColumnProblem) -> bool:
    """If not, the problem is left at the best steady state that there is to go on from."""
    from savarit.solvers.starts.towers.dry_trays import require_boiling, require_wet
    from savarit.solvers.starts.towers.start import TowerStart

    start = TowerStart(problem)
    if start.meet_specifications():
        if problem.is_within_bounds():
            return True
        require_boiling(problem)
    elif start.steady is not None:
        require_wet(problem)
    start.meet_inputs()
    return False


def _is_stuck(task: Task, trial: Trial) -> bool:
    """Whether the path only folded back. Flows alone are out of reach only where one runs dry."""
    only_flows = all(limit.name in _FLOWS for limit in task.limits)
    return trial.status == "infeasible" and only_flows and not trial.bounds_reached


def _solves(problem: ColumnProblem) -> bool:
    start = problem.values.copy()
    if converge(problem) and problem.is_within_bounds():
        return True
    problem.values[:] = start
    return False


def _solved(problem: ColumnProblem, start: str = "") -> Trial:
    return Trial.of(problem, start, status="solved", objective=0.0)

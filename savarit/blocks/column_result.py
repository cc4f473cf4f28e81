"""The result of a column block, checked like any other."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from savarit.blocks.column_case import point_task
from savarit.blocks.variables import present
from savarit.check.column import check_column
from savarit.check.findings import require_passed
from savarit.errors import NotConvergedError
from savarit.report.result import Result
from savarit.solvers.column.problem import build_for_model
from savarit.solvers.column.summary import summarize
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.numerics.linear import Linearization
from savarit.solvers.numerics.newton import newton

# A solver's own tolerance leaves relative residuals below this. Larger ones mean no solution.
SOLVER_TOLERANCE = 1e-5


def column_result(block: Any) -> Result:
    for _, variable in block.numbered_variables():
        present(variable)
    for port in block.inlet_ports:
        port.require_sound()
    task = point_task(block)
    case = task.case
    data = {"title": case.title, "objective": None, **summarize(_refined(block, task))}
    data["check"] = check = check_column(case, block.mixture, data, feeds_from_result=True)
    advice = " Solve the model; if you have fixed or freed a feed's state or a pressure, call "
    require_passed(check, block.name, f"{advice}initialize() first." * block.has_constraints)
    return Result({"study": "simulate", **data}, case)


def _refined(block: Any, task: Task) -> Snapshot:
    """An NLP solver stops before the traces balance, so Newton's method finishes on a copy.

    The inputs are held, and so are the limits that the solver had reached.
    """
    model = block.formulation
    problem = build_for_model(task, model)
    held = ~problem.free
    problem.values[:] = block.present_values()
    problem.release(slice(None))
    held[[feed.state for feed in model.feeds.values()]] = True
    problem.fix(np.flatnonzero(held))
    margins = [spec.margin for spec in model.specifications]
    problem.release(margins)
    with np.errstate(all="ignore"):
        errors = Linearization(problem, problem.free).errors
    if not errors.max() < SOLVER_TOLERANCE:
        row = int(np.nan_to_num(errors, nan=np.inf).argmax())
        raise NotConvergedError(
            f"{block.name} is not solved: {block.equation_name(problem.system, row)} is off by "
            f"{errors[row]:.2g} of its terms. Solve the model, or call initialize()."
        )
    _tidy_feeds(problem, model)
    for trial in with_limits_held(problem, margins):
        if newton(trial, limit=15) and _is_near(trial, problem):
            return Snapshot(model, trial.values)
    return Snapshot(model, problem.values)


def with_limits_held(problem: Any, margins: list[int]) -> Iterator[Any]:
    """Copies of a problem that hold the limits which a solver has reached: all, and then fewer."""
    reached = [index for index in margins if abs(problem.values[index]) < SOLVER_TOLERANCE]
    for count in range(min(len(reached), problem.freedom), -1, -1):
        trial = problem.copy()
        trial.fix(reached[:count], 0.0)
        yield trial


def _tidy_feeds(problem: Any, model: Any) -> None:
    """A solver may leave a fraction a hair below zero, or the sum a hair off one."""
    for feed in model.feeds.values():
        z = np.maximum(problem.values[feed.stream.composition], 0.0)
        problem.fix(feed.stream.composition, z / z.sum())


def _is_near(one: Any, other: Any) -> bool:
    flows = [*one.column.liquid, *one.column.vapor]
    return bool(
        np.allclose(one.values[flows], other.values[flows], 1e-4, 1e-6 * one.scale[flows[0]])
    )

"""The inputs along which states are followed: a specification, or any other number of the case."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from savarit.errors import InvalidCaseError, SavaritError
from savarit.models.blueprint.parts import Index
from savarit.models.specifications import SpecificationVariables
from savarit.solvers.column.problem import ColumnProblem, build_problem
from savarit.solvers.column.task import rating_task
from savarit.solvers.states.branches import Axis

# The value of an input at each share of its axis.
Scale = Callable[[float], float]
# A specification is followed to this many times its value, and as many times less.
_FLOW_FACTOR, _ODDS_FACTOR = 10.0, 1e3
_RATE_FACTOR = 1e3


def specification_axis(
    problem: ColumnProblem, spec: SpecificationVariables, ends: tuple[float, ...] = ()
) -> Axis:
    """The axis of a fixed specification, which reaches at least to ``ends``."""
    target = problem.value(spec.target)
    if spec.limit.separation:
        whole, scale = problem.value(spec.whole), 3.0
        odds, reach = math.log(target / (whole - target)), math.log(_ODDS_FACTOR) / scale
        inside = np.clip(ends, 1e-12 * whole, (1 - 1e-12) * whole)
        shares = ((np.log(inside / (whole - inside)) - odds) / scale).tolist()

        def value(share: float) -> float:
            return whole / (1 + math.exp(-odds - scale * share)) if share else target

    else:
        value, shares = _scale(target, ends, problem.value(spec.size))  # type: ignore[assignment]
        is_temperature = spec.limit.path[-1] == "temperature"
        reach = 0.1 if is_temperature else math.log(_FLOW_FACTOR)
    span = min([-reach, *shares]), max([reach, *shares])
    return _of_variable(f"specs.{spec.limit.name}", spec.target, value, span)


def rate_axes(problem: ColumnProblem) -> list[Axis]:
    """The axis of each reaction's ``multiplier``, along which it ignites and dies out."""
    reach = math.log(_RATE_FACTOR)
    return [
        _of_variable(path, index, _scale(problem.value(index), (), 1.0)[0], (-reach, reach))
        for path, index in problem.column.inputs.items()
        if path.endswith(".multiplier") and not problem.free[index] and problem.values[index] > 0
    ]


def _of_variable(path: str, index: Index, value: Scale, span: tuple[float, float]) -> Axis:
    return Axis(path, value, lambda moved, share: moved.fix(index, value(share)), span)


def input_axis(problem: ColumnProblem, path: str, ends: tuple[float, float]) -> Axis:
    """The axis of another input. It ends where the case is invalid, or its equations change."""
    task, given = problem.task, problem.task.case.input(path)
    if not isinstance(given, float):
        raise InvalidCaseError(f"along: the case gives no one number for {path}. Give it there.")
    value, shares = _scale(given, ends, abs(ends[1] - ends[0]))

    def problem_at(share: float) -> ColumnProblem | None:
        try:
            case = task.case.updated_si({path: value(share)})
            moved = rating_task(case, thermo=task.conditions.mixture)
            found = build_problem(replace(moved, quantities=task.quantities), problem.layout)
        except SavaritError:
            return None
        return found if found.column.structure == problem.column.structure else None

    def move(moved: ColumnProblem, share: float) -> None:
        found, fixed = problem_at(share) if share else problem, ~moved.free
        moved.values[fixed] = np.nan if found is None else found.lower[fixed]
        if found is not None:
            moved.lower[:], moved.upper[:] = found.lower, found.upper

    nearby = (found for share in (1e-3, -1e-3) if (found := problem_at(share)))
    if not any((found.lower != problem.lower)[~problem.free].any() for found in nearby):
        raise InvalidCaseError(
            f"along: {path} is no input of this column's equations, or cannot leave its value "
            "without changing them. Name a specification, a feed's flow or state, or a pressure."
        )
    return Axis(path, value, move, (min(0.0, *shares), max(0.0, *shares)))


def _scale(own: float, ends: tuple[float, ...], usual: float) -> tuple[Scale, list[float]]:
    """The value at each share, and the shares of ``ends``: in logarithms, unless it passes zero."""
    if own and all(end * own > 0 for end in ends):
        return (lambda share: own * math.exp(share)), [math.log(end / own) for end in ends]
    unit = max([usual, *(abs(end - own) for end in ends)])
    return (lambda share: own + unit * share), [(end - own) / unit for end in ends]

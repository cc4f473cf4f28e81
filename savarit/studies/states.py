"""Every steady state of a fully specified column that continuation can reach."""

import time
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from savarit.case import Case, Range
from savarit.case.freedom import require_rating
from savarit.case.loading import one_column
from savarit.case.reading import FilePath
from savarit.errors import InvalidCaseError, NotConvergedError
from savarit.models.profile import Array
from savarit.report.result import Result
from savarit.solvers.answer import checked
from savarit.solvers.bridge.external import require_solver
from savarit.solvers.column.liquids import may_take_two, suited_to, with_liquids, would_split
from savarit.solvers.column.problem import ColumnProblem, build_problem
from savarit.solvers.column.task import Task, rating_task
from savarit.solvers.column.transfer import Snapshot, set_from
from savarit.solvers.numerics.newton import converge
from savarit.solvers.reasons.refusals import with_data_warnings
from savarit.solvers.states.axes import input_axis, rate_axes, specification_axis
from savarit.solvers.states.branches import Axis, Branch, Visit, search
from savarit.solvers.states.dynamics import is_stable
from savarit.studies.simulate import run_rating
from savarit.studies.sweeping.grid import read_grid
from savarit.watch import watching

Data = dict[str, Any]
Along = str | Mapping[str, Any] | Sequence[Any]
_EXAMPLE = "'specs.reflux.flow=40:60 kmol/h'"


class _Wanted(NamedTuple):
    path: str
    ends: tuple[float, float]


def states(
    case: Case | FilePath,
    along: Along | None = None,
    *,
    solver: str = "bundled",
    time_limit: float | None = None,
) -> Result:
    """Find the steady states of a fully specified column, and say which are stable.

    From the state that ``simulate`` finds, and from those that start-ups with other charges reach,
    the branch of solutions is followed both ways along each fixed specification. A state that lies
    on none of those branches is not found.

    Args:
        case: A ``Case``, or the path of a case file.
        along: An input and its range, as "PATH=FROM:TO" or {PATH: (FROM, TO)}. The turning points
            that are reported are then those of this input.
        solver: The route to IPOPT: "bundled", "cyipopt", "ipopt" or the name of a Pyomo solver.
        time_limit: The most seconds to spend. By default there is no limit.

    Returns:
        ``states``, each a column's result with the key ``stable``; the ``turning_points``; the
        points of the ``branches``; and the ranges that were ``searched``.

    Raises:
        InvalidCaseError: The case is malformed, or is not one fully specified column.
        InfeasibleError: This column cannot meet the specifications.
        NotConvergedError: No answer that passes the independent check was found, though one may
            exist.

    Examples:
        >>> result = savarit.states("cases/methanol-propanol.toml")
        >>> [state["stable"] for state in result["states"]]
        [True, False, True]
    """
    case = one_column(case, "states")
    require_rating(case)
    require_solver(solver)
    if "reflux_factor" in case.specs:
        raise InvalidCaseError("specs.reflux_factor: states needs the reflux ratio or flow itself.")
    wanted = None if along is None else _read_along(case, along)
    ranges = {f"specs.{path}": None for path, spec in case.specs.items() if isinstance(spec, Range)}
    started = time.perf_counter()
    with watching(time_limit), with_data_warnings(case):
        task = rating_task(case.updated_si(ranges))
        first, state = run_rating(task, solver)
        problem, found, branches = _searched(suited_to(task, state), state, wanted)
        data = _described(problem, found, branches, wanted)
    data["solver"] = {"start": first["solver"]["start"], "seconds": time.perf_counter() - started}
    return Result(data, case)


def _read_along(case: Case, along: Along) -> _Wanted:
    given: Any = along.split("=", 1) if isinstance(along, str) else along
    given = next(iter(given.items())) if isinstance(given, Mapping) and len(given) == 1 else given
    path, *rest = given if isinstance(given, list | tuple) and given else [None]
    ends: Any = rest[0] if len(rest) == 1 else rest
    is_pair = ends.count(":") == 1 if isinstance(ends, str) else isinstance(ends, list | tuple)
    if not isinstance(path, str) or not is_pair or (not isinstance(ends, str) and len(ends) != 2):
        raise InvalidCaseError(f"along: give one input with two ends, as {_EXAMPLE}.")
    path = f"specs.{path.strip()}" if path.strip() in case.specs else path.strip()
    try:
        (axis,) = read_grid(case, {path: f"{ends}:2" if isinstance(ends, str) else ends}).axes
    except InvalidCaseError as error:
        raise InvalidCaseError(error.message.replace("vary", "along", 1)) from None
    ((path, measure),) = axis.measures.items()
    if measure is None or measure.whole or path.startswith("thermo."):
        raise InvalidCaseError(f"along: {path} cannot be varied continuously. Use `savarit sweep`.")
    low, high = sorted(map(float, axis.columns[0]))
    if low == high:
        raise InvalidCaseError(f"along: the two ends are equal. Give a range, as {_EXAMPLE}.")
    return _Wanted(path, (low, high))


def _searched(
    task: Task, state: Snapshot, wanted: _Wanted | None
) -> tuple[ColumnProblem, list[Array], list[Branch]]:
    """Search with one liquid, and again with two if a branch has led into a gap."""
    problem = build_problem(task, state.column.structure.layout)
    set_from(problem, state)
    if not converge(problem):
        raise NotConvergedError("The first steady state was lost when its search was set up.")
    rates = [axis for axis in rate_axes(problem) if not wanted or axis.path != wanted.path]
    found, branches = search(problem, _axes(problem, wanted), rates)
    visited = (Snapshot(problem.column, visit.values) for each in branches for visit in each.visits)
    if may_take_two(task) and any(would_split(each, task.conditions.mixture) for each in visited):
        return _searched(with_liquids(task, 2), state, wanted)
    return problem, found, branches


def _axes(problem: ColumnProblem, wanted: _Wanted | None) -> list[Axis]:
    specs = {f"specs.{spec.limit.name}": spec for spec in problem.column.specifications}
    axes = [
        specification_axis(problem, spec, wanted.ends if wanted and wanted.path == path else ())
        for path, spec in specs.items()
    ]
    if wanted and wanted.path not in specs:
        axes.append(input_axis(problem, wanted.path, wanted.ends))
    return axes


def _described(
    problem: ColumnProblem, found: list[Array], branches: list[Branch], wanted: _Wanted | None
) -> Data:
    results: list[Data] = []
    warnings = []
    for values in found:
        try:
            data = checked(problem.task, Snapshot(problem.column, values))
        except NotConvergedError as error:
            warnings.append(f"One more state was found and left out. {error.message}")
        else:
            results.append({"study": "simulate", **data, "stable": _stable(problem, values)})
    results.sort(key=_order)
    shown = [
        _branch(problem, each, wanted and wanted.ends)
        for each in branches
        if wanted is None or each.axis.path == wanted.path
    ]
    searched = [_extent(problem, each) for each in branches]
    warnings += [
        f"The branch along {each['path']} could not be followed to its end, so it may hold more."
        for each in searched
        if {"stalled", "length"} & set(each["ends"])
    ]
    shared = [
        text for text in results[0]["warnings"] if all(text in r["warnings"] for r in results)
    ]
    return {
        "study": "states",
        "title": problem.task.case.title,
        "warnings": list(dict.fromkeys(shared + warnings)),
        "states": results,
        "turning_points": [point for each in shown for point in each.pop("turning_points")],
        "branches": shown,
        "searched": searched,
        "thermo": results[0]["thermo"],
    }


def _order(data: Data) -> tuple[float, ...]:
    """By distillate, and where that is fixed, by the temperature of the bottoms."""
    bottoms = data["bottoms"]
    return round(data["distillate"]["feed_ratio"], 7), bottoms["temperature"] or 0.0


def _stable(problem: ColumnProblem, values: Array) -> bool | None:
    own = problem.copy()
    own.values[:] = values
    return is_stable(own)


def _extent(problem: ColumnProblem, branch: Branch) -> Data:
    values = [branch.axis.value(visit.share) for visit in branch.visits]
    path, dimension = branch.axis.path, _dimension(problem, branch)
    ends = {"from": min(values), "to": max(values), "ends": branch.ends}
    return {"path": path, "dimension": dimension, **ends}


def _dimension(problem: ColumnProblem, branch: Branch) -> str:
    (axis,) = read_grid(problem.task.case, {branch.axis.path: [1.0]}).axes
    return next((measure.dimension for measure in axis.measures.values() if measure), "none")


def _branch(problem: ColumnProblem, branch: Branch, within: tuple[float, float] | None) -> Data:
    """A branch's points. Its stability is judged once between each two turning points."""
    visits, path = branch.visits, branch.axis.path
    edges = [0, *(k for k, visit in enumerate(visits) if visit.is_turn), len(visits) - 1]
    points = [_point(problem, branch.axis, visit) for visit in visits]
    for first, last in pairwise(edges):
        stable = _stable(problem, visits[(first + last) // 2].values)
        for point in points[first : last + 1]:
            point["stable"] = stable
    low, high = within or (-float("inf"), float("inf"))
    turns = [{"path": path, **points[k]} for k in edges[1:-1] if low <= points[k]["value"] <= high]
    for turn in turns:
        del turn["stable"]
    head = {"path": path, "dimension": _dimension(problem, branch), "range": within and [low, high]}
    return head | {"value": branch.axis.value(0.0), "points": points, "turning_points": turns}


def _point(problem: ColumnProblem, axis: Axis, visit: Visit) -> Data:
    column, mixture = problem.column, problem.task.conditions.mixture
    found: Data = {"value": axis.value(visit.share)}
    for name in ("distillate", "bottoms"):
        flow, z, _ = (visit.values[index] for index in column.products[name,])
        found[name] = {"flow": float(flow), "composition": mixture.by_name(z)}
    return found

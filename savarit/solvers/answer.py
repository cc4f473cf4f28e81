"""A solution becomes an answer only by passing the independent check."""

from savarit.case import Case
from savarit.case.paths import lookup, split
from savarit.check.column import check_column
from savarit.check.findings import require_passed
from savarit.errors import InfeasibleError
from savarit.models.inputs import bounds
from savarit.models.results import ColumnResult
from savarit.solvers.column.phrases import shown
from savarit.solvers.column.summary import summarize
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.results import ColumnAnswer
from savarit.thermo.components import ASSUMED_MOLAR_MASS


def checked(task: Task, state: Snapshot) -> ColumnAnswer:
    """The result's data. Raises NotConvergedError if it fails the check."""
    column = summarize(state, task.conditions)
    check = check_column(task.case, task.conditions.mixture, column)
    if not check["passed"]:
        _require_ranges(task, column)
    require_passed(check)
    column["warnings"] += _assumed_masses(task) + _two_distillates(task.case, column)
    return {"title": task.case.title, "objective": None, **column, "check": check}


def _two_distillates(case: Case, data: ColumnResult) -> list[str]:
    """Warn where a reflux ratio is specified that leaves out part of the overhead product."""
    drawn = [name for name, draw in data["draws"].items() if draw["stage"] == 1 and draw["flow"]]
    asked = [path for path in ("reflux_ratio", "mass_reflux_ratio") if path in case.specs]
    if not (drawn and asked):
        return []
    return [
        f"specs.{asked[0]} is the reflux over the distillate alone, without draws.{drawn[0]}, "
        "which also leaves the condenser. Over all that leaves it, overall_reflux_ratio is "
        f"{data['overall_reflux_ratio']:.4g}. Specify that, if it is what you mean."
    ]


def _assumed_masses(task: Task) -> list[str]:
    """Warn where a mass or a cost steers the answer, and the molar masses are only assumed."""
    case, mixture = task.case, task.conditions.mixture
    if mixture.has_temperature or mixture.has_molar_mass:
        return []
    steering = [*task.objective, *(limit.path for limit in task.limits)]
    flows = [feed.mass_flow for feed in case.feeds.values()]
    flows += [draw.mass_flow for draw in case.draws.values()]
    if (
        any(path[0] in ("cost", "size") or "mass_" in "".join(path) for path in steering)
        or any(flow is not None for flow in flows)
        or any(feed.mass_composition or feed.component_mass_flow for feed in case.feeds.values())
    ):
        return [
            f"Masses, sizes and costs assume {1e3 * ASSUMED_MOLAR_MASS:g} g/mol where "
            "thermo.data gives no molar_mass, and this answer depends on them."
        ]
    return []


def _require_ranges(task: Task, data: ColumnResult) -> None:
    """Raise InfeasibleError if a sound column misses a range that it did not steer by."""
    case, steered = task.case, {limit.name for limit in task.limits if limit.side != "value"}
    ranges = (path for path, value in case.specs.items() if bounds(value)[0] < bounds(value)[1])
    if loose := [path for path in ranges if path not in steered]:
        rest = case.updated_si({f"specs.{path}": None for path in loose})
        if check_column(rest, task.conditions.mixture, data)["passed"]:
            for path in loose:
                require_in_range(case, path, lookup(data, split(path, case)))


def require_in_range(case: Case, path: str, value: float | None) -> None:
    low, high = bounds(case.specs[path])
    if value is None or low <= value <= high:
        return
    side, bound = ("at least", low) if value < low else ("at most", high)
    raise InfeasibleError(
        f"This column gives {path} = {shown(case, path, value)}, where specs asks for {side} "
        f"{shown(case, path, bound)}. Change its stages or its fixed specifications, or let "
        "`savarit design` choose them.",
        {"reason": "range missed", "reachable": {path: value}},
    )

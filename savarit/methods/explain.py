"""Why a request cannot be met, with the rigorous minimum reflux where that is the reason."""

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.methods.limits.least_reflux import least_reflux
from savarit.methods.limits.separation import is_stated, ranged_inputs
from savarit.models.structure import Specification
from savarit.solvers.column.task import Task
from savarit.solvers.design.trial import Trial
from savarit.solvers.reasons.explain import explain_by_trials

_AT_MINIMUM_REFLUX = ("reflux_ratio", "boilup_ratio", "reboiler.duty")


def explain(task: Task, trial: Trial, route: str) -> InfeasibleError:
    """Name the physical cause. ``trial`` is the layout and operation that came closest."""
    return explain_by_trials(task, trial, route, _rigorous_minimum)


def _rigorous_minimum(task: Task, limit: Specification, route: str) -> float | None:
    """The least of a reflux or duty, where it is found sooner than a tall column from cold."""
    case = task.case
    if limit.name not in _AT_MINIMUM_REFLUX or case.kinds or not is_stated(case):
        return None
    # The inputs that take the least reflux need not take the least heat.
    if limit.name != "reflux_ratio" and ranged_inputs(case):
        return None
    try:
        traffic = least_reflux(case, task.conditions.mixture, route).traffic
    except (InfeasibleError, NotConvergedError):
        return None
    return float(getattr(traffic, limit.name.replace(".", "_")))

"""Names the draw that dries a tray of a tower, and the stripper that does not boil."""

from typing import Any

import numpy as np

from savarit.errors import InfeasibleError
from savarit.solvers.column.phrases import listed, shown
from savarit.solvers.column.problem import ColumnProblem

# A flow below this share of the feed is running out, and an input this near its value has met it.
_RUNNING_OUT, _MET = 1.5e-3, 1e-3


def require_wet(problem: ColumnProblem) -> None:
    """Raise InfeasibleError if the way to the case's flows ended where a stage runs dry.

    The problem holds the last steady state on that way.
    """
    column, values, task = problem.column, problem.values, problem.task
    liquid = values[column.liquid] / task.conditions.flow
    if liquid.min() > _RUNNING_OUT:
        return
    stage = int(np.argmin(liquid)) + 1
    asked: dict[str, tuple[Any, Any]] = {
        path: (k, problem.lower[k]) for path, k in column.inputs.items() if not problem.free[k]
    }
    asked |= {s.limit.name: (s.value, task.limits[s.limit]) for s in column.specifications}
    reached = {
        path: float(values[k])
        for path, (k, wanted) in asked.items()
        if not path.startswith("specs.") and abs(values[k] - wanted) > _MET * abs(wanted)
    }
    drawn = {at.stage: p for p, at in column.outlets.items() if p[1:] and at.phase == "liquid"}
    above = max((at for at in drawn if at <= stage), default=None)
    if stage == len(liquid):
        cause = "the other products would take the whole feed"
    elif above:
        cause = (
            f"{'.'.join(drawn[above][:2])}, on stage {above}, would draw more liquid than there is"
        )
    else:
        cause = "the distillate and the pumparounds would leave too little reflux"
    nearest = listed(
        [f"{path} = {shown(task.case, path, value)}" for path, value in reached.items()]
    )
    raise InfeasibleError(
        f"Stage {stage} runs dry: {cause}. Take less, or boil more of the feed."
        + f" The nearest that the column comes is {nearest}." * bool(reached),
        {"reason": "dry stage", "stage": stage, "reachable": reached},
    )


def require_boiling(problem: ColumnProblem) -> None:
    """Raise InfeasibleError if a steady state has a stripper that gives off no vapour."""
    for path, index in problem.column.named.items():
        is_stripper = path[0] == "strippers" and path[-1] == "vapor_flow"
        if is_stripper and problem.values[index] < problem.lower[index]:
            raise InfeasibleError(
                f"strippers.{path[1]} gives off no vapour. Its draw is below its boiling point, "
                "and the duty only warms it. Give it more duty, or steam.",
                {"reason": "dry stage", "stripper": path[1]},
            )

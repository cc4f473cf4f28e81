"""What holds a design where it is, and how the others that were tried compare."""

from typing import Any

from savarit.case.column import STATE_KEYS
from savarit.case.paths import split
from savarit.models.inputs import cold_end
from savarit.models.specifications import SpecifiedColumn
from savarit.solvers.column.task import Task
from savarit.solvers.design.layouts import Space
from savarit.solvers.design.trial import Trial


def _sense(task: Task) -> int:
    return 1 if task.case.design.sense == "minimize" else -1


def active_limits(task: Task, trial: Trial) -> list[dict[str, Any]]:
    """Each with the derivative of the objective, stages held. A stage count has no derivative."""
    (column, values), marginals = trial.state, trial.marginals
    assert isinstance(column, SpecifiedColumn) and marginals is not None
    paths = {int(index): path for path, index in column.inputs.items()}
    held = [
        (spec.limit.name, spec.limit.side, spec.target)
        for spec in column.specifications
        if spec.limit.side == "value" or spec.margin in trial.active
    ]
    held += [
        (paths[index], "max" if side > 0 else "min", index)
        for index, side in trial.active.items()
        if index in paths
    ]

    def marginal(path: str, side: str, index: int) -> float:
        """The cold end of a feed's range is also the state in which the feed arrives."""
        owner, _, key = path.rpartition(".")
        moved: list[int | None] = [index]
        if key in STATE_KEYS and side == cold_end(key) and index == column.inputs.get(path):
            moved.append(column.inputs.get(f"{owner}.supply"))
        return sum(float(marginals[k]) for k in moved if k is not None)

    return [
        {
            "path": path,
            "bound": side,
            "value": float(values[index]),
            "marginal": None if task.stage_sign else _sense(task) * marginal(path, side, index),
        }
        for path, side, index in held
    ]


def described(task: Task, space: Space, trial: Trial) -> dict[str, Any]:
    (column, values), layout = trial.state, trial.layout
    found: dict[str, Any] = {
        "stages": layout.stages,
        "locations": space.named(layout),
        "status": trial.status,
    }
    found |= dict.fromkeys(("objective", "reflux_ratio", "reboiler_duty"))
    if trial.status != "solved":
        return found
    found["objective"] = _sense(task) * trial.objective
    if task.stage_sign:
        idle = column.structure.condenses_all
        found["objective"] = sum(
            weight * (layout.stages - idle * (split(path, task.case) != ("stages",)))
            for path, weight in task.case.design.weights.items()
        )
    if column.structure.has_condenser:
        found["reflux_ratio"] = float(values[column.liquid[0]] / values[column.vapor[0]])
    if column.structure.has_reboiler:
        found["reboiler_duty"] = float(values[column.duties["reboiler",][1]])
    return found


def unintended_limits(space: Space, trial: Trial) -> list[str]:
    """Warnings for a design that only Savarit's own bounds keep from running away."""
    warnings, names = [], trial.network.names
    if space.open_ended and trial.layout.stages == space.most:
        warnings.append(
            f"The design stops at {space.most} stages only because no more were tried. "
            "Give column.stages a max."
        )
    if trial.active.get(names["boilup.flow",]) == 1:
        warnings.append(
            "The design is at practically total reflux. Limit reflux_ratio, or minimise a cost."
        )
    for product in ("distillate", "bottoms"):
        if trial.active.get(names[f"{product}.flow",]) == -1:
            warnings.append(
                f"There is practically no {product}, since the specifications ask for none. "
                f"Add a recovery or a flow for the {product}."
            )
    return warnings

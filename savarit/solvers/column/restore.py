"""The state of a column's equations, from a result of that column."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from savarit.case.freedom import freedoms
from savarit.case.paths import lookup, split
from savarit.models.layout import Layout
from savarit.models.profile import Profile
from savarit.solvers.column.conditions import conditions
from savarit.solvers.column.problem import build_problem
from savarit.solvers.column.task import Task, closing_specs
from savarit.solvers.column.transfer import Snapshot, set_profile, snapshot
from savarit.solvers.numerics.newton import converge
from savarit.thermo import Mixture


def restored(task: Task, layout: Layout, result: Mapping[str, Any]) -> Snapshot | None:
    """The task's column at a result's reflux and bottoms, and its choice of each free input.

    Newton's method fills in what a result does not show. None if that fails, as it may for the
    result of a quite different case.
    """
    case, mixture = task.case, task.conditions.mixture
    free = [path for path in freedoms(case) if "." in path]
    free += [f"draws.{name}.flow" for name in case.draws]
    shown = {"column.pressure": "profile.1.pressure"}
    chosen = {path: lookup(result, split(shown.get(path, path), case)) for path in free}
    closing = {".".join(path): 0.0 for path in closing_specs(case)}
    pinned = case.model_copy(update={"specs": closing}).updated_si(chosen)
    if result.get("liquids") == 2 and mixture.liquids is None:
        mixture = mixture.with_liquids(2)
    problem = build_problem(Task(conditions(pinned, mixture), {}), layout)
    profile = _profile(result, mixture, case.column.condenses_all)
    for path, index in problem.column.further_profile.items():
        rows = (_numbers(lookup(stage, path), mixture) for stage in result["profile"])
        profile.named[path] = np.array([np.broadcast_to(row, index.shape[1:]) for row in rows])
    for each in problem.column.equipment:
        each.restore(result, problem.values)
    set_profile(problem, profile)
    reflux, bottoms = problem.column.liquid[[0, -1]]
    held = [reflux] * case.column.has_condenser + [bottoms] * case.column.has_reboiler
    problem.fix(problem.column.operating_flows if case.column.top.sets_reflux or closing else held)
    return snapshot(problem) if converge(problem) else None


def _numbers(shown: float | Mapping[str, float] | None, mixture: Mixture) -> float | list[float]:
    if isinstance(shown, Mapping):
        return [shown[name] for name in mixture.names]
    return np.nan if shown is None else shown


def _profile(result: Mapping[str, Any], mixture: Mixture, condenses_all: bool) -> Profile:
    stages, names = result["profile"], mixture.names
    liquid, vapor = (np.array([s[key] for s in stages]) for key in ("liquid_flow", "vapor_flow"))
    x, y = (np.array([[s[key][name] for name in names] for s in stages]) for key in "xy")
    vapor[0] = result["distillate"]["flow"]
    # A result shows the temperature of a subcooled reflux, and none under constant-alpha.
    temperatures = [
        mixture.flash(stage["pressure"], x[k], vapor_fraction=0.0).temperature
        if stage["temperature"] is None or (k == 0 and condenses_all)
        else stage["temperature"]
        for k, stage in enumerate(stages)
    ]
    return Profile(np.array(temperatures), liquid, vapor, x, y)

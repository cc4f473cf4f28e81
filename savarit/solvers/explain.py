"""The physical reason why a request cannot be met, and what can be reached instead."""

import math
from dataclasses import replace
from typing import Any

from savarit.errors import InfeasibleError
from savarit.models.shape import Limit
from savarit.models.specifications import SpecifiedColumn
from savarit.solvers.barriers import azeotrope_barrier, beyond_azeotrope
from savarit.solvers.designer import Designer
from savarit.solvers.estimate import Estimate
from savarit.solvers.layouts import Space, space_of
from savarit.solvers.mass_balance import require_mass_balance
from savarit.solvers.operating import Trial
from savarit.solvers.phrases import listed, shown
from savarit.solvers.task import Task
from savarit.watch import announce

# A column this tall stands for an endless one.
_TALL = 150
_WORDS = {"min": "at least ", "max": "at most ", "value": ""}
_ENERGY = (
    "reflux",
    "reflux_ratio",
    "mass_reflux_ratio",
    "boilup",
    "boilup_ratio",
    "mass_boilup_ratio",
)


def require_possible(task: Task) -> None:
    """Refuse at once what no column can do."""
    given = task.conditions
    if (task.limits or given.draws) and Estimate(task).split.misfit > 1e-3:
        require_mass_balance(task)
    if len(given.feeds) > 1 or not isinstance(task.case.column.pressure, float):
        return
    for limit, target in task.limits.items():
        if not (limit.separation and limit.path[-2].endswith("composition")):
            continue
        component, z = given.mixture.names.index(limit.path[-1]), given.feeds[0].composition
        if (z > 0).sum() != 2 or z[component] == 0:
            continue
        if limit.path[-2] == "mass_composition":
            own, (other,) = (
                given.mixture.molar_mass[component],
                [m for k, m in enumerate(given.mixture.molar_mass) if z[k] and k != component],
            )
            target = target / own / (target / own + (1 - target) / other)
        if limit.sign * (target - z[component]) > 0 and not task.case.column.pressure_drop:
            barrier = beyond_azeotrope(given.mixture, given.top_pressure, z, component, target)
            if barrier:
                raise InfeasibleError(
                    f"{_wording(task, limit)} cannot be met. {barrier[0]}",
                    {"reason": "azeotrope", **barrier[1]},
                )


def explain(task: Task, trial: Trial, route: str) -> InfeasibleError:
    """``trial`` is the layout and operation that came closest."""
    require_mass_balance(task)
    announce("The specifications cannot be met; finding out why")
    if trial.blocked and not trial.blocked.limit.separation:
        return _blocked(task, trial)
    if (
        trial.blocked
        and trial.blocked.limit.sign
        * (_value(trial, trial.blocked.limit) - task.limits[trial.blocked.limit])
        > 0
    ):
        return _blocked(task, trial)
    reached = {limit.name: _value(trial, limit) for limit in _missed(task, trial)}
    closest = listed(
        [f"{name} = {shown(task.case, name, value)}" for name, value in reached.items()]
    )
    reason, sentence, details = _cause(task, trial, route)
    nearest = (
        f" The closest that {trial.layout.stages} stages come is {closest}." if reached else ""
    )
    return InfeasibleError(sentence + nearest, {"reason": reason, "reachable": reached, **details})


def _wording(task: Task, limit: Limit) -> str:
    return f"{limit.name} = {_WORDS[limit.side]}{shown(task.case, limit.name, task.limits[limit])}"


def _column(trial: Trial) -> SpecifiedColumn:
    assert isinstance(trial.state.column, SpecifiedColumn)
    return trial.state.column


def _value(trial: Trial, limit: Limit) -> float:
    return float(trial.state.values[_column(trial).held[limit.path]])


def _missed(task: Task, trial: Trial) -> list[Limit]:
    return [
        limit
        for limit, target in task.limits.items()
        if limit.separation
        and limit.sign * (_value(trial, limit) - target) < -1e-9 * min(target, abs(1 - target))
    ]


def _holding(task: Task, trial: Trial) -> list[Limit]:
    """The limits that a better result would have to give up."""
    assert trial.marginals is not None
    specs = _column(trial).specifications
    return [
        spec.limit
        for spec in specs
        if spec is not trial.blocked and abs(trial.marginals[spec.margin]) > 1e-6
    ]


def _blocked(task: Task, trial: Trial) -> InfeasibleError:
    assert trial.blocked is not None
    limit, value = trial.blocked.limit, _value(trial, trial.blocked.limit)
    others = [_wording(task, other) for other in _holding(task, trial)]
    causes = {
        ("reflux.flow", -1): "there the reflux falls to zero",
        ("boilup.flow", -1): "there the boil-up falls to zero, as the feed brings all the vapour",
        ("boilup.flow", 1): "that is at total reflux",
        ("distillate.flow", -1): "there no distillate is left",
        ("bottoms.flow", -1): "there no bottoms is left",
    }
    found = [
        causes.get(
            bound,
            "there a stage runs dry"
            if bound[0].startswith("variable")
            else f"there {bound[0]} is at its limit",
        )
        for bound in trial.active.items()
        if not bound[0].startswith("margin")
    ]
    together = f" together with {listed(others)}" if others else ""
    return InfeasibleError(
        f"{_wording(task, limit)} cannot be met{together}. The nearest that the column comes is "
        f"{shown(task.case, limit.name, value)}{': ' + found[0] if found else ''}.",
        {"reason": "operating limit", "reachable": {limit.name: value}},
    )


def _any_height(task: Task, fewest: int, most: int) -> Space:
    """The case's space with its limits on stages and locations lifted."""
    space, first = space_of(task.conditions), 1 + (task.case.column.condenser != "none")
    places = tuple(
        replace(place, first=1 if k in space.wet_top else first, last=math.inf)
        for k, place in enumerate(space.places)
    )
    return replace(space, fewest=fewest, most=most, places=places)


def _best(task: Task, space: Space, route: str) -> Trial:
    designer = Designer(task, route, space=space)
    designer.start()
    return designer.search()


def _cause(task: Task, trial: Trial, route: str) -> tuple[str, str, dict[str, Any]]:
    stages, tall = trial.layout.stages, max(_TALL, trial.layout.stages)
    missed = (
        listed([_wording(task, limit) for limit in _missed(task, trial)]) or "the specifications"
    )
    energy = [
        limit
        for limit in _holding(task, trial)
        if limit.path[0] in _ENERGY or limit.path[-1] == "duty"
    ]
    limited = (
        f"with {listed([_wording(task, limit) for limit in energy])}" if energy else "at any reflux"
    )
    if task.case.column.condenser == task.case.column.reboiler == "none":
        limited = "with these feeds"
    if barrier := _barrier(task, trial):
        return "azeotrope", f"{missed} cannot be met. {barrier[0]}", barrier[1]

    shortest = _best(
        replace(task, objective={}, stage_sign=1), _any_height(task, stages, tall), route
    )
    if shortest.status == "solved":
        needed = shortest.layout.stages
        if needed == stages:
            places = listed(
                [
                    f"{k}.stage = {v}"
                    for k, v in space_of(task.conditions).named(shortest.layout).items()
                ]
            )
            return (
                "location",
                f"{missed} cannot be met {limited} at the locations allowed, but can with {places}.",
                {},
            )
        sentence = (
            f"Too few stages: {stages} cannot give {missed} {limited}. It takes {needed} stages."
        )
        return "too few stages", sentence, {"stages_needed": needed}
    if shortest.status == "infeasible" and (barrier := _barrier(task, shortest)):
        return "azeotrope", f"{missed} cannot be met. {barrier[0]}", barrier[1]
    if energy and (least := _least(task, energy, tall, route)) is not None:
        sentence = (
            f"The reflux is below the minimum: {_wording(task, energy[0])} cannot give {missed} with any "
            f"number of stages. Even {tall} stages need {energy[0].name} = {shown(task.case, energy[0].name, least)}."
        )
        return "minimum reflux", sentence, {"needed": {energy[0].name: least}}
    others = [_wording(task, limit) for limit in _holding(task, trial) if not limit.separation]
    held = f" with {listed(others)}" if others else f" {limited}"
    if shortest.status == "failed":
        return "too few stages", f"{stages} stages cannot give {missed}{held}.", {}
    sentence = (
        f"{missed} cannot be met{held}, nor with as many as {tall} stages: the volatilities and the "
        "mass balance do not allow this split."
    )
    return "no such split", sentence, {}


def _least(task: Task, energy: list[Limit], stages: int, route: str) -> float | None:
    """The least reflux, or duty, with which a tall column meets the other specifications."""
    limits = {limit: target for limit, target in task.limits.items() if limit not in energy}
    path = energy[0].path
    eased = replace(
        task, limits=limits, objective={path: -1.0 if path[0] == "condenser" else 1.0}, stage_sign=0
    )
    best = _best(eased, _any_height(task, stages, stages), route)
    return _value(best, energy[0]) if best.status == "solved" else None


def _barrier(task: Task, trial: Trial) -> tuple[str, dict[str, Any]] | None:
    given, (column, values) = task.conditions, trial.state
    if len(given.feeds) > 1:
        # A second feed may be an entrainer, which is there to get round the azeotrope.
        return None
    for limit in _missed(task, trial):
        if limit.path[-2].endswith("composition"):
            product = values[column.products[limit.path[:-2]].composition]
            wanted = task.limits[limit] if limit.path[-2] == "composition" else None
            component, pressure = (
                given.mixture.names.index(limit.path[-1]),
                float(values[column.top_pressure]),
            )
            barrier = azeotrope_barrier(
                given.mixture, pressure, given.feeds[0].composition, product, component, wanted
            )
            if barrier:
                return barrier
    return None

"""The physical reason why a request cannot be met, and what can be reached instead."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from savarit.errors import InfeasibleError
from savarit.models.specifications import SpecifiedColumn
from savarit.models.structure import Specification
from savarit.solvers.column.phrases import listed, shown, wording
from savarit.solvers.column.task import Task
from savarit.solvers.design.column import ColumnDesigner
from savarit.solvers.design.layouts import space_of
from savarit.solvers.design.trial import Trial
from savarit.solvers.reasons.barriers import azeotrope_barrier
from savarit.solvers.reasons.mass_balance import require_mass_balance
from savarit.watch import announce

# A column this tall stands for an endless one.
_TALL = 150
_AT_BOUND = {
    ("reflux.flow", -1): "there no reflux is left",
    ("boilup.flow", -1): "there no vapour leaves the reboiler, as the feed brings all of it",
    ("boilup.flow", 1): "that is at total reflux",
    ("distillate.flow", -1): "there no distillate is left",
    ("bottoms.flow", -1): "there no bottoms is left",
}


# The least that endless stages need of a limited reflux or duty, or None if it is not known.
Minimum = Callable[[Task, Specification, str], float | None]


class Cause(NamedTuple):
    reason: str
    sentence: str
    details: dict[str, Any]


def explain_by_trials(
    task: Task, trial: Trial, route: str, minimum: Minimum = lambda *_: None
) -> InfeasibleError:
    """Name the physical cause, by trying taller columns. ``trial`` is the one that came closest."""
    require_mass_balance(task)
    announce("The specifications cannot be met; finding out why")
    missed = _missed(task, trial)
    if trial.blocked and trial.blocked.limit not in missed:
        return _blocked(task, trial, trial.blocked.limit)
    reached = {limit.name: _value(trial, limit) for limit in missed}
    closest = listed([f"{name} = {shown(task.case, name, v)}" for name, v in reached.items()])
    reason, sentence, details = _barrier(task, trial) or _cause(task, trial, route, minimum)
    if reached:
        stages = trial.layout.stages
        column = "1 stage comes" if stages == 1 else f"{stages} stages come"
        sentence += f" The closest that {column} is {closest}."
    return InfeasibleError(sentence, {"reason": reason, "reachable": reached, **details})


def _column(trial: Trial) -> SpecifiedColumn:
    assert isinstance(trial.state.column, SpecifiedColumn)
    return trial.state.column


def _value(trial: Trial, limit: Specification) -> float:
    return float(trial.state.values[_column(trial).held[limit.path]])


def _missed(task: Task, trial: Trial) -> list[Specification]:
    return [
        limit
        for limit, target in task.limits.items()
        if limit.separation
        and limit.sign * (_value(trial, limit) - target) < -1e-9 * min(target, abs(1 - target))
    ]


def _holding(trial: Trial) -> list[Specification]:
    """The limits that a better result would have to give up."""
    assert trial.marginals is not None
    specs = [spec for spec in _column(trial).specifications if spec is not trial.blocked]
    return [spec.limit for spec in specs if abs(trial.marginals[spec.margin]) > 1e-6]


def _at_bound(trial: Trial, index: int, side: int) -> str:
    column = _column(trial)
    names = {number: name for (name,), number in trial.network.names.items()}
    if name := names.get(index):
        return _AT_BOUND.get((str(name), side), f"there {name} is at its limit")
    for phase, flows in (("liquid", column.liquid.tolist()), ("vapour", column.vapor.tolist())):
        if index in flows:
            return f"there no {phase} leaves stage {flows.index(index) + 1}, which runs dry"
    return "there the column is at the edge of what the property model covers"


def _blocked(task: Task, trial: Trial, limit: Specification) -> InfeasibleError:
    value, others = _value(trial, limit), _holding(trial)
    bounds = list(trial.bounds_reached.items())
    together = f" together with {wording(task, others)}" if others else ""
    why = f": {_at_bound(trial, *bounds[0])}" if bounds else ""
    return InfeasibleError(
        f"{wording(task, [limit])} cannot be met{together}. The nearest that the column comes is "
        f"{shown(task.case, limit.name, value)}{why}.",
        {"reason": "operating limit", "reachable": {limit.name: value}},
    )


def _best(task: Task, fewest: int, most: int, route: str) -> Trial:
    """The best design with the case's limits on stages and locations lifted."""
    space, first = space_of(task.conditions), 1 + task.case.column.has_condenser
    places = tuple(
        replace(place, first=1 if k in space.wet_top else first, last=math.inf)
        for k, place in enumerate(space.places)
    )
    designer = ColumnDesigner(
        task, route, own=replace(space, fewest=fewest, most=most, places=places)
    )
    designer.start()
    best = designer.search_or_confirm()
    return designer.confirm_fewest() if task.stage_sign else best


def _is_energy(limit: Specification) -> bool:
    return "reflux" in limit.path[0] or "boilup" in limit.path[0] or limit.path[-1] == "duty"


def _cause(task: Task, trial: Trial, route: str, minimum: Minimum) -> Cause:
    stages, tall = trial.layout.stages, max(_TALL, trial.layout.stages)
    missed = wording(task, _missed(task, trial))
    others = [limit for limit in _holding(trial) if not limit.separation]
    if task.case.has_reactions:
        from savarit.solvers.reasons.reactive import reactive_cause

        return Cause(*reactive_cause(task, trial, route, missed, others), {})
    held = "at any reflux" if task.case.column.end_units else "with these feeds"
    held = f"with {wording(task, others)}" if others else held
    energy = list(filter(_is_energy, others))
    least = minimum(task, energy[0], route) if energy else None
    if least is not None and (cause := _below(task, energy[0], least, "endless", missed)):
        return cause

    shortest = _best(replace(task, objective={}, stage_sign=1), stages, tall, route)
    needed = shortest.layout.stages
    if shortest.status == "solved" and needed == stages:
        places = zip(task.case.locations, shortest.layout.locations, strict=True)
        moved = listed([f"{location.name} = {stage}" for location, stage in places])
        sentence = f"{missed} cannot be met {held} at the locations allowed, but can with {moved}."
        return Cause("location", sentence, {})
    if shortest.status == "solved":
        sentence = f"Too few stages: {stages} cannot give {missed} {held}."
        return Cause(
            "too few stages", f"{sentence} It takes {needed} stages.", {"stages_needed": needed}
        )
    # A tall column at its least reflux is slow to solve, so it comes after the cures that are not.
    if least is None and (cause := _too_little_reflux(task, energy, missed, tall, route)):
        return cause
    if shortest.status == "failed":
        return Cause("too few stages", f"{stages} stages cannot give {missed} {held}.", {})
    if any(limit.path[0] == "internals" and limit.path[-1] != "height" for limit in others):
        sentence = f"{missed} cannot be met {held}, not even with {tall} stages."
        return Cause("operating limit", f"{sentence} Change the internals or the feed's flow.", {})
    sentence = (
        f"{missed} cannot be met {held}, not even with {tall} stages: the volatilities and the "
        "mass balance do not allow this split."
    )
    if any(limit.path[-1] == "temperature" for limit in others):
        sentence += " A product's purity and the pressure fix its temperature: change the pressure."
    return _barrier(task, shortest) or Cause("no such split", sentence, {})


def _sign(limit: Specification) -> float:
    return -1.0 if limit.path[0] == "condenser" else 1.0


def _too_little_reflux(
    task: Task, energy: list[Specification], missed: str, stages: int, route: str
) -> Cause | None:
    """The cause, if a tall column needs more reflux or duty than is allowed to meet the rest."""
    if not energy:
        return None
    limit = energy[0]
    limits = {other: target for other, target in task.limits.items() if other not in energy}
    eased = replace(task, limits=limits, objective={limit.path: _sign(limit)}, stage_sign=0)
    best = _best(eased, stages, stages, route)
    if best.status != "solved":
        return None
    return _below(task, limit, _value(best, limit), str(stages), missed)


def _below(
    task: Task, limit: Specification, least: float, height: str, missed: str
) -> Cause | None:
    if _sign(limit) * least <= _sign(limit) * task.limits[limit]:
        return None
    sentence = (
        f"The reflux is below the minimum: {wording(task, [limit])} cannot give {missed}. "
        f"Even {height} stages need {limit.name} = {shown(task.case, limit.name, least)}."
    )
    return Cause("minimum reflux", sentence, {"needed": {limit.name: least}})


def _barrier(task: Task, trial: Trial) -> Cause | None:
    """Either product may be the one at the azeotrope, whichever specification is missed."""
    given, (column, values) = task.conditions, trial.state
    # An entrainer, a reaction or a decanter may be there to get round the azeotrope.
    if len(given.feeds) > 1 or task.case.may_pass_azeotropes or not given.mixture.has_temperature:
        return None
    missed, pressure = _missed(task, trial), float(values[column.top_pressure])
    for limit in missed:
        component = given.mixture.names.index(limit.path[-1])
        for path in sorted(column.products, key=lambda path: path != limit.path[:-2]):
            is_purity = limit.path[:-1] == (*path, "composition")
            barrier = azeotrope_barrier(
                given.mixture,
                pressure,
                given.feeds[0].composition,
                values[column.products[path].composition],
                component,
                task.limits[limit] if is_purity else None,
            )
            if barrier:
                return Cause(
                    "azeotrope", f"{wording(task, missed)} cannot be met. {barrier[0]}", barrier[1]
                )
    return None

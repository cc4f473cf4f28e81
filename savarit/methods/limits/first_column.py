"""Some column that makes the separation, for the taller ones to start from."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from savarit.case import Case, Range
from savarit.case.limits import MAX_STAGES
from savarit.errors import InfeasibleError
from savarit.methods.limits.columns import Columns, tray_counts
from savarit.models.inputs import bounds
from savarit.models.layout import Layout
from savarit.solvers.column.task import Task
from savarit.solvers.design.column import ColumnDesigner
from savarit.solvers.design.layouts import DEFAULT_MOST_STAGES, Space, space_of
from savarit.solvers.design.trial import Trial
from savarit.solvers.reasons.barriers import azeotrope_barrier
from savarit.solvers.reasons.explain import explain_by_trials
from savarit.solvers.starts.estimate import Estimate
from savarit.solvers.starts.overflow import Operation

Order = tuple[int, ...]

# Twice the stages must take this share off the infeasibility, or more stages are not the cure.
_PROGRESS = 0.02
# A column 32 times the likeliest height that still falls short is not short of stages.
_MOST_DOUBLINGS = 5
# Multiples of the likeliest height, each with the feed's depth.
_TRIES = ((1, 0.5), (2.5, 0.5), (0.5, 0.5), (2, 0.25), (2, 0.75))


def first_column(columns: Columns, order: Order | None, last_hope: bool) -> Trial:
    """Solve some column that makes the separation.

    As the ``last_hope`` it searches harder, and raises InfeasibleError if it finds no way.
    """
    task = columns.task
    estimate = Estimate(task)
    stages = min(math.ceil(2 * estimate.split.sharpness) + 6, MAX_STAGES)
    designer = _designer(task, estimate, stages, columns.route)
    if len(designer.own.places) == 1:
        trial = _with_one_feed(columns, designer.own, estimate, stages, last_hope)
        if trial.status == "solved" or not last_hope:
            return trial
        if trial.status == "infeasible":
            _refuse(task, trial, columns.route)
    if order is None:
        designer.start()
    else:
        designer.start_in_order(stages, order)
    trial = designer.ranked()[0]
    if last_hope and trial.status != "solved":
        trial = designer.search_or_confirm()
        if trial.status == "infeasible":
            _refuse(task, trial, columns.route)
    return columns.adopt(trial.state, trial.start) if trial.status == "solved" else trial


def _with_one_feed(
    columns: Columns, space: Space, estimate: Estimate, stages: int, last_hope: bool
) -> Trial:
    """Newton's method at several heights and feed stages, and as the last hope IPOPT."""

    def layout(times: float, depth: float) -> Layout:
        count = round(times * stages)
        return space.nearest(Layout(count, (round(depth * count) + 1,)))

    usual = estimate.operation
    tries = [(layout(times, depth), usual) for times, depth in _TRIES]
    # A specification may turn on volatilities that are in another order than at the feed.
    given, tall = columns.task.conditions, layout(max(2.5, 50 / stages), 0.5)
    cuts = estimate.overflow.sharp_cuts()
    cuts = np.unique(cuts[(cuts > 1e-3 * given.flow) & (cuts < 0.999 * given.flow)])
    nearest = sorted(cuts.tolist(), key=lambda cut: abs(cut - usual.distillate))[:4]
    if usual.reflux:
        # Right on a cut, the place of the composition front is all but undetermined.
        tries[2:2] = [(tall, Operation(0.97 * cut, 3 * given.flow, ())) for cut in nearest]
    for start in tries:
        trial = columns.from_cold(*start, cheaply=True)
        if trial.status == "solved":
            return trial
    if not last_hope:
        return trial
    return until_feasible(columns, columns.from_cold(layout(1, 0.5), estimate.operation, False))


def until_feasible(columns: Columns, trial: Trial) -> Trial:
    """Double a column that falls short, for as long as that brings it nearer."""
    for _ in range(_MOST_DOUBLINGS):
        if trial.status != "infeasible" or trial.blocked or trial.layout.stages > MAX_STAGES:
            break
        longer = columns.resized(trial, [2 * count for count in tray_counts(trial)])
        if (
            longer.status == "failed"
            or longer.infeasibility > (1 - _PROGRESS) * trial.infeasibility
        ):
            break
        trial = longer
    return trial


def _designer(task: Task, estimate: Estimate, stages: int, route: str) -> ColumnDesigner:
    """A designer of well-proportioned columns, in which more stages must save as much vapour."""
    vapor = (estimate.operation.reflux + estimate.operation.distillate) / task.conditions.flow
    objective = {path: weight / vapor for path, weight in task.objective.items()}
    most = min(max(DEFAULT_MOST_STAGES, 3 * stages), MAX_STAGES)
    case = task.case.updated_si({"column.stages": Range(max=most)})
    return ColumnDesigner(
        replace(task, objective=objective | {("stages",): 0.7 / stages}),
        route,
        own=space_of(replace(task.conditions, case=case)),
    )


def _refuse(task: Task, closest: Trial, route: str) -> None:
    """Raise the reason for an infeasibility, unless another layout can mend it."""
    error = _at_barrier(task, closest) or explain_by_trials(task, closest, route)
    if error.details["reason"] not in ("too few stages", "location"):
        raise error


def _at_barrier(task: Task, closest: Trial) -> InfeasibleError | None:
    """The refusal, if recoveries ask for a product past an azeotrope without naming a purity."""
    given, (column, values) = task.conditions, closest.state
    if len(given.feeds) > 1 or np.count_nonzero(given.component_flow) != 2 or closest.blocked:
        return None
    feed, pressure = given.feeds[0].composition, float(values[column.top_pressure])
    for stream in column.products.values():
        product = values[stream.composition]
        enriched = int((product - feed).argmax())
        if barrier := azeotrope_barrier(given.mixture, pressure, feed, product, enriched):
            return InfeasibleError(
                f"No reflux and no number of stages can make this separation. {barrier[0]}",
                {"reason": "azeotrope", **barrier[1]},
            )
    return None


def order_of(case: Case) -> Order | None:
    """Several side streams from the top down, if the case places them all."""
    places = [bounds(each.wanted) for each in case.locations if each.wanted is not None]
    if len(places) < max(len(case.locations), 2):
        return None
    order = sorted(range(len(places)), key=places.__getitem__)
    apart = all(places[upper][1] <= places[lower][0] for upper, lower in pairwise(order))
    return tuple(order) if apart else None

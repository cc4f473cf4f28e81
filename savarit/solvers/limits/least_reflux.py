"""The minimum reflux of a case: from cold, or from a column that is already solved."""

import math
from dataclasses import replace
from itertools import pairwise

from savarit.case import Case, Range
from savarit.case.limits import MAX_STAGES
from savarit.errors import NotConvergedError
from savarit.models.inputs import bounds
from savarit.solvers.designer import Designer
from savarit.solvers.estimate import Estimate
from savarit.solvers.explain import explain, require_possible
from savarit.solvers.layouts import DEFAULT_MOST_STAGES, space_of
from savarit.solvers.limits.columns import Columns, tray_counts
from savarit.solvers.limits.growth import Growth, Limit
from savarit.solvers.limits.separation import Data, bare_case, least_reflux_tasks
from savarit.solvers.operating import Trial
from savarit.solvers.task import Task
from savarit.solvers.transfer import Snapshot
from savarit.thermo import Mixture

FINE = 1e-5
ROUGH = 1e-3


def least_reflux(case: Case, mixture: Mixture, route: str, tolerance: float = FINE) -> Limit:
    """Ranged inputs take the values that need the least reflux."""
    tasks = least_reflux_tasks(bare_case(case), mixture)
    require_possible(tasks[0])
    found = None
    for task in tasks:
        first = _first_design(task, _order(case), route, thorough=task is tasks[-1])
        if first.status == "solved":
            found = _limit_from(task, first.state, first.start, route, tolerance) or found
        if found and found.converged:
            break
    if found is None and first.status == "infeasible":
        raise explain(task, first, route)
    return _accepted(found)


def least_reflux_near(
    task: Task, state: Snapshot, solved: Data, route: str, tolerance: float = ROUGH
) -> Limit:
    """For the inputs of a solved column, whose ``state`` is the start."""
    found = None
    for bare in least_reflux_tasks(bare_case(task.case, solved), task.conditions.mixture):
        found = _limit_from(bare, state, "the design", route, tolerance) or found
        if found and found.converged:
            break
    return _accepted(found)


def _accepted(found: Limit | None) -> Limit:
    if found is None:
        raise NotConvergedError("No first column was solved from which taller ones could start.")
    if not found.usable:
        ratio = found.approach[-1][1].reflux_ratio
        raise NotConvergedError(
            f"The reflux had not settled at {found.tallest.layout.stages} stages, and no taller "
            f"column was solved. The minimum reflux is below {ratio:.5g}.",
            {"upper_bound": ratio},
        )
    return found


def _limit_from(
    task: Task, source: Snapshot, start: str, route: str, tolerance: float
) -> Limit | None:
    columns = Columns(task, route)
    first = columns.adopt(source, start)
    if first.status == "infeasible" and not first.blocked:
        first = _with_more_trays(columns, first)
    if first.status != "solved":
        return None
    mixture = task.conditions.mixture
    # More trays always help a binary, or a mixture of constant volatility, with one feed.
    simple = mixture.count == 2 or mixture.model == "constant-alpha"
    probe = tolerance < ROUGH and not (simple and len(first.layout.locations) == 1)
    return Growth(columns, first, tolerance).run(probe)


def _with_more_trays(columns: Columns, short: Trial) -> Trial:
    """A column may fall just short once its pressure drop and efficiency are set aside."""
    return columns.resized(short, [2 * count for count in tray_counts(short)])


def _first_design(task: Task, order: tuple[int, ...] | None, route: str, thorough: bool) -> Trial:
    """A well-proportioned column: each tenth more of stages must save a tenth of the vapour."""
    estimate = Estimate(task)
    stages = 2 * estimate.split.sharpness + 4
    vapor = (estimate.operation.reflux + estimate.operation.distillate) / task.conditions.flow
    objective = {path: weight / vapor for path, weight in task.objective.items()}
    most = min(max(DEFAULT_MOST_STAGES, math.ceil(2 * stages)), MAX_STAGES)
    case = task.case.updated_si({"column.stages": Range(max=most)})
    designer = Designer(
        replace(task, objective=objective | {("stages",): 0.7 / stages}),
        route,
        space=space_of(replace(task.conditions, case=case)),
    )
    if order is None:
        designer.start()
    else:
        designer.start_in_order(math.ceil(stages), order)
    if thorough and designer.ranked()[0].status != "solved":
        designer.search()
    return designer.ranked()[0]


def _order(case: Case) -> tuple[int, ...] | None:
    """Several side streams from the top down, if the case places them all."""
    streams = (*case.feeds.values(), *case.draws.values(), *case.exchangers.values())
    places = [bounds(stream.stage) for stream in streams if stream.stage is not None]
    if len(places) < max(len(streams), 2):
        return None
    order = sorted(range(len(places)), key=places.__getitem__)
    apart = all(places[upper][1] <= places[lower][0] for upper, lower in pairwise(order))
    return tuple(order) if apart else None

"""The layout and the state at which the design of a tower starts."""

import math

from savarit.models.layout import Layout
from savarit.solvers.column.conditions import Conditions
from savarit.solvers.column.problem import ColumnProblem, build_problem
from savarit.solvers.column.task import Task
from savarit.solvers.design.layouts import Space
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.starts.towers.start import TowerStart

# The stages of a tower with no side product, for each one more, and below its flash zone.
_BARE, _A_PRODUCT, _STRIPPING = 12, 5, 3


def started_tower(
    task: Task, space: Space, layout: Layout | None, effort: Effort | None = None
) -> ColumnProblem:
    """The problem at a steady state, if one is found. With no layout it has a usual one."""
    problem = build_problem(task, layout or usual_layout(task.conditions, space), effort)
    start = TowerStart(problem)
    if problem.freedom or not start.meet_specifications():
        start.meet_inputs()
    return problem


def usual_layout(given: Conditions, space: Space) -> Layout:
    """Each location in the middle of its range. One with none is spaced in the case's order."""
    case = given.case
    paths = [location.path for location in case.locations]
    products = [p for p in paths if p[0] in ("draws", "strippers") and p[-1] != "to_stage"]
    stages = _BARE + _A_PRODUCT * len(products) + _BARE * case.column.has_reboiler
    if not space.open_ended:
        stages = math.ceil((space.fewest + min(space.most, 2 * max(stages, space.fewest))) / 2)
    stages = min(max(stages, space.fewest, *(place.first for place in space.places)), space.most)
    feed = stages // 2 if case.column.has_reboiler else max(stages - _STRIPPING, 1)
    vapors = {each.name for each in given.feeds if each.state.vapor_fraction == 1}
    found: dict[tuple[str, ...], float] = {}
    for path, place in zip(paths, space.places, strict=True):
        alike = products if path in products else [p for p in paths if p[::2] == path[::2]]
        if math.isfinite(place.last):
            found[path] = (place.first + min(place.last, stages)) // 2
        elif path[0] == "feeds":
            found[path] = stages if path[1] in vapors and not case.column.has_reboiler else feed
        elif path[-1] == "to_stage":
            found[path] = found[*path[:-1], "from_stage"] - 1 - (path[0] == "pumparounds")
        else:
            found[path] = 2 + (feed - 2) * (alike.index(path) + 1) / (len(alike) + 0.5)
    return space.nearest(Layout(stages, tuple(max(round(stage), 1) for stage in found.values())))

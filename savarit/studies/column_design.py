"""The whole search for one column, and what a result says of it."""

from typing import Self

from savarit.errors import NotConvergedError, SavaritError
from savarit.methods.explain import explain
from savarit.models.layout import Layouts
from savarit.solvers.answer import checked
from savarit.solvers.column.liquids import (
    marked,
    may_take_two,
    starting_from,
    with_liquids,
    would_split,
)
from savarit.solvers.column.task import Task
from savarit.solvers.design.column import ColumnDesigner
from savarit.solvers.design.designer import Design
from savarit.solvers.design.gap import ALL_TRIED, ONE_COUNT, LeastHeat, Room, close_gap
from savarit.solvers.design.optimality import (
    active_limits,
    described,
    marginal_sign,
    next_best,
    objective_of,
    unintended_limits,
)
from savarit.solvers.design.other_optima import SEARCHES
from savarit.solvers.design.outcome import best_design
from savarit.solvers.design.trial import Point, Trial
from savarit.solvers.reasons.refusals import (
    require_layers,
    require_mixture,
    require_possible,
)
from savarit.solvers.results import ColumnAnswer, Gap
from savarit.solvers.states.warnings import several_states
from savarit.studies.key_pair import estimated_key_warnings
from savarit.watch import announce


class _Designer(ColumnDesigner):
    """With ``least_heat``, stage counts are searched until a bound leaves little to gain."""

    def __init__(self, task: Task, route: str, level: str, least_heat: LeastHeat | None) -> None:
        super().__init__(task, route, level)
        self.least_heat = least_heat
        self.room: dict[Layouts, Room | None] = {}

    def blank(self) -> Self:
        twin = super().blank()
        twin.least_heat = None
        return twin

    def search_other_optima(self) -> None:
        for search in SEARCHES:
            if (best := self.ranked()[0]).status == "solved":
                search(self, best)

    def search_other_counts(self) -> None:
        best = self.ranked()[0]
        if self.least_heat and best.status == "solved" and self.own.fewest < self.own.most:
            announce("Bounding the objective at other stage counts")
            room = close_gap(self, self.task, self.least_heat)
            self.room = {self.ranked()[0].layouts: room}

    def with_two_liquids(self, found: Design | None) -> tuple[Self, Point | None] | None:
        """The designs that are shown beside the best must not split either."""
        mixture, best = self.task.conditions.mixture, self.ranked()[0]
        shown = (best, *next_best(self, best)) if may_take_two(self.task) else ()
        if not any(would_split(trial.state, mixture) for trial in shown):
            return None
        second = type(self)(with_liquids(self.task, 2), self.route, self.level, self.least_heat)
        return second, found.trial if found else None

    def keep_one_liquid(self, found: Design, reason: str) -> None:
        marked(found.data, reason)

    def checked(self, trial: Trial) -> ColumnAnswer:
        return checked(self.task, trial.state)

    def failure(self) -> SavaritError:
        if (closest := self.ranked()[0]).status != "failed":
            require_layers(self.task, closest.state)
        if self.is_surely_infeasible:
            return explain(self.task, closest, self.route)
        return self.not_converged("design")


def search_column(
    task: Task,
    solver: str,
    exhaustive: bool,
    start: str,
    warm: Trial | None = None,
    least_heat: LeastHeat | None = None,
) -> tuple[ColumnAnswer, Trial]:
    """The checked data of the best design, and its trial."""
    if any(entry.free_counts for entry in task.case.kinds):
        from savarit.solvers.design.counts import with_best_counts

        return with_best_counts(
            task,
            solver,
            lambda own, near: search_column(own, solver, exhaustive, start, near),
            warm,
        )
    require_mixture(task)
    require_possible(task)

    def run(task: Task, warm: Trial | None) -> tuple[_Designer, Design[ColumnAnswer]]:
        designer = _Designer(task, solver, start, least_heat)
        every = exhaustive or designer.own.is_single
        return best_design(designer, _Designer.checked, _Designer.failure, every, warm)

    task = starting_from(task, warm.state if warm else None)
    try:
        designer, found = run(task, warm)
    except NotConvergedError as error:
        if task.conditions.mixture.liquids != 2 or task.case.needs_two_liquids:
            raise
        try:
            designer, found = run(with_liquids(task, 1), None)
        except SavaritError:
            raise error from None
        marked(found.data, error.message)
    if designer.task.conditions.mixture.has_interactions and found.optimality != "interrupted":
        found.data["warnings"] += several_states(designer.task, found.trial.state)
    return _with_search(found.claimed(), designer, found.trial), found.trial


def _with_search(data: ColumnAnswer, designer: _Designer, best: Trial) -> ColumnAnswer:
    task, space, relaxation = designer.task, designer.own, designer.relaxation
    data["warnings"] += unintended_limits(space, best) + estimated_key_warnings(data)
    relaxed = relaxation and {
        "stages": relaxation.stages,
        "locations": {
            place.name: stage
            for place, stage in zip(space.places, relaxation.locations, strict=True)
        },
    }
    return {
        "study": "design",
        **data,
        "objective": objective_of(task.case, data),
        "gap": _gap(data, designer, best),
        "active_limits": active_limits(best, marginal_sign(task)),
        "alternatives": [described(task, space, trial) for trial in next_best(designer, best)],
        "solver": {
            "start": best.start,
            "route": designer.effort.route,
            "iterations": designer.effort.iterations,
            "ipopt_iterations": designer.effort.ipopt,
            "relaxed": relaxed,
            "designs_tried": [described(task, space, trial) for trial in designer.trials.values()],
        },
    }


def _gap(data: ColumnAnswer, designer: _Designer, best: Trial) -> Gap | None:
    """The gap, with its bound in the terms of the case's own objective."""
    case = designer.task.case
    if data["optimality"] == "interrupted" or any(entry.free_counts for entry in case.kinds):
        return None
    room = (
        ONE_COUNT if designer.own.fewest == designer.own.most else designer.room.get(best.layouts)
    )
    room = ALL_TRIED if data["optimality"] == "best of all" else room
    return room.gap(objective_of(case, data), case.design.sign) if room else None

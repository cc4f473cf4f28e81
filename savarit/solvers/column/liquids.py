"""When a column's equations must allow for two liquids.

They cost several times as much as those for one. So a column is solved with one liquid, and again
with two only if a liquid of that answer is unstable.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from savarit.models.column import Column
from savarit.models.stages.flash import Flash
from savarit.solvers.column.conditions import conditions
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.results import ColumnAnswer
from savarit.thermo import Mixture
from savarit.thermo.liquids.stability import Mask

ONE_LIQUID = "This is a one-liquid answer: none with two was found."


def may_take_two(task: Task) -> bool:
    """Whether the task has one liquid only for as long as that is stable."""
    mixture = task.conditions.mixture
    return mixture.liquids is None and mixture.can_split and task.case.allows_two_liquids


def may_keep_one(task: Task, state: Snapshot) -> bool:
    """Whether an answer with one liquid, marked as that, may stand in for this one with two."""
    return state.column.structure.mixture.liquids == 2 and not task.case.needs_two_liquids


def marked(data: ColumnAnswer, reason: str) -> ColumnAnswer:
    """A result with one liquid that stands in for one with two, which failed for this reason."""
    if data["one_liquid_assumed"]:
        data["warnings"].append(f"{ONE_LIQUID} {reason}")
    return data


def one_unless_asked(task: Task) -> Task:
    """The task for a method that does not test its liquids as it goes."""
    return with_liquids(task, task.case.thermo.liquids or 1)


def with_liquids(task: Task, count: int) -> Task:
    """The task with equations for so many liquids. For one, its feeds are flashed as one too."""
    given = task.conditions
    if given.mixture.liquids == count:
        return task
    mixture = given.mixture.with_liquids(count)
    moved = replace(given, mixture=mixture) if count == 2 else conditions(given.case, mixture)
    return replace(task, conditions=moved)


def starting_from(task: Task, warm: Snapshot | None) -> Task:
    """The task with two liquids at once, if it may have them and its warm start does."""
    has_two = warm is not None and warm.column.structure.mixture.liquids == 2
    return with_liquids(task, 2) if has_two and may_take_two(task) else task


def suited_to(task: Task, state: Snapshot) -> Task:
    """The task with as many liquids as the equations of this state have."""
    count = state.column.structure.mixture.liquids
    return with_liquids(task, count) if count and task.conditions.mixture.liquids is None else task


class Unstable(NamedTuple):
    """Where equations for one liquid have a liquid that would split."""

    feeds: list[str]
    stages: Mask

    @property
    def anywhere(self) -> bool:
        return bool(self.feeds or self.stages.any())


def unstable_liquids(state: Snapshot, mixture: Mixture) -> Unstable:
    if not mixture.can_split or state.column.structure.mixture.liquids == 2:
        return Unstable([], np.zeros(len(state.column.stages), bool))
    return _tested(state.column, state.values.tobytes(), mixture)


def would_split(state: Snapshot, mixture: Mixture) -> bool:
    return unstable_liquids(state, mixture).anywhere


# A solver asks of its answer, and then the summary of that answer does.
@lru_cache(maxsize=1)
def _tested(column: Column, packed: bytes, mixture: Mixture) -> Unstable:
    values = np.frombuffer(packed)
    P = values[column.pressure]
    x = np.maximum(values[column.x], 0.0) * Snapshot(column, values).present
    stages = mixture.stability(values[column.liquid_temperature], P, x).splits
    if len(cooled := (column.liquid_temperature != column.temperature).nonzero()[0]):
        T = values[column.temperature[cooled]]
        stages[cooled] |= mixture.stability(T, P[cooled], x[cooled]).splits
    feeds = (
        name
        for name, each in _feed_flashes(column)
        # A superheated vapour's first drop is only a device of the equations.
        if each.phase != "vapor" and values[each.undersaturation] > -1e-6
        if mixture.stability(values[each.temperature], values[each.pressure], values[each.x]).splits
    )
    return Unstable(list(dict.fromkeys(feeds)), stages)


def _feed_flashes(column: Column) -> list[tuple[str, Flash]]:
    return [
        (name, each)
        for name, feed in column.feeds.items()
        for each in (
            feed.own,
            *feed.saturation,
            feed.entering,
            feed.preheater and feed.preheater.flash,
        )
        if each
    ]

"""One optimisation in which reflux, distillate, stage count and locations are all free.

Each section's M trays are all present to the same degree θ, a Murphree efficiency, and count
as θ M stages. That is true only near θ = 1, so a section is resized if its θ ends far from it.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from savarit.models.layout import Layout
from savarit.models.structure import Structure
from savarit.solvers.column.problem import ColumnProblem, build_for_structure
from savarit.solvers.column.structure import structure_of
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import Snapshot, set_from
from savarit.solvers.design.layouts import Space
from savarit.solvers.design.operating import Operator, Trial
from savarit.solvers.numerics.problem import Effort
from savarit.watch import announce

_ROUNDS = 6
_LEAST_PRESENCE = 0.02
# Whole numbers are bounded this loosely, so that no two bounds can depend on each other.
_SLACK = 0.2


class Relaxation(NamedTuple):
    """The relaxed optimum, its fractional stage numbers, and the whole layout nearest to them."""

    trial: Trial
    stages: float
    locations: tuple[float, ...]
    rounded: Layout


def with_sections(structure: Structure, counts: list[int]) -> Layout:
    """The layout whose sections have these numbers of trays."""
    gained = np.cumsum(
        [count - len(trays) for count, trays in zip(counts, structure.sections, strict=True)]
    )
    starts = structure.section_starts
    order = sorted(range(len(starts)), key=starts.__getitem__)
    locations = [
        stage + int(gained[order.index(k)]) for k, stage in enumerate(structure.layout.locations)
    ]
    return Layout(structure.layout.stages + int(gained[-1]), tuple(locations))


def relax(
    task: Task, space: Space, source: Snapshot, start: str, route: str, effort: Effort
) -> Relaxation | None:
    """None where the column has no tray to vary, or no relaxed problem could be solved."""
    if task.stage_sign:
        task = replace(task, objective={("stages",): float(task.stage_sign)})
    structure = structure_of(task, source.column.structure.layout, relaxed=True)
    # The last tray of a column with no reboiler is the one that takes the vapour.
    frozen = {len(structure.sections) - 1} if space.wet_bottom else set()
    counts = [float(len(trays)) for trays in structure.sections]
    if not any(count and k not in frozen for k, count in enumerate(counts)):
        return None
    slots = [
        int(n) if k in frozen or not n else math.ceil(min(1.5 * n, n + 20) + 1)
        for k, n in enumerate(counts)
    ]
    found = None
    for _ in range(_ROUNDS):
        structure = structure_of(task, with_sections(structure, slots), relaxed=True)
        announce(f"Optimising with up to {structure.layout.stages} fractional stages")
        problem = build_for_structure(task, structure, effort)
        _bound(problem, space, [n / max(m, 1) for n, m in zip(counts, slots, strict=True)], frozen)
        set_from(problem, source)
        trial = Operator(problem, start, route).from_steady_state()
        stalled = found and trial.infeasibility > 0.95 * found.trial.infeasibility > 0
        if trial.status == "failed" or stalled:
            break
        source, start, column = trial.state, trial.start, problem.column
        presence = [
            float(source.values[column.presence[k]]) if slots[k] else 0.0 for k in range(len(slots))
        ]
        counts = [share * count for share, count in zip(presence, slots, strict=True)]
        whole = np.diff(np.round(np.cumsum([0.0, *counts]))).astype(int).tolist()
        stages, *locations = source.values[[column.stage_count, *column.locations]].tolist()
        found = Relaxation(
            trial, stages, tuple(locations), space.nearest(with_sections(structure, whole))
        )
        wanted = [
            m if k in frozen else _resized(m, presence[k], space) for k, m in enumerate(slots)
        ]
        if wanted == slots:
            break
        slots = wanted
    return found


def _resized(slots: int, presence: float, space: Space) -> int:
    if presence > 0.999:
        return max(slots, min(math.ceil(1.6 * slots + 1), space.most))
    if slots and presence < 0.5:
        return min(slots, math.ceil(1.1 * presence * slots + 1))
    return slots


def _bound(problem: ColumnProblem, space: Space, presence: list[float], frozen: set[int]) -> None:
    column = problem.column
    for k, index in column.presence.items():
        problem.values[index] = min(max(presence[k], 2 * _LEAST_PRESENCE), 1.0)
        problem.release(index, 1.0 if k in frozen else _LEAST_PRESENCE, 1.0)
    problem.release(column.stage_count, space.fewest - _SLACK, space.most + _SLACK)
    for index, place in zip(column.locations, space.places, strict=True):
        problem.release(index, place.first - _SLACK, place.last + _SLACK)

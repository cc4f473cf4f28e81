"""Moves a state into a problem: from a start's profile, or from a column of another layout."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from savarit.models.blueprint.parts import Blueprint, Index
from savarit.models.column import Column
from savarit.models.layout import Layout
from savarit.models.profile import Array, Profile
from savarit.models.stages.kind import Start
from savarit.models.stages.stack import ABSENT
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.numerics.problem import Problem


class Snapshot(NamedTuple):
    """A column's values, without the compiled equations that would make many of them heavy."""

    column: Column
    values: Array

    @property
    def present(self) -> NDArray[np.bool_]:
        """Whether each component is fed or made."""
        present = self.values[self.column.fed] > 0
        for each in self.column.made:
            present |= (self.values[each] > 0).any(axis=0)
        return present

    @property
    def profile(self) -> Profile:
        column = self.column
        rows = (column.temperature, column.liquid, column.vapor, column.x, column.y)
        T, liquid, vapor, x, y = (self.values[index] for index in rows)
        named = {
            path: np.where(index == ABSENT, np.nan, self.values[index])
            for path, index in column.further_profile.items()
        }
        return Profile(T, liquid, vapor, x, y, named)


def snapshot(problem: ColumnProblem) -> Snapshot:
    return Snapshot(problem.column, problem.values.copy())


def set_profile(problem: ColumnProblem, profile: Profile) -> None:
    """Start every stage from a profile. Each kind starts what the profile does not hold."""
    column, values = problem.column, problem.values
    given = problem.task.conditions
    mixture, count = given.mixture, len(column.stages)
    T, x, y = profile.temperature, profile.x, profile.y
    values[column.temperature], values[column.x], values[column.y] = T, x, y
    values[column.liquid], values[column.vapor] = profile.liquid, profile.vapor
    P = given.pressures(count) + (values[column.top_pressure] - given.top_pressure)
    values[column.pressure] = P
    start = Start(values, problem.free, mixture)
    for each in column.equipment:
        each.start(start)
    if column.structure.kinds:
        inputs = list(column.inputs.values())
        values[inputs] = np.clip(values[inputs], problem.lower[inputs], problem.upper[inputs])
    for path in profile.named.keys() & column.further_profile.keys():
        index, known = column.further_profile[path], profile.named[path]
        both = (index != ABSENT) & np.isfinite(known)
        values[index[both]] = known[both]

    # The end duties follow from the streams beside them. Feeds to those stages are neglected.
    ends = np.array([0, min(1, count - 1), max(count - 2, 0), count - 1])
    liquids = values[column.liquid_temperature[ends]], P[ends], x[ends]
    h, H = np.zeros((2, count))
    h[ends] = mixture.evaluate("liquid_enthalpy", *liquids)
    H[ends] = mixture.evaluate("vapor_enthalpy", T[ends], P[ends], y[ends])
    total = column.structure.condenses_all
    net_heat = np.zeros(count + 1)
    net_heat[:-1] = profile.vapor * H
    net_heat[1:] -= profile.liquid * h
    net_heat[0] = profile.vapor[0] * (h[0] if total else H[0])
    values[column.net_flow[0]] = profile.vapor[0] * (x[0] if total else y[0])
    values[column.net_heat[0]] = net_heat[0]
    for path, (stage, duty) in column.duties.items():
        if path in (("condenser",), ("reboiler",)):
            values[duty] = net_heat[stage - 1] - net_heat[stage]
    problem.complete()


def namesakes(old: Blueprint, new: Blueprint, skip: tuple[str, ...]) -> list[tuple[Index, Index]]:
    """The numbers of each variable in both, but for names that start as in ``skip``."""
    known = {(variable.name, variable.key): variable.numbers for variable in old.variables}
    return [
        (before, after)
        for name, key, _, after in new.variables
        if (before := known.get((name, key))) is not None
        if before.shape == after.shape and not name.startswith(skip)
    ]


def carry(problem: Problem, source: Blueprint, values: Array, skip: tuple[str, ...] = ()) -> None:
    """Copy the free variables that have ``namesakes``."""
    free = problem.free
    for index, own in namesakes(source, problem.system.blueprint, skip):
        problem.values[own] = np.where(free[own], values[index], problem.values[own])


def set_from(problem: ColumnProblem, source: Snapshot) -> None:
    """Start from another solution. Fixed inputs keep their values."""
    if source.column is problem.column:
        np.copyto(problem.values, source.values, where=problem.free)
        return
    carry(problem, source.column.blueprint, source.values, skip=("section_presence",))
    set_profile(problem, stretch(source.profile, source.column.structure.layout, problem.layout))


def _positions(x: Array, anchors: dict[int, int]) -> Array:
    """The old row, fractional, that each new stage is taken from.

    ``anchors`` maps new stages to old ones. Between them, stages come and go where the composition
    changes least, since that is where a pinch grows or shrinks.
    """
    odds = np.log(np.abs(x) + 1e-7)
    stillness = 1 / (np.abs(np.diff(odds, axis=0)).max(axis=1, initial=0.0) + 1e-5)
    positions = [np.zeros(1)]
    for (new_top, top), (new_bottom, bottom) in pairwise(anchors.items()):
        count, rows = new_bottom - new_top, np.arange(top - 1, max(bottom, top))
        if bottom <= top:
            positions.append(np.full(count, bottom - 1.0))
            continue
        lengths, weights = np.ones(bottom - top), stillness[top - 1 : bottom - 1]
        for _ in range(4):
            room = weights * (lengths > 0.01)
            lengths = np.maximum(lengths + (count - lengths.sum()) * room / (room.sum() or 1), 0.01)
        edges = np.append(0.0, np.cumsum(lengths)) * count / lengths.sum()
        positions.append(np.interp(np.arange(1, count + 1), edges, rows))
    return np.concatenate(positions)


def stretch(profile: Profile, old: Layout, new: Layout) -> Profile:
    """Resample a profile so that its ends and side streams fall on those of another layout."""
    if old == new:
        return profile
    anchors = zip(sorted(new.locations), sorted(old.locations), strict=True)
    pairs = {1: 1, **dict(anchors), new.stages: old.stages} | {1: 1}
    return profile.at(_positions(profile.x, pairs))

"""The solved column, built again with every input and result asked for as a variable.

A feed exactly on its bubble or dew point lies between two sets of equations, with one phase and
with two. Each set is a branch.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from savarit.errors import NotConvergedError
from savarit.methods.derivatives.inputs import Input
from savarit.models.blueprint.parts import Index
from savarit.models.column import Column
from savarit.models.stages.flash import Flash, Phase
from savarit.models.structure import FeedStructure, Structure
from savarit.solvers.column.conditions import flash
from savarit.solvers.column.problem import ColumnProblem, build_for_structure, set_flash
from savarit.solvers.column.structure import structure_of
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import set_from
from savarit.solvers.design.operating import Trial, bounded_variables
from savarit.solvers.numerics.active_set import settle
from savarit.solvers.numerics.bounds import Active
from savarit.solvers.numerics.kkt import Kkt
from savarit.thermo import State

# A feed's name, and "own" or "entering" for the flash at its own pressure or at its stage's.
FlashName = tuple[str, str]
_ON_BOUNDARY = 1e-9
_NEAR_BOUNDARY = 0.05


class FeedPoint(NamedTuple):
    state: State
    on_boundary: bool

    def phase(self, single: bool) -> Phase:
        share = self.state.vapor_fraction
        if 0 < share < 1 or (self.on_boundary and not single):
            return "saturated"
        return "vapor" if share else "liquid"


class Branches:
    """``task`` names the quantities and prices to hold. ``data`` is the result of ``solved``."""

    def __init__(
        self, task: Task, solved: Trial, data: dict[str, Any], inputs: Sequence[Input]
    ) -> None:
        self.task, self.solved, self.data = task, solved, data
        self._paths = {wanted.path for wanted in inputs}
        self.points = dict(self._feed_points())
        self._built: dict[frozenset[FlashName], Kkt] = {}

    def _feed_points(self) -> Iterator[tuple[FlashName, FeedPoint]]:
        given, profile = self.task.conditions, self.data["profile"]
        for stream in given.feeds:
            shown, z = self.data["feeds"][stream.name], stream.composition
            q, pressure = shown["q"], shown["pressure"]
            boundary = q is not None and min(abs(q), abs(q - 1)) < _ON_BOUNDARY
            key, value = ("vapor_fraction", 1 - round(q)) if boundary else ("enthalpy", None)
            value = shown[key] if value is None else value
            own = entering = FeedPoint(flash(given.mixture, pressure, z, key, value), boundary)
            stage_pressure = profile[shown["stage"] - 1]["pressure"]
            if abs(stage_pressure / pressure - 1) > 1e-13:
                state = flash(given.mixture, stage_pressure, z, "enthalpy", shown["enthalpy"])
                entering = FeedPoint(state, False)
            yield (stream.name, "own"), own
            yield (stream.name, "entering"), entering

    def __call__(self, single: frozenset[FlashName] = frozenset()) -> Kkt:
        """The branch on which these flashes have one phase, and the others on a boundary two."""
        if single not in self._built:
            problem = build_for_structure(self.task, self._structure(single))
            active = self._start(problem)
            feeds = problem.column.feeds.items()
            pinned = {int(f.state) for name, f in feeds if self.points[name, "own"].on_boundary}
            found = settle(problem, active, pinned)
            if found is None:
                raise NotConvergedError(
                    "The column was solved, but it has no derivatives there: the solution or its "
                    "optimum is not unique, or lies on a corner. Fix an input that the case "
                    "leaves as a range, or use `savarit sweep`."
                )
            self._built[single] = found
        return self._built[single]

    def _structure(self, single: frozenset[FlashName]) -> Structure:
        structure = structure_of(self.task, self.solved.layout)
        return structure._replace(
            feeds=tuple(self._feed_structure(feed, single) for feed in structure.feeds),
            murphree=structure.murphree
            or any(p.startswith("column.efficiency") for p in self._paths),
            subcooled=structure.subcooled or "column.subcooling" in self._paths,
        )

    def _feed_structure(self, feed: FeedStructure, single: frozenset[FlashName]) -> FeedStructure:
        own, entering = (
            self.points[feed.name, which].phase((feed.name, which) in single)
            for which in ("own", "entering")
        )
        q = self.data["feeds"][feed.name]["q"]
        near = q is not None and _ON_BOUNDARY < min(abs(q), abs(q - 1)) < _NEAR_BOUNDARY
        return feed._replace(
            phase="saturated" if feed.state_key == "vapor_fraction" else own,
            entering=entering,
            has_q=feed.has_q or near,
            own_pressure=feed.own_pressure or f"feeds.{feed.name}.pressure" in self._paths,
        )

    def _start(self, problem: ColumnProblem) -> Active:
        """Bring the solution into the problem. Returns the bounds that held it."""
        column, case, source = problem.column, self.task.case, self.solved.state
        if column.structure.subcooled and not source.column.structure.subcooled:
            problem.fix(column.inputs["column.subcooling"], 0.0)
        for name, feed in column.feeds.items():
            if case.feeds[name].pressure is None and f"feeds.{name}.pressure" in column.inputs:
                problem.fix(feed.pressure, self.data["feeds"][name]["pressure"])
        set_from(problem, source)
        for place, point in self.points.items():
            if variables := flash_named(column, place):
                set_flash(problem.values, self.task.conditions.mixture, variables, point.state)
        old, new = _shared_variables(source.column, column)
        problem.values[new] = source.values[old]
        problem.complete()
        names = bounded_variables(column)
        names |= {f"variable {a}": b for a, b in zip(old.tolist(), new.tolist(), strict=True)}
        return {names[name]: side for name, side in self.solved.active.items() if name in names}


def flash_named(column: Column, name: FlashName) -> Flash | None:
    return getattr(column.feeds[name[0]], name[1])


def _shared_variables(old: Column, new: Column) -> tuple[Index, Index]:
    """The numbers that the same variables have in two models of one column, but for flashes."""
    known = {(v.name, v.key): v.numbers for v in old.blueprint.variables}
    pairs = [
        (index.ravel(), variable.numbers.ravel())
        for variable in new.blueprint.variables
        if (index := known.get((variable.name, variable.key))) is not None
        and index.shape == variable.numbers.shape
        and not variable.name.startswith("flash_")
    ]
    before, after = zip(*pairs, strict=True)
    return np.concatenate(before), np.concatenate(after)

"""Where each feed of a solved column lies between its bubble and its dew point."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from savarit.methods.derivatives.inputs import Input
from savarit.models.column import Column
from savarit.models.stages.flash import Flash
from savarit.models.structure import FeedStructure, Path, Phase, Structure
from savarit.solvers.column.conditions import flash
from savarit.solvers.column.problem import ColumnProblem, set_flash
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import Snapshot, namesakes, set_from
from savarit.thermo import State

# In q. The first is above a flash's rounding; within the second a corner is worth a warning.
_ON_BOUNDARY = 1e-9
_NEAR_BOUNDARY = 0.05


class FlashName(NamedTuple):
    """``which`` is "own" or "entering", for the flash at a feed's pressure or at its stage's."""

    owner: Path
    feed: str
    which: str

    def of(self, column: Column) -> Flash | None:
        return getattr(column.feeds[self.feed], self.which)


class FeedPoint(NamedTuple):
    state: State
    on_boundary: bool

    def phase(self, single: bool) -> Phase:
        share = self.state.vapor_fraction
        if 0 < share < 1 or (self.on_boundary and not single):
            return "saturated"
        return "vapor" if share else "liquid"


def is_near_boundary(q: float | None) -> bool:
    return q is not None and _ON_BOUNDARY < min(abs(q), abs(q - 1)) < _NEAR_BOUNDARY


class FeedPhases:
    """``data`` is the result of the column at the path ``owner``."""

    def __init__(
        self, owner: Path, task: Task, data: Mapping[str, Any], inputs: Sequence[Input]
    ) -> None:
        self.owner, self.task, self.data = owner, task, data
        self._paths = {wanted.path for wanted in inputs if wanted.owner == owner}
        self.points = dict(self._feed_points())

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
            yield FlashName(self.owner, stream.name, "own"), own
            yield FlashName(self.owner, stream.name, "entering"), entering

    def structure(self, usual: Structure, single: Collection[FlashName]) -> Structure:
        """The column with a variable for each input, and one phase in the flashes in ``single``."""
        return usual._replace(
            feeds=tuple(self._feed_structure(feed, single) for feed in usual.feeds),
            murphree=usual.murphree or any(p.startswith("column.efficiency") for p in self._paths),
            subcooled=usual.subcooled or "column.subcooling" in self._paths,
        )

    def _feed_structure(self, feed: FeedStructure, single: Collection[FlashName]) -> FeedStructure:
        names = (FlashName(self.owner, feed.name, which) for which in ("own", "entering"))
        own, entering = (self.points[name].phase(name in single) for name in names)
        return feed._replace(
            phase="saturated" if feed.state_key == "vapor_fraction" else own,
            entering=entering,
            has_q=feed.has_q or is_near_boundary(self.data["feeds"][feed.name]["q"]),
            own_pressure=feed.own_pressure or f"feeds.{feed.name}.pressure" in self._paths,
        )

    def start(self, problem: ColumnProblem, source: Snapshot) -> dict[int, int]:
        """Bring the solution into the problem. Returns the new number of each of its variables."""
        column, case = problem.column, self.task.case
        if column.structure.subcooled and not source.column.structure.subcooled:
            problem.fix(column.inputs["column.subcooling"], 0.0)
        for name, feed in column.feeds.items():
            if case.feeds[name].pressure is None and f"feeds.{name}.pressure" in column.inputs:
                problem.fix(feed.pressure, self.data["feeds"][name]["pressure"])
        set_from(problem, source)
        for place, point in self.points.items():
            if variables := place.of(column):
                set_flash(problem.values, self.task.conditions.mixture, variables, point.state)
        renumbered: dict[int, int] = {}
        for old, new in namesakes(source.column.blueprint, column.blueprint, skip=("flash_",)):
            renumbered |= zip(old.ravel().tolist(), new.ravel().tolist(), strict=True)
        problem.values[list(renumbered.values())] = source.values[list(renumbered)]
        problem.complete()
        return renumbered

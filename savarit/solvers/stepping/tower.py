"""A column as the stepping sees it: sources of properties, and the streams that end sections."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from savarit.case.schema import Column
from savarit.models.profile import Array
from savarit.solvers.column.conditions import Conditions, FeedStream
from savarit.solvers.stepping.geometry import Keys, point, total
from savarit.solvers.stepping.sources import Enthalpy, Equilibrium


@dataclass(frozen=True)
class SideStream:
    """A feed, a draw or an exchanger; ``kind`` is its table in the case."""

    kind: str
    name: str
    # What a feed or an exchanger brings in. A draw takes ``flow`` of its stage's ``phase``.
    brings: Array
    flow: float = 0.0
    phase: str = "liquid"
    # The vapour that a feed sends to the stage above its own, at a given pressure.
    rising: Callable[[float], Array] | None = None
    earliest: int = 2
    latest: int | None = None
    # The key ratio near which it belongs, and for a draw a (component, fraction) that places it.
    rank: float = 0.0
    target: tuple[int, float] | None = None

    def at(self, stage: int) -> "SideStream":
        return replace(self, earliest=stage, latest=stage)

    def change(self, liquid: Array, vapor: Array) -> Array:
        """The net flow below its stage less the net flow above."""
        if self.kind == "draws":
            return self.flow * (liquid if self.phase == "liquid" else vapor)
        return -self.brings

    def vapor(self, pressure: float) -> Array | None:
        stream = None if self.rising is None else self.rising(pressure)
        return stream if stream is not None and total(stream) > 0 else None


@dataclass(frozen=True)
class Tower:
    """A column to step, to a relative ``tolerance``.

    ``chill`` maps a distillate and its bubble temperature to the temperature of the subcooled
    reflux and the enthalpy that it lacks.
    """

    column: Column
    equilibrium: Equilibrium
    enthalpy: Enthalpy
    pressure: Callable[[int], float]
    streams: tuple[SideStream, ...]
    chill: Callable[[Array, float], tuple[float, float]] | None = None
    tolerance: float = 1e-10
    # Interpolated dew and bubble points are not each other's inverse.
    interpolated: bool = False

    @property
    def feed(self) -> Array:
        """The component flows of all feeds together."""
        return np.sum([stream.brings[:-1] for stream in self.streams], axis=0)

    def main_feed(self, keys: Keys) -> int:
        """The feed that brings most of the keys."""
        return int(np.argmax([stream.brings[list(keys)].sum() for stream in self.streams]))

    def fixed(self) -> dict[int, int]:
        """The stage of each stream that can be on only one, by its index."""
        return {i: s.earliest for i, s in enumerate(self.streams) if s.earliest == s.latest}

    def placed(self, locations: Sequence[int]) -> "Tower":
        streams = (s.at(stage) for s, stage in zip(self.streams, locations, strict=True))
        return replace(self, streams=tuple(streams))

    def efficiency(self, stage: int, located: dict[int, int]) -> float:
        """A stage's efficiency. A feed's stage opens a section; any other stream's closes one."""
        given = self.column.efficiency
        if not isinstance(given, tuple):
            return given
        passed = sum(
            at <= stage if self.streams[index].kind == "feeds" else at < stage
            for index, at in located.items()
        )
        return given[min(passed, len(given) - 1)]


def tower_of(conditions: Conditions, equilibrium: Equilibrium, enthalpy: Enthalpy) -> Tower:
    nothing = np.zeros(conditions.mixture.count)
    streams = [_feed(conditions, feed) for feed in conditions.feeds]
    streams += [
        SideStream("draws", draw.name, point(nothing, 0.0), draw.flow, draw.phase)
        for draw in conditions.draws
    ]
    streams += [
        SideStream("exchangers", name, point(nothing, duty))
        for name, duty in zip(conditions.case.exchangers, conditions.duties, strict=True)
    ]
    column = conditions.case.column
    return Tower(
        column, equilibrium, enthalpy, conditions.pressure, tuple(streams), _chill(conditions)
    )


def _feed(conditions: Conditions, feed: FeedStream) -> SideStream:
    @cache
    def rising(pressure: float) -> Array:
        state = conditions.entering(feed, pressure)
        return feed.flow * state.vapor_fraction * point(state.y, state.vapor_enthalpy)

    brings = feed.flow * point(feed.composition, feed.enthalpy)
    return SideStream("feeds", feed.name, brings, rising=rising if feed.entry == "above" else None)


def _chill(conditions: Conditions) -> Callable[[Array, float], tuple[float, float]] | None:
    column, pressure = conditions.case.column, conditions.pressure(1)
    if column.subcooling is None and column.reflux_temperature is None:
        return None

    def chill(x: Array, bubble: float) -> tuple[float, float]:
        cold = min(bubble, column.reflux_temperature or bubble - (column.subcooling or 0.0))
        at_bubble, at_cold = (
            np.asarray(conditions.mixture.evaluate("liquid_enthalpy", t, pressure, x)).item()
            for t in (bubble, cold)
        )
        return cold, at_bubble - at_cold

    return chill

"""A case's streams and pressures as plain numbers, for the starts and the shortcuts."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from savarit.case import Case, Range
from savarit.case.schema import Feed
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.inputs import (
    bounds,
    feed_composition,
    feed_flow,
    feed_state,
    nominal,
    require_liquid,
)
from savarit.models.profile import Array
from savarit.thermo import Mixture, State


def flash(mixture: Mixture, pressure: float, z: Array, key: str, value: float) -> State:
    """A flash that is remembered: a search or a sweep asks for the same few again and again."""
    return _flash(mixture, float(pressure), tuple(z.tolist()), key, float(value))


@lru_cache(maxsize=256)
def _flash(
    mixture: Mixture, pressure: float, z: tuple[float, ...], key: str, value: float
) -> State:
    return mixture.flash(pressure, np.array(z), **{key: value})


def saturation(mixture: Mixture, pressure: float, z: Array) -> tuple[State, State] | None:
    """The bubble and the dew point, or None for a stream that lacks one, as a gas may."""
    return _saturation(mixture, float(pressure), tuple(z.tolist()))


# Each entry keeps its mixture alive, and a mixture with its functions takes megabytes.
@lru_cache(maxsize=64)
def _saturation(
    mixture: Mixture, pressure: float, z: tuple[float, ...]
) -> tuple[State, State] | None:
    try:
        return _flash(mixture, pressure, z, "vapor_fraction", 0.0), _flash(
            mixture, pressure, z, "vapor_fraction", 1.0
        )
    except (InfeasibleError, NotConvergedError):
        return None


@dataclass(frozen=True)
class FeedStream:
    name: str
    flow: float
    composition: Array
    enthalpy: float
    state: State
    entry: str


@dataclass(frozen=True)
class DrawStream:
    name: str
    phase: str
    flow: float


@dataclass(frozen=True)
class Conditions:
    """Everything about a column but its layout and its specifications.

    An input given as a range stands at a nominal value inside it.
    """

    case: Case
    mixture: Mixture
    top_pressure: float
    feeds: tuple[FeedStream, ...]
    draws: tuple[DrawStream, ...]
    duties: tuple[float, ...]

    @cached_property
    def component_flow(self) -> Array:
        return np.add.reduce([feed.flow * feed.composition for feed in self.feeds])

    @cached_property
    def flow(self) -> float:
        return sum(feed.flow for feed in self.feeds)

    @property
    def has_free_feed_flow(self) -> bool:
        return any(isinstance(feed.total, Range) for feed in self.case.feeds.values())

    def pressure(self, stage: int) -> float:
        given = self.case.column.pressure
        if isinstance(given, tuple):
            return given[min(stage, len(given)) - 1]
        return self.top_pressure + (stage - 1) * self.case.column.pressure_drop

    def pressures(self, stages: int) -> Array:
        if isinstance(self.case.column.pressure, tuple):
            return np.array([self.pressure(stage) for stage in range(1, stages + 1)])
        return np.arange(stages, dtype=float) * self.case.column.pressure_drop + self.top_pressure

    def entering(self, feed: FeedStream, pressure: float) -> State:
        """The feed after it has flashed, with no heat added, to a stage's pressure."""
        if pressure == feed.state.pressure:
            return feed.state
        return flash(self.mixture, pressure, feed.composition, "enthalpy", feed.enthalpy)


def conditions(case: Case, mixture: Mixture) -> Conditions:
    """Flash a case's feeds, and give each range a nominal value."""
    if not case.allows_two_liquids:
        mixture = mixture.with_liquids(1)
    given = case.column.pressure
    top = given[0] if isinstance(given, tuple) else nominal(given)
    flows = {name: feed_flow(feed, mixture) for name, feed in case.feeds.items()}
    # A free flow, such as a solvent's, starts level with the fixed feeds if its range is open.
    fixed = sum(flow for flow in flows.values() if not isinstance(flow, Range)) or 1.0
    feeds = tuple(
        _feed(name, feed, mixture, top, _inside(flows[name], fixed))
        for name, feed in case.feeds.items()
    )
    total = sum(feed.flow for feed in feeds)
    share = total / (2 + len(case.draws))
    draws = []
    for name, draw in case.draws.items():
        if draw.flow is None and draw.total is not None:
            fed = sum(feed.flow * feed.composition for feed in feeds)
            per_mole = float(fed @ mixture.weights(draw.flow_key)) / total
            flow = nominal(draw.total, share * per_mole) / per_mole
        else:
            flow = share if draw.flow is None else nominal(draw.flow, share)
        draws.append(DrawStream(name, draw.phase, flow))
    duties = tuple(nominal(exchanger.duty or 0.0, 0.0) for exchanger in case.exchangers.values())
    return Conditions(case, _suited(case, mixture, feeds), top, feeds, tuple(draws), duties)


def _suited(case: Case, mixture: Mixture, feeds: tuple[FeedStream, ...]) -> Mixture:
    """The mixture with two liquids, if the case or a feed has them from the start."""
    if mixture.liquids or not mixture.can_split:
        return mixture
    states = [feed.state for feed in feeds]
    for feed in feeds:
        if case.feeds[feed.name].q is not None or f"feeds.{feed.name}.q" in case.specs:
            states += (saturation(mixture, feed.state.pressure, feed.composition) or ())[:1]
    if not (case.needs_two_liquids or any(state.layers for state in states)):
        return mixture
    return mixture.with_liquids(2)


def _inside(flow: float | Range, typical: float) -> float:
    low, high = bounds(flow)
    if np.isfinite(high):
        return nominal(Range(min=max(low, 0.0), max=high)) if low < high else high
    return max(typical, 1.2 * low)


def _feed(name: str, feed: Feed, mixture: Mixture, top_pressure: float, flow: float) -> FeedStream:
    composition = feed_composition(feed, mixture)
    pressure = top_pressure if feed.pressure is None else nominal(feed.pressure)
    key, value = feed_state(feed)
    state = flash(mixture, pressure, composition, key, nominal(value))
    require_liquid(name, feed, state.vapor_fraction)
    return FeedStream(name, flow, composition, state.enthalpy, state, feed.entry)

"""A case's streams and pressures as plain numbers, for the starts and the shortcuts."""

from dataclasses import dataclass

import numpy as np

from savarit.case import Case, Range
from savarit.case.schema import Feed
from savarit.models.inputs import feed_composition, feed_flow, feed_state, nominal
from savarit.solvers.profile import Array
from savarit.thermo import Mixture, State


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

    @property
    def component_flow(self) -> Array:
        return np.sum([feed.flow * feed.composition for feed in self.feeds], axis=0)

    @property
    def flow(self) -> float:
        return sum(feed.flow for feed in self.feeds)

    def pressure(self, stage: int) -> float:
        given = self.case.column.pressure
        if isinstance(given, tuple):
            return given[min(stage, len(given)) - 1]
        return self.top_pressure + (stage - 1) * self.case.column.pressure_drop

    def pressures(self, stages: int) -> Array:
        return np.array([self.pressure(stage) for stage in range(1, stages + 1)])

    def entering(self, feed: FeedStream, pressure: float) -> State:
        """The feed after it has flashed, with no heat added, to a stage's pressure."""
        if pressure == feed.state.pressure:
            return feed.state
        return self.mixture.flash(pressure, feed.composition, enthalpy=feed.enthalpy)


def conditions(case: Case, mixture: Mixture) -> Conditions:
    given = case.column.pressure
    top = given[0] if isinstance(given, tuple) else nominal(given)
    feeds = tuple(_feed(name, feed, mixture, top) for name, feed in case.feeds.items())
    total = sum(feed.flow for feed in feeds)
    draws = []
    for name, draw in case.draws.items():
        if draw.mass_flow is not None:
            mixed = sum(feed.flow * feed.composition for feed in feeds) / total
            flow = nominal(draw.mass_flow) / float(np.dot(mixed, mixture.molar_mass))
        else:
            flow = nominal(Range() if draw.flow is None else draw.flow, 0.5 * total / (1 + len(case.draws)))
        draws.append(DrawStream(name, draw.phase, flow))
    duties = tuple(nominal(exchanger.duty, 0.0) for exchanger in case.exchangers.values())
    return Conditions(case, mixture, top, feeds, tuple(draws), duties)


def _feed(name: str, feed: Feed, mixture: Mixture, top_pressure: float) -> FeedStream:
    composition = feed_composition(feed, mixture)
    pressure = top_pressure if feed.pressure is None else nominal(feed.pressure)
    key, value = feed_state(feed)
    state = mixture.flash(pressure, composition, **{key: nominal(value)})
    flow = nominal(feed_flow(feed, mixture))
    return FeedStream(name, flow, composition, state.enthalpy, state, feed.entry)

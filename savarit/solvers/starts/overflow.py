"""A column under constant molar overflow: rough flows from which every start sets out."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.layout import Layout
from savarit.models.profile import Array
from savarit.solvers.column.conditions import Conditions, FeedStream, flash, saturation
from savarit.thermo import Mixture, State


class Operation(NamedTuple):
    """The flows that fix a column: the distillate, the reflux and each draw."""

    distillate: float
    reflux: float
    draws: tuple[float, ...]


class Link(NamedTuple):
    """A draw that goes to another stage. Both are rows, numbered through all linked columns."""

    source: int
    destination: int
    flow: float
    is_vapor: bool


class Traffic(NamedTuple):
    """Flows by stage, as in a Profile, with what is fed to and drawn from each stage."""

    liquid: Array
    vapor: Array
    fed: Array
    liquid_drawn: Array
    vapor_drawn: Array
    links: tuple[Link, ...] = ()


class Typical(NamedTuple):
    """A two-phase state that is typical of a column. ``slope`` is that of ln K, per kelvin."""

    state: State
    ln_k: Array
    slope: Array
    latent_heat: float


# A study starts many columns from one feed.
@lru_cache(maxsize=16)
def _typical(mixture: Mixture, P: float, z: tuple[float, ...], key: str, value: float) -> Typical:
    state = flash(mixture, P, np.array(z), key, value)
    T = state.temperature
    ln_k, warmer = (mixture.evaluate("ln_k", each, P, state.x, state.y) for each in (T, T + 1))
    latent_heat = float(mixture.evaluate("vapor_enthalpy", T, P, state.x)) - state.liquid_enthalpy
    return Typical(state, ln_k, np.maximum(warmer - ln_k, 1e-4), max(latent_heat, 3e3))


@dataclass(frozen=True)
class Overflow:
    """With feeds that have reacted come each one's q, and first ``settings`` by input path."""

    conditions: Conditions
    known_shares: tuple[float, ...] = ()
    settings: tuple[tuple[str, float], ...] = ()

    @cached_property
    def typical(self) -> Typical:
        """All the column's feed, half boiled."""
        given = self.conditions
        feed = (
            given.mixture,
            given.top_pressure,
            tuple((given.component_flow / given.flow).tolist()),
        )
        if self.is_absorber and not self.known_shares:
            enthalpy = sum(each.flow * each.enthalpy for each in given.feeds) / given.flow
            found = _typical(*feed, "enthalpy", enthalpy)
            if 0 < found.state.vapor_fraction < 1:
                return found
        for fraction in (0.5, 0.9, 0.1):
            try:
                return _typical(*feed, "vapor_fraction", fraction)
            except (InfeasibleError, NotConvergedError) as error:
                failure = error
        raise failure

    @property
    def reference(self) -> State:
        return self.typical.state

    @property
    def ln_k(self) -> Array:
        return self.typical.ln_k

    @property
    def is_absorber(self) -> bool:
        return not self.conditions.case.column.end_units

    @cached_property
    def liquid_shares(self) -> list[float]:
        """Each feed's q."""
        return [*self.known_shares] or [self._liquid_share(feed) for feed in self.conditions.feeds]

    def _liquid_share(self, feed: FeedStream) -> float:
        state = self.conditions.entering(feed, self.conditions.top_pressure)
        share = 1 - state.vapor_fraction
        if 0 < share < 1 or self.is_absorber:
            return share
        ends = saturation(self.conditions.mixture, state.pressure, feed.composition)
        if ends is None:
            return share
        excess = (
            feed.enthalpy - ends[int(state.vapor_fraction)].enthalpy
        ) / self.typical.latent_heat
        return share - min(max(excess, -1.0), 1.0)

    def sharp_cuts(self) -> Array:
        """The distillates that would take the lightest component whole, then the next too."""
        return np.cumsum(self.conditions.component_flow[np.argsort(-self.ln_k)])[:-1]

    def drawn(self, draws: tuple[float, ...], phase: str) -> float:
        pairs = zip(self.conditions.draws, draws, strict=True)
        return sum(flow for draw, flow in pairs if draw.phase == phase)

    def vapor_gain(self, draws: tuple[float, ...]) -> float:
        """The vapour at the top less the boil-up."""
        feeds = zip(self.conditions.feeds, self.liquid_shares, strict=True)
        fed = sum(feed.flow * (1 - q) for feed, q in feeds)
        return (
            fed
            - self.drawn(draws, "vapor")
            + sum(self.conditions.duties) / self.typical.latent_heat
        )

    def traffic(self, layout: Layout, operation: Operation) -> Traffic:
        given, count = self.conditions, layout.stages
        fed = np.zeros((count, given.mixture.count))
        added, liquid_drawn, vapor_drawn = np.zeros((3, count))
        rows = iter(stage - 1 for stage in layout.locations)
        for feed, q, row in zip(given.feeds, self.liquid_shares, rows, strict=False):
            fed[row] += feed.flow * feed.composition
            added[row] += q * feed.flow
        for draw, flow, row in zip(given.draws, operation.draws, rows, strict=False):
            (liquid_drawn if draw.phase == "liquid" else vapor_drawn)[row] += flow
        for duty, row in zip(given.duties, rows, strict=False):
            added[row] -= duty / self.typical.latent_heat
        added -= liquid_drawn
        if given.case.column.has_condenser:
            added[0] = operation.reflux
        net_up = operation.distillate - np.cumsum(fed.sum(axis=1) - liquid_drawn - vapor_drawn)
        liquid = np.cumsum(added)
        least = 1e-2 * min(operation.distillate, abs(net_up[-1]), given.flow) + 1e-8 * given.flow
        liquid = np.maximum(np.maximum(liquid, least), least - net_up)
        liquid[-1] = max(-net_up[-1], least)
        vapor = np.append(operation.distillate, (liquid + net_up)[:-1])
        return Traffic(liquid, vapor, fed, liquid_drawn, vapor_drawn)

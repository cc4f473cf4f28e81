"""Kremser's method for a cascade with neither condenser nor reboiler (Perry's eqs. 13-39 to 46)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from savarit.errors import InfeasibleError, InvalidCaseError
from savarit.methods.shortcuts.column import stage_bounds
from savarit.methods.shortcuts.correlations import kremser
from savarit.methods.shortcuts.specs import SplitSpec, describe, split_specs, unmet
from savarit.models.inputs import bounds, feed_flow
from savarit.models.profile import Array
from savarit.solvers.column.conditions import Conditions, FeedStream

DEFAULT_FACTOR = 1.5  # of the least solvent or stripping gas, when it and the stages are both free
# Stages that stand for infinitely many.
_ENDLESS = 1e9


@dataclass(frozen=True)
class Cascade:
    """The flows and K values of the entering streams hold throughout."""

    liquid: FeedStream
    gas: FeedStream
    temperature: float
    k_values: Array
    efficiency: float
    stages: float

    @property
    def absorption_factors(self) -> Array:
        return self.liquid.flow / (self.k_values * self.gas.flow)

    @property
    def ideal_stages(self) -> Array:
        """By component: N ln(1 + E (S - 1)) / ln S, Lewis's relation for Murphree trays."""
        excess = 1 / self.absorption_factors - 1
        excess = np.where(excess == 0, 1e-100, excess).clip(-1 + 1e-16)
        gain = np.log1p(np.maximum(self.efficiency * excess, -1 + 1e-16))
        return self.stages * gain / np.log1p(excess)

    @property
    def flows(self) -> Array:
        """The component flows of the top vapour, then those of the bottoms."""
        factors, stages = self.absorption_factors, self.ideal_stages
        unabsorbed, unstripped = kremser(factors, stages), kremser(1 / factors, stages)
        gas, liquid = (feed.flow * feed.composition for feed in (self.gas, self.liquid))
        top = gas * unabsorbed + liquid * (1 - unstripped)
        return np.concatenate([top, gas * (1 - unabsorbed) + liquid * unstripped])

    @property
    def feed(self) -> Array:
        return self.gas.flow * self.gas.composition + self.liquid.flow * self.liquid.composition

    def with_flow(self, name: str, flow: float) -> "Cascade":
        if name == self.liquid.name:
            return replace(self, liquid=replace(self.liquid, flow=flow))
        return replace(self, gas=replace(self.gas, flow=flow))


@dataclass(frozen=True)
class Sized:
    cascade: Cascade
    specs: list[SplitSpec]
    agent: str | None  # the feed that absorbs or strips
    minimum_flow: float | None


def size_cascade(given: Conditions) -> Sized:
    """Rate the cascade, or find the stages or the agent's flow that the specifications need."""
    cascade = _cascade(given)
    specs = split_specs(given.case, given.mixture, cascade.feed)
    ranges = {
        name: bounds(feed_flow(feed, given.mixture)) for name, feed in given.case.feeds.items()
    }
    free = [name for name, (low, high) in ranges.items() if low < high]
    fewest, most = stage_bounds(given.case)
    _require_freedom(specs, free, fewest < most)
    agent = free[0] if free else _agent(cascade, specs)
    minimum = None
    if agent is not None:
        total = cascade.feed.sum()
        endless = replace(cascade, stages=_ENDLESS)
        minimum = _least(lambda f: endless.with_flow(agent, f), specs, 1e-9 * total, 1e6 * total)
    if free:
        name = free[0]
        low, high = max(ranges[name][0], 1e-9 * total), min(ranges[name][1], 1e6 * total)
        tallest = replace(cascade, stages=min(most, _ENDLESS))
        flow = _least(lambda f: tallest.with_flow(name, f), specs, low, high)
        if flow is None:
            raise _out_of_reach(tallest.with_flow(name, high), specs, name, minimum)
        if fewest < most:
            flow = min(max(flow, DEFAULT_FACTOR * (minimum or flow)), high)
        cascade = cascade.with_flow(name, flow)
    stages: float | None = most
    if fewest < most:
        stages = _least(lambda n: replace(cascade, stages=n), specs, 1e-6, min(most, 1e4))
        if stages is not None and not any(spec.fixed for spec in specs):
            stages = max(stages, fewest)
    cascade = replace(cascade, stages=min(stages or most, _ENDLESS))
    if stages is None or unmet(specs, cascade.flows):
        raise _out_of_reach(cascade, specs, agent, minimum)
    return Sized(cascade, specs, agent, minimum)


def _cascade(given: Conditions) -> Cascade:
    mixture, pressure = given.mixture, given.top_pressure
    states = {feed.name: given.entering(feed, pressure) for feed in given.feeds}
    feeds = sorted(given.feeds, key=lambda feed: states[feed.name].vapor_fraction)
    if [states[feed.name].vapor_fraction > 0.5 for feed in feeds] != [False, True]:
        raise InvalidCaseError(
            "feeds: Kremser's method needs two feeds, a liquid for the top and a gas for the "
            "bottom. Use `savarit simulate` or `savarit design` for any others."
        )
    liquid, gas = feeds
    temperature = states[liquid.name].temperature
    if mixture.has_temperature:
        temperature = (temperature + states[gas.name].temperature) / 2
    ln_k = mixture.evaluate("ln_k", temperature, pressure, liquid.composition, gas.composition)
    efficiency = float(np.mean(given.case.column.efficiency))
    return Cascade(liquid, gas, temperature, np.exp(ln_k), efficiency, math.nan)


def _require_freedom(specs: list[SplitSpec], free: list[str], free_stages: bool) -> None:
    if len(free) > 1:
        raise InvalidCaseError("feeds: Kremser's method can choose only one flow. Fix the other.")
    unknown = [f"feeds.{name}.flow" for name in free] + ["column.stages"] * free_stages
    if unknown and not specs:
        raise InvalidCaseError(
            f"{unknown[0]}: give a value, or a recovery or purity under [specs] that sets it."
        )
    values = [spec.path for spec in specs if spec.fixed]
    if len(values) > min(len(unknown), 1):
        raise InvalidCaseError(
            f"specs: too many values ({', '.join(values)}). Kremser's method meets one, with the "
            "stages or a feed's flow left free. Make the others bounds."
        )


def _agent(cascade: Cascade, specs: list[SplitSpec]) -> str | None:
    """The feed that brings less of the first component that the specifications name."""
    for spec in specs:
        if (i := spec.component) is not None:
            feeds = cascade.liquid, cascade.gas
            return min(feeds, key=lambda feed: feed.flow * feed.composition[i]).name
    return None


def _least(
    build: Callable[[float], Cascade], specs: list[SplitSpec], low: float, high: float
) -> float | None:
    """The least value from low to high at which the cascade meets every specification."""

    def miss(value: float, spec: SplitSpec, target: float) -> float:
        return spec.value(build(value).flows) - target

    grid = np.geomspace(low, high, 80)
    flows = [build(value).flows for value in grid]
    candidates = [low]
    for spec in specs:
        values = np.array([spec.value(point) for point in flows])
        for target in {bound for bound in (spec.low, spec.high) if math.isfinite(bound)}:
            candidates += [
                brentq(miss, grid[k], grid[k + 1], (spec, target), xtol=1e-14 * grid[k])
                for k in np.flatnonzero(np.diff(values > target))
            ]
    return min((v for v in candidates if not unmet(specs, build(v).flows)), default=None)


def _out_of_reach(
    cascade: Cascade, specs: list[SplitSpec], agent: str | None, minimum: float | None
) -> InfeasibleError:
    height = "endless" if cascade.stages >= _ENDLESS else f"{cascade.stages:g}"
    message = f"By Kremser's equation, {height} stages give {describe(specs, cascade.flows)}."
    if minimum is not None:
        message += f" With endless stages, feeds.{agent}.flow must be at least {minimum:.5g} mol/s."
    return InfeasibleError(message, {"minimum_agent_flow": minimum})

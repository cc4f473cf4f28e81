"""Finds the structure of the equations for a task at a layout: above all, each feed's phases."""

import math
from itertools import product

from savarit.case import Range
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.models.inputs import bounds, cold_end, feed_state, supply_state
from savarit.models.layout import Layout
from savarit.models.structure import FeedStructure, Phase, Structure
from savarit.solvers.column.conditions import FeedStream, flash
from savarit.solvers.column.task import Task, closing_specs
from savarit.thermo import Mixture


def structure_of(task: Task, layout: Layout, relaxed: bool = False) -> Structure:
    """All that the task's equations depend on at a layout, apart from their numbers."""
    given, case = task.conditions, task.case
    column = case.column
    efficiencies = (
        column.efficiency if isinstance(column.efficiency, tuple) else (column.efficiency,)
    )
    return Structure(
        mixture=given.mixture.origin,
        layout=layout,
        has_condenser=column.has_condenser,
        has_reboiler=column.has_reboiler,
        condenses_all=column.condenses_all,
        feeds=tuple(
            _feed_structure(task, feed, stage)
            for feed, stage in zip(given.feeds, layout.locations, strict=False)
        ),
        draws=tuple((draw.name, draw.phase) for draw in given.draws),
        exchangers=tuple(case.exchangers),
        subcooled=bool(column.subcooling or column.reflux_temperature),
        pressure_by_stage=isinstance(column.pressure, tuple),
        murphree=any(efficiency != 1 for efficiency in efficiencies),
        limits=tuple(task.limits),
        quantities=task.held,
        cost=task.compiled_cost or case.cost,
        prices=task.prices,
        relaxed=relaxed,
        kinds=tuple(entry.without_numbers() for entry in case.kinds),
        closed=tuple(closing_specs(case)),
    )


def is_always_saturated(mixture: Mixture) -> bool:
    """With no sensible heat, a stream that is known by its enthalpy is taken to be boiling."""
    return mixture.has_temperature and not mixture.has_sensible_heat


def _feed_structure(task: Task, stream: FeedStream, stage: int) -> FeedStructure:
    feed = task.case.feeds[stream.name]
    key, _ = feed_state(feed)
    try:
        phase, entering = _phases(task, stream, stage)
    except (InfeasibleError, NotConvergedError):
        # A corner of the ranges has no flash, so nothing can be ruled out.
        phase = entering = "any"
    if key == "vapor_fraction" or (
        key == "enthalpy" and is_always_saturated(task.conditions.mixture)
    ):
        phase = "saturated"
    paths = (*task.held, *(limit.path for limit in task.limits))
    has_q = key == "q" or ("feeds", stream.name, "q") in paths
    _require_priced(task, stream.name)
    own_pressure, supply = feed.pressure is not None, _supply_phase(task, stream)
    return FeedStructure(stream.name, key, phase, entering, feed.entry, own_pressure, has_q, supply)


def _require_priced(task: Task, name: str) -> None:
    """Refuse a range of feed states whose heat a cost objective would get for nothing."""
    feed = task.case.feeds[name]
    key, state = feed_state(feed)
    if task.is_priced and isinstance(state, Range) and supply_state(feed) is None:
        raise InvalidCaseError(
            f"feeds.{name}.{key}: add a {cold_end(key)}, the state in which the feed arrives, "
            "so that its preheat can be priced."
        )


def _supply_phase(task: Task, stream: FeedStream) -> Phase | None:
    feed = task.case.feeds[stream.name]
    supply = supply_state(feed)
    if supply is None:
        return None
    if feed.temperature is None:
        return "saturated"
    if isinstance(feed.pressure or task.case.column.pressure, Range):
        return "any"
    pressure, z = stream.state.pressure, stream.composition
    state = flash(task.conditions.mixture, pressure, z, "temperature", supply)
    return _common([_possible(state.vapor_fraction, False)], ("saturated", "liquid", "vapor"))


def _phases(task: Task, stream: FeedStream, stage: int) -> tuple[Phase, Phase]:
    """The phases that the feed can have, judged at the corners of the ranges that bear on it."""
    given = task.conditions
    feed = task.case.feeds[stream.name]
    key, state = feed_state(feed)
    states = set(bounds(state))
    if key == "vapor_fraction":
        states = {min(max(fraction, 0.0), 1.0) for fraction in states}
    top = task.case.column.pressure
    tops = {given.top_pressure} if isinstance(top, tuple) else set(bounds(top))
    pressures = {None} if feed.pressure is None else set(bounds(feed.pressure))
    if not all(math.isfinite(end) for end in (*states, *tops, *pressures) if end is not None):
        return "any", "any"

    # Where a kind gives the pressures, all that is known is that they rise from the top's.
    is_open = any("pressure" in entry.keys.replaces for entry in task.case.kinds)
    rise = 0.0 if is_open else given.pressure(stage) - given.top_pressure
    own, entering = [], []
    for value, top_pressure, pressure in product(states, tops, pressures):
        pressure = pressure or top_pressure
        first = flash(given.mixture, pressure, stream.composition, key, value)
        saturated = key in ("vapor_fraction", "q") and 0 <= value <= 1
        own.append(_possible(first.vapor_fraction, saturated))
        if pressure == top_pressure + rise:
            entering.append(own[-1])
        else:
            second = flash(
                given.mixture, top_pressure + rise, stream.composition, "enthalpy", first.enthalpy
            )
            entering.append(_possible(second.vapor_fraction, False))
    both: tuple[Phase, ...] = ("saturated", "liquid", "vapor")
    return _common(own, both), _common(entering, ("liquid",) if is_open else both[::-1])


def _possible(vapor_fraction: float, saturated: bool) -> set[str]:
    single = {0: {"liquid"}, 1: {"vapor"}}.get(vapor_fraction)  # type: ignore[call-overload]
    return (single or set()) | ({"saturated"} if saturated or not single else set())


def _common(corners: list[set[str]], preference: tuple[Phase, ...]) -> Phase:
    return next((phase for phase in preference if all(phase in c for c in corners)), "any")

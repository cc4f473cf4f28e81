"""Which phases an inlet's equations allow for.

The flash for any phase has a corner at the bubble and at the dew point, and a product of a column
sits right on it. So wherever the phase is certain, the equations say so.
"""

import math
from typing import Any

from savarit.blocks.disjunctions import enclosing_disjunct
from savarit.blocks.ports import Inlet, Outlet
from savarit.blocks.variables import limits
from savarit.models.layout import Layout
from savarit.models.profile import Array
from savarit.models.stages.flash import Phase
from savarit.models.structure import FeedStructure, Structure
from savarit.solvers.column.conditions import flash, saturation
from savarit.solvers.column.structure import is_always_saturated, structure_of
from savarit.solvers.column.task import Task
from savarit.thermo import Mixture, State

Interval = tuple[float, float]


def source_of(port: Inlet) -> Any:
    """The outlet of ours that feeds an inlet, if it works with the same properties and is not
    one alternative of a Disjunction."""
    source, own = port.partner, enclosing_disjunct(port)
    same = isinstance(source, Outlet) and source.unit.mixture.spec == port.unit.mixture.spec
    same = same and all(enclosing_disjunct(arc) in (None, own) for arc in port.arcs_in_force)
    return source if same else None


def certain_phase(port: Inlet) -> Phase | None:
    """The one phase, where the unit upstream can deliver nothing else."""
    source = source_of(port)
    return None if source is None else source.unit.phase_leaving(source)


def pressures(port: Inlet) -> Interval:
    source = source_of(port)
    if source is None:
        return limits(port.variable("pressure"))
    return source.unit.pressures_leaving(source)


def open_phase(mixture: Mixture, z: Array, state: State, held: bool = False) -> Phase:
    """Any phase, but for a single one that has no second to form, as a permanent gas.

    A cubic equation's second root may vanish far from boiling, so a ``held`` state does without.
    So does a wet oil, at a rounded corner whose speck of vapour would take all its water.
    """
    if state.vapor_fraction == 0 and mixture.free_water is not None and z[mixture.free_water] > 0:
        return "liquid"
    if state.vapor_fraction in (0, 1) and (
        (held and mixture.is_cubic) or saturation(mixture, state.pressure, z) is None
    ):
        return "vapor" if state.vapor_fraction else "liquid"
    return "any"


def inlet_structure(
    port: Inlet, name: str, entry: str, stage: Interval | None, at_own_pressure: bool = False
) -> FeedStructure:
    """``stage`` holds the pressures that the stream may meet, or is None if it is not flashed."""
    key, mixture, z = port.state_key, port.unit.mixture, port.amounts()[1]
    given, own = port.states[key], pressures(port)
    state, has_q = port.settle(), port.variable("q") is not None
    held = given.fixed and own[0] == own[1] and all(v.fixed for v in port.each("composition"))
    low, high = limits(given)
    phase = certain_phase(port)
    if key == "vapor_fraction" or (key == "q" and 0 <= low <= high <= 1):
        phase = "saturated"
    if key == "enthalpy" and is_always_saturated(mixture):
        return FeedStructure(name, key, "saturated", "saturated", entry, True, has_q)
    phase = phase or open_phase(mixture, z, state, held)

    entering = phase
    level = at_own_pressure or stage is None or own[0] == own[1] == stage[0] == stage[1]
    if stage and not level and (phase != "liquid" or own[1] > stage[0]):
        pressure = stage[0] if stage[0] == stage[1] else state.pressure
        after = flash(mixture, pressure, z, "enthalpy", state.enthalpy)
        entering = open_phase(mixture, z, after, held and stage[0] == stage[1])
    return FeedStructure(name, key, phase, entering, entry, True, has_q)


def column_structure(block: Any, task: Task, layout: Layout) -> Structure:
    structure, feeds = structure_of(task, layout), []
    drop = _limits(block, "column.pressure_drop")
    for given, stage in zip(structure.feeds, layout.locations, strict=False):
        port = block.feeds[given.name]
        offset = port.variable("offset")
        level = offset is not None and offset.fixed and (stage == 1 or drop == (0, 0))
        own = inlet_structure(
            port, given.name, given.entry, stage_pressures(block, stage, stage), level
        )
        loose = given.supply and given.state_key == "temperature" and own.phase == "any"
        feeds.append(own._replace(supply="any" if loose else given.supply))
    return structure._replace(feeds=tuple(feeds), murphree=block.case.column.efficiency != 1)


def _limits(block: Any, path: str) -> Interval:
    if path == "column.pressure_drop" and any(
        "pressure" in entry.keys.replaces for entry in block.case.kinds
    ):
        return 0.0, math.inf
    return limits(block.public[path]) if path in block.public else (0.0, 0.0)


def stage_pressures(block: Any, first: int, last: int) -> Interval:
    """The least and the most that the pressure can be on these stages."""
    if isinstance(block.case.column.pressure, tuple):
        each = [_limits(block, f"column.pressure.{j - 1}") for j in range(first, last + 1)]
        return min(low for low, _ in each), max(high for _, high in each)
    top, drop = _limits(block, "column.pressure"), _limits(block, "column.pressure_drop")
    return (
        top[0] + ((first - 1) * drop[0] if first > 1 else 0.0),
        top[1] + ((last - 1) * drop[1] if last > 1 else 0.0),
    )

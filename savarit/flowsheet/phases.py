"""Which phases an inlet's equations allow for.

The flash for any phase has a corner at the bubble and at the dew point, and a product of a column
sits right on it. So wherever the phase is certain, the equations say so.
"""

from typing import Any

from savarit.flowsheet.ports import Inlet, Outlet, limits
from savarit.models.flash import Phase
from savarit.models.shape import FeedShape
from savarit.solvers.conditions import flash, saturation
from savarit.solvers.profile import Array
from savarit.thermo import Mixture, State

Interval = tuple[float, float]


def source_of(port: Inlet) -> Any:
    """The outlet of ours that feeds an inlet, if it works with the same properties."""
    source = port.partner
    same = isinstance(source, Outlet) and source.unit.mixture.spec == port.unit.mixture.spec
    return source if same else None


def certain_phase(port: Inlet) -> Phase | None:
    """ "liquid" or "vapor" where the unit upstream can deliver nothing else."""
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
    """
    if state.vapor_fraction in (0, 1) and (
        (held and mixture.is_cubic) or saturation(mixture, state.pressure, z) is None
    ):
        return "vapor" if state.vapor_fraction else "liquid"
    return "any"


def inlet_shape(
    port: Inlet, name: str, entry: str, stage: Interval | None, at_own_pressure: bool = False
) -> FeedShape:
    """``stage`` holds the pressures that the stream may meet, or is None if it is not flashed."""
    key, mixture, z = port.state_key, port.unit.mixture, port.amounts()[1]
    given, own = port.states[key], pressures(port)
    state = port.settle()
    held = given.fixed and own[0] == own[1] and all(v.fixed for v in port.each("composition"))
    low, high = limits(given)
    phase = certain_phase(port)
    if key == "vapor_fraction" or (key == "q" and 0 <= low <= high <= 1):
        phase = "saturated"
    phase = phase or open_phase(mixture, z, state, held)

    entering = phase
    if stage is not None and not at_own_pressure and not own[0] == own[1] == stage[0] == stage[1]:
        if phase != "liquid" or own[1] > stage[0]:
            pressure = stage[0] if stage[0] == stage[1] else state.pressure
            after = flash(mixture, pressure, z, "enthalpy", state.enthalpy)
            entering = open_phase(mixture, z, after, held and stage[0] == stage[1])
    return FeedShape(name, key, phase, entering, entry, True, port.variable("q") is not None)

"""The hydraulics of sieve and valve trays. ``sources`` has each correlation's range."""

import math
from typing import NamedTuple

import casadi as ca

from savarit.models.hydraulics.load import GRAVITY, Load, at_least, at_most, smaller
from savarit.models.hydraulics.tray_geometry import Tray
from savarit.models.smooth import Value, largest, positive_part

_STEEL = 7850.0
# Klein's loss coefficients are in inches of liquid for a velocity in ft/s.
_KLEIN_UNIT = 0.0254 * GRAVITY / 0.3048**2
# The share of clear liquid in a downcomer's froth.
_DOWNCOMER_AERATION = 0.5


def fair_capacity(load: Load, spacing: Value, hole_fraction: Value) -> Value:
    """The capacity factor at jet flooding on the net area: Fair's chart, as Treybal fitted it.

    C = (α log10(1/X) + β)(σ/0.02)^0.2, with the flow parameter X raised to 0.1 if below it. Past
    X = 1 the fit would fall to zero, so it goes on as a power of X with the same slope.
    """
    alpha, beta = (0.0744 * spacing + 0.01173) / math.log(10), 0.0304 * spacing + 0.015
    ln_x = at_least(ca.log(load.flow_parameter), math.log(0.1), 0.05)
    beyond = positive_part(ln_x, 0.05)
    chart = (beta - alpha * (ln_x - beyond)) * ca.exp(-alpha / beta * beyond)
    few_holes = at_most(5 * hole_fraction + 0.5, 1.0, 0.002)
    return chart * (load.surface_tension / 0.02) ** 0.2 * few_holes


def transition_height(load: Load, tray: Tray) -> Value:
    """The clear liquid at which froth turns to spray: Jeronimo and Sawistowski, after Kister."""
    opening, holes = 1e3 * tray.opening, tray.hole_fraction
    # In m3/(m h). Kister and Haas had no data below 4.5, where the height would vanish.
    weir_load = at_least(3600 * load.liquid_volume / tray.weir_length, 4.5, 0.5)
    water = 0.497 * holes**-0.791 * opening**0.833 / (1 + 0.013 * weir_load**-0.59 * holes**-1.79)
    return 1e-3 * water * (996 / load.liquid_density) ** (0.5 - 0.000455 * opening / holes)


def kister_haas_capacity(load: Load, tray: Tray) -> Value:
    """The capacity factor at jet flooding on the net area, by Kister and Haas (1990).

    C = 0.0277 (d² σ/ρ_L)^0.125 (ρ_V/ρ_L)^0.1 √(spacing/h_ct), in mm and mN/m, with σ at most 25.
    """
    tension = 1e3 * smaller(load.surface_tension, 0.025)
    drops = ((1e3 * tray.opening) ** 2 * tension / load.liquid_density) ** 0.125
    room = (tray.spacing / transition_height(load, tray)) ** 0.5
    return 0.0277 * drops * (load.vapor_density / load.liquid_density) ** 0.1 * room


def jet_flooding(load: Load, tray: Tray, method: str = "fair") -> Value:
    """The vapour's velocity over that at which its spray floods the tray above."""
    if method == "fair":
        capacity = fair_capacity(load, tray.spacing, tray.hole_fraction)
    else:
        capacity = kister_haas_capacity(load, tray)
    return load.vapor_load / (tray.net_area * capacity * tray.foaming_factor)


def choking_velocity(load: Load, spacing: Value) -> Value:
    """The clear liquid's velocity at which a downcomer chokes: Glitsch's Bulletin 4900."""
    by_froth = load.buoyancy**0.5 * smaller(0.00798 * spacing**0.5, 0.00696)
    return smaller(by_froth, 0.17)


def downcomer_choking(load: Load, tray: Tray) -> Value:
    limit = tray.foaming_factor * choking_velocity(load, tray.spacing)
    return load.liquid_volume / (tray.downcomer_area * limit)


def balanced_downcomer(load: Load, spacing: Value) -> Value:
    """The share of the section with which the downcomer chokes just as the tray floods."""
    downcomer = load.liquid_volume / choking_velocity(load, spacing)
    return downcomer / (downcomer + load.vapor_load / fair_capacity(load, spacing, 1.0))


class Froth(NamedTuple):
    """The share of liquid in the froth, and the heights of its clear liquid and of its spray."""

    density: Value
    clear_height: Value
    height: Value


def froth(load: Load, tray: Tray) -> Froth:
    """Bennett, Agrawal and Cook (1983), with the spray of Bennett, Kao and Wong (1995)."""
    # Three times any tray's flooding load. Past it the froth's height would overflow.
    capacity = smaller(load.vapor_load / tray.active_area, 0.5)
    density = ca.exp(-12.55 * capacity**0.91)
    crest = (load.liquid_volume / (tray.weir_length * density)) ** (2 / 3)
    bed = tray.weir_height + (0.5012 + 0.4389 * ca.exp(-137.8 * tray.weir_height)) * crest
    clear = density * bed
    # A hole that is large for the depth of liquid jets upwards. A valve turns its jet sideways.
    jetting = 1 + 6.9 * (tray.opening / clear) ** 1.85 if tray.valve_thickness is None else 1
    spray = 7.79 * jetting * capacity**2 / (density * GRAVITY * tray.hole_fraction)
    return Froth(density, clear, bed + spray)


def _hole_momentum(load: Load, tray: Tray) -> Value:
    """ρ_V u², in the holes."""
    return load.vapor_density * (load.vapor_volume / tray.hole_area) ** 2


def valve_drops(momentum: Value, valve_thickness: Value, deck_thickness: Value) -> list[Value]:
    """Klein's (1982) dry drops of flat steel valves on three legs: shut, lifting, and open."""
    lifting = 1.3 * 1.23 * valve_thickness * _STEEL * GRAVITY
    open_loss = 0.931 * (0.104 * 0.0254 / deck_thickness) ** 0.5
    return [_KLEIN_UNIT * 6.154 * momentum, lifting, _KLEIN_UNIT * open_loss * momentum]


def dry_pressure_drop(load: Load, tray: Tray) -> Value:
    """Through a sieve's holes by Ludwig's orifice equation, or through valves by Klein's."""
    momentum = _hole_momentum(load, tray)
    if tray.valve_thickness is not None:
        shut, lifting, wide = valve_drops(momentum, tray.valve_thickness, tray.deck_thickness)
        return largest([smaller(shut, lifting), wide], tie=0.02)
    # The fit of the orifice coefficient turns upwards at 11.8.
    thinness = smaller(tray.hole_diameter / tray.deck_thickness, 11.8)
    orifice = 0.85032 - 0.04231 * thinness + 0.0017954 * thinness**2
    return 5.1e-5 * 995 * GRAVITY * momentum / orifice**2 * (1 - tray.hole_fraction**2)


def pressure_drop(load: Load, tray: Tray) -> Value:
    """The dry drop, the clear liquid's head, and the pressure that forms a bubble."""
    head = load.liquid_density * GRAVITY * froth(load, tray).clear_height
    return dry_pressure_drop(load, tray) + head + 6 * load.surface_tension / tray.opening


def downcomer_backup(load: Load, tray: Tray) -> Value:
    """The froth in the downcomer, over the height at which it reaches the weir above.

    The clear liquid stands on the weir, Francis's crest, the tray's drop and the loss under the
    apron.
    """
    crest = 0.664 * (load.liquid_volume / tray.weir_length) ** (2 / 3)
    apron = 0.165 * (load.liquid_volume / (tray.weir_length * tray.clearance)) ** 2
    pushed = (pressure_drop(load, tray) / GRAVITY + load.liquid_density * apron) / load.buoyancy
    room = _DOWNCOMER_AERATION * (tray.spacing + tray.weir_height)
    return (tray.weir_height + crest + pushed) / room


def weeping(load: Load, tray: Tray) -> Value:
    """The vapour's velocity at the weep point, over its own.

    A sieve tray weeps below a hole Froude number of 0.5, and a valve tray once its valves are shut.
    """
    momentum = _hole_momentum(load, tray)
    if tray.valve_thickness is not None:
        shut, lifting, _ = valve_drops(momentum, tray.valve_thickness, tray.deck_thickness)
        return (lifting / shut) ** 0.5
    return 0.5 * (load.liquid_density * GRAVITY * froth(load, tray).clear_height / momentum) ** 0.5


def entrainment(load: Load, tray: Tray) -> Value:
    """The liquid that is carried up, as a share of that which flows down (Bennett et al., 1995)."""
    _, clear, height = froth(load, tray)
    regime = (1 - ca.tanh(1.3 * ca.log(clear / tray.opening) - 0.15)) / 2
    of_vapor = 0.00335 * (height / tray.spacing) ** 1.1 * (clear / height) ** regime
    return of_vapor / load.flow_parameter

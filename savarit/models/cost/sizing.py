"""Diameter and height of a tray column, for numbers and Pyomo expressions alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from savarit.models.cost.prices import Prices
from savarit.models.smooth import Value, exp, largest, magnitude

# What Fair's chart covers. The spacing is in m.
FLOW_PARAMETER_RANGE = (0.01, 1.0)
TRAY_SPACING_RANGE = (0.15, 0.9)

# Floors far below any real tray, which keep the derivatives finite at zero.
_LEAST_FLOW = 1e-14
_LEAST_DENSITY = 1e-8
_LEAST_BUOYANCY = 1e-2


class TrayLoad(NamedTuple):
    """What leaves one tray, in kg/s and kg/m3."""

    liquid_mass_flow: Value
    vapor_mass_flow: Value
    liquid_density: Value
    vapor_density: Value


class Fitting(NamedTuple):
    """A run of real trays or a bed, which stands for so many ``stages`` of the model.

    ``tray_factor`` is the price of a tray over a sieve tray's, and ``packing_price`` is in $/m3.
    With no ``diameter``, it has that of the column's plain stages.
    """

    height: Value
    stages: Value
    trays: Value
    tray_factor: Value
    packing_price: Value
    diameter: Value = None


def flow_parameter(load: TrayLoad) -> Value:
    """F_LV = (L/V) sqrt(ρ_V/ρ_L), on a mass basis."""
    liquid = magnitude(load.liquid_mass_flow, _LEAST_FLOW)
    vapor = magnitude(load.vapor_mass_flow, _LEAST_FLOW)
    liquid_density = magnitude(load.liquid_density, _LEAST_DENSITY)
    return liquid / vapor * (magnitude(load.vapor_density, _LEAST_DENSITY) / liquid_density) ** 0.5


def flooding_capacity(flow_parameter: Value, tray_spacing: Value) -> Value:
    """C = 0.0105 + 8.127e-4 (spacing in mm)^0.755 exp(-1.463 F_LV^0.842), in m/s.

    Fair's chart (1961) as fitted by Lygeros and Magoulas (1986), for a surface tension of 20 mN/m,
    F_LV from 0.01 to 1 and spacings from 0.15 to 0.9 m.
    """
    return 0.0105 + 8.127e-4 * (1000 * tray_spacing) ** 0.755 * exp(-1.463 * flow_parameter**0.842)


def tray_area(prices: Prices, load: TrayLoad) -> Value:
    """The cross-section that runs at the chosen fraction of Fair's flooding velocity.

    u = C (σ / 20 mN/m)^0.2 sqrt((ρ_L - ρ_V)/ρ_V), on the area outside one downcomer.
    """
    capacity = flooding_capacity(flow_parameter(load), prices.tray_spacing)
    buoyancy = magnitude(load.liquid_density - load.vapor_density, _LEAST_BUOYANCY)
    flooding_flux = (
        capacity
        * (prices.surface_tension / 0.02) ** 0.2
        * (buoyancy * magnitude(load.vapor_density, _LEAST_DENSITY)) ** 0.5
    )
    usable = prices.flooding_fraction * (1 - prices.downcomer_fraction)
    return magnitude(load.vapor_mass_flow, _LEAST_FLOW) / (usable * flooding_flux)


def diameter(prices: Prices, loads: Sequence[TrayLoad]) -> Value:
    """One diameter for the whole column, set by its most loaded tray. Zero if it has none."""
    if not loads:
        return 0.0
    return (4 / math.pi * largest([tray_area(prices, load) for load in loads])) ** 0.5


def stack_height(prices: Prices, trays: Value) -> Value:
    """The height of the real trays that do the work of ``trays`` stages of the model."""
    return prices.tray_spacing * magnitude(trays, 1e-6) / prices.overall_efficiency


def height(prices: Prices, trays: Value) -> Value:
    """The stack, with room for the feed, the sump and disengagement (Luyben: 20 % more)."""
    return prices.height_factor * stack_height(prices, trays) + prices.extra_height

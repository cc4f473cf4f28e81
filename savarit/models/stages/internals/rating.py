"""The hydraulics of one tray or one slice of a bed, as calculations.

``loads`` holds the logarithms of a ``Load``: no step of a solver can make one negative, and in them
the correlations are nearly linear. ``geometry`` follows ``names.TRAY_GEOMETRY``, and is a bed's
diameter alone.
"""

import math
from collections.abc import Callable
from functools import cache

import casadi as ca

from savarit.models.hydraulics import packings, tray_transfer, trays
from savarit.models.hydraulics.load import Load, at_least, at_most
from savarit.models.hydraulics.packings import Bed
from savarit.models.hydraulics.tray_geometry import Tray, weirs_and_path
from savarit.models.smooth import largest, magnitude
from savarit.models.stages.internals.names import CLEARANCE
from savarit.models.stages.internals.setup import Setup
from savarit.thermo import Mixture
from savarit.thermo.compiled import Symbolic
from savarit.thermo.transport.mixing import transport

Table = dict[str, Callable[[], Symbolic]]

# Two equal fractions give a largest that is higher by this share.
TIE = 1e-4
# The shares of the section within which a downcomer is sized.
_DOWNCOMERS = (0.1, 0.3)
# In mol/s. It keeps the logarithm of a flow finite where a solver tries none.
LEAST_FLOW = 1e-12


def ln_loads(
    mixture: Mixture,
    setup: Setup,
    P: Symbolic,
    liquid_temperature: Symbolic,
    vapor_temperature: Symbolic,
    L: Symbolic,
    V: Symbolic,
    x: Symbolic,
    y: Symbolic,
    y_in: Symbolic,
    parameters: Symbolic,
) -> list[Symbolic]:
    """The liquid L that leaves and the vapour V that enters, in the state of the stage."""
    fluid, masses = transport(mixture), ca.DM(mixture.molar_mass)
    liquid_mass, vapor_mass = (ca.dot(z, masses) / ca.sum1(z) for z in (x, y_in))
    found: Table = {
        "liquid_flow": lambda: magnitude(L, LEAST_FLOW) * liquid_mass,
        "vapor_flow": lambda: magnitude(V, LEAST_FLOW) * vapor_mass,
        "liquid_density": lambda: (
            mixture.liquid_density(liquid_temperature, P, x, parameters) * liquid_mass
        ),
        "vapor_density": lambda: (
            mixture.vapor_density(vapor_temperature, P, y, parameters) * vapor_mass
        ),
        "surface_tension": lambda: fluid.surface_tension(liquid_temperature, x),
        "liquid_viscosity": lambda: fluid.liquid_viscosity(liquid_temperature, x),
        "vapor_viscosity": lambda: fluid.vapor_viscosity(vapor_temperature, y),
    }
    return [ca.log(found[key]()) for key in setup.loads]


def liquid_viscosity(mixture: Mixture, T: Symbolic, x: Symbolic) -> list[Symbolic]:
    return [transport(mixture).liquid_viscosity(T, x)]


def load_of(loads: Symbolic) -> Load:
    return Load(*ca.exp(loads).elements())


def tray_of(setup: Setup, geometry: Symbolic) -> Tray:
    sizes = [geometry[k] for k in range(geometry.shape[0])]
    # By default the apron ends 10 mm below the weir's top, and so is sealed.
    clearance = setup.clearance or at_least(sizes[2] - 0.01, 0.02, 0.001)
    holes = (setup.hole_diameter, setup.deck_thickness)
    return Tray(*sizes, *holes, clearance, setup.foaming_factor, setup.valve_thickness)  # type: ignore[call-arg]


def bed_of(setup: Setup, loads: Symbolic, geometry: Symbolic) -> Bed:
    return Bed(setup.packing, geometry[0], load_of(loads))


def hydraulics(
    setup: Setup, loads: Symbolic, geometry: Symbolic, extent: Symbolic, max_flooding: Symbolic
) -> Table:
    """``extent`` is the trays or the metres of packing that the pressure drop is of.

    ``usage`` is 1 at the first limit that a wider shell would ease.
    """
    if setup.is_bed:
        return _of_bed(setup, bed_of(setup, loads, geometry), extent, max_flooding)
    load, tray = load_of(loads), tray_of(setup, geometry)

    def usage() -> Symbolic:
        capacity = [found[key]() / max_flooding for key in ("flooding", "downcomer_choking")]
        return largest([*capacity, found["downcomer_backup"]() / CLEARANCE], TIE)

    found: Table = {
        "pressure_drop": lambda: extent * trays.pressure_drop(load, tray),
        "flooding": lambda: trays.jet_flooding(load, tray, setup.hydraulics),
        "downcomer_backup": lambda: trays.downcomer_backup(load, tray),
        "downcomer_choking": lambda: trays.downcomer_choking(load, tray),
        "weeping": lambda: trays.weeping(load, tray),
        "entrainment": lambda: trays.entrainment(load, tray),
        "weir_load": lambda: load.liquid_volume / tray.weir_length,
        "f_factor": lambda: tray_transfer.f_factor(load, tray),
        "clear_liquid_height": lambda: trays.froth(load, tray).clear_height,
        "froth_height": lambda: trays.froth(load, tray).height,
        "usage": usage,
    }
    return found


def _of_bed(setup: Setup, bed: Bed, extent: Symbolic, max_flooding: Symbolic) -> Table:
    wet = cache(lambda: packings.METHODS[setup.hydraulics](bed))
    return {
        "pressure_drop": lambda: extent * wet().pressure_gradient,
        "pressure_gradient": lambda: wet().pressure_gradient,
        "flooding": lambda: wet().flooding,
        "holdup": lambda: wet().holdup,
        "loading": lambda: packings.loading(bed, wet().flooding),
        "dewetting": lambda: packings.dewetting(bed, wet().flooding),
        "liquid_load": lambda: bed.liquid_velocity,
        "f_factor": lambda: bed.vapor_velocity * bed.load.vapor_density**0.5,
        "usage": lambda: wet().flooding / max_flooding,
    }


def downcomer_fraction(top: Symbolic, bottom: Symbolic, spacing: Symbolic) -> list[Symbolic]:
    """The downcomer's share of the section, from the loads on the first and the last tray."""
    shares = [trays.balanced_downcomer(load_of(loads), spacing) for loads in (top, bottom)]
    least, most = _DOWNCOMERS
    return [at_least(at_most(largest(shares, 0.01), most, 0.002), least, 0.002)]


def weirs(setup: Setup, diameter: Symbolic, downcomer: Symbolic) -> list[Symbolic]:
    """The weirs' length and the liquid's path."""
    return list(weirs_and_path(diameter, downcomer, setup.passes))


def rough_diameter(
    setup: Setup, loads: Symbolic, spacing: Symbolic, passes: Symbolic
) -> list[Symbolic]:
    """A diameter near the one that would be sized, for a start."""
    load = load_of(loads)
    if setup.is_bed:
        diameter = (load.vapor_load / 0.05) ** 0.5
        for _ in range(3):
            wet = packings.METHODS[setup.hydraulics](Bed(setup.packing, diameter, load))
            diameter *= (wet.flooding / 0.75) ** 0.4
        return [diameter]
    net = load.vapor_load / trays.fair_capacity(load, spacing, 1.0)
    downcomer = ca.fmax(load.liquid_volume / trays.choking_velocity(load, spacing), net / 9)
    by_area = (4 / math.pi * (net + downcomer) / (0.8 * setup.foaming_factor)) ** 0.5
    # A downcomer backs up at about 0.05 m2/s for each metre of spacing, on a weir of 0.75 D a pass.
    return [ca.fmax(by_area, load.liquid_volume / (0.05 * spacing * 0.75 * passes))]

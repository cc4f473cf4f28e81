"""Mass transfer on a tray: transfer units, the mixing of the liquid, and efficiencies."""

from collections.abc import Callable

import casadi as ca
import numpy as np

from savarit.models.hydraulics.load import (
    GRAVITY,
    LIQUID_DIFFUSIVITY,
    VAPOR_DIFFUSIVITY,
    Load,
    Units,
    at_least,
    smaller,
)
from savarit.models.hydraulics.tray_geometry import Tray
from savarit.models.hydraulics.trays import froth, jet_flooding
from savarit.models.profile import Array
from savarit.models.smooth import Value, magnitude

# How each correlation goes with the diffusivities, as ``Units.at`` takes it.
POWERS = {"aiche": (0.5, 0.0), "chan-fair": (0.5, 0.0), "bennett": (0.0, -0.5)}


def f_factor(load: Load, tray: Tray) -> Value:
    """u √ρ_V on the active area."""
    return load.vapor_volume / tray.active_area * load.vapor_density**0.5


def residence_time(load: Load, tray: Tray) -> Value:
    return froth(load, tray).clear_height * tray.active_area / load.liquid_volume


def aiche(load: Load, tray: Tray, time: Value = None) -> Units:
    """The AIChE Bubble Tray Design Manual (1958): Perry's equations 13-79 and 13-80."""
    F, weir_load = f_factor(load, tray), load.liquid_volume / tray.weir_length
    # The line would reach zero at an F of about 4.5, which is far outside its data.
    line = at_least(0.776 + 4.57 * tray.weir_height - 0.238 * F + 104.8 * weir_load, 0.1, 0.02)
    time = residence_time(load, tray) if time is None else time
    liquid = 19700 * LIQUID_DIFFUSIVITY**0.5 * (0.4 * F + 0.17) * time
    return Units(line / load.schmidt(VAPOR_DIFFUSIVITY) ** 0.5, liquid)


def chan_fair(load: Load, tray: Tray) -> Units:
    """Chan and Fair (1984): N_V = (10300 f - 8670 f²) √(D_V/h_L) t_V at the fraction f of flooding.

    Their liquid film is the AIChE's.
    """
    density, clear, _ = froth(load, tray)
    flooding = smaller(jet_flooding(load, tray), 1.0)
    time = (1 - density) / density * clear * tray.active_area / load.vapor_volume
    vapor = flooding * (10300 - 8670 * flooding) * (VAPOR_DIFFUSIVITY / clear) ** 0.5 * time
    return Units(vapor, aiche(load, tray).liquid)


def bennett(load: Load, tray: Tray) -> Units:
    """Bennett, Watson and Wiescinski (1997): their point efficiency, parted into its two films."""
    density, clear, _ = froth(load, tray)
    reynolds = load.vapor_flow / tray.hole_area * clear / (load.vapor_viscosity * density)
    holes = tray.hole_fraction
    vapor = 0.0029 * reynolds**0.4136 * (clear / tray.opening) ** 0.6074 * holes**-0.3195
    films = (LIQUID_DIFFUSIVITY * holes / (VAPOR_DIFFUSIVITY * (1 - density))) ** 0.5
    return Units(vapor, vapor * films * load.vapor_volume / load.liquid_volume)


METHODS: dict[str, Callable[[Load, Tray], Units]] = {
    "aiche": aiche,
    "chan-fair": chan_fair,
    "bennett": bennett,
}


def peclet(load: Load, tray: Tray) -> Value:
    """Z²/(D_E t), with Bennett's eddy diffusivity D_E = 0.1 √(g h³) in a froth of height h."""
    eddy = 0.1 * (GRAVITY * froth(load, tray).height ** 3) ** 0.5
    return tray.flow_path**2 / (eddy * residence_time(load, tray))


def point_efficiency(units: Value, plug: bool) -> Value:
    """From the overall transfer units N: 1 - exp(-N) in plug flow, and N/(1 + N) if mixed."""
    return -ca.expm1(-units) if plug else units / (1 + units)


def across_pools(spread: Value, peclet: Value) -> tuple[Value, Value]:
    """z and n ln(1 + z/n), for a liquid that crosses n = 1 + Pe/2 mixed pools with z = λ E.

    z is kept from zero, where the formulas that use these would lose their digits.
    """
    z, pools = magnitude(spread, 0.01), 1 + peclet / 2
    return z, pools * ca.log1p(z / pools)


def tray_efficiency(point: Value, stripping: Value, peclet: Value) -> Value:
    """Murphree's efficiency of a whole tray: ((1 + λ E/n)ⁿ - 1)/λ (Gautreaux and O'Connell)."""
    z, exponent = across_pools(stripping * point, peclet)
    return point * ca.expm1(exponent) / z


def losses(point: Value, stripping: Value, peclet: Value, entrained: Value) -> Value:
    """The share of the efficiency that unmixed vapour and entrainment leave (Bennett et al., 1997).

    ``entrained`` is the mass carried up by a mass of vapour, times the molar V/L. Each loss x
    enters as 1/(1 + x), as Colburn has it, in place of their 1 - x, which can turn negative.
    """
    unmixed = 0.0335 * stripping**1.073 * point**2.518 * peclet**0.175
    carried = 0.8 * point * stripping**0.543 * entrained
    return 1 / ((1 + unmixed) * (1 + carried))


def oconnell(viscosity: Value, volatility: Value) -> Value:
    """O'Connell's (1946) overall efficiency of a fractionator, as Lockett fits it."""
    return 0.492 * (1e3 * viscosity * volatility) ** -0.245


def oconnell_absorber(k_value: Array, viscosity: Array, molar_density: Array) -> Array:
    """O'Connell's overall efficiency of an absorber or stripper, as Seader and Henley fit it."""
    group = np.log10(k_value * 1e3 * viscosity * 16018.46 / molar_density)
    return 10 ** (1.597 - 0.199 * group - 0.0896 * group**2) / 100

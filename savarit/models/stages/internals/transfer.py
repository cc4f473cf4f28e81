"""Mass and heat transfer on one tray or in one slice of a bed, as calculations.

Transfer units are held as logarithms, for a whole tray or for a metre of packing. ``pair_units``
has the vapour's for each pair of components and then, if that film resists, the liquid's.
``overall`` has each component's overall units N_OV, and then its stripping factor λ = m V/L.
"""

import math
from functools import partial

import casadi as ca

from savarit.models.hydraulics import packing_transfer, tray_transfer, trays
from savarit.models.hydraulics.load import Units, at_least
from savarit.models.smooth import magnitude
from savarit.models.stages.internals.rating import LEAST_FLOW, Table, bed_of, load_of, tray_of
from savarit.models.stages.internals.setup import Setup
from savarit.thermo import Mixture
from savarit.thermo.compiled import Symbolic
from savarit.thermo.transport.mixing import pairs, transport

# Mole fractions below these no longer steer a mean over components.
_MINOR, _TRACE = 1e-4, 1e-6
# In J/(mol K). It keeps a user's constant enthalpy from dividing by zero.
_LEAST_HEAT_CAPACITY = 1.0
# Over this share of its flow, a liquid passes from shrinking to growing.
GROWTH_WIDTH = 0.02
# A profile that falls as exp(-STEEP) across a slice has half its STEEPENING.
STEEP, STEEPENING = 4.0, 0.5


def _units(setup: Setup, loads: Symbolic, geometry: Symbolic) -> Units:
    assert setup.transfer is not None
    if setup.is_bed:
        bed = bed_of(setup, loads, geometry)
        return packing_transfer.METHODS[setup.transfer](bed).units(bed)
    return tray_transfer.METHODS[setup.transfer](load_of(loads), tray_of(setup, geometry))


def ln_units(setup: Setup, loads: Symbolic, geometry: Symbolic) -> list[Symbolic]:
    """The correlation's N_V and N_L at the reference diffusivities."""
    return [ca.log(units) for units in _units(setup, loads, geometry)]


def _scaled(
    setup: Setup, units: Symbolic, vapor: Symbolic, liquid: Symbolic
) -> tuple[Symbolic, Symbolic]:
    """``ln_units`` at other diffusivities."""
    powers = tray_transfer.POWERS.get(setup.transfer or "", packing_transfer.POWERS)
    return Units(*ca.exp(units).elements()).at(vapor, liquid, *powers)


def pair_units(
    mixture: Mixture,
    setup: Setup,
    units: Symbolic,
    viscosity: Symbolic,
    P: Symbolic,
    liquid_temperature: Symbolic,
    vapor_temperature: Symbolic,
    x: Symbolic,
) -> list[Symbolic]:
    """``viscosity`` is the logarithm of the liquid's."""
    fluid = transport(mixture)
    vapor = fluid.vapor_diffusivities(vapor_temperature, P)
    liquid = fluid.liquid_diffusivities(liquid_temperature, x, ca.exp(viscosity))
    return [ca.log(each) for each in _scaled(setup, units, vapor, liquid)]


def _resistances(ln_units: Symbolic, z: Symbolic) -> Symbolic:
    """1/N of each component in the rest of the mixture: Σ z_k/N_ik over Σ z_k (Wilke, 1950)."""
    count, weights = z.numel(), magnitude(z, _MINOR)
    matrix = ca.SX.zeros(count, count)
    for number, (i, k) in enumerate(pairs(count)):
        matrix[i, k] = matrix[k, i] = ca.exp(-ln_units[number])
    return (matrix @ weights) / (ca.sparsify(1 - ca.DM.eye(count)) @ weights)


def thermodynamic_factors(
    mixture: Mixture, setup: Setup, T: Symbolic, x: Symbolic, parameters: Symbolic
) -> Symbolic:
    """Γ = 1 + d ln γ/d ln x towards each pure component. An equation of state's is taken as 1."""
    if not has_activities(mixture, setup):
        return ca.DM.ones(x.numel())
    slopes = ca.diag(ca.jacobian(mixture.ln_gamma(T, x, parameters), x))
    rest = ca.sparsify(1 - ca.DM.eye(x.numel())) @ x
    # It is negative only in a liquid that would split.
    return at_least(1 + x * slopes * ca.sum1(x) / magnitude(rest, _TRACE), 0.05, 0.01)


def has_activities(mixture: Mixture, setup: Setup) -> bool:
    """Whether the liquid's film is driven by activities, and not by mole fractions."""
    return setup.by_activity and mixture.has_interactions and not mixture.is_cubic


def overall(
    mixture: Mixture,
    setup: Setup,
    pair_units: Symbolic,
    ln_k: Symbolic,
    T: Symbolic,
    L: Symbolic,
    V: Symbolic,
    x: Symbolic,
    y: Symbolic,
    parameters: Symbolic,
) -> list[Symbolic]:
    """1/N_OV = 1/N_V + (K V/L)/N_L, and λ = Γ K V/L.

    N_L is by the Maxwell-Stefan diffusivity. Fick's is Γ times that, so Γ cancels in N_OV.
    """
    count = len(pairs(x.numel()))
    stripping = ln_k + ca.log(magnitude(V, LEAST_FLOW) / magnitude(L, LEAST_FLOW))
    resistance = _resistances(pair_units[:count], y)
    if setup.liquid_resists:
        resistance += ca.exp(stripping) * _resistances(pair_units[count:], x)
    return [
        -ca.log(resistance),
        stripping + ca.log(thermodynamic_factors(mixture, setup, T, x, parameters)),
    ]


def _halves(overall: Symbolic) -> tuple[Symbolic, Symbolic]:
    count = overall.numel() // 2
    return overall[:count], overall[count:]


def _keys_mean(values: Symbolic, overall: Symbolic, x: Symbolic, y: Symbolic) -> Symbolic:
    """The mean of values by component, over those that are being separated.

    Those are in both phases and not the whole of either, and their λ is near 1.
    """
    x, y = magnitude(x, _TRACE) / ca.sum1(x), magnitude(y, _TRACE) / ca.sum1(y)
    present = x * y / (x + y) * magnitude((1 - x) * (1 - y), _TRACE)
    weights = present / ca.cosh(_halves(overall)[1] / 2) ** 2
    return ca.dot(weights, values) / ca.sum1(weights)


def ln_hetp(overall: Symbolic, x: Symbolic, y: Symbolic) -> list[Symbolic]:
    """HETP = H_OV ln λ/(λ - 1)."""
    units, stripping = _halves(overall)
    half = magnitude(stripping, 1e-3) / 2
    stages = ca.exp(units + stripping / 2) * ca.sinh(half) / half
    return [-ca.log(_keys_mean(stages, overall, x, y))]


def ln_peclet(setup: Setup, loads: Symbolic, geometry: Symbolic) -> list[Symbolic]:
    return [ca.log(tray_transfer.peclet(load_of(loads), tray_of(setup, geometry)))]


def ln_entrained(setup: Setup, loads: Symbolic, geometry: Symbolic) -> list[Symbolic]:
    """The mass of liquid that a mass of vapour carries up."""
    load, tray = load_of(loads), tray_of(setup, geometry)
    return [ca.log(trays.entrainment(load, tray) * load.liquid_flow / load.vapor_flow)]


def working_share(
    setup: Setup,
    overall: Symbolic,
    ln_peclet: Symbolic,
    ln_entrained: Symbolic,
    L: Symbolic,
    V: Symbolic,
    x: Symbolic,
    y: Symbolic,
    presence: Symbolic,
    easing: Symbolic,
) -> list[Symbolic]:
    """A tray's presence, less what entrainment and unmixed vapour take of its efficiency."""
    units, stripping = map(ca.exp, _halves(overall))
    point = tray_transfer.point_efficiency(units, setup.plug)
    entrained = ca.exp(ln_entrained) * magnitude(V, LEAST_FLOW) / magnitude(L, LEAST_FLOW)
    left = tray_transfer.losses(
        point, stripping, ca.exp(ln_peclet) if setup.dispersed else 0.0, entrained
    )
    return [presence * _keys_mean(left, overall, x, y) ** easing]


def efficiencies(setup: Setup, overall: Symbolic, ln_peclet: Symbolic) -> list[Symbolic]:
    """The Murphree efficiency that each component would have if it were dilute."""
    units, stripping = map(ca.exp, _halves(overall))
    point = tray_transfer.point_efficiency(units, setup.plug)
    if not setup.dispersed:
        return [point]
    return [tray_transfer.tray_efficiency(point, stripping, ca.exp(ln_peclet))]


def mean_share(z: Symbolic) -> Symbolic:
    """How far from outlet to inlet lies the mean of what decays as exp(-z): 1/z - 1/(e^z - 1)."""
    near, square = ca.fabs(z) < 0.2, z**2
    series = 0.5 - z * (1 / 12 - square * (1 / 720 - square * (1 / 30240 - square / 1209600)))
    apart = ca.if_else(near, 1.0, z)
    return ca.if_else(near, series, 0.5 + 1 / apart - 0.5 / ca.tanh(apart / 2))


def _steepened(z: Symbolic) -> Symbolic:
    """z itself up to about 2, and half as much again where a component all but vanishes in a slice.

    What is left of it, exp(-z), would there be less than the error of taking it to be dilute, and
    could come out negative. The mean of a steeper profile lies nearer the outlet, and leaves more.
    """
    return z * (1 + STEEPENING * z**4 / (z**4 + STEEP**4))


def means(
    setup: Setup,
    overall: Symbolic,
    ln_peclet: Symbolic,
    extent: Symbolic,
    presence: Symbolic,
    L: Symbolic,
    L_in: Symbolic,
    x: Symbolic,
    x_in: Symbolic,
    y: Symbolic,
    y_in: Symbolic,
) -> list[Symbolic]:
    """The mean liquid and the mean vapour, on which the films act.

    Each component's profile is taken to be the exponential that it has when it is dilute. So a
    binary or a dilute mixture has exactly the efficiency of its flow pattern, and a bed can be cut
    coarsely. A tray of presence θ does θ of what a whole one would.
    """
    units, stripping = map(ca.exp, _halves(overall))
    units *= extent
    # A liquid that grows is stripped at its smaller flow's rate, or a light trace would overshoot.
    growth = ca.log(magnitude(L, LEAST_FLOW) / magnitude(L_in, LEAST_FLOW))
    stripping *= ca.exp(growth * (1 + ca.tanh(growth / GROWTH_WIDTH)) / 2)
    if setup.is_bed:
        vapor = mean_share(_steepened(units * (1 - stripping)))
        liquid = 1 - vapor
    else:
        vapor, liquid = 1 - (1 - (mean_share(units) if setup.plug else 0.0)) / presence, 0.0
        if setup.dispersed:
            point = tray_transfer.point_efficiency(units, setup.plug)
            z, exponent = tray_transfer.across_pools(stripping * point, ca.exp(ln_peclet))
            # While the tray is eased towards equilibrium, its extent is above 1.
            liquid = (1 / z - 1 / exponent + mean_share(exponent)) / (presence * extent)
    mixed = (x + liquid * (x_in - x), y + vapor * (y_in - y))
    return [z / ca.sum1(z) for z in mixed]


def superheats(
    mixture: Mixture,
    setup: Setup,
    units: Symbolic,
    loads: Symbolic,
    extent: Symbolic,
    presence: Symbolic,
    P: Symbolic,
    liquid_temperature: Symbolic,
    vapor_temperature: Symbolic,
    x: Symbolic,
    y: Symbolic,
    cooling: Symbolic,
    parameters: Symbolic,
) -> list[Symbolic]:
    """How much warmer than the interface the liquid and the vapour leave.

    ``cooling`` is the heat, in J/mol, that each gives up between entering and leaving. With N_h
    units of heat transfer, T - T_I = (cooling/c_p)/N_h if mixed, and over exp(N_h) - 1 in plug
    flow. N_h follows by analogy: the thermal diffusivity takes the place of the molecular one.
    """
    heat_capacities = [
        magnitude(ca.jacobian(enthalpy(T, P, z, parameters), T), _LEAST_HEAT_CAPACITY)
        for enthalpy, T, z in (
            (mixture.liquid_enthalpy, liquid_temperature, x),
            (mixture.vapor_enthalpy, vapor_temperature, y),
        )
    ]
    if setup.transfer:
        fluid, load, masses = transport(mixture), load_of(loads), ca.DM(mixture.molar_mass)
        liquid = fluid.liquid_conductivity(liquid_temperature, x) * ca.dot(x, masses)
        vapor = fluid.vapor_conductivity(vapor_temperature, y) * ca.dot(y, masses)
        liquid = liquid / load.liquid_density / heat_capacities[0]
        vapor = vapor / load.vapor_density / heat_capacities[1]
        vapor, liquid = _scaled(setup, units, vapor, liquid)
    else:
        vapor, liquid = (
            math.fsum(n) / (len(n) or 1) for n in (setup.vapor_units, setup.liquid_units)
        )

    def lag(units: Symbolic, plug: bool) -> Symbolic:
        return ca.exp(-units) / -ca.expm1(-units) if plug else 1 / units

    lags = [0.0, (lag(vapor * extent, setup.plug) + 1) / presence - 1]
    if setup.liquid_resists:
        lags[0] = lag(liquid * extent, setup.is_bed) / presence
    return [lags[k] * cooling[k] / heat_capacities[k] for k in range(2)]


def achieved(
    mixture: Mixture,
    T: Symbolic,
    P: Symbolic,
    x: Symbolic,
    y: Symbolic,
    y_in: Symbolic,
    parameters: Symbolic,
) -> Table:
    """Each component's Murphree efficiency, and Taylor, Baur and Krishna's (Perry, 13-58, 59).

    Both compare the vapour's change with that to the liquid's first bubble. Newton's method finds
    the bubble from T, and ``missed`` is the ln ΣKx that is left.
    """
    hot, bubble = ca.SX.sym("T"), ca.SX.sym("y", x.numel())
    vapor = x * ca.exp(mixture.ln_k(hot, P, x, bubble, parameters))
    miss = ca.log(ca.sum1(vapor))
    step = 20 * ca.tanh(miss / (20 * ca.jacobian(miss, hot)))
    improve = ca.Function(
        "bubble", [hot, bubble, P, x, parameters], [hot - step, vapor / ca.sum1(vapor), miss]
    )
    ideal = y
    for _ in range(4):
        T, ideal, missed = improve(T, ideal, P, x, parameters)
    change, possible = y - y_in, ideal - y_in
    found: Table = {
        f"murphree {i}": partial(ca.rdivide, change[i], possible[i]) for i in range(x.numel())
    }
    return found | {
        "tbk_efficiency": lambda: ca.norm_2(change) / ca.norm_2(possible),
        "missed": lambda: missed,
    }

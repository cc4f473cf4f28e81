"""Heats of vaporisation and liquid densities, screened as the vapour pressures are."""

import math

import numpy as np
from chemicals.dippr import EQ105, EQ106
from chemicals.phase_change import PPDS12
from chemicals.volume import volume_VDI_PPDS
from scipy.optimize import least_squares

from savarit.thermo import correlations, estimates
from savarit.thermo.compiled import Array
from savarit.thermo.curves import GAS_CONSTANT
from savarit.thermo.records import Correlation
from tools.databank import peng_robinson, tables
from tools.databank.constants import Critical
from tools.databank.evidence import Evidence, choose, reference_polynomial
from tools.databank.identities import Identity

_WEIGHTS = {"eos": 20.0, "perry": 1.5, "vdi": 1.5, "chemsep": 1.0, "clapeyron": 1.5}
_POINT_WEIGHT = 5.0
_ROOM = 293.15
# Formic to butyric acid, HF and NO2 associate in the vapour, so that their ΔZ is far below 1.
_ASSOCIATING = {"64-18-6", "64-19-7", "79-09-4", "107-92-6", "7664-39-3", "10102-44-0"}


def heat_of_vaporization(
    identity: Identity, critical: Critical, vapor_pressure: Correlation
) -> tuple[str, Correlation] | None:
    """None where the estimate from the vapour pressure is the best there is."""
    cas, choices = identity.cas, {}
    if identity.chemsep:
        choices["chemsep"] = identity.chemsep.correlations["HeatOfVaporization"]
    if row := tables.numbers(tables.row(tables.PERRY_HEAT, cas), "C1 C2 C3 C4 Tmin Tmax Tc"):
        choices["perry"] = Correlation(106, (1e3 * row[0], *row[1:4], 0.0), *row[4:])
    T = _temperatures(critical, vapor_pressure)
    if row := tables.numbers(tables.row(tables.VDI_HEAT, cas), "Tc A B C D E"):
        below = T[0.97 * row[0] > T]
        heats = np.array([PPDS12(each, *row) for each in below])
        choices["vdi"] = estimates.watson_fit(below, heats, row[0])
    if fit := tables.reference_fit(cas, "EnthalpyVaporization"):
        inside = np.linspace(max(fit["Tmin"], 0.35 * fit["Tc"]), 0.96 * fit["Tc"], 20)
        ln_tau, *ends = (
            np.log(1 - each / fit["Tc"]) for each in (inside, fit["Tmax"], fit["Tmin"])
        )
        heats = np.exp(reference_polynomial(fit, ln_tau, *ends))
        choices["eos"] = estimates.watson_fit(inside, heats, fit["Tc"])
    if not choices:
        return None
    if cas not in _ASSOCIATING:
        curve = correlations.ln_vapor_pressure(vapor_pressure)
        choices["clapeyron"] = estimates.heat_of_vaporization(
            curve, critical.temperature, critical.pressure, vapor_pressure.low
        )
    evidence = _evidence(choices, T)
    measured = {"T298": 298.15} | tables.row(tables.CRC_HEAT, cas)
    for keys in ("Tb HvapTb", "T298 Hvap298"):
        if (row := tables.numbers(measured, keys)) and row[0] < 0.9 * critical.temperature:
            evidence.append(_point(row[0], 1e3 * row[1]))
    source = choose(choices, _ln_value, evidence, {"chemsep": -0.012, "clapeyron": 0.005})
    return source, choices[source]


def density(
    identity: Identity, critical: Critical, vapor_pressure: Correlation
) -> tuple[str, Correlation] | None:
    """None where no table has an equation."""
    cas, choices = identity.cas, {}
    if identity.chemsep and (own := identity.chemsep.correlations.get("LiquidDensity")):
        choices["chemsep"] = own
    if row := tables.numbers(tables.row(tables.PERRY_DENSITY, cas), "C1 C2 C3 C4 Tmin Tmax"):
        choices["perry"] = Correlation(105, (row[0] / 1e3, *row[1:4], 0.0), *row[4:])
    T = _temperatures(critical, vapor_pressure)
    if row := tables.numbers(tables.row(tables.VDI_DENSITY, cas), "Tc rhoc A B C D"):
        below = T[0.97 * row[0] > T]
        masses = np.array([volume_VDI_PPDS(each, *row) for each in below])
        choices["vdi"] = _rackett_fit(below, masses / identity.molar_mass, row[0])
    if fit := tables.reference_fit(cas, "VolumeLiquid"):
        inside = np.linspace(fit["Tmin"], fit["Tmax"], 20)
        volumes = reference_polynomial(fit, inside, fit["Tmin"], fit["Tmax"])
        choices["eos"] = _rackett_fit(inside, 1e-3 / volumes, critical.temperature)
    if not choices:
        return None
    evidence = _evidence(choices, T)
    evidence += [_point(at, 1e-3 / volume) for at, volume in _volumes(identity, vapor_pressure)]
    source = choose(choices, _ln_value, evidence, {"chemsep": -0.008})
    return source, choices[source]


def rackett_compressibility(
    identity: Identity, critical: Critical, vapor_pressure: Correlation
) -> float | None:
    """The Z with which Rackett's equation passes through a tabulated density."""
    Tc, Pc = critical.temperature, critical.pressure
    for T, volume in _volumes(identity, vapor_pressure):
        if 0.85 * Tc > T and volume > 0:
            Z = (volume * Pc / (GAS_CONSTANT * Tc)) ** (1 / (1 + (1 - T / Tc) ** (2 / 7)))
            if 0.14 < Z < 0.36:
                return Z
    return None


def molar_volume(correlation: Correlation, T: float) -> float:
    """In m3/kmol."""
    return math.exp(-_ln_value(correlation, np.array([T]))[0])


def _volumes(identity: Identity, vapor_pressure: Correlation) -> list[tuple[float, float]]:
    """Temperatures, and the liquid's molar volume at each."""
    found, row = [], tables.row(tables.CRC_ORGANIC, identity.cas)
    # That table gives the density of a solid or a liquefied gas without saying so.
    if row.get("Tm", vapor_pressure.low) < _ROOM < row.get("Tb", math.inf) and "rho" in row:
        found.append((_ROOM, 1e-3 * identity.molar_mass / row["rho"]))
    if twu := peng_robinson.fits(identity).get("pina"):
        # The volume translation was chosen to be exact at this temperature.
        found.append((0.8 * twu.Tc, float(twu.liquid_volume(np.array([0.8 * twu.Tc]))[0])))
    return found


def _temperatures(critical: Critical, vapor_pressure: Correlation) -> Array:
    Tc = critical.temperature
    return np.linspace(min(max(vapor_pressure.low, 0.42 * Tc), 0.75 * Tc), 0.9 * Tc, 12)


def _evidence(choices: dict[str, Correlation], T: Array) -> list[Evidence]:
    return [Evidence(key, T, _ln_value(each, T), _WEIGHTS[key]) for key, each in choices.items()]


def _point(T: float, value: float) -> Evidence:
    return Evidence("point", np.array([T]), np.log([value]), _POINT_WEIGHT)


def _ln_value(correlation: Correlation, T: Array) -> Array:
    if correlation.equation == 105:
        values = [EQ105(each, *correlation.coefficients[:4]) for each in T.tolist()]
    else:
        constants = (correlation.critical_temperature, *correlation.coefficients)
        values = [EQ106(each, *constants) for each in T.tolist()]
    return np.log(np.maximum(values, 1e-30))


def _rackett_fit(T: Array, densities: Array, Tc: float) -> Correlation:
    """Equation 105 through densities in kmol/m3."""

    def gaps(u: Array) -> Array:
        return u[0] - (1 + (1 - T / Tc) ** u[2]) * u[1] - np.log(densities)

    start = [math.log(densities[0] / 12), math.log(0.26), 2 / 7]
    ln_a, ln_b, exponent = least_squares(gaps, start).x.tolist()
    return Correlation(105, (math.exp(ln_a), math.exp(ln_b), Tc, exponent, 0.0), float(T[0]), Tc)

"""The properties of a narrow petroleum fraction, from its boiling point and its gravity.

Each correlation works in its authors' units: °R, psia and g/mol.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from savarit.petroleum.gravity import watson_k

_PSI = 6894.757293
_ATMOSPHERE = 14.69595
# K. Every hydrocarbon of an oil that boils below this is a paraffin.
_PARAFFINS_BELOW = 290.0
# The largest Tb/Tc. Twu's paraffins pass 1 near 1110 K.
_MOST_REDUCED = 0.96
_BTU_PER_LB_R = 4186.8


class Constants(NamedTuple):
    """In SI. ``doubt`` says how the correlation was stretched, if it was."""

    molar_mass: float
    critical_temperature: float
    critical_pressure: float
    acentric_factor: float
    doubt: str | None


def kesler_lee(Tb: float, SG: float) -> tuple[float, float, float]:
    """M, Tc and Pc by Kesler and Lee (1976)."""
    M = (
        -12272.6
        + 9486.4 * SG
        + (4.6523 - 3.3287 * SG) * Tb
        + (1 - 0.77084 * SG - 0.02058 * SG**2) * (1.3437 - 720.79 / Tb) * 1e7 / Tb
        + (1 - 0.80882 * SG + 0.02226 * SG**2) * (1.8828 - 181.98 / Tb) * 1e12 / Tb**3
    )
    Tc = 341.7 + 811.1 * SG + (0.4244 + 0.1174 * SG) * Tb + (0.4669 - 3.26238 * SG) * 1e5 / Tb
    ln_Pc = (
        8.3634
        - 0.0566 / SG
        - (0.24244 + 2.2898 / SG + 0.11857 / SG**2) * 1e-3 * Tb
        + (1.4685 + 3.648 / SG + 0.47227 / SG**2) * 1e-7 * Tb**2
        - (0.42019 + 1.6977 / SG**2) * 1e-10 * Tb**3
    )
    return M, Tc, math.exp(ln_Pc)


def riazi_daubert_1980(Tb: float, SG: float) -> tuple[float, float, float]:
    """M, Tc and Pc, each as a Tb^b SG^c (Riazi and Daubert, 1980)."""
    return (
        4.5673e-5 * Tb**2.1962 * SG**-1.0164,
        24.2787 * Tb**0.58848 * SG**0.3596,
        3.12281e9 * Tb**-2.3125 * SG**2.3201,
    )


def _paraffin(Tb: float) -> tuple[float, float, float, float, float]:
    """M, Tc, Pc, Vc and SG of the normal paraffin that boils at Tb (Twu, 1984)."""
    reduced = 0.533272 + Tb * (0.191017e-3 + Tb * (0.779681e-7 - 0.284376e-10 * Tb))
    reduced = min(reduced + 0.959468e28 / Tb**13, _MOST_REDUCED)
    a = 1 - reduced
    Pc = (3.83354 + 1.19629 * a**0.5 + 34.8888 * a + 36.1952 * a**2 + 104.193 * a**4) ** 2
    Vc = (1 - (0.419869 - 0.505839 * a - 1.56436 * a**3 - 9481.70 * a**14)) ** -8
    SG = 0.843593 - 0.128624 * a - 3.36159 * a**3 - 13749.5 * a**12
    low, high = math.log(10.0), math.log(5000.0)
    for _ in range(50):
        t = (low + high) / 2
        boils = math.exp(5.71419 + 2.71579 * t - 0.286590 * t**2 - 39.8544 / t - 0.122488 / t**2)
        low, high = (t, high) if boils - 24.7522 * t + 35.3155 * t**2 < Tb else (low, t)
    return math.exp(low), Tb / reduced, Pc, Vc, SG


def twu(Tb: float, SG: float) -> tuple[float, float, float]:
    """M, Tc and Pc by Twu (1984): those of the paraffin, corrected for the gravity."""
    M0, Tc0, Pc0, Vc0, SG0 = _paraffin(Tb)
    root = math.sqrt(Tb)

    def factor(gap: float, linear: float, square: float) -> float:
        change = math.expm1(gap)
        f = change * (linear + square * change)
        return ((1 + 2 * f) / (1 - 2 * f)) ** 2

    Tc = Tc0 * factor(5 * (SG0 - SG), -0.362456 / root, 0.0398285 - 0.948125 / root)
    Vc = Vc0 * factor(4 * (SG0**2 - SG**2), 0.466590 / root, -0.182421 + 3.01721 / root)
    of_pressure = factor(
        0.5 * (SG0 - SG),
        2.53262 - 46.1955 / root - 0.00127885 * Tb,
        -11.4277 + 252.140 / root + 0.00230535 * Tb,
    )
    of_mass = factor(5 * (SG0 - SG), abs(0.0123420 - 0.328086 / root), -0.0175691 + 0.193168 / root)
    return M0**of_mass, Tc, Pc0 * (Tc / Tc0) * (Vc0 / Vc) * of_pressure


class Method(NamedTuple):
    """``highest`` is the boiling point, in K, up to which it was fitted."""

    correlation: Callable[[float, float], tuple[float, float, float]]
    credit: str
    highest: float


METHODS = {
    "kesler-lee": Method(kesler_lee, "Kesler and Lee (1976)", 922.0),
    "twu": Method(twu, "Twu (1984)", 987.0),
    "riazi-daubert-1980": Method(riazi_daubert_1980, "Riazi and Daubert (1980)", 728.0),
}


def acentric_factor(reduced: float, Pc: float, K: float) -> float:
    """From Tb/Tc: by Lee and Kesler's vapour pressure, and above 0.8 by their fit in K."""
    if reduced > 0.8:
        return (-7.904 + 0.1352 * K - 0.007465 * K**2 + 8.359 * reduced) + (
            1.408 - 0.01063 * K
        ) / reduced
    ln = math.log(reduced)
    simple = 5.92714 - 6.09648 / reduced - 1.28862 * ln + 0.169347 * reduced**6
    slope = 15.2518 - 15.6875 / reduced - 13.4721 * ln + 0.43577 * reduced**6
    return (math.log(_ATMOSPHERE / Pc) - simple) / slope


def characterize(boiling_point: float, specific_gravity: float, method: str) -> Constants:
    """The constants of a fraction by one of ``METHODS``."""
    Tb, chosen, doubt = 1.8 * boiling_point, METHODS[method], None
    if boiling_point < _PARAFFINS_BELOW:
        M, Tc, Pc, _, _ = _paraffin(Tb)
        doubt = "taken as paraffins, being lighter than any correlation covers"
    else:
        M, Tc, Pc = chosen.correlation(Tb, specific_gravity)
    if boiling_point > chosen.highest:
        doubt = f"extrapolated: {chosen.credit} holds up to {chosen.highest:g} K"
    Tc = max(Tc, Tb / _MOST_REDUCED)
    omega = acentric_factor(Tb / Tc, Pc, watson_k(boiling_point, specific_gravity))
    return Constants(M / 1e3, Tc / 1.8, Pc * _PSI, omega, doubt)


def heat_capacity_series(K: float, omega: float) -> tuple[float, float, float]:
    """The ideal gas's Cp in J/(kg K), in powers of T in K (Kesler and Lee, 1976)."""
    K = min(max(K, 9.0), 13.5)
    ringed = (max((12.8 - K) * (K - 10), 0.0) / (10 * max(omega, 0.2))) ** 2
    a = -0.33886 + 0.02827 * K - ringed * (0.26105 - 0.59332 * omega)
    b = (-0.9291 + 1.1543 * K - 0.0368 * K**2 + ringed * (4.56 - 9.48 * omega)) * 1e-4
    c = (-1.6658 + ringed * (0.536 - 0.6828 * omega)) * 1e-7
    return _BTU_PER_LB_R * a, _BTU_PER_LB_R * 1.8 * b, _BTU_PER_LB_R * 1.8**2 * c

"""Estimates of a pure compound's properties, for those that no table has."""

import math
from collections.abc import Mapping

import numpy as np

from savarit.thermo.compiled import Array
from savarit.thermo.correlations import PER_KMOL, wagner_series
from savarit.thermo.curves import ATMOSPHERE, GAS_CONSTANT, HOTTEST, Curve, sampled, value_and_slope
from savarit.thermo.records import WAGNER, Correlation

# Wagner's four coefficients (columns) for each power of the acentric factor (rows).
_AMBROSE_WALTON = np.array(
    [
        [-5.97616, 1.29874, -0.60394, -1.06841],
        [-5.03365, 1.11505, -5.41217, -7.46628],
        [-0.64771, 2.41539, -4.26979, 3.25259],
    ]
)
# Moles of atoms in a gram of a typical organic liquid: benzene has 0.154, and decane 0.225.
_USUAL_ATOMS_PER_GRAM = 0.19
# In m3/mol. The liquid volume over r is 28e-6 for ethanol and benzene, and 29e-6 for hexane.
_VOLUME_OF_A_SEGMENT = 28e-6


def lowest_temperature(Tc: float, melting_point: float | None) -> float:
    """Where a vapour pressure that has no range of its own is taken to begin."""
    return min(max(melting_point or 0.0, 0.3 * Tc), 0.75 * Tc)


def vapor_pressure(Tc: float, Pc: float, acentric_factor: float, low: float) -> Correlation:
    """By corresponding states (Ambrose and Walton, 1989), from ``low`` to the critical point."""
    series = acentric_factor ** np.arange(3) @ _AMBROSE_WALTON
    return Correlation(WAGNER, (*series.tolist(), Pc), low, Tc, Tc)


def heat_of_vaporization(ln_vapor_pressure: Curve, Tc: float, Pc: float, low: float) -> Correlation:
    """By Clapeyron's equation, ΔH = R T² ΔZ d ln P/dT, with Haggenmacher's ΔZ² = 1 - Pr/Tr³."""
    T = np.linspace(min(max(low, 0.4 * Tc), 0.7 * Tc), 0.92 * Tc, 14)
    ln_p, slope = sampled(ln_vapor_pressure, T)
    compressibility = np.sqrt(np.maximum(1 - np.exp(ln_p) / Pc * (Tc / T) ** 3, 0.1))
    return watson_fit(T, GAS_CONSTANT * T**2 * slope * compressibility, Tc)


def acentric_factor(ln_vapor_pressure: Curve, Tc: float, Pc: float) -> float:
    """By its definition, ω = log10(Pc/P) - 1 at 0.7 Tc."""
    return (math.log(Pc) - float(ln_vapor_pressure(0.7 * Tc))) / math.log(10) - 1


def acentric_factor_by_boiling_point(Tb: float, Tc: float, Pc: float) -> float:
    """That with which ``vapor_pressure`` passes through the boiling point; NaN if there is none."""
    t = 1 - Tb / Tc
    f0, f1, f2 = (wagner_series(row, t, math.sqrt(t)) for row in _AMBROSE_WALTON.tolist())
    gap = f0 - math.log(ATMOSPHERE / Pc)
    square = f1**2 - 4 * f2 * gap
    return 2 * gap / (math.sqrt(square) - f1) if square > 0 else math.nan


def heat_of_vaporization_alone(ln_vapor_pressure: Curve) -> Curve:
    """By Clapeyron's equation with no critical point, taking the ΔZ that is usual at 1 atm."""
    return lambda T: 0.95 * GAS_CONSTANT * T**2 * value_and_slope(ln_vapor_pressure, T)[1]


def watson_fit(T: Array, heats: Array, Tc: float) -> Correlation:
    """Equation 106 through heats of vaporisation in J/mol."""
    r = T / Tc
    terms = np.column_stack([np.ones_like(r), *(r**n * np.log(1 - r) for n in range(3))])
    ln_a, *exponents = np.linalg.lstsq(terms, np.log(heats), rcond=None)[0].tolist()
    return Correlation(106, (math.exp(ln_a) / PER_KMOL, *exponents, 0.0), float(T[0]), Tc, Tc)


def liquid_density(Tc: float, Pc: float, compressibility: float) -> Correlation:
    """Rackett's equation, v = (R Tc/Pc) Z^(1 + (1 - Tr)^(2/7))."""
    scale = PER_KMOL * Pc / (GAS_CONSTANT * Tc)
    return Correlation(105, (scale, compressibility, Tc, 2 / 7, 0.0), 0.0, Tc, Tc)


def rackett_compressibility(acentric_factor: float) -> float:
    """By Yamada and Gunn (1973), whose line runs too low for the heaviest molecules."""
    return 0.29056 - 0.08775 * min(acentric_factor, 0.9)


def uniquac_sizes(liquid_volume: float) -> tuple[float, float]:
    """r in proportion to the liquid's volume, and the q of an open chain: 5 (r - q) = r - 1."""
    r = liquid_volume / _VOLUME_OF_A_SEGMENT
    return r, 0.8 * r + 0.2


def heat_capacity(molar_mass: float, atoms: Mapping[str, int]) -> Correlation:
    """Of the ideal gas, from its number of atoms per gram (Lastovka and Shaw, 2013)."""
    from chemicals.heat_capacity import Lastovka_Shaw

    grams = molar_mass / PER_KMOL
    per_gram = sum(atoms.values()) / grams or _USUAL_ATOMS_PER_GRAM
    T = np.linspace(200.0, HOTTEST, 14)
    values = [Lastovka_Shaw(each, per_gram) * grams for each in T.tolist()]
    return heat_capacity_fit(T, np.array(values))


def heat_capacity_fit(T: Array, values: Array) -> Correlation:
    """Equation 100 through heat capacities in J/(kmol K)."""
    series = np.polynomial.polynomial.polyfit(T, values, 4, w=1 / values)
    return Correlation(100, tuple(series.tolist()), float(T[0]), float(T[-1]))

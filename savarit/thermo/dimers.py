"""Vapour-phase dimerisation of carboxylic acids (Marek and Standart; Perry's eqs. 13-5 to 13-9).

Monomers and dimers form an ideal gas with p_dimer = K p_monomer², and two acids pair with
K_ij = 2 √(K_i K_j). With k = √K, all dimers together have the pressure s², where s = Σ k_i p_i.
Fractions and molar properties count every molecule as monomer.
"""

import math

import casadi as ca

from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import Component
from savarit.thermo.curves import GAS_CONSTANT, Curve, value_and_slope

# log10(K torr) = A + B/T for formic, acetic, propionic and butyric acid, from Perry's Handbook.
_CONSTANTS = {
    "64-18-6": (-10.743, 3083.0),
    "64-19-7": (-10.421, 3166.0),
    "79-09-4": (-10.843, 3316.0),
    "107-92-6": (-10.100, 3040.0),
}
_TORR = 101325.0 / 760
# K is held below this temperature, far under any acid's melting point, lest it overflow.
_COLDEST = 150.0
_NEWTON_STEPS = 4


def ln_constant(component: Component) -> Curve | None:
    """ln K, with K in 1/Pa."""
    if given := component.formula("dimerization_constant", "ln_constant"):
        return given
    if component.cas not in _CONSTANTS:
        return None
    A, B = _CONSTANTS[component.cas]
    return lambda T: math.log(10) * (A + B / T) - math.log(_TORR)


class Acid:
    """One acid at the temperature T."""

    def __init__(self, ln_k: Curve, T: Symbolic) -> None:
        held = ca.fmax(T, _COLDEST)
        value, slope = value_and_slope(ln_k, held)
        self.k = ca.exp(value / 2)
        self._heat_per_monomer = GAS_CONSTANT * held**2 * slope / 2

    def enthalpy(self, s: Symbolic) -> Symbolic:
        """Of a mole of the acid in a vapour, from that of its monomer."""
        return self._heat_per_monomer * (1 - self.monomer_share(s))

    def monomer_share(self, s: Symbolic) -> Symbolic:
        return 1 / (1 + 2 * self.k * s)

    def saturated(self, ln_psat: Symbolic) -> tuple[Symbolic, Symbolic]:
        """ln of the monomer's pressure over the pure liquid, and that vapour's enthalpy."""
        psat = ca.exp(ln_psat)
        share = 2 / (1 + ca.sqrt(1 + 4 * self.k**2 * psat))
        return ln_psat + ca.log(share), self.enthalpy(self.k * psat * share)


def root_dimer_pressure(acids: dict[int, Acid], P: Symbolic, y: Symbolic) -> Symbolic:
    """s, from s = (P + s²) Σ k_i y_i/(1 + 2 k_i s): a quadratic for one acid, refined for more."""
    total, first, second = (sum(y[i] * acid.k**m for i, acid in acids.items()) for m in range(3))
    # Only a solver's negative fractions reach these floors.
    root = ca.sqrt(ca.fmax(1 + 4 * P * second * (2 - total), 0.25))
    floor = -0.25 / sum(acid.k for acid in acids.values())
    s = ca.fmax(2 * P * first / (1 + root), floor)
    for _ in range(_NEWTON_STEPS if len(acids) > 1 else 0):
        free = {i: acid.k * acid.monomer_share(s) for i, acid in acids.items()}
        mean, square = (sum(y[i] * k**m for i, k in free.items()) for m in (1, 2))
        slope = 1 - 2 * s * mean + 2 * (P + s**2) * square
        s = ca.fmax(s - (s - (P + s**2) * mean) / ca.fmax(slope, 0.1), floor)
    return s

"""Entropy, from the enthalpy and the fugacities that every model has already.

    s = (h - h°)/T - R Σ z ln(z φ P/P°) + s°,   s° = ∫ dh°/T

h° and s° are the unmixed ideal gases'. So two phases in equilibrium have equal Gibbs energies
whatever the model's heats of vaporisation. Zero is the ideal gas at 298.15 K and 1 atm.
"""

from collections.abc import Callable

import casadi as ca

from savarit.thermo.compiled import Symbolic
from savarit.thermo.curves import ATMOSPHERE, GAS_CONSTANT, REFERENCE_TEMPERATURE, integral

_GAUSS_POINTS = 8
# It gives z ln z derivatives where a component is absent.
_LEAST_FRACTION = 1e-14


def entropy(
    T: Symbolic,
    P: Symbolic,
    z: Symbolic,
    enthalpy: Symbolic,
    ln_phi: Symbolic,
    ideal_gas_enthalpy: Callable[[Symbolic], Symbolic],
) -> Symbolic:
    """J/(mol K). By parts, s° = (h° - h°(T0))/T + ∫ (h° - h°(T0))/T d ln T, by Gauss's rule."""
    datum = ideal_gas_enthalpy(ca.SX(REFERENCE_TEMPERATURE))

    def heated(ln_ratio: Symbolic) -> Symbolic:
        t = REFERENCE_TEMPERATURE * ca.exp(ln_ratio)
        return ca.dot(z, ideal_gas_enthalpy(t) - datum) / t

    area = integral(heated, 0.0, ca.log(T / REFERENCE_TEMPERATURE), _GAUSS_POINTS)
    ln_fugacity = ca.log(z**2 + _LEAST_FRACTION**2) / 2 + ln_phi + ca.log(P / ATMOSPHERE)
    return (enthalpy - ca.dot(z, datum)) / T + area - GAS_CONSTANT * ca.dot(z, ln_fugacity)

"""A real vapour for the activity models, from Peng-Robinson's second virial coefficient.

    B = b - a/RT,   u = BP/RT,   G_residual/RT = u - u²/2

That is Z = 1 + B/v to second order in pressure. Unlike a cubic equation it has no roots to choose
from, and a pure vapour's φ at saturation costs a few operations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from savarit.thermo import families
from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import Component
from savarit.thermo.cubic import Fluid
from savarit.thermo.curves import GAS_CONSTANT

# A saturated vapour reaches |u| = 0.38 at its critical point. Beyond, u levels off at this, or a
# cold vapour's fugacity would fall with pressure and meet the liquid's a second time.
_LARGEST_U = 0.5
# The a of a liquid with hydrogen bonds includes them, and a nonpolar molecule shares none of that.
_KIJ_WATER, _KIJ_BONDED = 0.5, 0.3


class Departure(NamedTuple):
    """From the ideal gas."""

    ln_phi: Symbolic
    enthalpy: Symbolic
    compressibility: Symbolic


class Virial:
    def __init__(self, components: Sequence[Component]) -> None:
        nonpolar = np.array([families.is_nonpolar(each) for each in components])
        kij = np.outer([_kij_with_nonpolar(each) for each in components], nonpolar)
        self._fluid = Fluid("peng-robinson", components, ca.sparsify(ca.DM(kij + kij.T)))

    def mixed(self, T: Symbolic, P: Symbolic, y: Symbolic) -> Departure:
        a, T_da_dT, partial = self._fluid.attraction(T, y)
        RT, b = GAS_CONSTANT * T, ca.dot(y, self._fluid.b)
        gibbs, slope, enthalpy, Z = _departure(T, P, a, T_da_dT, b)
        own_less_mean = (self._fluid.b - b - 2 * (partial - a) / RT) * P / RT
        return Departure(gibbs + slope * own_less_mean, enthalpy, Z)

    def pure(self, T: Symbolic, pressures: Symbolic) -> Departure:
        """Each component alone, at a pressure of its own."""
        root_a, varying = self._fluid.root_a(T)
        gibbs, _, enthalpy, Z = _departure(T, pressures, root_a**2, root_a * varying, self._fluid.b)
        return Departure(gibbs, enthalpy, Z)


def _departure(
    T: Symbolic, P: Symbolic, a: Symbolic, T_da_dT: Symbolic, b: Symbolic
) -> tuple[Symbolic, Symbolic, Symbolic, Symbolic]:
    """G/RT, its slope to u, the enthalpy and Z."""
    RT = GAS_CONSTANT * T
    u = (b - a / RT) * P / RT
    flattening = 1 + (u / _LARGEST_U) ** 8
    shrink = flattening**-0.125
    held = u * shrink
    slope = (1 - held) * shrink / flattening
    return held - held**2 / 2, slope, slope * P * (b + (T_da_dT - 2 * a) / RT), 1 + u * slope


def _kij_with_nonpolar(component: Component) -> float:
    if families.is_water(component):
        return _KIJ_WATER
    return _KIJ_BONDED if families.forms_hydrogen_bonds(component) else 0.0

"""Peng-Robinson (1976) and Soave-Redlich-Kwong (1972), with van der Waals mixing.

P = RT/(v - b) - a/((v + δ₁b)(v + δ₂b)),  a = ΣΣ x_i x_j √(a_i a_j) (1 - k_ij),  b = Σ x_i b_i
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np

from savarit.case.thermo_spec import ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import Component
from savarit.thermo.cubic_roots import Isotherms
from savarit.thermo.curves import GAS_CONSTANT, HOTTEST
from savarit.thermo.phases import Phase


@dataclass(frozen=True)
class Equation:
    omega_a: float
    omega_b: float
    critical_z: float
    deltas: tuple[float, float]
    slope: tuple[float, float, float]  # m of α = (1 + m(1 - √Tr))², in powers of ω

    @property
    def isotherms(self) -> Isotherms:
        return Isotherms(
            2 + sum(self.deltas), self.omega_a / self.omega_b, self.omega_b / self.critical_z
        )


EQUATIONS = {
    "peng-robinson": Equation(
        0.4572355289213822,
        0.07779607390388846,
        0.30740130869870386,
        (1 + math.sqrt(2), 1 - math.sqrt(2)),
        (0.37464, 1.54226, -0.26992),
    ),
    "srk": Equation(
        0.4274802335403414, 0.08664034996495772, 1 / 3, (1.0, 0.0), (0.480, 1.574, -0.176)
    ),
}
_UNUSED_FORMULAS = ("vapor_pressure", "liquid_enthalpy", "heat_of_vaporization", "liquid_density")


class Cubic:
    def __init__(self, spec: ThermoSpec, components: Sequence[Component], kij: Symbolic) -> None:
        if spec.dimerization:
            raise InvalidCaseError(
                f"thermo.dimerization: {spec.model} has no dimers. Use an activity model, as nrtl."
            )
        self._components = components
        self._equation = equation = EQUATIONS[spec.model]
        self._kij = kij
        Tc, Pc, omega = (
            np.array([component.required(key) for component in components])
            for key in ("critical_temperature", "critical_pressure", "acentric_factor")
        )
        self._critical = (ca.DM(Tc), ca.DM(Pc), ca.DM(omega))
        m = np.polyval(equation.slope[::-1], omega)
        root_ac = GAS_CONSTANT * Tc * np.sqrt(equation.omega_a / Pc)
        # √a_i is linear in √T.
        self._root_a = (ca.DM(root_ac * (1 + m)), ca.DM(-root_ac * m / np.sqrt(Tc)))
        self._b = ca.DM(equation.omega_b * GAS_CONSTANT * Tc / Pc)
        self.temperature_range = (min(0.2 * float(Tc.min()), 60.0), HOTTEST)
        self.warnings = [
            f"thermo.data.{each.name}.{key} is not used: {spec.model} works it out."
            for each in components
            for key in _UNUSED_FORMULAS
            if getattr(each.data, key)
        ]

    def liquid(self, T: Symbolic, P: Symbolic, x: Symbolic) -> Phase:
        return self._phase(T, P, x, liquid=True)

    def vapor(self, T: Symbolic, P: Symbolic, y: Symbolic) -> Phase:
        return self._phase(T, P, y, liquid=False)

    def estimate_ln_k(self, T: Symbolic, P: Symbolic) -> Symbolic:
        """Wilson's estimate."""
        Tc, Pc, omega = self._critical
        return ca.log(Pc) - ca.log(P) + 5.373 * (1 + omega) * (1 - Tc / T)

    def _phase(self, T: Symbolic, P: Symbolic, z: Symbolic, *, liquid: bool) -> Phase:
        RT, isotherms = GAS_CONSTANT * T, self._equation.isotherms
        varying = self._root_a[1] * ca.sqrt(T)
        root_a = self._root_a[0] + varying
        attraction = ca.dot(z, root_a) - self._kij @ (z * root_a)
        a, b = ca.dot(z * root_a, attraction), ca.dot(z, self._b)
        T_da_dT = ca.dot(z * varying, attraction)
        theta, B = a / (b * RT), b * P / RT
        # Past its limit a liquid keeps its fugacity, and a vapour its fugacity coefficient.
        if liquid:
            limit = isotherms.pressure(isotherms.liquid_limit(theta), theta)
            held, margin = ca.fmax(B, limit), B - limit
            xi = isotherms.liquid_packing(held, theta)
            ln_free_volume = ca.log(B / xi)
        else:
            limit = isotherms.pressure(isotherms.vapor_limit(theta), theta)
            held, margin = ca.fmin(B, limit), limit - B
            xi = isotherms.vapor_packing(held, theta)
            ln_free_volume = ca.log(held / xi)
        Z = held + held / xi
        first, second = self._equation.deltas
        spread = ca.log((1 + (1 + first) * xi) / (1 + (1 + second) * xi)) / ((first - second) * b)
        per_b = (Z - 1 + a * spread / RT) / b
        ideal = ca.vertcat(*(component.gas_enthalpy(T) for component in self._components))
        return Phase(
            ln_phi=self._b * per_b - ln_free_volume - (2 * spread / RT) * (root_a * attraction),
            enthalpy=ca.dot(z, ideal) + RT * (Z - 1) + (T_da_dT - a) * spread,
            density=xi / ((1 + xi) * b),
            root_margin=margin,
        )

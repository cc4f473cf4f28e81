"""Peng-Robinson (1976) and Soave-Redlich-Kwong (1972), with van der Waals mixing.

    P = RT/(v - b) - a/((v + δ1 b)(v + δ2 b))
    a = Σ_i Σ_j z_i z_j √(a_i a_j) (1 - k_ij) + z_w² Σ_i z_i c_i(T)

One k_ij cannot give both the water in an oil and the oil in water. So the last term, in the form of
Kabadi and Danner (1985), acts where water w abounds, and makes a solute meet its Henry's constant.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from savarit.case.thermo_spec import ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo.compiled import Array, Compiled, Symbolic, function
from savarit.thermo.components import CRITICAL_CONSTANTS, Component
from savarit.thermo.cubic_roots import Isotherms
from savarit.thermo.curves import GAS_CONSTANT, HOTTEST, Curve, continued, value_and_slope
from savarit.thermo.families import water_among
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
# Water is a liquid at these, in K, and has a liquid root at any pressure.
_AQUEOUS_TEMPERATURES = np.linspace(275.0, 475.0, 9)


class Fluid:
    """The equation of state of some components, without their ideal gas."""

    def __init__(self, model: str, components: Sequence[Component], kij: Symbolic) -> None:
        self._equation = equation = EQUATIONS[model]
        self._kij = kij
        Tc, Pc, omega = (
            np.array([component.required(key) for component in components])
            for key in CRITICAL_CONSTANTS
        )
        self.critical = (ca.DM(Tc), ca.DM(Pc), ca.DM(omega))
        m = np.polyval(equation.slope[::-1], omega)
        root_ac = GAS_CONSTANT * Tc * np.sqrt(equation.omega_a / Pc)
        # √a_i is linear in √T.
        self._root_a = (ca.DM(root_ac * (1 + m)), ca.DM(-root_ac * m / np.sqrt(Tc)))
        self.b = ca.DM(equation.omega_b * GAS_CONSTANT * Tc / Pc)
        self._water = water_among(components)
        self._aqueous: dict[int, Curve] = {}

    def root_a(self, T: Symbolic) -> tuple[Symbolic, Symbolic]:
        """√a of each component, and 2 T d√a/dT."""
        varying = self._root_a[1] * ca.sqrt(T)
        return self._root_a[0] + varying, varying

    def attraction(self, T: Symbolic, z: Symbolic) -> tuple[Symbolic, Symbolic, Symbolic]:
        """a, T da/dT, and for each component ∂(n²a)/∂n_i over 2n."""
        root_a, varying = self.root_a(T)
        cross = ca.dot(z, root_a) - self._kij @ (z * root_a)
        a, T_da_dT, partial = ca.dot(z * root_a, cross), ca.dot(z * varying, cross), root_a * cross
        for i, curve in self._aqueous.items():
            water = z[self._water]
            c, slope = value_and_slope(curve, T)
            term = water**2 * z[i] * c
            a, partial = a + term, partial - term / 2
            T_da_dT += water**2 * z[i] * T * slope
            partial[i] += water**2 * c / 2
            partial[self._water] += water * z[i] * c
        return a, T_da_dT, partial

    def phase(self, T: Symbolic, P: Symbolic, z: Symbolic, *, liquid: bool) -> Phase:
        """Its enthalpy is the residual one."""
        RT, isotherms = GAS_CONSTANT * T, self._equation.isotherms
        (a, T_da_dT, partial), b = self.attraction(T, z), ca.dot(z, self.b)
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
        Z, spread = held + held / xi, self._spread(xi / ((1 + xi) * b), b)
        per_b = (Z - 1 + a * spread / RT) / b
        return Phase(
            ln_phi=self.b * per_b - ln_free_volume - (2 * spread / RT) * partial,
            enthalpy=RT * (Z - 1) + (T_da_dT - a) * spread,
            density=xi / ((1 + xi) * b),
            root_margin=margin,
        )

    def pure_liquid(self, T: Array, solvent: int) -> tuple[Array, Array]:
        """By temperature, at no pressure: ln H of each component in one, and the density."""
        symbol = ca.SX.sym("T")
        z = ca.SX(ca.DM.eye(self.b.numel())[:, solvent])
        phase = self.phase(symbol, 1.0, ca.densify(z), liquid=True)
        values = Compiled(function("pure", [symbol], [phase.ln_phi, phase.density]))
        ln_phi, density = values(len(T), T[:, None])
        return ln_phi, density[:, 0]

    def match_in_water(self, ln_henry: Mapping[int, Curve]) -> None:
        """Set each c_i(T) from a Henry's constant, whose logarithm is linear in it."""
        if self._water is None or not ln_henry:
            return
        T = _AQUEOUS_TEMPERATURES
        plain, density = self.pure_liquid(T, self._water)
        per_c = self._spread(ca.DM(density), self.b[self._water]).full()[:, 0] / (GAS_CONSTANT * T)
        for i, curve in ln_henry.items():
            c = (plain[:, i] - [float(curve(each)) for each in T]) / per_c
            powers = ca.DM(np.polyfit(T / T[0], c, 4))
            self._aqueous[i] = continued(lambda t, p=powers: ca.polyval(p, t / T[0]), T[0], T[-1])  # type: ignore[misc]

    def _spread(self, density: Symbolic, b: Symbolic) -> Symbolic:
        """The integral of 1/((v + δ1 b)(v + δ2 b)) from v to infinity."""
        first, second = self._equation.deltas
        ratio = (1 + first * b * density) / (1 + second * b * density)
        return ca.log(ratio) / ((first - second) * b)


class Cubic:
    """``ln_henry`` holds, by component, the Henry's constants in water that are to be met."""

    def __init__(
        self,
        spec: ThermoSpec,
        components: Sequence[Component],
        kij: Symbolic,
        ln_henry: Mapping[int, Curve],
    ) -> None:
        if spec.dimerization:
            raise InvalidCaseError(
                f"thermo.dimerization: {spec.model} has no dimers. Use an activity model, as nrtl."
            )
        self._components = components
        self._fluid = Fluid(str(spec.model), components, kij)
        self._fluid.match_in_water(ln_henry)
        self.temperature_range = (min(0.2 * float(ca.mmin(self._fluid.critical[0])), 60.0), HOTTEST)
        self.warnings = [
            f"thermo.data.{each.name}.{key} is not used: {spec.model} calculates that property "
            "itself."
            for each in components
            for key in _UNUSED_FORMULAS
            if getattr(each.data, key)
        ]

    def liquid(self, T: Symbolic, P: Symbolic, x: Symbolic) -> Phase:
        return self._phase(T, P, x, liquid=True)

    def vapor(self, T: Symbolic, P: Symbolic, y: Symbolic) -> Phase:
        return self._phase(T, P, y, liquid=False)

    def ideal_gas_enthalpy(self, T: Symbolic) -> Symbolic:
        return ca.vertcat(*(component.gas_enthalpy(T) for component in self._components))

    def estimate_ln_k(self, T: Symbolic, P: Symbolic) -> Symbolic:
        """Wilson's estimate."""
        Tc, Pc, omega = self._fluid.critical
        return ca.log(Pc) - ca.log(P) + 5.373 * (1 + omega) * (1 - Tc / T)

    def _phase(self, T: Symbolic, P: Symbolic, z: Symbolic, *, liquid: bool) -> Phase:
        residual = self._fluid.phase(T, P, z, liquid=liquid)
        return replace(residual, enthalpy=ca.dot(z, self.ideal_gas_enthalpy(T)) + residual.enthalpy)


def has_critical_constants(component: Component) -> bool:
    return all(component.constant(key) is not None for key in CRITICAL_CONSTANTS)

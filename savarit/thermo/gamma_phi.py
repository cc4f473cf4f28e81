"""A liquid with activity coefficients under an ideal or a real gas, in which acids may dimerise.

    y_i φ_i P = x_i γ_i Psat_i φsat_i exp(v_i (P - Psat_i)/RT)

An ideal vapour has no Poynting factor, the last, and no φ but that of its dimers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca

from savarit.case.thermo_spec import ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo import dimers
from savarit.thermo.activity import model_terms
from savarit.thermo.activity.gibbs import Interactions, excess
from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import ASSUMED_MASS_DENSITY, Component
from savarit.thermo.curves import GAS_CONSTANT, HOTTEST, REFERENCE_TEMPERATURE, value_and_slope
from savarit.thermo.dissolved_gases import DissolvedGases
from savarit.thermo.phases import Phase
from savarit.thermo.virial import Virial

# A pure liquid swells as it nears its critical point, but takes no such room in a mixture. So the
# Poynting factor has the volume at this reduced temperature, near the normal boiling point.
_POYNTING_REDUCED_TEMPERATURE = 0.7


class _Pure(NamedTuple):
    """By component: the liquid's ln fugacity at no pressure, and its and the monomer's enthalpy."""

    ln_fugacity: Symbolic
    liquid_enthalpy: Symbolic
    gas_enthalpy: Symbolic


class GammaPhi:
    def __init__(
        self,
        spec: ThermoSpec,
        components: Sequence[Component],
        pairs: Interactions,
        dissolved: DissolvedGases,
    ) -> None:
        self._components, self._dissolved = components, dissolved
        among = dissolved.solvents
        solvents = [components[i] for i in among]
        own_pairs = Interactions(*(m[among, among] for m in (pairs.a, pairs.b, pairs.alpha)))
        is_ideal = spec.model == "ideal" or len(solvents) < 2
        self._terms = [] if is_ideal else model_terms(str(spec.model))(solvents, own_pairs)
        self._excess_enthalpy = spec.excess_enthalpy
        self._virial = Virial(components) if spec.vapor == "real" else None
        self._volumes = ca.DM([_poynting_volume(c) if self._virial else 0.0 for c in components])
        constants = {} if spec.dimerization is False else dict(enumerate(components))
        self.acids = {i: k for i, each in constants.items() if (k := dimers.ln_constant(each))}
        if spec.dimerization and not self.acids:
            raise InvalidCaseError(
                "thermo.dimerization: no component has a dimerisation constant. Give one as "
                "thermo.data.NAME.dimerization_constant, or remove this key."
            )
        boiling = [each for i, each in enumerate(components) if i not in dissolved.given]
        lightest = min(component.vapor_pressure_range[1] for component in boiling)
        self.temperature_range = (min(0.2 * lightest, 60.0), HOTTEST)
        self.warnings = [
            f"No liquid density is known for {each.name}; sizes assume {ASSUMED_MASS_DENSITY:g} "
            f"kg/m3. Give thermo.data.{each.name}.liquid_density."
            for each in components
            if each.known_liquid_density is None
        ]

    def liquid(self, T: Symbolic, P: Symbolic, x: Symbolic) -> Phase:
        def of_solvents(amounts: Symbolic) -> tuple[Symbolic, Symbolic]:
            ln_gamma, enthalpy = excess(self._terms, T, amounts)
            return ln_gamma, enthalpy if self._excess_enthalpy else 0.0

        pure = self._pure(T)
        latent_heat = pure.gas_enthalpy - pure.liquid_enthalpy
        ln_gamma, mixing = self._dissolved.excess(T, x, of_solvents, pure.ln_fugacity, latent_heat)
        volumes = ca.vertcat(*(1 / each.liquid_density(T) for each in self._components))
        return Phase(
            ln_phi=ln_gamma + pure.ln_fugacity + self._volumes * P / (GAS_CONSTANT * T) - ca.log(P),
            enthalpy=ca.dot(x, pure.liquid_enthalpy) + mixing,
            density=1 / ca.dot(x, volumes),
            ln_gamma=ln_gamma,
        )

    def vapor(self, T: Symbolic, P: Symbolic, y: Symbolic) -> Phase:
        enthalpy = self._pure(T).gas_enthalpy
        ln_phi, residual, Z = ca.SX.zeros(y.numel()), 0.0, 1.0
        if self._virial:
            ln_phi, residual, Z = self._virial.mixed(T, P, y)
        dimer_pressure = 0.0
        if acids := {i: dimers.Acid(ln_k, T) for i, ln_k in self.acids.items()}:
            s = dimers.root_dimer_pressure(acids, P, y)
            dimer_pressure = s**2
            ln_phi += ca.log(1 + dimer_pressure / P)
            for i, acid in acids.items():
                ln_phi[i] += ca.log(acid.monomer_share(s))
                enthalpy[i] += acid.enthalpy(s)
        density = (P + dimer_pressure) / (Z * GAS_CONSTANT * T)
        return Phase(ln_phi, ca.dot(y, enthalpy) + residual, density)

    def ideal_gas_enthalpy(self, T: Symbolic) -> Symbolic:
        return self._pure(T).gas_enthalpy

    def estimate_ln_k(self, T: Symbolic, P: Symbolic) -> Symbolic:
        ln_k = self._ln_vapor_pressure(T) - ca.log(P)
        if not self._dissolved.gases:
            return ln_k
        at_reference = self._ln_vapor_pressure(REFERENCE_TEMPERATURE)
        return ln_k + self._dissolved.typical_ln_gamma(at_reference)

    def _ln_vapor_pressure(self, T: Symbolic) -> Symbolic:
        """A Henry's constant from the case stands in for its gas's vapour pressure."""
        given = self._dissolved.given
        curves = (given.get(i) or c.ln_vapor_pressure for i, c in enumerate(self._components))
        return ca.SX(ca.vertcat(*(curve(T) for curve in curves)))

    def _pure(self, T: Symbolic) -> _Pure:
        ln_psat = self._ln_vapor_pressure(T)
        # What the saturated vapour adds to an ideal gas of monomers.
        ln_phi, departure = ca.SX.zeros(ln_psat.numel()), ca.SX.zeros(ln_psat.numel())
        if self._virial:
            psat = ca.exp(ln_psat)
            ln_phi, departure, _ = self._virial.pure(T, psat)
            ln_phi -= self._volumes * psat / (GAS_CONSTANT * T)
        rows, given = [], self._dissolved.given
        for i, component in enumerate(self._components):
            if i in given and component.data.vapor_pressure is None:
                gas, slope = component.gas_enthalpy(T), value_and_slope(given[i], T)[1]
                rows.append((ln_psat[i], gas - GAS_CONSTANT * T**2 * slope, gas))
                continue
            ln_fugacity, association = ln_psat[i], 0.0
            if i in self.acids:
                ln_fugacity, association = dimers.Acid(self.acids[i], T).saturated(ln_fugacity)
            enthalpies = pure_enthalpies(component, T, association + departure[i])
            rows.append((ln_fugacity + (0 if i in given else ln_phi[i]), *enthalpies))
        return _Pure(*(ca.SX(ca.vertcat(*column)) for column in zip(*rows, strict=True)))


def _poynting_volume(component: Component) -> float:
    T = _POYNTING_REDUCED_TEMPERATURE * component.required("critical_temperature")
    return 1 / float(component.liquid_density(T))


def pure_enthalpies(
    component: Component, T: Symbolic, departure: Symbolic
) -> tuple[Symbolic, Symbolic]:
    """Liquid and monomer gas. A measured latent heat leads to the real, saturated vapour."""
    data, liquid = component.data, component.given_liquid_enthalpy
    if liquid and data.vapor_enthalpy:
        return liquid(T), component.gas_enthalpy(T) - departure
    latent = component.heat_of_vaporization(T)
    if liquid:
        return liquid(T), liquid(T) + latent - departure
    gas = component.gas_enthalpy(T) - (departure if data.vapor_enthalpy else 0.0)
    return gas + departure - latent, gas

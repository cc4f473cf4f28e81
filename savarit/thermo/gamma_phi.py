"""A liquid with activity coefficients under an ideal gas, in which acids may dimerise.

y_i φ_i P = x_i γ_i Psat_i φsat_i
"""

from collections.abc import Sequence

import casadi as ca

from savarit.case.thermo_spec import ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo import dimers
from savarit.thermo.activity.gibbs import Interactions, excess
from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import ASSUMED_MASS_DENSITY, Component
from savarit.thermo.curves import GAS_CONSTANT, HOTTEST
from savarit.thermo.phases import Phase
from savarit.thermo.regression import model_terms


class GammaPhi:
    def __init__(self, spec: ThermoSpec, components: Sequence[Component], pairs: Interactions):
        self._components = components
        self._terms = [] if spec.model == "ideal" else model_terms(spec.model)(components, pairs)
        self._excess_enthalpy = spec.excess_enthalpy
        constants = {} if spec.dimerization is False else dict(enumerate(components))
        self.acids = {i: k for i, each in constants.items() if (k := dimers.ln_constant(each))}
        if spec.dimerization and not self.acids:
            raise InvalidCaseError(
                "thermo.dimerization: no component has a dimerisation constant. Give one as "
                "thermo.data.NAME.dimerization_constant, or remove this key."
            )
        lightest = min(component.vapor_pressure_range[1] for component in components)
        self.temperature_range = (min(0.2 * lightest, 60.0), HOTTEST)
        self.warnings = [
            f"No liquid density is known for {each.name}; sizes assume {ASSUMED_MASS_DENSITY:g} "
            f"kg/m3. Give thermo.data.{each.name}.liquid_density."
            for each in components
            if each.known_liquid_density is None
        ]

    def liquid(self, T: Symbolic, P: Symbolic, x: Symbolic) -> Phase:
        ln_gamma, excess_enthalpy = excess(self._terms, T, x)
        ln_fugacity, enthalpy, _ = self._pure(T)
        volumes = ca.vertcat(*(1 / each.liquid_density(T) for each in self._components))
        return Phase(
            ln_phi=ln_gamma + ln_fugacity - ca.log(P),
            enthalpy=ca.dot(x, enthalpy) + (excess_enthalpy if self._excess_enthalpy else 0.0),
            density=1 / ca.dot(x, volumes),
            ln_gamma=ln_gamma,
        )

    def vapor(self, T: Symbolic, P: Symbolic, y: Symbolic) -> Phase:
        _, _, enthalpy = self._pure(T)
        ln_phi, dimer_pressure = ca.SX.zeros(y.numel()), 0.0
        if acids := {i: dimers.Acid(ln_k, T) for i, ln_k in self.acids.items()}:
            s = dimers.root_dimer_pressure(acids, P, y)
            dimer_pressure = s**2
            ln_phi += ca.log(1 + dimer_pressure / P)
            for i, acid in acids.items():
                ln_phi[i] += ca.log(acid.monomer_share(s))
                enthalpy[i] += acid.enthalpy(s)
        return Phase(ln_phi, ca.dot(y, enthalpy), (P + dimer_pressure) / (GAS_CONSTANT * T))

    def estimate_ln_k(self, T: Symbolic, P: Symbolic) -> Symbolic:
        return ca.vertcat(*(each.ln_vapor_pressure(T) for each in self._components)) - ca.log(P)

    def _pure(self, T: Symbolic) -> list[Symbolic]:
        """By component: the liquid's ln fugacity and enthalpy, and the monomer gas's enthalpy."""
        rows = []
        for i, component in enumerate(self._components):
            ln_fugacity, association = component.ln_vapor_pressure(T), 0.0
            if i in self.acids:
                ln_fugacity, association = dimers.Acid(self.acids[i], T).saturated(ln_fugacity)
            rows.append((ln_fugacity, *_pure_enthalpies(component, T, association)))
        return [ca.SX(ca.vertcat(*column)) for column in zip(*rows, strict=True)]


def _pure_enthalpies(
    component: Component, T: Symbolic, association: Symbolic
) -> tuple[Symbolic, Symbolic]:
    """Liquid and monomer gas. A measured latent heat leads to the vapour with its dimers."""
    data, liquid = component.data, component.given_liquid_enthalpy
    if liquid and data.vapor_enthalpy:
        return liquid(T), component.gas_enthalpy(T) - association
    latent = component.heat_of_vaporization(T)
    if liquid:
        return liquid(T), liquid(T) + latent - association
    gas = component.gas_enthalpy(T) - (association if data.vapor_enthalpy else 0.0)
    return gas + association - latent, gas

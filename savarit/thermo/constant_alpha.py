"""Constant relative volatility and constant molar overflow.

A pseudo temperature scales all K values together, so that the usual stage equations hold.
"""

from collections.abc import Sequence

import casadi as ca

from savarit.case.thermo_spec import ThermoSpec
from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import Component
from savarit.thermo.curves import GAS_CONSTANT
from savarit.thermo.phases import Phase
from savarit.thermo.tunables import Tunables

DEFAULT_LATENT_HEAT = 30e3
_MIDDLE, _SCALE = 350.0, 30.0


class ConstantAlpha:
    def __init__(self, spec: ThermoSpec, components: Sequence[Component], tunables: Tunables):
        given = dict(spec.volatility or {})
        volatility = [tunables.scalar(given[n], f"thermo.volatility.{n}") for n in spec.components]
        ln_alpha = ca.log(ca.vertcat(*volatility))
        self._ln_alpha = ln_alpha - ca.sum1(ln_alpha) / len(components)
        heat = spec.latent_heat or DEFAULT_LATENT_HEAT
        self._latent_heat = tunables.scalar(heat, "thermo.latent_heat")
        self._volumes = ca.vertcat(*(1 / each.liquid_density(_MIDDLE) for each in components))
        self.temperature_range = (1.0, 1000.0)
        self.warnings: list[str] = []

    def liquid(self, T: Symbolic, P: Symbolic, x: Symbolic) -> Phase:
        return Phase(self.estimate_ln_k(T, P), 0.0, 1 / ca.dot(x, self._volumes))

    def vapor(self, T: Symbolic, P: Symbolic, y: Symbolic) -> Phase:
        return Phase(ca.SX.zeros(y.numel()), self._latent_heat, P / (GAS_CONSTANT * _MIDDLE))

    def estimate_ln_k(self, T: Symbolic, P: Symbolic) -> Symbolic:
        return self._ln_alpha + (T - _MIDDLE) / _SCALE

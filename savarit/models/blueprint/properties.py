"""A mixture's properties as Pyomo expressions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from savarit.models.blueprint.expressions import express
from savarit.thermo import Mixture

# A Pyomo expression or a number, and a list of them by component.
Scalar = Any
Vector = list[Any]
Share = Callable[[Scalar], Scalar]


@dataclass(frozen=True)
class Properties:
    mixture: Mixture
    share: Share | None = None

    def ln_k(self, T: Scalar, P: Scalar, x: Vector, y: Vector, parameters: Vector) -> Vector:
        return express(self.mixture.ln_k, T, P, x, y, parameters, share=self.share)

    def layer_ln_phi(self, T: Scalar, P: Scalar, x: Vector, parameters: Vector) -> Vector:
        """ln φ of a liquid, less what is alike in any two."""
        if self.mixture.is_cubic:
            return express(self.mixture.liquid_ln_phi, T, P, x, parameters, share=self.share)
        return express(self.mixture.ln_gamma, T, x, parameters, share=self.share)

    def of_phase(self, name: str, T: Scalar, P: Scalar, z: Vector, parameters: Vector) -> Scalar:
        """A property such as ``liquid_enthalpy`` or ``vapor_density``."""
        return express(getattr(self.mixture, name), T, P, z, parameters, share=self.share)[0]

"""A ternary mixture's tie lines and enthalpy surfaces, read from its two nets."""

from collections.abc import Callable

import numpy as np

from savarit.thermo import Mixture
from savarit.thermo.lattices import interpolation
from savarit.thermo.lattices.correlation import by_correlation
from savarit.thermo.lattices.net import Array, Net, net_of

METHODS: dict[str, Callable[[Net, Array], Array]] = {
    "distances": interpolation.by_distances,
    "lines-3": interpolation.by_three_points,
    "lines-4": interpolation.by_four_points,
    "lines-12": interpolation.by_twelve_points,
    "linear-fit": interpolation.by_linear_fit,
    "linear-fit-enthalpy": interpolation.by_linear_fit_with_enthalpy,
    "correlation": by_correlation,
}
SURFACES: dict[str, Callable[[Net, Array], float]] = {
    "refined": Net.refined_enthalpy,
    "fitted": Net.fitted_enthalpy,
}


class TernaryLattice:
    """It holds for the pressure at which it was made, whatever pressure it is asked about."""

    def __init__(
        self, mixture: Mixture, pressure: float, divisions: int, method: str, surface: str
    ) -> None:
        self._liquids = net_of(mixture, pressure, divisions, "liquid")
        self._vapors = net_of(mixture, pressure, divisions, "vapor")
        self._method, self._surface = METHODS[method], SURFACES[surface]

    def dew(self, pressure: float, y: Array) -> tuple[Array, float]:
        return self._other(self._vapors, y)

    def bubble(self, pressure: float, x: Array) -> tuple[Array, float]:
        return self._other(self._liquids, x)

    def liquid(self, pressure: float, x: Array) -> float:
        return self._surface(self._liquids, x)

    def vapor(self, pressure: float, y: Array) -> float:
        return self._surface(self._vapors, y)

    def _other(self, net: Net, z: Array) -> tuple[Array, float]:
        # Near a side of the triangle a fit can stray outside it, or bring in what is absent.
        other = np.where(z > 0, np.maximum(self._method(net, z), 1e-3 * z), 0.0)
        return other / other.sum(), net.on_plane(net.temperature, z)

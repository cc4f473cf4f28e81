"""Reyes-Labarta's logarithmic correlation of tie lines (eq. 4 and Appendix B).

log(λj/λi) = A + B log(ηj/ηi) + Φ log²(ηj/ηi), where η and λ are the known and the other phase in
four normalised coordinates, and A, B and Φ are quadratic in the remaining two of η.
"""

from functools import lru_cache

import numpy as np

from savarit.thermo.lattices.net import Array, Net

# (j, i, k, l) of the three equations: the first two fractions and the enthalpy, over the third.
_EQUATIONS = ((0, 2, 1, 3), (1, 2, 0, 3), (3, 2, 0, 1))
# The paper leaves its constant C open, so the one that fits the net best is taken.
_SHIFTS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)


class _Correlation:
    def __init__(self, net: Net, shift: float) -> None:
        self._shift = shift
        self._zero = min(net.enthalpy.min(), net.other_enthalpy.min())
        self._unit = np.abs(net.enthalpy - net.other_enthalpy).mean()
        known = self._normalised(net.own, net.enthalpy)
        other = self._normalised(net.other, net.other_enthalpy)
        self._coefficients = [
            np.linalg.lstsq(terms, np.log(other[:, j] / other[:, i]), rcond=1e-10)[0]
            for terms, (j, i, _, _) in zip(_terms(known), _EQUATIONS, strict=True)
        ]
        self.error = float(np.square(self.other(net.own, net.enthalpy) - net.other).mean())

    def other(self, z: Array, enthalpy: Array) -> Array:
        terms = _terms(self._normalised(z, enthalpy))
        ratios = np.ones((len(z), 4))
        for block, coefficients, (j, *_) in zip(terms, self._coefficients, _EQUATIONS, strict=True):
            ratios[:, j] = np.exp(block @ coefficients)
        # The four coordinates sum to 1 + 4C, which closes the three equations.
        scaled = ratios * (1 + 4 * self._shift) / ratios.sum(axis=1, keepdims=True)
        fractions = scaled[:, :3] - self._shift
        return fractions / fractions.sum(axis=1, keepdims=True)

    def _normalised(self, z: Array, enthalpy: Array) -> Array:
        """Eqs. 13 and 14, with enthalpy in latent heats above the net's lowest."""
        height = (enthalpy - self._zero) / self._unit
        return np.column_stack([z, height]) / (1 + height[:, None]) + self._shift


def _terms(eta: Array) -> list[Array]:
    blocks = []
    for j, i, k, m in _EQUATIONS:
        ratio, rest = np.log(eta[:, [j]] / eta[:, [i]]), eta[:, [k, m]]
        quadratic = np.hstack([np.ones_like(ratio), rest, rest**2])
        blocks.append(np.hstack([quadratic, quadratic * ratio, quadratic * ratio**2]))
    return blocks


@lru_cache(maxsize=16)
def _fitted(net: Net) -> _Correlation:
    return min((_Correlation(net, shift) for shift in _SHIFTS), key=lambda fit: fit.error)


def by_correlation(net: Net, z: Array) -> Array:
    return _fitted(net).other(z[None, :], np.array([net.refined_enthalpy(z)]))[0]

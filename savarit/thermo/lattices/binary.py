"""A binary mixture's curves, drawn through measured or computed tie lines."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from savarit.thermo import Mixture
from savarit.thermo.lattices.net import Array, net_of


class BinaryCurves:
    """Monotone cubics through tie lines, in the first component's fraction, at one pressure.

    ``x`` and ``y`` rise strictly. A pure end that is missing is added, with its temperature and
    enthalpies prolonged from the two nearest points. Temperatures that are not given are NaN.
    """

    def __init__(
        self, x: Array, y: Array, temperature: Array | None, liquid: Array, vapor: Array
    ) -> None:
        inner = (x > 0) & (x < 1)
        self._y = PchipInterpolator(np.r_[0.0, x[inner], 1.0], np.r_[0.0, y[inner], 1.0])
        self._temperature = None if temperature is None else _curve(x, temperature)
        self._liquid, self._vapor = _curve(x, liquid), _curve(y, vapor)
        self.has_temperature = temperature is not None
        self.span = (float(x[0]), float(x[-1]))

    def bubble(self, pressure: float, x: Array) -> tuple[Array, float]:
        first = min(max(float(self._y(x[0])), 0.0), 1.0)
        temperature = np.nan if self._temperature is None else float(self._temperature(x[0]))
        return np.array([first, 1 - first]), temperature

    def dew(self, pressure: float, y: Array) -> tuple[Array, float]:
        first = float(y[0])
        if 0 < first < self._y(1.0):
            first = brentq(lambda x: float(self._y(x)) - y[0], 0, 1, xtol=1e-300, rtol=1e-14)
        x = np.array([first, 1 - first]).clip(0, 1)
        return x, self.bubble(pressure, x)[1]

    def liquid(self, pressure: float, x: Array) -> float:
        return float(self._liquid(x[0]))

    def vapor(self, pressure: float, y: Array) -> float:
        return float(self._vapor(y[0]))


def _curve(z: Array, values: Array) -> PchipInterpolator:
    if z[0] > 0:
        end = values[0] - z[0] * (values[1] - values[0]) / (z[1] - z[0])
        z, values = np.r_[0.0, z], np.r_[end, values]
    if z[-1] < 1:
        end = values[-1] + (1 - z[-1]) * (values[-1] - values[-2]) / (z[-1] - z[-2])
        z, values = np.r_[z, 1.0], np.r_[values, end]
    return PchipInterpolator(z, values)


def binary_lattice(mixture: Mixture, pressure: float, divisions: int) -> BinaryCurves:
    net = net_of(mixture, pressure, divisions, "liquid")
    # Inside a liquid-liquid gap the model's vapour turns back; such nodes are left out.
    y = net.other[:, 0]
    kept = np.r_[True, y[1:] > np.maximum.accumulate(y)[:-1]]
    columns = (net.own[:, 0], y, net.temperature, net.enthalpy, net.other_enthalpy)
    return BinaryCurves(*(column[kept] for column in columns))

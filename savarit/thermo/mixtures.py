"""A mixture: its properties and its flashes."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from savarit.case.thermo_spec import ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo import flashes, saturation
from savarit.thermo.choice import decided
from savarit.thermo.compiled import Array
from savarit.thermo.equilibrium import State
from savarit.thermo.properties import Properties


class Mixture(Properties):
    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.spec, self.tunable, self.parameters)

    def bubble_point(self, P: float, x: ArrayLike, guess: State | None = None) -> State:
        return saturation.at_pressure(self, float(P), _fractions(x), 0.0, guess)

    def dew_point(self, P: float, y: ArrayLike, guess: State | None = None) -> State:
        return saturation.at_pressure(self, float(P), _fractions(y), 1.0, guess)

    def bubble_pressure(self, T: float, x: ArrayLike) -> State:
        if not self.has_temperature:
            raise InvalidCaseError("thermo.model: constant-alpha has no bubble pressure.")
        return saturation.bubble_pressure(self, float(T), _fractions(x))

    def flash(
        self,
        P: float,
        z: ArrayLike,
        *,
        temperature: float | None = None,
        vapor_fraction: float | None = None,
        q: float | None = None,
        enthalpy: float | None = None,
    ) -> State:
        """The equilibrium at P and one more condition; q = (h_dew - h)/(h_dew - h_bubble)."""
        conditions = (temperature, vapor_fraction, q, enthalpy)
        solvers: tuple[Callable[[Mixture, float, Array, float], State], ...] = (
            flashes.at_temperature,
            saturation.at_pressure,
            flashes.at_q,
            flashes.at_enthalpy,
        )
        given = [(f, c) for f, c in zip(solvers, conditions, strict=True) if c is not None]
        if len(given) != 1:
            raise TypeError("Give one of temperature, vapor_fraction, q and enthalpy.")
        solver, condition = given[0]
        return solver(self, float(P), _fractions(z), float(condition))


def mixture(spec: ThermoSpec, tunable: tuple[str, ...] = ()) -> Mixture:
    """The mixture of a case. ``tunable`` lists the input paths of parameters to keep symbolic."""
    found = _cached(decided(spec), tuple(tunable))
    if spec.service is not None:
        found.mixing.require_known(spec.service.traces)
    return found


_cached = lru_cache(maxsize=64)(Mixture)


def _restored(spec: ThermoSpec, tunable: tuple[str, ...], parameters: Array) -> Mixture:
    found = mixture(spec, tunable)
    same = np.array_equal(found.parameters, parameters)
    return found if same else found.with_parameters(parameters)


def _fractions(amounts: ArrayLike) -> Array:
    z = np.maximum(np.asarray(amounts, float), 0.0)
    return z / z.sum()

"""A mixture: its properties and its flashes."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from savarit.case.thermo_spec import ThermoSpec
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.thermo import flashes, saturation
from savarit.thermo.choice import decided
from savarit.thermo.compiled import Array
from savarit.thermo.curves import REFERENCE_TEMPERATURE
from savarit.thermo.equilibrium import State
from savarit.thermo.properties import Properties

# Pa. Under this pressure an equation of state has a liquid for all but gases.
_DENSE = 1e7


class Mixture(Properties):
    """Unless ``liquids`` is 1, every state is the stable one, with two liquids if need be."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.spec, self.tunable, self.parameters, self.liquids)

    def bubble_point(self, P: float, x: ArrayLike, guess: State | None = None) -> State:
        return self._saturated(float(P), _fractions(x), 0.0, guess)

    def dew_point(self, P: float, y: ArrayLike, guess: State | None = None) -> State:
        return self._saturated(float(P), _fractions(y), 1.0, guess)

    def bubble_pressure(self, T: float, x: ArrayLike) -> State:
        if not self.has_temperature:
            raise InvalidCaseError("thermo.model: constant-alpha has no bubble pressure.")
        z = _fractions(x)
        return self._stable(lambda model: saturation.bubble_pressure(model, float(T), z), z)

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
        given = [each for each in (temperature, vapor_fraction, q, enthalpy) if each is not None]
        if len(given) != 1:
            raise TypeError("Give one of temperature, vapor_fraction, q and enthalpy.")
        pressure, feed, value = float(P), _fractions(z), float(given[0])
        if vapor_fraction is not None or q in (0, 1):
            return self._saturated(pressure, feed, value if q is None else 1 - value)
        if q is not None:
            bubble, dew = (self._saturated(pressure, feed, end) for end in (0.0, 1.0))
            return self._stable(lambda model: flashes.at_q(model, feed, value, bubble, dew), feed)
        solver = flashes.at_enthalpy if temperature is None else flashes.at_temperature
        return self._stable(lambda model: solver(model, pressure, feed, value), feed)

    def _saturated(self, P: float, z: Array, fraction: float, guess: State | None = None) -> State:
        if guess and guess.layers and self.liquids != 1:
            return saturation.at_pressure(self.with_liquids(2), P, z, fraction, guess)
        return self._stable(lambda model: saturation.at_pressure(model, P, z, fraction, guess), z)

    def _stable(self, solve: Callable[[Properties], State], z: Array) -> State:
        """Solve with one liquid, which is far quicker, and with two if that is not stable."""
        if self.liquids == 1 or not self.can_split:
            return solve(self)
        try:
            state = solve(self.with_liquids(1))
        except InfeasibleError:
            if not self.stability(REFERENCE_TEMPERATURE, _DENSE, z).splits[0]:
                raise
        except NotConvergedError:
            pass
        else:
            if not self._forms_another_liquid(state):
                return state
        return solve(self.with_liquids(2))

    def _forms_another_liquid(self, state: State) -> bool:
        T, P, shift = np.array([state.temperature]), np.array([state.pressure]), None
        if state.vapor_fraction == 1 and (state.x == state.y).all():
            shift = -self.with_liquids(1).evaluate("ln_k", T, P, state.y, state.y)
        test = self.liquid_split.stability(T, P, state.x[None], self.parameters, shift=shift)
        return bool(test.splits[0])


def mixture(spec: ThermoSpec, tunable: tuple[str, ...] = ()) -> Mixture:
    """The mixture of a case. ``tunable`` lists the input paths of parameters to keep symbolic."""
    found = _cached(decided(spec), tuple(tunable))
    if spec.service is not None:
        found.mixing.require_known(spec.service.traces)
    return found


_cached = lru_cache(maxsize=64)(Mixture)


def _restored(
    spec: ThermoSpec, tunable: tuple[str, ...], parameters: Array, liquids: int | None = None
) -> Mixture:
    """Unpickle a mixture. A pickle of the first release has no ``liquids``."""
    found = mixture(spec, tunable).with_liquids(liquids)
    same = np.array_equal(found.parameters, parameters)
    return found if same else found.with_parameters(parameters)


def _fractions(amounts: ArrayLike) -> Array:
    z = np.maximum(np.asarray(amounts, float), 0.0)
    return z / z.sum()

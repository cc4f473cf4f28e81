"""What the stepping asks of equilibrium and of enthalpy, and the rigorous answers."""

from dataclasses import dataclass
from typing import Protocol

from savarit.models.profile import Array
from savarit.thermo import Mixture, State


class Equilibrium(Protocol):
    """Tie lines. Each gives the other phase's composition and the temperature."""

    def dew(self, pressure: float, y: Array) -> tuple[Array, float]: ...

    def bubble(self, pressure: float, x: Array) -> tuple[Array, float]: ...


class Enthalpy(Protocol):
    """The surfaces of saturated liquid and vapour, J/mol."""

    def liquid(self, pressure: float, x: Array) -> float: ...

    def vapor(self, pressure: float, y: Array) -> float: ...


class Rigorous:
    """Both, from the mixture's model. The last tie line is kept: it answers the next question
    about either of its ends, and otherwise starts the next solve."""

    def __init__(self, mixture: Mixture) -> None:
        self._mixture = mixture
        self._last: State | None = None
        self._ends: tuple[float, bytes, bytes] = (0.0, b"", b"")

    def dew(self, pressure: float, y: Array) -> tuple[Array, float]:
        state = self._tie_line(pressure, y, is_vapor=True)
        return state.x, state.temperature

    def bubble(self, pressure: float, x: Array) -> tuple[Array, float]:
        state = self._tie_line(pressure, x, is_vapor=False)
        return state.y, state.temperature

    def liquid(self, pressure: float, x: Array) -> float:
        return self._tie_line(pressure, x, is_vapor=False).liquid_enthalpy

    def vapor(self, pressure: float, y: Array) -> float:
        return self._tie_line(pressure, y, is_vapor=True).vapor_enthalpy

    def _solve(self, pressure: float, z: Array, is_vapor: bool) -> State:
        solve = self._mixture.dew_point if is_vapor else self._mixture.bubble_point
        return solve(pressure, z, self._last)

    def _tie_line(self, pressure: float, z: Array, is_vapor: bool) -> State:
        """The one that has ``z`` at its vapour end, or else at its liquid end."""
        key = z.tobytes()
        if self._last is None or pressure != self._ends[0] or key != self._ends[1 + is_vapor]:
            self._last = last = self._solve(pressure, z, is_vapor)
            ends = (last.x.tobytes(), key) if is_vapor else (key, last.y.tobytes())
            self._ends = (pressure, *ends)
        return self._last


@dataclass(frozen=True)
class ConstantOverflow:
    """Level surfaces, which turn Ponchon-Savarit into McCabe-Thiele."""

    latent_heat: float

    def liquid(self, pressure: float, x: Array) -> float:
        return 0.0

    def vapor(self, pressure: float, y: Array) -> float:
        return self.latent_heat

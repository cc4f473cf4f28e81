"""What a fit minimises: errors in pressure and in solubility, and the distance from a prior."""

from collections.abc import Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np
from measurements import Pair, Series
from solubilities import TieLine

from savarit.case.service import HIGHEST_IDEAL_PRESSURE
from savarit.case.thermo_spec import ThermoSpec
from savarit.thermo.activity.gibbs import Interactions
from savarit.thermo.compiled import Array, Compiled, function
from savarit.thermo.cubic import has_critical_constants
from savarit.thermo.dissolved_gases import DissolvedGases
from savarit.thermo.gamma_phi import GammaPhi
from savarit.thermo.pairs.regression import Boiling, follow

Residuals = tuple[Array, Array]
# The weight of the tie lines beside one paper's ln P. A tenth in solubility then counts as 1 % in
# pressure. Those that a decanter meets count in full, and hotter ones by this share.
TIE_WEIGHT, WARMEST_DECANTER, HOT_SHARE = 0.12, 325.0, 0.4
TIE_SCALE = 0.2
# Between its two liquids a mixture must lie above their tangent, or a third would form there.
_BETWEEN = np.array([0.25, 0.5, 0.75])
_ROOM_FRACTIONS = np.linspace(0.04, 0.96, 24)
_ROOM_TEMPERATURE = 288.15


class Fugacities:
    """ln(K/γ) of a pair, under the vapour given, or else that which each pressure would get."""

    def __init__(self, pair: Pair, given: str | None) -> None:
        T, P, y = ca.SX.sym("T"), ca.SX.sym("P"), ca.SX.sym("y", 2)
        values = []
        pressed = "real" if all(map(has_critical_constants, pair)) else "ideal"
        for vapor in (given or "ideal", given or pressed):
            spec = ThermoSpec(components=[c.name for c in pair], model="ideal", vapor=vapor)
            none = Interactions(*[ca.SX.zeros(2, 2)] * 3)
            model = GammaPhi(spec, pair, none, DissolvedGases(spec, pair))
            values.append(model.liquid(T, P, y).ln_phi - model.vapor(T, P, y).ln_phi)
        chosen = ca.if_else(P <= HIGHEST_IDEAL_PRESSURE, *values)
        self._ln_k = Compiled(function("ln_k", [T, P, y], [chosen]))

    def at(self, series: Series, ln_gamma: Array) -> Array:
        """With the vapour that these activity coefficients give."""
        T, P = series.temperature[:, None], series.pressure[:, None]
        y = np.column_stack([series.x, 1 - series.x])
        for _ in range(6):
            (ln_k,) = self._ln_k(len(y), T, P, y)
            y = ln_sum(series, ln_k + ln_gamma)[1]
        return ln_k


def ln_sum(series: Series, ln_k: Array) -> tuple[Array, Array]:
    """ln Σ K x, which is the error in ln P, and the vapour."""
    y = np.column_stack([series.x, 1 - series.x]) * np.exp(np.clip(ln_k, -200, 200))
    total = y.sum(axis=1)
    return np.log(total), y / total[:, None]


@dataclass
class Pressures:
    series: Series
    plain_ln_k: Array
    weights: Array

    def points(self) -> tuple[Array, Array]:
        return self.series.temperature, self.series.x

    def __call__(self, ln_gamma: Array, slopes: Array) -> Residuals:
        errors, y = ln_sum(self.series, self.plain_ln_k + ln_gamma)
        return self.weights * errors, self.weights[:, None] * np.einsum("ij,ijk->ik", y, slopes)


@dataclass
class Prior:
    target: Boiling
    weight: float

    def points(self) -> tuple[Array, Array]:
        return self.target.temperature, self.target.x

    def __call__(self, ln_gamma: Array, slopes: Array) -> Residuals:
        values, own_slopes = follow(self.target)(ln_gamma, slopes)
        return self.weight * values, self.weight * own_slopes


class Solubilities:
    """Each component's activity is the same in both liquids, and no liquid between is lower."""

    def __init__(self, ties: Sequence[TieLine]) -> None:
        self._T = np.array([tie.temperature for tie in ties])
        lean, rich = np.array([(tie.lean, tie.rich) for tie in ties]).T
        self._x = np.column_stack([lean, rich, lean[:, None] + np.outer(rich - lean, _BETWEEN)])
        shares = np.where(self._T <= WARMEST_DECANTER, 1.0, HOT_SHARE)
        self._weights = TIE_WEIGHT * shares / np.sqrt(np.sum(shares**2))

    def points(self) -> tuple[Array, Array]:
        return np.repeat(self._T, self._x.shape[1]), self._x.ravel()

    def __call__(self, ln_gamma: Array, slopes: Array) -> Residuals:
        x = np.stack([self._x, 1 - self._x], axis=2)
        # By tie line, liquid and component: ln a, then its slopes.
        ln_a = (np.log(x) + ln_gamma.reshape(x.shape))[..., None]
        both = np.concatenate([ln_a, slopes.reshape(*x.shape, -1)], axis=3)
        unequal = both[:, 0] - both[:, 1]
        height = np.einsum(
            "tli,tlik->tlk", x[:, 2:], both[:, 2:] - both[:, :2].mean(axis=1)[:, None]
        )
        # A soft loss, so that one wrong tie line does not pull the others with it.
        softening = 1 + (unequal[..., :1] / TIE_SCALE) ** 2
        shrunk = unequal * softening**-0.25
        shrunk[..., 1:] *= (1 + 1 / softening) / 2
        below = 10 * height * (height[..., :1] < 0)
        rows = np.concatenate([shrunk, below], axis=1) * self._weights[:, None, None]
        rows = rows.reshape(-1, rows.shape[2])
        return rows[:, 0], rows[:, 1:]


class RoomTemperature:
    """Points with no residual, at which the regression keeps the liquid from splitting."""

    def points(self) -> tuple[Array, Array]:
        return np.full_like(_ROOM_FRACTIONS, _ROOM_TEMPERATURE), _ROOM_FRACTIONS

    def __call__(self, ln_gamma: Array, slopes: Array) -> Residuals:
        return np.zeros(0), np.zeros((0, slopes.shape[2]))


class Total:
    """The parts together, over all their points."""

    def __init__(self, parts: Sequence[Pressures | Prior | Solubilities | RoomTemperature]) -> None:
        self._parts = parts
        temperatures, fractions = zip(*(part.points() for part in parts), strict=True)
        self._points = np.concatenate(temperatures), np.concatenate(fractions)
        self._ends = np.cumsum([0, *map(len, fractions)])

    def points(self) -> tuple[Array, Array]:
        return self._points

    def __call__(self, ln_gamma: Array, slopes: Array) -> Residuals:
        spans = map(slice, self._ends, self._ends[1:])
        found = [
            part(ln_gamma[own], slopes[own]) for part, own in zip(self._parts, spans, strict=True)
        ]
        return np.concatenate([f[0] for f in found]), np.concatenate([f[1] for f in found])

"""Binary parameters for a pair that the tables lack, fitted to Dortmund UNIFAC."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from importlib import import_module

import casadi as ca
import numpy as np

from savarit.thermo.activity.gibbs import Interactions, Term, excess
from savarit.thermo.compiled import Array, Compiled, function
from savarit.thermo.components import Component
from savarit.thermo.least_squares import best_of

DEFAULT_ALPHA = 0.3
_ATMOSPHERE = 101325.0
_FRACTIONS = np.linspace(0.0, 1.0, 21)[:, None]
STARTS = ((0.3, 0.3), (-0.3, -0.3), (2.0, -0.5), (-0.5, 2.0), (-2.0, 0.5), (0.5, -2.0), (3, 3))


def model_terms(model: str) -> Callable[..., list[Term]]:
    return import_module(f"savarit.thermo.activity.{model.replace('-', '_')}").terms


def volume_ratio_terms(model: str, pair: Sequence[Component]) -> tuple[float, float]:
    """The a that goes with a fitted b: Wilson's ln(v_j/v_i), and zero for other models."""
    first, second = (component.constant("liquid_volume") for component in pair)
    if model != "wilson" or not first or not second:
        return (0.0, 0.0)
    return (math.log(second / first), math.log(first / second))


class Prediction:
    """UNIFAC's ln γ of a pair along its bubble curve at 1 atm."""

    def __init__(self, pair: Sequence[Component]) -> None:
        self._pair = pair
        T, x1 = ca.SX.sym("T"), ca.SX.sym("x1")
        x = ca.vertcat(x1, 1 - x1)
        ln_gamma, _ = excess(model_terms("unifac")(pair), T, x)
        ln_psat = ca.vertcat(*(component.ln_vapor_pressure(T) for component in pair))
        # Inside a miscibility gap activities pass 1, and would give far too cold a bubble point.
        activity = ca.fmin(x * ca.exp(ln_gamma), 1.0)
        gap = ca.log(ca.dot(activity, ca.exp(ln_psat)) / _ATMOSPHERE)
        ratio = 1 + gap / (T * ca.jacobian(gap, T))
        better = T / ca.fmin(ca.fmax(ratio, 0.8), 1.25)
        step = Compiled(function("bubble", [T, x1], [better, ln_gamma]))
        self.temperatures = np.full_like(_FRACTIONS, 350.0)
        for _ in range(30):
            previous = self.temperatures
            self.temperatures, self.ln_gamma = step(len(_FRACTIONS), previous, _FRACTIONS)
            if np.abs(self.temperatures - previous).max() < 1e-6:
                break

    def regress(self, model: str) -> tuple[tuple[float, float], tuple[float, float], float]:
        """a, b, and the root-mean-square deviation of ln γ from UNIFAC's."""
        a = volume_ratio_terms(model, self._pair)
        scale = float(self.temperatures.mean())
        T, x1, u = ca.SX.sym("T"), ca.SX.sym("x1"), ca.SX.sym("u", 2)
        pairs = Interactions(
            ca.SX(ca.DM([[0, a[0]], [a[1], 0]])),
            scale * ca.blockcat([[0, u[0]], [u[1], 0]]),
            ca.DM.ones(2, 2) * DEFAULT_ALPHA,
        )
        ln_gamma, _ = excess(model_terms(model)(self._pair, pairs), T, ca.vertcat(x1, 1 - x1))
        fitted = Compiled(function("fit", [T, x1, u], [ln_gamma, ca.jacobian(ln_gamma, u).T]))

        def residuals(trial: Array) -> tuple[Array, Array] | None:
            if model == "van-laar" and trial[0] * trial[1] <= 0:
                return None
            values, jacobian = fitted(len(_FRACTIONS), self.temperatures, _FRACTIONS, trial)
            return (values - self.ln_gamma).ravel(), jacobian.reshape(-1, 2)

        starts = [np.array(start, float) for start in STARTS]
        best = best_of(residuals, starts, enough=0.01**2 * self.ln_gamma.size)
        b_ij, b_ji = (scale * best.parameters).tolist()
        return a, (b_ij, b_ji), math.sqrt(best.cost / self.ln_gamma.size)


@lru_cache(maxsize=2048)
def regressed(
    model: str, first: Component, second: Component
) -> tuple[tuple[float, float], tuple[float, float], float]:
    """Remembered, since a sequence or a sweep meets the same pairs in many mixtures."""
    return Prediction((first, second)).regress(model)

"""Properties as functions of temperature, continued with their slope beyond where they hold."""

from collections.abc import Callable
from functools import cache

import casadi as ca
import numpy as np

from savarit.thermo.compiled import Array, Symbolic

Curve = Callable[[Symbolic], Symbolic]

GAS_CONSTANT = 8.31446261815324
REFERENCE_TEMPERATURE = 298.15
HOTTEST = 1500.0
ATMOSPHERE = 101325.0


def value_and_slope(curve: Curve, temperature: Symbolic) -> tuple[Symbolic, Symbolic]:
    T = ca.SX.sym("T")
    value = ca.SX(curve(T))
    return ca.Function("curve", [T], [value, ca.jacobian(value, T)])(temperature)


def traced(curve: Curve) -> Curve:
    """The same curve, whose expression is built once and then copied inside CasADi.

    Each operation on a symbol costs Python about as much as that whole copy.
    """

    @cache
    def compiled() -> ca.Function:
        T = ca.SX.sym("T")
        return ca.Function("curve", [T], [ca.SX(curve(T))])

    return lambda T: compiled().call([T])[0] if type(T) is ca.SX and T.is_scalar() else curve(T)


def sampled(curve: Curve, temperatures: Array) -> tuple[Array, Array]:
    """A curve's values and slopes, as numbers."""
    values, slopes = value_and_slope(curve, temperatures[None, :])
    return values.full().ravel(), slopes.full().ravel()


def integral(curve: Curve, start: Symbolic, end: Symbolic, points: int) -> Symbolic:
    """By Gauss's rule."""
    half, rule = (end - start) / 2, np.transpose(np.polynomial.legendre.leggauss(points)).tolist()
    return half * sum(weight * curve(start + half * (node + 1)) for node, weight in rule)


def continued(
    curve: Curve, low: float | None, high: float | None, *, reciprocal: bool = False
) -> Curve:
    """Go on along the tangent, in T or (as Clausius-Clapeyron has ln P) in 1/T."""
    ends = [
        (end, clip, float(value_and_slope(curve, end)[1]))
        for end, clip in ((low, ca.fmax), (high, ca.fmin))
        if end is not None
    ]

    def extended(T: Symbolic) -> Symbolic:
        inside, beyond = T, 0.0
        for end, clip, slope in ends:
            inside = clip(inside, end)
            beyond += slope * (T - clip(T, end)) * (end / T if reciprocal else 1.0)
        return curve(inside) + beyond

    return traced(extended)


def fading(curve: Curve, high: float) -> Curve:
    """Decay to zero above ``high``, where a latent heat would end with an infinite slope."""
    value, slope = map(float, value_and_slope(curve, high))
    rate = min(slope / value, 0.0)

    def faded(T: Symbolic) -> Symbolic:
        inside = ca.fmin(T, high)
        return curve(inside) * ca.exp(rate * (T - inside))

    return traced(faded)

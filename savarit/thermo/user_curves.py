"""Curves from a user's formulas. Each is followed where it makes sense and continued beyond."""

import math

import casadi as ca
import numpy as np
import sympy as sp
from numpy.typing import NDArray

from savarit.errors import InvalidCaseError
from savarit.thermo import symbolic
from savarit.thermo.compiled import Array, Compiled, Symbolic, function
from savarit.thermo.correlations import LAST_REDUCED_TEMPERATURE
from savarit.thermo.curves import HOTTEST, REFERENCE_TEMPERATURE, Curve, continued, fading, integral
from savarit.thermo.formulas import parse
from savarit.thermo.symbolic import Expression, Translation

_GRID = np.arange(2.0, HOTTEST + 1)
_QUADRATURE_POINTS = 16
_LARGEST_VALUE = 1e12
_LN_PRESSURES = (-100.0, 25.0)


def ln_vapor_pressure(text: str, field: str) -> tuple[Curve, float, float]:
    """ln Psat, and the range of temperature over which the formula is followed."""
    curve = _logarithm(parse(text, field))
    values, slopes = _sample(curve)
    sound = (slopes > 0) & (values > _LN_PRESSURES[0]) & (values < _LN_PRESSURES[1])
    low, high = _longest_run(sound, field, "a pressure in Pa that rises with T in K")
    return continued(curve, low, high, reciprocal=True), low or 0.0, high or HOTTEST


def ln_constant(text: str, field: str) -> Curve:
    curve = _logarithm(parse(text, field))
    low, high = _longest_run(np.isfinite(_sample(curve)[0]), field, "a positive number")
    return continued(curve, low, high, reciprocal=True)


def ln_positive(text: str, field: str) -> Curve:
    """The logarithm of a property, held at its last value where the formula nears zero."""
    curve = _logarithm(parse(text, field))
    low, high = _longest_run(np.isfinite(_sample(curve)[0]), field, "a positive number")
    last = LAST_REDUCED_TEMPERATURE * (high or HOTTEST)
    return lambda T: curve(ca.fmin(ca.fmax(T, low or _GRID[0]), last))


def enthalpy(text: str, field: str) -> Curve:
    return _where_finite(_curve(parse(text, field)), field)


def heat_of_vaporization(text: str, field: str) -> Curve:
    curve = _curve(parse(text, field))
    low, high = _longest_run(_sample(curve)[0] > 0, field, "a positive heat in J/mol")
    curve = continued(curve, low, None)
    return curve if high is None else fading(curve, LAST_REDUCED_TEMPERATURE * high)


def liquid_density(text: str, field: str) -> Curve:
    curve = _curve(parse(text, field))
    low, high = _longest_run(_sample(curve)[0] > 0, field, "a positive density in mol/m3")
    last = LAST_REDUCED_TEMPERATURE * (high or HOTTEST)
    return lambda T: curve(ca.fmin(ca.fmax(T, low or _GRID[0]), last))


def ideal_gas_enthalpy(text: str, field: str) -> Curve:
    """The integral of a heat capacity from 298.15 K: closed for powers of T, else by Gauss."""
    closed, rest = sp.S.Zero, sp.S.Zero
    for term in sp.Add.make_args(parse(text, field)):
        factor, power = term.as_coeff_exponent(symbolic.T)
        if factor.has(symbolic.T) or power.has(symbolic.T):
            rest += term
        elif float(power) == -1:
            closed += factor * sp.log(symbolic.T)
        else:
            closed += factor * symbolic.T ** (power + 1) / (power + 1)
    antiderivative, remainder = _curve(closed), _where_finite(_curve(rest), field)

    def gained(T: Symbolic) -> Symbolic:
        area = integral(remainder, REFERENCE_TEMPERATURE, T, _QUADRATURE_POINTS)
        return antiderivative(T) - antiderivative(REFERENCE_TEMPERATURE) + area

    return gained


def _curve(expression: Expression) -> Curve:
    return lambda T: Translation({symbolic.T: T})(expression)


def _logarithm(expression: Expression) -> Curve:
    """ln(c exp(u)) is taken as ln c + u, which does not underflow in the cold."""
    factors = sp.Mul.make_args(expression)
    exponents = [_curve(f.args[0]) for f in factors if f.func is sp.exp]
    others = [_curve(f) for f in factors if f.func is not sp.exp]
    return lambda T: sum(u(T) for u in exponents) + ca.log(math.prod(c(T) for c in others))


def _where_finite(curve: Curve, field: str) -> Curve:
    sound = np.abs(_sample(curve)[0]) < _LARGEST_VALUE
    return continued(curve, *_longest_run(sound, field, "a finite real number"))


def _sample(curve: Curve) -> tuple[Array, Array]:
    """Values and slopes over the grid; NaN where either is not finite."""
    T = ca.SX.sym("T")
    value = ca.SX(curve(T))
    sampler = Compiled(function("sample", [T], [value, ca.jacobian(value, T)]))
    values, slopes = (output[:, 0] for output in sampler(len(_GRID), _GRID[:, None]))
    return np.where(np.isfinite(values) & np.isfinite(slopes), values, np.nan), slopes


def _longest_run(
    sound: NDArray[np.bool_], field: str, wanted: str
) -> tuple[float | None, float | None]:
    """The ends of the widest sound range, or None for an end that the grid does not reach."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], sound, [0]])))
    starts, stops = edges[::2], edges[1::2]
    if not len(starts) or (stops - starts).max() < 3:
        raise InvalidCaseError(
            f"{field}: the formula must give {wanted}, and does so nowhere between "
            f"{_GRID[0]:g} and {_GRID[-1]:g} K. Check its signs and units."
        )
    best = np.argmax(stops - starts)
    low = None if starts[best] == 0 else float(_GRID[starts[best]])
    return low, None if stops[best] == len(_GRID) else float(_GRID[stops[best] - 1])

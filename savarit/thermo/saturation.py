"""Two-phase states at a given vapour fraction: bubble points, dew points and all between."""

import math
from dataclasses import replace

import numpy as np

from savarit.errors import InfeasibleError, NotConvergedError, SavaritError
from savarit.thermo.compiled import Array
from savarit.thermo.equilibrium import FRACTION, LN_PRESSURE, TEMPERATURE, State
from savarit.thermo.properties import Properties

_SHORTEST_STRIDE = 1e-3


def at_pressure(
    mixture: Properties, P: float, z: Array, fraction: float, guess: State | None = None
) -> State:
    split, p = mixture.split, mixture.parameters
    if fraction == 1 and mixture.liquids == 2 and (state := _first_drop(mixture, P, z)):
        return state
    if guess is not None:
        u = split.newton(unknowns(mixture, guess, P, fraction), z, p, TEMPERATURE)
        if state := genuine(mixture, u, P, z):
            return state
    u = _solve(mixture, split.estimate(P, z, fraction, p), z, TEMPERATURE)
    if state := genuine(mixture, u, P, z):
        return state
    if mixture.is_cubic:
        for lower in (P / 2, P / 5, P / 30):
            u = _solve(mixture, split.estimate(lower, z, fraction, p), z, TEMPERATURE)
            if u is not None and genuine(mixture, u, lower, z):
                u, arrived = _follow(mixture, u, z, LN_PRESSURE, math.log(P), TEMPERATURE)
                if arrived:
                    return split.state(u, P, z, p)[0]
                reach = f"It has one only up to about {math.exp(u[LN_PRESSURE]) / 1e5:.3g} bar"
                raise _failure(mixture, z, fraction, f"{P / 1e5:.4g} bar", reach)
    raise _failure(mixture, z, fraction, f"{P / 1e5:.4g} bar")


def _first_drop(mixture: Properties, P: float, y: Array) -> State | None:
    """The highest dew point. A vapour has one for each liquid that it can form, and not for two."""
    one, guess = mixture.with_liquids(1), None
    for _ in range(mixture.count + 1):
        try:
            state = at_pressure(one, P, y, 1.0, guess)
        except NotConvergedError:
            return None
        test = mixture.stability(state.temperature, P, state.x)
        if not test.splits[0]:
            return state
        guess = replace(state, x=state.x * np.exp(test.ln_k[0]))
    return None


def bubble_pressure(mixture: Properties, T: float, x: Array) -> State:
    def solved(temperature: float) -> Array | None:
        ln_k = mixture.estimate_ln_k(temperature, 1.0)
        ln_p = math.log(max(float(x @ np.exp(ln_k)), 1e-300))
        u = _solve(mixture, np.array([*(ln_k - ln_p), temperature, ln_p, 0.0]), x, LN_PRESSURE)
        return u if u is not None and genuine(mixture, u, 1.0, x) else None

    u, arrived = solved(T), True
    if u is None and mixture.is_cubic and (u := solved(0.8 * T)) is not None:
        u, arrived = _follow(mixture, u, x, TEMPERATURE, T, LN_PRESSURE)
    if u is None or not arrived:
        reach = None if u is None else f"It has one only up to about {u[TEMPERATURE]:.1f} K"
        raise _failure(mixture, x, 0.0, f"{T:.2f} K", reach)
    return mixture.split.state(u, math.exp(u[LN_PRESSURE]), x, mixture.parameters)[0]


def unknowns(mixture: Properties, near: State, P: float, fraction: float) -> Array:
    ln_k = mixture.evaluate("ln_k", near.temperature, P, near.x, near.y)
    return np.concatenate([ln_k, (near.temperature, math.log(P), fraction)])


def genuine(mixture: Properties, u: Array | None, P: float, z: Array) -> State | None:
    """The state of solved unknowns, unless a phase of it is only a continuation."""
    if u is None:
        return None
    state, exists = mixture.split.state(u, P, z, mixture.parameters)
    return state if exists else None


def _solve(mixture: Properties, start: Array, z: Array, free: int) -> Array | None:
    split, p = mixture.split, mixture.parameters
    # Where the liquid is unknown and non-ideal, Newton alone may land on an unstable one.
    is_convex = mixture.liquids == 2 or not mixture.has_interactions
    if start[FRACTION] == 0 or mixture.is_cubic or is_convex:
        u = split.newton(start, z, p, free)
        if u is not None:
            return u
    u = split.newton(split.substitute(start, z, p, free), z, p, free)
    return split.newton(start, z, p, free) if u is None else u


def _follow(
    mixture: Properties, u: Array, z: Array, moved: int, goal: float, free: int
) -> tuple[Array, bool]:
    """Follow the phase envelope while one unknown rises to its goal; say if it arrives."""
    stride = (goal - u[moved]) / 4
    shortest = _SHORTEST_STRIDE * stride
    while u[moved] < goal and stride > shortest:
        trial = u.copy()
        trial[moved] = min(u[moved] + stride, goal)
        solved = mixture.split.newton(trial, z, mixture.parameters, free)
        if solved is not None and genuine(mixture, solved, 1.0, z):
            u, stride = solved, 1.3 * stride
        else:
            stride /= 3
    return u, bool(u[moved] >= goal)


def _failure(
    mixture: Properties, z: Array, fraction: float, where: str, reach: str | None = None
) -> SavaritError:
    point = {0.0: "bubble point", 1.0: "dew point"}.get(fraction, f"vapour fraction {fraction:g}")
    largest = sorted(zip(z.tolist(), mixture.names, strict=True), reverse=True)[:4]
    stream = ", ".join(f"{share:.3g} {name}" for share, name in largest if share > 0)
    if reach:
        return InfeasibleError(
            f"The mixture ({stream}) has no {point} at {where}. {reach}: beyond, it is past its "
            "critical point or holds more gas than can dissolve."
        )
    if gases := mixture.gases(z):
        return InfeasibleError(
            f"The mixture ({stream}) has no {point} at {where}: {' and '.join(gases)} cannot be "
            "condensed or dissolved so far. Give the stream's temperature instead."
        )
    low, high = mixture.temperature_range
    return NotConvergedError(
        f"No {point} was found for the mixture ({stream}) at {where}, between {low:.0f} and "
        f"{high:.0f} K. Check the pressure and the property data."
    )

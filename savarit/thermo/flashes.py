"""Flashes at a given pressure, with the temperature, the enthalpy or q."""

import math
from dataclasses import replace

import numpy as np

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.thermo import saturation
from savarit.thermo.compiled import Array
from savarit.thermo.components import GAS_CRITICAL_TEMPERATURE
from savarit.thermo.equilibrium import FRACTION, TEMPERATURE, TOLERANCE, State
from savarit.thermo.properties import Properties
from savarit.thermo.roots import root_between, root_from

_ENTHALPY_TOLERANCE = 1e-8  # J/mol
_SUBSTITUTIONS = 400


def at_temperature(mixture: Properties, P: float, z: Array, T: float) -> State:
    """Successive substitution, which at β = 0 or 1 is the stability test, then Newton."""
    ln_k = mixture.estimate_ln_k(T, P)
    share, previous, polish_below = 1.0, np.zeros_like(z), 1e-2
    for _ in range(_SUBSTITUTIONS):
        K = np.exp(np.clip(ln_k, -300, 300))
        fraction = _rachford_rice(z, K)
        x = z / (1 - fraction + fraction * K)
        liquid, vapor = x.sum(), K @ x
        step = mixture.evaluate("ln_k", T, P, x / liquid, K * x / vapor) - ln_k
        change = np.abs(step).max()
        if not 0 < fraction < 1:
            if change < max(TOLERANCE, 1e-3 * min(abs(math.log(vapor / liquid)), 1.0)):
                return _single_phase(mixture, T, P, z, fraction)
        elif change < polish_below:
            u: Array | None = np.concatenate([ln_k, (T, math.log(P), fraction)])
            if u is not None and change >= TOLERANCE:
                u = mixture.split.newton(u, z, mixture.parameters, FRACTION)
            if state := saturation.genuine(mixture, u, P, z):
                return state
            if u is not None:
                break
            polish_below = change / 10
        share = max(share / 2, 0.05) if step @ previous < 0 else min(1.2 * share, 1.0)
        ln_k, previous = ln_k + share * step, step
    if state := _by_vapor_fraction(mixture, P, z, T):
        return state
    raise NotConvergedError(
        f"The flash at {T:.2f} K and {P / 1e5:.4g} bar found no liquid and vapour in equilibrium. "
        "The mixture is near its critical point there, or forms two dense phases."
    )


def at_q(mixture: Properties, z: Array, q: float, bubble: State, dew: State) -> State:
    enthalpy = dew.enthalpy - q * (dew.enthalpy - bubble.enthalpy)
    return _from_saturation(mixture, z, enthalpy, bubble, dew)


def at_enthalpy(mixture: Properties, P: float, z: Array, enthalpy: float) -> State:
    # A gas makes the bubble point cryogenic or absent, and so a poor end for the search.
    gas = z[mixture.critical_temperature < GAS_CRITICAL_TEMPERATURE].sum()
    mixed = mixture.has_temperature and 1e-6 < gas < 1 - 1e-6
    if mixed and (state := _by_temperature(mixture, P, z, enthalpy)):
        return state
    try:
        bubble, dew = (saturation.at_pressure(mixture, P, z, fraction) for fraction in (0.0, 1.0))
    except InfeasibleError:
        if state := _by_temperature(mixture, P, z, enthalpy):
            return state
        raise _out_of_reach(mixture, enthalpy) from None
    except NotConvergedError:
        # A user's own gas has no critical temperature to give it away, and no bubble point.
        if mixture.has_temperature and (state := _by_temperature(mixture, P, z, enthalpy)):
            return state
        raise
    return _from_saturation(mixture, z, enthalpy, bubble, dew)


def _from_saturation(
    mixture: Properties, z: Array, enthalpy: float, bubble: State, dew: State
) -> State:
    P = bubble.pressure
    below, above = bubble.enthalpy - enthalpy, dew.enthalpy - enthalpy
    if min(abs(below), abs(above)) <= _ENTHALPY_TOLERANCE:
        return bubble if abs(below) < abs(above) else dew
    if below > 0 or above < 0:
        return _beyond_saturation(mixture, z, enthalpy, bubble if below > 0 else dew)
    fraction = below / (below - above)
    first, last = (
        saturation.unknowns(mixture, end, P, end.vapor_fraction) for end in (bubble, dew)
    )
    start = first + fraction * (last - first)
    u = mixture.split.newton(start, z, mixture.parameters, TEMPERATURE, enthalpy)
    state = saturation.genuine(mixture, u, P, z)
    if state and bubble.temperature - 1e-6 <= state.temperature <= dew.temperature + 1e-6:
        return state

    def gap(fraction: float) -> float:
        return saturation.at_pressure(mixture, P, z, fraction).enthalpy - enthalpy

    fraction = root_between(gap, (0.0, below), (1.0, above), _ENTHALPY_TOLERANCE)
    state = saturation.at_pressure(mixture, P, z, fraction)
    state = _polished(mixture, z, enthalpy, state) or _by_temperature(mixture, P, z, enthalpy)
    if state is None:
        raise NotConvergedError(
            f"No liquid and vapour with {enthalpy:.6g} J/mol were found at {P / 1e5:.4g} bar. "
            "The liquid probably splits further there than thermo.liquids allows."
        )
    return state


def _beyond_saturation(mixture: Properties, z: Array, enthalpy: float, end: State) -> State:
    """A subcooled liquid or a superheated vapour."""
    P, fraction = end.pressure, end.vapor_fraction
    name = "vapor_enthalpy" if fraction else "liquid_enthalpy"
    if not mixture.has_temperature:
        # With no heat capacity, the state can only carry its enthalpy as a number.
        single = _single_phase(mixture, end.temperature, P, z, fraction)
        return replace(single, enthalpy=enthalpy, **{name: enthalpy})  # type: ignore[arg-type]

    def gap(T: float) -> float:
        return float(mixture.evaluate(name, T, P, z)) - enthalpy

    T = root_from(gap, end.temperature, mixture.temperature_range, _ENTHALPY_TOLERANCE)
    if T is None:
        raise _out_of_reach(mixture, enthalpy)
    return _single_phase(mixture, T, P, z, fraction)


def _by_vapor_fraction(mixture: Properties, P: float, z: Array, T: float) -> State | None:
    """Substitution crawls where the liquid is close to splitting; a search on β does not."""

    def gap(fraction: float) -> float:
        return saturation.at_pressure(mixture, P, z, fraction).temperature - T

    try:
        above = (1.0, gap(1.0))
        # From the dew point down, since a liquid that holds all the gas may not exist.
        for fraction in (0.75, 0.5, 0.25, 0.1, 0.01, 0.0):
            below = (fraction, gap(fraction))
            if below[1] <= 0 < above[1]:
                root = root_between(gap, below, above, 1e-10)
                state = saturation.at_pressure(mixture, P, z, root)
                return state if abs(state.temperature - T) < 1e-8 else None
            above = below
    except (InfeasibleError, NotConvergedError):
        return None
    return None


def _by_temperature(mixture: Properties, P: float, z: Array, enthalpy: float) -> State | None:
    def gap(T: float) -> float:
        return at_temperature(mixture, P, z, T).enthalpy - enthalpy

    T = root_from(gap, 300.0, mixture.temperature_range, _ENTHALPY_TOLERANCE)
    return None if T is None else _polished(mixture, z, enthalpy, at_temperature(mixture, P, z, T))


def _polished(mixture: Properties, z: Array, enthalpy: float, near: State) -> State | None:
    """A search on one variable ends short where the enthalpy is very steep in it, or jumps."""
    if abs(near.enthalpy - enthalpy) <= 100 * _ENTHALPY_TOLERANCE:
        return near
    start = saturation.unknowns(mixture, near, near.pressure, near.vapor_fraction)
    u = mixture.split.newton(start, z, mixture.parameters, TEMPERATURE, enthalpy)
    return saturation.genuine(mixture, u, near.pressure, z)


def _single_phase(mixture: Properties, T: float, P: float, z: Array, fraction: float) -> State:
    if mixture.is_cubic:
        # Above the critical pressure, the density decides what the fluid is called.
        margins = [mixture.evaluate(f"{name}_root_margin", T, P, z) for name in ("liquid", "vapor")]
        if margins[int(fraction)] < 0 <= margins[1 - int(fraction)]:
            fraction = 1.0 - fraction
    liquid = float(mixture.evaluate("liquid_enthalpy", T, P, z))
    vapor = float(mixture.evaluate("vapor_enthalpy", T, P, z))
    layers = mixture.layers(T, P, z) if mixture.liquids == 2 and not fraction else None
    layers = layers if layers and layers.is_split[0] else None
    return State(T, P, fraction, z, z.copy(), liquid, vapor, vapor if fraction else liquid, layers)


def _rachford_rice(z: Array, K: Array) -> float:
    """The vapour fraction for fixed K, held within 0 and 1."""
    if z @ K <= 1:
        return 0.0
    if z @ (1 / K) <= 1:
        return 1.0
    low, high, fraction, excess = 0.0, 1.0, 0.5, K - 1
    for _ in range(200):
        terms = excess / (1 - fraction + fraction * K)
        gap = float(z @ terms)
        low, high = (fraction, high) if gap > 0 else (low, fraction)
        step = gap / float(z @ terms**2)
        if abs(step) <= 1e-14 * fraction or high - low <= 4e-16 * high:
            break
        fraction = fraction + step if low < fraction + step < high else (low + high) / 2
    return fraction


def _out_of_reach(mixture: Properties, enthalpy: float) -> InfeasibleError:
    low, high = mixture.temperature_range
    return InfeasibleError(
        f"No temperature between {low:.0f} and {high:.0f} K gives the stream an enthalpy of "
        f"{enthalpy:.6g} J/mol. Check its q or enthalpy: zero is the ideal gas at 298.15 K, unless "
        "the case has enthalpy formulas of its own."
    )

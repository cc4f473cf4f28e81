"""A start by tridiagonal sweeps, for columns whose layout and flows are known.

Each sweep solves the component balances with the K values held (Wang and Henke), makes the
products add up by Holland's θ, and moves each stage towards its bubble point. An absorber keeps its
temperatures and takes new flows from the sums instead.
"""

import math

import numpy as np

from savarit.models.layout import Layout
from savarit.models.profile import Array, Profile
from savarit.solvers.numerics.scipy_parts import dgtsv
from savarit.solvers.numerics.sparse import Assembly, Factors
from savarit.solvers.starts.overflow import Operation, Overflow, Traffic

# Keeps the logarithm of a component that is not fed finite.
_TINY = 1e-200
# More sweeps cost more than the Newton steps that they save.
_SWEEPS = 12


def flat_profile(overflow: Overflow, layout: Layout, operation: Operation) -> Profile:
    """Every stage holds the flashed feed, as at start-up."""
    state, traffic = overflow.reference, overflow.traffic(layout, operation)
    x, y = (np.tile(phase, (layout.stages, 1)) for phase in (state.x, state.y))
    return Profile(np.full(layout.stages, state.temperature), traffic.liquid, traffic.vapor, x, y)


def swept_profile(overflow: Overflow, layout: Layout, operation: Operation) -> Profile:
    given = overflow.conditions
    return swept(overflow, overflow.traffic(layout, operation), given.pressures(layout.stages))


def swept(overflow: Overflow, traffic: Traffic, P: Array) -> Profile:
    """Sweep the stages of a column, or of linked columns whose products all count as draws."""
    given, state = overflow.conditions, overflow.reference
    mixture, total = given.mixture, given.case.column.condenses_all and not traffic.links
    T, x = np.full(len(P), state.temperature), state.x
    ln_k = overflow.ln_k + np.log(state.pressure / P)[:, None]
    slope = overflow.typical.slope
    for sweep in range(_SWEEPS):
        k = np.exp(ln_k)
        before, x = x, _liquid_fractions(traffic, k, total)
        if traffic.links:
            # No one θ makes several products add up, so the step is halved instead.
            x = (before + x / x.sum(axis=1, keepdims=True)) / 2
        elif overflow.is_absorber:
            x, traffic = _sum_rates(traffic, x, k)
        else:
            x *= _theta_correction(traffic, x, k, total)
            x /= x.sum(axis=1, keepdims=True)
        y = k * x
        sums = y.sum(axis=1)
        y /= sums[:, None]
        if overflow.is_absorber:
            continue
        cooling = (state.temperature / T) ** 2 if mixture.has_temperature else 1.0
        change = np.minimum(np.maximum(-np.log(sums) / (y @ slope * cooling), -0.1 * T), 0.1 * T)
        T = T + change
        fresh = mixture.evaluate("ln_k", T, P, x, y)
        moved = np.abs((fresh - ln_k) * y).max()
        # Damping stills the swings of a non-ideal mixture.
        ln_k = fresh if sweep < 3 else 0.6 * fresh + 0.4 * ln_k
        if moved < 0.03:
            break
    y = np.exp(fresh if not overflow.is_absorber else ln_k) * x
    return Profile(T, traffic.liquid, traffic.vapor, x, y / y.sum(axis=1, keepdims=True))


def _liquid_fractions(traffic: Traffic, k: Array, total_condenser: bool) -> Array:
    """All the components' tridiagonal systems, end to end as one."""
    rising = traffic.vapor[:, None] * k
    if total_condenser:
        rising[0] = traffic.vapor[0]
    diagonal = (
        rising + traffic.vapor_drawn[:, None] * k + (traffic.liquid + traffic.liquid_drawn)[:, None]
    )
    rising[0] = 0.0
    falling = np.zeros(k.shape[::-1])
    falling[:, :-1] = traffic.liquid[:-1]
    bands = -falling.ravel()[:-1], diagonal.T.ravel(), -rising.T.ravel()[1:]
    if traffic.links:
        solution = _linked(bands, traffic, k).solve(traffic.fed.T.ravel())
    else:
        solution = dgtsv(*bands, traffic.fed.T.ravel())[3]
    return np.abs(solution).reshape(k.shape[::-1]).T


def _linked(bands: tuple[Array, Array, Array], traffic: Traffic, k: Array) -> Factors:
    """Factors of the three bands, less what the links bring from the liquid at their source."""
    source, destination, flow, is_vapor = map(np.array, zip(*traffic.links, strict=True))
    shift, places = len(k) * np.arange(k.shape[1])[:, None], np.arange(k.size)
    rows = np.concatenate([places[1:], places, places[:-1], (destination + shift).ravel()])
    columns = np.concatenate([places[:-1], places, places[1:], (source + shift).ravel()])
    brought = (flow * np.where(is_vapor, k[source].T, 1.0)).ravel()
    matrix = Assembly(rows, columns, (k.size, k.size))
    return matrix.factorize(matrix.summed(np.concatenate([*bands, -brought])))


def _theta_correction(traffic: Traffic, x: Array, k: Array, total_condenser: bool) -> Array:
    fed, wanted = traffic.fed.sum(axis=0), traffic.vapor[0]
    top = wanted * x[0] * (1.0 if total_condenser else k[0]) + _TINY
    rest = (
        traffic.liquid[-1] * x[-1]
        + traffic.liquid_drawn @ x
        + traffic.vapor_drawn @ (k * x)
        + _TINY
    )
    odds, amounts = np.log(rest / top).tolist(), fed.tolist()
    near = 1e-4 * min(wanted, traffic.liquid[-1])
    # The distillate falls as ln θ rises, so a bracketed Newton step cannot fail. It is written out
    # because importing scipy.optimize takes longer than many ratings.
    low, high, ln_theta = -max(odds) - 40, 40 - min(odds), 0.0
    for _ in range(60):
        excess, slope = -float(wanted), _TINY
        for amount, own in zip(amounts, odds, strict=True):
            share = 1 / (1 + math.exp(min(own + ln_theta, 300)))
            excess, slope = excess + amount * share, slope + amount * share * (1 - share)
        if abs(excess) < near:
            break
        low, high = (ln_theta, high) if excess > 0 else (low, ln_theta)
        ln_theta += excess / slope
        ln_theta = ln_theta if low < ln_theta < high else (low + high) / 2
    return fed / (top + np.exp(min(ln_theta, 600)) * rest)


def _sum_rates(traffic: Traffic, x: Array, k: Array) -> tuple[Array, Traffic]:
    liquid_sums, vapor_sums = x.sum(axis=1), (k * x).sum(axis=1)
    flows = traffic._replace(liquid=traffic.liquid * liquid_sums, vapor=traffic.vapor * vapor_sums)
    return x / liquid_sums[:, None], flows

"""Underwood's equations: minimum reflux at constant volatility and constant molar overflow.

    feed:  sum_i α_i f_i / (α_i - θ) = (1 - q) F      one root θ between each pair of neighbours
    top:   V >= sum_i α_i d_i / (α_i - θ)             with equality at the active roots

Components may come in any order. Flows may be in any unit.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.profile import Array


@dataclass(frozen=True)
class MinimumReflux:
    """The column at its limit. Neither the reflux nor the boil-up is ever negative."""

    reflux_ratio: float
    vapor: float  # top vapour flow
    distillate: Array  # component flows
    roots: Array  # the active ones, descending


@dataclass(frozen=True)
class _Feed:
    """The components that are present, most volatile first, with equal volatilities merged."""

    group: NDArray[np.intp]  # of each original component; -1 if absent
    flows: Array
    roots: Array
    terms: Array  # [k, i] = α_i f_i / (α_i - θ_k), so the top vapour is terms @ recoveries
    vapor: float


def underwood_roots(alpha: ArrayLike, feed: ArrayLike, q: float) -> Array:
    """The roots between the distinct volatilities of the components present, descending."""
    return _analyse(alpha, feed, q).roots


def minimum_vapor(alpha: ArrayLike, feed: ArrayLike, q: float, distillate: ArrayLike) -> float:
    """The least top vapour flow that gives these distillate component flows.

    It is infinite if components of equal volatility are to be split differently.
    """
    merged = _analyse(alpha, feed, q)
    present = merged.group >= 0
    group, top = merged.group[present], np.asarray(distillate, float)[present]
    recoveries = np.bincount(group, top) / merged.flows
    if np.abs(top / np.asarray(feed, float)[present] - recoveries[group]).max() > 1e-9:
        return math.inf
    # An inactive root asks for less vapour than the nearest active one, so all may be tried.
    return float(max([*(merged.terms @ recoveries), top.sum(), merged.vapor]))


def minimum_reflux(
    alpha: ArrayLike,
    feed: ArrayLike,
    q: float,
    light: int,
    heavy: int,
    light_recovery: float,
    heavy_recovery: float,
) -> MinimumReflux:
    """The limit for the light key's recovery at the top and the heavy key's at the bottom."""
    merged = _analyse(alpha, feed, q)
    first, last = int(merged.group[light]), int(merged.group[heavy])
    if first < 0 or last < 0:
        raise InfeasibleError("A key component is absent from the feed.")
    if first >= last:
        raise InfeasibleError("The light key is not more volatile than the heavy key.")
    keys = {first: light_recovery, last: 1 - heavy_recovery}
    vapor, recoveries, active = _distribute(merged.terms, keys)
    distillate = np.asarray(feed, float) * np.where(merged.group >= 0, recoveries[merged.group], 0)
    total = float(distillate.sum())
    vapor = max(vapor, total, merged.vapor)
    return MinimumReflux(vapor / total - 1, vapor, distillate, merged.roots[active])


def _distribute(terms: Array, keys: dict[int, float]) -> tuple[float, Array, slice]:
    """Widen the run of distributing components until no other root asks for more vapour."""
    count = terms.shape[1]
    first, last = min(keys), max(keys)
    for _ in range(4 * count):
        recoveries = np.zeros(count)
        recoveries[:first] = 1
        recoveries[list(keys)] = list(keys.values())
        free = [i for i in range(first, last + 1) if i not in keys]
        rows = terms[first:last]
        matrix = np.ones((last - first, last - first))
        matrix[:, 1:] = -rows[:, free]
        solution = np.linalg.solve(matrix, rows @ recoveries)
        vapor, recoveries[free] = float(solution[0]), solution[1:]
        infeasibility = terms @ recoveries - vapor - 1e-12 * abs(vapor)
        if first not in keys and recoveries[first] > 1 + 1e-9:
            first += 1
        elif last not in keys and recoveries[last] < -1e-9:
            last -= 1
        elif first > 0 and infeasibility[first - 1] > 0:
            first -= 1
        elif last < count - 1 and infeasibility[last] > 0:
            last += 1
        else:
            return vapor, recoveries.clip(0, 1), slice(first, last)
    raise NotConvergedError("Underwood's equations gave no consistent split of the non-keys.")


def _analyse(alpha: ArrayLike, feed: ArrayLike, q: float) -> _Feed:
    given, amounts = np.asarray(alpha, float).tolist(), np.asarray(feed, float).tolist()
    total = sum(amounts)
    group = [-1] * len(given)
    poles: list[float] = []
    flows: list[float] = []
    for i in sorted(range(len(given)), key=given.__getitem__, reverse=True):
        if amounts[i] <= 1e-100 * total:
            continue
        if not poles or given[i] < poles[-1] * (1 - 1e-12):
            poles.append(given[i])
            flows.append(0.0)
        flows[-1] += amounts[i]
        group[i] = len(poles) - 1
    weights = [a * f for a, f in zip(poles, flows, strict=True)]
    vapor = (1 - q) * total
    roots, terms = [], []
    for k in range(len(poles) - 1):
        pole, offset = _root(poles, weights, vapor, k)
        roots.append(pole + offset)
        terms.append([w / (a - pole - offset) for a, w in zip(poles, weights, strict=True)])
    matrix = np.array(terms).reshape(len(roots), len(poles))
    return _Feed(np.array(group), np.array(flows), np.array(roots), matrix, vapor)


def _root(poles: list[float], weights: list[float], vapor: float, k: int) -> tuple[float, float]:
    """The root below pole k, as its nearer pole and the offset from it.

    A trace component's root lies closer to its volatility than a float can tell, and only the
    offset keeps its term accurate. Each step keeps that term and linearises the others.
    """
    half = (poles[k] - poles[k + 1]) / 2
    middle = poles[k + 1] + half
    below = sum(w / (a - middle) for a, w in zip(poles, weights, strict=True)) > vapor
    near, side = (k + 1, 1.0) if below else (k, -1.0)
    others = [(poles[i] - poles[near], weights[i]) for i in range(len(poles)) if i != near]
    weight, distance, low, high = weights[near], 0.0, 0.0, half
    for _ in range(200):
        value, slope = -vapor, 0.0
        for gap, w in others:
            inverse = 1 / (gap - side * distance)
            value += w * inverse
            slope += w * inverse * inverse
        if side * value * distance > weight:
            high = distance
        else:
            low = distance
        linear = side * value - slope * distance
        radical = math.sqrt(linear * linear + 4 * slope * weight)
        step = 2 * weight / (linear + radical) if linear > 0 else (radical - linear) / (2 * slope)
        if abs(step - distance) <= 1e-9 * step:
            return poles[near], side * step
        if high - low <= 1e-15 * high:
            break
        distance = step if low < step <= high else (low + high) / 2
    return poles[near], side * distance

"""Bubble points of many liquids at once, for scans and for curves that advance together."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.thermo import Mixture
from savarit.thermo.compiled import Array

_SHARES = np.linspace(0.05, 0.95, 13)


@dataclass(frozen=True)
class Boiling:
    """One row for each liquid. A liquid that has no bubble point has a row of NaN."""

    temperature: Array
    ln_k: Array

    def __getitem__(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Boiling":
        return Boiling(self.temperature[rows], self.ln_k[rows])


@lru_cache(maxsize=32)
def as_it_boils(mixture: Mixture, pressure: float) -> Mixture:
    """The mixture with two liquids if any of its pairs splits as it boils, and else with one."""
    if not mixture.can_split or mixture.liquids is not None:
        return mixture
    one = mixture.with_liquids(1)
    x = np.vstack([*edges(mixture.count), np.full(mixture.count, 1 / mixture.count)])
    T = boil(one, pressure, x, tolerance=1e-3).temperature
    boils = np.isfinite(T)
    splits = boils.any() and mixture.stability(T[boils], pressure, x[boils]).splits.any()
    return mixture.with_liquids(2) if splits else one


def edges(count: int) -> list[Array]:
    """Liquids along each pair of components."""
    pure = np.eye(count)
    pairs = combinations(range(count), 2)
    return [np.outer(_SHARES, pure[i]) + np.outer(1 - _SHARES, pure[j]) for i, j in pairs]


def boil(
    mixture: Mixture,
    pressure: float,
    x: Array,
    guess: Boiling | None = None,
    tolerance: float = 1e-10,
) -> Boiling:
    """Secant steps on 1/T with substitution on y; the mixture's own solver takes the stragglers."""
    found = guess or _cold_start(mixture, pressure, x)
    temperature, logs = found.temperature.copy(), found.ln_k.copy()
    low, high = mixture.temperature_range
    slope = _slope(mixture, pressure, temperature, x * np.exp(logs))
    active = np.flatnonzero(np.isfinite(temperature))
    last = np.full((2, len(x)), np.nan)
    for _ in range(25):
        if not active.size:
            break
        liquid, at = x[active], temperature[active]
        vapor = liquid * np.exp(logs[active])
        vapor /= vapor.sum(axis=1, keepdims=True)
        fresh = mixture.evaluate("ln_k", at, pressure, liquid, vapor).clip(-300, 300)
        excess = np.log(np.sum(liquid * np.exp(fresh), axis=1))
        fresh -= excess[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = (excess - last[1, active]) / (1 / at - 1 / last[0, active])
            plausible = np.abs(np.log(secant / slope[active])) < 0.7
        slope[active[plausible]] = secant[plausible]
        last[:, active] = at, excess
        moved = np.abs(liquid * np.exp(fresh) - vapor).max(axis=1)
        step = (-excess / slope[active]).clip(-0.2 / at, 0.2 / at)
        temperature[active], logs[active] = (1 / (1 / at + step)).clip(low, high), fresh
        active = active[~(np.maximum(np.abs(excess), moved) < tolerance)]
    temperature[active] = np.nan
    if mixture.is_cubic:
        temperature[~_is_real(mixture, pressure, temperature, x, x * np.exp(logs))] = np.nan
    logs[np.isnan(temperature)] = np.nan
    for row in np.flatnonzero(np.isnan(temperature)):
        if not mixture.is_cubic or _holds_no_gas(mixture, pressure, x[row]):
            temperature[row], logs[row] = _boil_one(mixture, pressure, x[row])
    return Boiling(temperature, logs)


def _is_real(mixture: Mixture, P: float, T: Array, x: Array, y: Array) -> NDArray[np.bool_]:
    """Whether an equation of state has two different phases there, each on its own root."""
    T, y = np.nan_to_num(T, nan=300.0), np.nan_to_num(y, nan=1.0)
    liquid = mixture.evaluate("liquid_root_margin", T, P, x)
    vapor = mixture.evaluate("vapor_root_margin", T, P, y)
    ratio = mixture.evaluate("liquid_density", T, P, x) / mixture.evaluate("vapor_density", T, P, y)
    differ = (np.abs(ratio - 1) > 0.02) | (np.abs(x - y).max(axis=1) > 0.01)
    return (np.minimum(liquid, vapor) >= 0) & differ


def _holds_no_gas(mixture: Mixture, pressure: float, x: Array) -> bool:
    """Liquids rich in a gas seldom have a bubble point, and proving so for each one is slow."""
    points = np.array([_pure_boiling_point(mixture, pressure, i) for i in np.flatnonzero(x > 0.02)])
    return bool(points.size and points.max() < 1.5 * points.min())


@lru_cache(maxsize=256)
def _pure_boiling_point(mixture: Mixture, pressure: float, component: int) -> float:
    return _boil_one(mixture, pressure, np.eye(mixture.count)[component])[0]


def _boil_one(mixture: Mixture, pressure: float, x: Array) -> tuple[float, Array]:
    try:
        state = mixture.with_liquids(mixture.liquids or 1).bubble_point(pressure, x)
    except (InfeasibleError, NotConvergedError):
        return np.nan, np.full(len(x), np.nan)
    return state.temperature, mixture.evaluate("ln_k", state.temperature, pressure, x, state.y)


def _slope(mixture: Mixture, pressure: float, temperature: Array, y: Array) -> Array:
    """An estimate of d ln(sum K x) / d(1/T)."""
    at = np.nan_to_num(temperature, nan=300.0)
    logs = mixture.estimate_ln_k(np.concatenate([at, at + 0.1]), pressure).clip(-300, 300)
    rise = np.sum(y * (logs[len(at) :] - logs[: len(at)]), axis=1) / y.sum(axis=1)
    return -np.maximum(rise / 0.1 * at**2, 50.0)


def _cold_start(mixture: Mixture, pressure: float, x: Array) -> Boiling:
    """Where the composition-free K values boil, read from one grid of temperatures."""
    low, high = mixture.temperature_range
    grid = np.geomspace(max(low, 5.0), high, 120)
    logs = mixture.estimate_ln_k(grid, pressure).clip(-300, 300)
    boiling = x @ np.exp(logs).T > 1
    nearest = np.where(boiling.any(axis=1), boiling.argmax(axis=1), len(grid) // 2)
    return Boiling(grid[nearest], logs[nearest])

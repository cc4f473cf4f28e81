"""A batch rectifier at constant molar overflow and with no holdup (Perry's Handbook, section 13).

The still follows Rayleigh's balance, dn/dt = -D x_D. For two components x_D comes from stepping on
the true equilibrium curve, which makes that the integral of Smoker and Rose, or of Bogart. For
more, Fenske, Underwood and Gilliland give it at each instant, after Diwekar and Madhavan.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from savarit import watch
from savarit.errors import InfeasibleError
from savarit.methods.shortcuts.correlations import gilliland
from savarit.models.profile import Array
from savarit.solvers.batch.plant import DRY, Plant
from savarit.solvers.batch.recipe import LEAST_TAKE, Leg
from savarit.solvers.batch.summary import Data, ratio_of
from savarit.solvers.starts.underwood import minimum_vapor
from savarit.thermo.boiling import boil

_GRID = (1 - np.cos(np.linspace(0, np.pi, 161))) / 2


class Rectifier:
    """The top's composition over a still's, during one cut."""

    def __init__(self, plant: Plant, leg: Leg) -> None:
        self.plant, self.leg, self.mixture = plant, leg, plant.mixture
        self.pressure = float(plant.pressures(leg.cut).mean())
        self.trays = len(plant.instant.stages) - 2
        self.efficiency = float(np.ravel(plant.case.column.efficiency)[0])
        self.curve: Any = None
        if self.mixture.count == 2:
            ln_k = boil(self.mixture, self.pressure, np.column_stack([_GRID, 1 - _GRID])).ln_k
            self.curve = PchipInterpolator(_GRID, _GRID * np.exp(ln_k[:, 0]))

    def volatilities(self, x: Array) -> Array:
        return np.exp(boil(self.mixture, self.pressure, x[None]).ln_k[0])

    def tops(self, x: Array) -> Callable[[float], Array]:
        """The distillate, as a function of the take 1/(R + 1)."""
        if self.curve is not None:
            return lambda take: self._stepped(x[0], take)
        alpha = self.volatilities(x)
        return lambda take: self._correlated(x, alpha / alpha.max(), take)

    def _stepped(self, still: float, take: float) -> Array:
        def miss(top: float) -> float:
            y = self.curve(still)
            for _ in range(self.trays if take < 1 else 0):
                x = min(max((y - take * top) / (1 - take), 0.0), 1.0)
                y = y + self.efficiency * (self.curve(x) - y)
            return float(min(max(y, 0.0), 1.0) - top)

        top = brentq(miss, 0, 1, xtol=1e-10)
        return np.array([top, 1 - top])

    def _correlated(self, x: Array, alpha: Array, take: float) -> Array:
        stages = 1 + self.efficiency * self.trays

        def top(fewest: float) -> Array:
            return x * alpha**fewest / (x @ alpha**fewest)

        def miss(fewest: float) -> float:
            excess = 1 - take * minimum_vapor(alpha, x, 1.0, top(fewest))
            return gilliland(excess) - (fewest + 1) / (stages + 1)

        if miss(1.0) <= 0 or miss(stages) >= 0:
            return top(1.0 if miss(1.0) <= 0 else stages)
        return top(brentq(miss, 1.0, stages, xtol=1e-8))

    def least_reflux(self, x: Array, top: Array) -> float:
        """With stages without limit. For two components a tangent pinch counts."""
        if self.curve is None:
            return minimum_vapor(self.volatilities(x), x, 1.0, top) - 1
        if abs(top[0] - x[0]) < 1e-9:
            return 0.0
        liquids = np.linspace(x[0], top[0], 400)[:-1]
        slope = max(float(((top[0] - self.curve(liquids)) / (top[0] - liquids)).max()), 0.0)
        return slope / (1 - slope) if slope < 1 else math.inf

    def operation(self, x: Array) -> tuple[float, Array]:
        """The take and the distillate. The take is 0 where a purity cannot be held."""
        tops, hold = self.tops(x), self.leg.cut.hold
        if hold is None:
            return self.leg.takes[0, 0], tops(self.leg.takes[0, 0])
        (_, basis, name), target = next(hold.leaves())
        weights, place = self.mixture.weights(basis), self.mixture.names.index(name)

        def excess(take: float) -> float:
            shares = weights * tops(take)
            return float(shares[place] / shares.sum() - target)

        ends = excess(0.0), excess(1.0)
        take = brentq(excess, 0, 1, xtol=1e-10) if ends[0] * ends[1] < 0 else float(ends[1] >= 0)
        return take, tops(take)


def estimated_cut(plant: Plant, leg: Leg, still: Array) -> tuple[Data, Array]:
    """A cut's figures, and the moles that it leaves in the still."""
    column, instant, quantities = Rectifier(plant, leg), plant.instant, plant.quantities
    state = plant.mixture.bubble_point(column.pressure, still)
    latent = state.vapor_enthalpy - state.liquid_enthalpy
    boilup, duty = plant.heating(leg.cut)
    boilup = boilup or duty / latent

    def operation(moles: Array) -> tuple[Array, float, Array]:
        watch.checkpoint()
        x = np.maximum(moles, 1e-14 * plant.size)
        return x / x.sum(), *column.operation(x / x.sum())

    def rates(_: float, moles: Array) -> Array:
        _x, take, top = operation(moles)
        return -boilup * take * top

    def value(parts: tuple[str, ...], time: float, moles: Array) -> float:
        x, take, top = operation(moles)
        if parts == ("reflux_ratio",):
            return 1 / max(take, 1e-12) - 1
        values = np.zeros(len(plant.kinds))
        values[instant.held[-1, :-1]], values[instant.receivers[0, :-1]] = moles, still - moles
        values[instant.x[[0, -1]]], values[instant.heats[1]] = (top, x), boilup * latent * time
        if parts[-1] == "temperature":
            boiling = boil(plant.mixture, column.pressure, np.array([top, x]))
            values[instant.liquid_temperature[[0, -1]]] = boiling.temperature
        return float(quantities.of_cut(parts, values, time))

    events: list[Any] = [
        *(lambda t, n, p=p, v=v: value(p, t, n) - v for p, v in leg.ends.items()),
        lambda _, moles: moles.sum() - DRY * plant.size,
        lambda _, moles: operation(moles)[1] - LEAST_TAKE if leg.cut.hold else 1.0,
    ]
    for event in events:
        event.terminal = True
    x, first_take, top = operation(still)
    span = 0.0, min(leg.duration, 1e4 * plant.period)
    run = solve_ivp(rates, span, still, events=events, rtol=1e-6, atol=1e-9 * plant.size)
    time, left = float(run.t[-1]), np.maximum(run.y[:, -1], 0.0)
    is_met = time == leg.duration or any(map(len, run.t_events[: len(leg.ends)]))
    if not is_met or (leg.cut.hold and not first_take):
        raise InfeasibleError(
            f"By this estimate the cut {leg.name} does not reach its end: the still runs dry, the "
            "purity cannot be held, or the end never comes. `savarit batch` tells which."
        )
    taken = still - left if (still - left).sum() > 0 else 1e-30 * top
    return {
        "time": time,
        "amount": float((still - left).sum()),
        "composition": plant.mixture.by_name(taken / taken.sum()),
        "first_reflux_ratio": ratio_of(first_take),
        "reflux_ratio": ratio_of(operation(left)[1]),
        "minimum_reflux": column.least_reflux(x, top),
    }, left

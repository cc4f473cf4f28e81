"""A profile for any network of stages, by Russell's inside-out method (1983).

With the K values held, the stripping factor of each stage and the share of each draw give all the
component flows by linear equations. So only those few numbers are unknown, as logarithms, and no
flow can turn negative. Each pass takes one Newton step towards the heat balances and the flows
wanted, and then renews the K values. Sweeps neglect the heat balance, which sets every flow of a
crude tower.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from savarit.models.profile import Array
from savarit.solvers.numerics.problem import MOLAR_HEAT
from savarit.thermo import Mixture
from savarit.thermo.free_water import SOLUBILITY
from savarit.watch import checkpoint

OUT = -1
_PASSES, _NUDGE = 40, 1e-6
# Of the residuals and, in K, of the temperatures. Newton's method on the column does the rest.
_NEAR, _SETTLED = 3e-3, 0.3
_LARGEST_STEP, _LARGEST_WARMING = 1.5, 80.0
_LN_K_LIMIT = 60.0


class Link(NamedTuple):
    """A stage's liquid or vapour, on its way to another stage or ``OUT``."""

    source: int
    is_vapor: bool
    sink: int


class State(NamedTuple):
    """Each array has a leading axis over trials. ``flows`` goes by link and component."""

    temperature: Array
    x: Array
    y: Array
    liquid_enthalpy: Array
    flows: Array
    surplus: Array


@dataclass
class Stages:
    """Link j is stage j's liquid and link n + j its vapour. The further links are draws.

    ``conditions`` gives an equation for each draw, and for each stage whose heat is not ``fixed``.
    ``cooling`` gives the heat that depends on the state, by stage. ``drum`` is a condenser's row.
    """

    mixture: Mixture
    pressure: Array
    fed: Array
    heat: Array
    links: list[Link]
    fixed: list[int]
    drum: int | None = None
    condenses_all: bool = False
    reflux_temperature: Callable[[Array], Array] = lambda T: T
    conditions: list[Callable[[State], Array]] = field(default_factory=list)
    cooling: list[tuple[int, Callable[[State], Array]]] = field(default_factory=list)

    def enthalpy(self, phase: str, T: Array, P: Array | float, z: Array) -> Array:
        flat = (T.ravel(), np.broadcast_to(P, T.shape).ravel(), z.reshape(-1, z.shape[-1]))
        return self.mixture.evaluate(f"{phase}_enthalpy", *flat).reshape(T.shape)


class InsideOut:
    """``ratios`` are first guesses of each stage's V/L, then of each draw over what goes on."""

    def __init__(self, stages: Stages, temperature: Array, ratios: Array) -> None:
        self.stages, self.count = stages, len(temperature)
        self.unknowns = np.log(ratios)
        count, links = self.count, stages.links
        # A link's origin is its stage's liquid, or its vapour, which is counted after all of those.
        self._origin = np.array([link.source + count * link.is_vapor for link in links])
        self._from = np.eye(2 * count)[self._origin]
        self._into = np.eye(count + 1)[[link.sink for link in links], :count].T
        self._water, self._activity = stages.mixture.free_water, 1.0
        self._hold(temperature, lambda T: stages.mixture.estimate_ln_k(T, stages.pressure))
        if self._water is not None:
            self._k[:, self._water] /= SOLUBILITY

    def _hold(self, T: Array, ln_k: Callable[[Array], Array], y: Array | None = None) -> None:
        """Take the K values at T, and their one slope on each stage: ln K = A - B/T."""
        held = ln_k(T)
        self._k, self._at = np.exp(np.clip(held, -_LN_K_LIMIT, _LN_K_LIMIT)), T
        weights = np.exp(-(held**2)) + 1e-12 if y is None else y
        slope = ((ln_k(T + 1) - held) * weights).sum(axis=1) / weights.sum(axis=1)
        self._slope = np.maximum(slope * T**2, 300.0)

    def _factors(self, unknowns: Array) -> tuple[Array, Array]:
        """Each component's vapour over its liquid by stage, and each link's share of its origin."""
        stages, count = self.stages, self.count
        stripping = np.exp(unknowns[:, :count, None]) * self._k
        if stages.drum is not None:
            stripping[:, stages.drum] *= not stages.condenses_all
            if self._water is not None:
                # The drum's water goes out with its vapour here, be it vapour or not.
                stripping[:, stages.drum, self._water] = 1 / SOLUBILITY
        weights = np.hstack([np.ones((len(unknowns), 2 * count)), np.exp(unknowns[:, count:])])
        return stripping, weights / (weights @ self._from)[:, self._origin]

    def _balanced(self, unknowns: Array) -> tuple[Array, Array]:
        """The liquid's component flows by stage, and the inverse of each component's balances."""
        count = self.count
        (stripping,), (shares,) = self._factors(unknowns[None])
        passing = np.tile(np.eye(count), 2) - (self._into * shares) @ self._from
        matrices = passing[:, :count] + passing[:, count:] * stripping.T[:, None, :]
        inverse = np.linalg.inv(matrices)
        return np.abs(np.einsum("ijk,ki->ji", inverse, self.stages.fed)), inverse

    def _link_flows(self, liquid: Array, stripping: Array, shares: Array) -> Array:
        leaving = np.concatenate([liquid, stripping * liquid], axis=1)
        return leaving[:, self._origin] * shares[:, :, None]

    def _state(self, unknowns: Array, liquid: Array) -> State:
        stages, count = self.stages, self.count
        stripping, shares = self._factors(unknowns)
        flows = self._link_flows(liquid, stripping, shares)
        x = liquid / liquid.sum(axis=2, keepdims=True)
        if stages.drum is not None and self._water is not None:
            x[:, stages.drum, self._water] = self._activity * SOLUBILITY
        bubble = (self._k * x).sum(axis=2)
        y = self._k * x / bubble[:, :, None]
        T = 1 / np.maximum(1 / self._at + np.log(bubble) / self._slope, 0.3 / self._at)
        cold = T.copy()
        if stages.drum is not None:
            cold[:, stages.drum] = stages.reflux_temperature(T[:, stages.drum])
        h = stages.enthalpy("liquid", cold, stages.pressure, x)
        H = stages.enthalpy("vapor", T, stages.pressure, y)
        carried = flows.sum(axis=2) * np.hstack([h, H])[:, self._origin]
        left = carried @ self._from
        surplus = stages.heat + carried @ self._into.T - left[:, :count] - left[:, count:]
        state = State(T, x, y, h, flows, surplus)
        for row, heat in stages.cooling:
            surplus[:, row] += heat(state)
        return state

    def _residuals(self, state: State, scale: Array) -> Array:
        wanted = [condition(state) for condition in self.stages.conditions]
        return np.column_stack([(state.surplus / scale)[:, self.stages.fixed], *wanted])

    def _step(self) -> tuple[State, float]:
        """Take a damped Newton step. Returns the state after it, and its worst residual."""
        unknowns, count, stages = self.unknowns, self.count, self.stages
        liquid, inverse = self._balanced(unknowns)
        moving = [
            k for k in range(len(unknowns)) if not (stages.condenses_all and k == stages.drum)
        ]
        trials = np.vstack([unknowns, unknowns + _NUDGE * np.eye(len(unknowns))[moving]])
        # To first order, the flows of each trial follow from the same inverse.
        stripping, shares = self._factors(trials)
        held = np.broadcast_to(liquid, stripping.shape)
        excess = self._into @ self._link_flows(held, stripping, shares) - (1 + stripping) * held
        moved = (inverse @ (excess - excess[0]).T).T
        state = self._state(trials, held + moved)
        vapor = state.flows[0, count : 2 * count].sum(axis=1)
        scale = MOLAR_HEAT * (vapor + 0.1 * stages.fed.sum())
        residuals = self._residuals(state, scale)
        slopes, now = (residuals[1:] - residuals[0]).T / _NUDGE, residuals[0]
        best = State(*(each[:1] for each in state)), now
        for damping in (1e-9, 1e-4, 1e-2, 1.0, 30.0):
            step = np.zeros(len(unknowns))
            curvature = slopes.T @ slopes + damping * np.eye(len(moving))
            step[moving] = -np.linalg.solve(curvature, slopes.T @ now)
            trial = unknowns + step / max(np.abs(step).max() / _LARGEST_STEP, 1.0)
            there = self._state(trial[None], self._balanced(trial)[0][None])
            (missed,) = self._residuals(there, scale)
            if missed @ missed < now @ now:
                self.unknowns, best = trial, (there, missed)
                break
        return best[0], float(np.abs(best[1]).max())

    def _renew(self, state: State) -> float:
        """Renew the K values, and keep each stage's V/L. Returns how far a temperature moved."""
        stages, count, water = self.stages, self.count, self._water
        change = np.clip(state.temperature[0] - self._at, -_LARGEST_WARMING, _LARGEST_WARMING)
        x, y, before = state.x[0], state.y[0], (self._k * state.x[0]).sum(axis=1)
        oil = stages.mixture.dry(x)
        self._hold(
            self._at + change,
            lambda T: stages.mixture.evaluate("ln_k", T, stages.pressure, oil, y),
            y,
        )
        after = (self._k * x).sum(axis=1)
        self.unknowns[:count] += np.log(before / after)
        if stages.drum is not None and water is not None:
            overhead = state.flows[0, count + stages.drum]
            saturated = self._k[stages.drum, water] * SOLUBILITY
            share = overhead[water] / (overhead.sum() + 1e-300)
            self._activity = min(share / saturated, 1.0)
        return float(
            max(np.abs(change).max(), np.abs(np.log(after) * self._at**2 / self._slope).max())
        )

    def run(self) -> tuple[State, bool]:
        """The last state, and whether it is near a solution."""
        with np.errstate(all="ignore"):
            for _ in range(_PASSES):
                checkpoint()
                state, error = self._step()
                if not np.isfinite(error):
                    break
                if self._renew(state) < _SETTLED and error < _NEAR:
                    return state, True
        return state, False

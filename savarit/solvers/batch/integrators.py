"""Two integrators with error control: Radau IIA for the answer, and BDF for its check."""

from typing import NamedTuple

import numpy as np

from savarit.models.batch.collocation import lagrange
from savarit.models.blueprint.parts import Kind
from savarit.models.profile import Array
from savarit.solvers.batch.plant import Plant
from savarit.solvers.numerics.problem import Mask

# Below this share of a vessel, a component's error is measured by that share.
_FLOOR = 0.02


class Attempt(NamedTuple):
    """The values at each node of a step, and its error as a share of the tolerance."""

    nodes: Array
    error: float


class Integrator:
    """``values`` are those at the end of the last step. ``past`` has the latest by time from it."""

    tolerance: float
    growth: float
    order: int

    def __init__(self, plant: Plant, strictness: float = 1.0) -> None:
        self.plant, self.instant, self.strictness = plant, plant.instant, strictness
        self._watched = np.hstack(
            [*self.instant.held[self.instant.holds, :-1], *self.instant.receivers[:, :-1]]
        )
        self._places = np.argsort(self.instant.states)[
            np.searchsorted(np.sort(self.instant.states), self._watched)
        ]

    def restart(self, values: Array, free: Mask) -> None:
        """Forget the past, as after any change of the controls."""
        self.values, self.free = values, free
        self.past: list[tuple[float, Array]] = []
        self._smooth = free & (self.plant.kinds != Kind.LAYER)

    def attempt(self, step: float) -> Attempt | None:
        raise NotImplementedError

    def accept(self, step: float, attempt: Attempt) -> None:
        raise NotImplementedError

    def next_step(self, step: float, error: float) -> float:
        return step * min(self.growth, max(0.2, 0.85 * (error + 1e-12) ** (-1 / (self.order + 1))))

    def _predicted(self, at: float) -> Array:
        if not self.past:
            return self.values
        times, rows = zip(*self.past, strict=True)
        guess = np.where(self._smooth, lagrange(times, at) @ np.array(rows), self.values)
        is_near = np.abs(guess - self.values)[self.instant.x].max() < 0.3
        return guess if is_near else self.values

    def _error(self, errors: Array, values: Array) -> float:
        instant, count = self.instant, self.instant.count
        whole = np.append(values[instant.amount[instant.holds]], [0.1 * self.plant.size] * 2)
        sizes = np.abs(values[self._watched]) + _FLOOR * np.repeat(np.abs(whole), count)
        return float(np.abs(errors[self._places] / sizes).max() * self.strictness / self.tolerance)


class Radau(Integrator):
    """Three nodes, of fifth order. The error is that of an embedded third-order formula
    (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8)."""

    tolerance, growth, order = 1e-4, 6.0, 3

    def attempt(self, step: float) -> Attempt | None:
        stepper, instant = self.plant.stepper(3), self.instant
        guess = np.array([self._predicted(node * step) for node in stepper.nodes])
        start = self.values[instant.states]
        nodes = stepper.solve(guess, start, step, self.plant.motion(step), self.free)
        if nodes is None or not self.past:
            return None if nodes is None else Attempt(nodes, 0.0)
        miss = (self.values - lagrange(stepper.nodes, 0.0) @ nodes)[instant.rates]
        miss[instant.count : instant.held.size : instant.count + 1] = 0.0
        return Attempt(nodes, self._error(stepper.damped(0.275 * step * miss), nodes[-1]))

    def accept(self, step: float, attempt: Attempt) -> None:
        times = [(node - 1) * step for node in self.plant.stepper(3).nodes]
        first = [(-step, self.values)] if self.past else []
        self.past = [*first, *zip(times, attempt.nodes, strict=True)][0 if first else -1 :]
        self.values = attempt.nodes[-1]


class Bdf(Integrator):
    """Backward differences on uneven steps, whose order rises to four."""

    tolerance, growth, order = 1e-5, 2.0, 4

    def attempt(self, step: float) -> Attempt | None:
        states, known = self.instant.states, self.past[-self.order :] or [(0.0, self.values)]
        times = [time for time, _ in known]
        # The slope of the polynomial through the new point and the known ones is the rate there.
        gaps = step - np.array(times)
        reach = 1 / (1 / gaps).sum()
        start = reach * (lagrange(times, step) / gaps) @ np.array([row[states] for _, row in known])
        guess = self._predicted(step)
        nodes = self.plant.stepper(1).solve(guess, start, reach, self.plant.motion(step), self.free)
        if nodes is None or len(self.past) < 2:
            return None if nodes is None else Attempt(nodes, 0.0)
        share = reach / (step - self.past[0][0])
        return Attempt(nodes, self._error(share * (nodes[0] - guess)[states], nodes[0]))

    def accept(self, step: float, attempt: Attempt) -> None:
        self.values = attempt.nodes[0]
        self.past = [(time - step, row) for time, row in self.past[-self.order :]]
        self.past.append((0.0, self.values))

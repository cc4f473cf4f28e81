"""Optimisation along a path of solved columns: a reduced-space trust-region Newton method.

A column has thousands of variables but only a few degrees of freedom. Each step is planned in those
few, with exact curvature, and Newton's method then restores the equations. It is slower to cross
large distances than IPOPT, but cannot lose its way where a sharp split bends the path.
"""

from typing import NamedTuple

import numpy as np

from savarit.models.blueprint.parts import Kind
from savarit.models.profile import Array
from savarit.solvers.numerics.bounds import Active, Optimum, crossed_bounds, near_bounds, solve_on
from savarit.solvers.numerics.kkt import Kkt, curvature, orthonormal, pivots, stride_weights
from savarit.solvers.numerics.linear import Linearization, SingularError
from savarit.solvers.numerics.problem import Problem, typical_sizes
from savarit.solvers.numerics.quadratic import solve_quadratic

# A gain below this share of the objective is rounding.
_FLAT = 1e-12
# An optimum at a corner has no flat point. It is reached once a step that promises no more than
# this share fails.
_AT_CORNER = 1e-5
_LONGEST = 8.0
# A downward curvature counts as an upward one, which keeps a step in the valley where it began. In
# a loose walk it counts as this share of one, for longer steps.
_BEND = 0.05
# A flow above the first share of the feed falls by no more than the second in one step.
_SCANT, _FALL = 0.02, 0.75


class _Point(NamedTuple):
    """A solution, linearised with the variables ``held`` left out."""

    problem: Problem
    held: list[int]
    linear: Linearization

    @property
    def objective(self) -> float:
        return float(self.problem.objective @ self.problem.values)

    @property
    def size(self) -> float:
        return float(np.abs(self.problem.objective * self.problem.values).sum())


def walk(
    problem: Problem, limit: int = 50, within: float = _FLAT, longest: float = _LONGEST
) -> Optimum | None:
    """Descend from a solution within its bounds. The values keep the best point in any case.

    It ends where a full step promises less than the share ``within`` of the objective. No
    step is longer than ``longest``, where 1 is about as far as the equations stay linear.
    """
    try:
        with np.errstate(all="ignore"):
            point = _first_point(problem)
            return _descend(problem, point, limit, within, longest) if point else None
    except SingularError:
        return None


def _first_point(problem: Problem) -> _Point | None:
    if crossed_bounds(problem):
        return None
    directions = np.zeros((len(problem.values), problem.freedom))
    if problem.freedom:
        linear = Linearization(problem, problem.free)
        linear.weigh(problem.trace)
        directions = linear.null_space()
    return _restore(problem.copy(), directions, near_bounds(problem, typical_sizes(problem), 1e-9))


def _restore(problem: Problem, directions: Array, active: Active) -> _Point | None:
    """Solve the equations again near the present values, holding any bound that gets in the way."""
    predicted = problem.values.copy()
    for _ in range(3):
        held = pivots(directions, stride_weights(problem), active) if directions.size else []
        bounds = {index: active[index] for index in held if index in active}
        linear = solve_on(problem, bounds, held, limit=12, patience=2)
        crossed = crossed_bounds(problem) if linear else {}
        if linear is None or not crossed:
            return _Point(problem, held, linear) if linear else None
        active = dict([next(iter(crossed.items()))]) | bounds
        problem.values[:] = predicted
    return None


class _Model:
    """The objective near a point, to second order in the held variables that may move."""

    def __init__(self, point: _Point) -> None:
        problem, held, linear = point
        touching = near_bounds(problem, typical_sizes(problem), 1e-12)
        self.kkt = kkt = Kkt(linear, {k: side for k, side in touching.items() if k in held})
        self.problem, self.weights = problem, stride_weights(problem)
        self.marginals, self.unit, self.active = kkt.marginals, kkt.unit, kkt.binding(_FLAT)
        self.directions = linear.responses(held)
        self.moving = [k for k, index in enumerate(held) if index not in self.active]
        if self.moving:
            self._diagonalize()

    def _diagonalize(self) -> None:
        problem, kkt = self.problem, self.kkt
        basis = orthonormal(self.directions[:, self.moving], self.weights)
        self.curvature, axes = np.linalg.eigh(curvature(kkt.linear, kkt.multipliers, basis))
        self.basis = basis @ axes
        self.slope = problem.objective @ self.basis
        free = problem.free
        free[list(self.active)] = False
        lows, highs = (
            np.flatnonzero(free & np.isfinite(b)) for b in (problem.lower, problem.upper)
        )
        self.bounded = np.append(lows, highs)
        self.sides = np.append(-np.ones(len(lows), int), np.ones(len(highs), int))
        limits = np.append(problem.lower[lows], problem.upper[highs])
        self.room = np.maximum(self.sides * (limits - problem.values[self.bounded]), 0.0)
        # A step that took an ample flow to nothing would only be refused.
        is_ample = (problem.system.kinds == Kind.FLOW) & (problem.values > _SCANT * problem.scale)
        fall = _FALL * problem.values[self.bounded]
        self.is_true = ~is_ample[self.bounded] | (self.sides > 0) | (self.room <= fall)
        self.room = np.where(self.is_true, self.room, fall)

    def step(self, radius: float, bend: float) -> tuple[Array, Active, float, float]:
        """The best step within the radius, the bounds it meets, its expected gain and length."""
        rows = self.basis[self.bounded] * self.sides[:, None]
        steepness = float(np.linalg.norm(self.slope)) + 1e-300
        floor = np.maximum(
            np.maximum(self.curvature, -bend * self.curvature), 1e-4 * steepness / radius
        )
        damping = 0.0
        for _ in range(30):
            move, met = solve_quadratic(floor + damping, self.slope, rows, self.room)
            step = self.basis @ move
            length = float(np.abs(step * self.weights).max())
            if length <= radius:
                break
            damping = max(1.1 * length / radius, 1.5) * (damping + floor.min()) - floor.min()
        gain = -float(self.slope @ move + 0.5 * np.maximum(self.curvature, 0) @ move**2)
        bounds = {int(self.bounded[k]): int(self.sides[k]) for k in met if self.is_true[k]}
        return step, bounds, gain, length


def _predict(problem: Problem, step: Array) -> None:
    """Take a step. What must stay positive falls geometrically, as a trace does with reflux."""
    values, kinds = problem.values, problem.system.kinds
    falling = np.isin(kinds, (Kind.FRACTION, Kind.FLOW, Kind.PRESSURE)) & (step < 0) & (values > 0)
    geometric = values * np.exp(np.maximum(step / values, -8.0))
    np.copyto(values, np.where(falling, geometric, values + step), where=problem.free)


def _descend(
    problem: Problem, point: _Point, limit: int, within: float, longest: float
) -> Optimum | None:
    radius, model, swaps = min(1.0, longest), _Model(point), 0
    for _ in range(limit):
        problem.values[:] = point.problem.values
        if not model.moving:
            return Optimum(model.active, model.marginals)
        step, met, gain, length = model.step(radius, _BEND if within > _FLAT else 1.0)
        if within > _FLAT and gain <= within * min(radius, 1.0) * point.size:
            return Optimum(model.active, model.marginals, gain=gain)
        flat = gain <= _FLAT * model.unit
        if flat and (met.keys() <= set(point.held) or swaps > 3):
            return Optimum(model.active, model.marginals) if radius > 1e-6 else None
        swaps += flat
        trial = point.problem.copy()
        _predict(trial, step)
        found = _restore(trial, model.directions, met | model.active)
        achieved = point.objective - found.objective if found else -np.inf
        if found and achieved >= 0.02 * gain - _FLAT * model.unit:
            if achieved > 0.5 * gain and length > 0.4 * radius:
                radius = min(2 * radius, longest)
            point, model = found, _Model(found)
        elif gain < (_AT_CORNER if problem.system.has_corners else 1e3 * _FLAT) * model.unit:
            # Rounding or a corner hides any further gain.
            return Optimum(model.active, model.marginals) if radius > 1e-6 else None
        else:
            radius = 0.3 * min(length, radius)
    return None

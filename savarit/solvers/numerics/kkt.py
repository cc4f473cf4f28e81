"""The Karush-Kuhn-Tucker conditions at a solution of the equations, in its few free directions.

With objective c·x, equations g and multipliers λ they are g = 0, and c + Jᵀλ = 0 on every variable
that is not held. The active bounds and as many independent variables as leave J square are held,
so the factors of J serve for everything. With Z the response of all variables to the independent
ones, and H the exact Hessian of λ·g,

    Zᵀ H Z dz = -Zᵀ (c + H dp)

is Newton's step for dp = 0. For c = 0 it is how the optimum follows a response dp to its inputs.
"""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from savarit.models.blueprint.parts import Kind
from savarit.models.profile import Array
from savarit.solvers.numerics.bounds import Active
from savarit.solvers.numerics.linear import Linearization, SingularError
from savarit.solvers.numerics.problem import TRACE, Problem, typical_sizes
from savarit.solvers.numerics.sparse import Triplets

# The change, as a share of a variable's size, over which the equations are roughly linear.
_STRIDES = np.full(len(Kind), np.inf)
_STRIDES[[Kind.FRACTION, Kind.FLOW, Kind.PRESSURE]] = 1.5, 0.6, 0.4
_STRIDES[[Kind.TEMPERATURE, Kind.ENTHALPY, Kind.NUMBER]] = 0.05, 0.3, 1.0
# A favoured variable is chosen unless another moves this many times as far.
_FAVOUR = 30.0


class Kkt:
    """``linear`` leaves the ``active`` and the ``independent`` variables out.

    ``marginals`` is the objective's derivative with respect to each variable that is held.
    Raises SingularError.
    """

    def __init__(
        self, linear: Linearization, active: Active, independent: Sequence[int] = ()
    ) -> None:
        self.linear, self.problem = linear, linear.problem
        self.active, self.independent = active, list(independent)
        self.sizes = typical_sizes(self.problem)
        self.unit = float(np.abs(self.problem.objective * self.sizes).max()) or 1.0
        self.multipliers = linear.multipliers(self.problem.objective)
        self.marginals = linear.marginals(self.problem.objective, self.multipliers)

    @classmethod
    def at(cls, problem: Problem, active: Active) -> Self:
        """The conditions at a solved problem's values, with independent variables of its choice."""
        independent, free = independent_variables(problem, active), problem.free
        if independent is None:
            raise SingularError("These bounds cannot all be held.")
        free[[*active, *independent]] = False
        linear = Linearization(problem, free)
        linear.weigh(TRACE)
        return cls(linear, active, independent)

    @cached_property
    def pulls(self) -> Array:
        """The marginals, in shares of the objective for a move of each variable's own size."""
        return self.marginals * self.sizes / self.unit

    def binding(self, noise: float) -> Active:
        """The active bounds that the objective presses against, or leaves by no more than noise."""
        return {k: side for k, side in self.active.items() if side * self.pulls[k] <= noise}

    def newton_step(self, moving: list[int]) -> tuple[Array, float, float] | None:
        """Newton's step in these held variables, or None unless the curvature is upward.

        Returns the move of every variable, its expected gain, and its length in their own sizes.
        """
        if not moving:
            return np.zeros(len(self.sizes)), 0.0, 0.0
        basis = self.linear.responses(moving) * self.sizes[moving]
        bends = curvature(self.linear, self.multipliers, basis)
        if not np.isfinite(bends).all() or np.linalg.eigvalsh(bends)[0] <= 0:
            return None
        slope = self.marginals[moving] * self.sizes[moving]
        step = -np.linalg.solve(bends, slope)
        return basis @ step, -float(slope @ step) / 2, float(np.abs(step).max())

    @cached_property
    def _second_order(self) -> tuple[Triplets, Array, Array]:
        """H, Z and Zᵀ H Z."""
        hessian = _hessian(self.linear, self.multipliers)
        basis = self.linear.responses(self.independent) * self.sizes[self.independent]
        return hessian, basis, basis.T @ (hessian @ basis)

    def rates(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The rates of all variables and of ``pulls`` along the optimum, given the bounds' own."""
        linear, rates = self.linear, np.where(self.problem.free, 0.0, lower)
        for index, side in self.active.items():
            rates[index] = (upper if side > 0 else lower)[index]
        rates[linear.pattern.variables] = linear.solve(-linear.times(rates))
        if not self.problem.freedom:
            return rates, np.zeros(len(rates))
        hessian, basis, bends = self._second_order
        if self.independent:
            rates -= basis @ np.linalg.solve(bends, basis.T @ (hessian @ rates))
        gradient = hessian @ rates
        marginals = linear.marginals(gradient, linear.multipliers(gradient))
        return rates, marginals * self.sizes / self.unit


def _hessian(linear: Linearization, multipliers: Array) -> Triplets:
    system, values = linear.system, linear.problem.values
    entries = system.hessian(values, multipliers).copy()
    return Triplets(entries, *system.hessian_pattern, len(values))


def curvature(linear: Linearization, multipliers: Array, basis: Array) -> Array:
    """The reduced Hessian Zᵀ H Z, for the moves that are the columns of ``basis``."""
    return basis.T @ (_hessian(linear, multipliers) @ basis)


def stride_weights(problem: Problem) -> Array:
    """Weights under which a move of length 1 is about as far as the equations stay linear."""
    return 1 / (typical_sizes(problem) * _STRIDES[problem.system.kinds])


def orthonormal(directions: Array, weights: Array) -> Array:
    """A basis of the same moves that is orthonormal under these weights."""
    return directions @ np.linalg.inv(np.linalg.qr(directions * weights[:, None], mode="r"))


def pivots(directions: Array, weights: Array, first: Collection[int] = ()) -> list[int]:
    """A variable for each of these moves, such that holding them all stops every move.

    Those of ``first`` that are independent come first, then whichever move furthest.
    """
    sensitivity = orthonormal(directions, weights)
    lengths = np.linalg.norm(sensitivity, axis=1)
    chosen: list[int] = []
    waiting = list(first)
    while len(chosen) < directions.shape[1]:
        remaining = np.linalg.norm(sensitivity, axis=1)
        waiting = [index for index in waiting if remaining[index] > 1e-9 * lengths[index]]
        chosen.append(waiting.pop(0) if waiting else int((remaining * weights).argmax()))
        along = sensitivity[chosen[-1]] / remaining[chosen[-1]]
        sensitivity = sensitivity - np.outer(sensitivity @ along, along)
    return chosen


def independent_variables(
    problem: Problem,
    held: Collection[int] = (),
    among: Collection[int] | None = None,
    favoured: Collection[int] = (),
) -> list[int] | None:
    """The variables that best take up the freedom that ``held`` leaves, or None if none can."""
    free = problem.free
    free[list(held)] = False
    spare = int(np.count_nonzero(free)) - problem.system.size
    if spare <= 0:
        return [] if spare == 0 else None
    weights = stride_weights(problem)
    if among is not None:
        weights = np.isin(np.arange(len(free)), list(among)) / typical_sizes(problem)
    weights[list(favoured)] *= _FAVOUR
    linear = Linearization(problem, free)
    try:
        if not np.isfinite(linear.weigh(1e-3)):
            return None
        directions = linear.null_space()
        spans = np.linalg.svd(directions * weights[:, None], compute_uv=False)
        return pivots(directions, weights) if spans[-1] > 1e-10 * spans[0] else None
    except SingularError:
        return None

"""The conditions of an optimum with a set of bounds held, linearised and factorised once.

With gradient c, equations g and multipliers λ they are c + Jᵀλ = 0 on the free variables and g = 0.
Their change is

    | H  Jᵀ | | dx |     | H dp |
    | J  0  | | dλ | = - | J dp |

where dp moves the variables that are held and H is the exact Hessian of λ·g. For a rating or a
vertex J is square, and its own factors serve.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import bmat, csc_array, diags_array

from savarit.models.profile import Array
from savarit.solvers.numerics.linear import Linearization, SingularError, factorize
from savarit.solvers.numerics.newton import Domain, newton
from savarit.solvers.numerics.optimum import Active, crossed_bounds
from savarit.solvers.numerics.problem import TRACE, Mask, Problem
from savarit.solvers.numerics.routes import typical_sizes

# A multiplier or a slack below this share of its ordinary size counts as zero.
NEGLIGIBLE = 1e-7
_SETTLED = 1e-9
_MOST_STEPS = 12


def _free(problem: Problem, active: Active) -> Mask:
    free = problem.free
    free[list(active)] = False
    return free


class Stationary:
    """``marginals`` is each held variable's pull on the objective, in shares of that objective."""

    def __init__(self, problem: Problem, active: Active) -> None:
        self.problem, self.active, self.free = problem, active, _free(problem, active)
        self.is_square = len(active) == problem.freedom
        self.linear = linear = Linearization(problem, self.free)
        linear.weigh(TRACE if self.is_square else 1e-10)
        self.sizes = typical_sizes(problem)
        gradient = problem.objective / (np.abs(problem.objective * self.sizes).max() or 1.0)
        self._multipliers = linear.multipliers(gradient)
        self._marginals = linear.marginals(gradient, self._multipliers)
        self.marginals = self._marginals * self.sizes

    @cached_property
    def _hessian(self) -> Any:
        system, size = self.problem.system, len(self.free)
        entries = system.hessian(self.problem.values, self._multipliers).copy()
        return csc_array((entries, system.hessian_pattern), shape=(size, size))

    @cached_property
    def _factored(self) -> tuple[Any, Any]:
        variables = self.linear.pattern.variables
        units = diags_array(self.linear.sizes[variables])
        jacobian = self.linear.matrix() @ units
        hessian = units @ self._hessian[variables][:, variables] @ units
        matrix = bmat([[hessian, jacobian.T], [jacobian, None]], format="csc")
        return matrix, factorize(matrix)

    def _solve(self, gradient: Array, residuals: Array) -> tuple[Array, Array]:
        """The changes of the free variables and the multipliers that cancel these two."""
        linear, (matrix, factors) = self.linear, self._factored
        units = linear.sizes[self.free]
        right = -np.concatenate([gradient[self.free] * units, residuals * linear.weights])
        change = factors.solve(right)
        change += factors.solve(right - matrix @ change)
        return change[: len(units)] * units, change[len(units) :] * linear.weights

    def newton_step(self) -> Array:
        return self._solve(self._marginals, self.linear.residuals)[0]

    def rates(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The rates of all variables and of ``marginals``, given those of the bounds."""
        linear, system = self.linear, self.problem.system
        rates = np.where(self.problem.free, 0.0, lower)
        for index, side in self.active.items():
            rates[index] = (upper if side > 0 else lower)[index]
        terms = linear.jacobian * rates[system.columns]
        residuals = np.bincount(system.rows, terms, system.size).astype(float)
        if self.is_square:
            rates[self.free] = linear.solve(-residuals)
            if not self.active:
                return rates, np.zeros(len(rates))
            multipliers = linear.multipliers(self._hessian @ rates)
        else:
            rates[self.free], multipliers = self._solve(self._hessian @ rates, residuals)
        return rates, linear.marginals(self._hessian @ rates, multipliers) * self.sizes


def settle(problem: Problem, active: Active, pinned: set[int]) -> Stationary | None:
    """Carry a nearly optimal point to the exact optimum, with the bounds that truly hold it.

    IPOPT leaves it open whether a bound with almost no pull is active. ``pinned`` ones stay so.
    """
    active = dict(active)
    for _ in range(_MOST_STEPS):
        found = _converge(problem, active)
        if found is None:
            return None
        crossed = crossed_bounds(problem) if not found.is_square else {}
        pushed = [
            index
            for index, side in active.items()
            if side * found.marginals[index] > NEGLIGIBLE and index not in pinned
        ]
        if crossed:
            active |= [next(iter(crossed.items()))]
        elif pushed:
            del active[pushed[0]]
        else:
            return found
    return None


def _converge(problem: Problem, active: Active) -> Stationary | None:
    for index, side in active.items():
        problem.values[index] = (problem.upper if side > 0 else problem.lower)[index]
    free = _free(problem, active)
    domain = Domain(problem, np.flatnonzero(free))
    try:
        for _ in range(_MOST_STEPS):
            if newton(problem, free) is None:
                return None
            found = Stationary(problem, active)
            if found.is_square:
                return found
            step = found.newton_step()
            if np.abs(step / found.sizes[free]).max() < _SETTLED:
                return found
            domain.move(problem.values, step)
    except SingularError:
        return None
    return None

"""Newton's method on the conditions of an optimum whose active bounds are known, or nearly.

Where the bounds use up all the freedom, one solve and the signs of the multipliers prove the
optimum. Any freedom that is left goes to a few independent variables, which take exact steps.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from savarit.models.profile import Array
from savarit.solvers.numerics.bounds import Active, Optimum, crossed_bounds, near_bounds, solve_on
from savarit.solvers.numerics.kkt import Kkt, independent_variables
from savarit.solvers.numerics.linear import SingularError
from savarit.solvers.numerics.newton import Domain
from savarit.solvers.numerics.problem import Problem, typical_sizes

# The share of the objective that a further step may still gain. At ROUGH the gain that Newton's
# step predicts is right to about 1e-8, which ranks layouts. Derivatives need the point itself to
# nine digits, and the gain goes with the square of its error.
ROUGH, EXACT, _SETTLED = 5e-6, 1e-13, 1e-18
# IPOPT cannot tell whether a bound with less pull than this is active.
NEGLIGIBLE = 1e-7
# IPOPT's barrier keeps an active variable about this share of its size from its bound.
_ON_BOUND = 1e-5
# Newton's method converges in half as many steps, or not at all.
_STEPS = 12
# The most that an independent variable moves at once, as a share of its size.
_REACH = 0.25


class Descent(NamedTuple):
    """With no optimum, ``crossed`` holds the bounds that the point overstepped, worst first."""

    optimum: Optimum | None
    crossed: Active


def descend(
    problem: Problem,
    active: Active,
    independent: Sequence[int] = (),
    within: float = EXACT,
    *,
    kept: Collection[int] = (),
    noise: float = 1e-10,
) -> Descent:
    """Find the optimum from this guess of its active bounds. The values change only on success.

    An independent variable may reach its bound on the way. A bound that is not ``kept`` is left if
    the objective pulls away from it by more than ``noise``.
    """
    trial, held = problem.copy(), [*active, *independent]
    bounded = all(np.isfinite(problem.limits(index)[side > 0]) for index, side in active.items())
    if len(set(held)) != problem.freedom or not bounded or not problem.free[held].all():
        return Descent(None, {})
    before = np.inf
    for _ in range(_STEPS):
        linear = solve_on(trial, active, held, limit=20, patience=3)
        objective = float(trial.objective @ trial.values)
        # Newton's steps would only go to and fro across a corner.
        if linear is None or (
            trial.system.has_corners and objective > before + ROUGH * abs(before)
        ):
            break
        before = objective
        crossed = crossed_bounds(trial)
        if crossed and len(active) == len(held):
            return Descent(None, crossed)
        try:
            kkt = Kkt(linear, active)
            binding = kkt.binding(noise) | {k: side for k, side in active.items() if k in kept}
            active, planned = _plan(kkt, held, binding)
        except SingularError:
            break
        if planned is None:
            break
        (step, gain, length), moving = planned, [k for k in held if k not in active]
        if gain <= within * kkt.unit:
            if crossed:
                return Descent(None, crossed)
            problem.values[:] = trial.values
            return Descent(Optimum(active, kkt.marginals, moving, gain), {})
        step *= min(1.0, _REACH / length)
        share, met = _room(trial, step, moving)
        active |= met
        Domain(trial, np.flatnonzero(problem.free)).move(trial.values, share * step[problem.free])
    return Descent(None, {})


def _plan(
    kkt: Kkt, held: list[int], active: Active
) -> tuple[Active, tuple[Array, float, float] | None]:
    """The bounds that stay active, and Newton's step in the other held variables.

    A bound that was let go is taken back if the step would only run into it, which could cycle.
    """
    while planned := kkt.newton_step([k for k in held if k not in active]):
        met = {k: side for k, side in kkt.active.items() if side * planned[0][k] > 0}
        if met.keys() <= active.keys():
            break
        active = active | met
    return active, planned


def _room(problem: Problem, step: Array, moving: list[int]) -> tuple[float, Active]:
    """How much of a step can be taken, and the bound that stops it."""
    share, met = 1.0, {}
    for index in (k for k in moving if step[k]):
        side = 1 if step[index] > 0 else -1
        if (
            reach := (problem.limits(index)[side > 0] - problem.value(index)) / step[index]
        ) < share:
            share, met = max(float(reach), 0.0), {index: side}
    return share, met


def finish(problem: Problem, sizes: Array | None = None) -> Optimum | None:
    """Put a nearly optimal point exactly on its bounds and equations, or leave it and fail."""
    present = typical_sizes(problem)
    sizes = present if sizes is None else np.minimum(sizes, 1e3 * present)
    near = list(near_bounds(problem, sizes, _ON_BOUND).items())
    # Bounds that depend on one another cannot all be held, so fewer are tried in turn.
    for count in range(min(len(near), problem.freedom), -1, -1):
        active = dict(near[:count])
        while len(active) <= problem.freedom:
            trial = problem.copy()
            linear = solve_on(trial, active)
            crossed = crossed_bounds(trial) if linear else {}
            if linear is None or crossed.keys() & active.keys():
                break
            if crossed:
                active |= [next(iter(crossed.items()))]
                continue
            try:
                marginals = Kkt(linear, active).marginals
            except SingularError:
                break
            problem.values[:] = trial.values
            return Optimum(active, marginals)
    return None


def settle(problem: Problem, active: Active, kept: Collection[int] = ()) -> Kkt | None:
    """Carry a nearly optimal point to the exact optimum, for its derivatives.

    The bounds ``kept`` stay active. A problem with no freedom may lie outside its bounds.
    """
    try:
        while len(active) <= problem.freedom:
            # With these held the equations are square, and Newton's method balances every trace.
            independent = independent_variables(problem, active) or []
            if not solve_on(problem, active, independent):
                break
            if not problem.freedom:
                return Kkt.at(problem, {})
            optimum, crossed = descend(
                problem, active, independent, _SETTLED, kept=kept, noise=NEGLIGIBLE
            )
            if optimum or crossed.keys() <= active.keys():
                return optimum and Kkt.at(problem, optimum.active)
            active = active | dict([next(iter(crossed.items()))])
    except SingularError:
        return None
    return None

"""Levenberg-Marquardt for a few parameters. Importing SciPy's would double a design's time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from savarit.thermo.compiled import Array

# Residuals and their Jacobian, or None where the parameters make no sense.
Residuals = Callable[[Array], tuple[Array, Array] | None]


class Minimum(NamedTuple):
    cost: float
    parameters: Array


def best_of(
    residuals: Residuals, starts: Sequence[Array], enough: float = 0.0, tolerance: float = 1e-10
) -> Minimum:
    """A short search from each start until the cost is low ``enough``, then a full one."""
    best = Minimum(np.inf, starts[0])
    for start in starts:
        # Of minima that are equally good, the earlier has the smaller and safer parameters.
        other = least_squares(residuals, start, tolerance=1e-4, steps=15)
        best = other if other.cost < 0.98 * best.cost else best
        if best.cost < enough:
            break
    return least_squares(residuals, best.parameters, tolerance)


def least_squares(
    residuals: Residuals, start: Array, tolerance: float = 1e-10, steps: int = 200
) -> Minimum:
    """The parameters should be of order one. The cost is infinite if the start is unusable."""

    def attempt(parameters: Array) -> tuple[float, Array, Array] | None:
        found = residuals(parameters)
        if found is None or not all((np.abs(part) < 1e100).all() for part in found):
            return None
        values, jacobian = found
        return float(values @ values), jacobian.T @ values, jacobian.T @ jacobian

    point, here, damping = start, attempt(start), 1e-3
    if here is None:
        return Minimum(np.inf, start)
    for _ in range(steps):
        cost, gradient, curvature = here
        ridge = damping * max(curvature.trace(), 1e-30) * np.eye(len(point))
        step = -np.linalg.solve(curvature + ridge, gradient)
        if -gradient @ step <= tolerance * cost and (damping < 1e-8 or damping > 1e3):
            break
        step /= max(1.0, np.abs(step).max())
        there = attempt(point + step)
        if there is not None and there[0] <= cost:
            point, here, damping = point + step, there, max(damping / 10, 1e-14)
        elif -gradient @ step <= tolerance * cost:
            break
        else:
            damping *= 10
    return Minimum(here[0], point)

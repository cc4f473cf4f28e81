"""Levenberg-Marquardt for a few parameters. Importing SciPy's would double a design's time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from savarit.thermo.compiled import Array

# Residuals and their Jacobian, or None where the parameters make no sense.
Residuals = Callable[[Array], tuple[Array, Array] | None]

_MOST_STEPS = 200


class Minimum(NamedTuple):
    cost: float
    parameters: Array


def least_squares(residuals: Residuals, start: Array, tolerance: float = 1e-10) -> Minimum:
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
    for _ in range(_MOST_STEPS):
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

"""A nonlinear program given by callbacks, and what a solver makes of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

Status = Literal["optimal", "acceptable", "infeasible", "iteration_limit", "time_limit", "failed"]


@dataclass
class Nlp:
    """Minimise objective(x) with g_lower <= constraints(x) <= g_upper, x_lower <= x <= x_upper.

    ``hessian(x, objective_factor, multipliers)`` gives the second derivatives of
    objective_factor * objective + multipliers . constraints. A pattern is (rows, columns) in any
    order with no duplicates; the Hessian's has each symmetric pair once. A callback gets arrays
    of its own, and what it returns is copied at once. NaN makes the solver shorten its step.
    """

    x0: np.ndarray
    x_lower: np.ndarray
    x_upper: np.ndarray
    g_lower: np.ndarray
    g_upper: np.ndarray
    objective: Callable[[np.ndarray], float]
    gradient: Callable[[np.ndarray], np.ndarray]
    constraints: Callable[[np.ndarray], np.ndarray]
    jacobian: Callable[[np.ndarray], np.ndarray]
    jacobian_pattern: tuple[np.ndarray, np.ndarray]
    hessian: Callable[[np.ndarray, float, np.ndarray], np.ndarray]
    hessian_pattern: tuple[np.ndarray, np.ndarray]


@dataclass
class NlpSolution:
    """At an optimum, gradient + Jacobian^T multipliers + bound_multipliers = 0."""

    x: np.ndarray
    objective: float
    multipliers: np.ndarray
    bound_multipliers: np.ndarray
    status: Status
    message: str
    iterations: int

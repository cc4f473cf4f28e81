"""IPOPT with exact sparse derivatives, from CasADi's wheel or through cyipopt."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from savarit import watch
from savarit.errors import InvalidCaseError
from savarit.solvers.ipopt_bundled import run_bundled
from savarit.solvers.ipopt_cyipopt import run_cyipopt
from savarit.solvers.ipopt_guard import Guard
from savarit.solvers.nlp import Nlp, NlpSolution

__all__ = ["ROUTES", "Nlp", "NlpSolution", "run_ipopt"]

ROUTES = {"bundled": run_bundled, "cyipopt": run_cyipopt}

_DEFAULTS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    # Else an ipopt.opt left in the working directory would change every answer.
    "option_file_name": "",
    "honor_original_bounds": "yes",
}

# IPOPT's own values push a start far into the interior, which would waste a warm one.
_WARM_START: dict[str, Any] = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-9,
    "warm_start_bound_frac": 1e-9,
    "warm_start_slack_bound_push": 1e-9,
    "warm_start_slack_bound_frac": 1e-9,
    "warm_start_mult_bound_push": 1e-9,
    "mu_init": 1e-6,
}


def run_ipopt(
    nlp: Nlp,
    route: str = "bundled",
    options: Mapping[str, Any] | None = None,
    multipliers: np.ndarray | None = None,
) -> NlpSolution:
    """Solve in silence. ``options`` are IPOPT's; ``multipliers`` make the start a warm one.

    Ctrl-C, the end of the run's time and any exception of a callback are raised from here.
    """
    if route not in ROUTES:
        raise InvalidCaseError(f"solver: {route!r} is not one of {', '.join(ROUTES)}.")
    watch.checkpoint()
    settings = _DEFAULTS | (_WARM_START if multipliers is not None else {}) | dict(options or {})
    with np.errstate(all="ignore"):
        warm = None if multipliers is None else (multipliers, _bound_multipliers(nlp, multipliers))
        with Guard() as guard:
            return ROUTES[route](nlp, settings, warm, guard)


def _bound_multipliers(nlp: Nlp, multipliers: np.ndarray) -> np.ndarray:
    """Those that make the start stationary, for the variables that lie at a bound."""
    x = np.array(nlp.x0, dtype=float)
    rows, columns = (np.asarray(index, dtype=int) for index in nlp.jacobian_pattern)
    pull = np.bincount(columns, nlp.jacobian(x) * np.asarray(multipliers)[rows], len(x))
    estimate = -(nlp.gradient(x) + pull)
    gap = np.where(estimate > 0, nlp.x_upper - x, x - nlp.x_lower)
    return np.where(np.isfinite(estimate) & (gap < 1e-4 * (1 + np.abs(x))), estimate, 0.0)

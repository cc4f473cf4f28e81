"""IPOPT with exact sparse derivatives, from CasADi's wheel or through cyipopt."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from savarit import watch
from savarit.errors import InvalidCaseError
from savarit.solvers.bridge.ipopt_bundled import run_bundled
from savarit.solvers.bridge.ipopt_cyipopt import run_cyipopt
from savarit.solvers.bridge.ipopt_guard import Guard, outcome
from savarit.solvers.bridge.nlp import Nlp, NlpSolution

__all__ = ["ROUTES", "Nlp", "NlpSolution", "run_ipopt"]

ROUTES = {"bundled": run_bundled, "cyipopt": run_cyipopt}

_DEFAULTS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    # Else an ipopt.opt left in the working directory would change every answer.
    "option_file_name": "",
    "honor_original_bounds": "yes",
    # Approximate minimum fill. On large systems MUMPS would pick METIS, which is slower on a band.
    "mumps_pivot_order": 2,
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

# An interior-point solution stays about this far, relative to its size, from an active bound.
_AT_BOUND = 1e-4

# The names of IPOPT's options that take whole numbers. Every other number must reach it as a float.
_WHOLE = re.compile(
    r".*(_iters?|_level|_steps|_trigger|_resets|_index|_history|_skipping|_order|_bit)"
    r"|.*(_size|_nemin|_maxstore|page|_flag|_amalgamation|_msglvl|_levels|_fill|_corrections)"
    r"|max_soc|soc_method|num_linear_variables|watchdog_trial_iter_max"
    r"|mumps_(mem_percent|scaling|permuting_scaling)"
)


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
    settings = _DEFAULTS | (_WARM_START if multipliers is not None else {})
    settings |= {name: _typed(name, value) for name, value in (options or {}).items()}
    with np.errstate(all="ignore"):
        warm = None if multipliers is None else (multipliers, _bound_multipliers(nlp, multipliers))
        with Guard() as guard:
            solution = ROUTES[route](nlp, settings, warm, guard)
    if solution.message == outcome("Invalid_Option")[1]:
        raise InvalidCaseError(
            f"This build of IPOPT cannot run with the options {dict(options or {})}. "
            "The option print_level = 5 shows why."
        )
    if solution.status == "failed":
        # IPOPT reports zero if it never took a step.
        with np.errstate(all="ignore"):
            solution.objective = float(nlp.objective(solution.x.copy()))
    return solution


def _typed(name: str, value: Any) -> str | int | float:
    """An option in the type that IPOPT demands. Its executable takes any, so users give any."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    try:
        number = float(value)
    except (TypeError, ValueError):
        return str(value)
    return int(number) if _WHOLE.fullmatch(name) and number.is_integer() else number


def _bound_multipliers(nlp: Nlp, multipliers: np.ndarray) -> np.ndarray:
    """Those that make the start stationary, for the variables that lie at a bound."""
    x = np.array(nlp.x0, dtype=float)
    rows, columns = (np.asarray(index, dtype=int) for index in nlp.jacobian_pattern)
    pull = np.bincount(columns, nlp.jacobian(x) * np.asarray(multipliers)[rows], len(x))
    estimate = -(nlp.gradient(x) + pull)
    gap = np.where(estimate > 0, nlp.x_upper - x, x - nlp.x_lower)
    return np.where(np.isfinite(estimate) & (gap < _AT_BOUND * (1 + np.abs(x))), estimate, 0.0)

"""The user's own IPOPT, through cyipopt."""

from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from savarit.errors import InvalidCaseError
from savarit.solvers.bridge.ipopt_guard import Guard, outcome
from savarit.solvers.bridge.nlp import Nlp, NlpSolution


def import_cyipopt() -> ModuleType:
    try:
        import cyipopt
    except ImportError as error:
        raise InvalidCaseError(
            f"solver: cyipopt cannot be imported ({error}). Install it with "
            "`pip install cyipopt`, or use the solver 'bundled', which needs nothing."
        ) from error
    return cyipopt


def run_cyipopt(
    nlp: Nlp, options: dict[str, Any], warm: tuple[np.ndarray, np.ndarray] | None, guard: Guard
) -> NlpSolution:
    cyipopt = import_cyipopt()
    iterations = 0

    def guarded(callback: Callable[..., Any]) -> Callable[..., Any]:
        def evaluate(*arguments: Any) -> Any:
            values = guard.attempt(callback, *arguments)
            if values is None or not np.isfinite(values).all():
                raise cyipopt.CyIpoptEvaluationError
            return values

        return evaluate

    def intermediate(mode: int, iteration: int, *progress: float) -> bool:
        nonlocal iterations
        iterations = iteration
        return guard.error is None

    rows, columns = nlp.hessian_pattern
    callbacks = SimpleNamespace(
        objective=guarded(nlp.objective),
        gradient=guarded(nlp.gradient),
        constraints=guarded(nlp.constraints),
        jacobian=guarded(nlp.jacobian),
        hessian=guarded(lambda x, multipliers, factor: nlp.hessian(x, factor, multipliers)),
        jacobianstructure=lambda: nlp.jacobian_pattern,
        hessianstructure=lambda: (np.maximum(rows, columns), np.minimum(rows, columns)),
        intermediate=intermediate,
    )
    limits = (nlp.x_lower, nlp.x_upper, nlp.g_lower, nlp.g_upper)
    problem = cyipopt.Problem(len(nlp.x0), len(nlp.g_lower), callbacks, *limits)
    for name, value in options.items():
        try:
            problem.add_option(name, value)
        except TypeError as error:
            raise InvalidCaseError(f"IPOPT refused the option {name} = {value!r}.") from error
    start = {}
    if warm is not None:
        start = {"lagrange": warm[0], "zl": np.maximum(-warm[1], 0), "zu": np.maximum(warm[1], 0)}
    x, report = problem.solve(np.array(nlp.x0, dtype=float), **start)
    status, message = outcome(report["status"])
    return NlpSolution(
        x=x,
        objective=float(report["obj_val"]),
        multipliers=report["mult_g"],
        bound_multipliers=report["mult_x_U"] - report["mult_x_L"],
        status=status,
        message=message,
        iterations=iterations,
    )

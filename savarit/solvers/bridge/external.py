"""Solvers chosen by name: IPOPT's executable, or anything else that Pyomo can drive."""

import math
import shutil
import subprocess
from collections.abc import Mapping
from typing import Any

from savarit import watch
from savarit.errors import InvalidCaseError
from savarit.solvers.bridge.ipopt import ROUTES
from savarit.solvers.bridge.ipopt_cyipopt import import_cyipopt
from savarit.solvers.bridge.nlp import Status

# Offered in an error message. Asking all of Pyomo's solvers would start their licence checks.
_EXECUTABLES = ("ipopt", "bonmin", "couenne", "conopt", "knitroampl", "snopt")
_STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "locallyOptimal": "optimal",
    "globallyOptimal": "optimal",
    "feasible": "acceptable",
    "infeasible": "infeasible",
    "maxIterations": "iteration_limit",
    "maxEvaluations": "iteration_limit",
    "maxTimeLimit": "time_limit",
}


def require_solver(name: str) -> None:
    """Refuse a solver that cannot be run here, naming those that can."""
    if name == "cyipopt":
        import_cyipopt()
    elif name != "bundled":
        _open(name)


def takes_ipopt_options(name: str) -> bool:
    return name in (*ROUTES, "savarit", "ipopt", "ipopt_v2", "pounce")


def solve_with_pyomo(
    model: Any, name: str, options: Mapping[str, Any] | None = None
) -> tuple[Status, str]:
    """Solve a model, and load the last point and its duals if the solver gives them.

    The duals go to ``model.dual``, which is added if need be, as d objective / d bound.
    """
    from pyomo.common.errors import ApplicationError, InfeasibleConstraintException
    from pyomo.common.log import LoggingIntercept
    from pyomo.core import Suffix

    solver = _open(name)
    if model.component("dual") is None:
        model.dual = Suffix(direction=Suffix.IMPORT)
    watch.checkpoint()
    arguments: dict[str, Any] = {"options": dict(options or {}), "load_solutions": False}
    seconds = watch.seconds_left()
    if math.isfinite(seconds):
        arguments["timelimit"] = math.ceil(seconds)
        if takes_ipopt_options(name):
            # Unlike max_wall_time, IDAES's IPOPT 3.13 knows this one.
            arguments["options"].setdefault("max_cpu_time", max(seconds, 1e-3))
    # Pyomo logs to standard output, which may be carrying JSON.
    with LoggingIntercept(module="pyomo") as log:
        try:
            results = solver.solve(model, **arguments)
        except InfeasibleConstraintException as error:
            return "infeasible", str(error)
        except subprocess.TimeoutExpired:
            raise watch.OutOfTime from None
        except ApplicationError as error:
            watch.checkpoint()
            return "failed", " ".join(f"{error}. {log.getvalue()[-500:]}".split())
        watch.checkpoint()
        if len(results.solution) > 0 and str(results.solver.status) != "error":
            model.solutions.load_from(results)
    return _verdict(results.solver)


def _verdict(report: Any) -> tuple[Status, str]:
    condition = str(report.termination_condition)
    message = report.message if isinstance(report.message, str) else condition
    message = " ".join(message.replace("\\x3a", ":").split())
    status = _STATUSES.get(condition, "failed")
    # An AMPL solution file has one code for all limits, and one for all degrees of success.
    if status == "iteration_limit" and "time" in message.lower():
        return "time_limit", message
    if status == "optimal" and "acceptable" in message.lower():
        return "acceptable", message
    return status, message


def _open(name: str) -> Any:
    from importlib.metadata import entry_points
    from importlib.util import find_spec

    from pyomo.common.log import LoggingIntercept
    from pyomo.environ import SolverFactory

    if name in ROUTES:
        require_solver(name)
        return SolverFactory("savarit", route=name)
    # Packages announce their solvers here, but Pyomo does not look.
    plug_ins = entry_points(group="pyomo.solvers")
    for plug_in in plug_ins.select(name=name):
        plug_in.load()
    # Pyomo takes a name that it does not know for an executable that reads NL files.
    if name in SolverFactory or shutil.which(name):
        with LoggingIntercept(module="pyomo"):
            solver = SolverFactory(name)
            if solver.available(exception_flag=False):
                return solver
    found = ["bundled", *(["cyipopt"] if find_spec("cyipopt") else [])]
    found += sorted({*plug_ins.names, *filter(shutil.which, _EXECUTABLES)} - {name})
    raise InvalidCaseError(
        f"solver: {name!r} is not available. Put its executable on the PATH, "
        f"or use one of: {', '.join(found)}."
    )

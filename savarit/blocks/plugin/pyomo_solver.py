"""``SolverFactory("savarit")``: IPOPT for any smooth Pyomo model, with nothing but pip.

This module loads together with ``pyomo.environ``, so CasADi is imported only to solve.
"""

from contextlib import ExitStack
from importlib.util import find_spec
from typing import Any

from pyomo.common.config import ConfigDict, ConfigValue, In
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.opt import SolverStatus, TerminationCondition

import savarit
import savarit.blocks.plugin.highs  # Registers its solver.

# IPOPT's executable gives these only a warning, and so the last point can still be loaded.
_LOADABLE = (
    TerminationCondition.infeasible,
    TerminationCondition.unbounded,
    TerminationCondition.maxIterations,
    TerminationCondition.maxTimeLimit,
)


def _configuration() -> SolverConfig:
    config = SolverConfig()
    config.declare(
        "route",
        ConfigValue("bundled", In(["bundled", "cyipopt"]), "Which build of IPOPT to run."),
    )
    # IDAES sets options of the NL writer here. No file is written, and only this one applies.
    writer = config.declare("writer_config", ConfigDict(implicit=True))
    writer.declare("scale_model", ConfigValue(True, bool, "Apply the scaling_factor suffixes."))
    return config


class SavaritSolver(SolverBase):
    """IPOPT with exact sparse first and second derivatives from CasADi."""

    CONFIG = _configuration()

    def available(self) -> Availability:
        found = self.config.route == "bundled" or find_spec("cyipopt") is not None
        return Availability.FullLicense if found else Availability.NotFound

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in savarit.__version__.split(".")[:3])

    def solve(self, model: Any, **options: Any) -> Results:
        from savarit.blocks.plugin.pyomo_run import solve_model

        config = self.config(value=options, preserve_implicit=True)
        results = solve_model(model, config)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config = config
        optimal = results.solution_status == SolutionStatus.optimal
        if config.raise_exception_on_nonoptimal_result and not optimal:
            raise NoOptimalSolutionError(
                f"{results.extra_info.message}. Set raise_exception_on_nonoptimal_result=False "
                "to get the results all the same."
            )
        if config.load_solutions:
            results.solution_loader.load_solution()
        return results


class LegacySavaritSolver(LegacySolverWrapper, SavaritSolver):
    """The same solver behind ``pyomo.environ.SolverFactory``."""

    def solve(self, model: Any, tee: Any = False, *arguments: Any, **options: Any) -> Any:
        # Pyomo's wrapper refuses these two. Every import suffix is filled without being asked for.
        logfile = options.pop("logfile", None)
        options.pop("suffixes", None)
        # It would also keep the arguments of one call for all later ones.
        kept = self.config
        object.__setattr__(self, "config", kept(preserve_implicit=True))
        try:
            with ExitStack() as files:
                tee = tee or kept.tee
                if logfile is not None:
                    self.config.tee = tee
                    log = files.enter_context(open(logfile, "w", encoding="utf-8"))
                    tee = [*self.config.tee, log]
                return LegacySolverWrapper.solve(self, model, tee, *arguments, **options)
        finally:
            object.__setattr__(self, "config", kept)

    def _map_results(self, model: Any, results: Results) -> tuple[Any, Any]:
        legacy, solution = super()._map_results(model, results)
        if legacy.solver.termination_condition in _LOADABLE:
            legacy.solver.status = SolverStatus.warning
        legacy.solver.name = self.name
        legacy.solver.message = results.extra_info.message
        legacy.solver.iterations = results.extra_info.iteration_count
        legacy.solver.time = results.timing_info.wall_time
        legacy.problem.number_of_variables = results.extra_info.variables
        legacy.problem.number_of_constraints = results.extra_info.constraints
        return legacy, solution

    def _solution_handler(
        self, load_solutions: bool, model: Any, results: Results, legacy: Any, solution: Any
    ) -> Any:
        legacy = super()._solution_handler(load_solutions, model, results, legacy, solution)
        if not load_solutions:
            for name, variable, value in results.solution_loader.bound_multipliers():
                solution.variable[solution.symbol_map.getSymbol(variable)][name] = value
        return legacy


SolverFactory.register("savarit", doc="IPOPT with derivatives from CasADi")(
    SavaritSolver, LegacySavaritSolver
)

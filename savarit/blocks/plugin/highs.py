"""``SolverFactory("savarit_highs")``: HiGHS as GDPopt needs it.

GDPopt ends when its MILP has no alternative left. Pyomo's own interfaces to HiGHS raise an error
on an infeasible model, where GDPopt expects a termination condition.
"""

from typing import Any

from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.opt import SolverFactory


@SolverFactory.register("savarit_highs", doc="HiGHS, which reports an infeasible model")
class QuietlyInfeasibleHighs(LegacySolverWrapper, Highs):
    name = "savarit_highs"

    def solve(self, model: Any, load_solutions: bool = True, **options: Any) -> Any:
        results = LegacySolverWrapper.solve(self, model, load_solutions=False, **options)
        if load_solutions and len(results.solution) > 0:
            model.solutions.load_from(results)
        return results

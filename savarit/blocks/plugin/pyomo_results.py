"""An NLP solution in Pyomo's terms: termination conditions, values, duals and suffixes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader

from savarit.blocks.plugin.symbolic_model import SymbolicModel
from savarit.solvers.bridge.ipopt_guard import outcome
from savarit.solvers.bridge.nlp import NlpSolution

_BY_STATUS = {
    "optimal": (TerminationCondition.convergenceCriteriaSatisfied, SolutionStatus.optimal),
    "acceptable": (TerminationCondition.convergenceCriteriaSatisfied, SolutionStatus.optimal),
    "infeasible": (TerminationCondition.locallyInfeasible, SolutionStatus.infeasible),
    "iteration_limit": (TerminationCondition.iterationLimit, SolutionStatus.unknown),
    "time_limit": (TerminationCondition.maxTimeLimit, SolutionStatus.unknown),
    "failed": (TerminationCondition.error, SolutionStatus.unknown),
}
_BY_MESSAGE = {
    outcome("Diverging_Iterates")[1]: TerminationCondition.unbounded,
    outcome("Search_Direction_Becomes_Too_Small")[1]: TerminationCondition.minStepLength,
}


def to_results(block: Any, model: SymbolicModel, solution: NlpSolution) -> Results:
    results = Results()
    condition, results.solution_status = _BY_STATUS[solution.status]
    results.termination_condition = _BY_MESSAGE.get(solution.message, condition)
    results.solution_loader = _Loader(block, model, solution)
    # Set even with no objective: without it Pyomo's older interface hands back no values.
    results.incumbent_objective = model.sense * solution.objective
    results.objective_bound = -model.sense * np.inf
    results.extra_info.status = solution.status
    results.extra_info.message = solution.message
    results.extra_info.iteration_count = solution.iterations
    results.extra_info.variables = len(model.variables)
    results.extra_info.constraints = len(model.constraints)
    return results


class _Loader(SolutionLoader):
    """Each multiplier is given as the change of the objective for a unit rise of its bound."""

    def __init__(self, block: Any, model: SymbolicModel, solution: NlpSolution) -> None:
        self._pyomo_model = block
        self._variables, self._sense = model.variables, model.sense
        self._bounded = np.isfinite(model.x_lower), np.isfinite(model.x_upper)
        self._solution = solution
        duals = (-model.sense * solution.multipliers).tolist()
        self._duals = dict(zip(model.constraints, duals, strict=True))
        for row, upper in model.upper_halves.items():
            idle = model.constraints[row] if solution.multipliers[row] > 0 else upper
            self._duals |= {upper: duals[row], idle: 0.0}
        self._duals.update((constraint, 0.0) for constraint, _ in model.settled)

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        values = self._by_variable(self._solution.x)
        if vars_to_load is None:
            return values
        return ComponentMap((item, values.get(item, item.value)) for item in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        wanted = self._duals if cons_to_load is None else cons_to_load
        return {constraint: self._duals[constraint] for constraint in wanted}

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        costs = self._by_variable(-self._sense * self._solution.bound_multipliers)
        if vars_to_load is None:
            return costs
        return ComponentMap((item, costs.get(item, 0.0)) for item in vars_to_load)

    def load_import_suffixes(self) -> None:
        suffixes = self._collect_and_clear_import_suffixes()
        if "dual" in suffixes:
            suffixes["dual"].update(self.get_duals())
        if "rc" in suffixes:
            suffixes["rc"].update(self.get_reduced_costs())
        for name, variable, value in self.bound_multipliers():
            if name in suffixes:
                suffixes[name][variable] = value

    def bound_multipliers(self) -> Iterator[tuple[str, Any, float]]:
        """The name of IPOPT's suffix, the variable and the multiplier, for each finite bound."""
        pushes = self._solution.bound_multipliers
        sides = {"ipopt_zL_out": np.minimum(pushes, 0), "ipopt_zU_out": np.maximum(pushes, 0)}
        for (name, push), bounded in zip(sides.items(), self._bounded, strict=True):
            for index in np.flatnonzero(bounded):
                yield name, self._variables[index], float(-self._sense * push[index])

    def _by_variable(self, values: np.ndarray) -> ComponentMap:
        return ComponentMap(zip(self._variables, values.tolist(), strict=True))

"""The best operation of an arrangement at one set of trays, or the closest that it can come."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from savarit.arrangements.posing import NetworkProblem, State
from savarit.arrangements.start import settle
from savarit.solvers.numerics.active_set import EXACT, ROUGH, descend, finish
from savarit.solvers.numerics.bounds import Active, Optimum, solve_on
from savarit.solvers.numerics.kkt import independent_variables
from savarit.solvers.numerics.optimum import improve, minimize
from savarit.solvers.numerics.problem import Problem, typical_sizes
from savarit.solvers.numerics.walk import walk

_MISSED = 1e-7
# What a infeasibility of 1 costs, in multiples of the objective.
_PENALTY = 10.0
# From a good start IPOPT needs fewer iterations than this.
_BRIEF = 50


@dataclass
class Trial:
    """``active`` names the bounds that hold an optimum, ``chosen`` its independent variables."""

    status: Literal["solved", "infeasible", "failed"]
    state: State
    objective: float = math.inf
    infeasibility: float = 0.0
    active: dict[str, int] = field(default_factory=dict)
    chosen: list[str] | None = None

    @property
    def rank(self) -> tuple[int, float]:
        if self.status == "solved":
            return 0, self.objective
        return (1, self.infeasibility) if self.status == "infeasible" else (2, 0.0)


def _state(problem: NetworkProblem) -> State:
    return State(problem.network, problem.values.copy())


def like_neighbour(problem: NetworkProblem, hint: Trial, within: float = ROUGH) -> Trial | None:
    """Without IPOPT, from the bounds and the independent variables of a neighbouring design."""
    if hint.status != "solved" or hint.chosen is None:
        return None
    names = problem.network.names()
    active = {names[name]: side for name, side in hint.active.items()}
    chosen = [names[name] for name in hint.chosen]
    if found := _descend(problem, active, chosen, within):
        return _trial(problem, *found)
    near = problem.copy()
    if solve_on(near, active, chosen, limit=20, patience=3) and (optimum := walk(near, 25)):
        return _solved(near, optimum)
    return None


def operate(problem: NetworkProblem, route: str) -> Trial:
    """IPOPT is quickest from a good start. If it strays, a walk through steady states follows."""
    found = _optimized(problem.copy(), lambda each: minimize(each, route, _BRIEF))
    if found is None and settle(problem):
        found = _optimized(problem.copy(), lambda each: improve(each, route))
    return found or Trial("failed", _state(problem))


def _optimized(
    problem: NetworkProblem, optimum_of: Callable[[NetworkProblem], Optimum | None]
) -> Trial | None:
    """A penalty on the infeasibility keeps every iterate near a real plant, feasible or not."""
    infeasibility, elastic = problem.network.infeasibility, _elastic(problem)
    penalised = elastic.copy()
    size = np.abs(problem.objective * typical_sizes(problem)).max()
    penalised.objective += problem.objective / (_PENALTY * size)
    if optimum_of(penalised) is None:
        return None
    elastic.values[:] = penalised.values
    met = elastic.values[infeasibility] <= _MISSED
    if not met:
        if optimum_of(elastic) is None:
            return None
        if elastic.values[infeasibility] > _MISSED:
            return Trial(
                "infeasible", _state(elastic), infeasibility=float(elastic.values[infeasibility])
            )
    np.copyto(problem.values, elastic.values, where=problem.free)
    optimum = (finish(problem) if met else None) or optimum_of(problem)
    return _solved(problem, optimum) if optimum else None


def _elastic(problem: NetworkProblem) -> NetworkProblem:
    """The problem of coming as close to the purities and recoveries as possible."""
    elastic, network, values = problem.copy(), problem.network, problem.values
    elastic.objective[:] = 0.0
    elastic.objective[network.infeasibility] = 1.0
    elastic.release(network.infeasibility, 0.0)
    misses = [
        values[spec.target]
        / (1 - values[spec.target])
        * values[spec.rest]
        / max(float(values[spec.value]), 1e-30)
        for spec in network.specifications
    ]
    elastic.values[network.infeasibility] = math.log(np.max([1.0, *misses]))
    elastic.complete()
    return elastic


def _solved(problem: NetworkProblem, optimum: Optimum) -> Trial:
    objective = float(problem.objective @ problem.values)
    chosen = (
        None
        if problem.network.relaxed
        else independent_variables(problem, optimum.active, problem.decisions)
    )
    # IPOPT saw a barrier. The search compares smaller differences than that leaves.
    found = _descend(problem, optimum.active, chosen) if chosen else None
    return _trial(problem, *(found or (objective, optimum.active, chosen)))


def _trial(
    problem: NetworkProblem, objective: float, active: Active, chosen: list[int] | None
) -> Trial:
    trial = Trial("solved", _state(problem), objective)
    names = {index: name for name, index in problem.network.names().items()}
    if chosen is not None and names.keys() >= {*active, *chosen}:
        trial.active = {names[index]: side for index, side in active.items()}
        trial.chosen = [names[index] for index in chosen]
    return trial


def _descend(
    problem: Problem, active: Active, chosen: list[int], within: float = EXACT
) -> tuple[float, Active, list[int] | None] | None:
    found = descend(problem, active, chosen, within).optimum
    objective = float(problem.objective @ problem.values)
    return found and (objective - found.gain, found.active, found.independent)

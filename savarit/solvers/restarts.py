"""Fresh starts at other distillate rates, where one layout may have several local optima."""

from collections.abc import Iterator

import numpy as np

from savarit.solvers.numerics.problem import Effort
from savarit.solvers.operating import Operator, Trial
from savarit.solvers.posing import pose
from savarit.solvers.starts.estimate import Estimate
from savarit.solvers.starts.overflow import Operation, Overflow
from savarit.solvers.starts.steady import SWEEPS, sweep
from savarit.solvers.task import Task

_SHARES = (0.5, 0.25, 0.75, 0.1, 0.9)
_REFLUX_RATIOS = (3.0, 8.0, 1.5, 20.0, 0.7)
# A cut nearer than this share of the feed lies in the same valley.
_APART = 0.005


def best_of_restarts(task: Task, trial: Trial, route: str, effort: Effort | None) -> Trial:
    """The first that meets the specifications, or else the one that comes closest.

    In a non-ideal mixture the first estimate can cut between the wrong components, and the
    shortfall then has a local minimum that a better cut does not share.
    """
    column = task.case.column
    estimate = Estimate(task, trial.layout)
    if "none" in (column.condenser, column.reboiler) or estimate.fixed_distillate:
        return trial
    draws = estimate.operation.draws
    products = task.conditions.flow - sum(draws)
    gain = estimate.overflow.vapor_gain(draws)
    for share, ratio in zip(_SHARES, _REFLUX_RATIOS, strict=True):
        problem, distillate = pose(task, trial.layout, effort), share * products
        reflux = ratio * distillate + max(1.2 * gain, 0.0) + sum(draws)
        sweep(problem, estimate.overflow, Operation(distillate, reflux, draws))
        other = Operator(problem, SWEEPS, route).from_steady_state(ipopt_first=False)
        if other.status == "solved":
            return other
        if other.status == "infeasible" and (
            trial.status == "failed" or other.shortfall < trial.shortfall
        ):
            trial = other
    return trial


def from_sharp_cuts(task: Task, trial: Trial, route: str, effort: Effort) -> Iterator[Trial]:
    """The optimum again, from the sharp cut on each side, if no limits hold the distillate.

    A middle component that may go either way changes both ends' temperatures, and with them the
    utilities. The cost can then have a second valley where nearly all of it goes one way.
    """
    case, given, state = task.case, task.conditions, trial.state
    has_ends = "none" not in (case.column.condenser, case.column.reboiler)
    if len(trial.active) >= 2 or case.draws or not has_ends:
        return
    if pose(task, trial.layout, effort).freedom != 2:
        return
    overflow = Overflow(given)
    distillate, reflux = state.values[[state.column.vapor[0], state.column.liquid[0]]]
    cuts = np.cumsum(given.component_flow[np.argsort(-overflow.ln_k)])[:-1]
    for cut in (*cuts[cuts < distillate][-1:], *cuts[cuts > distillate][:1]):
        if abs(cut - distillate) > _APART * given.flow:
            problem = pose(task, trial.layout, effort)
            start = cut + 0.1 * (distillate - cut)
            sweep(
                problem, overflow, Operation(start, 1.2 * reflux + max(distillate - start, 0), ())
            )
            yield Operator(problem, SWEEPS, route).from_steady_state(ipopt_first=False)

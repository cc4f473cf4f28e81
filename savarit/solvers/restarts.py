"""Fresh starts at other distillate rates, before a layout is called infeasible.

In a non-ideal mixture the first estimate can cut between the wrong components, and the shortfall
then has a local minimum that a better cut does not share.
"""

from savarit.solvers.numerics.problem import Effort
from savarit.solvers.operating import Operator, Trial
from savarit.solvers.posing import pose
from savarit.solvers.starts.estimate import Estimate
from savarit.solvers.starts.overflow import Operation
from savarit.solvers.starts.steady import SWEEPS, sweep
from savarit.solvers.task import Task

_SHARES = (0.5, 0.25, 0.75, 0.1, 0.9)
_REFLUX_RATIOS = (3.0, 8.0, 1.5, 20.0, 0.7)


def best_of_restarts(task: Task, trial: Trial, route: str, effort: Effort | None) -> Trial:
    """The first that meets the specifications, or else the one that comes closest."""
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

"""Fresh starts at other distillate rates, where one layout may have several local optima."""

from savarit.solvers.column.problem import build_problem
from savarit.solvers.column.task import Task
from savarit.solvers.design.optimizer import Optimizer
from savarit.solvers.design.trial import Trial
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.starts.estimate import Estimate
from savarit.solvers.starts.overflow import Operation
from savarit.solvers.starts.steady import sweep

# The distillate, as a share of the products, and the reflux ratio of each restart: from the
# middle outwards, and spread over all that columns commonly have.
_SHARES = (0.5, 0.25, 0.75, 0.1, 0.9)
_REFLUX_RATIOS = (3.0, 8.0, 1.5, 20.0, 0.7)


def best_of_restarts(task: Task, trial: Trial, route: str, effort: Effort | None) -> Trial:
    """Restart a layout until it meets the specifications, or return the closest trial.

    In a non-ideal mixture the first estimate can cut between the wrong components, and the
    infeasibility then has a local minimum that a better cut does not share.
    """
    column = task.case.column
    if not column.has_both_ends or task.case.is_tower:
        return trial
    estimate = Estimate(task, trial.layout)
    if column.top.sets_reflux or estimate.fixed_distillate:
        return trial
    draws = estimate.operation.draws
    products = estimate.given.flow - sum(draws)
    gain = estimate.overflow.vapor_gain(draws)
    for share, ratio in zip(_SHARES, _REFLUX_RATIOS, strict=True):
        distillate = share * products
        reflux = ratio * distillate + max(1.2 * gain, 0.0) + sum(draws)
        operation = Operation(distillate, reflux, draws)
        problem = build_problem(task, trial.layout, effort)
        sweep(problem, estimate.overflow, operation)
        other = Optimizer(problem, route).from_afar(warm=True)
        if other.status == "solved":
            return other
        if other.status == "infeasible" and (
            trial.status == "failed" or other.infeasibility < trial.infeasibility
        ):
            trial = other
    return trial
